//! Runs batches of real-valued trials on the device. A step is a fixed chain of kernels around one
//! matrix product (NDRAM) or two (softmax and product), and a submission holds many steps.

use super::Engine;
use super::buffers::Buffer;
use super::device::{Dispatch, Gpu};
use super::kernels::Kernel;
use super::pace::{Job, Pacer};
use super::slabs::Slab;
use crate::backend::{RealNetwork, Settled};
use crate::error::{GpuFault, Result};
use crate::model::ending::{CYCLE_AMPLITUDE, End};
use crate::model::{Network, product};
use crate::state::matrix::largest_magnitude;
use crate::state::{Matrix, States};
use crate::stimulus::Batch;
use faer::MatRef;
use half::f16;
use std::sync::Arc;

/// The side of a tile of `shaders/matmul.wgsl`.
const TILE: usize = 64;
/// The most steps in one submission.
const MOST_STEPS: usize = 32;

/// `Flow` in `shaders/flow.wgsl`.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Parameters {
    kind: u32,
    neurons: u32,
    patterns: u32,
    max_steps: u32,
    tolerance: f32,
    resolution: f32,
    cycle_swing: f32,
    delta: f32,
    field_unit: f32,
    beta: f32,
    normalise: u32,
    exponent: f32,
    rate: f32,
    snap_radius: f32,
    snap_floor: f32,
    push_length: f32,
    pushes: u32,
}

/// `Trial` in `shaders/flow.wgsl`.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Trial {
    key: u32,
    steps: u32,
    period: u32,
    working_state: [u32; 3],
}

fn padded(values: usize) -> usize {
    values.next_multiple_of(16)
}

/// The right-hand side of a product, on the device.
struct Operand {
    kernel: Kernel,
    shape: Buffer,
    slabs: Vec<Slab>,
}

impl Operand {
    /// `half_scale` stores the values times that factor, in half precision.
    fn new(
        gpu: &Arc<Gpu>,
        rows: MatRef<f64>,
        distance: bool,
        half_scale: Option<f64>,
    ) -> Result<Self> {
        fn upload<T: bytemuck::Pod>(
            gpu: &Arc<Gpu>,
            rows: MatRef<f64>,
            convert: impl Fn(f64) -> T,
        ) -> Result<Vec<Slab>> {
            let shape = [padded(rows.nrows()), padded(rows.ncols())];
            gpu.slabs_of(shape, TILE * gpu.limits.workgroups, |row, values: &mut [T]| {
                if row < rows.nrows() {
                    values
                        .iter_mut()
                        .zip(rows.row(row).iter())
                        .for_each(|(stored, &value)| *stored = convert(value));
                }
            })
        }
        gpu.check_loops(6 * padded(rows.ncols()) / 16)?;
        let slabs = match half_scale {
            Some(scale) => upload(gpu, rows, |value| f16::from_f64(value * scale))?,
            None => upload(gpu, rows, |value| value as f32)?,
        };
        let shape =
            gpu.uniform([padded(rows.ncols()) as u32 / 4, padded(rows.nrows()) as u32 / 4])?;
        Ok(Self { kernel: Kernel::Matmul { distance, half: half_scale.is_some() }, shape, slabs })
    }
}

pub struct Flow {
    pacer: Pacer,
    uniform: Buffer,
    neurons: usize,
    patterns: usize,
    /// NDRAM's weights, or the patterns with one row a unit.
    mixer: Operand,
    /// What the states are scored against, and each pattern's spacing. `None` for NDRAM.
    scorer: Option<(Operand, Buffer)>,
    makes_queries: bool,
    /// The work of one step of one trial.
    step_work: usize,
}

/// The arrays of one wave of trials.
struct Wave {
    count: usize,
    roster: Buffer,
    trials: Buffer,
    states: Buffer,
    earlier: Buffer,
    /// Holds the queries too, which are used up before the sums are made.
    sums: Buffer,
    shares: Buffer,
}

