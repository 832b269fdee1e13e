//! Puts a binary network on the device.

use super::buffers::Buffer;
use super::device::Gpu;
use super::kernels::{Kernel, Storage, THREADS};
use super::pace::{Job, Pacer};
use super::slabs::Slab;
use crate::backend::integer::gains::Gain;
use crate::backend::integer::{
    Columns, Connections, CouplingMatrix, Couplings, FlipThreshold, IntegerNetwork, Synapses,
};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::model::schedule::{Schedule, shuffle_bits};
use crate::state::{BitMatrix, bits};
use std::sync::Arc;

/// The loop iterations that a round of adding rows aims to stay under.
const ROUND_WORK: usize = 4096;

/// `Circuit` in `shaders/circuit.wgsl`, which explains the fields.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Parameters {
    neurons: u32,
    patterns: u32,
    pub state_stride: u32,
    pub scratch_stride: u32,
    pub row_stride: u32,
    counts_start: u32,
    max_steps: u32,
    look_back: u32,
    history_start: u32,
    field_words: u32,
    schedule: u32,
    block_size: u32,
    slots: u32,
    order_at: u32,
    block_ends_at: u32,
    scan_reach: u32,
    apply_reach: u32,
    is_thermal: u32,
    barrier_at: u32,
    bias_at: u32,
    swing: i32,
    gains_at: u32,
    count_ceiling: u32,
    count_scale: i32,
    offset: i32,
    usage_at: u32,
    dither_at: u32,
    knots_at: u32,
    knots: u32,
    segment_bits: u32,
    shift: u32,
    recovery: u32,
    cost: u32,
    steepness: f32,
    amplitude: f32,
    rounding_margin: f32,
    column_stride: u32,
}

pub struct Loaded {
    pub kernel: Kernel,
    pub parameters: Parameters,
    pub uniform: Buffer,
    pub tables: Buffer,
    pub slabs: Vec<Slab>,
    /// The most loop iterations that one round of the kernel can take.
    pub longest_round: usize,
}

/// The parameters and the tables that they point into, as they are gathered.
#[derive(Default)]
struct Description {
    parameters: Parameters,
    tables: Vec<u32>,
}

/// What a kernel needs for each trial.
struct Demands {
    kernel: Kernel,
    scratch_words: usize,
    /// Loop iterations for one pending unit, and for one unit's push.
    row_work: usize,
    push_work: usize,
}

impl Description {
    fn table<T: bytemuck::Pod>(&mut self, values: &[T]) -> u32 {
        let at = self.tables.len() as u32;
        self.tables.extend_from_slice(bytemuck::cast_slice(values));
        at
    }

    fn schedule(&mut self, schedule: &Schedule, neurons: usize) {
        let (code, block_size, slots) = match schedule {
            Schedule::Synchronous => (0, neurons, neurons),
            Schedule::Consecutive(size) => (0, neurons.min(*size), neurons),
            Schedule::Random => (1, 1, 1 << shuffle_bits(neurons)),
            Schedule::Listed(partition) => {
                let mut ends = Vec::<u32>::new();
                for block in partition.blocks() {
                    ends.resize(ends.len() + block.len(), (ends.len() + block.len()) as u32);
                }
                self.parameters.order_at = self.table(&partition.blocks().concat());
                self.parameters.block_ends_at = self.table(&ends);
                (2, 1, neurons)
            }
        };
        let parameters = &mut self.parameters;
        (parameters.schedule, parameters.block_size, parameters.slots) =
            (code, block_size as u32, slots as u32);
    }

    fn synapses(&mut self, synapses: &Synapses) {
        let knots = synapses.curve.as_ref().map_or(&[][..], |curve| &curve.knots);
        self.parameters = Parameters {
            usage_at: self.table(&synapses.usage),
            dither_at: self.table(&synapses.dither),
            knots_at: self.table(knots),
            knots: knots.len() as u32,
            segment_bits: synapses.curve.as_ref().map_or(0, |curve| curve.segment_bits),
            count_ceiling: synapses.count_ceiling,
            count_scale: synapses.count_scale,
            offset: synapses.offset,
            shift: synapses.shift,
            recovery: synapses.depletion.map_or(0, |depletion| depletion.recovery),
            cost: synapses.depletion.map_or(0, |depletion| depletion.cost),
            steepness: synapses.steepness as f32,
            amplitude: synapses.amplitude as f32,
            rounding_margin: synapses.rounding_margin() as f32,
            ..self.parameters
        };
    }

