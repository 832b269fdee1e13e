//! An open device: its limits, its submissions, and its faults as typed errors.

use super::adapters::Adapter;
use super::buffers::{Buffer, Pool};
use super::kernels::Kernel;
use crate::error::{GpuFault, Result};
use std::cell::Cell;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

/// Submissions aim at a tenth of a second, so one that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub struct Limits {
    /// Bytes in one storage binding.
    pub binding: usize,
    /// Workgroups along one dimension of a dispatch.
    pub workgroups: usize,
    /// Bytes in all buffers. No adapter reports this; tests lower it.
    pub memory: usize,
}

/// What has passed between host and device.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Traffic {
    pub submissions: u64,
    pub host_waits: u64,
    pub bytes_uploaded: u64,
    pub bytes_read_back: u64,
    /// Time from handing work to the driver until its results were there.
    pub device_seconds: f64,
    pub longest_submission_seconds: f64,
    /// Time spent compiling shaders, which happens once.
    pub compile_seconds: f64,
}

pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: Limits,
    pub(super) pool: Mutex<Pool>,
    /// Work a second, as last measured for each kind of job.
    pub(super) rates: Mutex<HashMap<(Kernel, u32), f64>>,
    pipelines: Mutex<HashMap<Kernel, wgpu::ComputePipeline>>,
    traffic: Mutex<Traffic>,
    /// Threads take turns, because the GL backend gives up if its context stays busy.
    turn: Mutex<()>,
    /// The first fault that came outside an error scope. It ends the device's use.
    fault: Arc<Mutex<Option<GpuFault>>>,
    description: String,
    is_software: bool,
}

/// One kernel launch.
pub struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    pub workgroups: [usize; 2],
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

/// These mutexes guard plain data, which a panic cannot leave half-changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn fault_of(error: wgpu::Error) -> GpuFault {
    match error {
        wgpu::Error::OutOfMemory { .. } => GpuFault::OutOfMemory,
        other => {
            GpuFault::Driver(other.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
        }
    }
}

impl Gpu {
    pub fn open(adapter: &Adapter, limits: Limits) -> Result<Self> {
        silence_contained_panics();
        let request =
            wgpu::DeviceDescriptor { required_limits: adapter.0.limits(), ..Default::default() };
        let opened = pollster::block_on(adapter.0.request_device(&request));
        let (device, queue) = opened.map_err(|error| GpuFault::Driver(error.to_string()))?;
        let fault = Arc::new(Mutex::new(None));
        let (on_loss, on_error) = (fault.clone(), fault.clone());
        device.set_device_lost_callback(move |reason, message| {
            *lock(&on_loss) = Some(GpuFault::Lost(format!("{reason:?} {message}").trim().into()));
        });
        device.on_uncaptured_error(Arc::new(move |error| {
            lock(&on_error).get_or_insert(fault_of(error));
        }));
        let (pool, rates, pipelines, traffic, turn) = Default::default();
        let (description, is_software) = (adapter.description(), adapter.is_software());
        Ok(Self {
            device,
            queue,
            limits,
            pool,
            rates,
            pipelines,
            traffic,
            turn,
            fault,
            description,
            is_software,
        })
    }

    pub fn description(&self) -> &str {
        &self.description
    }

    pub fn is_software(&self) -> bool {
        self.is_software
    }

    pub fn traffic(&self) -> Traffic {
        *lock(&self.traffic)
    }

    /// Does to the device what a driver reset would.
    #[cfg(test)]
    pub fn destroy(&self) {
        self.device.destroy();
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
        CONTAINING.set(true);
        let outcome = catch_unwind(AssertUnwindSafe(calls));
        CONTAINING.set(false);
        let errors = [inner, middle, outer].map(|scope| pollster::block_on(scope.pop()));
        let scoped = errors.into_iter().flatten().next().map(fault_of);
        if let Some(fault) = lock(&self.fault).clone().or(scoped) {
            return Err(fault.into());
        }
        outcome.map_err(|panic| {
            let reason = panic.downcast_ref::<String>().map_or("no reason given", String::as_str);
            let reason = reason.split_whitespace().collect::<Vec<_>>().join(" ");
            lock(&self.fault).insert(GpuFault::Lost(reason)).clone().into()
        })
    }

