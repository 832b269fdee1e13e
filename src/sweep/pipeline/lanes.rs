//! A *lane* takes the next task, prepares its batches one by one, and offers each to the queue. It settles
//! and judges those that no GPU takes. Several lanes run side by side, so that while one is in a step that
//! only one core can do, the others keep the rest busy. Cores without a lane help with the parallel
//! steps, and judge what the GPUs have settled.

use super::agenda::ReadyTask;
use super::stages::Stages;
use super::training::Trainer;
use crate::backend::{Cache, Claim, Job, SettledJob, Shift};
use crate::error::{Error, Result};
use crate::guard;
use crate::scenario::batches;
use crate::sweep::records::BatchRecord;
use crate::watch::Watch;
use rayon::{Scope, ThreadPool};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What others can see of a lane while it works.
pub struct Lane {
    /// Follows the learning or settling that this lane is doing.
    watch: Watch,
    /// The number of the batch that this work is for.
    current: AtomicUsize,
}

impl Lane {
    pub fn new(stages: &Stages) -> Self {
        Self { watch: stages.watch.beside(), current: AtomicUsize::new(0) }
    }
}

/// How much of the [cost](batches::cost) of the running batches is done.
pub fn cost_done(stages: &Stages, lanes: &[Lane], shift: &Shift) -> f64 {
    let cost = |number: usize| batches::cost(stages.plan, &stages.agenda.batches[number]) as f64;
    let mut done = 0.0;
    for lane in lanes {
        done += lane.watch.share() * cost(lane.current.load(Ordering::Relaxed));
    }
    for running in shift.queue.running_on_gpus() {
        done += running.share * cost(running.id);
    }
    done
}

/// Runs the lanes on the threads of `pool`, or else on rayon's global ones, until the round is over or has
/// failed. This thread only sleeps, and wakes them when the GPUs have made work for them.
pub fn run_all<'a>(
    stages: &'a Stages<'a>,
    lanes: &'a [Lane],
    shift: &'a Shift<'a>,
    records: &'a Sender<BatchRecord>,
    pool: Option<&ThreadPool>,
) {
    let idle = lanes.iter().map(|lane| LaneState::new(lane, stages)).collect();
    let crew = Crew { stages, shift, records, idle: Mutex::new(idle) };
    match pool {
        Some(pool) => pool.in_place_scope(|scope| crew.oversee(scope)),
        None => rayon::in_place_scope(|scope| crew.oversee(scope)),
    }
}

/// Gives work to lanes. A lane without work holds no thread.
struct Crew<'a> {
    stages: &'a Stages<'a>,
    shift: &'a Shift<'a>,
    records: &'a Sender<BatchRecord>,
    /// The lane that finished last starts first, as its patterns are the likeliest to serve again.
    idle: Mutex<Vec<LaneState<'a>>>,
}

/// What a lane keeps from one chore to the next.
struct LaneState<'a> {
    lane: &'a Lane,
    trainer: Trainer<'a>,
    /// The jobs of its task that it has not yet offered, because the queue was full.
    jobs_left: Option<Box<dyn Iterator<Item = Job> + Send + 'a>>,
    /// The couplings of the network that it last ran.
    cache: Cache,
}

impl<'a> LaneState<'a> {
    fn new(lane: &'a Lane, stages: &Stages<'a>) -> Self {
        let trainer = stages.trainer(&lane.watch);
        Self { lane, trainer, jobs_left: None, cache: Cache::default() }
    }
}

/// What a lane does before it asks for more.
enum Chore {
    StartTask(ReadyTask),
    ResumeTask,
    /// A job that another lane has left in the queue.
    Settle(Claim),
}