impl Flow {
    pub fn new(gpu: &Arc<Gpu>, real: &RealNetwork, network: &Network) -> Result<Self> {
        let (stored_patterns, neurons) = (network.patterns.real(), network.neurons());
        let patterns = stored_patterns.rows();
        let size = largest_magnitude(stored_patterns.values().iter().copied()) as f32;
        let common = Parameters {
            neurons: neurons as u32,
            patterns: patterns as u32,
            max_steps: network.max_steps,
            resolution: 2.0 * f32::EPSILON * size,
            cycle_swing: CYCLE_AMPLITUDE as f32,
            ..Parameters::default()
        };
        let by_unit = || Operand::new(gpu, stored_patterns.view().transpose(), false, None);
        let (parameters, mixer, scorer) = match real {
            RealNetwork::Ndram(stored) => {
                let scale = stored.half_precision.then(|| stored.half_scale());
                let (tolerance, delta) = (stored.tolerance as f32, stored.delta as f32);
                let field_unit = scale.map_or(1.0, f64::recip) as f32;
                let weights = Operand::new(gpu, stored.weights.view(), false, scale)?;
                (Parameters { kind: 0, tolerance, delta, field_unit, ..common }, weights, None)
            }
            RealNetwork::Softmax(stored) => {
                if (size > 0.0 && size < 1e-12)
                    || stored.beta * neurons as f64 * f64::from(size).powi(2) > 1e36
                {
                    return Err(GpuFault::Imprecise(
                        "the patterns' values are too small or too large".into(),
                    )
                    .into());
                }
                let (tolerance, beta) = (stored.tolerance as f32, stored.beta as f32);
                let parameters = Parameters {
                    kind: 1,
                    tolerance,
                    beta,
                    normalise: stored.normalise.into(),
                    ..common
                };
                let keys = Operand::new(gpu, stored.keys.view(), false, None)?;
                (parameters, by_unit()?, Some((keys, gpu.storage_of(&vec![0f32; patterns])?)))
            }
            RealNetwork::Product(stored) => {
                // Within this distance of a pattern, a step is too short to tell from rounding.
                let snap_floor =
                    2.0 * f64::from(common.resolution) / stored.rate * (neurons as f64).sqrt();
                if stored
                    .spacing
                    .iter()
                    .any(|&spacing| product::PUSH_LENGTH * spacing < snap_floor.max(1e-14))
                {
                    return Err(GpuFault::Imprecise(
                        "two patterns are too near each other for their size".into(),
                    )
                    .into());
                }
                let parameters = Parameters {
                    kind: 2,
                    snap_floor: snap_floor as f32,
                    tolerance: stored.tolerance as f32,
                    exponent: stored.exponent as f32,
                    rate: stored.rate as f32,
                    snap_radius: product::SNAP_RADIUS as f32,
                    push_length: product::PUSH_LENGTH as f32,
                    pushes: product::PUSHES,
                    ..common
                };
                let spacings: Vec<f32> =
                    stored.spacing.iter().map(|&spacing| spacing as f32).collect();
                let places = Operand::new(gpu, stored_patterns.view(), true, None)?;
                (parameters, by_unit()?, Some((places, gpu.storage_of(&spacings)?)))
            }
        };
        let (synapses, widest) = match scorer {
            Some(_) => (2 * neurons * patterns, neurons.max(patterns)),
            None => (neurons * neurons, neurons),
        };
        Ok(Self {
            pacer: Pacer::new(gpu, Kernel::Advance, synapses)?.for_trials_of(4 * padded(widest)),
            uniform: gpu.uniform(parameters)?,
            makes_queries: matches!(real, RealNetwork::Softmax(_)),
            step_work: 64 + synapses / 1024,
            neurons,
            patterns,
            mixer,
            scorer,
        })
    }

