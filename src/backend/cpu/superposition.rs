//! Sums of patterns with whole-number weights, Σₖ wₖ·bᵢᵏ, for all units i at once. Here bᵢᵏ is the
//! stored bit, 0 or 1.
//!
//! The bits of a unit in four patterns form a *nibble*, which picks one of the 16 sums of their four
//! weights. A byte shuffle looks that up for a whole vector of units in one instruction. Each sum is
//! tabled as two digits of six bits, so that four look-ups can be added before they are widened.
//!
//! Twelve bits for four weights leave ten for each. So the weights are rounded to that many, and the
//! *remainders* are handed back: the caller may bound their effect, or sum them in turn. The few
//! *heavy* weights that lie far above the mean, such as that of a pattern which is being recalled,
//! would make the rounding coarse for all. They are added exactly, one pattern at a time.

use super::tiles::prefetch_line;
use crate::simd::vectorised;
use crate::state::BitMatrix;
use fearless_simd::{Simd, i16x16, mask8x64, prelude::*, u8x16, u8x64, u16x16};
use rayon::prelude::*;

/// A *strip* is the units of one word of a pattern.
const STRIP: usize = 64;
/// A *round* is the patterns whose look-ups are added as bytes: four nibbles.
const ROUND: usize = 16;
/// A *batch* is the rounds whose tables stay in the L1 cache while all strips read them.
const ROUNDS_PER_BATCH: usize = 64;
const DIGIT_BITS: u32 = 6;
/// The largest rounded weight, of which four fit two digits.
const LARGEST_ROUNDED: i32 = (1 << (2 * DIGIT_BITS - 2)) - 1;
/// A weight up to this many times the mean is never heavy. So at most one in as many is.
const LIGHT_OVER_MEAN: u64 = 8;
/// A task of its own is worth this many terms.
const TERMS_PER_TASK: usize = 1 << 25;

/// The bits of one strip in one round. A byte holds a unit's bits in eight patterns.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Nibbles([[u8; STRIP]; 2]);

/// The sums of four weights for each nibble, less the lowest of them so that none is negative.
#[derive(Clone, Copy, Default)]
struct NibbleTable {
    low_digits: [u8; 16],
    high_digits: [u8; 16],
}

/// Patterns, arranged for summing them.
pub struct Superposer {
    /// All rounds of the first strip, then those of the next.
    nibbles: Vec<Nibbles>,
    rounds: usize,
    strips: usize,
}

struct HeavyPattern {
    index: usize,
    weight: i32,
}

#[derive(Default)]
pub struct Scratch {
    /// The weights in multiples of 2^`shift`, with zeros for heavy patterns and for the padding.
    rounded: Vec<i16>,
    shift: u32,
    heavy: Vec<HeavyPattern>,
    /// The four tables of each round.
    tables: Vec<[NibbleTable; 4]>,
    /// The batches in which some rounded weight is not zero.
    batches: Vec<usize>,
    /// What the tables leave out of every unit's sum of rounded weights.
    offset: i64,
}

impl Superposer {
    pub fn new(patterns: &BitMatrix) -> Self {
        let rounds = patterns.rows().div_ceil(ROUND).max(1);
        let strips = patterns.columns().div_ceil(STRIP);
        let mut nibbles = vec![Nibbles([[0; STRIP]; 2]); strips * rounds];
        // Eight strips share each cache line of the patterns.
        nibbles.par_chunks_mut(8 * rounds).enumerate().for_each(|(task, nibbles)| {
            vectorised!(|simd| for (k, pattern) in patterns.iter().enumerate() {
                let bit = u8x64::splat(simd, 1 << (k % 8));
                for (strip, &word) in nibbles.chunks_mut(rounds).zip(&pattern[8 * task..]) {
                    let bytes = &mut strip[k / ROUND].0[k % ROUND / 8];
                    let old = u8x64::from_slice(simd, bytes);
                    mask8x64::from_bitmask(simd, word).select(old | bit, old).store_slice(bytes);
                }
            });
        });
        Self { nibbles, rounds, strips }
    }

    /// A sum of zero for each unit, padded to whole strips.
    pub fn zeros(&self) -> Vec<i64> {
        vec![0; self.strips * STRIP]
    }

    /// Adds Σₖ wₖ·bᵢᵏ to the sum of each unit i, but for the remainders, which it leaves in `weights`.
    /// They are under 1/100 of the mean weight. `patterns` are those that this was made from.
    pub fn add_most(
        &self,
        scratch: &mut Scratch,
        patterns: &BitMatrix,
        weights: &mut [i32],
        sums: &mut [i64],
    ) {
        vectorised!(|simd| {
            scratch.round(weights);
            scratch.make_tables(simd);
        });
        let scratch = &*scratch;
        let (sums, _) = sums.as_chunks_mut::<STRIP>();
        // Few trials of a large network would leave cores idle, so its strips are shared out.
        let strips_per_task = TERMS_PER_TASK.div_ceil(STRIP * ROUND * self.rounds);
        if sums.len() <= strips_per_task {
            return self.add_to_strips(scratch, patterns, 0, sums);
        }
        sums.par_chunks_mut(strips_per_task).enumerate().for_each(|(task, sums)| {
            self.add_to_strips(scratch, patterns, task * strips_per_task, sums);
        });
    }

