//! Device buffers, which come from the [pool](super::pool) and return to it when they are dropped.

use super::device::{Gpu, lock};
use crate::error::Result;
use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Instant;
use wgpu::BufferUsages as Usage;

/// `write_buffer` makes its own staging memory, and loses the device if that fails. Larger uploads
/// go through buffers of our own, whose failure is an error that a smaller load can get past.
const LARGEST_DIRECT_WRITE: usize = 64 << 10;
const LARGEST_STAGING: usize = 16 << 20;

/// Its contents are undefined until written.
pub struct Buffer {
    gpu: Arc<Gpu>,
    raw: wgpu::Buffer,
    bytes: usize,
}

impl Buffer {
    pub fn raw(&self) -> &wgpu::Buffer {
        &self.raw
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Has the device copy all of a `shorter` buffer to the start of this one, after the work that is
    /// queued.
    pub fn copy_from(&self, shorter: &Buffer) -> Result<()> {
        self.gpu.guarded(|| self.submit_copy(&shorter.raw, 0, shorter.bytes))
    }

    fn submit_copy(&self, source: &wgpu::Buffer, offset: usize, bytes: usize) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(source, 0, &self.raw, offset as u64, bytes as u64);
        let started = Instant::now();
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.traffic().blocked_seconds += started.elapsed().as_secs_f64();
    }

    pub fn binding(&self) -> wgpu::BindingResource<'_> {
        let size = NonZeroU64::new(self.bytes as u64);
        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.raw, offset: 0, size })
    }

    /// Copies `values` to the buffer from byte `offset` on, ahead of the next submission.
    pub fn write<T: bytemuck::Pod>(&self, offset: usize, values: &[T]) -> Result<()> {
        let gpu = &self.gpu;
        let bytes: &[u8] = bytemuck::cast_slice(values);
        gpu.traffic().bytes_uploaded += bytes.len() as u64;
        if bytes.len() <= LARGEST_DIRECT_WRITE {
            return gpu.guarded(|| gpu.queue.write_buffer(&self.raw, offset as u64, bytes));
        }
        for (at, part) in (offset..).step_by(LARGEST_STAGING).zip(bytes.chunks(LARGEST_STAGING)) {
            let size = part.len() as u64;
            lock(&gpu.pool).check_room(part.len())?;
            let usage = Usage::MAP_WRITE | Usage::COPY_SRC;
            let descriptor =
                wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: true };
            let staging = gpu.guarded(|| gpu.device.create_buffer(&descriptor))?;
            gpu.guarded_mapping(|| {
                staging.get_mapped_range_mut(..)?.copy_from_slice(part);
                staging.unmap();
                self.submit_copy(&staging, at, part.len());
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        lock(&self.gpu.pool).give_back(self.raw.clone(), self.bytes);
    }
}

impl Gpu {
    pub(super) fn free_idle_buffers(&self) {
        lock(&self.pool).free_idle();
    }

    pub(super) fn storage(self: &Arc<Self>, bytes: usize) -> Result<Buffer> {
        self.limits.check_binding(bytes)?;
        self.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST)
    }

    pub(super) fn storage_of<T: bytemuck::Pod>(
        self: &Arc<Self>,
        values: &[T],
    ) -> Result<Arc<Buffer>> {
        let buffer = self.storage(size_of_val(values))?;
        buffer.write(0, values).map(|()| Arc::new(buffer))
    }

    pub(super) fn uniforms(self: &Arc<Self>, words: &[u32]) -> Result<Buffer> {
        let buffer = self.buffer(size_of_val(words), Usage::UNIFORM | Usage::COPY_DST)?;
        buffer.write(0, words).map(|()| buffer)
    }

    pub(super) fn timestamps(self: &Arc<Self>, bytes: usize) -> Result<Buffer> {
        self.buffer(bytes, Usage::QUERY_RESOLVE | Usage::COPY_SRC)
    }

    pub(super) fn readable(self: &Arc<Self>, bytes: usize) -> Result<Buffer> {
        self.buffer(bytes, Usage::MAP_READ | Usage::COPY_DST)
    }

    fn buffer(self: &Arc<Self>, bytes: usize, usage: Usage) -> Result<Buffer> {
        let bytes = bytes.max(1).next_multiple_of(16);
        // Sizes come in quarter octaves, so that the slightly larger arrays of the next point fit.
        let rounded = bytes.next_multiple_of((bytes.next_power_of_two() / 8).max(256));
        let size = rounded.min(self.limits.binding).max(bytes) as u64;
        let descriptor =
            wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        let create = || self.guarded(|| self.device.create_buffer(&descriptor));
        let raw = lock(&self.pool).take(bytes, &descriptor, create)?;
        Ok(Buffer { gpu: self.clone(), raw, bytes })
    }
}
