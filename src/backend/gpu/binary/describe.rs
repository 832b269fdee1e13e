//! From a network in integers to what its kernels read.

use super::Class;
use crate::backend::gpu::description::{self, Description, Matrix, Shape};
use crate::backend::gpu::device::Limits;
use crate::backend::gpu::kernels::{Built, Fields, THREADS, Width};
use crate::backend::gpu::launch::NONE;
use crate::backend::integer::gains::Gain;
use crate::backend::integer::{
    Columns, Connections, CouplingMatrix, Couplings, Factors, FlipThreshold, IntegerNetwork,
    Synapses,
};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::model::schedule::{Schedule, shuffle_bits};
use crate::state::BitMatrix;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// Halved Hebbian sums of this many patterns always fit a byte.
const SURE_IN_BYTES: usize = 254;
/// Up to this many random patterns, a sum that does not fit is over seven deviations out.
const LIKELY_IN_BYTES: usize = 1300;

/// `Network` in `shaders/network.wgsl`, which explains the fields, from its third on.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Parameters {
    neurons: u32,
    patterns: u32,
    max_steps: u32,
    look_back: u32,
    burn_in: u32,
    state_stride: u32,
    history_at: u32,
    plane: u32,
    row_stride: u32,
    counts_at: u32,
    gain: i32,
    offset: i32,
    bias_at: u32,
    to_turn_on: i32,
    to_turn_off: i32,
    thermal_at: u32,
    schedule: u32,
    block_size: u32,
    turns: u32,
    units_at: u32,
    turns_at: u32,
    block_ends_at: u32,
    gains_at: u32,
    columns_at: u32,
    factor_shift: u32,
    winners: u32,
    synapses: SynapseParameters,
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct SynapseParameters {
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
    skew: u32,
    dilution_key: u32,
    dilution_limit: u32,
}

/// The parameters and the tables that they point into, as they are gathered.
struct Builder<'a> {
    network: &'a Arc<Network>,
    limits: &'a Limits,
    parameters: Parameters,
    tables: Vec<u32>,
    is_synchronous: bool,
}

/// What the kernels of a class need beside the parameters.
struct Needs {
    class: Class,
    matrix: Matrix,
    /// A trial's words before its history, and in its scratch.
    words: usize,
    scratch: usize,
    row_bytes: usize,
    round_cost: usize,
}

pub fn describe(
    network: &Arc<Network>,
    integers: IntegerNetwork,
    limits: &Limits,
    allows_bytes: bool,
) -> Result<Description> {
    let (neurons, look_back) = (network.neurons(), network.look_back());
    let parameters = Parameters {
        neurons: neurons as u32,
        patterns: network.patterns.len() as u32,
        max_steps: network.max_steps,
        look_back: look_back as u32,
        burn_in: network.burn_in().unwrap_or(NONE),
        state_stride: 2 * BitMatrix::stride_for(neurons) as u32,
        ..Parameters::default()
    };
    let mut builder =
        Builder { network, limits, parameters, tables: Vec::new(), is_synchronous: false };
    builder.flip_threshold(&integers.flip_threshold);
    builder.schedule();
    let needs = match integers.connections {
        Connections::Matrix(matrix) => builder.couplings(*matrix, allows_bytes)?,
        Connections::Patterns { gains } => builder.overlaps(&gains)?,
        Connections::Factors(factors) => builder.factors(factors)?,
    };
    // Recording a state, listing its flips and searching the history.
    let state_words = neurons.div_ceil(32);
    let comparison = if look_back > 2 { state_words } else { 0 };
    let listing = (network.count_bits() + 2 + if needs.row_bytes > 0 { 33 } else { 0 })
        * state_words.div_ceil(THREADS);
    let longest_round = needs.round_cost + listing + comparison + 2 * look_back / THREADS + 64;
    limits.check_loops(longest_round)?;

    let history = (look_back.max(2) + 1) * (state_words + 1);
    builder.parameters.history_at = needs.words as u32;
    let trial_words = [
        (1 + network.count_bits()) * parameters.state_stride as usize,
        (needs.words + history).next_multiple_of(4),
        needs.scratch,
    ];
    Ok(Description {
        class: description::Class::Binary(needs.class),
        shape: Shape {
            network: network.clone(),
            trial_words,
            row_bytes: needs.row_bytes,
            round_cost: longest_round,
        },
        parameters: bytemuck::cast_slice(&[builder.parameters]).to_vec(),
        tables: builder.tables,
        matrices: vec![needs.matrix],
    })
}

