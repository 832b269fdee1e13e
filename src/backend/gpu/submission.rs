//! Hands launches to the device without waiting, and later waits for what they wrote.

use super::buffers::Buffer;
use super::clock::{DeviceTime, Sightings};
use super::device::Gpu;
use super::launch::Launch;
use super::pipeline::{Pipeline, StorageBinding};
use crate::error::{GpuFault, Result};
use crate::watch::Watch;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// Submissions aim at a tenth of a second, so one that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(600);

/// The host waits in slices of this length, and after each one asks whether the work is still wanted.
const SLICE: Duration = Duration::from_secs(3);

/// Each launch can have two timestamps, and a query set holds 4,096.
pub const MOST_LAUNCHES: usize = 2000;

/// Words between the uniforms of two launches. No adapter asks for a wider alignment.
const UNIFORM_STRIDE: usize = 64;

/// Words of a buffer that the host wants back.
pub struct Read {
    pub buffer: Arc<Buffer>,
    pub words: Range<usize>,
}

impl Read {
    /// The first `words` words of the buffer.
    pub fn first(buffer: &Arc<Buffer>, words: usize) -> Self {
        Self { buffer: buffer.clone(), words: 0..words }
    }
}

/// The driver's word that a submission has ended, and that its results can be read.
struct Ending {
    mapped: Result<(), wgpu::BufferAsyncError>,
    seen: Instant,
}

pub struct Submission {
    gpu: Arc<Gpu>,
    /// `None` once it has been waited for.
    index: Option<wgpu::SubmissionIndex>,
    ending: mpsc::Receiver<Ending>,
    /// The device copies the timestamps here, and behind them the words that are read.
    staging: Buffer,
    stamps: usize,
    words: usize,
    /// These keep their buffers out of the pool until the device is done with them.
    launches: Vec<Launch>,
    _uniforms: Buffer,
    is_profiled: bool,
    /// The start and the end of the call that handed it to the driver.
    handed_over: Range<Instant>,
    /// How long the device took. It is known after [`Self::wait`].
    pub time: DeviceTime,
}

fn bind(gpu: &Gpu, pipeline: &Pipeline, launch: &Launch, uniforms: &Buffer) -> wgpu::BindGroup {
    let uniform =
        wgpu::BufferBinding { buffer: uniforms.raw(), offset: 0, size: wgpu::BufferSize::new(32) };
    let mut entries =
        vec![wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::Buffer(uniform) }];
    for StorageBinding { number, name } in &pipeline.storage {
        // wgpu reports a buffer that is missing.
        if let Some((_, buffer)) = launch.bindings.iter().rfind(|(known, _)| known == name) {
            entries.push(wgpu::BindGroupEntry { binding: *number, resource: buffer.binding() });
        }
    }
    gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.layout,
        entries: &entries,
    })
}

/// Launches that are ready to be recorded.
struct Commands<'a> {
    gpu: &'a Arc<Gpu>,
    launches: &'a [Launch],
    /// One for each launch.
    pipelines: Vec<Arc<Pipeline>>,
    uniforms: &'a Buffer,
    /// A *pass* is the launches between two timestamps.
    launches_per_pass: usize,
}

