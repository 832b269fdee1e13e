//! The one queue from which the host and the GPUs take their jobs.
//!
//! Whoever has prepared a job offers it. While a GPU is at work and the queue has room, the job waits
//! there for the GPU. Otherwise its maker runs it on the host at once. So a fast GPU gets most jobs and
//! a slow one few, and nobody has to know which it is.
//!
//! When nothing else is left, either side runs a job that the other is still busy with, and the first
//! result counts. Both give the same bytes, so a sweep never waits for a slow device's jobs.

mod ledger;
#[cfg(test)]
mod tests;

pub use ledger::{Claim, Fallback, Shares};

use super::job::{Job, SettledJob};
use super::placement::Place;
use crate::error::{Error, GpuFault, Result};
use crate::guard;
use ledger::{JobProgress, Ledger};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub struct Queue {
    ledger: Mutex<Ledger>,
    /// Wakes the thread that gives out the host's work.
    for_host: Condvar,
    /// Wakes the threads that feed the GPUs.
    for_gpus: Condvar,
}

/// No wait is longer than this, so that a waiting thread soon sees a stopped watch.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

impl Queue {
    pub fn new(fallback: Fallback) -> Self {
        Self {
            ledger: Mutex::new(Ledger::new(fallback)),
            for_host: Condvar::new(),
            for_gpus: Condvar::new(),
        }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the GPUs' work.
    pub fn close(&self) {
        self.ledger().is_closed = true;
        self.for_gpus.notify_all();
    }
}

/// The host's side.
impl Queue {
    /// Announces how many jobs the next round will offer.
    pub fn start_round(&self, jobs: usize, shares: Shares) {
        let mut ledger = self.ledger();
        ledger.to_come = jobs;
        ledger.shares = shares;
    }

    pub fn jobs_to_come(&self) -> usize {
        self.ledger().to_come
    }

    /// Whether a job may be offered now. It may not while the queue is full of jobs that only a GPU
    /// can take.
    pub fn takes_offers(&self) -> bool {
        self.ledger().takes_offers()
    }

    /// Leaves the job for a GPU, or gives it back for the caller to run.
    pub fn offer(&self, job: Job, place: Place) -> Option<Claim> {
        let mut ledger = self.ledger();
        let claim = ledger.offer(job, place);
        if ledger.has_gpus() && ledger.is_worth_starting() {
            self.for_gpus.notify_all();
        }
        claim
    }

    /// A job for a host that has nothing to prepare.
    pub fn take_for_host(&self) -> Option<Claim> {
        self.ledger().take_for_host()
    }

    /// Returns whether the host was the first to finish this job.
    pub fn finish_on_host(&self, ticket: usize) -> bool {
        let mut ledger = self.ledger();
        let is_first = ledger.finish(ticket).is_some();
        if ledger.is_round_over() {
            self.tell_host(&mut ledger);
        }
        is_first
    }

    /// A job that a GPU has finished.
    pub fn take_settled(&self) -> Option<SettledJob> {
        let mut ledger = self.ledger();
        let settled = ledger.settled.pop_front()?;
        if ledger.is_round_over() {
            self.tell_host(&mut ledger);
        }
        Some(settled)
    }

    /// How many jobs [`Self::take_settled`] has to give.
    pub fn settled_count(&self) -> usize {
        self.ledger().settled.len()
    }

    pub fn running_on_gpus(&self) -> Vec<JobProgress> {
        self.ledger().running_on_gpus()
    }

    /// Sleeps until the GPUs may have made work for the host, but never long. Returns whether the round
    /// goes on.
    ///
    /// # Errors
    /// What ended the GPUs' work, if the host may not carry on.
    pub fn wait_as_host(&self) -> Result<bool> {
        let is_quiet = |ledger: &mut Ledger| !ledger.has_news && !ledger.is_round_over();
        let woken = self.for_host.wait_timeout_while(self.ledger(), LONGEST_WAIT, is_quiet);
        let mut ledger = woken.unwrap_or_else(PoisonError::into_inner).0;
        ledger.has_news = false;
        // Jobs that were finished before a failure are still good, and go first.
        if ledger.settled.is_empty()
            && let Some(error) = ledger.failure.take()
        {
            return Err(error);
        }
        Ok(!ledger.is_round_over())
    }

