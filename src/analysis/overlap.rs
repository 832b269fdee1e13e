//! How near a state is to the stored patterns, and what that makes of its trial.

use crate::model::{Dynamics, Network};
use crate::simd::vectorised;
use crate::state::matrix::{dot, squared_distance};
use crate::state::{BitMatrix, States, Units, bits};
use rayon::prelude::*;

/// A trial that is not recalled is `degraded` from this overlap up.
const DEGRADED: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Recalled,
    Degraded,
    Other,
    Spurious,
    Silent,
}

impl Outcome {
    /// In the order of the variants.
    pub const NAMES: [&str; 5] = ["recalled", "degraded", "other", "spurious", "silent"];
}

/// Whether `overlap` is at least `level`, where 1 − 2/200 must count as 0.99.
pub fn attains(overlap: f64, level: f64) -> bool {
    overlap >= level - 1e-12
}

/// The overlap of a state with pattern `k`, and with that pattern's inverse.
#[inline(always)]
fn both_overlaps(
    network: &Network,
    (states, row): (&States, usize),
    (patterns, k): (&States, usize),
) -> [f64; 2] {
    let neurons = network.neurons();
    if let States::Binary(states) = states {
        let (state, pattern) = (states.row(row), &*patterns.row(k));
        let differing = bits::distance(state, pattern);
        if network.units == Units::PlusMinus {
            let overlap = (neurons as f64 - 2.0 * differing as f64) / neurons as f64;
            return [overlap, -overlap];
        }
        // hits/K − false/(N−K), written so that a pattern with K = 0 or N has overlap 1 with
        // itself.
        let active = bits::count(pattern);
        let missed = (differing + active - bits::count(state)) / 2;
        let share = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
        let overlap = 1.0 - share(missed, active) - share(differing - missed, neurons - active);
        return [overlap, -overlap];
    }
    let (state, pattern) = (states.real().row(row), patterns.real().row(k));
    if let Dynamics::Product(stored) = &network.dynamics {
        let to_pattern = squared_distance(state, pattern);
        let to_inverse = (to_pattern + 4.0 * dot(state, pattern)).max(0.0);
        return [to_pattern, to_inverse]
            .map(|squared| (1.0 - squared.sqrt() / stored.spacing[k]).max(0.0));
    }
    let lengths = (dot(state, state) * dot(pattern, pattern)).sqrt();
    let cosine = if lengths > 0.0 { (dot(state, pattern) / lengths).clamp(-1.0, 1.0) } else { 0.0 };
    [cosine, -cosine]
}

pub fn overlap(network: &Network, states: &States, row: usize, pattern: usize) -> f64 {
    vectorised!(|_| both_overlaps(network, (states, row), (&network.patterns, pattern))[0])
}

/// The pattern with the largest overlap in magnitude, and that overlap with its sign. Among equals a
/// pattern comes before an inverse, and the first before the others.
pub fn nearest(network: &Network, states: &States, row: usize) -> (usize, f64) {
    nearest_among(network, (states, row), &network.patterns).0
}

/// The [`nearest`] pattern of each state, on all cores. Regenerated patterns are drawn once for all.
pub fn all_nearest(network: &Network, states: &States) -> Vec<(usize, f64)> {
    const BLOCK: usize = 128;
    let (rows, count) = (0..states.len(), network.patterns.len());
    if network.patterns.stored_rows() > 0 {
        return rows.into_par_iter().map(|row| nearest(network, states, row)).collect();
    }
    let mut all = vec![((0, 0.0), (f64::NEG_INFINITY, 0.0)); states.len()];
    for first in (0..count).step_by(BLOCK) {
        let mut block = BitMatrix::zeros(0, 0);
        network.patterns.block(first..count.min(first + BLOCK), &mut block);
        let block = States::Binary(block);
        all.par_iter_mut().enumerate().for_each(|(row, best)| {
            let ((k, overlap), merit) = nearest_among(network, (states, row), &block);
            if merit > best.1 {
                *best = ((first + k, overlap), merit);
            }
        });
    }
    all.into_iter().map(|(nearest, _)| nearest).collect()
}

