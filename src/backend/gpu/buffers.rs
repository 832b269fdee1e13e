//! Device buffers, which return to a pool so that the next point of a sweep reuses them.

use super::device::{Gpu, lock};
use crate::error::{GpuFault, Result};
use std::num::NonZeroU64;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// Idle buffers beyond this many bytes are freed, oldest first.
const IDLE_BYTES: u64 = 256 << 20;

#[derive(Default)]
pub struct Pool {
    idle: Vec<wgpu::Buffer>,
    bytes_in_use: usize,
}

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

    pub fn binding(&self) -> wgpu::BindingResource<'_> {
        let size = NonZeroU64::new(self.bytes as u64);
        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.raw, offset: 0, size })
    }

    pub fn write<T: bytemuck::Pod>(&self, values: &[T]) -> Result<()> {
        self.gpu.write(self, bytemuck::cast_slice(values))
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let mut pool = lock(&self.gpu.pool);
        pool.bytes_in_use -= self.bytes;
        pool.idle.push(self.raw.clone());
        while pool.idle.iter().map(wgpu::Buffer::size).sum::<u64>() > IDLE_BYTES
            || pool.idle.len() > 256
        {
            pool.idle.remove(0);
        }
    }
}

impl Gpu {
    pub(super) fn check_binding(&self, bytes: usize) -> Result<()> {
        let limit = self.limits.binding;
        if bytes > limit {
            return Err(GpuFault::TooLarge(format!(
                "an array of {bytes} bytes passes its limit of {limit}"
            ))
            .into());
        }
        Ok(())
    }

    pub(super) fn storage(self: &Arc<Self>, bytes: usize) -> Result<Buffer> {
        self.check_binding(bytes)?;
        self.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST)
    }

    pub(super) fn storage_of<T: bytemuck::Pod>(self: &Arc<Self>, values: &[T]) -> Result<Buffer> {
        let buffer = self.storage(size_of_val(values))?;
        buffer.write(values).map(|()| buffer)
    }

    pub(super) fn uniform<T: bytemuck::Pod>(self: &Arc<Self>, value: T) -> Result<Buffer> {
        let buffer = self.buffer(size_of::<T>(), Usage::UNIFORM | Usage::COPY_DST)?;
        buffer.write(&[value]).map(|()| buffer)
    }

    pub(super) fn readable(self: &Arc<Self>, bytes: usize) -> Result<Buffer> {
        self.buffer(bytes, Usage::MAP_READ | Usage::COPY_DST)
    }

    fn buffer(self: &Arc<Self>, bytes: usize, usage: Usage) -> Result<Buffer> {
        let bytes = bytes.max(1).next_multiple_of(16);
        // Sizes come in quarter octaves, so that the slightly larger arrays of the next point fit.
        let rounded = bytes.next_multiple_of((bytes.next_power_of_two() / 8).max(256));
        let size = rounded.min(self.limits.binding).max(bytes) as u64;
        let mut pool = lock(&self.pool);
        if bytes > self.limits.memory - pool.bytes_in_use {
            return Err(GpuFault::OutOfMemory.into());
        }
        let idle = pool.idle.iter().rposition(|idle| idle.size() == size && idle.usage() == usage);
        let descriptor =
            wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        let create = || self.guarded(|| self.device.create_buffer(&descriptor));
        let raw = match idle {
            Some(at) => pool.idle.remove(at),
            None => create().or_else(|_| {
                pool.idle.clear();
                create()
            })?,
        };
        pool.bytes_in_use += bytes;
        Ok(Buffer { gpu: self.clone(), raw, bytes })
    }
}