    /// The dispatches of one step.
    fn step(&self, wave: &Wave) -> Result<Vec<Dispatch>> {
        let Wave { count, roster, trials, states, earlier, sums, shares } = wave;
        let launch = |kernel, slab: &Slab, buffers: &[&Buffer], workgroups| {
            self.pacer.dispatch(
                kernel,
                &slab.bounds,
                &[&[&self.uniform, roster], buffers].concat(),
                workgroups,
            )
        };
        let any_slab = &self.mixer.slabs[0];
        let per_trial =
            |kernel, buffers: &[&Buffer]| launch(kernel, any_slab, buffers, [*count, 1]);
        let product = |left: &Buffer, right: &Operand, result: &Buffer| -> Vec<_> {
            let tiles = |slab: &Slab| [slab.rows.len().div_ceil(TILE), count.div_ceil(TILE)];
            let of_slab = |slab: &Slab| {
                launch(right.kernel, slab, &[&right.shape, left, &slab.values, result], tiles(slab))
            };
            right.slabs.iter().map(of_slab).collect()
        };

        let mut chain = vec![launch(Kernel::Roster, any_slab, &[trials], [1, 1])];
        if let Some((scorer, spacings)) = &self.scorer {
            if self.makes_queries {
                chain.push(per_trial(Kernel::Query, &[states, sums]));
            }
            chain.extend(product(if self.makes_queries { sums } else { states }, scorer, shares));
            chain.push(per_trial(Kernel::Weigh, &[trials, shares, spacings]));
        }
        chain.extend(product(
            if self.scorer.is_some() { shares } else { states },
            &self.mixer,
            sums,
        ));
        chain.push(per_trial(Kernel::Advance, &[trials, states, earlier, sums]));
        chain.into_iter().collect()
    }

    fn settle_wave(&self, batch: &Batch) -> Result<Settled> {
        let (pacer, gpu, count, stride) =
            (&self.pacer, &self.pacer.gpu, batch.len(), padded(self.neurons));
        let mut cues = vec![0f32; count * stride];
        for (row, cue) in cues.chunks_exact_mut(stride).zip(batch.cues.real().iter()) {
            row.iter_mut().zip(cue).for_each(|(single, &value)| *single = value as f32);
        }
        let trials: Vec<Trial> =
            batch.keys.iter().map(|&key| Trial { key, ..Trial::default() }).collect();
        let state_bytes = size_of_val(&cues[..]);
        let wave = Wave {
            count,
            roster: gpu.storage(4 * (count + 1))?,
            trials: gpu.storage_of(&trials)?,
            states: gpu.storage_of(&cues)?,
            earlier: gpu.storage(state_bytes)?,
            sums: gpu.storage(state_bytes)?,
            shares: gpu
                .storage(self.scorer.as_ref().map_or(0, |_| 4 * count * padded(self.patterns)))?,
        };
        let step = self.step(&wave)?;

        let mut live = count;
        while live > 0 {
            // A tile costs the same however few of its trials are live.
            let tiled = |trials: usize| trials.next_multiple_of(TILE) * self.step_work;
            let steps = (pacer.allowance() / tiled(live)).clamp(1, MOST_STEPS);
            let report = pacer.run(Job { count, ..Job::default() }, &step, steps)?;
            pacer.record(tiled(report.work), &report);
            live = live
                .checked_sub(report.finished)
                .filter(|_| report.work > 0)
                .ok_or(GpuFault::Incomplete)?;
        }

        let reads = [(&wave.states, state_bytes), (&wave.trials, size_of_val(&trials[..]))];
        let (values, _) = gpu.submit::<f32>([].iter(), &reads)?;
        let (states, trials) = values.split_at(cues.len());
        let trials: &[Trial] = bytemuck::cast_slice(trials);
        if trials.iter().any(|trial| trial.steps == 0) {
            return Err(GpuFault::Incomplete.into());
        }
        if states.iter().any(|value| !value.is_finite()) {
            return Err(GpuFault::Imprecise("its sums overflow".into()).into());
        }
        let states = Matrix::from_fn(count, self.neurons, |trial, unit| {
            states[trial * stride + unit].into()
        });
        let ends =
            trials.iter().map(|&Trial { steps, period, .. }| End { steps, period }).collect();
        Ok(Settled { states: States::Real(states), ends })
    }
}

impl Engine for Flow {
    fn settle(&mut self, batch: &Batch) -> Result<Settled> {
        self.pacer.in_waves(batch, self.step_work, |wave| self.settle_wave(wave))
    }
}
