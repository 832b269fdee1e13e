//! One GPU's share of a call: it takes jobs as it has room, and hands on those that pass its audit.

use super::audit::{Audit, Host};
use super::device::{Gpu, Limits, lock};
use super::devices::Kept;
use super::engine::{Engine, Finished, Outcome};
use super::streamed;
use crate::backend::{BackendKind, Done, Job, Settled, Watch};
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
    pub done: &'a (dyn Fn(Done) -> Result<()> + Sync),
    pub misfit: &'a (dyn Fn(Job, GpuFault) -> Result<()> + Sync),
    pub warnings: &'a Mutex<Vec<String>>,
    pub host: Host<'a>,
    pub kept: &'a Kept,
    pub largest_hebbian_matrix: usize,
    pub watch: &'a Watch,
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
    engine: Engine,
    audit: Audit<'call>,
    /// A streamed job fills the device alone, and checks itself.
    streamed: Option<Job>,
    shared: &'a Shared<'call>,
}

impl<'a, 'call> Worker<'a, 'call> {
    pub fn new(gpu: Arc<Gpu>, shared: &'a Shared<'call>) -> Self {
        let limits = Limits { largest_hebbian_matrix: shared.largest_hebbian_matrix, ..gpu.limits };
        let engine = Engine::new(&gpu, limits, lock(&shared.kept.0).clone());
        Self { gpu, engine, audit: Audit::new(shared.host), streamed: None, shared }
    }

    /// Takes one more job if there is one, and room for it. Returns whether it did.
    pub fn take_job(&mut self) -> bool {
        if self.streamed.is_some() || !self.engine.has_room() {
            return false;
        }
        let returned = lock(&self.shared.returned).pop_front();
        match returned.or_else(|| lock(&self.shared.jobs).next()) {
            Some(job) if job.network.is_streamed() => self.streamed = Some(job),
            Some(job) => self.engine.submit(job),
            None => return false,
        }
        true
    }

    /// Works until no job is left, and returns whether it got that far. After a fault it calls
    /// `retire`, and its jobs go back to the others.
    pub fn work(mut self, retire: impl FnOnce(&Gpu, &GpuFault)) -> Result<bool> {
        let outcome = self.feed();
        let Self { gpu, engine, audit, streamed, shared } = self;
        let mut traffic = gpu.traffic();
        traffic.checked_trials += audit.trials;
        traffic.check_seconds += audit.seconds;
        drop(traffic);
        match outcome {
            Ok(()) => {
                if engine.is_idle() {
                    *lock(&shared.kept.0) = engine.kept;
                }
                Ok(true)
            }
            Err(Stop::Fault(fault)) => {
                retire(&gpu, &fault);
                let mut jobs = audit.abandon();
                jobs.extend(engine.abandon());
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
            self.shared.watch.check()?;
            while self.take_job() {}
            if let Some(job) = self.streamed.take() {
                self.stream(job)?;
                continue;
            }
            let is_last = self.engine.is_idle();
            if is_last && self.audit.is_empty() {
                break;
            }
            self.advance()?;
            let (good, probes) = self.audit.review(is_last)?;
            for probe in probes {
                self.engine.submit(probe);
            }
            for Finished { job, settled, seconds, .. } in good {
                self.hand_on(job, settled, seconds)?;
            }
        }
        Ok(())
    }

    /// Moves the engine on, and gives the audit what it has finished.
    fn advance(&mut self) -> Result<(), Stop> {
        let mut lost_probe = None;
        for outcome in self.engine.advance()? {
            match outcome {
                Outcome::Finished(finished) => {
                    for job in self.audit.hold(finished) {
                        self.engine.submit(job);
                    }
                }
                Outcome::Misfit(job, fault) if Audit::is_probe(&job) => lost_probe = Some(fault),
                Outcome::Misfit(job, fault) => {
                    (self.shared.misfit)(job, fault).map_err(Stop::Error)?
                }
            }
        }
        lost_probe.map_or(Ok(()), |fault| Err(Stop::Fault(fault)))
    }

    fn stream(&mut self, job: Job) -> Result<(), Stop> {
        let started = std::time::Instant::now();
        match streamed::settle(&self.gpu, &self.gpu.limits, &job, self.shared.watch) {
            Ok(settled) => self.hand_on(job, settled, started.elapsed().as_secs_f64()),
            Err(Error::Gpu(fault @ (GpuFault::TooLarge(_) | GpuFault::OutOfMemory))) => {
                (self.shared.misfit)(job, fault).map_err(Stop::Error)
            }
            Err(error) => {
                self.streamed = Some(job);
                Err(error.into())
            }
        }
    }

    fn hand_on(&self, job: Job, settled: Settled, seconds: f64) -> Result<(), Stop> {
        let (backend, device) = (BackendKind::Gpu, format!("gpu: {}", self.gpu.description()));
        let warnings = lock(self.shared.warnings).clone();
        (self.shared.done)(Done { job, settled, backend, device, seconds, warnings })
            .map_err(Stop::Error)
    }
}
