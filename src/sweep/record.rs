//! What is kept of finished batches.

use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use crate::analysis::tally::{Tally, TrialResult};
use crate::backend::BackendKind;
use crate::scenario::batches::BatchId;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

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
}

impl Finished {
    /// Returns those of its warnings that are new.
    pub fn add(&mut self, record: &Record) -> Vec<String> {
        self.tallies.insert(record.batch, record.tally);
        self.devices.retain(|(_, device)| *device != record.device);
        self.devices.push((record.backend, record.device.clone()));
        self.seconds.add(record.seconds);
        let known = self.warnings.len();
        for warning in &record.warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
        self.warnings[known..].to_vec()
    }

    /// Adds the batches in their own order, whatever order they ran in.
    pub fn summary(&self, grid: &Grid) -> Summary {
        let networks = grid.networks as usize;
        let mut sums = vec![Tally::default(); grid.points.len() * networks];
        for (batch, tally) in &self.tallies {
            sums[batch.point * networks + batch.network as usize].add(tally);
        }
        Summary::new(grid.clone(), &sums)
    }
}
