//! Binary units on dual patterns. The twins are in `shaders/factors/`.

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
    fn count(&self, overlaps: &mut [i32], state: &[u64]) {
        let (patterns, neurons) = (self.network.patterns.bits(), self.network.neurons() as i32);
        vectorised!(|_| for (overlap, pattern) in overlaps.iter_mut().zip(patterns.iter()) {
            *overlap = neurons - 2 * bits::distance(pattern, state) as i32;
        });
    }

    /// Updates the units of a block at once. `flipping` is empty before and after.
    fn synchronous(
        &self,
        block: &[u32],
        overlaps: &mut [i32],
        state: &mut [u64],
        noise: StepNoise,
        flipping: &mut Vec<usize>,
    ) {
        vectorised!(|_| {
            for unit in block.iter().map(|&unit| unit as usize) {
                let active = bits::get(state, unit);
                let opposition = self.factors.opposition(unit, active, overlaps);
                if opposition > self.flip_threshold.of(unit, active, noise).into() {
                    flipping.push(unit);
                }
            }
            for unit in flipping.drain(..) {
                bits::toggle(state, unit);
                let bit = i32::from(bits::get(state, unit));
                for (overlap, dual) in overlaps.iter_mut().zip(self.factors.row(unit)) {
                    *overlap += if dual & 1 == bit { 2 } else { -2 };
                }
            }
        });
    }
}

impl Updater for FactorUpdater {
    /// Mₖ = xᵏ·s
    type Scratch = Vec<i32>;

    fn scratch(&self) -> Vec<i32> {
        vec![0; self.factors.patterns]
    }

    fn start(&self, overlaps: &mut Vec<i32>, cue: &[u64], _target: Option<u32>) {
        self.count(overlaps, cue);
    }

    fn step(&self, overlaps: &mut Vec<i32>, state: &mut [u64], noise: StepNoise) {
        let mut flipping = Vec::new();
        self.network.schedule().for_each_block(self.network.neurons(), noise.order_key, |block| {
            self.synchronous(block, overlaps, state, noise, &mut flipping);
        });
    }
}
