//! Binary units on bit-packed patterns, with no matrix. The twins are in `shaders/overlaps/`, and
//! the arithmetic is explained in [`crate::backend::integer::gains`].

use super::fields::FlipLog;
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

pub struct OverlapUpdater {
    pub network: Arc<Network>,
    pub columns: BitMatrix,
    pub gains: Vec<Gain>,
    pub flip_threshold: FlipThreshold,
}

pub struct Scratch {
    /// In how many units each pattern agrees with the state.
    agreements: Vec<i32>,
    /// The opposing field of a unit that differs from every pattern.
    base_opposition: i64,
    /// What agreeing with each pattern adds to that. Zero in the padding.
    extra_opposition: Vec<i32>,
}

impl OverlapUpdater {
    fn count_agreements(&self, scratch: &mut Scratch, state: &[u64]) {
        let (patterns, neurons) = (self.network.patterns.bits(), self.network.neurons());
        vectorised!(|_| for (agreements, pattern) in
            scratch.agreements.iter_mut().zip(patterns.iter())
        {
            *agreements = (neurons - bits::distance(pattern, state)) as i32;
        });
    }

    fn apply(&self, scratch: &mut Scratch, log: &FlipLog) {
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

    fn weigh_patterns(&self, scratch: &mut Scratch) {
        let gains = |agreements: i32| &self.gains[agreements as usize..][..2];
        let exponents = scratch.agreements.iter().flat_map(|&m| gains(m)).map(|gain| gain.exponent);
        let top = exponents.max().unwrap_or(0);
        scratch.base_opposition = 0;
        for (&agreements, extra) in scratch.agreements.iter().zip(&mut scratch.extra_opposition) {
            let gains = gains(agreements);
            let (if_agreeing, if_differing) = (-gains[0].aligned(top), gains[1].aligned(top));
            scratch.base_opposition += i64::from(if_differing);
            *extra = if_agreeing - if_differing;
        }
    }

    /// The opposing field of a unit.
    fn sum_patterns(&self, scratch: &Scratch, unit: usize, active: bool) -> i64 {
        let inversion = if active { 0 } else { u64::MAX };
        let mut opposition = scratch.base_opposition;
        // Terms stay within 2²⁴, so a lane holds 64 of them.
        let groups =
            self.columns.row(unit).chunks(64).zip(scratch.extra_opposition.chunks(64 * 64));
        vectorised!(|simd| for (words, extras) in groups {
            let mut sums = [i32x16::splat(simd, 0); 4];
            for (word, extras) in words.iter().zip(extras.as_chunks::<64>().0) {
                for (part, sum) in sums.iter_mut().enumerate() {
                    let agrees = mask32x16::from_bitmask(simd, (word ^ inversion) >> (16 * part));
                    *sum = agrees
                        .select(*sum + i32x16::from_slice(simd, &extras[16 * part..][..16]), *sum);
                }
            }
            let (mut high, mut low) = (i32x16::splat(simd, 0), i32x16::splat(simd, 0));
            for sum in sums {
                (high, low) = (high + (sum >> 16), low + (sum & 0xffff));
            }
            opposition += (i64::from(high.reduce_sum()) << 16) + i64::from(low.reduce_sum());
        });
        opposition
    }

    fn flips(&self, scratch: &Scratch, state: &[u64], unit: usize, noise: StepNoise) -> bool {
        let active = bits::get(state, unit);
        self.sum_patterns(scratch, unit, active)
            > self.flip_threshold.of(unit, active, noise).into()
    }

    /// Block after block. A synchronous step is one block of all units.
    fn asynchronous(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let (neurons, mut log) = (self.network.neurons(), FlipLog::default());
        // Few trials of a large network would leave cores idle, so large blocks are shared out.
        let shared_from = (1 << 24) / self.columns.columns() + 1;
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
            if flipping.len() > neurons / 32 {
                self.count_agreements(scratch, state);
            } else {
                self.apply(scratch, &log);
            }
            self.weigh_patterns(scratch);
        });
    }
}

impl Updater for OverlapUpdater {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        let patterns = self.columns.columns();
        let extra_opposition = vec![0; patterns.next_multiple_of(64)];
        Scratch { agreements: vec![0; patterns], base_opposition: 0, extra_opposition }
    }

    fn start(&self, scratch: &mut Scratch, cue: &[u64], _target: Option<u32>) {
        self.count_agreements(scratch, cue);
        self.weigh_patterns(scratch);
    }

    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        self.asynchronous(scratch, state, noise);
    }
}
