//! The GPUs of one backend. They share the jobs, each taking more as it has room. The jobs of one that
//! fails go back to the others.

use super::adapters::{self, Adapter};
use super::audit::{Audit, Host};
use super::device::{Gpu, Limits, lock};
use super::engine::{Engine, Finished, Outcome};
use super::resident::Resident;
use super::streamed;
use super::timing;
use super::traffic::Traffic;
use crate::backend::{BackendKind, Done, Job};
use crate::backend::{Settled, Watch};
use crate::error::{Error, GpuFault, Result};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// Below this, a GPU's lead is within the noise of a brief timing.
const LEAST_SPEEDUP: f64 = 1.25;

/// Networks that stay on a device from one call to the next.
#[derive(Default)]
pub struct Kept(Mutex<Option<Arc<Resident>>>);

#[derive(Default)]
pub struct Devices {
    /// Every GPU that was opened, with its fault if it has failed.
    opened: Mutex<Vec<(Arc<Gpu>, Option<GpuFault>)>>,
    /// For `auto`, the adapters that are still to be tried. `None` until they are first needed.
    spare: Mutex<Option<VecDeque<Adapter>>>,
    /// What `auto` found: the speed of its GPU over the CPU's, or why it has none.
    finding: Mutex<(f64, String)>,
    warnings: Mutex<Vec<String>>,
}

/// What the devices' threads share during one call.
struct Shared<'a> {
    jobs: Mutex<&'a mut (dyn Iterator<Item = Job> + Send)>,
    returned: &'a Mutex<VecDeque<Job>>,
    is_stopped: AtomicBool,
    done: &'a (dyn Fn(Done) -> Result<()> + Sync),
    misfit: &'a (dyn Fn(Job, GpuFault) -> Result<()> + Sync),
    host: Host<'a>,
    kept: &'a Kept,
    largest_hebbian_matrix: usize,
    watch: &'a Watch,
}

impl Shared<'_> {
    fn next_job(&self) -> Option<Job> {
        let returned = lock(self.returned).pop_front();
        returned.or_else(|| lock(&self.jobs).next())
    }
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

impl Devices {
    /// Hardware GPUs, opened one at a time when they are needed.
    pub fn auto() -> Self {
        Self::default()
    }

    pub fn of(gpus: impl IntoIterator<Item = Arc<Gpu>>) -> Self {
        let opened = Mutex::new(gpus.into_iter().map(|gpu| (gpu, None)).collect());
        Self { opened, spare: Mutex::new(Some(VecDeque::new())), ..Self::default() }
    }

    /// Like [`Self::auto`], on these adapters.
    #[cfg(test)]
    pub fn among(adapters: Vec<Adapter>) -> Self {
        Self { spare: Mutex::new(Some(adapters.into())), ..Self::default() }
    }

    /// The adapters that `--adapter` names, or else the best one. At least one must open.
    pub fn named(wanted: Option<&str>) -> Result<Self> {
        let (devices, (chosen, doubt)) = (Self::of([]), adapters::select(wanted)?);
        lock(&devices.warnings).extend(doubt);
        let mut failure = None;
        // Opening devices from several threads crashes some drivers (wgpu bug 10234).
        for adapter in &chosen {
            match adapter.open() {
                Ok(gpu) => lock(&devices.opened).push((Arc::new(gpu), None)),
                Err(error) => {
                    devices.warn(&adapter.description(), &error);
                    failure = Some(error);
                }
            }
        }
        failure.filter(|_| devices.working().is_empty()).map_or(Ok(devices), Err)
    }

    fn warn(&self, device: &str, error: &Error) {
        lock(&self.warnings).push(format!("{device}: {}; carrying on without it", error.cause()));
    }

