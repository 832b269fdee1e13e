//! Watching a sweep, and stopping it.

use crate::watch::Watch;

/// How far a [`Sweep`](crate::Sweep) has come.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The trials that are finished, counting those of earlier runs in the same folder.
    pub finished_trials: u64,
    /// All trials of the sweep, or of its shard. During a search this is an estimate.
    pub trials: u64,
    /// The share of this run's own work that is done, from 0 to 1. Trials count by their cost, so
    /// it serves to estimate the time left.
    pub share: f64,
    /// Remarks since the last report, such as that the sweep resumes.
    pub notes: Vec<String>,
    /// Warnings since the last report.
    pub warnings: Vec<String>,
}

/// Stops a [`Sweep`](crate::Sweep) from any thread. Its clones stop the same sweep.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(crate) Watch);

impl Cancel {
    /// One that is not yet cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the sweep to stop. Batches that are still running are dropped.
    pub fn cancel(&self) {
        self.0.stop();
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_stopped()
    }
}

/// Gathers progress, and shows it to the caller.
pub struct Reporter<'a> {
    pub progress: Progress,
    pub callback: Box<dyn FnMut(&Progress) + Send + 'a>,
}

impl Reporter<'_> {
    pub fn report(&mut self) {
        (self.callback)(&self.progress);
        self.progress.notes.clear();
        self.progress.warnings.clear();
    }
}
