//! A kernel with its buffers and its workgroups, waiting for a place in a submission.

use super::buffers::Buffer;
use super::kernels::Kernel;
use super::traffic::Traffic;
use std::ops::Range;
use std::sync::Arc;

/// `NONE` in `shaders/dispatch.wgsl`, which stands for a missing index or count.
pub const NONE: u32 = u32::MAX;

/// Buffers under the names that shaders declare. A kernel takes the last one of each name.
pub type Bindings = Vec<(&'static str, Arc<Buffer>)>;

/// `Slot` in `shaders/dispatch.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Slot {
    pub index: u32,
    pub network: u32,
    pub key: u32,
    pub states_at: u32,
    pub words_at: u32,
    pub scratch_at: u32,
    pub target_states_at: u32,
    pub target_scratch_at: u32,
}

/// `Progress` in `shaders/dispatch.wgsl`, without its trials. The counts wrap around.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Progress {
    pub workgroups: u32,
    pub work: u32,
    pub overflow: u32,
    padding: u32,
}

/// How far one trial has come. It is `Trial` in `shaders/network.wgsl`, and that of
/// `shaders/real/common.wgsl` shares the first three fields.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct TrialProgress {
    pub steps: u32,
    pub period: u32,
    pub is_done: u32,
    pub listed: u32,
    pub rows: u32,
    pub rounds: u32,
    pub working_state: [u32; 10],
}

/// Work is counted in short loop iterations of 64 threads, each with about one load of 16 bytes.
#[derive(Clone)]
pub struct Launch {
    pub kernel: Kernel,
    pub bindings: Arc<Bindings>,
    /// Workgroups along x, y and z. A submission may take only part of y.
    pub across: usize,
    pub down: Range<usize>,
    pub deep: usize,
    /// The first row of the slab that is bound, and the rows that this launch covers.
    pub slab_row: usize,
    pub rows: Range<usize>,
    /// The loop iterations after which a kernel that can pause does so.
    pub budget: usize,
    /// One workgroup's sure work, and a high estimate of the rest, which it reports itself.
    pub sure_work: usize,
    pub likely_work: usize,
}

impl Launch {
    pub fn new(kernel: Kernel, bindings: &Arc<Bindings>, across: usize, down: usize) -> Self {
        Self {
            kernel,
            bindings: bindings.clone(),
            across,
            down: 0..down,
            deep: 1,
            slab_row: 0,
            rows: 0..0,
            budget: 0,
            sure_work: kernel.threads() / 8,
            likely_work: 0,
        }
    }

    /// Sets the work of one workgroup. The `sure` part comes on top of that of starting it.
    pub fn working(self, sure: usize, likely_work: usize) -> Self {
        Self { sure_work: self.sure_work + sure, likely_work, ..self }
    }

    pub fn workgroups(&self) -> usize {
        self.across * self.down.len() * self.deep
    }

    pub fn work(&self) -> f64 {
        self.workgroups() as f64 * (self.sure_work + self.likely_work) as f64
    }

    /// Takes the first `count` workgroups along y, or all that are left.
    pub fn take(&mut self, count: usize) -> Launch {
        let end = self.down.start + count.min(self.down.len());
        let taken = Launch { down: self.down.start..end, ..self.clone() };
        self.down.start = end;
        taken
    }

    /// `Dispatch` in `shaders/dispatch.wgsl`, whose `sign_off` explains the 2.
    pub fn dispatch(&self) -> [u32; 6] {
        [self.down.start, self.slab_row, self.rows.start, self.rows.end, self.budget, 2]
            .map(|value| value as u32)
    }
}

impl Traffic {
    pub(super) fn count(&mut self, launch: &Launch) {
        let workgroups = launch.workgroups() as u64;
        self.dispatches += 1;
        self.workgroups += workgroups;
        self.barriers += workgroups * launch.kernel.barriers();
        if !matches!(launch.kernel, Kernel::Build(..)) {
            self.most_workgroups = self.most_workgroups.max(workgroups);
        }
    }
}