impl Commands<'_> {
    fn record(&self, encoder: &mut wgpu::CommandEncoder, timestamps: Option<&wgpu::QuerySet>) {
        let mut bound = HashMap::new();
        let mut number = 0;
        for (pass_number, launches) in (0..).zip(self.launches.chunks(self.launches_per_pass)) {
            let timestamp_writes = timestamps.map(|query_set| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(2 * pass_number),
                end_of_pass_write_index: Some(2 * pass_number + 1),
            });
            let mut pass = encoder
                .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            for launch in launches {
                let pipeline = &self.pipelines[number];
                let group = bound
                    .entry((launch.kernel, Arc::as_ptr(&launch.bindings)))
                    .or_insert_with(|| bind(self.gpu, pipeline, launch, self.uniforms));
                pass.set_pipeline(&pipeline.raw);
                pass.set_bind_group(0, &*group, &[(number * 4 * UNIFORM_STRIDE) as u32]);
                pass.dispatch_workgroups(
                    launch.across as u32,
                    launch.down.len() as u32,
                    launch.deep as u32,
                );
                number += 1;
            }
        }
    }

    /// The launches, followed by copies of their `stamps` timestamps and of the `reads` to `staging`.
    fn finish(&self, stamps: u32, reads: &[Read], staging: &Buffer) -> Result<wgpu::CommandBuffer> {
        let device = &self.gpu.device;
        let stamp_bytes = 8 * u64::from(stamps);
        let resolved =
            (stamps > 0).then(|| self.gpu.timestamps(stamp_bytes as usize)).transpose()?;
        self.gpu.guarded(|| {
            let mut encoder = device.create_command_encoder(&Default::default());
            if let Some(resolved) = &resolved {
                let ty = wgpu::QueryType::Timestamp;
                let descriptor = wgpu::QuerySetDescriptor { label: None, ty, count: stamps };
                let queries = device.create_query_set(&descriptor);
                self.record(&mut encoder, Some(&queries));
                encoder.resolve_query_set(&queries, 0..stamps, resolved.raw(), 0);
                encoder.copy_buffer_to_buffer(resolved.raw(), 0, staging.raw(), 0, stamp_bytes);
            } else {
                self.record(&mut encoder, None);
            }
            let mut to = stamp_bytes;
            for read in reads {
                let from = 4 * read.words.start as u64;
                let bytes = 4 * read.words.len() as u64;
                encoder.copy_buffer_to_buffer(read.buffer.raw(), from, staging.raw(), to, bytes);
                to += bytes;
            }
            encoder.finish()
        })
    }
}

impl Submission {
    /// Queues the launches, and then a copy of the words that are to be read.
    pub fn new(gpu: &Arc<Gpu>, launches: Vec<Launch>, reads: &[Read]) -> Result<Self> {
        let mut pipelines = Vec::new();
        let mut dispatches = Vec::new();
        for launch in &launches {
            pipelines.push(gpu.pipeline(launch.kernel)?);
            dispatches.extend(launch.dispatch());
            dispatches.resize(dispatches.len().next_multiple_of(UNIFORM_STRIDE), 0);
        }
        let uniforms = gpu.uniforms(&dispatches)?;
        let is_profiled = gpu.is_profiling();
        let launches_per_pass = if is_profiled { 1 } else { MOST_LAUNCHES };
        let has_timestamps = gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let stamps =
            if has_timestamps { 2 * launches.len().div_ceil(launches_per_pass) } else { 0 };
        let words = 2 * stamps + reads.iter().map(|read| read.words.len()).sum::<usize>();
        let staging = gpu.readable(4 * words)?;
        let commands = Commands {
            gpu,
            launches: &launches,
            pipelines,
            uniforms: &uniforms,
            launches_per_pass,
        }
        .finish(stamps as u32, reads, &staging)?;

        let (sender, ending) = mpsc::channel();
        let queued = Instant::now();
        let index = gpu.guarded(|| {
            let index = gpu.queue.submit([commands]);
            staging.raw().map_async(wgpu::MapMode::Read, ..4 * words as u64, move |mapped| {
                drop(sender.send(Ending { mapped, seen: Instant::now() }))
            });
            // A software adapter may have done the work already. A fault shows again in `wait`.
            drop(gpu.device.poll(wgpu::PollType::Poll));
            index
        })?;
        let mut traffic = gpu.traffic();
        traffic.submissions += 1;
        traffic.blocked_seconds += queued.elapsed().as_secs_f64();
        drop(traffic);
        Ok(Self {
            gpu: gpu.clone(),
            index,
            ending,
            staging,
            stamps,
            words,
            launches,
            _uniforms: uniforms,
            is_profiled,
            handed_over: queued..Instant::now(),
            time: DeviceTime::default(),
        })
    }

    /// Waits for the device, and returns the words that were read, joined.
    pub fn wait(&mut self) -> Result<Vec<u32>> {
        self.wait_watched(&Watch::default())
    }

