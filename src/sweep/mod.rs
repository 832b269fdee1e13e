//! A running sweep: its folder and journal, resuming, shards, progress and cancelling.

mod finish;
mod journal;
mod merge;
pub mod pipeline;
mod progress;
pub mod record;
#[cfg(test)]
mod tests;

pub use progress::{Cancel, Progress};

use crate::backend::{Backend, BackendKind};
use crate::error::{Error, Result, bad_input, refuse};
use crate::folder::{FORMAT_VERSION, Folder};
use crate::report::results::Results;
use crate::scenario::Plan;
use crate::scenario::batches::{self, BatchId, Shard};
use finish::Effort;
use journal::{Header, Journal};
use progress::Reporter;
use record::{Finished, Record};
use std::path::{Path, PathBuf};
use std::time::Instant;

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

    /// Calls `callback` at the start, after each batch and at the end, perhaps on another thread.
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
        match (work, &options.folder) {
            (Work::Compute(plan), Some(path)) => {
                options.in_folder(&plan, path, backend, &mut reporter)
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

impl Options {
    fn in_memory(
        &self,
        plan: &Plan,
        backend: &Backend,
        reporter: &mut Reporter,
    ) -> Result<Results> {
        plan.check_memory(backend.kind())?;
        let (todo, mut finished) = (batches::of(plan, None), Finished::default());
        reporter.progress.trials = trials_in(&todo);
        self.compute(plan, &todo, backend, reporter, |record| Ok(finished.add(&record)))?;
        let results = Results::new(Some(finished.summary(&plan.grid)), finished.warnings.clone());
        reporter.progress.warnings.extend_from_slice(&results.warnings[finished.warnings.len()..]);
        reporter.report();
        Ok(results)
    }

    fn in_folder(
        &self,
        plan: &Plan,
        path: &Path,
        backend: &Backend,
        reporter: &mut Reporter,
    ) -> Result<Results> {
        let started = Instant::now();
        if let Some(shard) = self.shard {
            shard
                .to_string()
                .parse::<Shard>()
                .map_err(|remedy| bad_input!("there is no shard {shard}; {remedy}"))?;
        }
        plan.check_memory(backend.kind())?;
        let mut todo = batches::of(plan, self.shard);
        let header = Header {
            format_version: FORMAT_VERSION,
            fingerprint: plan.fingerprint()?,
            name: plan.settings.name.clone(),
            shard: self.shard,
            batches: todo.len(),
            is_exact: plan.is_exact(),
            command: plan.settings.command(self.with_trials),
            scenario: plan.resolved(),
            grid: plan.grid.clone(),
        };
        let folder = Folder::lock(path)?;
        let mut journal = self.open_journal(&folder, header, backend.named_kind(), reporter)?;

        let (all, progress) = (todo.len(), &mut reporter.progress);
        progress.trials = trials_in(&todo);
        todo.retain(|batch| !journal.has(batch, self.with_trials));
        progress.finished_trials = progress.trials - trials_in(&todo);
        if todo.len() < all {
            let (path, done) = (path.display(), all - todo.len());
            progress
                .notes
                .push(format!("resuming in {path}: {done} of {all} batches were already finished"));
        }
        progress.warnings.extend_from_slice(&journal.finished.warnings);
        self.compute(plan, &todo, backend, reporter, |mut record| {
            if !self.with_trials {
                record.trials.clear();
            }
            journal.append(&record)
        })?;

        let traffic = backend.take_traffic();
        let effort = (!todo.is_empty())
            .then(|| Effort { seconds: started.elapsed().as_secs_f64(), traffic });
        finish::write(&folder, &journal, effort, self.with_trials, reporter)
    }

    /// Runs `todo`. `keep` stores each record, and returns those of its warnings that are new.
    fn compute(
        &self,
        plan: &Plan,
        todo: &[BatchId],
        backend: &Backend,
        reporter: &mut Reporter,
        mut keep: impl FnMut(Record) -> Result<Vec<String>> + Send,
    ) -> Result<()> {
        let total: u128 = todo.iter().map(|batch| batches::cost(plan, batch)).sum();
        let mut done = 0;
        reporter.progress.share = f64::from(total == 0);
        reporter.report();
        let go_on = |done| {
            if done < total && self.cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
        };
        go_on(done)?;
        let backend = &backend.for_work(plan.workload(todo)).0;
        backend.take_traffic();
        pipeline::run(plan, backend, todo, |record| {
            let batch = record.batch;
            reporter.progress.warnings = keep(record)?;
            done += batches::cost(plan, &batch);
            reporter.progress.finished_trials += batch.trials;
            reporter.progress.share = done as f64 / total as f64;
            reporter.report();
            go_on(done)
        })
    }

    /// The folder's journal if it is of the same sweep, else a new one. `backend` is the one that
    /// the user named.
    fn open_journal(
        &self,
        folder: &Folder,
        header: Header,
        backend: Option<BackendKind>,
        reporter: &mut Reporter,
    ) -> Result<Journal> {
        let found = if self.force { None } else { Journal::open(folder.path())? };
        let Some(found) = found else {
            folder.make_room("other results", self.force)?;
            return Journal::create(folder, header);
        };
        let finisher =
            found.finished.devices.last().map(|(kind, _)| *kind).filter(|_| found.is_complete());
        let obstacle = if found.header.fingerprint != header.fingerprint {
            "results of a different scenario or different input files".into()
        } else if found.header.shard != header.shard {
            match found.header.shard {
                Some(shard) => format!("shard {shard} of this sweep"),
                None => "the whole of this sweep".into(),
            }
        } else if let (Some(finisher), Some(named)) = (finisher, backend)
            && finisher != named
        {
            format!("results that the {} backend finished", finisher.name())
        } else {
            if found.torn > 0 {
                reporter
                    .progress
                    .notes
                    .push(format!("dropped {} torn record(s) of the journal", found.torn));
            }
            return Ok(found);
        };
        folder.make_room(&obstacle, self.force)?;
        Journal::create(folder, header)
    }
}

fn trials_in(batches: &[BatchId]) -> u64 {
    batches.iter().map(|batch| batch.trials).sum()
}
