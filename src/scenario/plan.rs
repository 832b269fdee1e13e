//! The points of a sweep, ready to run. `expansion.rs` makes them from a scenario's keys.
//!
//! A searched key lists no values. Each point then stands for a whole curve along that key, and a
//! *place* says where on the curve a batch runs. Without a search, the place is always 0.

use super::files::Files;
use super::point::Point;
use super::settings::Settings;
use crate::analysis::grid::Grid;
use crate::analysis::warnings::Audience;
use crate::keys::Entry;
use crate::model::StoreOptions;
use crate::model::schedule::Schedule;
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use crate::watch::Watch;

/// A sweep that is ready to run: its keys are checked, and its files are read.
pub struct Plan {
    pub settings: Settings,
    pub seed: u64,
    /// What the results record about the sweep and about each point.
    pub grid: Grid,
    /// What is needed to run each of the grid's points, in the same order.
    pub points: Vec<Point>,
    /// Drawn patterns of more bits than this in all are not kept in memory, if the model can do
    /// without. They are drawn again whenever they are needed.
    pub most_kept_bits: usize,
    /// Whether batches record what the user's functions gave them. Only a folder needs that.
    pub takes_imprints: bool,
    pub(super) files: Files,
    /// The user's own rules that some point uses.
    pub(super) own_rules: Vec<OwnRuleInUse>,
}

/// A rule of the user's own, as one plan knows it.
pub(super) struct OwnRuleInUse {
    pub name: String,
    /// What the rule said of itself when the plan was made.
    pub version: Option<String>,
}

impl Plan {
    /// What to run for point number `number`, at this place along its curve.
    pub fn point(&self, number: usize, place: u64) -> Point {
        let mut point = self.points[number].clone();
        if let Some(search) = &self.grid.search
            && let Some(range) = &self.grid.points[number].range
        {
            if search.axis == Grid::PATTERNS {
                point.patterns.count = place as usize;
            } else {
                point.cue = point.cue.with_amount(range.value(place));
            }
        }
        // Units that update in turn would have to draw all the patterns again for each unit.
        point.patterns.is_regenerated = self.would_gain_from_regenerating(&point)
            && *point.model.equations.schedule() == Schedule::Synchronous;
        point
    }

    /// Whether the point's patterns are too many to keep, and synchronous steps could do without.
    pub(super) fn would_gain_from_regenerating(&self, point: &Point) -> bool {
        point.patterns.drawing().is_some()
            && point.model.equations.can_stream()
            && point.patterns.shown_count() * point.patterns.neurons > self.most_kept_bits
    }

    /// The place by which a point's size is judged before the sweep starts: a search's first guess,
    /// or the hard end of its bracket. Places that a search reaches later are checked when it does.
    pub fn first_place(&self, number: usize) -> u64 {
        match &self.grid.points[number].range {
            Some(range) => range.guess.unwrap_or(range.hardest),
            None => 0,
        }
    }

    pub fn seed_of(&self, network: u32) -> NetworkSeed {
        NetworkSeed { seed: self.seed, network }
    }

    /// The first point that has the learning problem of point `number`. A point without one stands
    /// for itself.
    pub fn first_to_learn(&self, number: usize) -> usize {
        self.points[number].problem.map_or(number, |problem| problem.first_point)
    }

    /// How one of a point's networks stores its patterns. `watch` follows the learning.
    pub fn store_options(&self, point: &Point, network: u32, watch: &Watch) -> StoreOptions {
        StoreOptions {
            active: point.patterns.active(),
            seed: self.seed_of(network),
            watch: watch.clone(),
            spelling: self.spelling(),
            ..StoreOptions::default()
        }
    }

    /// How this sweep's messages name a setting.
    pub fn spelling(&self) -> Spelling {
        self.settings.spelling
    }

    /// The value of `targets`, if the scenario gives one.
    pub fn named_targets(&self) -> Option<String> {
        self.settings.common_entry("targets").map(Entry::in_words)
    }

    /// What overrides replaced, and what was skipped or converted in files.
    pub fn notes(&self) -> Vec<String> {
        let mut notes =
            [self.settings.notes.clone(), self.files.remarks.notes(self.spelling())].concat();
        notes.dedup();
        notes
    }

    /// What may have been misread in the scenario and its files, and what may not do as its user expects.
    pub fn warnings(&self) -> Vec<String> {
        let of_files = self.files.remarks.warnings(self.spelling());
        let cautions = self.grid.cautions.lines(Audience::Client(self.spelling()));
        self.settings.warning.iter().cloned().chain(of_files).chain(cautions).collect()
    }

    /// Whether any point calls a generator, a rule or a measure of the user's.
    pub fn has_own_functions(&self) -> bool {
        self.points.iter().any(|point| !point.functions.is_empty())
    }

    /// Whether every model uses exact arithmetic, so that its bytes depend on no processor or GPU.
    pub fn is_exact(&self) -> bool {
        self.points.iter().all(|point| point.model.equations.is_exact())
    }
}