impl Builder<'_> {
    /// Adds an array that starts on a whole vector.
    fn table<T: bytemuck::Pod>(&mut self, values: &[T]) -> u32 {
        let at = self.tables.len().next_multiple_of(4);
        self.tables.resize(at, 0);
        self.tables.extend_from_slice(bytemuck::cast_slice(values));
        at as u32
    }

    fn flip_threshold(&mut self, flip_threshold: &FlipThreshold) {
        let (levels, thermal_at) = match flip_threshold {
            FlipThreshold::Fixed(levels) => (*levels, NONE),
            FlipThreshold::Thermal(levels) => ([0; 2], self.table(levels)),
        };
        [self.parameters.to_turn_on, self.parameters.to_turn_off] = levels;
        self.parameters.thermal_at = thermal_at;
    }

    fn schedule(&mut self) {
        let neurons = self.network.neurons();
        let (code, block_size, turns) = match self.network.schedule() {
            Schedule::Synchronous => (0, neurons, neurons),
            Schedule::Consecutive(size) => (0, neurons.min(*size), neurons),
            Schedule::Random => (1, 1, 1 << shuffle_bits(neurons)),
            Schedule::Listed(partition) => {
                let (units, mut turns, mut ends) =
                    (partition.blocks().concat(), vec![0; neurons], Vec::new());
                for (turn, &unit) in (0u32..).zip(&units) {
                    turns[unit as usize] = turn;
                }
                for block in partition.blocks() {
                    ends.resize(ends.len() + block.len(), (ends.len() + block.len()) as u32);
                }
                self.parameters.units_at = self.table(&units);
                self.parameters.turns_at = self.table(&turns);
                self.parameters.block_ends_at = self.table(&ends);
                (2, THREADS, neurons)
            }
        };
        self.is_synchronous = code == 0 && block_size == neurons;
        self.parameters = Parameters {
            schedule: code,
            block_size: block_size as u32,
            turns: turns as u32,
            ..self.parameters
        };
    }

    fn synapses(&mut self, synapses: &Synapses) {
        let knots = synapses.curve.as_ref().map_or(&[][..], |curve| &curve.knots);
        self.parameters.synapses = SynapseParameters {
            count_ceiling: synapses.count_ceiling,
            count_scale: synapses.count_scale,
            offset: synapses.offset,
            usage_at: self.table(&synapses.usage),
            dither_at: self.table(&synapses.dither),
            knots_at: self.table(knots),
            knots: knots.len() as u32,
            segment_bits: synapses.curve.as_ref().map_or(0, |curve| curve.segment_bits),
            shift: synapses.shift,
            recovery: synapses.depletion.map_or(0, |depletion| depletion.recovery),
            cost: synapses.depletion.map_or(0, |depletion| depletion.cost),
            steepness: synapses.steepness as f32,
            amplitude: synapses.amplitude as f32,
            rounding_margin: synapses.rounding_margin() as f32,
            skew: synapses.dilution.map_or(0, |dilution| dilution.skew),
            dilution_key: synapses.dilution.map_or(0, |dilution| dilution.key),
            dilution_limit: synapses.dilution.map_or(0, |dilution| dilution.limit),
        };
    }

    fn columns(&mut self, columns: &Columns) -> Result<()> {
        self.parameters.columns_at = self.table(&[0u32; 0]);
        for line in columns.words.chunks(columns.stride) {
            self.table(&line[..8 * self.parameters.plane as usize]);
        }
        self.limits.check_loops(columns.patterns.div_ceil(32) + 8)
    }

    fn couplings(&mut self, matrix: CouplingMatrix, allows_bytes: bool) -> Result<Needs> {
        let CouplingMatrix { couplings, mut bias, flip_size, winners } = matrix;
        // Rows start on a cache line, whatever their width.
        let neurons = self.network.neurons();
        let plane = neurons.next_multiple_of(128) / 8;
        bias.resize(8 * plane, 0);
        self.parameters = Parameters {
            bias_at: self.table(&bias),
            plane: plane as u32,
            gain: flip_size,
            winners: winners.map_or(NONE, |count| count as u32),
            ..self.parameters
        };
        let (built, width, fill) = match couplings {
            Couplings::Hebbian(columns) => {
                self.columns(&columns)?;
                self.parameters.synapses.count_ceiling = u32::MAX;
                // The sums are stored halved, and all have the parity of P.
                (self.parameters.gain, self.parameters.offset) =
                    (2 * flip_size, flip_size * (columns.patterns % 2) as i32);
                let in_bytes = if allows_bytes { LIKELY_IN_BYTES } else { SURE_IN_BYTES };
                let largest = if columns.patterns <= in_bytes {
                    0
                } else {
                    columns.patterns.div_ceil(2).max(128)
                };
                (Some(Built::Hebbian), width_for(largest), None)
            }
            Couplings::Sparse(synapses) => {
                self.columns(&synapses.columns)?;
                self.synapses(&synapses);
                let built =
                    if synapses.depletion.is_some() { Built::Depressed } else { Built::Sparse };
                (Some(built), if synapses.is_narrow() { Width::Half } else { Width::Word }, None)
            }
            Couplings::Listed(values) => {
                let width = width_for(
                    values.par_iter().map(|value| value.unsigned_abs()).max().unwrap_or(0) as usize,
                );
                let fill =
                    move |rows, words: &mut [u32]| pack_rows(&values, neurons, width, rows, words);
                (None, width, Some(Box::new(fill) as _))
            }
        };
        let (row_bytes, is_depressed) =
            (8 * plane * width as usize, built == Some(Built::Depressed));
        let stored_bytes = row_bytes + if is_depressed { 16 * plane } else { 0 };
        (self.parameters.counts_at, self.parameters.row_stride) =
            (row_bytes as u32 / 16, stored_bytes as u32 / 16);

        let on_chip = Fields::WORKGROUPS_ON_CHIP
            .into_iter()
            .find(|&threads| neurons <= 8 * threads && threads <= self.limits.threads);
        let fields =
            (!self.is_synchronous).then_some(on_chip.map_or(Fields::InMemory, Fields::OnChip));
        // A list is read four units at a time.
        self.limits.check_loops(neurons / 4)?;
        Ok(Needs {
            class: Class::Couplings { built, width, fields, has_winners: winners.is_some() },
            matrix: Matrix { rows: neurons, row_bytes: stored_bytes, most_rows: usize::MAX, fill },
            words: if is_depressed { 5 } else { 1 } * (8 * plane + 4),
            scratch: if is_depressed || fields.is_some() { 3 } else { 1 } * 8 * plane,
            row_bytes,
            round_cost: 2 * plane.div_ceil(THREADS),
        })
    }

    fn overlaps(&mut self, gains: &[Gain]) -> Result<Needs> {
        // Only differences of exponents matter, and the shader wants them unsigned.
        let lowest = gains.iter().map(|gain| gain.exponent).min().unwrap_or(0);
        let raised: Vec<Gain> =
            gains.iter().map(|gain| Gain { exponent: gain.exponent - lowest, ..*gain }).collect();
        self.parameters.gains_at = self.table(&raised);
        let network = self.network.clone();
        let (neurons, patterns) = (network.neurons(), network.patterns.len());
        let (class, padded) =
            (Class::Overlaps { is_synchronous: self.is_synchronous }, patterns.next_multiple_of(4));
        if self.is_synchronous {
            let vectors = neurons.div_ceil(128);
            self.limits.check_loops(vectors.max(2 * patterns.div_ceil(256)))?;
            let fill =
                move |rows, words: &mut [u32]| interleave(network.patterns.bits(), rows, words);
            // One slab for one tile of trials is the least work that a submission can hold.
            let most_rows =
                ((1 << 30) / neurons).clamp(256, 1 << 15).min(8 * self.limits.workgroups);
            let matrix = Matrix {
                rows: padded,
                row_bytes: 16 * vectors,
                most_rows,
                fill: Some(Box::new(fill)),
            };
            return Ok(Needs {
                class,
                matrix,
                words: padded,
                scratch: 4 * neurons.div_ceil(2),
                row_bytes: 0,
                round_cost: 0,
            });
        }

        let row_bytes = 8 * BitMatrix::stride_for(patterns);
        self.rows_by_unit(row_bytes)?;
        let columns = network.patterns.bits().transposed();
        let fill = move |rows: Range<usize>, words: &mut [u32]| {
            words.copy_from_slice(bytemuck::cast_slice(
                &columns.words()[rows.start * columns.stride()..rows.end * columns.stride()],
            ));
        };
        let matrix =
            Matrix { rows: neurons, row_bytes, most_rows: usize::MAX, fill: Some(Box::new(fill)) };
        let round_cost = self.round_cost(patterns.div_ceil(32));
        Ok(Needs { class, matrix, words: 0, scratch: 2 * padded, row_bytes: 0, round_cost })
    }

    fn factors(&mut self, factors: Factors) -> Result<Needs> {
        let network = self.network;
        let (neurons, padded) = (network.neurons(), factors.patterns.next_multiple_of(4));
        self.parameters.columns_at = self.table(network.patterns.bits().words());
        self.parameters.factor_shift = factors.shift;
        self.rows_by_unit(4 * padded)?;
        let fill = move |units: Range<usize>, words: &mut [u32]| {
            for (unit, row) in units.zip(words.chunks_mut(padded)) {
                row[..factors.patterns].copy_from_slice(bytemuck::cast_slice(factors.row(unit)));
            }
        };
        let most_rows =
            if self.is_synchronous { THREADS * self.limits.workgroups } else { usize::MAX };
        Ok(Needs {
            class: Class::Factors { is_synchronous: self.is_synchronous },
            matrix: Matrix {
                rows: neurons,
                row_bytes: 4 * padded,
                most_rows,
                fill: Some(Box::new(fill)),
            },
            words: 0,
            scratch: 2 * padded,
            row_bytes: 0,
            round_cost: self.round_cost(padded / 4),
        })
    }

    /// For a matrix with a row for each unit, which a trial reads when that unit's turn comes.
    fn rows_by_unit(&mut self, row_bytes: usize) -> Result<()> {
        let neurons = self.network.neurons();
        self.parameters.row_stride = row_bytes as u32 / 16;
        // A step that jumps about would wait for another slab at nearly every unit.
        if self.parameters.schedule != 0
            && neurons > 4096
            && neurons * row_bytes > self.limits.binding
        {
            let reason = "with this update order its patterns must fit one binding";
            return Err(GpuFault::TooLarge(reason.into()).into());
        }
        Ok(())
    }

    /// The most loop iterations of a round of `shaders/overlaps/asynchronous.wgsl`.
    fn round_cost(&self, sum_cost: usize) -> usize {
        let applied = THREADS.min(self.parameters.block_size as usize);
        16 + sum_cost + self.network.patterns.len().div_ceil(4 * THREADS) * (6 + applied)
    }
}

