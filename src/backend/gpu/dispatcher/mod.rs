//! Keeps one device full of trials.
//!
//! A GPU is fast only when one dispatch, which is one run of one kernel, holds thousands of trials. But a
//! *job*, which is a network with a batch of cues, may have four. So the dispatcher takes many jobs at
//! once, and runs their trials side by side. The host cannot see into a running device, so trials move
//! in *rounds*: dispatches that take them some steps further, after which the host reads how far they
//! came. Between two rounds, trials that have ended leave, and new ones join those that go on.
//!
//! A job passes these stations:
//!
//! 1. It *waits* in the [job table](job_table), which the [backlog] keeps short.
//! 2. The [intake] puts its network in the [store](super::store), and gives its trials places in the
//!    [arrays] on the device. The trials of a job that went in together are a [part].
//! 3. The part *rests* until it is sorted into a [group], with the other parts that need the same
//!    kernels. A round is planned for that group.
//! 4. The [conveyor] hands the round to the device, in submissions that the [pace](super::pace) keeps
//!    to a tenth of a second.
//! 5. When the round has been read, the part rests again, as in 3. If its trials have all ended, the job
//!    is handed back instead.
//!
//! The caller drives all this from one thread. It calls [`Dispatcher::submit`] while
//! [`Dispatcher::has_room`], then [`Dispatcher::advance`], and so on until [`Dispatcher::is_idle`].
//!
//! Two mishaps take all trials off the device, to start again from their cues. The memory may run out.
//! And Hebbian couplings are first tried at one byte each, which may prove too few. Any other fault is
//! the caller's to handle.
//!
//! The [module above](super) defines the GPU's own terms, such as dispatch and submission.

mod arrays;
mod backlog;
mod conveyor;
mod group;
mod intake;
mod job_table;
mod part;
mod targets;

use super::describe::{Described, Describer};
use super::device::Gpu;
use super::kept::SpareStore;
use super::limits::Limits;
use super::store::Store;
use crate::backend::{Job, Settled};
use crate::error::{Error, GpuFault, Result};
use crate::spelling::Spelling;
use crate::watch::Watch;
use arrays::TrialArrays;
use backlog::{Backlog, MOST_TRIALS};
use conveyor::{Conveyor, Reading, Returned, SubmissionReport};
use group::Grouper;
use intake::Intake;
use job_table::JobTable;
pub use job_table::{Handback, Unaudited};
use part::Part;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

/// The device runs one submission while the host reads the other and makes the next.
const MOST_UNREAD: usize = 2;

pub struct Dispatcher {
    gpu: Arc<Gpu>,
    limits: Limits,
    /// Whether a refusal of a network names a setting as a flag, a key or a keyword.
    pub spelling: Spelling,
    /// Stops the work of describing a network, and the wait for a device that hangs.
    pub watch: Watch,

    job_table: JobTable,
    backlog: Backlog,
    /// Networks that have been turned into the kernels' tables, and are not yet on the device.
    described: Described,
    /// The networks on the device. While there are no jobs, they are in `kept` instead.
    store: Option<Store>,
    /// The latest networks, on which the next job may run too, even under another dispatcher.
    pub kept: Option<Arc<SpareStore>>,
    arrays: TrialArrays,
    /// The parts that are between rounds. All others are on the conveyor.
    resting: Vec<Part>,
    conveyor: Conveyor,

    /// Whether the latest intake had to leave trials waiting for room.
    is_crowded: bool,
    /// Whether Hebbian couplings may try one byte each. Not after one has overflowed.
    allows_bytes: bool,
    /// After the memory has run out, one part runs at a time, with at most this many trials.
    frugal_trials: Option<usize>,
    /// The shortage may pass, so a full load is tried again once this many more parts have finished.
    frugal_parts_left: usize,
    /// What `frugal_parts_left` starts from. It doubles with each shortage.
    frugal_parts: usize,
}

