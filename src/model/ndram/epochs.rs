//! What the two ways to compute NDRAM's epochs have in common. They give the same weights but for
//! rounding.

use super::transmission::transmit;
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::largest_magnitude;
use crate::watch::Watch;

/// Each pattern x₀ takes `iterations` steps to its image xₚ, and then W ← ζW + η(x₀x₀ᵀ − xₚxₚᵀ).
#[derive(Clone, Copy)]
pub struct Learning<'a> {
    pub patterns: &'a Matrix,
    pub delta: f64,
    pub zeta: f64,
    pub eta: f64,
    pub iterations: u32,
    pub watch: &'a Watch,
}

pub trait Epochs {
    /// Shows each pattern once.
    fn run_one(&mut self) -> Result<()>;

    /// The most that one step moves any unit of any pattern, or NaN if a field has overflowed. It may
    /// stop looking once it has found `enough`.
    fn distance(&self, enough: f64) -> Result<f64>;

    fn into_weights(self: Box<Self>) -> Result<Matrix>;
}

impl Learning<'_> {
    /// η·ζⁿ, which is what is left of a term after n later turns.
    pub fn share(self, later_turns: usize) -> f64 {
        self.eta * self.zeta.powi(later_turns as i32)
    }

    /// Replaces fields by the state that they lead to.
    pub fn transmit(self, fields: &mut [f64]) {
        vectorised!(|_| for value in fields {
            *value = transmit(self.delta, *value);
        });
    }

    /// [`Epochs::distance`] for some of the patterns.
    pub fn distance(self, patterns: &[f64], fields: &[f64]) -> f64 {
        let change = |(&field, unit): (&f64, &f64)| {
            if field.is_finite() { transmit(self.delta, field) - unit } else { f64::NAN }
        };
        vectorised!(|_| largest_magnitude(fields.iter().zip(patterns).map(change)))
    }
}
