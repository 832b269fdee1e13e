//! A *shift* is a backend at work on one sweep or one recall: its queue, its GPUs on threads of their
//! own, and the host, which runs the jobs that they leave.

use super::assignment::Assignment;
use super::cache::Cache;
use super::choice::Backend;
use super::job::{Job, SettledJob};
use super::memory;
use super::queue::{Claim, Queue};
use crate::error::{GpuFault, Result};
use crate::guard;
use crate::threads;
use crate::watch::Watch;
use std::sync::Arc;
use std::time::Instant;

/// What loading a driver may take of the host's memory. A GPU that nobody asked for must not crowd out
/// work that is under way.
const DRIVER_BYTES: f64 = (256 << 20) as f64;

pub struct Shift<'a> {
    pub backend: &'a Backend,
    pub queue: &'a Queue,
}

impl Backend {
    /// Calls `work` on this thread, while the GPUs that this backend uses take jobs from the queue. They
    /// keep their networks in `cache`.
    pub(crate) fn in_shift<T>(
        &self,
        expected_trials: u64,
        cache: &Arc<Cache>,
        work: impl FnOnce(&Shift) -> Result<T>,
    ) -> Result<T> {
        let queue = Queue::new(self.fallback());
        let shift = Shift { backend: self, queue: &queue };
        let Some(delay) = self.gpu_delay() else {
            queue.give_up(GpuFault::NoAdapter.into());
            return work(&shift);
        };

        let backend = self.clone();
        let host_cache = cache.clone();
        let assignment = Assignment {
            queue: &queue,
            expected_trials,
            host: Arc::new(move |network| backend.cached_on_host(&host_cache, network)),
            kept: &cache.on_device,
            threads: rayon::current_num_threads(),
            largest_hebbian_matrix: self.largest_hebbian_matrix,
            spelling: self.spelling,
            watch: Watch::default(),
        };
        if delay.is_zero() {
            // The first jobs must find a GPU there, or the host would run them itself.
            queue.seat(1);
        }
        let serve = || {
            let _on_panic = queue.give_up_on_panic();
            let has_room = || delay.is_zero() || memory::fits(DRIVER_BYTES);
            if queue.stays_open_for(delay) && has_room() {
                self.devices.serve(&assignment);
            }
        };
        let outcome = std::thread::scope(|scope| {
            // Even after a panic, the GPUs must not wait for a host that has gone.
            let _closing = guard::on_leaving(|| {
                assignment.watch.stop();
                queue.close();
            });
            if let Err(source) = std::thread::Builder::new().spawn_scoped(scope, serve) {
                queue.give_up(threads::cannot_start(source));
            }
            work(&shift)
        });
        queue.check_no_late_fault().and(outcome)
    }
}

impl Shift<'_> {
    /// Leaves the job for a GPU, or gives it back for the caller to run. It must have at least one trial.
    pub fn offer(&self, job: Job) -> Option<Claim> {
        let place = self.backend.place_of(job.network.units);
        self.queue.offer(job, place)
    }

    /// Runs a job on the host. `None` if a GPU has finished it first.
    pub fn settle(&self, claim: Claim, cache: &Cache, watch: &Watch) -> Result<Option<SettledJob>> {
        let Claim { ticket, job, watch: until_finished } = claim;
        let started = Instant::now();
        if until_finished.is_stopped() {
            return Ok(None);
        }
        let engine = self.backend.cached_on_host(cache, &job.network)?;
        let settled = engine.settle_watched(&job.batch, &watch.until(&until_finished));
        watch.check()?;
        if !self.queue.finish_on_host(ticket) {
            return Ok(None);
        }
        Ok(Some(SettledJob {
            job: Arc::unwrap_or_clone(job),
            settled,
            backend: self.backend.host_kind(),
            device: self.backend.host_description(),
            seconds: started.elapsed().as_secs_f64(),
            warnings: [self.backend.warnings(), self.queue.warnings()].concat(),
        }))
    }

    /// Does the host's part of the started round on this thread alone, as a sweep's lanes do on many. It
    /// offers the jobs, runs its share of them, and hands each to `done`, in any order. The first error
    /// ends it.
    pub fn settle_all(
        &self,
        mut jobs: impl Iterator<Item = Job>,
        cache: &Cache,
        watch: &Watch,
        mut done: impl FnMut(SettledJob) -> Result<()>,
    ) -> Result<()> {
        let share_of_one = 1.0 / self.queue.jobs_to_come() as f64;
        let mut finished = 0;
        loop {
            watch.check()?;
            let of_next_job = watch.part(finished as f64 * share_of_one, share_of_one);
            let settled = if let Some(settled) = self.queue.take_settled() {
                Some(settled)
            } else if self.queue.takes_offers()
                && let Some(job) = jobs.next()
            {
                let Some(claim) = self.offer(job) else { continue };
                self.settle(claim, cache, &of_next_job)?
            } else if let Some(claim) = self.queue.take_for_host() {
                self.settle(claim, cache, &of_next_job)?
            } else if self.queue.wait_as_host()? {
                for running in self.queue.running_on_gpus() {
                    of_next_job.set_share(running.share);
                }
                continue;
            } else {
                return Ok(());
            };
            if let Some(settled) = settled {
                finished += 1;
                of_next_job.set_share(1.0);
                done(settled)?;
            }
        }
    }
}
