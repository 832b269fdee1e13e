//! Runs batches through a backend, so that no core and no GPU waits for one thread.
//!
//! A batch passes three [`stages`]. It is *prepared*: its patterns and cues are drawn, and its network
//! learns. It is *settled* by the backend. And it is *judged*, which gives its record.
//!
//! The [`agenda`] orders the batches so that points share what they learn.
//!
//! Several [`lanes`] prepare batches side by side, and offer them to the backend's queue. They settle
//! those that no GPU takes, and judge all. The caller's own thread is left free to keep the records.

mod agenda;
mod footprint;
mod judging;
mod lanes;
mod learned;
mod measuring;
mod shortlist;
mod stages;
#[cfg(test)]
mod tests;
mod training;

pub use learned::Shelf;

use super::records::{BatchRecord, Detail};
use crate::backend::{Backend, Cache, Shift};
use crate::error::Result;
use crate::guard;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::threads;
use agenda::Agenda;
use footprint::Footprint;
use lanes::Lane;
use rayon::ThreadPool;
use stages::Stages;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::ScopedJoinHandle;
use std::time::Duration;

const REPORT_EVERY: Duration = Duration::from_millis(200);

/// What the pipeline tells its caller.
pub enum Update {
    Finished(Box<BatchRecord>),
    /// No batch has finished for a while.
    Running {
        /// How much of the [cost](crate::scenario::batches::cost) of the running batches is done.
        cost_done: f64,
    },
}

/// Runs the batches, and tells `report` on this thread. The first error of any stage, or of `report`,
/// ends it.
pub fn run_batches(
    plan: &Plan,
    backend: &Backend,
    batches: &[BatchId],
    detail: Detail,
    report: impl FnMut(Update) -> Result<()> + Send,
) -> Result<()> {
    let trials = batches.iter().map(|batch| batch.trials).sum();
    backend.in_shift(trials, &Arc::default(), |shift| {
        run_round(plan, shift, batches, detail, &Shelf::default(), report)
    })
}

/// The same for one of several rounds, which leave what they have learned on the `shelf`.
pub fn run_round(
    plan: &Plan,
    shift: &Shift,
    batches: &[BatchId],
    detail: Detail,
    shelf: &Shelf,
    mut report: impl FnMut(Update) -> Result<()> + Send,
) -> Result<()> {
    let largest = Footprint::of_largest(plan, batches, shift.backend.kind());
    let agenda = Agenda::new(plan, batches, largest.affordable_sharing());
    let stages = Stages::new(plan, &agenda, shelf, detail);
    let lane_count = largest.lane_count(&stages);
    shelf.fit_beside(largest.of_lanes(lane_count), largest.of_lanes_alone(lane_count));
    shift.queue.start_round(batches.len(), largest.affordable_shares(lane_count));

    // A worker of the global pool must not sleep on threads that themselves wait for that pool.
    let may_sleep = rayon::current_thread_index().is_none() || threads::is_in_own_pool();
    let has_run =
        may_sleep && run_on_other_threads(&stages, shift, lane_count, &mut report).is_ok();
    if !has_run {
        run_on_this_thread(&stages, shift, report);
    }
    stages.into_result()
}

/// Runs one stage after the other. The caller hears only of finished batches.
fn run_on_this_thread(
    stages: &Stages,
    shift: &Shift,
    mut report: impl FnMut(Update) -> Result<()> + Send,
) {
    let jobs = stages.prepare_all(stages.trainer(&stages.watch));
    let finish = |done| report(Update::Finished(Box::new(stages.judge(done)?)));
    stages.stop_on_error(shift.settle_all(jobs, &Cache::default(), &stages.watch, finish));
}

/// It fails only if no thread can start, and then no batch has run.
fn run_on_other_threads(
    stages: &Stages,
    shift: &Shift,
    lane_count: usize,
    report: &mut impl FnMut(Update) -> Result<()>,
) -> Result<()> {
    let pool = pool_for_lanes(stages.plan)?;
    let lanes: Vec<Lane> = (0..lane_count).map(|_| Lane::new(stages)).collect();
    let (sender, records) = channel();
    let work = || {
        // This thread owns the sender, so the channel closes when the work ends.
        let sender = sender;
        lanes::run_all(stages, &lanes, shift, &sender, pool.as_ref());
    };
    std::thread::scope(|scope| {
        let worker = threads::start(scope, work).map_err(threads::cannot_start)?;
        let cost_done = || lanes::cost_done(stages, &lanes, shift);
        pass_on_records(stages, cost_done, records, worker, report);
        Ok(())
    })
}

/// Workers of the sweep's own, where the global pool will not do.
///
/// A lane's worker waits while a user's rule runs, and that rule may itself run a network or a sweep.
/// So the global pool must stay free for it. And a forked Python process, which calls from a pool of
/// ours, has no global pool at all.
fn pool_for_lanes(plan: &Plan) -> Result<Option<ThreadPool>> {
    if !plan.has_own_functions() && !threads::is_in_own_pool() {
        return Ok(None);
    }
    threads::pool(rayon::current_num_threads(), Some(threads::RULE_STACK)).map(Some)
}

/// Hands each record to `report` as it comes, and tells it in between how far the lanes are.
fn pass_on_records(
    stages: &Stages,
    cost_done: impl Fn() -> f64,
    records: Receiver<BatchRecord>,
    worker: ScopedJoinHandle<()>,
    report: &mut impl FnMut(Update) -> Result<()>,
) {
    // Should `report` panic, the other threads must not work on.
    let _stop_on_leaving = guard::on_leaving(|| stages.watch.stop());
    while !stages.watch.is_stopped() {
        let update = match records.recv_timeout(REPORT_EVERY) {
            Ok(record) => Update::Finished(Box::new(record)),
            Err(RecvTimeoutError::Timeout) => Update::Running { cost_done: cost_done() },
            Err(RecvTimeoutError::Disconnected) => break,
        };
        if stages.stop_on_error(report(update)).is_none() {
            return;
        }
    }
    // If another thread has failed, the batches that had finished by then are still good.
    for record in &records {
        if report(Update::Finished(Box::new(record))).is_err() {
            break;
        }
    }
    if let Err(panic) = worker.join() {
        std::panic::resume_unwind(panic);
    }
}
