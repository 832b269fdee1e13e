//! What is kept of finished batches.

use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use crate::analysis::tally::{Tally, TrialResult};
use crate::analysis::warnings::Warnings;
use crate::backend::BackendKind;
use crate::scenario::batches::{BatchId, Shard};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A finished batch.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    #[serde(rename = "piece")]
    pub batch: BatchId,
    pub tally: Tally,
    pub backend: BackendKind,
    pub device: String,
    pub seconds: Timings,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// What was doubtful about learning. Format 1 has it among the `warnings`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub learning: Vec<String>,
    /// Every trial, if `trials.csv` was asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<TrialResult>,
}

/// Seconds in each of the three stages, which overlap.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Timings {
    /// Drawing patterns and cues, and learning in floating point.
    pub prepare: f64,
    /// Building integer couplings and running the trials.
    pub settle: f64,
    pub judge: f64,
}

impl Timings {
    pub fn add(&mut self, other: Timings) {
        self.prepare += other.prepare;
        self.settle += other.settle;
        self.judge += other.judge;
    }
}

/// The finished batches of a sweep, and what their records have in common.
#[derive(Default)]
pub struct Finished {
    pub tallies: BTreeMap<BatchId, Tally>,
    /// Each device that ran batches. The one that ran the latest comes last.
    pub devices: Vec<(BackendKind, String)>,
    pub seconds: Timings,
    pub warnings: Vec<String>,
    /// Each point and place with a doubt about its learning.
    learning: BTreeSet<(usize, u64, String)>,
}

impl Finished {
    /// Returns those of its warnings that are new.
    pub fn add(&mut self, record: &Record) -> Vec<String> {
        self.tallies.insert(record.batch, record.tally);
        self.devices.retain(|(_, device)| *device != record.device);
        self.devices.push((record.backend, record.device.clone()));
        self.seconds.add(record.seconds);
        for warning in &record.learning {
            self.learning.insert((record.batch.point, record.batch.place, warning.clone()));
        }
        let known = self.warnings.len();
        for warning in &record.warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
        self.warnings[known..].to_vec()
    }

    /// The tally of each network at a point, if all its trials are there. The batches are added in
    /// their own order, whatever order they ran in.
    fn networks(&self, grid: &Grid, point: usize, place: u64) -> Option<Vec<Tally>> {
        let first = BatchId { point, place, network: 0, first_trial: 0, trials: 0 };
        let mut sums = vec![Tally::default(); grid.networks as usize];
        for (batch, tally) in self.tallies.range(first..BatchId { place: place + 1, ..first }) {
            sums[batch.network as usize].add(tally);
        }
        sums.iter().all(|sum| sum.trials == grid.trials).then_some(sums)
    }

    /// Replays the search along one curve. Returns the places that it has visited, and the next.
    pub fn search(&self, grid: &Grid, curve: usize) -> (Vec<u64>, Option<u64>) {
        let (Some(search), Some(range)) = (&grid.search, &grid.points[curve].range) else {
            return (vec![0], None);
        };
        let mut visits = Vec::new();
        loop {
            let next = search.next(range, &visits, grid.level());
            let Some((place, networks)) =
                next.and_then(|place| Some((place, self.networks(grid, curve, place)?)))
            else {
                return (visits.into_iter().map(|(place, _)| place).collect(), next);
            };
            visits.push((
                place,
                grid.measure(&grid.statistics(&grid.coordinates(curve, place), &networks)),
            ));
            visits.sort_by_key(|(place, _)| *place);
        }
    }

    /// Whether every search of a shard, or of the whole sweep, is over.
    pub fn has_searched(&self, grid: &Grid, shard: Option<Shard>) -> bool {
        (0..grid.points.len())
            .all(|curve| !Shard::has_curve(shard, curve) || self.search(grid, curve).1.is_none())
    }

    pub fn learning_warnings(&self, grid: &Grid) -> Warnings {
        let mut warnings = Warnings::default();
        for (point, place, warning) in &self.learning {
            warnings.add(grid.describe(&grid.coordinates(*point, *place), &[]), warning);
        }
        warnings
    }

    /// The answers of a finished sweep.
    pub fn summary(&self, grid: &Grid) -> Summary {
        let (mut points, mut tallies) = (Vec::new(), Vec::new());
        for point in 0..grid.points.len() {
            for place in self.search(grid, point).0 {
                if let Some(networks) = self.networks(grid, point, place) {
                    points.push(grid.coordinates(point, place));
                    tallies.push(networks);
                }
            }
        }
        Summary::new(Grid { points, ..grid.clone() }, &tallies, self.learning_warnings(grid))
    }
}
