//! The finished batches of a sweep, and what follows from them: where each search stands, and in the
//! end the answers.

use super::records::{BatchRecord, Timings};
use crate::analysis::grid::Grid;
use crate::analysis::search::{Range, Search};
use crate::analysis::summary::Summary;
use crate::analysis::tally::Tally;
use crate::analysis::warnings::{Warning, Warnings};
use crate::backend::BackendKind;
use crate::scenario::batches::{BatchId, Shard};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct FinishedBatches {
    pub tallies: BTreeMap<BatchId, Tally>,
    /// Each device that ran batches. The one that ran the latest comes last.
    pub devices: Vec<UsedDevice>,
    /// The backends that ran real-valued models.
    pub backends_of_real_units: BTreeSet<BackendKind>,
    pub seconds: Timings,
    /// Each warning of a backend, once.
    pub warnings: Vec<String>,
    learning_doubts: BTreeSet<LearningDoubt>,
    /// Those that were taken from earlier sweeps.
    reused: BTreeSet<BatchId>,
}

pub struct UsedDevice {
    pub backend: BackendKind,
    pub description: String,
}

/// A warning about how some network of a point learned.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LearningDoubt {
    point: usize,
    place: u64,
    text: String,
}

/// How far the search along one curve has come.
pub struct SearchState {
    /// The places whose trials are all finished, easiest first.
    pub visited: Vec<u64>,
    /// The place that it needs next. `None` once it is over.
    pub next: Option<u64>,
}

impl FinishedBatches {
    /// Returns those of the record's warnings that are new.
    pub fn add(&mut self, record: &BatchRecord) -> Vec<String> {
        let BatchId { point, place, .. } = record.batch;
        self.tallies.insert(record.batch, record.tally.clone());
        if record.reused_from.is_some() {
            self.reused.insert(record.batch);
        } else {
            self.reused.remove(&record.batch);
        }
        self.devices.retain(|device| device.description != record.device);
        self.devices
            .push(UsedDevice { backend: record.backend, description: record.device.clone() });
        // Only binary units have an activity.
        if record.tally.activity.is_none() {
            self.backends_of_real_units.insert(record.backend);
        }
        self.seconds.add(record.seconds);
        for text in &record.learning {
            self.learning_doubts.insert(LearningDoubt { point, place, text: text.clone() });
        }
        self.add_warnings(&record.warnings)
    }

    /// Returns those that are new.
    pub fn add_warnings(&mut self, warnings: &[String]) -> Vec<String> {
        let mut new_warnings = Vec::new();
        for warning in warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
                new_warnings.push(warning.clone());
            }
        }
        new_warnings
    }

    pub fn trials(&self) -> u64 {
        self.tallies.keys().map(|batch| batch.trials).sum()
    }

    pub fn reused_trials(&self) -> u64 {
        self.reused.iter().map(|batch| batch.trials).sum()
    }

    /// The tally of each network at a point, if all its trials are there. The batches are added in
    /// the order of their ids, so the sums do not depend on the order in which they ran.
    fn tally_of_each_network(&self, grid: &Grid, point: usize, place: u64) -> Option<Vec<Tally>> {
        let first_here = BatchId { point, place, network: 0, first_trial: 0, trials: 0 };
        let first_beyond = BatchId { place: place + 1, ..first_here };
        let mut networks = vec![Tally::default(); grid.networks as usize];
        for (batch, tally) in self.tallies.range(first_here..first_beyond) {
            networks[batch.network as usize].add(tally);
        }
        let is_complete = networks.iter().all(|network| network.trials == grid.trials);
        if is_complete { Some(networks) } else { None }
    }

    /// Where the search along one curve stands. A point of a plain grid counts as a finished search
    /// that visited the place 0.
    pub fn search_state(&self, grid: &Grid, curve: usize) -> SearchState {
        if let Some(search) = &grid.search
            && let Some(range) = &grid.points[curve].range
        {
            return self.replay(search, range, grid, curve);
        }
        SearchState { visited: vec![0], next: None }
    }

    /// Follows a search from its start, up to the first place whose trials are not all there.
    fn replay(&self, search: &Search, range: &Range, grid: &Grid, curve: usize) -> SearchState {
        let mut visits = Vec::new();
        let mut next = search.next(range, &visits, grid.level());
        while let Some(place) = next
            && let Some(networks) = self.tally_of_each_network(grid, curve, place)
        {
            visits.push(grid.visit(curve, place, &networks));
            visits.sort_by_key(|visit| visit.place);
            next = search.next(range, &visits, grid.level());
        }
        SearchState { visited: visits.iter().map(|visit| visit.place).collect(), next }
    }

    /// Whether every search of a shard, or of the whole sweep, is over.
    pub fn has_searched(&self, grid: &Grid, shard: Option<Shard>) -> bool {
        let mut curves = (0..grid.points.len()).filter(|&curve| Shard::has_curve(shard, curve));
        curves.all(|curve| self.search_state(grid, curve).next.is_none())
    }

    pub fn learning_warnings(&self, grid: &Grid) -> Warnings {
        let mut warnings = Warnings::default();
        for doubt in &self.learning_doubts {
            let point = grid.describe(&grid.coordinates(doubt.point, doubt.place), &[]);
            warnings.add(point, Warning::new(&doubt.text));
        }
        warnings
    }

    /// The answers of a finished sweep. Each place that a search visited becomes a point of its own.
    pub fn summary(&self, grid: &Grid) -> Summary {
        let mut points = Vec::new();
        let mut tallies = Vec::new();
        for point in 0..grid.points.len() {
            for place in self.search_state(grid, point).visited {
                if let Some(networks) = self.tally_of_each_network(grid, point, place) {
                    points.push(grid.coordinates(point, place));
                    tallies.push(networks);
                }
            }
        }
        Summary::new(Grid { points, ..grid.clone() }, &tallies, self.learning_warnings(grid))
    }
}
