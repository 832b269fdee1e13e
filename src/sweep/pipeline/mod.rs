//! Runs batches through a backend, so that no core and no GPU waits for one thread.
//!
//! A batch passes three [`stages`]. It is *prepared*: its patterns and cues are drawn, and its network
//! learns. It is *settled* by the backend. And it is *judged*, which gives its record.
//!
//! On the CPU several [`lanes`] each take one network through all three. For a GPU, [`gpu_feed`] gives
//! each stage a thread. Either way the caller's own thread is left free to keep the records.

mod gpu_feed;
mod jobs;
mod judging;
mod lanes;
mod stages;
mod threads;

use super::records::{BatchRecord, Detail};
use crate::backend::{Backend, BackendKind};
use crate::error::Result;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::watch::Watch;
use jobs::JobMaker;
use lanes::Lane;
use stages::Stages;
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
    mut report: impl FnMut(Update) -> Result<()> + Send,
) -> Result<()> {
    let stages = Stages::new(plan, batches, detail);
    // A rayon worker must not sleep on threads that themselves wait for rayon's workers.
    let may_sleep = rayon::current_thread_index().is_none();
    let has_run = may_sleep && run_on_other_threads(&stages, backend, &mut report).is_ok();
    if !has_run {
        run_on_this_thread(&stages, backend, report);
    }
    stages.into_result()
}

/// Runs one stage after the other. The caller hears only of finished batches.
fn run_on_this_thread(
    stages: &Stages,
    backend: &Backend,
    mut report: impl FnMut(Update) -> Result<()> + Send,
) {
    let mut maker = JobMaker::new(stages.plan, &stages.watch);
    let jobs = stages.prepare(&mut maker, stages.all_numbers());
    let finish = |done| report(Update::Finished(Box::new(stages.judge(done))));
    stages.stop_on_error(backend.settle_all(jobs, finish));
}

/// It fails only if no thread can start, and then no batch has run.
fn run_on_other_threads(
    stages: &Stages,
    backend: &Backend,
    report: &mut impl FnMut(Update) -> Result<()>,
) -> std::io::Result<()> {
    let is_gpu = backend.kind() == BackendKind::Gpu;
    let networks = lanes::batches_by_network(stages);
    let lane_count = if is_gpu { 1 } else { lanes::count(stages, &networks, backend.kind()) };
    let lanes: Vec<Lane> = (0..lane_count).map(|_| Lane::new(stages)).collect();
    let (sender, records) = channel();
    let work = || {
        // This thread owns the sender, so the channel closes when the work ends.
        let sender = sender;
        if is_gpu {
            gpu_feed::run(&lanes[0], backend, &sender);
        } else {
            lanes::run_all(&lanes, &networks, backend, &sender);
        }
    };
    std::thread::scope(|scope| {
        let worker = threads::start(scope, work)?;
        pass_on_records(stages, &lanes, records, worker, report);
        Ok(())
    })
}

/// Hands each record to `report` as it comes, and tells it in between how far the lanes are.
fn pass_on_records(
    stages: &Stages,
    lanes: &[Lane],
    records: Receiver<BatchRecord>,
    worker: ScopedJoinHandle<()>,
    report: &mut impl FnMut(Update) -> Result<()>,
) {
    // Should `report` panic, the other threads must not work on.
    let _stop_on_leaving = StopOnDrop(&stages.watch);
    while !stages.watch.is_stopped() {
        let update = match records.recv_timeout(REPORT_EVERY) {
            Ok(record) => Update::Finished(Box::new(record)),
            Err(RecvTimeoutError::Timeout) => {
                Update::Running { cost_done: lanes.iter().map(Lane::cost_done).sum() }
            }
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

struct StopOnDrop<'a>(&'a Watch);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.stop();
    }
}

// SHIM: use `run_batches` and `Update`, whose trials have named fields.
#[allow(unused_imports)]
pub use shim::{Event, run};
#[allow(dead_code)]
mod shim {
    use super::*;
    use crate::model::ending::Ending;

    pub enum Event {
        Finished(Box<Record>),
        Running,
    }

    pub struct Record {
        record: BatchRecord,
        pub trials: Vec<(f64, (), u32, Ending)>,
    }

    impl std::ops::Deref for Record {
        type Target = BatchRecord;
        fn deref(&self) -> &BatchRecord {
            &self.record
        }
    }

    pub fn run(
        plan: &Plan,
        backend: &Backend,
        (batches, with_nearest): (&[BatchId], bool),
        mut report: impl FnMut(Event) -> Result<()> + Send,
    ) -> Result<()> {
        let detail = if with_nearest { Detail::EachTrial } else { Detail::Sums };
        run_batches(plan, backend, batches, detail, |update| {
            let Update::Finished(record) = update else { return report(Event::Running) };
            let trials = record.trials.iter().map(|t| (t.overlap, (), t.steps, t.ending)).collect();
            report(Event::Finished(Box::new(Record { record: *record, trials })))
        })
    }
}
