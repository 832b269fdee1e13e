//! Keeps a device's buffers once they are idle, so that the next point of a sweep need not make them anew.

use crate::error::{GpuFault, Result};

/// Beyond either of these, idle buffers are freed, the oldest first.
const MOST_IDLE_BYTES: u64 = 512 << 20;
const MOST_IDLE_BUFFERS: usize = 256;

pub struct Pool {
    /// The oldest first.
    idle: Vec<wgpu::Buffer>,
    bytes_in_use: usize,
    most_bytes_in_use: usize,
}

impl Pool {
    pub fn new(most_bytes_in_use: usize) -> Self {
        Self { idle: Vec::new(), bytes_in_use: 0, most_bytes_in_use }
    }

    /// Fails if this many more bytes may not be used.
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        if bytes > self.most_bytes_in_use - self.bytes_in_use {
            return Err(GpuFault::OutOfMemory.into());
        }
        Ok(())
    }

    /// An idle buffer that is as `wanted`, or else a new one from `create`. The caller uses `bytes` of it.
    pub fn take(
        &mut self,
        bytes: usize,
        wanted: &wgpu::BufferDescriptor,
        create: impl Fn() -> Result<wgpu::Buffer>,
    ) -> Result<wgpu::Buffer> {
        self.check_room(bytes)?;
        let fits = |idle: &wgpu::Buffer| idle.size() == wanted.size && idle.usage() == wanted.usage;
        let buffer = match self.idle.iter().rposition(fits) {
            Some(place) => self.idle.remove(place),
            // The idle buffers may hold the memory that a new one needs.
            None => create().or_else(|_| {
                self.free_idle();
                create()
            })?,
        };
        self.bytes_in_use += bytes;
        Ok(buffer)
    }

    /// `bytes` are those that the buffer was taken for.
    pub fn give_back(&mut self, buffer: wgpu::Buffer, bytes: usize) {
        self.bytes_in_use -= bytes;
        self.idle.push(buffer);
        while self.idle.len() > MOST_IDLE_BUFFERS || self.idle_bytes() > MOST_IDLE_BYTES {
            self.idle.remove(0);
        }
    }

    pub fn free_idle(&mut self) {
        self.idle.clear();
    }

    fn idle_bytes(&self) -> u64 {
        self.idle.iter().map(wgpu::Buffer::size).sum()
    }
}
