//! The GPUs of one backend. They share the jobs, each taking more as it has room. The jobs of one that
//! fails go back to the others.

use super::adapters::{self, Adapter, Hardware, Selection};
use super::device::{Gpu, lock};
use super::resident::Kept;
use super::timing;
use super::traffic::Traffic;
use super::worker::{Shared, Worker};
use crate::backend::Job;
use crate::backend::call::{Breakdown, Call};
use crate::backend::reason::Reason;
use crate::error::{Error, GpuFault, Result};
use crate::spelling::Spelling;
use crate::threads;
use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

/// Below this, a GPU's lead is within the noise of a brief timing.
const LEAST_SPEEDUP: f64 = 1.25;

/// What `auto` found when it last tried an adapter.
#[derive(Default)]
struct Finding {
    /// The speed of its GPU over the CPU's, while one works.
    speedup: f64,
    /// Why it has no GPU, once none works.
    why_none: Reason,
}

#[derive(Default)]
pub struct Devices {
    /// Every GPU that was opened, with its fault if it has failed.
    opened: Mutex<Vec<(Arc<Gpu>, Option<GpuFault>)>>,
    /// For `auto`, the adapters that are still to be tried. `None` until they are first needed.
    spare: Mutex<Option<VecDeque<Adapter>>>,
    finding: Mutex<Finding>,
    warnings: Mutex<Vec<String>>,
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

    /// The adapters that the user names, or else the best one. At least one must open.
    pub fn named(wanted: Option<&str>, spelling: Spelling) -> Result<Self> {
        let Selection { chosen, doubt } = adapters::select(wanted, spelling)?;
        let devices = Self::of([]);
        lock(&devices.warnings).extend(doubt);
        let mut failure = None;
        // Opening devices from several threads crashes some drivers (wgpu bug 10234).
        for adapter in &chosen {
            match Gpu::open(adapter, adapter.limits()) {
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
        let cause = match error {
            Error::Gpu(fault) => fault.cause(),
            other => other.to_string(),
        };
        lock(&self.warnings).push(format!("{device}: {cause}; carrying on without it"));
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
    pub fn speedup(&self, spelling: Spelling) -> Result<f64, Reason> {
        // The timing uses rayon, which may run another caller on this very thread. So none waits.
        let Ok(mut spare) = self.spare.try_lock() else {
            return Err(Reason::because("the GPU is still being tried"));
        };
        let spare = spare.get_or_insert_with(|| {
            let Hardware { ours, absence, doubt } = adapters::hardware(spelling);
            lock(&self.warnings).extend(doubt);
            if let Some(absence) = absence {
                lock(&self.finding).why_none = absence.for_auto(spelling);
            }
            ours.into()
        });
        while self.working().is_empty() {
            let Some(adapter) = spare.pop_front() else {
                return Err(lock(&self.finding).why_none.clone());
            };
            let finding = self.try_adapter(&adapter);
            *lock(&self.finding) = finding;
        }
        Ok(lock(&self.finding).speedup)
    }

    /// Opens and times an adapter, and keeps it if it is fast enough.
    fn try_adapter(&self, adapter: &Adapter) -> Finding {
        let name = adapter.description();
        let opened = Gpu::open(adapter, adapter.limits()).map(Arc::new);
        let failed = Reason::because(format!("{name} failed"));
        match opened.and_then(|gpu| Ok((timing::speedup(&gpu)?, gpu))) {
            Ok((speedup, gpu)) if speedup >= LEAST_SPEEDUP => {
                lock(&self.opened).push((gpu, None));
                Finding { speedup, why_none: failed }
            }
            Ok((speedup, _)) => {
                let cause = format!("in a brief timing {name} had {speedup:.2} times its speed");
                Finding { speedup, why_none: Reason::because(cause) }
            }
            Err(error) => {
                self.warn(&name, &error);
                Finding { speedup: 0.0, why_none: failed }
            }
        }
    }

    /// Runs jobs until none is left, or until no GPU works.
    pub fn settle_all(
        &self,
        jobs: &mut (dyn Iterator<Item = Job> + Send),
        call: Call,
        kept: &Kept,
    ) -> Result<Option<Breakdown>> {
        let shared = Shared {
            jobs: Mutex::new(jobs),
            returned: Mutex::default(),
            is_stopped: AtomicBool::new(false),
            call,
            warnings: &self.warnings,
            kept,
        };
        loop {
            if self.working().is_empty() && self.speedup(call.spelling).is_err() {
                let fault = lock(&self.opened).last().and_then(|(_, fault)| fault.clone());
                let unfinished = lock(&shared.returned).drain(..).collect();
                return Ok(Some(Breakdown {
                    fault: fault.unwrap_or(GpuFault::NoAdapter),
                    unfinished,
                }));
            }
            let mut gpus = self.working();
            // A rayon worker must not sleep on threads that themselves wait for rayon's workers.
            gpus.truncate(if rayon::current_thread_index().is_some() { 1 } else { usize::MAX });
            let mut workers: Vec<_> =
                gpus.into_iter().map(|gpu| Worker::new(gpu, &shared)).collect();
            deal(&mut workers);
            if self.work_together(workers)? {
                return Ok(None);
            }
        }
    }

    /// Gives each worker a thread, of which this is one. Where the system allows too few threads, the
    /// workers take turns. Returns whether all worked to the end.
    fn work_together(&self, workers: Vec<Worker>) -> Result<bool> {
        let Some(other_threads) = workers.len().checked_sub(1) else { return Ok(false) };
        let waiting = Mutex::new(workers.into_iter());
        let outcomes = Mutex::new(Vec::new());
        let next_worker = || lock(&waiting).next();
        let work = || {
            while let Some(worker) = next_worker() {
                let outcome = worker.work(|gpu, fault| self.retire(gpu, fault));
                lock(&outcomes).push(outcome);
            }
        };
        std::thread::scope(|scope| {
            let started: Vec<_> =
                (0..other_threads).map_while(|_| threads::start(scope, work).ok()).collect();
            work();
            for thread in started {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        });
        let mut all_worked = true;
        for outcome in lock(&outcomes).drain(..) {
            all_worked &= outcome?;
        }
        Ok(all_worked)
    }

    /// Uses this device no more.
    fn retire(&self, gpu: &Gpu, fault: &GpuFault) {
        self.warn(gpu.description(), &fault.clone().into());
        for (opened, known) in lock(&self.opened).iter_mut() {
            if std::ptr::eq(&**opened, gpu) {
                *known = Some(fault.clone());
            }
        }
    }
}

/// Fills the devices in turns. A short sweep fits one of them whole, so left to their threads, the
/// first to start would take it all.
fn deal(workers: &mut [Worker]) {
    let mut any_took = true;
    while any_took {
        any_took = false;
        for worker in &mut *workers {
            any_took |= worker.take_job();
        }
    }
}