impl Dispatcher {
    pub fn new(gpu: &Arc<Gpu>, limits: Limits, kept: Option<Arc<SpareStore>>) -> Self {
        Self {
            gpu: gpu.clone(),
            limits,
            spelling: Spelling::default(),
            watch: Watch::default(),
            job_table: JobTable::default(),
            backlog: Backlog::default(),
            described: Described::default(),
            store: None,
            kept: kept.filter(|spare| Arc::ptr_eq(&spare.gpu, gpu)),
            arrays: TrialArrays::new(gpu, limits.binding),
            resting: Vec::new(),
            conveyor: Conveyor::default(),
            is_crowded: false,
            allows_bytes: true,
            frugal_trials: None,
            frugal_parts_left: 0,
            frugal_parts: 8,
        }
    }

    /// The work that one submission should hold, in loop iterations of 64 threads.
    fn allowance(&self) -> f64 {
        self.gpu.pace().allowance(self.limits.seconds)
    }

    pub fn is_idle(&self) -> bool {
        !self.job_table.has_open_jobs() && self.job_table.handbacks.is_empty()
    }

    /// Whether another job would help to fill the next submission.
    pub fn has_room(&self) -> bool {
        if !self.job_table.has_open_jobs() {
            return true;
        }
        !self.is_crowded && self.frugal_trials.is_none() && self.backlog.has_room(self.allowance())
    }

    /// Takes a job. Nothing is done about it until [`Self::advance`].
    pub fn submit(&mut self, job: Job) {
        self.backlog.add(&job, &self.limits);
        self.job_table.add(job);
    }

    /// Gives the device one more submission. If it then has enough, or if there is nothing to give it,
    /// this waits for the oldest one. Returns the jobs that have ended.
    pub fn advance(&mut self) -> Result<Vec<Handback>> {
        let started = Instant::now();
        let in_driver_before = self.gpu.traffic().driver_seconds();
        match self.submit_and_read() {
            Err(Error::Gpu(GpuFault::OutOfMemory)) => self.economise(),
            other => other?,
        }
        self.backlog = Backlog::of(&self.job_table, &self.resting, &self.limits);
        if !self.job_table.has_open_jobs() && self.conveyor.is_empty() {
            self.kept = self.store.take().map(SpareStore::of).or(self.kept.take());
        }

        let mut traffic = self.gpu.traffic();
        let in_driver = (traffic.driver_seconds() - in_driver_before).max(0.0);
        traffic.host_seconds += (started.elapsed().as_secs_f64() - in_driver).max(0.0);
        Ok(std::mem::take(&mut self.job_table.handbacks))
    }

    /// The work of [`Self::advance`].
    fn submit_and_read(&mut self) -> Result<()> {
        // New trials can move an array to a longer buffer, which planned launches would not know of.
        if !self.conveyor.has_planned_rounds() && self.job_table.has_open_jobs() {
            self.take_in_and_plan()?;
        }
        if self.conveyor.has_planned_rounds() {
            let allowance = self.allowance();
            self.conveyor.submit(&self.gpu, &mut self.arrays, &self.limits, allowance)?;
            if self.conveyor.unread_submissions() < MOST_UNREAD {
                return Ok(());
            }
        }
        match self.conveyor.read_oldest(&self.gpu, self.limits.seconds, &self.watch)? {
            Some(Reading::Sound(report)) => self.take_back(report),
            Some(Reading::Overflow) => self.widen_couplings()?,
            None => {}
        }
        Ok(())
    }

    /// Puts waiting trials on the device, and plans the next rounds. These are stations 2 and 3.
    fn take_in_and_plan(&mut self) -> Result<()> {
        let allowance = self.allowance();
        let is_empty = self.resting.is_empty() && self.conveyor.is_empty();
        // Where memory is short, the network before must not stay beside the next one.
        if self.frugal_trials.is_some() && is_empty && !self.has_next_network() {
            self.unload();
        }
        let store = self.store.get_or_insert_with(|| {
            let spare = self.kept.take().and_then(|spare| spare.take());
            spare.unwrap_or_else(|| Store::new(&self.gpu, self.limits.binding))
        });
        if self.frugal_trials.is_none() || is_empty {
            let describer = Describer {
                limits: &self.limits,
                allows_bytes: self.allows_bytes,
                spelling: self.spelling,
                watch: &self.watch,
            };
            let intake = Intake {
                gpu: &self.gpu,
                describer,
                described: &mut self.described,
                job_table: &mut self.job_table,
                store,
                arrays: &mut self.arrays,
                parts: &mut self.resting,
                is_empty,
                frugal_trials: self.frugal_trials,
            };
            intake.run()?;
        }
        self.is_crowded = !self.job_table.waiting.is_empty();
        let mut grouper =
            Grouper { store, arrays: &mut self.arrays, limits: &self.limits, allowance };
        grouper.plan(&mut self.resting, &mut self.conveyor)
    }

