//! A trial's fields, and how they are compared with thresholds, 64 units at a time.
//!
//! Fields are kept in tiles, as the rows that are added to them are. A *word* of a state holds the
//! bits of 64 units.

use super::tiles::{TILE, Tile};
use crate::backend::integer::FixedThresholds;
use crate::simd::{Features, vectorised};
use crate::state::bits;
use fearless_simd::{Simd, i8x64, i32x16, mask32x16, prelude::*};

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

#[inline(always)]
fn fields_of_word(fields: &[Tile<i32>], word: usize) -> &[i32; 64] {
    let (words_of_tile, _) = fields[word * 64 / TILE].0.as_chunks::<64>();
    &words_of_tile[word % (TILE / 64)]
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
    let fields = fields_of_word(fields, word);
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
    let to_turn_on = thresholds.to_turn_on;
    // An active unit stays on unless −h > t. For integers, that is if h > −t − 1.
    let to_stay_on = -thresholds.to_turn_off - 1;
    // Without bit masks, each comparison takes several instructions, so it pays to compare bytes. A
    // field that saturates one stays on its side of any boundary from −128 to 126.
    let fits_a_byte = |boundary| (-128..=126).contains(&boundary);
    if !Features::of(simd).has_bit_masks && fits_a_byte(to_turn_on) && fits_a_byte(to_stay_on) {
        let bytes = saturated_bytes(simd, fields_of_word(fields, word));
        let would_turn_on = bytes.simd_gt(to_turn_on as i8).to_bitmask();
        let would_stay_on = bytes.simd_gt(to_stay_on as i8).to_bitmask();
        return (!units & would_turn_on) | (units & !would_stay_on);
    }
    let to_turn_on = i32x16::splat(simd, to_turn_on);
    let to_stay_on = i32x16::splat(simd, to_stay_on);
    let active_next = units_above(
        simd,
        fields,
        word,
        #[inline(always)]
        |bit| mask32x16::from_bitmask(simd, units >> bit).select(to_stay_on, to_turn_on),
    );
    units ^ active_next
}

#[inline(always)]
fn saturated_bytes<S: Simd>(simd: S, fields: &[i32; 64]) -> i8x64<S> {
    let front = i32x16::from_slice(simd, &fields[..16])
        .saturating_narrow(i32x16::from_slice(simd, &fields[16..32]));
    let back = i32x16::from_slice(simd, &fields[32..48])
        .saturating_narrow(i32x16::from_slice(simd, &fields[48..]));
    front.saturating_narrow(back)
}

/// Whether the exact `fields` of `state` would flip none of its units.
pub fn is_fixed_point(
    fields: &[Tile<i32>],
    neurons: usize,
    thresholds: FixedThresholds,
    state: &[u64],
) -> bool {
    vectorised!(|simd| {
        for (word, &units) in state.iter().enumerate().take(neurons.div_ceil(64)) {
            let flipping = flipping_units(simd, fields, word, units, thresholds);
            if flipping != 0 {
                // Only the last word can have bits that are no units.
                return 64 * word + flipping.trailing_zeros() as usize >= neurons;
            }
        }
        true
    })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::integer::FlipThreshold;
    use crate::random::{StepNoise, hash};
    use fearless_simd::{Level, dispatch};

    #[test]
    fn a_word_flips_as_its_units_would_one_by_one() {
        let sizes = [0, 1, 2, 126, 127, 128, 129, 255, 256, 32_768, 65_536, 1 << 30];
        let mut tile = Tile([0; TILE]);
        for (unit, field) in tile.0.iter_mut().enumerate() {
            *field = sizes[unit / 2 % sizes.len()] * if unit % 2 == 0 { 1 } else { -1 };
        }
        let state: Vec<u64> = (0..4).map(|word| u64::from(hash(3, word)) * 0x1_0000_0001).collect();
        let levels = [-65_536, -129, -128, -127, -1, 0, 125, 126, 127, 128];
        for (to_turn_on, to_turn_off) in levels.iter().flat_map(|&on| levels.map(|off| (on, off))) {
            let thresholds = FixedThresholds { to_turn_on, to_turn_off };
            for unit in 0..TILE {
                let is_active = bits::get(&state, unit);
                let opposing_field = if is_active { -tile.0[unit] } else { tile.0[unit] };
                let threshold =
                    FlipThreshold::Fixed(thresholds).of(unit, is_active, StepNoise::new(0, 0));
                // The baseline has no bit masks, so both methods are tested on any machine.
                for level in [Level::baseline(), Level::new()] {
                    let word = unit / 64;
                    let flipping = dispatch!(level, simd => flipping_units(simd, &[tile], word, state[word], thresholds));
                    assert_eq!(flipping >> (unit % 64) & 1 == 1, opposing_field > threshold);
                }
            }
        }
    }
}
