//! A trial's fields, the state that they belong to, and the flips that lead from one state to
//! another.

use super::rows::Flips;
use super::tiles::{TILE, Tile};
use crate::state::bits;
use fearless_simd::{Simd, i32x16, mask32x16, prelude::*};

/// A state together with its fields.
#[derive(Clone)]
pub struct Tracked {
    pub state: Vec<u64>,
    pub fields: Vec<Tile<i32>>,
}

impl Tracked {
    pub fn copy_from(&mut self, other: &Tracked) {
        self.state.copy_from_slice(&other.state);
        self.fields.copy_from_slice(&other.fields);
    }
}

#[inline(always)]
pub fn field(fields: &[Tile<i32>], unit: usize) -> i32 {
    fields[unit / TILE].0[unit % TILE]
}

/// For the 64 units of one word of a state, whether each field exceeds its level. `levels` gives
/// those of the sixteen units from a bit on.
#[inline(always)]
fn above<S: Simd>(
    simd: S,
    fields: &[Tile<i32>],
    word: usize,
    levels: impl Fn(usize) -> i32x16<S>,
) -> u64 {
    let fields = &fields[word * 64 / TILE].0.as_chunks::<64>().0[word % (TILE / 64)];
    let mut units = 0;
    for bit in [0, 16, 32, 48] {
        units |=
            i32x16::from_slice(simd, &fields[bit..][..16]).simd_gt(levels(bit)).to_bitmask() << bit;
    }
    units
}

/// The `units` of one word of a state whose opposing field exceeds the flip threshold's `levels`.
#[inline(always)]
pub fn flipping_units<S: Simd>(
    simd: S,
    fields: &[Tile<i32>],
    word: usize,
    units: u64,
    levels: [i32; 2],
) -> u64 {
    let (to_turn_on, to_stay_on) =
        (i32x16::splat(simd, levels[0]), i32x16::splat(simd, -levels[1] - 1));
    units
        ^ above(
            simd,
            fields,
            word,
            #[inline(always)]
            |bit| mask32x16::from_bitmask(simd, units >> bit).select(to_stay_on, to_turn_on),
        )
}

/// Decides the units that `fields`, which are within `slack` of the true ones, can decide. Sets
/// `state` to the units that surely exceed `level`, and `doubtful` to those that might.
#[inline(always)]
pub fn screen<S: Simd>(
    simd: S,
    fields: &[Tile<i32>],
    (level, slack): (i32, f64),
    neurons: usize,
    state: &mut [u64],
    doubtful: &mut Vec<u64>,
) {
    let (high, low) =
        ((f64::from(level) + slack.ceil()) as i32, (f64::from(level) - slack.ceil()) as i32);
    let (high, low) = (i32x16::splat(simd, high), i32x16::splat(simd, low));
    doubtful.resize(state.len(), 0);
    for word in 0..neurons.div_ceil(64) {
        state[word] = above(simd, fields, word, |_| high);
        doubtful[word] = above(simd, fields, word, |_| low) & !state[word];
    }
    bits::clear_from(state, neurons);
    bits::clear_from(doubtful, neurons);
}

#[derive(Default)]
pub struct FlipLog {
    pub on: Vec<u32>,
    pub off: Vec<u32>,
}

impl FlipLog {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.on.clear();
        self.off.clear();
    }

    #[inline(always)]
    pub fn note(&mut self, unit: usize, turned_on: bool) {
        [&mut self.off, &mut self.on][usize::from(turned_on)].push(unit as u32);
    }

    /// Flips `unit` in `state` and notes it.
    #[inline(always)]
    pub fn flip(&mut self, state: &mut [u64], unit: usize) {
        bits::toggle(state, unit);
        self.note(unit, bits::get(state, unit));
    }

    /// Holds just the flips that turn `old` into `new`.
    #[inline(always)]
    pub fn set_to_difference(&mut self, old: &[u64], new: &[u64]) {
        // Each unit is written to both lists and kept in one, as a branch here would be a coin
        // flip.
        let count = bits::distance(old, new);
        self.on.resize(count, 0);
        self.off.resize(count, 0);
        let (on, off, mut turned_on, mut turned_off) = (&mut self.on[..], &mut self.off[..], 0, 0);
        for (group, (old, new)) in old.chunks(64).zip(new.chunks(64)).enumerate() {
            let changed = old
                .iter()
                .zip(new)
                .enumerate()
                .fold(0, |words, (word, (old, new))| words | u64::from(old != new) << word);
            for word in bits::ones_of_word(changed) {
                for bit in bits::ones_of_word(old[word] ^ new[word]) {
                    let (unit, is_on) =
                        (((group * 64 + word) * 64 + bit) as u32, (new[word] >> bit & 1) as usize);
                    (on[turned_on], off[turned_off]) = (unit, unit);
                    (turned_on, turned_off) = (turned_on + is_on, turned_off + 1 - is_on);
                }
            }
        }
        self.on.truncate(turned_on);
        self.off.truncate(turned_off);
    }

    #[inline(always)]
    pub fn end(&self) -> [usize; 2] {
        [self.on.len(), self.off.len()]
    }

    #[inline(always)]
    pub fn all(&self) -> Flips<'_> {
        Flips { on: &self.on, off: &self.off }
    }
}
