//! Runs batches through a backend, so that no core and no GPU waits for one thread.
//!
//! The CPU has several *lanes*. Each takes the next network, and draws, learns, settles and judges its
//! batches; cores without a lane help with those steps. A GPU has one thread that prepares the next job
//! and one that judges the last. The caller's thread is left to keep the records.

use super::jobs::Jobs;
use super::judge::judge;
use super::record::Record;
use crate::backend::{Backend, BackendKind, Done, Job, Watch, memory};
use crate::error::{Error, Result};
use crate::scenario::Plan;
use crate::scenario::batches::{self, BatchId};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel, sync_channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const REPORT_EVERY: Duration = Duration::from_millis(200);

pub enum Event {
    Finished(Box<Record>),
    /// No batch has finished for a while. This much of the [cost](batches::cost) of those that are
    /// running is done.
    Running(f64),
}

struct Pipeline<'a> {
    plan: &'a Plan,
    todo: &'a [BatchId],
    with_nearest: bool,
    prepare_seconds: Vec<OnceLock<f64>>,
    /// The first error of any thread, which stops them all.
    error: OnceLock<Error>,
    watch: Watch,
}

/// The watch on a lane's batch, and which batch that is.
struct Lane(Watch, AtomicUsize);

/// Runs `todo` and tells `report`, on this thread. `with_nearest` finds each trial's nearest pattern.
/// The first error of any stage ends it.
pub fn run(
    plan: &Plan,
    backend: &Backend,
    (todo, with_nearest): (&[BatchId], bool),
    mut report: impl FnMut(Event) -> Result<()> + Send,
) -> Result<()> {
    let (prepare_seconds, error, watch) =
        (vec![OnceLock::new(); todo.len()], OnceLock::new(), Watch::default());
    let pipeline = Pipeline { plan, todo, with_nearest, prepare_seconds, error, watch };
    // A rayon worker must not sleep on threads that themselves wait for rayon's workers.
    if rayon::current_thread_index().is_some() {
        let mut jobs = Jobs::new(plan, &pipeline.watch);
        let finish = |done| report(Event::Finished(Box::new(pipeline.judge(done))));
        pipeline.note(backend.settle_all(pipeline.jobs(&mut jobs, 0..todo.len()), finish));
    } else {
        pipeline.run_beside(backend, report);
    }
    pipeline.error.into_inner().map_or(Ok(()), Err)
}