    fn coupled(&mut self, coupled: &CouplingMatrix) -> Demands {
        let storage = storage_of(&coupled.couplings);
        if let Couplings::Sparse(synapses) = &coupled.couplings {
            self.synapses(synapses);
        }
        let groups = coupled.bias.len().div_ceil(8);
        self.parameters.bias_at = self.table(&coupled.bias);
        let parameters = &mut self.parameters;
        parameters.swing = coupled.flip_size;
        parameters.field_words = coupled.bias.len() as u32;
        parameters.counts_start = groups as u32 * (1 + u32::from(storage.wide));
        parameters.row_stride =
            parameters.counts_start + groups as u32 * u32::from(storage.depressed);
        parameters.column_stride =
            columns_of(&coupled.couplings).map_or(0, |columns| columns.stride as u32);
        // Depressed sums go unit by unit, and they keep five more arrays.
        let (arrays, row_items) = if storage.depressed { (6, 8 * groups) } else { (1, groups) };
        let (kernel, row_work) = (Kernel::CouplingSweep(storage), row_items.div_ceil(THREADS));
        Demands { kernel, scratch_words: arrays * 8 * groups, row_work, push_work: 0 }
    }

    fn overlaps(&mut self, patterns: &BitMatrix, gains: &[Gain]) -> Demands {
        let silent_units = |pattern| (patterns.columns() - bits::count(pattern)) as u32;
        self.parameters.bias_at =
            self.table(&patterns.iter().map(silent_units).collect::<Vec<_>>());
        // Only differences of exponents matter, and the shader wants them unsigned.
        let lowest = gains.iter().map(|gain| gain.exponent).min().unwrap_or(0);
        let raised = gains.iter().map(|gain| Gain { exponent: gain.exponent - lowest, ..*gain });
        self.parameters.gains_at = self.table(&raised.collect::<Vec<_>>());
        self.parameters.field_words = patterns.rows() as u32;
        self.parameters.row_stride = BitMatrix::stride_for(patterns.rows()) as u32 / 2;
        let (words, row_work) = (patterns.rows().div_ceil(32), patterns.rows().div_ceil(THREADS));
        Demands {
            kernel: Kernel::OverlapSweep,
            scratch_words: 3 * 32 * words,
            row_work,
            push_work: 6 * words,
        }
    }
}

fn storage_of(couplings: &Couplings) -> Storage {
    let (wide, depressed) = match couplings {
        Couplings::Hebbian(columns) => (i16::try_from(columns.patterns).is_err(), false),
        Couplings::Sparse(synapses) => (!synapses.is_narrow(), synapses.depletion.is_some()),
        Couplings::Listed(values) => {
            (values.iter().any(|&value| i16::try_from(value).is_err()), false)
        }
    };
    Storage { wide, depressed }
}

fn columns_of(couplings: &Couplings) -> Option<&Columns> {
    match couplings {
        Couplings::Hebbian(columns) | Couplings::Sparse(Synapses { columns, .. }) => Some(columns),
        Couplings::Listed(_) => None,
    }
}

