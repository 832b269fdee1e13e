//! The GPUs of one backend: opening them, giving each a thread that feeds it, and retiring one that
//! fails.

use super::adapters::Adapter;
use super::device::{Gpu, lock};
use super::reason::Reason;
use super::selection::{self, Hardware, Selection};
use super::traffic::Traffic;
use super::worker::Worker;
use crate::backend::assignment::Assignment;
use crate::error::{Error, GpuFault, Result};
use crate::spelling::Spelling;
use crate::threads;
use std::collections::VecDeque;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// The adapters that `auto` has not tried yet.
#[derive(Default)]
struct Spare {
    adapters: VecDeque<Adapter>,
    /// Why there is no GPU once they are used up.
    why_none: Reason,
}

struct Opened {
    gpu: Arc<Gpu>,
    /// `None` while it works.
    fault: Option<GpuFault>,
}

impl Opened {
    fn new(gpu: Arc<Gpu>) -> Self {
        Self { gpu, fault: None }
    }
}

#[derive(Default)]
pub struct Devices {
    opened: Mutex<Vec<Opened>>,
    /// `None` until they are first needed. The lock is held while one is opened.
    spare: Mutex<Option<Spare>>,
    /// Whether it is known that no adapter is left to try.
    has_no_spare: AtomicBool,
    warnings: Mutex<Vec<String>>,
}

impl Devices {
    /// Hardware GPUs, opened one at a time when they are needed.
    pub fn auto() -> Self {
        Self::default()
    }

    pub fn of(gpus: impl IntoIterator<Item = Arc<Gpu>>) -> Self {
        let opened = Mutex::new(gpus.into_iter().map(Opened::new).collect());
        let spare = Mutex::new(Some(Spare::default()));
        Self { opened, spare, has_no_spare: AtomicBool::new(true), ..Self::default() }
    }

    /// Like [`Self::auto`], on these adapters.
    #[cfg(test)]
    pub fn among(adapters: Vec<Adapter>) -> Self {
        let spare = Spare { adapters: adapters.into(), ..Spare::default() };
        Self { spare: Mutex::new(Some(spare)), ..Self::default() }
    }

    /// The adapters that the user names, or else the best one. At least one must open.
    pub fn named(wanted: Option<&str>, spelling: Spelling) -> Result<Self> {
        let Selection { chosen, doubt } = selection::select(wanted, spelling)?;
        let devices = Self::of([]);
        lock(&devices.warnings).extend(doubt);
        let mut failure = None;
        // Opening devices from several threads crashes some drivers (wgpu bug 10234).
        for adapter in &chosen {
            match Gpu::open(adapter, adapter.limits()) {
                Ok(gpu) => lock(&devices.opened).push(Opened::new(Arc::new(gpu))),
                Err(error) => {
                    devices.warn(&adapter.description(), &error);
                    failure = Some(error);
                }
            }
        }
        match failure {
            Some(error) if devices.working().is_empty() => Err(error),
            _ => Ok(devices),
        }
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
            .filter(|opened| opened.fault.is_none())
            .map(|opened| opened.gpu.clone())
            .collect()
    }

    /// The working GPUs. Empty if there is none.
    pub fn description(&self) -> String {
        self.working().iter().map(|gpu| gpu.description()).collect::<Vec<_>>().join(" and ")
    }

    /// The counts since the last call, if a GPU has worked since.
    pub fn take_traffic(&self) -> Option<Traffic> {
        let mut all = Traffic::default();
        for opened in lock(&self.opened).iter() {
            all.add(opened.gpu.take_traffic());
        }
        (all.submissions > 0).then_some(all)
    }

    /// Whether a GPU works, or an adapter may yet be found. It does not look for one.
    pub fn may_have_any(&self) -> bool {
        !self.has_no_spare.load(Ordering::Relaxed) || !self.working().is_empty()
    }

