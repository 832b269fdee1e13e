//! Binary units on bit-packed patterns, with no matrix. Its GPU twins are in `shaders/overlaps/`.
//!
//! A trial keeps each pattern's *agreements*: the number of units in which it equals the state. From
//! those, a table of [gains](crate::backend::integer::gains) says what the pattern adds to the opposing
//! field of a unit that agrees with it, and of one that differs. A unit's opposing field is then the
//! sum of all patterns' second values, plus the difference for each pattern that it agrees with.

use super::flips::FlipLog;
use super::trial::Updater;
use crate::backend::integer::FlipThreshold;
use crate::backend::integer::gains::Gain;
use crate::model::Network;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use fearless_simd::{i32x16, mask32x16, prelude::*};
use rayon::prelude::*;
use std::sync::Arc;

/// A block is shared among the cores if it sums more terms than this.
const TERMS_WORTH_SHARING: usize = 1 << 24;
/// Counting all agreements afresh is cheaper once more than one unit in this many has flipped.
const UNITS_PER_FLIP_TO_RECOUNT: usize = 32;

pub struct OverlapUpdater {
    network: Arc<Network>,
    /// Row i holds unit i's bit in each pattern.
    columns: BitMatrix,
    gains: Vec<Gain>,
    flip_threshold: FlipThreshold,
}

pub struct Scratch {
    /// In how many units each pattern agrees with the state.
    agreements: Vec<i32>,
    /// The opposing field of a unit that differs from every pattern.
    if_all_differ: i64,
    /// What agreeing with each pattern adds to that. Zero in the padding.
    if_agreeing: Vec<i32>,
}

impl OverlapUpdater {
    pub fn new(gains: Vec<Gain>, flip_threshold: FlipThreshold, network: Arc<Network>) -> Self {
        let columns = network.patterns.bits().transposed();
        Self { network, columns, gains, flip_threshold }
    }

    fn count_agreements(&self, scratch: &mut Scratch, state: &[u64]) {
        let patterns = self.network.patterns.bits();
        let neurons = self.network.neurons();
        vectorised!(|_| for (agreements, pattern) in
            scratch.agreements.iter_mut().zip(patterns.iter())
        {
            *agreements = (neurons - bits::distance(pattern, state)) as i32;
        });
    }

    /// A unit that turns on now agrees with the patterns that it is active in, and no longer with the
    /// others. One that turns off does the opposite.
    fn update_agreements(&self, scratch: &mut Scratch, log: &FlipLog) {
        vectorised!(|_| for (units, change) in [(&log.on, 1), (&log.off, -1)] {
            for &unit in units {
                let words: &[u32] = bytemuck::cast_slice(self.columns.row(unit as usize));
                for (agreements, word) in scratch.agreements.chunks_mut(32).zip(words) {
                    for (bit, agreements) in agreements.iter_mut().enumerate() {
                        *agreements += if word & (1 << bit) != 0 { change } else { -change };
                    }
                }
            }
        });
    }

    /// Looks up what each pattern adds to an opposing field, with all gains on the scale of the largest.
    fn weigh_patterns(&self, scratch: &mut Scratch) {
        let gains = |agreements: i32| &self.gains[agreements as usize..][..2];
        let exponents = scratch.agreements.iter().flat_map(|&m| gains(m)).map(|gain| gain.exponent);
        let top = exponents.max().unwrap_or(0);
        scratch.if_all_differ = 0;
        for (&agreements, extra) in scratch.agreements.iter().zip(&mut scratch.if_agreeing) {
            let gains = gains(agreements);
            let agreeing = -gains[0].aligned(top);
            let differing = gains[1].aligned(top);
            scratch.if_all_differ += i64::from(differing);
            *extra = agreeing - differing;
        }
    }

    fn opposing_field(&self, scratch: &Scratch, unit: usize, is_active: bool) -> i64 {
        // A silent unit agrees with the patterns in which its bit is clear.
        let inversion = if is_active { 0 } else { u64::MAX };
        let mut opposing_field = scratch.if_all_differ;
        // Terms stay within 2²⁴, so a 32-bit lane can sum 64 of them.
        let groups = self.columns.row(unit).chunks(64).zip(scratch.if_agreeing.chunks(64 * 64));
        vectorised!(|simd| for (words, extras) in groups {
            let mut sums = [i32x16::splat(simd, 0); 4];
            for (word, extras) in words.iter().zip(extras.as_chunks::<64>().0) {
                for (part, sum) in sums.iter_mut().enumerate() {
                    let agrees = mask32x16::from_bitmask(simd, (word ^ inversion) >> (16 * part));
                    *sum = agrees
                        .select(*sum + i32x16::from_slice(simd, &extras[16 * part..][..16]), *sum);
                }
            }
            // The lanes together can pass 32 bits, so their high and low halves are summed apart.
            let mut high = i32x16::splat(simd, 0);
            let mut low = i32x16::splat(simd, 0);
            for sum in sums {
                high += sum >> 16;
                low += sum & 0xffff;
            }
            opposing_field += (i64::from(high.reduce_sum()) << 16) + i64::from(low.reduce_sum());
        });
        opposing_field
    }

    fn flips(&self, scratch: &Scratch, state: &[u64], unit: usize, noise: StepNoise) -> bool {
        let is_active = bits::get(state, unit);
        self.opposing_field(scratch, unit, is_active)
            > self.flip_threshold.of(unit, is_active, noise).into()
    }

    /// Block after block. A synchronous step is one block of all units.
    fn blocks_step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let neurons = self.network.neurons();
        let mut log = FlipLog::default();
        // Few trials of a large network would leave cores idle, so large blocks are shared out.
        let shared_from = TERMS_WORTH_SHARING / self.columns.columns() + 1;
        self.network.schedule().for_each_block(neurons, noise.order_key, |block| {
            let flips = |unit: &&u32| self.flips(scratch, state, **unit as usize, noise);
            let flipping: Vec<&u32> = if block.len() > shared_from {
                block.par_iter().with_min_len(shared_from / 2).filter(flips).collect()
            } else {
                block.iter().filter(flips).collect()
            };
            if flipping.is_empty() {
                return;
            }
            log.clear();
            for &&unit in &flipping {
                log.flip(state, unit as usize);
            }
            if flipping.len() > neurons / UNITS_PER_FLIP_TO_RECOUNT {
                self.count_agreements(scratch, state);
            } else {
                self.update_agreements(scratch, &log);
            }
            self.weigh_patterns(scratch);
        });
    }
}

impl Updater for OverlapUpdater {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        let patterns = self.columns.columns();
        let if_agreeing = vec![0; patterns.next_multiple_of(64)];
        Scratch { agreements: vec![0; patterns], if_all_differ: 0, if_agreeing }
    }

    fn start(&self, scratch: &mut Scratch, cue: &[u64], _target: Option<u32>) {
        self.count_agreements(scratch, cue);
        self.weigh_patterns(scratch);
    }

    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        self.blocks_step(scratch, state, noise);
    }
}
