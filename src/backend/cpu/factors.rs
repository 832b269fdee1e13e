//! Binary units on weights in factored form. Its GPU twins are in `shaders/factors/`.
//!
//! A trial keeps its overlaps with the P patterns. A unit's field is their dot product with its row
//! of duals, as [`Factors`] explains, and a flip moves each overlap by 2. So a turn costs P operations.

use super::agreements;
use super::trial::Updater;
use crate::backend::integer::{Factors, FlipThreshold};
use crate::model::Network;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::bits;
use std::sync::Arc;

pub struct FactorUpdater {
    pub network: Arc<Network>,
    pub factors: Factors,
    pub flip_threshold: FlipThreshold,
}

impl FactorUpdater {
    fn find_overlaps(&self, overlaps: &mut [i32], state: &[u64]) {
        agreements::count(self.network.patterns.bits(), state, overlaps);
        for overlap in overlaps {
            *overlap = 2 * *overlap - self.network.neurons() as i32;
        }
    }

    /// Updates the units of a block at once. `flipping` is working memory, and empty before and after.
    fn update_block(
        &self,
        block: &[u32],
        overlaps: &mut [i32],
        state: &mut [u64],
        noise: StepNoise,
        flipping: &mut Vec<usize>,
    ) {
        vectorised!(|_| {
            for unit in block.iter().map(|&unit| unit as usize) {
                let is_active = bits::get(state, unit);
                let opposing_field = self.factors.opposing_field(unit, is_active, overlaps);
                if opposing_field > self.flip_threshold.of(unit, is_active, noise).into() {
                    flipping.push(unit);
                }
            }
            for unit in flipping.drain(..) {
                bits::toggle(state, unit);
                // A dual's lowest bit is the unit's bit in that pattern.
                let bit = i32::from(bits::get(state, unit));
                for (overlap, dual) in overlaps.iter_mut().zip(self.factors.row(unit)) {
                    *overlap += if dual & 1 == bit { 2 } else { -2 };
                }
            }
        });
    }
}

impl Updater for FactorUpdater {
    /// The overlaps Mₖ = xᵏ·s.
    type Scratch = Vec<i32>;

    fn scratch(&self) -> Vec<i32> {
        vec![0; self.factors.patterns]
    }

    fn start(&self, overlaps: &mut Vec<i32>, cue: &[u64], _target: Option<u32>) {
        self.find_overlaps(overlaps, cue);
    }

    fn step(&self, overlaps: &mut Vec<i32>, state: &mut [u64], noise: StepNoise) {
        let mut flipping = Vec::new();
        self.network.schedule().for_each_block(self.network.neurons(), noise.order_key, |block| {
            self.update_block(block, overlaps, state, noise, &mut flipping);
        });
    }
}
