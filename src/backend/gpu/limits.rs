//! The limits of a device, and refusing work that passes them.

use crate::error::{GpuFault, Result};

/// What work is cut to fit. `verify` and the tests lower these, to reach at small sizes the paths of
/// large ones.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Bytes in one storage binding.
    pub binding: usize,
    /// Workgroups along one dimension of a dispatch.
    pub workgroups: usize,
    /// Threads in a workgroup that keeps fields on the chip.
    pub threads: usize,
    /// Loop iterations that a kernel may take without a chance to pause.
    pub loops: usize,
    /// Loop iterations after which a kernel that can pause must do so.
    pub budget: usize,
    /// The time that a submission aims at.
    pub seconds: f64,
    /// Bytes in all buffers. No adapter reports this.
    pub memory: usize,
    /// A Hebbian network with more neurons runs on its patterns.
    pub largest_hebbian_matrix: usize,
}

impl Limits {
    pub fn check_binding(&self, bytes: usize) -> Result<()> {
        if bytes > self.binding {
            return Err(GpuFault::TooLarge(format!(
                "an array of {bytes} bytes passes its limit of {}",
                self.binding
            ))
            .into());
        }
        Ok(())
    }

    /// Refuses a kernel that would loop this often without a chance to stop.
    pub fn check_loops(&self, iterations: usize) -> Result<()> {
        if iterations > self.loops {
            let reason = format!(
                "a kernel would loop {iterations} times at a stretch, and {} is the limit",
                self.loops
            );
            return Err(GpuFault::TooLarge(reason).into());
        }
        Ok(())
    }
}
