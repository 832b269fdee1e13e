//! Runs batches of binary trials on the device with `shaders/sweep.wgsl`.

use super::Engine;
use super::buffers::Buffer;
use super::circuit::Loaded;
use super::device::Gpu;
use super::pace::{Job, LOOP_CAP, Pacer};
use crate::backend::Settled;
use crate::backend::integer::IntegerNetwork;
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::model::ending::End;
use crate::model::schedule::Schedule;
use crate::simd::vectorised;
use crate::state::{BitMatrix, States, bits};
use crate::stimulus::Batch;
use std::ops::Range;
use std::sync::Arc;

/// `Trial` in `shaders/trial.wgsl`. The host sets the key, index and anchor, and reads how it
/// ended.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Trial {
    key: u32,
    steps: u32,
    period: u32,
    working_state: [u32; 8],
    index: u32,
    anchor: u32,
    is_waiting: u32,
}

const NO_ANCHOR: u32 = u32::MAX;
/// The shader reports its loop iterations in units of this many.
const WORK_UNIT: usize = 16;
/// The most loop iterations of one trial in one submission. The measured rate is that of many
/// trials side by side, and a lone one is no faster than any of them.
const LONGEST_STRETCH: usize = 120_000;

pub struct Sweeper {
    network: Arc<Network>,
    loaded: Loaded,
    pacer: Pacer,
    /// Whether one binding has room for a trial and its anchor.
    has_room_for_anchors: bool,
}

impl Sweeper {
    pub fn new(gpu: &Arc<Gpu>, circuit: &IntegerNetwork, network: Arc<Network>) -> Result<Self> {
        let loaded = Loaded::new(gpu, circuit, &network)?;
        let pair_bytes =
            8 * loaded.parameters.scratch_stride.max(loaded.parameters.state_stride) as usize;
        let pacer = Pacer::new(
            gpu,
            loaded.kernel,
            network.neurons() * loaded.parameters.row_stride as usize,
        )?
        .for_trials_of(pair_bytes);
        Ok(Self { network, loaded, pacer, has_room_for_anchors: pair_bytes <= gpu.limits.binding })
    }

    /// The wave's trials and cues, followed by the anchors that save rows.
    fn with_anchors(&self, wave: &Batch) -> (Vec<Trial>, BitMatrix) {
        let trial = |(index, &key)| Trial { key, index, anchor: NO_ANCHOR, ..Trial::default() };
        let (mut trials, mut states) =
            ((0..).zip(&wave.keys).map(trial).collect::<Vec<_>>(), wave.cues.bits().clone());
        let mut first = 0;
        for sharing in wave.targets.chunk_by(|a, b| a == b) {
            // A lone trial gains only if a synchronous step can take it back to the anchor.
            let may_pay = sharing.len() > 1 || *self.network.schedule() == Schedule::Synchronous;
            if let Some(target) = sharing[0].filter(|_| may_pay && self.has_room_for_anchors) {
                let (pattern, cue) =
                    (self.network.patterns.bits().row(target as usize), states.row(first));
                if vectorised!(|_| bits::distance(cue, pattern) < bits::count(cue)) {
                    let anchor = trials.len() as u32;
                    trials[first..][..sharing.len()]
                        .iter_mut()
                        .for_each(|trial| trial.anchor = anchor);
                    trials.push(Trial { index: anchor, anchor, ..Trial::default() });
                    states.push(pattern);
                }
            }
            first += sharing.len();
        }
        (trials, states)
    }

    /// With several slabs a trial often waits for the next, and so needs more passes over them.
    fn fewest_passes(&self) -> usize {
        if self.loaded.slabs.len() > 1 { 4 } else { 1 }
    }

    /// Submits until these trials are done. `arrays` are the last four bindings.
    fn finish(&self, trials: Range<usize>, arrays: [&Buffer; 4]) -> Result<()> {
        let Self { loaded, pacer, .. } = self;
        let dispatches = loaded.slabs.iter().map(|slab| {
            let buffers = [&[&loaded.uniform, &loaded.tables, &slab.values], &arrays[..]].concat();
            pacer.dispatch(loaded.kernel, &slab.bounds, &buffers, [trials.len(), 1])
        });
        let (dispatches, mut live) = (dispatches.collect::<Result<Vec<_>>>()?, trials.len());
        while live > 0 {
            // A dispatch stops after the round that passes its budget, which must still be under
            // the cap.
            let per_trial =
                ((pacer.allowance() / live).min(LONGEST_STRETCH) / dispatches.len()).max(1);
            let budget = per_trial.min(LOOP_CAP.saturating_sub(loaded.longest_round).max(1024));
            let passes = (per_trial / budget).clamp(self.fewest_passes(), 4);
            let job = Job {
                first: trials.start,
                count: trials.len(),
                budget: budget.min(per_trial.div_ceil(passes)),
            };
            let report = pacer.run(job, &dispatches, passes)?;
            pacer.record(report.work * WORK_UNIT, &report);
            live = live.checked_sub(report.finished).ok_or(GpuFault::Incomplete)?;
        }
        Ok(())
    }

    fn settle_wave(&self, wave: &Batch) -> Result<Settled> {
        let (gpu, count, (trials, starts)) = (&self.pacer.gpu, wave.len(), self.with_anchors(wave));
        let all = trials.len();
        let (trials, states) = (gpu.storage_of(&trials)?, gpu.storage_of(starts.words())?);
        let pending = gpu.storage(size_of_val(starts.words()))?;
        let scratch = gpu.storage(4 * all * self.loaded.parameters.scratch_stride as usize)?;
        for part in [count..all, 0..count] {
            self.finish(part, [&trials, &states, &pending, &scratch])?;
        }

        let state_words = count * starts.stride();
        let (mut words, _) = gpu.submit::<u64>(
            [].iter(),
            &[(&states, 8 * state_words), (&trials, count * size_of::<Trial>())],
        )?;
        let trials: &[Trial] = bytemuck::cast_slice(&words[state_words..]);
        let ends: Vec<End> =
            trials.iter().map(|&Trial { steps, period, .. }| End { steps, period }).collect();
        if ends.iter().any(|end| end.steps == 0) {
            return Err(GpuFault::Incomplete.into());
        }
        words.truncate(state_words);
        Ok(Settled { states: States::Binary(BitMatrix::from_words(starts.columns(), words)), ends })
    }
}

impl Engine for Sweeper {
    fn settle(&mut self, batch: &Batch) -> Result<Settled> {
        // Every trial of a wave runs at least one round a pass, though few rounds are the longest.
        self.pacer.in_waves(batch, self.fewest_passes() * self.loaded.longest_round / 4, |wave| {
            self.settle_wave(wave)
        })
    }
}
