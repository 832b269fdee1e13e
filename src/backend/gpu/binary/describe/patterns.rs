//! Networks whose kernels find the fields from the overlaps with the patterns.

use super::builder::{Builder, Needs};
use super::parameters::CONSECUTIVE;
use crate::backend::gpu::binary::class::BinaryClass;
use crate::backend::gpu::description::DeviceMatrix;
use crate::backend::gpu::kernels::THREADS;
use crate::backend::integer::gains::Gain;
use crate::backend::integer::{Factors, Sequence};
use crate::error::{GpuFault, Result};
use crate::state::BitMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// `INTERLEAVED` in `shaders/factors/synchronous.wgsl`. Slabs start on multiples of it.
const INTERLEAVED_UNITS: usize = 32;

impl Builder<'_> {
    pub fn overlaps(&mut self, gains: &[Gain]) -> Result<Needs> {
        // Only differences of exponents matter, and the shader wants them unsigned.
        let lowest = gains.iter().map(|gain| gain.exponent).min().unwrap_or(0);
        let raised: Vec<Gain> =
            gains.iter().map(|gain| Gain { exponent: gain.exponent - lowest, ..*gain }).collect();
        self.parameters.gains_at = self.table(&raised);
        let network = self.network.clone();
        let neurons = network.neurons();
        let patterns = network.patterns.len();
        let class = BinaryClass::Overlaps { is_synchronous: self.is_synchronous };
        let padded = patterns.next_multiple_of(4);
        if self.is_synchronous {
            let vectors = neurons.div_ceil(128);
            self.limits.check_loops(vectors.max(2 * patterns.div_ceil(256)))?;
            let fill =
                move |rows, words: &mut [u32]| interleave(network.patterns.bits(), rows, words);
            // One slab for one tile of trials is the least work that a submission can hold.
            let most_rows =
                ((1 << 30) / neurons).clamp(256, 1 << 15).min(8 * self.limits.workgroups);
            let matrix = DeviceMatrix {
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
        let fill = move |units, words: &mut [u32]| deal_words(&columns, units, words);
        let matrix = DeviceMatrix {
            rows: neurons,
            row_bytes,
            most_rows: usize::MAX,
            fill: Some(Box::new(fill)),
        };
        let round_cost = self.round_cost(20 * patterns.div_ceil(512));
        Ok(Needs { class, matrix, words: 0, scratch: 2 * padded, row_bytes: 0, round_cost })
    }

    /// A Hebbian sequence is a dense one whose gain is the overlap itself, with a scale and rests.
    pub fn sequence(&mut self, sequence: &Sequence) -> Result<Needs> {
        let neurons = self.network.neurons();
        let mut rests = Vec::new();
        for (if_silent, if_active) in sequence.rest_if_silent.iter().zip(&sequence.rest_if_active) {
            rests.extend([*if_silent, if_active.wrapping_neg()]);
        }
        // A thread takes two units, even where the second does not exist.
        rests.resize(2 * neurons.next_multiple_of(2), 0);
        self.parameters.rests_at = self.table(&rests);
        self.parameters.sequence_halvings = sequence.halvings;
        self.parameters.sequence_factor = sequence.factor;
        self.parameters.advance = 1;
        let overlap = |agreements: usize| 2 * agreements as i32 - neurons as i32;
        let gain_twice = |agreements| [Gain { mantissa: overlap(agreements), exponent: 0 }; 2];
        self.overlaps(&(0..=neurons).flat_map(gain_twice).collect::<Vec<_>>())
    }

    pub fn factors(&mut self, factors: Factors) -> Result<Needs> {
        let network = self.network;
        let neurons = network.neurons();
        let padded = factors.patterns.next_multiple_of(4);
        self.parameters.columns_at = self.table(network.patterns.bits().words());
        self.parameters.factor_shift = factors.shift;
        self.rows_by_unit(4 * padded)?;
        let interleaved = if self.is_synchronous { INTERLEAVED_UNITS } else { 1 };
        let fill = move |units: Range<usize>, words: &mut [u32]| {
            interleave_duals(&factors, units.start..units.end.min(neurons), interleaved, words);
        };
        let most_rows =
            if self.is_synchronous { THREADS * self.limits.workgroups } else { usize::MAX };
        Ok(Needs {
            class: BinaryClass::Factors { is_synchronous: self.is_synchronous },
            matrix: DeviceMatrix {
                rows: neurons.next_multiple_of(interleaved),
                row_bytes: 4 * padded,
                most_rows,
                fill: Some(Box::new(fill)),
            },
            words: 0,
            scratch: 2 * padded,
            row_bytes: 0,
            round_cost: self.round_cost(68 * padded.div_ceil(4 * THREADS)),
        })
    }

    /// For a matrix with a row for each unit, which a trial reads when that unit's turn comes.
    fn rows_by_unit(&mut self, row_bytes: usize) -> Result<()> {
        let neurons = self.network.neurons();
        self.parameters.row_stride = row_bytes as u32 / 16;
        // A step that jumps about would wait for another slab at nearly every unit.
        if self.parameters.schedule != CONSECUTIVE
            && neurons > 4096
            && neurons * row_bytes > self.limits.binding
        {
            let reason = "with this update order its patterns must fit one binding";
            return Err(GpuFault::TooLarge(reason.into()).into());
        }
        Ok(())
    }

    /// The most loop iterations of a round of `shaders/overlaps/asynchronous.wgsl`, given the
    /// `sum_cost` of its `turns.wgsl`.
    fn round_cost(&self, sum_cost: usize) -> usize {
        let applied = THREADS.min(self.parameters.block_size as usize);
        16 + sum_cost + self.network.patterns.len().div_ceil(4 * THREADS) * (6 + applied)
    }
}

/// The rows of these units, in the layout of `shaders/overlaps/column.wgsl`.
fn deal_words(columns: &BitMatrix, units: Range<usize>, words: &mut [u32]) {
    let rows = &columns.words()[units.start * columns.stride()..units.end * columns.stride()];
    let stretches: &[[u32; 16]] = bytemuck::cast_slice(rows);
    for (stretch, dealt) in stretches.iter().zip(words.as_chunks_mut::<16>().0) {
        for (word, &bits) in stretch.iter().enumerate() {
            dealt[4 * (word % 4) + word / 4] = bits;
        }
    }
}

/// The duals of these units. Every `interleaved` units take turns, with a vector of four duals each.
fn interleave_duals(factors: &Factors, units: Range<usize>, interleaved: usize, words: &mut [u32]) {
    let row_vectors = factors.patterns.div_ceil(4);
    for (row, unit) in units.enumerate() {
        let place = row % interleaved;
        let first_vector = (row - place) * row_vectors + place;
        for (four, duals) in factors.row(unit).chunks(4).enumerate() {
            let vector = &mut words[4 * (first_vector + four * interleaved)..];
            vector[..duals.len()].copy_from_slice(bytemuck::cast_slice(duals));
        }
    }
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
