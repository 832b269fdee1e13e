//! Runs batches through a backend. One thread prepares the next and another judges the last, so
//! that neither the cores nor a GPU wait for the host.

use super::record::{Record, Timings};
use crate::analysis::activity::{Activity, time_averages};
use crate::analysis::overlap::{Judge, Outcome, nearest};
use crate::analysis::tally::{Tally, TrialResult};
use crate::backend::{Backend, Done, Job};
use crate::error::{Error, Result};
use crate::model::{Model, Network};
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::state::{States, Units};
use crate::stimulus::patterns::PatternCache;
use rayon::prelude::*;
use std::sync::mpsc::sync_channel;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// Runs `todo` and hands each result to `finished`. `with_nearest` finds each trial's nearest pattern,
/// which takes P overlaps. The first error of any stage ends it.
pub fn run(
    plan: &Plan,
    backend: &Backend,
    (todo, with_nearest): (&[BatchId], bool),
    mut finished: impl FnMut(Record) -> Result<()> + Send,
) -> Result<()> {
    let (seconds, error) = (vec![OnceLock::new(); todo.len()], OnceLock::new());
    let jobs = Jobs {
        plan,
        todo,
        next: 0,
        patterns: PatternCache::default(),
        network: None,
        seconds: &seconds,
        error: &error,
    };
    let mut finish = |done: Done| {
        let prepare_seconds = seconds[done.job.id].get().copied().unwrap_or_default();
        finished(judge(plan, todo[done.job.id], done, prepare_seconds, with_nearest))
    };
    // A rayon worker must not sleep on threads that themselves wait for rayon's workers.
    if rayon::current_thread_index().is_some() {
        backend.settle_all(jobs, finish)?;
        return error.into_inner().map_or(Ok(()), Err);
    }
    let (to_settle, prepared) = sync_channel(0);
    let (to_judge, settled) = sync_channel(1);
    std::thread::scope(|scope| {
        let preparing = scope.spawn(move || {
            for job in jobs {
                if to_settle.send(job).is_err() {
                    break;
                }
            }
        });
        let judging = scope.spawn(move || settled.into_iter().try_for_each(&mut finish));
        // Returning drops both channel ends, which stops the other two threads.
        let hand_on = move |done| to_judge.send(done).map_err(|_| Error::Cancelled);
        let settling = backend.settle_all(prepared.into_iter(), hand_on);
        let judging = judging.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        preparing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        judging.and(settling)
    })?;
    error.into_inner().map_or(Ok(()), Err)
}

/// Draws each batch's patterns and cues, and learns. It ends at the first error.
struct Jobs<'a> {
    plan: &'a Plan,
    todo: &'a [BatchId],
    next: usize,
    patterns: PatternCache,
    /// The latest network, with its model and number.
    network: Option<(Arc<Model>, u32, Arc<Network>)>,
    seconds: &'a [OnceLock<f64>],
    error: &'a OnceLock<Error>,
}

impl Jobs<'_> {
    fn network(&mut self, id: BatchId) -> Result<Arc<Network>> {
        let (plan, point) = (self.plan, self.plan.point(id.point, id.place));
        self.network.take_if(|(model, number, network)| {
            !Arc::ptr_eq(model, &point.model)
                || *number != id.network
                || network.patterns.len() != point.patterns.count
        });
        if let Some((.., network)) = &self.network {
            return Ok(network.clone());
        }
        let patterns =
            self.patterns.get(&point.patterns, (plan.seed, id.network), point.model.units());
        let stored = point.model.store(patterns, point.patterns.active());
        let network = Arc::new(stored.map_err(|error| {
            error.at(plan.grid.describe(&plan.grid.coordinates(id.point, id.place), &[]))
        })?);
        self.network = Some((point.model, id.network, network.clone()));
        Ok(network)
    }
}

impl Iterator for Jobs<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        let (started, id) = (Instant::now(), *self.todo.get(self.next)?);
        let network = match self.network(id) {
            Ok(network) => network,
            Err(error) => {
                self.error.get_or_init(|| error);
                self.next = self.todo.len();
                return None;
            }
        };
        let (cue, seeds) = (self.plan.point(id.point, id.place).cue, (self.plan.seed, id.network));
        let (grid, trials) = (&self.plan.grid, id.first_trial..id.first_trial + id.trials);
        let target =
            |trial| grid.points[id.point].targets.of(trial, grid.trials, network.patterns.len());
        let batch = cue.aimed_at(&network.patterns, network.units, seeds, trials, target);
        self.seconds[self.next].get_or_init(|| started.elapsed().as_secs_f64());
        self.next += 1;
        Some(Job { id: self.next - 1, network, batch })
    }
}

fn judge(plan: &Plan, id: BatchId, done: Done, prepare_seconds: f64, with_nearest: bool) -> Record {
    let Done { job: Job { network, batch, .. }, settled, backend, device, seconds, warnings } =
        done;
    let (started, judge) = (Instant::now(), Judge::new(&network, plan.grid.success));
    let target = |row: usize| batch.targets[row].unwrap_or(0) as usize;
    let result = |row: usize| {
        let ((overlap, outcome), end) =
            (judge.verdict(&settled.states, row, target(row)), settled.ends[row]);
        TrialResult(
            overlap,
            outcome,
            end.steps,
            end.ending(),
            with_nearest.then(|| nearest(&network, &settled.states, row)),
        )
    };
    // Binary trials are judged too quickly for sharing them out to pay.
    let rows = 0..settled.ends.len();
    let trials: Vec<_> = if network.units == Units::Real || with_nearest {
        rows.into_par_iter().map(result).collect()
    } else {
        rows.map(result).collect()
    };
    let mut tally = Tally::of(&trials);
    if let States::Binary(states) = &settled.states {
        let (neurons, mut activity) = (network.neurons(), Activity::default());
        for (row, trial) in trials.iter().enumerate() {
            let pattern = network.patterns.bits().row(target(row));
            let is_counted = network.units == Units::ZeroOne && trial.1 == Outcome::Recalled;
            activity = activity.plus(Activity::of(states.row(row), pattern, neurons, is_counted));
            if let Some(burn_in) = network.burn_in() {
                let [overlap, q] = time_averages(
                    &settled.counts[row],
                    network.max_steps - burn_in,
                    pattern,
                    neurons,
                );
                let sums = tally.averages.get_or_insert_default();
                *sums = [sums[0] + overlap, sums[1] + q];
            }
        }
        tally.activity = Some(activity);
    }
    let seconds = Timings {
        prepare: prepare_seconds,
        settle: seconds,
        judge: started.elapsed().as_secs_f64(),
    };
    Record {
        batch: id,
        tally,
        backend,
        device,
        seconds,
        warnings,
        learning: network.warnings.clone(),
        trials,
    }
}
