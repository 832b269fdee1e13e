//! Hands launches to the device without waiting, and later waits for what they wrote.

use super::buffers::Buffer;
use super::device::Gpu;
use super::kernels::Pipeline;
use super::launch::Launch;
use crate::error::{GpuFault, Result};
use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// Submissions aim at a tenth of a second, so one that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(600);

/// Each launch has two timestamps, and a query set holds 4,096.
pub const MOST_LAUNCHES: usize = 2000;

/// Words between the uniforms of two launches. No adapter asks for a wider alignment.
const UNIFORM_STRIDE: usize = 64;

pub struct Submission {
    gpu: Arc<Gpu>,
    index: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
    staging: Buffer,
    words: usize,
    has_timestamps: bool,
    /// These keep their buffers out of the pool until the device is done with them.
    launches: Vec<Launch>,
    _uniforms: Buffer,
    pub queued_at: Instant,
}

fn bind(gpu: &Gpu, pipeline: &Pipeline, launch: &Launch, uniforms: &Buffer) -> wgpu::BindGroup {
    let uniform =
        wgpu::BufferBinding { buffer: uniforms.raw(), offset: 0, size: wgpu::BufferSize::new(32) };
    let mut entries =
        vec![wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::Buffer(uniform) }];
    for (binding, name) in &pipeline.bindings {
        // wgpu reports a buffer that is missing.
        if let Some((_, buffer)) = launch.bindings.iter().rfind(|(known, _)| known == name) {
            entries.push(wgpu::BindGroupEntry { binding: *binding, resource: buffer.binding() });
        }
    }
    gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.layout,
        entries: &entries,
    })
}

/// Records the launches in order. With `timestamps`, each has a pass of its own.
fn encode(
    gpu: &Gpu,
    encoder: &mut wgpu::CommandEncoder,
    launches: &[(&Launch, Arc<Pipeline>)],
    uniforms: &Buffer,
    timestamps: Option<&wgpu::QuerySet>,
) {
    let (mut bound, mut number) = (HashMap::new(), 0);
    for together in launches.chunks(if timestamps.is_some() { 1 } else { MOST_LAUNCHES }) {
        let timestamp_writes = timestamps.map(|query_set| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(2 * number),
            end_of_pass_write_index: Some(2 * number + 1),
        });
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        for (launch, pipeline) in together {
            let key = (launch.kernel, Arc::as_ptr(&launch.bindings));
            let group = bound.entry(key).or_insert_with(|| bind(gpu, pipeline, launch, uniforms));
            pass.set_pipeline(&pipeline.raw);
            pass.set_bind_group(0, &*group, &[number * 4 * UNIFORM_STRIDE as u32]);
            pass.dispatch_workgroups(
                launch.across as u32,
                launch.down.len() as u32,
                launch.deep as u32,
            );
            number += 1;
        }
    }
}

impl Submission {
    /// Queues the launches, and then a copy of the first words of each buffer in `reads`.
    pub fn new(
        gpu: &Arc<Gpu>,
        launches: Vec<Launch>,
        reads: &[(Arc<Buffer>, usize)],
    ) -> Result<Self> {
        let (mut compiled, mut dispatches) = (Vec::new(), vec![0; launches.len() * UNIFORM_STRIDE]);
        for (launch, dispatch) in launches.iter().zip(dispatches.chunks_mut(UNIFORM_STRIDE)) {
            compiled.push((launch, gpu.pipeline(launch.kernel)?));
            dispatch[..6].copy_from_slice(&launch.dispatch());
        }
        let uniforms = gpu.uniforms(&dispatches)?;
        let has_timestamps = gpu.is_profiling() && !launches.is_empty();
        let stamps = if has_timestamps { 2 * launches.len() as u32 } else { 0 };
        let resolved = has_timestamps.then(|| gpu.timestamps(8 * stamps as usize)).transpose()?;
        let words = 2 * stamps as usize + reads.iter().map(|(_, words)| words).sum::<usize>();
        let staging = gpu.readable(4 * words)?;

        let commands = gpu.guarded(|| {
            let queries = wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: stamps,
            };
            let queries = has_timestamps.then(|| gpu.device.create_query_set(&queries));
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            encode(gpu, &mut encoder, &compiled, &uniforms, queries.as_ref());
            let mut offset = 8 * u64::from(stamps);
            if let (Some(queries), Some(resolved)) = (&queries, &resolved) {
                encoder.resolve_query_set(queries, 0..stamps, resolved.raw(), 0);
                encoder.copy_buffer_to_buffer(resolved.raw(), 0, staging.raw(), 0, offset);
            }
            for (buffer, words) in reads {
                encoder.copy_buffer_to_buffer(
                    buffer.raw(),
                    0,
                    staging.raw(),
                    offset,
                    4 * *words as u64,
                );
                offset += 4 * *words as u64;
            }
            encoder.finish()
        })?;
        let (queued_at, (sender, mapped)) = (Instant::now(), mpsc::channel());
        let index = gpu.guarded(|| {
            let index = gpu.queue.submit([commands]);
            staging.raw().map_async(wgpu::MapMode::Read, ..4 * words as u64, move |result| {
                drop(sender.send(result))
            });
            index
        })?;
        let mut traffic = gpu.traffic();
        traffic.submissions += 1;
        traffic.blocked_seconds += queued_at.elapsed().as_secs_f64();
        drop(traffic);
        Ok(Self {
            gpu: gpu.clone(),
            index,
            mapped,
            staging,
            words,
            has_timestamps,
            launches,
            _uniforms: uniforms,
            queued_at,
        })
    }

    /// Waits for the device, and returns the words that were read, joined.
    pub fn wait(&mut self) -> Result<Vec<u32>> {
        let (gpu, staging) = (&self.gpu, self.staging.raw());
        let wait =
            wgpu::PollType::Wait { submission_index: self.index.take(), timeout: Some(PATIENCE) };
        gpu.guarded(|| gpu.device.poll(wait))?
            .map_err(|error| GpuFault::Lost(error.to_string()))?;
        let mapped = self.mapped.recv_timeout(PATIENCE).map_err(|_| GpuFault::Incomplete)?;
        mapped.map_err(|error| GpuFault::Lost(error.to_string()))?;
        let mut words: Vec<u32> = gpu.guarded_mapping(|| {
            let words = staging
                .get_mapped_range(..4 * self.words as u64)
                .map(|view| bytemuck::pod_collect_to_vec(&view));
            staging.unmap();
            words
        })?;
        let stamps = if self.has_timestamps { 4 * self.launches.len() } else { 0 };
        let stamps: Vec<u64> = bytemuck::pod_collect_to_vec(words.drain(..stamps).as_slice());

        let (tick, mut traffic) =
            (f64::from(gpu.queue.get_timestamp_period()) * 1e-9, gpu.traffic());
        traffic.host_waits += 1;
        traffic.bytes_read_back += 4 * words.len() as u64;
        for (launch, [start, end]) in self.launches.iter().zip(stamps.as_chunks().0) {
            *traffic.kernel_seconds.entry(launch.kernel.name()).or_default() +=
                end.saturating_sub(*start) as f64 * tick;
        }
        Ok(words)
    }
}

impl Drop for Submission {
    /// A staging buffer that is still waiting to be mapped must not return to the pool.
    fn drop(&mut self) {
        if self.index.is_some() {
            drop(self.wait());
        }
    }
}