/// With the merit by which it was chosen.
fn nearest_among(
    network: &Network,
    (states, row): (&States, usize),
    patterns: &States,
) -> ((usize, f64), (f64, f64)) {
    let (mut best, mut best_merit) = ((0, 0.0), (0.0, 0.0));
    // What an inverse must lead by. Real states are rounded to single precision.
    let lead = if network.units == Units::Real { 1e-4 } else { 1e-8 };
    vectorised!(|_| for k in 0..patterns.len() {
        let [own, inverse] = both_overlaps(network, (states, row), (patterns, k));
        let (overlap, size) =
            if inverse - lead > own { (-inverse, inverse - lead) } else { (own, own) };
        // Where overlaps tie, as they do at 0 far from every product pattern, distance decides.
        let distance = match states {
            States::Real(states) => squared_distance(states.row(row), patterns.real().row(k)),
            States::Binary(_) | States::Regenerated(_) => 0.0,
        };
        let merit = ((size * 1e9).round(), -distance);
        if k == 0 || merit > best_merit {
            (best, best_merit) = ((k, overlap), merit);
        }
    });
    (best, best_merit)
}

/// What became of a cue that has no target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecallOutcome {
    /// It reached a stored pattern.
    Recalled,
    /// It reached the inverse of one.
    Inverse,
    /// It fell short of a stored pattern, with an overlap of at least 0.8.
    Degraded,
    /// It ended anywhere else.
    Spurious,
    /// It ended with none of its 0/1 units active.
    Silent,
}

impl RecallOutcome {
    /// `overlap` is that of the state's [`nearest`] pattern.
    pub(crate) fn of(
        network: &Network,
        states: &States,
        row: usize,
        overlap: f64,
        success: f64,
    ) -> Self {
        if attains(overlap, success) {
            Self::Recalled
        } else if is_silent(network, states, row) {
            Self::Silent
        } else if attains(-overlap, success) {
            Self::Inverse
        } else if attains(overlap, DEGRADED) {
            Self::Degraded
        } else {
            Self::Spurious
        }
    }
}

impl std::fmt::Display for RecallOutcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

fn is_silent(network: &Network, states: &States, row: usize) -> bool {
    network.units == Units::ZeroOne && states.bits().row(row).iter().all(|&word| word == 0)
}

/// Judges the trials of one network.
pub struct Judge<'a> {
    network: &'a Network,
    success: f64,
    /// The first 256 units of each binary pattern, side by side in memory.
    openings: Vec<[u64; 4]>,
}

impl<'a> Judge<'a> {
    pub fn new(network: &'a Network, success: f64) -> Self {
        let openings = match &*network.patterns {
            States::Binary(patterns) => {
                patterns.iter().map(|pattern| pattern.as_chunks().0[0]).collect()
            }
            States::Real(_) | States::Regenerated(_) => Vec::new(),
        };
        Self { network, success, openings }
    }

    /// A trial's overlap with its target, and its outcome. `nearest` is the overlap with its nearest
    /// pattern, which regenerated patterns need unless the trial is recalled.
    pub fn verdict(
        &self,
        states: &States,
        row: usize,
        target: usize,
        nearest: Option<f64>,
    ) -> (f64, Outcome) {
        let overlap = overlap(self.network, states, row, target);
        let outcome = if attains(overlap, self.success) {
            Outcome::Recalled
        } else if is_silent(self.network, states, row) {
            Outcome::Silent
        } else if self.reaches_any(states, row, nearest) {
            Outcome::Other
        } else if attains(overlap, DEGRADED) {
            Outcome::Degraded
        } else {
            Outcome::Spurious
        };
        (overlap, outcome)
    }

    /// Whether the state reaches `success` with some pattern or inverse.
    fn reaches_any(&self, states: &States, row: usize, nearest: Option<f64>) -> bool {
        if let (States::Regenerated(_), Some(overlap)) = (&*self.network.patterns, nearest) {
            return attains(overlap.abs(), self.success);
        }
        let reaches = |k| {
            vectorised!(|_| both_overlaps(self.network, (states, row), (&self.network.patterns, k)))
                .iter()
                .any(|&overlap| attains(overlap, self.success))
        };
        let States::Binary(packed) = states else {
            return (0..self.network.patterns.len()).any(reaches);
        };
        // Each differing unit costs at least 1/N of overlap, so the opening units rule out most
        // patterns.
        let allowed = ((1.0 - self.success) * packed.columns() as f64) as usize + 1;
        let (opening, width) = (packed.row(row).as_chunks::<4>().0[0], packed.columns().min(256));
        vectorised!(|_| {
            for (k, pattern) in self.openings.iter().enumerate() {
                let differing = bits::distance(pattern, &opening);
                if differing.min(width - differing) <= allowed && reaches(k) {
                    return true;
                }
            }
            false
        })
    }
}