    /// Whether the GPU that would run the next job is a discrete one.
    pub fn is_discrete(&self, spelling: Spelling) -> bool {
        self.ready(spelling).is_ok() && self.working().iter().all(|gpu| gpu.adapter.is_discrete())
    }

    /// Makes sure that a GPU works, or says why none does.
    pub fn ready(&self, spelling: Spelling) -> Result<(), Reason> {
        self.ready_while(spelling, || true)
    }

    /// The same, but it opens no adapter unless one `is_wanted` after the search, which takes a while.
    fn ready_while(&self, spelling: Spelling, is_wanted: impl Fn() -> bool) -> Result<(), Reason> {
        let mut spare = lock(&self.spare);
        let spare = spare.get_or_insert_with(|| {
            let Hardware { ours, absence, doubt } = selection::hardware(spelling);
            lock(&self.warnings).extend(doubt);
            let why_none = absence.map(|absence| absence.for_auto(spelling)).unwrap_or_default();
            Spare { adapters: ours.into(), why_none }
        });
        while self.working().is_empty() {
            self.has_no_spare.store(spare.adapters.is_empty(), Ordering::Relaxed);
            let Some(adapter) = spare.adapters.pop_front_if(|_| is_wanted()) else {
                return Err(spare.why_none.clone());
            };
            spare.why_none = Reason::because(format!("{} failed", adapter.description()));
            match Gpu::open(&adapter, adapter.limits()) {
                Ok(gpu) => lock(&self.opened).push(Opened::new(Arc::new(gpu))),
                Err(error) => self.warn(&adapter.description(), &error),
            }
        }
        Ok(())
    }

    /// Runs the queue's jobs until it closes, or until no GPU works.
    pub fn serve(&self, assignment: &Assignment) {
        let queue = assignment.queue;
        while queue.is_open() {
            if self.ready_while(assignment.spelling, || queue.is_open()).is_err() {
                let last_fault = lock(&self.opened).last().and_then(|opened| opened.fault.clone());
                queue.give_up(last_fault.unwrap_or(GpuFault::NoAdapter).into());
            } else if let Err(error) = self.feed_working_gpus(assignment) {
                queue.give_up(error);
            }
        }
    }

    /// Returns once the queue has closed, or all these GPUs have failed.
    ///
    /// The GPUs have a pool of threads of their own. One thread feeds each, and the others describe
    /// networks and audit results. In the lanes' pool that work would wait behind a rule's learning.
    fn feed_working_gpus(&self, assignment: &Assignment) -> Result<()> {
        let mut gpus = self.working();
        let pool = threads::pool(gpus.len() + assignment.threads, None)?;
        if pool.current_num_threads() < 2 {
            return Err(threads::cannot_start(io::ErrorKind::WouldBlock.into()));
        }
        gpus.truncate(pool.current_num_threads() - 1);
        assignment.queue.seat(gpus.len());
        pool.broadcast(|thread| {
            let seat = thread.index();
            let Some(gpu) = gpus.get(seat) else { return };
            let _on_panic = assignment.queue.give_up_on_panic();
            match Worker::new(gpu.clone(), seat, assignment, &self.warnings).work() {
                Ok(()) => {}
                Err(Error::Gpu(fault)) => {
                    self.retire(gpu, &fault);
                    match fault {
                        GpuFault::FoundLate { .. } => assignment.queue.give_up(fault.into()),
                        _ => assignment.queue.leave(seat),
                    }
                }
                Err(error) => assignment.queue.give_up(error),
            }
        });
        Ok(())
    }

    /// Uses this device no more.
    fn retire(&self, gpu: &Gpu, fault: &GpuFault) {
        self.warn(gpu.description(), &fault.clone().into());
        for opened in lock(&self.opened).iter_mut() {
            if std::ptr::eq(&*opened.gpu, gpu) {
                opened.fault = Some(fault.clone());
            }
        }
    }
}
