//! One GPU's share of a call: it takes jobs as it has room, and hands on those that pass its audit.

use super::audit::{Audit, Review};
use super::device::{Gpu, lock};
use super::dispatcher::{Dispatcher, Handback, Unaudited};
use super::limits::Limits;
use super::resident::Kept;
use super::streamed;
use crate::backend::call::Call;
use crate::backend::{BackendKind, Job, Settled, SettledJob};
use crate::error::{Error, GpuFault, Result};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// What the workers of one call share.
pub struct Shared<'a> {
    pub jobs: Mutex<&'a mut (dyn Iterator<Item = Job> + Send)>,
    /// The jobs of devices that have failed.
    pub returned: Mutex<VecDeque<Job>>,
    pub is_stopped: AtomicBool,
    pub call: Call<'a>,
    pub warnings: &'a Mutex<Vec<String>>,
    pub kept: &'a Kept,
}

/// Why a device stopped working.
enum Stop {
    Fault(GpuFault),
    /// An error that is not the device's, and ends the whole call.
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        if let Error::Gpu(fault) = error { Stop::Fault(fault) } else { Stop::Error(error) }
    }
}

pub struct Worker<'a, 'call> {
    gpu: Arc<Gpu>,
    dispatcher: Dispatcher,
    audit: Audit<'call>,
    /// A streamed job fills the device alone, and checks itself.
    streamed: Option<Job>,
    shared: &'a Shared<'call>,
}

impl<'a, 'call> Worker<'a, 'call> {
    pub fn new(gpu: Arc<Gpu>, shared: &'a Shared<'call>) -> Self {
        let limits =
            Limits { largest_hebbian_matrix: shared.call.largest_hebbian_matrix, ..gpu.limits };
        let mut dispatcher = Dispatcher::new(&gpu, limits, lock(&shared.kept.0).clone());
        dispatcher.spelling = shared.call.spelling;
        dispatcher.watch = shared.call.watch.clone();
        Self { gpu, dispatcher, audit: Audit::new(shared.call.host), streamed: None, shared }
    }

    /// Takes one more job if there is one, and room for it. Returns whether it did.
    pub fn take_job(&mut self) -> bool {
        if self.streamed.is_some() || !self.dispatcher.has_room() {
            return false;
        }
        let returned = lock(&self.shared.returned).pop_front();
        match returned.or_else(|| lock(&self.shared.jobs).next()) {
            Some(job) if job.network.is_streamed() => self.streamed = Some(job),
            Some(job) => self.dispatcher.submit(job),
            None => return false,
        }
        true
    }

    /// Works until no job is left, and returns whether it got that far. After a fault it calls
    /// `retire`, and its jobs go back to the others.
    pub fn work(mut self, retire: impl FnOnce(&Gpu, &GpuFault)) -> Result<bool> {
        let outcome = self.feed();
        let Self { gpu, dispatcher, audit, streamed, shared } = self;
        let mut traffic = gpu.traffic();
        traffic.checked_trials += audit.trials;
        traffic.check_seconds += audit.seconds;
        drop(traffic);
        match outcome {
            Ok(()) => {
                if dispatcher.is_idle() {
                    *lock(&shared.kept.0) = dispatcher.kept;
                }
                Ok(true)
            }
            Err(Stop::Fault(fault)) => {
                retire(&gpu, &fault);
                let mut jobs = audit.abandon();
                jobs.extend(dispatcher.abandon());
                jobs.extend(streamed);
                jobs.retain(|job| !Audit::is_probe(job));
                jobs.sort_by_key(|job| job.id);
                lock(&shared.returned).extend(jobs);
                Ok(false)
            }
            Err(Stop::Error(error)) => {
                shared.is_stopped.store(true, Ordering::Relaxed);
                Err(error)
            }
        }
    }

    fn feed(&mut self) -> Result<(), Stop> {
        while !self.shared.is_stopped.load(Ordering::Relaxed) {
            self.shared.call.watch.check()?;
            while self.take_job() {}
            if let Some(job) = self.streamed.take() {
                self.stream(job)?;
                continue;
            }
            let is_last = self.dispatcher.is_idle();
            if is_last && self.audit.is_empty() {
                break;
            }
            self.advance()?;
            let Review { good, probes } = self.audit.make_checks(is_last)?;
            for probe in probes {
                self.dispatcher.submit(probe);
            }
            for Unaudited { job, settled, seconds, .. } in good {
                self.hand_on(job, settled, seconds)?;
            }
        }
        Ok(())
    }

    /// Moves the dispatcher on, and gives the audit what it has finished.
    fn advance(&mut self) -> Result<(), Stop> {
        let mut lost_probe = None;
        for handback in self.dispatcher.advance()? {
            match handback {
                Handback::Ran(finished) => {
                    for job in self.audit.hold(finished) {
                        self.dispatcher.submit(job);
                    }
                }
                Handback::Misfit(job, fault) if Audit::is_probe(&job) => lost_probe = Some(fault),
                Handback::Misfit(job, fault) => {
                    (self.shared.call.misfit)(job, fault).map_err(Stop::Error)?
                }
            }
        }
        lost_probe.map_or(Ok(()), |fault| Err(Stop::Fault(fault)))
    }

    fn stream(&mut self, job: Job) -> Result<(), Stop> {
        let started = std::time::Instant::now();
        match streamed::settle(&self.gpu, &self.gpu.limits, &job, self.shared.call.watch) {
            Ok(settled) => self.hand_on(job, settled, started.elapsed().as_secs_f64()),
            Err(Error::Gpu(fault @ (GpuFault::TooLarge(_) | GpuFault::OutOfMemory))) => {
                (self.shared.call.misfit)(job, fault).map_err(Stop::Error)
            }
            Err(error) => {
                self.streamed = Some(job);
                Err(error.into())
            }
        }
    }

    fn hand_on(&self, job: Job, settled: Settled, seconds: f64) -> Result<(), Stop> {
        let backend = BackendKind::Gpu;
        let device = format!("gpu: {}", self.gpu.description());
        let warnings = lock(self.shared.warnings).clone();
        (self.shared.call.done)(SettledJob { job, settled, backend, device, seconds, warnings })
            .map_err(Stop::Error)
    }
}