    /// The same, but it gives up on a device that is still busy some seconds after `watch` has stopped.
    pub fn wait_watched(&mut self, watch: &Watch) -> Result<Vec<u32>> {
        let seen = self.await_ending(watch)?;
        let staging = self.staging.raw();
        let mut words: Vec<u32> = self.gpu.guarded_mapping(|| {
            let words = staging
                .get_mapped_range(..4 * self.words as u64)
                .map(|view| bytemuck::pod_collect_to_vec(&view));
            staging.unmap();
            words
        })?;
        let stamps: Vec<u64> =
            bytemuck::pod_collect_to_vec(words.drain(..2 * self.stamps).as_slice());
        self.note_time(seen, &stamps);
        let mut traffic = self.gpu.traffic();
        traffic.host_waits += 1;
        traffic.bytes_read_back += 4 * words.len() as u64;
        Ok(words)
    }

    /// Returns whether the driver has answered, and not run out of time.
    fn poll(&self, how: wgpu::PollType) -> Result<bool> {
        match self.gpu.guarded(|| self.gpu.device.poll(how))? {
            Ok(_) => Ok(true),
            Err(wgpu::PollError::Timeout) => Ok(false),
            Err(error) => Err(GpuFault::Lost(error.to_string()).into()),
        }
    }

    fn block(&self, index: Option<wgpu::SubmissionIndex>, watch: &Watch) -> Result<()> {
        let started = Instant::now();
        let slice =
            || wgpu::PollType::Wait { submission_index: index.clone(), timeout: Some(SLICE) };
        while !self.poll(slice())? {
            if watch.is_stopped() || started.elapsed() > PATIENCE {
                // This withdraws the request to map it, so that it can return to the pool.
                self.gpu.guarded(|| self.staging.raw().unmap())?;
                watch.check()?;
                return Err(GpuFault::Lost("it has stopped answering".into()).into());
            }
        }
        Ok(())
    }

    fn await_ending(&mut self, watch: &Watch) -> Result<Sightings> {
        let index = self.index.take();
        let gpu = &self.gpu;
        let started = Instant::now();
        self.poll(wgpu::PollType::Poll)?;
        let earlier = self.ending.try_recv().ok();
        let is_host_late = earlier.is_some();
        let ending = match earlier {
            Some(ending) => ending,
            None => {
                self.block(index, watch)?;
                self.ending.recv_timeout(PATIENCE).map_err(|_| GpuFault::Incomplete)?
            }
        };
        gpu.traffic().blocked_seconds += started.elapsed().as_secs_f64();
        ending.mapped.map_err(|error| GpuFault::Lost(error.to_string()))?;
        let last_seen_busy =
            if is_host_late { self.handed_over.end.min(ending.seen) } else { ending.seen };
        Ok(Sightings {
            queued: self.handed_over.start,
            last_seen_busy,
            first_seen_done: ending.seen,
        })
    }

    fn note_time(&mut self, seen: Sightings, stamps: &[u64]) {
        let tick = f64::from(self.gpu.queue.get_timestamp_period()) * 1e-9;
        let between = |start: u64, end: u64| end.saturating_sub(start) as f64 * tick;
        let stamped = stamps.first().zip(stamps.last()).map(|(&start, &end)| between(start, end));
        self.time = self.gpu.pace().clock.time(seen, stamped);

        let seconds = self.time.at_least;
        let mut traffic = self.gpu.traffic();
        traffic.device_seconds += seconds;
        traffic.longest_submission_seconds = traffic.longest_submission_seconds.max(seconds);
        if self.is_profiled {
            for (launch, &[start, end]) in self.launches.iter().zip(stamps.as_chunks().0) {
                *traffic.kernel_seconds.entry(launch.kernel.name()).or_default() +=
                    between(start, end);
            }
        }
    }
}

impl Drop for Submission {
    /// A staging buffer that is still waiting to be mapped must not return to the pool.
    fn drop(&mut self) {
        if self.index.is_some() {
            let unwanted = Watch::default();
            unwanted.stop();
            drop(self.wait_watched(&unwanted));
        }
    }
}