    pub(super) fn write(&self, buffer: &Buffer, bytes: &[u8]) -> Result<()> {
        lock(&self.traffic).bytes_uploaded += bytes.len() as u64;
        self.guarded(|| self.queue.write_buffer(buffer.raw(), 0, bytes))
    }

    fn pipeline(&self, kernel: Kernel) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = lock(&self.pipelines);
        if let Some(pipeline) = pipelines.get(&kernel) {
            return Ok(pipeline.clone());
        }
        let started = Instant::now();
        let pipeline = self.guarded(|| kernel.compile(&self.device))?;
        lock(&self.traffic).compile_seconds += started.elapsed().as_secs_f64();
        Ok(pipelines.entry(kernel).or_insert(pipeline).clone())
    }

    /// `buffers` are the kernel's bindings, from 0 up.
    pub(super) fn dispatch(
        &self,
        kernel: Kernel,
        buffers: &[&Buffer],
        workgroups: [usize; 2],
    ) -> Result<Dispatch> {
        let pipeline = self.pipeline(kernel)?;
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.binding() })
            .collect();
        let bindings = self.guarded(|| {
            let layout = &pipeline.get_bind_group_layout(0);
            self.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries: &entries,
            })
        })?;
        Ok(Dispatch { pipeline, bindings, workgroups })
    }

    /// Runs `dispatches` in order and waits. Returns the start of each buffer in `reads`, as many
    /// bytes as stand beside it, joined; and the seconds that the device took.
    pub(super) fn submit<'a, T: bytemuck::Pod>(
        self: &Arc<Self>,
        dispatches: impl Iterator<Item = &'a Dispatch>,
        reads: &[(&Buffer, usize)],
    ) -> Result<(Vec<T>, f64)> {
        let bytes: usize = reads.iter().map(|(_, bytes)| bytes).sum();
        let staging = self.readable(bytes)?;
        let commands = self.guarded(|| {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for Dispatch { pipeline, bindings, workgroups: [across, down] } in dispatches {
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, bindings, &[]);
                pass.dispatch_workgroups(*across as u32, *down as u32, 1);
            }
            drop(pass);
            reads.iter().fold(0, |offset, &(buffer, bytes)| {
                encoder.copy_buffer_to_buffer(buffer.raw(), 0, staging.raw(), offset, bytes as u64);
                offset + bytes as u64
            });
            encoder.finish()
        })?;

        let (started, (sender, mapped)) = (Instant::now(), mpsc::channel());
        let waited = self.guarded(|| {
            let submission_index = self.queue.submit([commands]);
            staging.raw().map_async(wgpu::MapMode::Read, ..bytes as u64, move |result| {
                drop(sender.send(result))
            });
            self.device.poll(wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) })
        })?;
        waited.map_err(|error| GpuFault::Lost(error.to_string()))?;
        let mapped = mapped.recv_timeout(PATIENCE).map_err(|_| GpuFault::Incomplete)?;
        mapped.map_err(|error| GpuFault::Lost(error.to_string()))?;
        let seconds = started.elapsed().as_secs_f64();

        let values = self.guarded(|| {
            let view = staging.raw().get_mapped_range(..bytes as u64);
            let values = view.map(|view| bytemuck::pod_collect_to_vec(&view));
            staging.raw().unmap();
            values
        })?;
        let mut traffic = lock(&self.traffic);
        traffic.submissions += 1;
        traffic.host_waits += 1;
        traffic.bytes_read_back += bytes as u64;
        traffic.device_seconds += seconds;
        traffic.longest_submission_seconds = traffic.longest_submission_seconds.max(seconds);
        Ok((values.map_err(|error| GpuFault::Lost(error.to_string()))?, seconds))
    }
}