    /// Why a GPU is not in use.
    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }

    pub fn working(&self) -> Vec<Arc<Gpu>> {
        lock(&self.opened)
            .iter()
            .filter(|(_, fault)| fault.is_none())
            .map(|(gpu, _)| gpu.clone())
            .collect()
    }

    /// The working GPUs. Empty if there is none.
    pub fn description(&self) -> String {
        self.working().iter().map(|gpu| gpu.description()).collect::<Vec<_>>().join(" and ")
    }

    /// The counts since the last call, if a GPU has worked since.
    pub fn take_traffic(&self) -> Option<Traffic> {
        let mut all = Traffic::default();
        for (gpu, _) in lock(&self.opened).iter() {
            all.add(gpu.take_traffic());
        }
        (all.submissions > 0).then_some(all)
    }

    /// For `auto`: how many times as fast as the CPU its GPU is, or why it has none. It tries the next
    /// adapter if there is no working one.
    pub fn speedup(&self) -> Result<f64, String> {
        // The timing uses rayon, which may run another caller on this very thread. So none waits.
        let Ok(mut spare) = self.spare.try_lock() else {
            return Err("the GPU is still being tried".into());
        };
        let spare = spare.get_or_insert_with(|| {
            let (hardware, reason, doubt) = adapters::for_auto();
            lock(&self.warnings).extend(doubt);
            lock(&self.finding).1 = reason;
            hardware.into()
        });
        while self.working().is_empty() {
            let Some(adapter) = spare.pop_front() else {
                return Err(lock(&self.finding).1.clone());
            };
            let timed =
                adapter.open().map(Arc::new).and_then(|gpu| Ok((timing::speedup(&gpu)?, gpu)));
            let name = adapter.description();
            *lock(&self.finding) = match timed {
                Ok((speedup, gpu)) if speedup >= LEAST_SPEEDUP => {
                    lock(&self.opened).push((gpu, None));
                    (speedup, format!("{name} failed"))
                }
                Ok((speedup, _)) => {
                    (0.0, format!("in a brief timing {name} had {speedup:.2} times its speed"))
                }
                Err(error) => {
                    self.warn(&name, &error);
                    (0.0, format!("{name} failed"))
                }
            };
        }
        Ok(lock(&self.finding).0)
    }

    /// Runs jobs until none is left or no GPU works. In that case it returns the last fault, and the
    /// jobs that were taken but not finished. `misfit` gets the jobs that a device cannot hold.
    pub fn settle_all(
        &self,
        jobs: &mut (dyn Iterator<Item = Job> + Send),
        done: &(dyn Fn(Done) -> Result<()> + Sync),
        misfit: &(dyn Fn(Job, GpuFault) -> Result<()> + Sync),
        (host, kept, largest_hebbian_matrix, watch): (Host, &Kept, usize, &Watch),
    ) -> Result<Option<(GpuFault, Vec<Job>)>> {
        let (returned, is_stopped) = (Mutex::default(), AtomicBool::new(false));
        let shared = Shared {
            jobs: Mutex::new(jobs),
            returned: &returned,
            is_stopped,
            done,
            misfit,
            host,
            kept,
            largest_hebbian_matrix,
            watch,
        };
        loop {
            if self.working().is_empty() && self.speedup().is_err() {
                let fault = lock(&self.opened).last().and_then(|(_, fault)| fault.clone());
                return Ok(Some((
                    fault.unwrap_or(GpuFault::NoAdapter),
                    lock(&returned).drain(..).collect(),
                )));
            }
            let mut gpus = self.working();
            // A rayon worker must not sleep on threads that themselves wait for rayon's workers.
            gpus.truncate(if rayon::current_thread_index().is_some() { 1 } else { usize::MAX });
            let Some((first, others)) = gpus.split_first() else { continue };
            let all_worked = std::thread::scope(|scope| {
                let threads: Vec<_> =
                    others.iter().map(|gpu| scope.spawn(|| self.work(gpu, &shared))).collect();
                let mut all_worked = self.work(first, &shared);
                for thread in threads {
                    let worked =
                        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                    all_worked = all_worked.and_then(|so_far| Ok(worked? && so_far));
                }
                all_worked
            })?;
            if all_worked {
                return Ok(None);
            }
        }
    }

    /// One device's share. Returns whether it worked to the end.
    fn work(&self, gpu: &Arc<Gpu>, shared: &Shared) -> Result<bool> {
        let limits = Limits { largest_hebbian_matrix: shared.largest_hebbian_matrix, ..gpu.limits };
        let mut engine = Engine::new(gpu, limits, lock(&shared.kept.0).clone());
        let mut audit = Audit::new(shared.host);
        let outcome = self.feed(gpu, &mut engine, &mut audit, shared);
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
                let mut jobs = audit.abandon();
                jobs.extend(engine.abandon());
                jobs.retain(|job| !Audit::is_probe(job));
                jobs.sort_by_key(|job| job.id);
                lock(shared.returned).extend(jobs);
                self.warn(gpu.description(), &fault.clone().into());
                for (_, known) in
                    lock(&self.opened).iter_mut().filter(|(opened, _)| Arc::ptr_eq(opened, gpu))
                {
                    *known = Some(fault.clone());
                }
                Ok(false)
            }
            Err(Stop::Error(error)) => {
                shared.is_stopped.store(true, Ordering::Relaxed);
                Err(error)
            }
        }
    }

    fn hand_on(
        &self,
        gpu: &Gpu,
        job: Job,
        settled: Settled,
        seconds: f64,
        shared: &Shared,
    ) -> Result<(), Stop> {
        let (backend, device, warnings) =
            (BackendKind::Gpu, format!("gpu: {}", gpu.description()), self.warnings());
        (shared.done)(Done { job, settled, backend, device, seconds, warnings })
            .map_err(Stop::Error)
    }

    /// A streamed job fills the device alone, and checks itself.
    fn stream(&self, gpu: &Arc<Gpu>, job: Job, shared: &Shared) -> Result<(), Stop> {
        let started = std::time::Instant::now();
        match streamed::settle(gpu, &gpu.limits, &job, shared.watch) {
            Ok(settled) => self.hand_on(gpu, job, settled, started.elapsed().as_secs_f64(), shared),
            Err(Error::Gpu(fault @ (GpuFault::TooLarge(_) | GpuFault::OutOfMemory))) => {
                (shared.misfit)(job, fault).map_err(Stop::Error)
            }
            Err(error) => {
                lock(shared.returned).push_back(job);
                Err(error.into())
            }
        }
    }

    fn feed(
        &self,
        gpu: &Arc<Gpu>,
        engine: &mut Engine,
        audit: &mut Audit,
        shared: &Shared,
    ) -> Result<(), Stop> {
        while !shared.is_stopped.load(Ordering::Relaxed) {
            shared.watch.check()?;
            while let Some(job) = engine.has_room().then(|| shared.next_job()).flatten() {
                if job.network.is_streamed() {
                    self.stream(gpu, job, shared)?;
                } else {
                    engine.submit(job);
                }
            }
            let is_last = engine.is_idle();
            if is_last && audit.is_empty() {
                break;
            }
            let mut lost_probe = None;
            for outcome in engine.advance()? {
                match outcome {
                    Outcome::Finished(finished) => {
                        for job in audit.hold(finished) {
                            engine.submit(job);
                        }
                    }
                    Outcome::Misfit(job, fault) if Audit::is_probe(&job) => {
                        lost_probe = Some(fault)
                    }
                    Outcome::Misfit(job, fault) => {
                        (shared.misfit)(job, fault).map_err(Stop::Error)?
                    }
                }
            }
            if let Some(fault) = lost_probe {
                return Err(Stop::Fault(fault));
            }
            let (good, probes) = audit.review(is_last)?;
            for probe in probes {
                engine.submit(probe);
            }
            for Finished { job, settled, seconds, .. } in good {
                self.hand_on(gpu, job, settled, seconds, shared)?;
            }
        }
        Ok(())
    }
}
