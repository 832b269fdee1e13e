//! The unit of work that a backend takes, and what it hands back.

use super::engine::Settled;
use crate::model::Network;
use crate::state::Units;
use crate::stimulus::Batch;
use std::sync::Arc;

/// A batch and the network that it runs on.
#[derive(Clone)]
pub struct Job {
    /// The caller's own number for it.
    pub id: usize,
    pub network: Arc<Network>,
    pub batch: Batch,
}

impl Job {
    /// Roughly the host's memory that it keeps in use, with its results.
    pub fn bytes(&self) -> usize {
        let network = &self.network;
        let bits_per_unit = if network.units == Units::Real { 64 } else { 1 };
        let row_bytes = network.neurons() * bits_per_unit / 8 + 64;
        // A trial has a cue, a final state, and a row for each bit of its counts.
        let rows_per_trial = 2 + network.count_bits();
        let hidden_rows = network.hidden.as_ref().map_or(0, |hidden| hidden.patterns.len());
        let rows = network.patterns.stored_rows() + hidden_rows + rows_per_trial * self.batch.len();
        rows * row_bytes + size_of::<f64>() * network.kept_weights()
    }
}

/// A job that has run, with its results and a record of where it ran.
pub struct SettledJob {
    pub job: Job,
    pub settled: Settled,
    pub backend: BackendKind,
    pub device: String,
    pub seconds: f64,
    /// Why it did not run where it should have.
    pub warnings: Vec<String>,
}

impl SettledJob {
    /// This job followed by the next piece of the same batch. Where they ran on different sides, the
    /// whole counts as the GPU's, and names both devices.
    pub fn joined(mut self, next: Self) -> Self {
        self.job.batch.append(next.job.batch);
        self.settled.append(next.settled);
        // `Gpu` sorts after `Cpu`.
        self.backend = self.backend.max(next.backend);
        if !self.device.contains(&next.device) {
            self.device = format!("{} and {}", self.device, next.device);
        }
        self.seconds += next.seconds;
        for warning in next.warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self
    }
}

/// The three paths on which a job can run.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum BackendKind {
    Cpu,
    Gpu,
    Reference,
}

impl BackendKind {
    pub fn name(self) -> &'static str {
        match self {
            BackendKind::Cpu => "cpu",
            BackendKind::Gpu => "gpu",
            BackendKind::Reference => "reference",
        }
    }
}