impl Pipeline<'_> {
    fn note<T>(&self, outcome: Result<T>) -> Option<T> {
        let stop = |error| {
            self.error.get_or_init(|| error);
            self.watch.stop();
        };
        outcome.map_err(stop).ok()
    }

    /// The jobs of these batches, up to the first error.
    fn jobs(&self, jobs: &mut Jobs, numbers: Range<usize>) -> impl Iterator<Item = Job> + Send {
        numbers.map_while(move |number| {
            let started = Instant::now();
            let job =
                self.note(self.watch.check().and_then(|()| jobs.job(self.todo[number], number)))?;
            self.prepare_seconds[number].get_or_init(|| started.elapsed().as_secs_f64());
            Some(job)
        })
    }

    fn judge(&self, done: Done) -> Record {
        let prepare_seconds = self.prepare_seconds[done.job.id].get().copied().unwrap_or_default();
        judge(self.plan, self.todo[done.job.id], done, prepare_seconds, self.with_nearest)
    }

    /// The runs of batches that share a network.
    fn networks(&self) -> Vec<Range<usize>> {
        let share_network = |a: &BatchId, b: &BatchId| {
            let [first, second] = [a, b].map(|id| self.plan.point(id.point, id.place));
            a.network == b.network
                && Arc::ptr_eq(&first.model, &second.model)
                && first.patterns.count == second.patterns.count
        };
        let (mut runs, mut start) = (Vec::new(), 0);
        for run in self.todo.chunk_by(share_network) {
            runs.push(start..start + run.len());
            start += run.len();
        }
        runs
    }

    /// A few lanes hide each other's serial steps. More pay where their networks fit the last cache
    /// together, or where a batch has too few trials to share among all cores.
    fn lane_count(&self, networks: &[Range<usize>], backend: BackendKind) -> usize {
        const MEBIBYTE: f64 = (1 << 20) as f64;
        let (threads, mut bytes) = (rayon::current_num_threads(), 1f64);
        for id in networks.iter().map(|batches| self.todo[batches.start]) {
            bytes =
                bytes.max(self.plan.bytes_needed(&self.plan.point(id.point, id.place), backend));
        }
        let wanted = ((32.0 * MEBIBYTE / bytes) as usize)
            .max(4)
            .max(8 * threads / self.plan.grid.trials as usize);
        let mut lanes =
            wanted.min(threads).min(networks.len()).min((512.0 * MEBIBYTE / bytes) as usize).max(1);
        while lanes > 1 && memory::check(lanes as f64 * bytes, "", "").is_err() {
            lanes /= 2;
        }
        lanes
    }

    fn run_beside(&self, backend: &Backend, mut report: impl FnMut(Event) -> Result<()>) {
        let (networks, next_network, is_gpu) =
            (self.networks(), AtomicUsize::new(0), backend.kind() == BackendKind::Gpu);
        let count = if is_gpu { 1 } else { self.lane_count(&networks, backend.kind()) };
        let lanes: Vec<Lane> =
            (0..count).map(|_| Lane(self.watch.beside(), AtomicUsize::new(0))).collect();
        let (sender, records) = channel();
        let work = || {
            let finish = move |lane: &Lane, done| {
                lane.0.set_share(0.0);
                sender.send(self.judge(done)).map_err(|_| Error::Cancelled)
            };
            if is_gpu {
                return self.feed_gpu(backend, &lanes[0], &finish);
            }
            let take = || networks.get(next_network.fetch_add(1, Ordering::Relaxed)).cloned();
            rayon::scope(|scope| {
                for lane in &lanes {
                    scope.spawn(|_| self.run_lane(backend, lane, &take, &finish));
                }
            });
        };
        std::thread::scope(|scope| {
            let worker = scope.spawn(work);
            // Should `report` panic, the others must not work on.
            let _stopper = Stopper(&self.watch);
            while !self.watch.is_stopped() {
                let event = match records.recv_timeout(REPORT_EVERY) {
                    Ok(record) => Event::Finished(Box::new(record)),
                    Err(RecvTimeoutError::Timeout) => Event::Running(self.running_cost(&lanes)),
                    Err(RecvTimeoutError::Disconnected) => break,
                };
                if self.note(report(event)).is_none() {
                    return;
                }
            }
            // What had finished before another thread failed is still good.
            drop(records.iter().try_for_each(|record| report(Event::Finished(Box::new(record)))));
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        });
    }

    fn running_cost(&self, lanes: &[Lane]) -> f64 {
        let cost = |number: &AtomicUsize| {
            batches::cost(self.plan, &self.todo[number.load(Ordering::Relaxed)])
        };
        lanes.iter().map(|Lane(watch, number)| watch.share() * cost(number) as f64).sum()
    }

    fn run_lane(
        &self,
        backend: &Backend,
        lane: &Lane,
        take: &impl Fn() -> Option<Range<usize>>,
        finish: &(impl Fn(&Lane, Done) -> Result<()> + Sync),
    ) {
        let (backend, mut jobs) = (backend.watched_by(&lane.0), Jobs::new(self.plan, &lane.0));
        while let Some(numbers) = take().filter(|_| !self.watch.is_stopped()) {
            lane.1.store(numbers.start, Ordering::Relaxed);
            let jobs = self
                .jobs(&mut jobs, numbers)
                .inspect(|job| lane.1.store(job.id, Ordering::Relaxed));
            self.note(backend.settle_all(jobs, |done| finish(lane, done)));
        }
    }

    fn feed_gpu(
        &self,
        backend: &Backend,
        lane: &Lane,
        finish: &(impl Fn(&Lane, Done) -> Result<()> + Sync),
    ) {
        let ((to_settle, prepared), (to_judge, settled)) = (sync_channel(0), sync_channel(1));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut jobs = Jobs::new(self.plan, &lane.0);
                for job in self.jobs(&mut jobs, 0..self.todo.len()) {
                    if to_settle.send(job).is_err() {
                        break;
                    }
                }
            });
            scope.spawn(move || {
                self.note(settled.into_iter().try_for_each(|done| finish(lane, done)))
            });
            // Returning drops both channel ends, which stops the other two threads.
            let jobs = prepared.into_iter().inspect(|job| lane.1.store(job.id, Ordering::Relaxed));
            let hand_on = move |done| to_judge.send(done).map_err(|_| Error::Cancelled);
            self.note(backend.watched_by(&lane.0).settle_all(jobs, hand_on));
        });
    }
}

struct Stopper<'a>(&'a Watch);

impl Drop for Stopper<'_> {
    fn drop(&mut self) {
        self.0.stop();
    }
}
