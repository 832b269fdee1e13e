//! Which key a scenario searches, and how far each curve may be followed.

use super::Point;
use crate::analysis::grid::Grid;
use crate::analysis::search::{Range, Search};
use crate::error::Result;
use crate::keys::{Entry, Parameters};
use crate::random::share_of;
use crate::state::Units;
use crate::stimulus::cues::Cue;
use crate::stimulus::patterns::Source;

const DEFAULT_RESOLUTION: f64 = 0.01;

/// The axis along which a key is searched, if it can be.
pub fn axis(key: &str) -> Option<&str> {
    match key {
        "patterns.count" | "patterns.load" => Some(Grid::PATTERNS),
        "cue.flip" | "cue.overlap" | "cue.erase" | "cue.gaussian" | "cue.mixture" => Some(key),
        _ => None,
    }
}

pub fn searched<'a>(parameters: &Parameters<'a>) -> Vec<&'a Entry> {
    parameters
        .given
        .iter()
        .map(|(entry, _)| *entry)
        .filter(|entry| entry.search.is_some())
        .collect()
}

pub fn of(general: &Parameters) -> Result<Option<Search>> {
    let resolution = general.optional("resolution");
    match searched(general)[..] {
        [] if resolution.is_some() => {
            Err(general.error("resolution", "`resolution` is for a search; set `patterns.count` or a cue to \"search\", or remove it"))
        }
        [] => Ok(None),
        [entry] => Ok(axis(&entry.key).map(|axis| Search { axis: axis.into(), resolution: resolution.unwrap_or(DEFAULT_RESOLUTION) })),
        [first, second, ..] => Err(second.error(format!(
            "`{}` and `{}` cannot both be searched; give one of them a value or a list",
            first.key, second.key
        ))),
    }
}

/// The most patterns that a search without a bracket tries. It depends on nothing but the point, so
/// that every machine takes the same path.
pub fn most_patterns(units: Units, has_weights: bool, neurons: usize) -> usize {
    let most = match (units, has_weights) {
        // Very sparse patterns are held in numbers far above N.
        (Units::ZeroOne, _) => 32 * neurons,
        (Units::PlusMinus | Units::Real, true) => 4 * neurons,
        (Units::PlusMinus, false) => ((1 << 28) / neurons).min(1 << 17).max(4 * neurons),
        (Units::Real, false) => ((1 << 22) / neurons).min(1 << 13).max(4 * neurons),
    };
    most.min(16_000_000)
}

/// The range of a curve. Where patterns are searched, `point` has the most that may be stored.
pub fn range(entry: &Entry, point: &Point) -> Result<Range> {
    let (neurons, patterns) = (point.patterns.neurons as u64, point.patterns.count as u64);
    let per_unit = 1.0 / neurons as f64;
    let is_cue = entry.key.starts_with("cue.");
    // The origin, the unit, the hardest place and the first guess.
    let (origin, unit, hardest, guess) = match point.cue {
        _ if !is_cue => (0.0, 1.0, patterns, neurons / 8),
        Cue::Overlap(_) if point.model.units() == Units::ZeroOne => {
            (1.0, -per_unit, neurons, neurons / 3)
        }
        Cue::Overlap(_) => (1.0, -2.0 * per_unit, neurons / 2, neurons / 5),
        Cue::Flip(_) => (0.0, per_unit, neurons / 2, neurons / 5),
        Cue::Erase(_) => (0.0, per_unit, neurons, neurons / 3),
        Cue::Gaussian(_) => (0.0, 1e-6, 1 << 31, 1_000_000),
        Cue::Mixture(_) | Cue::Random => (1.0, 2.0, (patterns - 1) / 2, 1),
    };
    let easiest = match point.cue {
        _ if is_cue => 0,
        Cue::Mixture(voters) => voters as u64,
        Cue::Flip(_) | Cue::Overlap(_) | Cue::Erase(_) | Cue::Gaussian(_) | Cue::Random => 1,
    };
    let mut range = Range {
        origin,
        unit,
        easiest,
        hardest,
        guess: Some(guess.clamp(easiest, hardest.max(easiest))),
    };
    let mut ends = Vec::new();
    for end in entry.search.iter().flatten().filter_map(|end| end.number()) {
        ends.push(if entry.key == "patterns.load" {
            share_of(end, neurons as usize) as u64
        } else {
            range.place(end)
        });
    }
    if let [first, second] = ends[..] {
        (range.easiest, range.hardest, range.guess) =
            (first.min(second).max(easiest), first.max(second), None);
        let is_bounded = match point.cue {
            Cue::Mixture(_) => is_cue,
            Cue::Overlap(_) => is_cue && point.model.units() == Units::ZeroOne,
            Cue::Flip(_) | Cue::Erase(_) | Cue::Gaussian(_) | Cue::Random => false,
        };
        if range.hardest > hardest
            && (is_bounded || (!is_cue && matches!(point.patterns.source, Source::File(_))))
        {
            return Err(entry.error(format!(
                "`{}` can be searched only as far as {}; narrow the bracket",
                entry.key,
                range.value(hardest)
            )));
        }
        if range.easiest >= range.hardest {
            return Err(entry.error(format!(
                "the bracket of `{}` holds only one value at N = {neurons}; widen it",
                entry.key
            )));
        }
        if matches!(point.cue, Cue::Flip(_) | Cue::Overlap(_) | Cue::Erase(_)) && is_cue {
            range.hardest = range.hardest.min(neurons);
        }
    }
    Ok(range)
}
