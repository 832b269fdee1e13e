//! The pipeline on the CPU. A *lane* takes the next network, and prepares, settles and judges its
//! batches one by one. Several lanes run side by side, so that while one is in a step that only one
//! core can do, the others keep the rest busy. Cores without a lane help with the parallel steps.

use super::jobs::JobMaker;
use super::stages::Stages;
use crate::backend::{Backend, BackendKind, Job, SettledJob, memory};
use crate::error::{Error, Result};
use crate::scenario::batches::{self, BatchId};
use crate::sweep::records::BatchRecord;
use crate::watch::Watch;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Sender;

const MEBIBYTE: f64 = (1 << 20) as f64;
/// The size of a usual L3 cache.
const CACHE_BYTES: f64 = 32.0 * MEBIBYTE;
/// The networks of all lanes may take this much memory together.
const MOST_BYTES: f64 = 512.0 * MEBIBYTE;
/// This many lanes are enough to hide each other's serial steps.
const USUAL_LANES: usize = 4;
/// A thread needs about this many trials to be kept busy.
const TRIALS_A_THREAD: usize = 8;

pub struct Lane<'a> {
    pub stages: &'a Stages<'a>,
    /// Follows the learning or settling that this lane is doing.
    pub watch: Watch,
    /// The number of the batch that this work is for.
    current: AtomicUsize,
}

impl<'a> Lane<'a> {
    pub fn new(stages: &'a Stages<'a>) -> Self {
        Self { stages, watch: stages.watch.beside(), current: AtomicUsize::new(0) }
    }

    /// How much of the [cost](batches::cost) of its current batch is done.
    pub fn cost_done(&self) -> f64 {
        let batch = &self.stages.batches[self.current.load(Ordering::Relaxed)];
        self.watch.share() * batches::cost(self.stages.plan, batch) as f64
    }

    pub fn job_maker(&self) -> JobMaker<'a> {
        JobMaker::new(self.stages.plan, &self.watch)
    }

    /// Takes these batches through all three stages.
    pub fn run(
        &self,
        numbers: Range<usize>,
        maker: &mut JobMaker,
        backend: &Backend,
        records: &Sender<BatchRecord>,
    ) {
        self.current.store(numbers.start, Ordering::Relaxed);
        let jobs = self.stages.prepare(maker, numbers);
        self.settle(jobs, backend, |done| self.judge_and_send(done, records));
    }

    /// Settles the jobs, and hands each on with its results.
    pub fn settle(
        &self,
        jobs: impl Iterator<Item = Job> + Send,
        backend: &Backend,
        hand_on: impl FnMut(SettledJob) -> Result<()> + Send,
    ) {
        let jobs = jobs.inspect(|job| self.current.store(job.id, Ordering::Relaxed));
        self.stages.stop_on_error(backend.watched_by(&self.watch).settle_all(jobs, hand_on));
    }

    /// It fails if nobody takes records any more.
    pub fn judge_and_send(&self, done: SettledJob, records: &Sender<BatchRecord>) -> Result<()> {
        self.watch.set_share(0.0);
        records.send(self.stages.judge(done)).map_err(|_| Error::Cancelled)
    }
}

/// Runs the lanes on rayon's threads, until no network is left or one of them fails.
pub fn run_all(
    lanes: &[Lane],
    networks: &[Range<usize>],
    backend: &Backend,
    records: &Sender<BatchRecord>,
) {
    let next_network = AtomicUsize::new(0);
    let run_lane = |lane: &Lane| {
        let mut maker = lane.job_maker();
        while !lane.watch.is_stopped()
            && let Some(numbers) = networks.get(next_network.fetch_add(1, Ordering::Relaxed))
        {
            lane.run(numbers.clone(), &mut maker, backend, records);
        }
    };
    rayon::scope(|scope| {
        for lane in lanes {
            scope.spawn(|_| run_lane(lane));
        }
    });
}

/// For each network, the numbers of the consecutive batches that run on it. Points that differ only
/// in their cue share a network.
pub fn batches_by_network(stages: &Stages) -> Vec<Range<usize>> {
    let share_network = |first: &BatchId, second: &BatchId| {
        let first_point = stages.plan.point(first.point, first.place);
        let second_point = stages.plan.point(second.point, second.place);
        first.network == second.network
            && Arc::ptr_eq(&first_point.model, &second_point.model)
            && first_point.patterns.count == second_point.patterns.count
    };
    let mut networks = Vec::new();
    let mut start = 0;
    for batches in stages.batches.chunk_by(share_network) {
        networks.push(start..start + batches.len());
        start += batches.len();
    }
    networks
}

/// How many lanes to run. More than the usual number pay where their networks fit the L3 cache
/// together, or where a batch has too few trials to keep all threads busy.
pub fn count(stages: &Stages, networks: &[Range<usize>], backend: BackendKind) -> usize {
    let plan = stages.plan;
    let threads = rayon::current_num_threads();
    let mut largest_bytes: f64 = 1.0;
    for numbers in networks {
        let batch = stages.batches[numbers.start];
        let bytes = plan.bytes_needed(&plan.point(batch.point, batch.place), backend);
        largest_bytes = largest_bytes.max(bytes);
    }
    let fit_in_cache = (CACHE_BYTES / largest_bytes) as usize;
    let fit_in_memory = (MOST_BYTES / largest_bytes) as usize;
    let fill_all_threads = TRIALS_A_THREAD * threads / plan.grid.trials as usize;

    let wanted = USUAL_LANES.max(fit_in_cache).max(fill_all_threads);
    let mut lanes = wanted.min(threads).min(networks.len()).min(fit_in_memory).max(1);
    while lanes > 1 && memory::check(lanes as f64 * largest_bytes, "", "").is_err() {
        lanes /= 2;
    }
    lanes
}