impl Loaded {
    pub fn new(gpu: &Arc<Gpu>, circuit: &IntegerNetwork, network: &Network) -> Result<Self> {
        let (neurons, look_back) = (network.neurons(), network.look_back());
        let mut description = Description::default();
        description.parameters.count_ceiling = u32::MAX;
        description.parameters.barrier_at = description.table(circuit.flip_threshold.levels());
        description.schedule(network.schedule(), neurons);
        let demands = match &circuit.connections {
            Connections::Matrix(coupled) => description.coupled(coupled),
            Connections::Patterns { gains, .. } => {
                description.overlaps(network.patterns.bits(), gains)
            }
        };

        let words = neurons.div_ceil(32);
        let apply_reach = (ROUND_WORK / (32 * demands.row_work)).clamp(1, 64);
        // Pushes past the first flip are wasted, so a scan reaches no further than a block.
        let block_reach = (description.parameters.block_size as usize).div_ceil(THREADS);
        let scan_reach = (ROUND_WORK / (2 + demands.push_work)).clamp(1, 32).min(block_reach);
        let rounds = [
            (32 * apply_reach + 4) * demands.row_work,
            scan_reach * (2 + demands.push_work),
            words + 2 * (look_back + words).div_ceil(THREADS) + 2 * neurons.div_ceil(THREADS),
        ];
        let longest_round = 256 + rounds.into_iter().max().unwrap_or(0);
        gpu.check_loops(longest_round)?;
        let scratch_words = demands.scratch_words + (look_back + 1) * (words + 1);
        // This refuses a trial too large for one binding before its size is cut to 32 bits.
        gpu.check_binding(4 * scratch_words)?;

        let parameters = Parameters {
            neurons: neurons as u32,
            patterns: network.patterns.len() as u32,
            state_stride: 2 * BitMatrix::stride_for(neurons) as u32,
            scratch_stride: scratch_words as u32,
            max_steps: network.max_steps,
            look_back: look_back as u32,
            history_start: demands.scratch_words as u32,
            scan_reach: scan_reach as u32,
            apply_reach: apply_reach as u32,
            is_thermal: matches!(circuit.flip_threshold, FlipThreshold::Thermal(_)).into(),
            ..description.parameters
        };
        let (uniform, tables) = (gpu.uniform(parameters)?, gpu.storage_of(&description.tables)?);
        let mut loaded = Self {
            kernel: demands.kernel,
            parameters,
            uniform,
            tables,
            slabs: Vec::new(),
            longest_round,
        };
        loaded.slabs = loaded.matrix(gpu, &circuit.connections)?;
        // A scan that jumps about would wait for another slab at nearly every unit.
        let jumps = matches!(network.schedule(), Schedule::Random | Schedule::Listed(_));
        if jumps
            && loaded.kernel == Kernel::OverlapSweep
            && loaded.slabs.len() > 1
            && neurons > 4096
        {
            return Err(GpuFault::TooLarge(
                "with this update order its patterns must fit one binding".into(),
            )
            .into());
        }
        Ok(loaded)
    }

    fn matrix(&self, gpu: &Arc<Gpu>, connections: &Connections) -> Result<Vec<Slab>> {
        let (neurons, vectors) =
            (self.parameters.neurons as usize, self.parameters.row_stride as usize);
        let couplings = match connections {
            Connections::Matrix(coupled) => &coupled.couplings,
            Connections::Patterns { columns, .. } => {
                let copy = |unit, row: &mut [u64]| row.copy_from_slice(columns.row(unit));
                return gpu.slabs_of([neurons, 2 * vectors], usize::MAX, copy);
            }
        };
        let storage = storage_of(couplings);
        match couplings {
            Couplings::Hebbian(columns) => {
                self.build(gpu, Kernel::Build { sparse: false, storage }, columns)
            }
            Couplings::Sparse(synapses) => {
                self.build(gpu, Kernel::Build { sparse: true, storage }, &synapses.columns)
            }
            Couplings::Listed(values) => {
                gpu.slabs_of([neurons, 4 * vectors], usize::MAX, |unit, row: &mut [u32]| {
                    for (to, &value) in values[unit * neurons..][..neurons].iter().enumerate() {
                        if storage.wide {
                            row[to] = value as u32;
                        } else {
                            // The layout of `pack_halves` in `shaders/build.wgsl`.
                            row[to / 8 * 4 + to % 4] |= u32::from(value as u16) << (4 * (to & 4));
                        }
                    }
                })
            }
        }
    }

    /// Makes the couplings on the device, from the patterns' bits.
    fn build(&self, gpu: &Arc<Gpu>, kernel: Kernel, columns: &Columns) -> Result<Vec<Slab>> {
        let neurons = self.parameters.neurons as usize;
        let passes_over_row = neurons.div_ceil(8 * THREADS);
        gpu.check_loops(passes_over_row * (columns.patterns.div_ceil(32) + 2))?;
        // Turning eight counts into couplings costs about as much as eight words of popcounts.
        let row_work = passes_over_row * (columns.patterns.div_ceil(32) + 8);
        let slabs = gpu.slabs(neurons, 16 * self.parameters.row_stride as usize, usize::MAX)?;
        let (pacer, columns) =
            (Pacer::new(gpu, kernel, neurons * columns.patterns)?, gpu.storage_of(&columns.words)?);
        for slab in &slabs {
            let buffers = [&self.uniform, &self.tables, &columns, &slab.values];
            let mut dispatch = [pacer.dispatch(kernel, &slab.bounds, &buffers, [0, 1])?];
            let mut first = slab.rows.start;
            while first < slab.rows.end {
                let count = (pacer.allowance() / row_work)
                    .clamp(1, gpu.limits.workgroups)
                    .min(slab.rows.end - first);
                dispatch[0].workgroups[0] = count;
                pacer.record(
                    count * row_work,
                    &pacer.run(Job { first, count, budget: 0 }, &dispatch, 1)?,
                );
                first += count;
            }
        }
        Ok(slabs)
    }
}
