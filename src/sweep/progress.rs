//! Watching a sweep, and stopping it.

use crate::watch::{Watch, seconds_left};
use std::collections::HashSet;
use std::time::Instant;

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
    /// The seconds that are left, if the rest goes as fast as `share` has grown so far. It is `None`
    /// while there is no estimate yet, as when the first network is still learning.
    pub seconds_left: Option<f64>,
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

    /// A watch that this stops.
    pub(crate) fn watch(&self) -> Watch {
        self.0.beside()
    }
}

/// Gathers progress, and shows it to the caller.
pub struct Reporter<'a> {
    pub progress: Progress,
    callback: Box<dyn FnMut(&Progress) + Send + 'a>,
    /// When the first batch began.
    started: Option<Instant>,
    warned_of: HashSet<String>,
}

impl<'a> Reporter<'a> {
    pub fn new(callback: impl FnMut(&Progress) + Send + 'a) -> Self {
        Self {
            progress: Progress::default(),
            callback: Box::new(callback),
            started: None,
            warned_of: HashSet::new(),
        }
    }

    /// Keeps a remark for the next report.
    pub fn note(&mut self, note: String) {
        self.progress.notes.push(note);
    }

    /// Keeps warnings for the next report, unless they have been given before.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        let is_new = |warning: &String| self.warned_of.insert(warning.clone());
        self.progress.warnings.extend(warnings.into_iter().filter(is_new));
    }

    /// Starts the clock from which the time left is estimated, unless it runs already.
    pub fn start_clock(&mut self) {
        self.started.get_or_insert_with(Instant::now);
    }

    pub fn report(&mut self) {
        self.progress.seconds_left = self.seconds_left();
        (self.callback)(&self.progress);
        self.progress.notes.clear();
        self.progress.warnings.clear();
    }

    fn seconds_left(&self) -> Option<f64> {
        let share = self.progress.share;
        if share >= 1.0 {
            return Some(0.0);
        }
        seconds_left(self.started?, share)
    }
}
