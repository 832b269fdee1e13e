//! One GPU's part in a shift: it takes jobs from the queue as it has room, and hands in those that pass
//! its audit.

use super::audit::{Audit, Ran, Review};
use super::device::{Gpu, lock};
use super::dispatcher::{Dispatcher, Handback};
use super::limits::Limits;
use super::streamed;
use crate::backend::assignment::Assignment;
use crate::backend::{BackendKind, Claim, Job, SettledJob};
use crate::error::{Error, GpuFault, Result};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A device that has been idle for this long has its results audited, though more jobs will come.
const LONGEST_IDLE_HOLD: Duration = Duration::from_secs(1);

pub struct Worker<'a> {
    gpu: Arc<Gpu>,
    /// Its number at the queue.
    seat: usize,
    assignment: &'a Assignment<'a>,
    /// Why other GPUs are not in use.
    warnings: &'a Mutex<Vec<String>>,
    dispatcher: Dispatcher,
    audit: Audit,
}

impl<'a> Worker<'a> {
    pub fn new(
        gpu: Arc<Gpu>,
        seat: usize,
        assignment: &'a Assignment,
        warnings: &'a Mutex<Vec<String>>,
    ) -> Self {
        let limits =
            Limits { largest_hebbian_matrix: assignment.largest_hebbian_matrix, ..gpu.limits };
        let mut dispatcher = Dispatcher::new(&gpu, limits, lock(&assignment.kept.spare).clone());
        dispatcher.spelling = assignment.spelling;
        dispatcher.watch = assignment.watch.clone();
        let audit =
            Audit::new(assignment.host.clone(), assignment.expected_trials, &assignment.watch);
        Self { gpu, seat, assignment, warnings, dispatcher, audit }
    }

    /// Works until the queue closes. An [`Error::Gpu`] means that the device has failed.
    pub fn work(mut self) -> Result<()> {
        let outcome = self.feed();
        let mut traffic = self.gpu.traffic();
        traffic.checked_trials += self.audit.trials;
        traffic.check_seconds += self.audit.seconds();
        drop(traffic);
        if outcome.is_ok() && self.dispatcher.is_idle() {
            *lock(&self.assignment.kept.spare) = self.dispatcher.kept;
        }
        outcome
    }

    fn feed(&mut self) -> Result<()> {
        let queue = self.assignment.queue;
        let mut last_busy = Instant::now();
        while queue.is_open() {
            if self.dispatcher.is_idle() {
                queue.wait_as_gpu(self.seat, !self.audit.is_empty());
            }
            self.take_jobs()?;
            let is_idle = self.dispatcher.is_idle();
            if !is_idle {
                self.advance()?;
                last_busy = Instant::now();
            }
            let is_last =
                is_idle && (queue.is_drained() || last_busy.elapsed() > LONGEST_IDLE_HOLD);
            let Review { good, probes } = self.audit.make_checks(is_last)?;
            for probe in probes {
                self.dispatcher.submit(probe);
            }
            for ran in good {
                self.hand_in(ran);
            }
        }
        Ok(())
    }

    /// Takes the jobs that there are, as far as the device has room.
    fn take_jobs(&mut self) -> Result<()> {
        while self.dispatcher.has_room()
            && let Some(claim) = self.assignment.queue.take_for_gpu(self.seat)
        {
            if claim.job.network.is_streamed() {
                return self.stream(&claim);
            }
            self.dispatcher.submit(job_of(&claim));
        }
        Ok(())
    }

    /// Moves the dispatcher on, and gives the audit what it has finished.
    fn advance(&mut self) -> Result<()> {
        for handback in self.dispatcher.advance()? {
            match handback {
                Handback::Ran(finished) => {
                    for job in self.audit.hold(finished) {
                        self.dispatcher.submit(job);
                    }
                }
                // A probe repeats a network that this device has run, so a refusal now is a fault.
                Handback::Misfit(job, fault) if Audit::is_probe(&job) => return Err(fault.into()),
                Handback::Misfit(job, fault) => self.assignment.queue.refuse(job.id, fault),
            }
        }
        Ok(())
    }

    /// A streamed job fills the device alone.
    fn stream(&mut self, claim: &Claim) -> Result<()> {
        let started = Instant::now();
        let job = job_of(claim);
        let watch = claim.watch.until(&self.assignment.watch);
        match streamed::settle(&self.gpu, &self.gpu.limits, &job, &watch) {
            Ok(settled) => {
                let seconds = started.elapsed().as_secs_f64();
                self.audit.hold_streamed(Ran { job, settled, seconds });
            }
            Err(Error::Gpu(fault @ (GpuFault::TooLarge(_) | GpuFault::OutOfMemory))) => {
                self.assignment.queue.refuse(job.id, fault);
            }
            // The host has finished the job first, or the whole shift is over.
            Err(Error::Cancelled) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn hand_in(&self, Ran { job, settled, seconds }: Ran) {
        let mut warnings = lock(self.warnings).clone();
        warnings.extend(self.audit.warning.clone());
        self.assignment.queue.finish_on_gpu(SettledJob {
            job,
            settled,
            backend: BackendKind::Gpu,
            device: format!("gpu: {}", self.gpu.description()),
            seconds,
            warnings,
        });
    }
}

/// The device knows a job by its ticket.
fn job_of(claim: &Claim) -> Job {
    Job { id: claim.ticket, ..Job::clone(&claim.job) }
}
