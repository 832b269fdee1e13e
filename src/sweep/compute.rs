//! Runs what a sweep still lacks, in memory or in a folder.

use super::Options;
use super::finish::{self, Effort};
use super::journal::{Header, Journal};
use super::pipeline::{self, Event};
use super::progress::Reporter;
use super::record::{Finished, Record};
use crate::analysis::search::USUAL_VISITS;
use crate::backend::{Backend, BackendKind};
use crate::error::{Error, Result, bad_input};
use crate::folder::{FORMAT_VERSION, Folder};
use crate::report::results::Results;
use crate::scenario::Plan;
use crate::scenario::batches::{self, BatchId, Shard};
use std::path::Path;
use std::time::Instant;

/// Where finished batches go.
enum Store<'a> {
    Memory(&'a mut Finished),
    /// With each trial, or only their sums.
    Journal(&'a mut Journal, bool),
}

impl Store<'_> {
    fn finished(&self) -> &Finished {
        match self {
            Store::Memory(finished) => finished,
            Store::Journal(journal, _) => &journal.finished,
        }
    }

    fn has(&self, batch: &BatchId) -> bool {
        match self {
            Store::Memory(finished) => finished.tallies.contains_key(batch),
            Store::Journal(journal, with_trials) => journal.has(batch, *with_trials),
        }
    }

    /// Returns those of the record's warnings that are new.
    fn keep(&mut self, mut record: Record) -> Result<Vec<String>> {
        match self {
            Store::Memory(finished) => Ok(finished.add(&record)),
            Store::Journal(journal, with_trials) => {
                record.trials.truncate(if *with_trials { usize::MAX } else { 0 });
                journal.append(&record)
            }
        }
    }
}

fn trials_in(batches: &[BatchId]) -> u64 {
    batches.iter().map(|batch| batch.trials).sum()
}

impl Options {
    pub(super) fn in_memory(
        &self,
        plan: &Plan,
        backend: &Backend,
        reporter: &mut Reporter,
    ) -> Result<Results> {
        plan.check_memory(backend.kind())?;
        let mut finished = Finished::default();
        self.compute(plan, Store::Memory(&mut finished), backend, reporter)?;
        let results = Results::new(Some(finished.summary(&plan.grid)), finished.warnings.clone());
        reporter.progress.warnings.extend_from_slice(&results.warnings[finished.warnings.len()..]);
        reporter.report();
        Ok(results)
    }

    pub(super) fn in_folder(
        &self,
        mut plan: Plan,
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
        let header = Header {
            format_version: FORMAT_VERSION,
            fingerprint: plan.fingerprint()?,
            name: plan.settings.name.clone(),
            shard: self.shard,
            batches: batches::of(&plan, self.shard).len(),
            is_exact: plan.is_exact(),
            command: plan.settings.command(self.with_trials),
            scenario: plan.resolved(),
            grid: plan.grid.clone(),
        };
        let folder = Folder::lock(path, plan.spelling())?;
        let mut journal = self.open_journal(
            &folder,
            header.clone(),
            (backend.named_kind(), plan.named_targets().is_none()),
            reporter,
        )?;
        if !journal.header.has_targets_of(&header) {
            plan.grid = journal.header.grid.clone();
            reporter.progress.warnings.push(format!(
                "{} is of format 1, so its trials keep starting from the first patterns, which biases a \
                 rule that learns in turn and a sorted file; start afresh with --force to spread them",
                path.display()
            ));
        }
        let known = self.known_batches(&plan, &journal.finished).0;
        if let done @ 1.. =
            known.iter().filter(|batch| journal.has(batch, self.with_trials)).count()
        {
            let (path, all) = (path.display(), known.len());
            reporter
                .progress
                .notes
                .push(format!("resuming in {path}: {done} of {all} batches were already finished"));
        }
        reporter.progress.warnings.extend_from_slice(&journal.finished.warnings);

        let has_worked =
            self.compute(&plan, Store::Journal(&mut journal, self.with_trials), backend, reporter)?;
        let effort = has_worked.then(|| Effort {
            seconds: started.elapsed().as_secs_f64(),
            traffic: backend.take_traffic(),
        });
        finish::write(&folder, &journal, effort, self.with_trials, reporter)
    }

    /// The batches that are known to be needed, and the points that searches will probably add.
    fn known_batches(&self, plan: &Plan, finished: &Finished) -> (Vec<BatchId>, usize) {
        if plan.grid.search.is_none() {
            return (batches::of(plan, self.shard), 0);
        }
        let (mut points, mut to_come) = (Vec::new(), 0);
        for curve in (0..plan.points.len()).filter(|&curve| Shard::has_curve(self.shard, curve)) {
            let (visited, next) = finished.search(&plan.grid, curve);
            to_come += next.map_or(0, |_| USUAL_VISITS.saturating_sub(visited.len() + 1).max(1));
            points.extend(visited.into_iter().chain(next).map(|place| (curve, place)));
        }
        (batches::at(plan, &points), to_come)
    }

    /// Runs round after round, each with all the batches that are known. A grid takes one. Returns
    /// whether there was anything to run.
    fn compute(
        &self,
        plan: &Plan,
        mut store: Store,
        backend: &Backend,
        reporter: &mut Reporter,
    ) -> Result<bool> {
        let mut chosen = None;
        loop {
            let (mut todo, to_come) = self.known_batches(plan, store.finished());
            let (known, to_come) = (
                trials_in(&todo),
                to_come as u64 * plan.grid.trials * u64::from(plan.grid.networks),
            );
            todo.retain(|batch| !store.has(batch));
            let (progress, trials) = (&mut reporter.progress, trials_in(&todo));
            (progress.finished_trials, progress.trials) = (known - trials, known + to_come);
            if todo.is_empty() {
                progress.share = 1.0;
                return Ok(chosen.is_some());
            }
            let backend = chosen.get_or_insert_with(|| {
                reporter.report();
                let backend = backend.for_work(plan.workload(&todo)).0;
                backend.take_traffic();
                backend
            });
            if self.cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            plan.check_points(todo.iter().map(|batch| (batch.point, batch.place)), backend.kind())?;

            let (start, total) = (
                reporter.progress.share,
                todo.iter().map(|batch| batches::cost(plan, batch)).sum::<u128>(),
            );
            let (reach, mut done) = ((1.0 - start) * trials as f64 / (trials + to_come) as f64, 0);
            pipeline::run(plan, backend, (&todo, self.with_trials), |event| {
                let running = match event {
                    Event::Running(cost) => cost,
                    Event::Finished(record) => {
                        done += batches::cost(plan, &record.batch);
                        reporter.progress.finished_trials += record.batch.trials;
                        reporter.progress.warnings.extend(store.keep(*record)?);
                        0.0
                    }
                };
                let share = start + reach * ((done as f64 + running) / total as f64).min(1.0);
                reporter.progress.share = reporter.progress.share.max(share);
                reporter.report();
                if done < total && self.cancel.is_cancelled() {
                    Err(Error::Cancelled)
                } else {
                    Ok(())
                }
            })?;
        }
    }

    /// The folder's journal if it is of the same sweep, else a new one. `backend` is the one that
    /// the user named. With `is_format_1_enough`, a journal of format 1 keeps its own targets.
    pub(super) fn open_journal(
        &self,
        folder: &Folder,
        header: Header,
        (backend, is_format_1_enough): (Option<BackendKind>, bool),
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
        } else if !(found.header.has_targets_of(&header)
            || (is_format_1_enough && found.header.format_version == 1))
        {
            "results of this scenario with other `targets`".into()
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
