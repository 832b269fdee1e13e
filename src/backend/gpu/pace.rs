//! Sizes submissions by timing them, and checks that each was carried out in full.
//!
//! Windows resets a GPU that is busy for two seconds, while tiny submissions leave a fast one idle.

use super::buffers::Buffer;
use super::device::{Dispatch, Gpu, lock};
use super::kernels::Kernel;
use crate::backend::Settled;
use crate::error::{Error, GpuFault, Result};
use crate::stimulus::Batch;
use std::cell::Cell;
use std::sync::Arc;

const TARGET_SECONDS: f64 = 0.1;
/// Work is counted in units of roughly one loop iteration of one workgroup. Even a software adapter
/// does this many a second.
const FIRST_RATE: f64 = 2e6;

/// llvmpipe silently ends all loops of an invocation after 65,535 iterations in total.
pub const LOOP_CAP: usize = 60_000;

impl Gpu {
    /// Refuses a kernel that would loop this often without a chance to stop. A hardware GPU has no
    /// cap, but a million iterations of one thread would come near the watchdog's two seconds.
    pub(super) fn check_loops(&self, iterations: usize) -> Result<()> {
        let allowed = if self.is_software() { LOOP_CAP - 1024 } else { 1 << 19 };
        if iterations > allowed {
            let reason = format!(
                "a kernel would loop {iterations} times at a stretch, and {allowed} is the limit"
            );
            return Err(GpuFault::TooLarge(reason).into());
        }
        Ok(())
    }
}

/// `Job` in `shaders/job.wgsl`.
#[derive(Clone, Copy, Default)]
pub struct Job {
    pub first: usize,
    pub count: usize,
    pub budget: usize,
}

/// What a submission reported.
pub struct Report {
    pub finished: usize,
    pub work: usize,
    seconds: f64,
}

/// Runs the submissions of one kind of job.
pub struct Pacer {
    pub gpu: Arc<Gpu>,
    /// The kernel and the size class. A small network fits in cache, so its rate is no guide to a
    /// large one.
    class: (Kernel, u32),
    job: Buffer,
    progress: Buffer,
    /// The most trials that the device's memory has room for.
    largest_wave: Cell<usize>,
}

impl Pacer {
    pub fn new(gpu: &Arc<Gpu>, kernel: Kernel, synapses: usize) -> Result<Self> {
        let (job, progress) = (gpu.uniform([0u32; 4])?, gpu.storage(16)?);
        Ok(Self {
            gpu: gpu.clone(),
            class: (kernel, synapses.ilog2() / 2),
            job,
            progress,
            largest_wave: gpu.limits.workgroups.into(),
        })
    }

    /// Keeps waves within one binding, where a trial takes `bytes` of its largest array.
    pub fn for_trials_of(self, bytes: usize) -> Self {
        let fitting = self.gpu.limits.binding.min(128 << 20) / bytes;
        self.largest_wave.update(|largest| fitting.clamp(1, largest));
        self
    }

    /// How much work the next submission should hold.
    pub fn allowance(&self) -> usize {
        (lock(&self.gpu.rates).get(&self.class).unwrap_or(&FIRST_RATE) * TARGET_SECONDS) as usize
    }

    /// Learns from a submission that did `work`.
    pub fn record(&self, work: usize, report: &Report) {
        let mut rates = lock(&self.gpu.rates);
        let rate = rates.entry(self.class).or_insert(FIRST_RATE);
        let measured = work as f64 / report.seconds.max(1e-6);
        // A short submission is mostly overhead, so it can raise the rate but not lower it.
        if measured > *rate || report.seconds > TARGET_SECONDS {
            *rate = measured.clamp(*rate / 4.0, *rate * 8.0).max(1e4);
        }
    }

    /// Binds `buffers` after those of `shaders/job.wgsl`. `slab` may be any uniform if it is
    /// unused.
    pub fn dispatch(
        &self,
        kernel: Kernel,
        slab: &Buffer,
        buffers: &[&Buffer],
        workgroups: [usize; 2],
    ) -> Result<Dispatch> {
        self.gpu.dispatch(
            kernel,
            &[&[&self.job, slab, &self.progress], buffers].concat(),
            workgroups,
        )
    }

    /// Runs `dispatches` in order, `passes` times over, in one submission.
    pub fn run(&self, job: Job, dispatches: &[Dispatch], passes: usize) -> Result<Report> {
        self.job.write(&[job.first as u32, job.count as u32, job.budget as u32, 2])?;
        self.progress.write(&[0u32; 4])?;
        let all = || (0..passes).flat_map(|_| dispatches);
        let (progress, seconds) = self.gpu.submit::<u32>(all(), &[(&self.progress, 12)])?;
        let expected: usize =
            all().map(|dispatch| dispatch.workgroups[0] * dispatch.workgroups[1]).sum();
        if progress[0] != expected as u32 {
            return Err(GpuFault::Incomplete.into());
        }
        Ok(Report { finished: progress[1] as usize, work: progress[2] as usize, seconds })
    }

    /// Settles a batch in waves, which it halves when memory runs out.
    /// `trial_work` is what one trial adds to the shortest useful submission.
    pub fn in_waves(
        &self,
        batch: &Batch,
        trial_work: usize,
        settle: impl Fn(&Batch) -> Result<Settled>,
    ) -> Result<Settled> {
        // Trials with the same target share a wave, and so that pattern's fields.
        let mut order: Vec<usize> = (0..batch.len()).collect();
        order.sort_by_key(|&trial| batch.targets[trial]);
        let mut settled = Settled { states: batch.cues.select(0..0), ends: Vec::new() };
        while settled.ends.len() < batch.len() {
            let first = settled.ends.len();
            let count = (self.allowance() / trial_work)
                .max(8)
                .min(self.largest_wave.get())
                .min(batch.len() - first);
            match settle(&batch.select(order[first..][..count].iter().copied())) {
                Err(Error::Gpu(GpuFault::OutOfMemory)) if count > 1 => {
                    self.largest_wave.set(count / 2)
                }
                wave => settled.append(wave?),
            }
        }
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &trial)| places[trial] = place);
        Ok(Settled {
            ends: places.iter().map(|&place| settled.ends[place]).collect(),
            states: settled.states.select(places),
        })
    }
}
