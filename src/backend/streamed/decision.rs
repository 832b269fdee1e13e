//! Finds the next state of a streamed network from the sums T and C of the present one.

use super::sums::{self, Sums};
use crate::backend::integer::FlipThreshold;
use crate::error::Result;
use crate::model::Network;
use crate::model::sparse::RuleConstants;
use crate::random::StepNoise;
use crate::state::bits;
use crate::watch::Watch;
use rayon::prelude::*;

/// The words of a state that are worth a task of their own.
const WORDS_PER_TASK: usize = 256;

pub struct Decision {
    neurons: usize,
    patterns: usize,
    rule: DecisionRule,
}

enum DecisionRule {
    Hebbian(FlipThreshold),
    Covariance {
        /// f
        coding_level: f64,
        /// The threshold times the rule's divisor d.
        threshold: f64,
        /// uᵢ = Σₖ xᵢᵏ, the number of patterns that each unit is active in.
        uses: Vec<i64>,
    },
}

impl Decision {
    /// For a sparse network this passes over all patterns, and fails if `watch` is stopped.
    pub fn new(network: &Network, watch: &Watch) -> Result<Self> {
        let neurons = network.neurons();
        let patterns = network.patterns.len();
        let rule = if let Some(stored) = network.hopfield() {
            DecisionRule::Hebbian(FlipThreshold::of_hopfield(stored, neurons as f64))
        } else if let Some(stored) = network.sparse() {
            let RuleConstants { centre, divisor } = stored.rule_constants(neurons, patterns);
            DecisionRule::Covariance {
                coding_level: centre,
                threshold: stored.threshold * divisor,
                uses: sums::uses(&network.patterns, watch)?,
            }
        } else {
            unreachable!("this model cannot stream")
        };
        Ok(Self { neurons, patterns, rule })
    }

    pub fn next_state(&self, state: &[u64], sums: &Sums, noise: StepNoise) -> Vec<u64> {
        let active_units = bits::count(state) as f64;
        let is_active_next = |unit: usize| {
            let is_active = bits::get(state, unit);
            let sum = sums.by_unit[unit];
            match self.rule {
                // N·hᵢ = 2Tᵢ − C − P·sᵢ, and the opposing field is −sᵢ times that.
                DecisionRule::Hebbian(ref flip_threshold) => {
                    let field = 2 * sum - sums.total;
                    let opposing = self.patterns as i64 + if is_active { -field } else { field };
                    let flips = opposing > flip_threshold.of(unit, is_active, noise).into();
                    is_active != flips
                }
                // With A active units, d·hᵢ = Tᵢ − f·C − f·A·(uᵢ − f·P) − sᵢ·Σₖ (xᵢᵏ − f)².
                DecisionRule::Covariance { coding_level: f, threshold, ref uses } => {
                    let uses = uses[unit] as f64;
                    let expected_uses = f * self.patterns as f64;
                    let from_itself =
                        if is_active { uses * (1.0 - 2.0 * f) + f * expected_uses } else { 0.0 };
                    let field = sum as f64
                        - f * sums.total as f64
                        - f * active_units * (uses - expected_uses)
                        - from_itself;
                    // A field that misses the threshold only by rounding reaches it.
                    field >= threshold - 1e-13 * (sum as f64 + threshold.abs())
                }
            }
        };
        let mut next = vec![0; state.len()];
        next.par_iter_mut().enumerate().with_min_len(WORDS_PER_TASK).for_each(|(word, units)| {
            for unit in 64 * word..self.neurons.min(64 * word + 64) {
                *units |= u64::from(is_active_next(unit)) << (unit % 64);
            }
        });
        next
    }
}
