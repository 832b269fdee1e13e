//! Sparse networks that add only the high byte of each 16-bit weight.
//!
//! Adding rows is bound by memory, so half the bytes take half the time. A *coarse* field, which is
//! made of high bytes, is off by at most [`HALF_STEP`] for each active unit. That decides nearly every
//! unit. The few that it leaves in doubt get the *remainders* of their weights too, so the result is
//! that of adding whole weights.

use super::fields::{Approximation, field};
use super::tiles::{TILE, Tile, TileBuffer, prefetch};
use crate::backend::integer::{FlipThreshold, Synapses};
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use fearless_simd::{Simd, i8x64, i16x32, mask8x64, prelude::*};

/// A weight is (high byte << `SHIFT`) + `HALF_STEP` + a remainder from −128 to 127.
pub const SHIFT: u32 = 8;
pub const HALF_STEP: i32 = 128;

/// Few units are in doubt while the error of a coarse field is at most this share of the threshold.
const LARGEST_USEFUL_ERROR: f64 = 0.08;

/// How much of each weight the rows of a sparse network hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Whole,
    HighBytes,
}

/// High bytes where they can be used, and would leave few units in doubt.
pub fn best_precision(
    synapses: &Synapses,
    flip_threshold: &FlipThreshold,
    patterns: &BitMatrix,
) -> Precision {
    let FlipThreshold::Fixed(thresholds) = flip_threshold else { return Precision::Whole };
    let mean_active = bits::count(patterns.words()) as f64 / patterns.rows() as f64;
    let usual_error = f64::from(HALF_STEP) * mean_active;
    let pays = usual_error <= LARGEST_USEFUL_ERROR * f64::from(thresholds.to_turn_on);
    if pays && synapses.is_narrow() && synapses.is_symmetric() {
        Precision::HighBytes
    } else {
        Precision::Whole
    }
}

/// The matrix of remainders. It is symmetric, so a unit's row also holds what it receives.
pub struct Remainders {
    pub tiles: TileBuffer<i8>,
    pub neurons: usize,
}

#[derive(Default)]
pub struct Scratch {
    old_state: Vec<u64>,
    doubtful: Vec<u64>,
}

impl Remainders {
    /// One synchronous step. `coarse_fields` are those of `state`, and a unit is active next if its
    /// exact field exceeds `threshold`.
    pub fn step(
        &self,
        scratch: &mut Scratch,
        coarse_fields: &[Tile<i32>],
        threshold: i32,
        state: &mut [u64],
    ) {
        let Scratch { old_state, doubtful } = scratch;
        old_state.clear();
        old_state.extend_from_slice(state);
        let tiles_per_row = coarse_fields.len();
        vectorised!(|simd| {
            let error = f64::from(HALF_STEP) * bits::count(old_state) as f64;
            let coarse = Approximation { fields: coarse_fields, neurons: self.neurons, error };
            coarse.screen(simd, threshold, state, doubtful);
            let row_of = |unit: usize| &self.tiles[unit * tiles_per_row..][..tiles_per_row];
            let mut units = bits::ones(doubtful).peekable();
            while let Some(unit) = units.next() {
                // Remainders are seldom in the cache, so the next row travels while this one is summed.
                if let Some(&next) = units.peek() {
                    prefetch(row_of(next));
                }
                let exact =
                    field(coarse_fields, unit) + sum_of_active(simd, row_of(unit), old_state);
                state[unit / 64] |= u64::from(exact > threshold) << (unit % 64);
            }
        });
    }
}

/// The sum of the entries of `row` at the units that are active in `state`.
#[inline(always)]
fn sum_of_active<S: Simd>(simd: S, row: &[Tile<i8>], state: &[u64]) -> i32 {
    /// A 16-bit lane takes eight bytes from each tile, so it cannot overflow in this many tiles.
    const TILES_PER_SUM: usize = 16;
    const WORDS_PER_TILE: usize = TILE / 64;
    let mut total = 0;
    for (tiles, words) in
        row.chunks(TILES_PER_SUM).zip(state.chunks(TILES_PER_SUM * WORDS_PER_TILE))
    {
        let mut sums = i16x32::splat(simd, 0);
        let (words_by_tile, _) = words.as_chunks::<WORDS_PER_TILE>();
        for (tile, words) in tiles.iter().zip(words_by_tile) {
            for (bytes, &word) in tile.0.chunks_exact(64).zip(words) {
                let is_active = mask8x64::from_bitmask(simd, word);
                let sent = is_active.select(i8x64::from_slice(simd, bytes), i8x64::splat(simd, 0));
                sums += sent.pairwise_widening_add();
            }
        }
        total += sums.pairwise_widening_add().reduce_sum();
    }
    total
}
