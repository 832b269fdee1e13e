//! An open device: its kernels, and its faults as typed errors.

use super::adapters::{Adapter, check_room_for_driver};
use super::kernels::Kernel;
use super::limits::Limits;
use super::pace::Pace;
use super::pipeline::Pipeline;
use super::pool::Pool;
use super::traffic::Traffic;
use crate::error::{GpuFault, Result};
use std::cell::Cell;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub limits: Limits,
    pub(super) pool: Mutex<Pool>,
    pace: Mutex<Pace>,
    pub(super) pipelines: Mutex<HashMap<Kernel, Arc<Pipeline>>>,
    traffic: Mutex<Traffic>,
    is_profiling: AtomicBool,
    /// Threads take turns, because the GL backend gives up if its context stays busy.
    turn: Mutex<()>,
    /// The first fault that came outside an error scope. It ends the device's use.
    fault: Arc<Mutex<Option<GpuFault>>>,
    pub adapter: Adapter,
    description: String,
    #[cfg(test)]
    pub(super) tampering: Mutex<Tampering>,
}

/// What the test of mutants does to the kernels, which it knows by their sources.
#[cfg(test)]
#[derive(Default)]
pub(super) struct Tampering {
    pub used: std::collections::HashSet<Kernel>,
    /// For some sources, what is compiled in their place.
    pub substitutes: HashMap<String, String>,
}

thread_local!(static CONTAINING: Cell<bool> = const { Cell::new(false) });

/// Keeps a panic that is about to become a [`GpuFault`] from being printed. Every other panic goes
/// to the hook that the program had.
fn silence_contained_panics() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !CONTAINING.get() {
                report(panic);
            }
        }));
    });
}

/// Catches a panic in `calls`, and keeps it from being printed.
fn contained<T>(calls: impl FnOnce() -> T) -> std::thread::Result<T> {
    CONTAINING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(calls));
    CONTAINING.set(false);
    outcome
}

/// These mutexes guard plain data, which a panic cannot leave half-changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn fault_of(error: wgpu::Error) -> GpuFault {
    match error {
        wgpu::Error::OutOfMemory { .. } => GpuFault::OutOfMemory,
        other => GpuFault::Driver(one_line(other)),
    }
}

fn one_line(message: impl std::fmt::Display) -> String {
    message.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Gpu {
    pub fn open(adapter: &Adapter, limits: Limits) -> Result<Self> {
        silence_contained_panics();
        let request = wgpu::DeviceDescriptor {
            required_limits: adapter.raw.limits(),
            required_features: adapter.raw.features() & wgpu::Features::TIMESTAMP_QUERY,
            ..Default::default()
        };
        let (device, queue) = match pollster::block_on(adapter.raw.request_device(&request)) {
            Ok(opened) => opened,
            Err(error) => {
                check_room_for_driver()?;
                return Err(GpuFault::Driver(error.to_string()).into());
            }
        };
        let fault = Arc::new(Mutex::new(None));
        let on_loss = fault.clone();
        let on_error = fault.clone();
        device.set_device_lost_callback(move |reason, message| {
            *lock(&on_loss) = Some(GpuFault::Lost(format!("{reason:?} {message}").trim().into()));
        });
        device.on_uncaptured_error(Arc::new(move |error| {
            lock(&on_error).get_or_insert(fault_of(error));
        }));
        Ok(Self {
            device,
            queue,
            limits,
            pool: Mutex::new(Pool::new(limits.memory)),
            pace: Mutex::new(Pace::new(adapter.is_software())),
            pipelines: Mutex::default(),
            traffic: Mutex::default(),
            is_profiling: AtomicBool::new(false),
            turn: Mutex::default(),
            fault,
            adapter: adapter.clone(),
            description: adapter.description(),
            #[cfg(test)]
            tampering: Mutex::default(),
        })
    }

    pub fn description(&self) -> &str {
        &self.description
    }

    pub(super) fn pace(&self) -> MutexGuard<'_, Pace> {
        lock(&self.pace)
    }

    pub(super) fn traffic(&self) -> MutexGuard<'_, Traffic> {
        lock(&self.traffic)
    }

    /// The counts since the last call.
    pub fn take_traffic(&self) -> Traffic {
        std::mem::take(&mut self.traffic())
    }

    /// Times each kernel from now on, if the adapter has timestamps. That slows short dispatches.
    pub fn set_profiling(&self, is_on: bool) {
        let has_timestamps = self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        self.is_profiling.store(is_on && has_timestamps, Ordering::Relaxed);
    }

    pub(super) fn is_profiling(&self) -> bool {
        self.is_profiling.load(Ordering::Relaxed)
    }

    /// Runs wgpu calls and returns the first thing that went wrong in them. wgpu reports faults
    /// through error scopes, through a callback, and (`Device::poll` on a lost device) by
    /// panicking.
    pub(super) fn guarded<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let _turn = lock(&self.turn);
        if let Some(fault) = lock(&self.fault).clone() {
            return Err(fault.into());
        }
        let [outer, middle, inner] =
            [Internal, Validation, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let outcome = contained(calls);
        let errors = [inner, middle, outer].map(|scope| pollster::block_on(scope.pop()));
        if let Some(fault) = errors.into_iter().flatten().next().map(fault_of) {
            return Err(self.cause_of(fault).into());
        }
        if let Some(fault) = lock(&self.fault).clone() {
            return Err(fault.into());
        }
        outcome.map_err(|panic| {
            let reason = panic.downcast_ref::<String>().map_or("no reason given", String::as_str);
            lock(&self.fault).insert(GpuFault::Lost(one_line(reason))).clone().into()
        })
    }

    /// Like [`Self::guarded`], for calls that map a buffer and so have an error of their own.
    pub(super) fn guarded_mapping<T>(
        &self,
        calls: impl FnOnce() -> Result<T, wgpu::MapRangeError>,
    ) -> Result<T> {
        let mapped = self.guarded(calls)?;
        let _turn = lock(&self.turn);
        mapped.map_err(|error| self.cause_of(GpuFault::Driver(one_line(error))).into())
    }

    /// The loss of the device, if that is behind `fault`. A loss first shows as invalid buffers, and
    /// its callback comes only once the queue is empty.
    fn cause_of(&self, fault: GpuFault) -> GpuFault {
        if matches!(fault, GpuFault::Driver(_)) {
            let timeout = Some(std::time::Duration::from_secs(5));
            let until_idle = wgpu::PollType::Wait { submission_index: None, timeout };
            drop(contained(|| self.device.poll(until_idle)));
        }
        lock(&self.fault).clone().unwrap_or(fault)
    }

    pub(super) fn pipeline(&self, kernel: Kernel) -> Result<Arc<Pipeline>> {
        #[cfg(test)]
        lock(&self.tampering).used.insert(kernel);
        let mut pipelines = lock(&self.pipelines);
        if let Some(pipeline) = pipelines.get(&kernel) {
            return Ok(pipeline.clone());
        }
        let started = Instant::now();
        let source = kernel.source();
        #[cfg(test)]
        let source = lock(&self.tampering).substitutes.get(&source).cloned().unwrap_or(source);
        let pipeline = self.guarded(|| Pipeline::new(&self.device, &kernel.name(), &source))?;
        self.traffic().compile_seconds += started.elapsed().as_secs_f64();
        Ok(pipelines.entry(kernel).or_insert(Arc::new(pipeline)).clone())
    }
}