    fn tell_host(&self, ledger: &mut Ledger) {
        ledger.has_news = true;
        self.for_host.notify_one();
    }
}

/// The GPUs' side. Each has a *seat*, counted from zero.
impl Queue {
    /// Waits, and returns whether the queue is still open then.
    pub fn stays_open_for(&self, time: Duration) -> bool {
        let is_open = |ledger: &mut Ledger| !ledger.is_closed;
        let woken = self.for_gpus.wait_timeout_while(self.ledger(), time, is_open);
        !woken.unwrap_or_else(PoisonError::into_inner).0.is_closed
    }

    /// From now on, this many GPUs take jobs.
    pub fn seat(&self, gpus: usize) {
        self.ledger().seat(gpus);
    }

    /// Whether GPUs are still wanted.
    pub fn is_open(&self) -> bool {
        let ledger = self.ledger();
        !ledger.is_closed && !ledger.has_given_up
    }

    /// Whether every job of the round has been offered, and none is waiting.
    pub fn is_drained(&self) -> bool {
        self.ledger().is_drained()
    }

    /// Lets an idle GPU sleep until there are jobs enough to fill it, or no more are to come. It never
    /// sleeps long. With `holds_results` it also wakes once the queue is drained.
    pub fn wait_as_gpu(&self, seat: usize, holds_results: bool) {
        let has_nothing_to_do = |ledger: &mut Ledger| {
            let can_start = ledger.is_worth_starting() && ledger.next_for_gpu(seat).is_some();
            let can_finish = holds_results && ledger.is_drained();
            !(can_start || can_finish || ledger.is_closed)
        };
        drop(self.for_gpus.wait_timeout_while(self.ledger(), LONGEST_WAIT, has_nothing_to_do));
    }

    pub fn take_for_gpu(&self, seat: usize) -> Option<Claim> {
        let mut ledger = self.ledger();
        let claim = ledger.take_for_gpu(seat)?;
        self.tell_host(&mut ledger);
        if ledger.is_drained() {
            self.for_gpus.notify_all();
        }
        Some(claim)
    }

    /// Takes a GPU's results, unless the host was first. The id of their job must be its claim's ticket.
    pub fn finish_on_gpu(&self, done: SettledJob) {
        let mut ledger = self.ledger();
        if let Some(offered) = ledger.finish(done.job.id) {
            let job = Job { id: offered.id, ..done.job };
            ledger.settled.push_back(SettledJob { job, ..done });
            self.tell_host(&mut ledger);
        }
    }

    /// A sound device cannot run this job, because of its size or its numbers.
    pub fn refuse(&self, ticket: usize, fault: GpuFault) {
        let mut ledger = self.ledger();
        ledger.refuse(ticket, fault);
        self.tell_host(&mut ledger);
    }

    /// This GPU has failed. Its jobs wait again.
    pub fn leave(&self, seat: usize) {
        let mut ledger = self.ledger();
        ledger.leave(seat);
        self.tell_host(&mut ledger);
        self.for_gpus.notify_all();
    }
}

impl Queue {
    /// No GPU will work any more. If the host may not carry on, it is given the error.
    pub fn give_up(&self, error: Error) {
        let mut ledger = self.ledger();
        ledger.give_up(error);
        self.tell_host(&mut ledger);
    }

    /// A guard that gives up if its thread panics, so that nobody waits for that thread's jobs.
    pub fn give_up_on_panic(&self) -> impl Drop {
        guard::on_panic(|| self.give_up(GpuFault::Incomplete.into()))
    }

    /// Fails if a GPU was found to be wrong after the host last looked.
    pub fn check_no_late_fault(&self) -> Result<()> {
        match self.ledger().failure.take() {
            Some(error @ Error::Gpu(GpuFault::FoundLate { .. })) => Err(error),
            _ => Ok(()),
        }
    }

    /// Why the host has run jobs that were meant for a GPU.
    pub fn warnings(&self) -> Vec<String> {
        self.ledger().warnings.clone()
    }
}