    /// Lets each part that a submission has read rest or finish. This is station 5.
    fn take_back(&mut self, report: SubmissionReport) {
        for &ticket in &report.tickets {
            self.job_table.charge(
                ticket,
                report.number,
                report.seconds / report.tickets.len() as f64,
            );
        }
        for Returned { part, settled } in report.returned {
            let Some(settled) = settled else {
                self.resting.push(part);
                continue;
            };
            part.count_cost(&mut self.gpu.traffic());
            self.job_table.finish(&part.of_job, settled, part.network.class, report.number);
            self.frugal_parts_left = self.frugal_parts_left.saturating_sub(1);
            if self.frugal_parts_left == 0 {
                self.frugal_trials = None;
            }
        }
    }

    /// Whether the network of the oldest waiting job is on the device.
    fn has_next_network(&self) -> bool {
        let Some(waiting) = self.job_table.waiting.front() else { return false };
        let network = &self.job_table.job(waiting).network;
        self.store.as_ref().is_some_and(|store| store.find(network).is_some())
    }

    /// Takes everything off the device. Its trials wait again.
    fn unload(&mut self) {
        let parts = self.resting.iter().chain(self.conveyor.parts());
        self.job_table.put_back(parts.map(|part| part.of_job.clone()));
        self.conveyor.clear();
        self.resting.clear();
        self.arrays = TrialArrays::new(&self.gpu, self.limits.binding);
        self.store = None;
        self.kept = None;
        self.described.clear();
    }

    /// After the memory has run out, asks for less: first one part at a time, and then half as many
    /// trials each time. A network that leaves no room for a single trial is refused.
    fn economise(&mut self) {
        self.unload();
        self.gpu.free_idle_buffers();
        let Some(first) = self.job_table.waiting.front() else { return };
        let trials = first.rows.len();
        let network = self.job_table.job(first).network.clone();
        if self.frugal_trials.is_none() {
            self.frugal_parts = self.frugal_parts.saturating_mul(2);
        }
        self.frugal_parts_left = self.frugal_parts;
        self.frugal_trials = match self.frugal_trials {
            None => Some(MOST_TRIALS),
            Some(most) if most.min(trials) > 1 => Some(most.min(trials) / 2),
            Some(_) => {
                self.job_table.refuse(&network, &GpuFault::OutOfMemory);
                None
            }
        };
    }

    /// Starts again with wider couplings. Those cannot overflow on a sound device.
    fn widen_couplings(&mut self) -> Result<()> {
        if !self.allows_bytes {
            return Err(GpuFault::Driver("its couplings are out of range".into()).into());
        }
        self.allows_bytes = false;
        self.unload();
        Ok(())
    }
}

/// Runs the jobs together with no audit, for those who compare every trial themselves. The results
/// are in the order of the jobs' ids.
pub fn settle_unchecked(gpu: &Arc<Gpu>, limits: Limits, jobs: Vec<Job>) -> Result<Vec<Settled>> {
    let mut dispatcher = Dispatcher::new(gpu, limits, None);
    let mut all = BTreeMap::new();
    for job in jobs {
        if job.network.is_streamed() {
            all.insert(job.id, super::streamed::settle(gpu, &limits, &job, &Watch::default())?);
        } else {
            dispatcher.submit(job);
        }
    }
    while !dispatcher.is_idle() {
        for handback in dispatcher.advance()? {
            match handback {
                Handback::Ran(finished) => all.insert(finished.job.id, finished.settled),
                Handback::Misfit(_, fault) => return Err(fault.into()),
            };
        }
    }
    Ok(all.into_values().collect())
}
