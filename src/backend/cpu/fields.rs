//! A trial's fields, and how they are compared with thresholds, 64 units at a time.
//!
//! Fields are kept in tiles, as the rows that are added to them are. A *word* of a state holds the
//! bits of 64 units.

use super::tiles::{TILE, Tile};
use crate::backend::integer::FixedThresholds;
use crate::simd::vectorised;
use crate::state::bits;
use fearless_simd::{Simd, i32x16, mask32x16, prelude::*};

/// A state together with its fields.
#[derive(Clone)]
pub struct KnownFields {
    pub state: Vec<u64>,
    pub fields: Vec<Tile<i32>>,
}

impl KnownFields {
    pub fn copy_from(&mut self, other: &KnownFields) {
        self.state.copy_from_slice(&other.state);
        self.fields.copy_from_slice(&other.fields);
    }
}

#[inline(always)]
pub fn field(fields: &[Tile<i32>], unit: usize) -> i32 {
    fields[unit / TILE].0[unit % TILE]
}

/// The units of one word whose fields exceed their boundaries, as bits. `boundaries_from` gives the
/// boundaries of the sixteen units from a given bit on.
#[inline(always)]
fn units_above<S: Simd>(
    simd: S,
    fields: &[Tile<i32>],
    word: usize,
    boundaries_from: impl Fn(usize) -> i32x16<S>,
) -> u64 {
    let (words_of_tile, _) = fields[word * 64 / TILE].0.as_chunks::<64>();
    let fields = &words_of_tile[word % (TILE / 64)];
    let mut units = 0;
    for bit in [0, 16, 32, 48] {
        let sixteen = i32x16::from_slice(simd, &fields[bit..][..16]);
        units |= sixteen.simd_gt(boundaries_from(bit)).to_bitmask() << bit;
    }
    units
}

/// The units of one word that would flip now, as bits. `units` is that word of the state.
#[inline(always)]
pub fn flipping_units<S: Simd>(
    simd: S,
    fields: &[Tile<i32>],
    word: usize,
    units: u64,
    thresholds: FixedThresholds,
) -> u64 {
    let to_turn_on = i32x16::splat(simd, thresholds.to_turn_on);
    // An active unit stays on unless −h > t. For integers, that is if h > −t − 1.
    let to_stay_on = i32x16::splat(simd, -thresholds.to_turn_off - 1);
    let active_next = units_above(
        simd,
        fields,
        word,
        #[inline(always)]
        |bit| mask32x16::from_bitmask(simd, units >> bit).select(to_stay_on, to_turn_on),
    );
    units ^ active_next
}

/// Flips all units of `state` that its exact `fields` would flip, at once.
pub fn synchronous_flips(
    fields: &[Tile<i32>],
    neurons: usize,
    thresholds: FixedThresholds,
    state: &mut [u64],
) {
    vectorised!(|simd| {
        for (word, units) in state.iter_mut().enumerate().take(neurons.div_ceil(64)) {
            *units ^= flipping_units(simd, fields, word, *units, thresholds);
        }
    });
    bits::clear_from(state, neurons);
}

/// Fields that are cheaper than the exact ones, with a proven bound on their error.
#[derive(Clone, Copy)]
pub struct Approximation<'a> {
    pub fields: &'a [Tile<i32>],
    pub neurons: usize,
    /// No field is further than this from the exact one.
    pub error: f64,
}

impl Approximation<'_> {
    /// Sets `state` to the units whose exact fields surely exceed `threshold`, and `doubtful` to
    /// those that are too near it to tell. All others surely do not exceed it.
    #[inline(always)]
    pub fn screen<S: Simd>(
        self,
        simd: S,
        threshold: i32,
        state: &mut [u64],
        doubtful: &mut Vec<u64>,
    ) {
        let surely = i32x16::splat(simd, (f64::from(threshold) + self.error.ceil()) as i32);
        let possibly = i32x16::splat(simd, (f64::from(threshold) - self.error.ceil()) as i32);
        doubtful.resize(state.len(), 0);
        for word in 0..self.neurons.div_ceil(64) {
            state[word] = units_above(simd, self.fields, word, |_| surely);
            doubtful[word] = units_above(simd, self.fields, word, |_| possibly) & !state[word];
        }
        bits::clear_from(state, self.neurons);
        bits::clear_from(doubtful, self.neurons);
    }
}
