//! Runs batches of binary trials on the device with `shaders/sweep.wgsl`.

use super::circuit::Loaded;
use super::device::Gpu;
use super::pace::{Job, LOOP_CAP, Pacer};
use crate::backend::exact::Circuit;
use crate::backend::{Batch, Engine, Settled};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::model::ending::End;
use crate::state::{BitMatrix, States};
use std::sync::Arc;

/// `Trial` in `shaders/trial.wgsl`. The host sets the key and index, and reads how the trial ended.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Trial {
    key: u32,
    steps: u32,
    period: u32,
    working_state: [u32; 8],
    index: u32,
}

/// The shader reports its loop iterations in units of this many.
const WORK_UNIT: usize = 16;
/// The most dispatches over each slab in one submission.
const MOST_PASSES: usize = 16;

pub struct Sweeper {
    loaded: Loaded,
    pacer: Pacer,
}

impl Sweeper {
    pub fn new(gpu: &Arc<Gpu>, circuit: &Circuit, network: &Network) -> Result<Self> {
        let loaded = Loaded::new(gpu, circuit, network)?;
        let trial_bytes =
            4 * loaded.parameters.scratch_stride.max(loaded.parameters.state_stride) as usize;
        Ok(Self { pacer: Pacer::new(gpu, loaded.kernel)?.for_trials_of(trial_bytes), loaded })
    }

    fn settle_wave(&self, wave: &Batch) -> Result<Settled> {
        let (Self { loaded, pacer }, gpu, count) = (self, &self.pacer.gpu, wave.len());
        let cues = wave.cues.bits();
        let trials: Vec<Trial> = (0..)
            .zip(&wave.keys)
            .map(|(index, &key)| Trial { key, index, ..Trial::default() })
            .collect();
        let (trial_bytes, state_bytes) = (size_of_val(&trials[..]), size_of_val(cues.words()));
        let (trials, states) = (gpu.storage_of(&trials)?, gpu.storage_of(cues.words())?);
        let pending = gpu.storage(state_bytes)?;
        let scratch = gpu.storage(4 * count * loaded.parameters.scratch_stride as usize)?;
        let dispatches = loaded.slabs.iter().map(|slab| {
            let buffers = [
                &loaded.uniform,
                &loaded.tables,
                &slab.values,
                &trials,
                &states,
                &pending,
                &scratch,
            ];
            pacer.dispatch(loaded.kernel, &slab.bounds, &buffers, [count, 1])
        });
        let dispatches = dispatches.collect::<Result<Vec<_>>>()?;

        let mut live = count;
        while live > 0 {
            // A dispatch stops after the round that passes its budget, which must still be under the cap.
            let per_trial = (pacer.allowance() / live / dispatches.len()).max(1);
            let budget = per_trial.min(LOOP_CAP - loaded.longest_round);
            // With several slabs a trial often waits for the next, and so needs more passes.
            let fewest_passes = if dispatches.len() > 1 { 4 } else { 1 };
            let passes = (per_trial / budget).clamp(fewest_passes, MOST_PASSES);
            let job = Job { first: 0, count, budget: budget.min(per_trial.div_ceil(passes)) };
            let report = pacer.run(job, &dispatches, passes)?;
            pacer.record(report.work * WORK_UNIT, &report);
            live = live
                .checked_sub(report.finished)
                .filter(|_| report.work > 0)
                .ok_or(GpuFault::Incomplete)?;
        }

        let reads = [(&states, state_bytes), (&trials, trial_bytes)];
        let (mut words, _) = gpu.submit::<u64>([].iter(), &reads)?;
        let trials: &[Trial] = bytemuck::cast_slice(&words[state_bytes / 8..]);
        let ends = trials
            .iter()
            .map(|&Trial { steps, period, .. }| End { steps, period })
            .collect::<Vec<_>>();
        if ends.iter().any(|end| end.steps == 0) {
            return Err(GpuFault::Incomplete.into());
        }
        words.truncate(state_bytes / 8);
        Ok(Settled { states: States::Binary(BitMatrix::from_words(cues.columns(), words)), ends })
    }
}

impl Engine for Sweeper {
    fn settle(&mut self, batch: &Batch) -> Result<Settled> {
        self.pacer.in_waves(batch, self.loaded.longest_round / 2, |wave| self.settle_wave(wave))
    }
}
