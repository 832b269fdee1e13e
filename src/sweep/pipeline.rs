//! Runs batches through a backend. One thread prepares the next and another judges the last, so
//! that neither the cores nor a GPU wait for the host.

use super::record::{Record, Timings};
use crate::analysis::overlap::Judge;
use crate::analysis::tally::{Tally, TrialResult};
use crate::backend::{Backend, Done, Job};
use crate::error::{Error, Result};
use crate::model::{Model, Network};
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::state::Units;
use crate::stimulus::patterns::PatternCache;
use rayon::prelude::*;
use std::sync::mpsc::sync_channel;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// Runs `todo` and hands each result to `finished`. The first error of any stage ends it.
pub fn run(
    plan: &Plan,
    backend: &Backend,
    todo: &[BatchId],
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
        finished(judge(plan, todo[done.job.id], done, prepare_seconds))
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
    network: Option<(&'a Arc<Model>, u32, Arc<Network>)>,
    seconds: &'a [OnceLock<f64>],
    error: &'a OnceLock<Error>,
}

impl Jobs<'_> {
    fn network(&mut self, id: BatchId) -> Result<Arc<Network>> {
        let (plan, point) = (self.plan, &self.plan.points[id.point]);
        self.network.take_if(|(model, number, _)| {
            !Arc::ptr_eq(model, &point.model) || *number != id.network
        });
        if let Some((.., network)) = &self.network {
            return Ok(network.clone());
        }
        let patterns =
            self.patterns.get(&point.patterns, (plan.seed, id.network), point.model.units());
        let stored = point.model.store(patterns, point.patterns.active());
        let network = Arc::new(
            stored
                .map_err(|error| error.at(plan.grid.describe(&plan.grid.points[id.point], &[])))?,
        );
        self.network = Some((&point.model, id.network, network.clone()));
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
        let (cue, seeds) = (self.plan.points[id.point].cue, (self.plan.seed, id.network));
        let batch = cue.batch(
            &network.patterns,
            network.units,
            seeds,
            id.first_trial..id.first_trial + id.trials,
        );
        self.seconds[self.next].get_or_init(|| started.elapsed().as_secs_f64());
        self.next += 1;
        Some(Job { id: self.next - 1, network, batch })
    }
}

fn judge(plan: &Plan, id: BatchId, done: Done, prepare_seconds: f64) -> Record {
    let Done { job: Job { network, .. }, settled, backend, device, seconds, warnings } = done;
    let (started, judge) = (Instant::now(), Judge::new(&network, plan.grid.success));
    let result = |row: usize| {
        let target = (id.first_trial + row as u64) % network.patterns.len() as u64;
        let (overlap, outcome) = judge.verdict(&settled.states, row, target as usize);
        TrialResult(overlap, outcome, settled.ends[row].steps, settled.ends[row].ending())
    };
    // Binary trials are judged too quickly for sharing them out to pay.
    let rows = 0..settled.ends.len();
    let trials: Vec<_> = if network.units == Units::Real {
        rows.into_par_iter().map(result).collect()
    } else {
        rows.map(result).collect()
    };
    let name = &plan.grid.points[id.point].model;
    let of_learning = network.warnings.iter().map(|warning| format!("{name}: {warning}"));
    Record {
        batch: id,
        tally: Tally::of(&trials),
        backend,
        device,
        seconds: Timings {
            prepare: prepare_seconds,
            settle: seconds,
            judge: started.elapsed().as_secs_f64(),
        },
        warnings: of_learning.chain(warnings).collect(),
        trials,
    }
}
