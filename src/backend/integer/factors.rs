//! Weights that are kept as dual patterns, wᵢⱼ = Σₖ dᵢᵏxⱼᵏ. The twin is `shaders/factors/duals.wgsl`.
//!
//! With the exact overlaps Mₖ = xᵏ·s, the opposing field of unit i is Σₖ dᵢᵏ·uₖ, where
//! uₖ = xᵢᵏ − sᵢMₖ leaves out the unit's own share. Each dual is rounded to 31 bits, the lowest of
//! which is the unit's bit in that pattern. So it is off by at most 1, and the sum by at most Σ|uₖ|.
//! That bound is taken off, so rounding alone never flips a unit.

use crate::state::matrix::largest_magnitude;
use crate::state::{BitMatrix, Matrix, bits};

/// Fields and flip thresholds have at most this many bits after the point.
const FIELD_BITS: i32 = 22;

pub struct Factors {
    /// Row `i` holds the duals at unit `i`.
    pub duals: Vec<i32>,
    pub patterns: usize,
    /// The bits by which a sum is finer than a field.
    pub shift: u32,
    /// Integers per unit of field.
    pub scale: f64,
}

impl Factors {
    pub fn new(duals: &Matrix, patterns: &BitMatrix) -> Self {
        let (neurons, count) = (duals.rows(), duals.columns());
        // No sum may pass 62 bits.
        let room = (2f64.powi(62) / (count * (neurons + 1)) as f64).min(2f64.powi(30));
        let largest = largest_magnitude(duals.values().iter().copied());
        let digits = (libm::frexp(room / largest).1 - 1).min(FIELD_BITS + 31);
        let mut rounded = Vec::with_capacity(neurons * count);
        for (unit, row) in duals.iter().enumerate() {
            for (&dual, pattern) in row.iter().zip(patterns.iter()) {
                let bit = i32::from(bits::get(pattern, unit));
                let half = (libm::ldexp(dual, digits) - f64::from(bit)) / 2.0;
                rounded.push(2 * half.round() as i32 + bit);
            }
        }
        let field_bits = digits.min(FIELD_BITS);
        let (shift, scale) = ((digits - field_bits) as u32, 2f64.powi(field_bits));
        Self { duals: rounded, patterns: count, shift, scale }
    }

    pub fn row(&self, unit: usize) -> &[i32] {
        &self.duals[unit * self.patterns..][..self.patterns]
    }

    /// The opposing field of a unit, rounded up, given each Mₖ.
    #[inline(always)]
    pub fn opposition(&self, unit: usize, active: bool, overlaps: &[i32]) -> i64 {
        let mut sum = 0;
        for (&dual, &overlap) in self.row(unit).iter().zip(overlaps) {
            let others = 2 * (dual & 1) - 1 - if active { overlap } else { -overlap };
            sum += i64::from(dual) * i64::from(others) - i64::from(others.abs());
        }
        (sum + (1 << self.shift) - 1) >> self.shift
    }
}
