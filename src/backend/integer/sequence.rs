//! The fields of a stored sequence from its overlaps, in the very integers that its matrix gives.
//!
//! Off the diagonal, wᵢⱼ = cᵢⱼ/N with the whole numbers cᵢⱼ = Σₖ xᵢᵏ⁺¹·xⱼᵏ. So with the overlaps
//! Mₖ = xᵏ·s, the field less the threshold is
//!
//! Σₖ xᵢᵏ⁺¹·Mₖ/N + (wᵢᵢ − cᵢᵢ/N)·sᵢ − θᵢ.
//!
//! The last two terms are called the *rest*. All of this holds for the integer couplings too, provided
//! that scaling has rounded none of them.

use super::flip_threshold::FlipThreshold;
use super::levels::Levels;
use super::{listed, scale};
use crate::learning::Weights;
use crate::model::Network;
use crate::spelling::Spelling;
use crate::state::bits;

pub struct Sequence {
    /// A sum of P odd numbers, such as cᵢⱼ, is even if P is. Then this is 1, and else 0.
    pub halvings: u32,
    /// The integer that stands for a weight of 2^`halvings`/N.
    pub factor: i32,
    /// The scaled rest of each unit, for each of its two values.
    pub rest_if_active: Vec<i32>,
    pub rest_if_silent: Vec<i32>,
    pub flip_threshold: FlipThreshold,
}

impl Sequence {
    /// `None` unless the network is an undiluted sequence whose couplings need no rounding.
    pub fn of(network: &Network) -> Option<Self> {
        let stored = network.hopfield()?;
        let Weights::Matrix(weights) = &stored.couplings else { return None };
        if !stored.has_sequence_rule || stored.connectivity != 1.0 {
            return None;
        }
        let patterns = network.patterns.bits();
        let neurons = network.neurons();
        let spelling = Spelling::default();
        let of_weights = scale::for_weights(weights, stored.connectivity, spelling).ok()?;
        let levels = Levels::new(stored, weights, of_weights, spelling).ok()?;
        let scale = levels.scale;
        let halvings = u32::from(patterns.rows().is_multiple_of(2));
        let numerator = scale * f64::from(1 << halvings);
        if numerator % neurons as f64 != 0.0 || numerator / neurons as f64 > scale::LARGEST_SUM {
            return None;
        }
        let mut sequence = Self {
            halvings,
            factor: (numerator / neurons as f64) as i32,
            rest_if_active: Vec::with_capacity(neurons),
            rest_if_silent: Vec::with_capacity(neurons),
            flip_threshold: levels.flip_threshold(stored),
        };

        // cᵢᵢ is P, less 2 for each step of the sequence in which unit i changes.
        let mut own_counts = vec![patterns.rows() as i64; neurons];
        for (pattern, next) in patterns.iter().zip(patterns.iter().cycle().skip(1)) {
            for (word, (units, next_units)) in pattern.iter().zip(next).enumerate() {
                for bit in bits::ones_of_word(units ^ next_units) {
                    own_counts[64 * word + bit] -= 2;
                }
            }
        }
        for (unit, own_count) in own_counts.into_iter().enumerate() {
            let diagonal = listed::scaled(weights[(unit, unit)], scale);
            let own = diagonal.wrapping_sub(sequence.scaled(own_count));
            let threshold = levels.thresholds[unit];
            sequence.rest_if_active.push(own.wrapping_sub(threshold));
            sequence.rest_if_silent.push(own.wrapping_neg().wrapping_sub(threshold));
        }
        Some(sequence)
    }

    /// The integer that stands for `count`/N. The parts of a field may overflow, but the field itself
    /// fits, so wrapping arithmetic gives it exactly.
    #[inline(always)]
    pub fn scaled(&self, count: i64) -> i32 {
        ((count >> self.halvings) as i32).wrapping_mul(self.factor)
    }
}
