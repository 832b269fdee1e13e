//! A stored sequence, run on its overlaps.
//!
//! Half of the units flip in each step of a sequence, so keeping its fields up to date would add N/2
//! rows of couplings. Its weights have rank P, so finding the fields afresh from the patterns is far
//! cheaper. [`Sequence`] has the formula.

use super::agreements;
use super::superposition::{self, Superposer};
use super::trial::Updater;
use crate::backend::integer::Sequence;
use crate::model::Network;
use crate::random::StepNoise;
use crate::simd::vectorised;
use std::sync::Arc;

pub struct SequenceUpdater {
    network: Arc<Network>,
    sequence: Sequence,
    superposer: Superposer,
}

pub struct Scratch {
    /// The weight of each pattern in the fields: the overlap with the pattern before it.
    weights: Vec<i32>,
    /// For each unit, the sum of the weights of the patterns that it is active in.
    where_active: Vec<i64>,
    thresholds: Vec<i32>,
    superposition: superposition::Scratch,
}

impl SequenceUpdater {
    pub fn new(sequence: Sequence, network: Arc<Network>) -> Self {
        let superposer = Superposer::new(network.patterns.bits());
        Self { network, sequence, superposer }
    }
}

impl Updater for SequenceUpdater {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch {
            weights: vec![0; self.network.patterns.len()],
            where_active: self.superposer.zeros(),
            thresholds: vec![0; self.network.neurons()],
            superposition: superposition::Scratch::default(),
        }
    }

    fn start(&self, _: &mut Scratch, _cue: &[u64], _target: Option<u32>) {}

    /// All units at once, which is the only schedule of a sequence.
    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let Scratch { weights, where_active, thresholds, superposition } = scratch;
        let patterns = self.network.patterns.bits();
        let neurons = self.network.neurons();
        agreements::count(patterns, state, weights);
        weights.rotate_right(1);
        let mut total = 0;
        for weight in weights.iter_mut() {
            *weight = 2 * *weight - neurons as i32;
            total += i64::from(*weight);
        }
        where_active.fill(0);
        self.superposer.add(superposition, patterns, weights, where_active);

        self.sequence.flip_threshold.of_all(state, noise, thresholds);
        let words: &mut [u32] = bytemuck::cast_slice_mut(state);
        vectorised!(|_| for (word, first) in words.iter_mut().zip((0..neurons).step_by(32)) {
            let units = first..neurons.min(first + 32);
            let where_active = &where_active[units.clone()];
            let thresholds = &thresholds[units.clone()];
            let if_active = &self.sequence.rest_if_active[units.clone()];
            let if_silent = &self.sequence.rest_if_silent[units.clone()];
            let old = *word;
            let mut flipping = 0;
            for bit in 0..units.len() {
                // With x = 2b − 1 for the stored bit b, Σ w·x is 2·Σ w·b − Σ w.
                let from_patterns = self.sequence.scaled(2 * where_active[bit] - total);
                let against_active = from_patterns.wrapping_add(if_active[bit]).wrapping_neg();
                let against_silent = from_patterns.wrapping_add(if_silent[bit]);
                let is_active = old >> bit & 1 == 1;
                let opposing_field = if is_active { against_active } else { against_silent };
                flipping |= u32::from(opposing_field > thresholds[bit]) << bit;
            }
            *word = old ^ flipping;
        });
    }
}
