//! Weights that are kept in factored form, wᵢⱼ = Σₖ dᵢᵏxⱼᵏ, where dᵏ is the *dual* of pattern xᵏ.
//! Its GPU twin is `shaders/factors/duals.wgsl`.
//!
//! With the exact overlaps Mₖ = xᵏ·s, the opposing field of unit i is Σₖ dᵢᵏ·uₖ. Here
//! uₖ = xᵢᵏ − sᵢMₖ is −sᵢ times the overlap of all other units.
//!
//! Each dual is rounded to 31 bits, and the lowest of them is made the unit's bit in that pattern,
//! so that one load gives both. A dual is then off by at most 1, and the sum by at most Σ|uₖ|. That
//! bound is taken off the sum, so rounding alone never flips a unit.

use super::scale::floor_log2;
use crate::state::matrix::largest_magnitude;
use crate::state::{BitMatrix, Matrix, bits};
use rayon::prelude::*;

/// Fields and flip thresholds have at most this many bits after the point.
const FIELD_BITS: i32 = 22;

pub struct Factors {
    /// Row `i` holds the duals at unit `i`.
    duals: Vec<i32>,
    pub patterns: usize,
    /// The bits by which a sum is finer than a field.
    pub shift: u32,
    /// The integer that stands for a field of 1.
    pub scale: f64,
}

impl Factors {
    /// `duals` has a row for each unit and a column for each pattern.
    pub fn new(duals: &Matrix, patterns: &BitMatrix) -> Self {
        let neurons = duals.rows();
        let count = duals.columns();
        // A sum has P terms with |uₖ| ≤ N + 1, and may not pass 62 bits.
        let largest_allowed = (2f64.powi(62) / (count * (neurons + 1)) as f64).min(2f64.powi(30));
        let largest = largest_magnitude(duals.values().iter().copied());
        let fraction_bits = floor_log2(largest_allowed / largest).min(FIELD_BITS + 31);
        let finer = libm::ldexp(1.0, fraction_bits);
        let columns = patterns.transposed();
        let mut rounded = vec![0; neurons * count];
        rounded.par_chunks_mut(count.max(1)).enumerate().for_each(|(unit, row)| {
            for (k, (rounded, dual)) in row.iter_mut().zip(duals.row(unit)).enumerate() {
                // This is the nearest integer whose lowest bit is `bit`.
                let bit = i32::from(bits::get(columns.row(unit), k));
                let half = (dual * finer - f64::from(bit)) / 2.0;
                *rounded = 2 * half.round() as i32 + bit;
            }
        });
        let field_bits = fraction_bits.min(FIELD_BITS);
        Self {
            duals: rounded,
            patterns: count,
            shift: (fraction_bits - field_bits) as u32,
            scale: 2f64.powi(field_bits),
        }
    }

    /// The duals at one unit. The lowest bit of each says whether the unit is active in that pattern.
    pub fn row(&self, unit: usize) -> &[i32] {
        &self.duals[unit * self.patterns..][..self.patterns]
    }

    /// The opposing field of a unit, given each Mₖ.
    #[inline(always)]
    pub fn opposing_field(&self, unit: usize, is_active: bool, overlaps: &[i32]) -> i64 {
        let mut sum = 0;
        for (&dual, &overlap) in self.row(unit).iter().zip(overlaps) {
            let x = 2 * (dual & 1) - 1;
            let u = x - if is_active { overlap } else { -overlap };
            sum += i64::from(dual) * i64::from(u) - i64::from(u.abs());
        }
        // Rounded up, it exceeds a whole threshold exactly when the finer sum does.
        (sum + (1 << self.shift) - 1) >> self.shift
    }
}