impl<'a> Crew<'a> {
    fn oversee<'scope>(&'scope self, scope: &Scope<'scope>) {
        let queue = self.shift.queue;
        while !self.stages.watch.is_stopped() {
            // Lanes are started from within the pool, where a free thread takes them before any parallel
            // step. Sent from here they would come last, and a thread that is waiting in the middle of one
            // lane could take another, and so hold the first up.
            if !self.idle().is_empty() {
                scope.spawn(|scope| self.start_lanes(scope));
            }
            for _ in 0..queue.settled_count().min(rayon::current_num_threads()) {
                scope.spawn(|_| self.attempt(|| self.judge_for_gpus()));
            }
            if self.stages.stop_on_error(queue.wait_as_host()) != Some(true) {
                break;
            }
        }
    }

    fn start_lanes<'scope>(&'scope self, scope: &Scope<'scope>) {
        let mut idle = self.idle();
        for index in (0..idle.len()).rev() {
            if let Some(chore) = self.next_chore(&idle[index]) {
                let state = idle.remove(index);
                scope.spawn(move |scope| self.attempt(|| self.run(chore, state, scope)));
            }
        }
    }

    /// Preparing comes first, as only the host can do it.
    fn next_chore(&self, state: &LaneState) -> Option<Chore> {
        let queue = self.shift.queue;
        if self.stages.watch.is_stopped() {
            return None;
        }
        let preparing = match state.jobs_left {
            Some(_) => queue.takes_offers().then_some(Chore::ResumeTask),
            None => self.stages.agenda.take().map(Chore::StartTask),
        };
        preparing.or_else(|| queue.take_for_host().map(Chore::Settle))
    }

    /// An error or a panic in `work` stops every thread.
    fn attempt(&self, work: impl FnOnce() -> Result<()>) {
        let _guard = guard::on_panic(|| self.stages.watch.stop());
        self.stages.stop_on_error(work());
    }

    fn run<'scope>(
        &'scope self,
        chore: Chore,
        mut state: LaneState<'a>,
        scope: &Scope<'scope>,
    ) -> Result<()> {
        match chore {
            Chore::StartTask(ready) => {
                // The last network is freed before the next is made.
                state.cache = Cache::default();
                state.lane.current.store(ready.task.numbers.start, Ordering::Relaxed);
                let jobs =
                    self.stages.prepare(&mut state.trainer, ready).ok_or(Error::Cancelled)?;
                state.jobs_left = Some(Box::new(jobs));
                state.lane.watch.set_share(0.0);
                // Those that waited for this network's weights can now run beside it.
                self.start_lanes(scope);
                self.offer_jobs(&mut state)?;
            }
            Chore::ResumeTask => self.offer_jobs(&mut state)?,
            Chore::Settle(claim) => self.settle(claim, &state)?,
        }
        self.judge_for_gpus()?;
        self.idle().push(state);
        self.start_lanes(scope);
        Ok(())
    }

    /// Goes on until the lane's task has no job left, or the queue takes no more.
    fn offer_jobs(&self, state: &mut LaneState) -> Result<()> {
        while self.shift.queue.takes_offers() {
            let Some(job) = state.jobs_left.as_mut().and_then(Iterator::next) else {
                state.jobs_left = None;
                state.cache = Cache::default();
                break;
            };
            if let Some(claim) = self.shift.offer(job) {
                self.settle(claim, state)?;
            }
            self.judge_for_gpus()?;
        }
        Ok(())
    }

    fn settle(&self, claim: Claim, state: &LaneState) -> Result<()> {
        let lane = state.lane;
        lane.current.store(claim.job.id, Ordering::Relaxed);
        let settled = self.shift.settle(claim, &state.cache, &lane.watch)?;
        lane.watch.set_share(0.0);
        settled.map_or(Ok(()), |done| self.judge(done))
    }

    /// Lanes call this between their own jobs too, as they may hold every core.
    fn judge_for_gpus(&self) -> Result<()> {
        while let Some(done) = self.shift.queue.take_settled() {
            self.judge(done)?;
        }
        Ok(())
    }

    /// It fails if a user's measure does, or if nobody takes records any more.
    fn judge(&self, done: SettledJob) -> Result<()> {
        self.records.send(self.stages.judge(done)?).map_err(|_| Error::Cancelled)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<LaneState<'a>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