    /// Adds Σₖ wₖ·bᵢᵏ exactly, and leaves `weights` zero.
    pub fn add(
        &self,
        scratch: &mut Scratch,
        patterns: &BitMatrix,
        weights: &mut [i32],
        sums: &mut [i64],
    ) {
        self.add_most(scratch, patterns, weights, sums);
        while scratch.shift > 0 {
            self.add_most(scratch, patterns, weights, sums);
        }
    }

    /// `sums` are those of the strips from `first_strip` on.
    fn add_to_strips(
        &self,
        scratch: &Scratch,
        patterns: &BitMatrix,
        first_strip: usize,
        sums: &mut [[i64; STRIP]],
    ) {
        vectorised!(|simd| {
            for &batch in &scratch.batches {
                let first = batch * ROUNDS_PER_BATCH;
                let tables = &scratch.tables[first..self.rounds.min(first + ROUNDS_PER_BATCH)];
                for (strip, sums) in (first_strip..).zip(&mut *sums) {
                    let nibbles = &self.nibbles[strip * self.rounds + first..];
                    let next = nibbles.get(self.rounds..).filter(|next| !next.is_empty());
                    let all_found = look_up(simd, tables, nibbles, next.unwrap_or(nibbles));
                    for (sum, found) in sums.iter_mut().zip(all_found) {
                        *sum += i64::from(found) << scratch.shift;
                    }
                }
            }
            let offset = scratch.offset << scratch.shift;
            for sum in sums.as_flattened_mut() {
                *sum += offset;
            }
            for heavy in &scratch.heavy {
                let weight = i64::from(heavy.weight);
                for (sums, word) in sums.iter_mut().zip(&patterns.row(heavy.index)[first_strip..]) {
                    for (bit, sum) in sums.iter_mut().enumerate() {
                        *sum += if word & (1 << bit) != 0 { weight } else { 0 };
                    }
                }
            }
        });
    }
}

impl Scratch {
    /// Splits `weights` into heavy and rounded ones, and leaves the remainders in their place.
    #[inline(always)]
    fn round(&mut self, weights: &mut [i32]) {
        let total: u64 = weights.iter().map(|weight| u64::from(weight.unsigned_abs())).sum();
        let surely_light = LIGHT_OVER_MEAN * total / weights.len().max(1) as u64;
        let shift = surely_light.div_ceil(LARGEST_ROUNDED as u64).next_power_of_two().ilog2();
        let largest_light = (LARGEST_ROUNDED as u32) << shift;
        self.shift = shift;

        self.heavy.clear();
        for (first, weights) in (0..).step_by(64).zip(weights.chunks_mut(64)) {
            // Most groups hold no heavy weight, and this way of finding that out vectorises.
            if weights.iter().map(|weight| weight.unsigned_abs()).fold(0, u32::max) <= largest_light
            {
                continue;
            }
            for (index, weight) in (first..).zip(weights) {
                if weight.unsigned_abs() > largest_light {
                    self.heavy.push(HeavyPattern { index, weight: std::mem::take(weight) });
                }
            }
        }

        self.rounded.resize(weights.len().max(1).next_multiple_of(ROUND), 0);
        let half_step = (1 << shift) / 2;
        for (rounded, weight) in self.rounded.iter_mut().zip(weights) {
            let steps = (*weight + half_step) >> shift;
            *weight -= steps << shift;
            *rounded = steps as i16;
        }
    }

    #[inline(always)]
    fn make_tables<S: Simd>(&mut self, simd: S) {
        self.tables.resize(self.rounded.len() / ROUND, Default::default());
        self.batches.clear();
        self.offset = 0;
        let weights_by_batch = self.rounded.chunks(ROUND * ROUNDS_PER_BATCH);
        let tables_by_batch = self.tables.chunks_mut(ROUNDS_PER_BATCH);
        for (batch, (weights, tables)) in weights_by_batch.zip(tables_by_batch).enumerate() {
            if weights.iter().fold(0, |any, weight| any | weight) == 0 {
                continue;
            }
            self.batches.push(batch);
            let negative: i32 = weights.iter().map(|&weight| i32::from(weight.min(0))).sum();
            self.offset += i64::from(negative);
            for (table, weights) in tables.as_flattened_mut().iter_mut().zip(weights.as_chunks().0)
            {
                table.fill(simd, weights);
            }
        }
    }
}

impl NibbleTable {
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, weights: &[i16; 4]) {
        let nibbles = i16x16::from_fn(simd, |nibble| nibble as i16);
        let mut sums = i16x16::splat(simd, 0);
        for (bit, &weight) in weights.iter().enumerate() {
            let weight = i16x16::splat(simd, weight);
            let all_ones_if_set = -((nibbles >> bit as u32) & 1);
            sums += (weight & all_ones_if_set) - weight.min(0);
        }
        let sums: u16x16<S> = sums.bitcast();
        let digits = (sums & ((1 << DIGIT_BITS) - 1)).saturating_narrow(sums >> DIGIT_BITS);
        let (low, high) = digits.split();
        low.store_slice(&mut self.low_digits);
        high.store_slice(&mut self.high_digits);
    }
}

