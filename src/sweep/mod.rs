//! A running sweep: its folder and journal, resuming, shards, progress and cancelling.

mod compute;
mod finish;
mod jobs;
mod journal;
mod judge;
mod merge;
pub mod pipeline;
mod progress;
pub mod record;
#[cfg(test)]
mod tests;

pub use progress::{Cancel, Progress};

use crate::backend::Backend;
#[cfg(doc)]
use crate::error::Error;
use crate::error::{Result, refuse};
use crate::report::results::Results;
use crate::scenario::Plan;
use crate::scenario::batches::Shard;
use progress::Reporter;
use std::path::{Path, PathBuf};

/// A sweep that is checked and ready to run. [`Scenario::sweep`](crate::Scenario::sweep) makes one.
///
/// ```
/// # use hopsweep::{Backend, Results, Scenario};
/// # let temporary = tempfile::tempdir().unwrap();
/// # let folder = temporary.path();
/// let scenario = Scenario::builtin("hopfield")?.set("neurons", 200)?;
/// let sweep = scenario.sweep()?.folder(folder);
/// let results = sweep.on_progress(|progress| println!("{}", progress.share)).run(&Backend::cpu())?;
/// assert_eq!(Results::load(folder)?, results);
/// # Ok::<(), hopsweep::Error>(())
/// ```
#[must_use = "a sweep does nothing until it runs"]
pub struct Sweep<'a> {
    work: Work,
    options: Options,
    reporter: Reporter<'a>,
}

enum Work {
    Compute(Box<Plan>),
    /// The folders of a sweep's shards.
    Merge(Vec<PathBuf>),
}

#[derive(Debug, Default)]
struct Options {
    folder: Option<PathBuf>,
    shard: Option<Shard>,
    force: bool,
    with_trials: bool,
    /// The fingerprint that a merge's shards must have.
    expected: Option<String>,
    cancel: Cancel,
}

impl<'a> Sweep<'a> {
    fn of(work: Work) -> Self {
        let reporter = Reporter { progress: Progress::default(), callback: Box::new(|_| ()) };
        Self { work, options: Options::default(), reporter }
    }

    pub(crate) fn new(plan: Plan) -> Self {
        Self::of(Work::Compute(Box::new(plan)))
    }

    /// A sweep whose trials are taken from the folders of all its shards, as `hopsweep merge` does.
    /// It needs a [`folder`](Self::folder), and computes nothing.
    pub fn merge(shards: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::of(Work::Merge(shards.into_iter().map(|path| path.as_ref().into()).collect()))
    }

    /// Makes a merge refuse the shards of any sweep but the one with this fingerprint.
    #[cfg(feature = "cli")]
    pub(crate) fn expecting(mut self, fingerprint: Option<String>) -> Self {
        self.options.expected = fingerprint;
        self
    }

    /// Writes the command's files to this folder, and resumes there if the same sweep was begun.
    pub fn folder(mut self, path: impl AsRef<Path>) -> Self {
        self.options.folder = Some(path.as_ref().into());
        self
    }

    /// Runs only share `index` of `count`, counted from 0. It needs a [`folder`](Self::folder), and
    /// its results have no curve until the shards are [merged](Self::merge).
    pub fn shard(mut self, index: u32, count: u32) -> Self {
        self.options.shard = Some(Shard { index, count });
        self
    }

    /// Moves results that are in the folder into a subfolder, and starts afresh.
    pub fn force(mut self, force: bool) -> Self {
        self.options.force = force;
        self
    }

    /// Also writes `trials.csv`, with one row a trial.
    pub fn trials_csv(mut self, with_trials: bool) -> Self {
        self.options.with_trials = with_trials;
        self
    }

    /// Calls `callback` at the start, after each batch, five times a second in between, and at the end.
    /// It may run on another thread.
    pub fn on_progress(mut self, callback: impl FnMut(&Progress) + Send + 'a) -> Self {
        self.reporter.callback = Box::new(callback);
        self
    }

    /// Lets `cancel` stop the sweep, which then returns [`Error::Cancelled`].
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.options.cancel = cancel.clone();
        self
    }

    /// Runs what is not yet done.
    ///
    /// # Errors
    /// [`Error::Input`] for a network too large for memory, or a folder that holds other results or
    /// is in use; [`Error::Io`] if it cannot be written; [`Error::Gpu`] if a GPU that was asked for
    /// fails; [`Error::Rule`] and [`Error::Cancelled`]. Finished batches stay in the folder.
    pub fn run(self, backend: &Backend) -> Result<Results> {
        let Self { work, options, mut reporter } = self;
        if let Work::Compute(plan) = &work {
            reporter.progress.warnings.extend(plan.warnings());
        }
        match (work, &options.folder) {
            (Work::Compute(plan), Some(path)) => {
                options.in_folder(*plan, path, backend, &mut reporter)
            }
            (Work::Compute(plan), None) if options.shard.is_none() => {
                options.in_memory(&plan, backend, &mut reporter)
            }
            (Work::Merge(shards), Some(path)) if options.shard.is_none() => {
                merge::join(&shards, path, &options, &mut reporter)
            }
            (Work::Merge(_), Some(_)) => refuse!("a merge is the whole sweep; give it no shard"),
            (_, None) => refuse!("shards and merges keep their results in a folder; give one"),
        }
    }
}

impl std::fmt::Debug for Sweep<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Sweep").field(&self.options).finish()
    }
}
