//! What one pattern adds to a unit's opposing field, for networks that run on their patterns.
//!
//! Let Mₖ = xᵏ·s, and aₖ = ±1 say whether the unit agrees with pattern k. Flipping the unit lowers
//! E = −Σ F(Mₖ) by the opposing field −Σ aₖ·G(Mₖ − aₖ), where G(u) = F(u+1) − F(u−1).
//!
//! G is tabled for u = −N−1, −N+1, … N+1. A pattern that agrees with the state in m units reads
//! entry m if the unit is one of them, else entry m + 1.

use crate::model::dense::Interaction;

/// `mantissa` × 2^`exponent`, with |mantissa| ≤ 2²³. Before a sum, all terms are shifted to the
/// largest exponent among them, so nothing overflows and the sum is the same in any order.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Gain {
    pub mantissa: i32,
    pub exponent: i32,
}

impl Gain {
    /// Shifts the magnitude, so that terms of opposite sign still cancel.
    #[inline(always)]
    pub fn aligned(self, top_exponent: i32) -> i32 {
        self.mantissa.signum() * (self.mantissa.abs() >> (top_exponent - self.exponent).min(31))
    }
}

fn table(neurons: usize, gain: impl Fn(i32) -> Gain) -> Vec<Gain> {
    (0..neurons as i32 + 2).map(|entry| gain(2 * entry - neurons as i32 - 1)).collect()
}

/// G(u) = u makes the opposing field exactly −sᵢ·N·hᵢ of the Hebb rule with a zero diagonal.
pub fn hebbian(neurons: usize) -> Vec<Gain> {
    table(neurons, |u| Gain { mantissa: u, exponent: 0 })
}

pub fn dense(interaction: Interaction, neurons: usize) -> Vec<Gain> {
    table(neurons, |u| {
        let (u, size) = (f64::from(u), f64::from(u.abs()));
        // The sign and the base-2 logarithm of G(u), up to a common factor.
        let (sign, log) = match interaction {
            Interaction::Exponential => (1.0, u * std::f64::consts::LOG2_E),
            Interaction::Power(n) => {
                let ratio = libm::pow((size - 1.0) / (size + 1.0), n.into());
                let sign = if n % 2 == 0 { u.signum() } else { 1.0 };
                (sign, f64::from(n) * libm::log2(size + 1.0) + libm::log2(1.0 - ratio))
            }
        };
        if log == f64::NEG_INFINITY {
            return Gain { mantissa: 0, exponent: 0 };
        }
        let mantissa = sign * libm::exp2(22.0 + log - log.floor()).round();
        Gain { mantissa: mantissa as i32, exponent: log.floor() as i32 }
    })
}
