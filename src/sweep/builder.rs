//! The public face of a sweep, which collects its options and then runs it.

use super::merge::Merge;
use super::options::{MOST_THREADS, Options};
use super::progress::{Cancel, Progress, Reporter};
use super::run;
use crate::backend::Backend;
#[cfg(doc)]
use crate::error::Error;
use crate::error::{Result, refuse};
use crate::folder::IfOccupied;
use crate::report::results::Results;
use crate::scenario::Plan;
use crate::scenario::batches::Shard;
use crate::spelling::Spelling;
use crate::threads;
use std::path::Path;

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
    Merge(Merge),
}

impl<'a> Sweep<'a> {
    fn of(work: Work) -> Self {
        Self { work, options: Options::default(), reporter: Reporter::new(|_| ()) }
    }

    pub(crate) fn new(plan: Plan) -> Self {
        Self::of(Work::Compute(Box::new(plan)))
    }

    /// A sweep whose trials are taken from the folders of all its shards, as `hopsweep merge` does.
    /// It needs a [`folder`](Self::folder), and computes nothing.
    pub fn merge(shards: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let folders = shards.into_iter().map(|path| path.as_ref().into()).collect();
        Self::of(Work::Merge(Merge { folders, expected: None, spelling: Spelling::RUST }))
    }

    /// Makes a merge the command's own. Its messages then name flags, and with a `fingerprint` it
    /// refuses the shards of any other sweep.
    #[cfg(feature = "cli")]
    pub(crate) fn expecting(mut self, fingerprint: Option<String>) -> Self {
        if let Work::Merge(merge) = &mut self.work {
            merge.expected = fingerprint;
            merge.spelling = Spelling::COMMAND;
        }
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
        self.options.if_occupied = IfOccupied::forced(force);
        self
    }

    /// Also writes `trials.csv`, with one row for each trial.
    pub fn trials_csv(mut self, with_trials: bool) -> Self {
        self.options.trials.in_file = with_trials;
        self
    }

    /// Keeps every trial in the results, where [`Results::columns`] gives them as `"trials.csv"`. It
    /// needs no folder.
    pub fn keep_trials(mut self, with_trials: bool) -> Self {
        self.options.trials.in_results = with_trials;
        self
    }

    /// Takes every finished batch that this sweep shares with the one in this folder, which stays as
    /// it is. The results are those of a fresh run. Call it once for each such folder.
    ///
    /// ```
    /// # use hopsweep::{Backend, Scenario};
    /// # let temporary = tempfile::tempdir().unwrap();
    /// # let folder = temporary.path();
    /// let scenario = Scenario::builtin("hopfield")?.set("neurons", 200)?.set("networks", 2)?;
    /// scenario.sweep()?.folder(folder).run(&Backend::cpu())?;
    /// let larger = scenario.set("networks", 3)?.sweep()?.reuse(folder).run(&Backend::cpu())?;
    /// assert!(larger.reused_trials > 0);
    /// # Ok::<(), hopsweep::Error>(())
    /// ```
    pub fn reuse(mut self, folder: impl AsRef<Path>) -> Self {
        self.options.reused_folders.push(folder.as_ref().into());
        self
    }

    /// Labels the current state of your own functions. Change the label whenever you change them.
    /// Batches that ran under the same version are then resumed and reused without calling the
    /// functions for them, and a folder of another version is refused.
    ///
    /// A sweep with measures needs one to resume, to be reused, or to run in shards.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.options.version = Some(version.into());
        self
    }

    /// Runs the CPU path on this many threads of the sweep's own, and not on rayon's global pool.
    pub fn threads(mut self, count: usize) -> Self {
        self.options.threads = Some(count);
        self
    }

    /// Calls `callback` at the start, after each batch, five times a second in between, and at the end.
    /// It may run on another thread.
    pub fn on_progress(mut self, callback: impl FnMut(&Progress) + Send + 'a) -> Self {
        self.reporter = Reporter::new(callback);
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
    /// fails; [`Error::Rule`], [`Error::Function`] and [`Error::Cancelled`]. Finished batches stay
    /// in the folder.
    pub fn run(self, backend: &Backend) -> Result<Results> {
        match self.options.threads {
            None => self.run_in_this_pool(backend),
            Some(count @ 1..=MOST_THREADS) => {
                let pool = threads::pool(count, Some(threads::RULE_STACK))?;
                pool.install(|| self.run_in_this_pool(backend))
            }
            Some(count) => refuse!("a sweep cannot have {count} threads; give 1 to {MOST_THREADS}"),
        }
    }

    fn run_in_this_pool(self, backend: &Backend) -> Result<Results> {
        let Self { work, options, mut reporter } = self;
        match (work, &options.folder) {
            (Work::Compute(plan), Some(path)) => {
                run::in_folder(*plan, path, backend, &options, &mut reporter)
            }
            (Work::Compute(mut plan), None) if options.shard.is_none() => {
                plan.takes_imprints = false;
                run::in_memory(&plan, backend, &options, &mut reporter)
            }
            (Work::Merge(_), _) if !options.reused_folders.is_empty() => {
                refuse!("a merge takes its batches from its shards; give it no folder to reuse")
            }
            (Work::Merge(merge), Some(path)) if options.shard.is_none() => {
                merge.join_in(path, &options, &mut reporter)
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
