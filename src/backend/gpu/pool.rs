//! The record of a device's buffers.

#[derive(Default)]
pub struct Pool {
    /// Those that wait to be used again, the oldest first.
    pub idle: Vec<wgpu::Buffer>,
    pub bytes_in_use: usize,
}