fn width_for(largest: usize) -> Width {
    match largest {
        0..=127 => Width::Byte,
        128..=32_767 => Width::Half,
        _ => Width::Word,
    }
}

/// Rows of listed couplings, in the layouts that `shaders/couplings/row.wgsl` reads.
fn pack_rows(values: &[i32], neurons: usize, width: Width, rows: Range<usize>, words: &mut [u32]) {
    let row_words = words.len() / rows.len();
    words.par_chunks_mut(row_words).zip(rows).with_min_len(64).for_each(|(packed, row)| {
        for (unit, &value) in values[row * neurons..][..neurons].iter().enumerate() {
            let (four, lane) = (unit / 4, unit % 4);
            match width {
                Width::Byte => {
                    packed[four / 4 * 4 + lane] |= u32::from(value as u8) << (8 * (four % 4))
                }
                Width::Half => {
                    packed[four / 2 * 4 + lane] |= u32::from(value as u16) << (16 * (four % 2))
                }
                Width::Word => {
                    packed[four % 2 * row_words / 2 + four / 2 * 4 + lane] = value as u32
                }
            }
        }
    });
}

/// These patterns in the layout of `shaders/overlaps/count_agreements.wgsl`.
fn interleave(patterns: &BitMatrix, rows: Range<usize>, words: &mut [u32]) {
    // Four vectors of a pattern are one cache line.
    words.par_chunks_mut(16 * rows.len()).enumerate().for_each(|(line, words)| {
        for pattern in rows.start..rows.end.min(patterns.rows()) {
            let vectors: &[[u32; 4]] =
                bytemuck::cast_slice(&patterns.row(pattern)[8 * line..][..8]);
            for (vector, all) in vectors.iter().zip(words.chunks_mut(4 * rows.len())) {
                all[4 * (pattern - rows.start)..][..4].copy_from_slice(vector);
            }
        }
    });
}