/// A 16-bit sum for each lane of a vector of bytes. Bytes are added in pairs, as they lie, because
/// widening them would take shuffles.
#[derive(Clone, Copy)]
struct ByteSums<S: Simd> {
    /// The sums of the even bytes, plus 256 times those of the odd ones, modulo 2¹⁶.
    pairs: S::u16s,
    odd: S::u16s,
}

impl<S: Simd> ByteSums<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = S::u16s::splat(simd, 0);
        Self { pairs: zero, odd: zero }
    }

    #[inline(always)]
    fn add(&mut self, bytes: S::u8s) {
        let pairs: S::u16s = bytes.bitcast();
        self.pairs += pairs;
        self.odd += pairs >> 8;
    }

    #[inline(always)]
    fn store(self, sums: &mut [u16]) {
        let even = self.pairs - (self.odd << 8);
        let (first, second) = sums.split_at_mut(S::u16s::LEN);
        even.zip_low(self.odd).store_slice(first);
        even.zip_high(self.odd).store_slice(second);
    }
}

/// For each unit of a strip, the sum of its entries in the `tables` of one batch. The `next`
/// strip is fetched meanwhile, as it lies too far away for the processor to foresee.
#[inline(always)]
fn look_up<S: Simd>(
    simd: S,
    tables: &[[NibbleTable; 4]],
    nibbles: &[Nibbles],
    next: &[Nibbles],
) -> [u32; STRIP] {
    let lanes = S::u8s::LEN;
    let mut low_sums = [0; STRIP];
    let mut high_sums = [0; STRIP];
    for first in (0..STRIP / lanes).map(|part| part * lanes) {
        let mut low = ByteSums::new(simd);
        let mut high = ByteSums::new(simd);
        for ((tables, nibbles), next) in tables.iter().zip(nibbles).zip(&next[..tables.len()]) {
            if first == 0 {
                prefetch_line(&next.0[0]);
                prefetch_line(&next.0[1]);
            }
            let mut low_digits = S::u8s::splat(simd, 0);
            let mut high_digits = low_digits;
            for (index, table) in tables.iter().enumerate() {
                let bytes = S::u8s::from_slice(simd, &nibbles.0[index / 2][first..][..lanes]);
                let nibble = if index % 2 == 0 { bytes & 15 } else { bytes >> 4 };
                low_digits += entries::<S>(simd, &table.low_digits, nibble);
                high_digits += entries::<S>(simd, &table.high_digits, nibble);
            }
            low.add(low_digits);
            high.add(high_digits);
        }
        low.store(&mut low_sums[first..][..lanes]);
        high.store(&mut high_sums[first..][..lanes]);
    }
    let mut sums = [0; STRIP];
    for unit in 0..STRIP {
        sums[unit] = u32::from(low_sums[unit]) + (u32::from(high_sums[unit]) << DIGIT_BITS);
    }
    sums
}

#[inline(always)]
fn entries<S: Simd>(simd: S, digits: &[u8; 16], nibbles: S::u8s) -> S::u8s {
    S::u8s::block_splat(u8x16::from_slice(simd, digits)).swizzle_dyn_within_blocks(nibbles)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;
    use crate::state::bits;

    #[test]
    fn sums_equal_those_taken_term_by_term() {
        // The last size is shared among tasks.
        for (count, neurons) in [(1, 1), (5, 65), (17, 700), (2101, 131), (9001, 4001)] {
            let is_active = |k: usize, unit: usize| hash(k as u32, unit as u32) & 1 == 1;
            let patterns = BitMatrix::from_fn(count, neurons, is_active);
            let superposer = Superposer::new(&patterns);
            let mut scratch = Scratch::default();
            let kinds: [fn(u32) -> i32; 4] = [
                |k| hash(7, k) as i32 >> 7,
                |k| hash(8, k) as i32 >> if k % 50 == 3 { 7 } else { 22 },
                |k| if k % 9 == 0 { LARGEST_ROUNDED } else { 0 },
                |k| if (1100..1108).contains(&k) { -LARGEST_ROUNDED } else { 0 },
            ];
            for weight_of in kinds {
                let weights: Vec<i32> = (0..count as u32).map(weight_of).collect();
                let mut sums = superposer.zeros();
                superposer.add(&mut scratch, &patterns, &mut weights.clone(), &mut sums);
                for unit in (0..neurons).rev().step_by(1 + neurons / 800) {
                    let terms = patterns.iter().zip(&weights).filter(|(x, _)| bits::get(x, unit));
                    let expected: i64 = terms.map(|(_, &weight)| i64::from(weight)).sum();
                    assert_eq!(sums[unit], expected, "unit {unit} of {neurons}, P = {count}");
                }
            }
        }
    }
}
