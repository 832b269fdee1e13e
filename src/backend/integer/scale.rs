//! The fixed-point scale of weights that are given as real numbers.
//!
//! The scale is what weights are multiplied by before they are rounded. The best one makes every
//! weight a whole number, so that a field which ties with a threshold in the model ties here too.
//! If there is none, it is as fine as 32 bits allow.

use crate::error::{Result, refuse};
use crate::model::hopfield;
use crate::simd::vectorised;
use crate::spelling::{Setting, Spelling};
use crate::state::Matrix;
use crate::state::matrix::largest_magnitude;
use rayon::prelude::*;

/// The largest Σⱼ |wᵢⱼ| after scaling. It leaves room in 32 bits for a threshold as large.
pub const LARGEST_SUM: f64 = (1 << 29) as f64;

/// The least common multiple of 1 to 16.
const COMMON_DENOMINATOR: f64 = 720_720.0;

/// A task of its own is worth this many weights.
const WEIGHTS_PER_TASK: usize = 1 << 16;

/// Whether `value` is whole but for floating-point rounding, like 0.07 × 100.
#[inline(always)]
fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() <= (1e-13 * value.abs()).min(1e-3)
}

/// `value.floor()`, except that a whole number that fell just short stays whole.
pub fn floor(value: f64) -> f64 {
    if is_whole(value) { value.round() } else { value.floor() }
}

/// ⌊log₂ `value`⌋, exactly.
pub fn floor_log2(value: f64) -> i32 {
    let (_, exponent) = libm::frexp(value);
    exponent - 1
}

/// The scale of a Hopfield network with these `weights`.
pub fn of_hopfield(stored: &hopfield::Stored, weights: &Matrix, spelling: Spelling) -> Result<f64> {
    let scale = for_weights(weights, stored.connectivity, spelling)?;
    Ok(for_thresholds(scale, weights, &stored.thresholds))
}

/// The scale of these weights, which dilution has divided by `connectivity`.
pub fn for_weights(weights: &Matrix, connectivity: f64, spelling: Spelling) -> Result<f64> {
    let values = weights.values();
    let neurons = weights.rows() as f64;
    let largest_sum = largest_row_sum(weights);

    // Whole numbers are meant exactly, so large ones may be divided by a common factor but never
    // rounded. From 2⁵² on every float is whole, which shows no such intent.
    let is_too_large = largest_sum > LARGEST_SUM && largest_sum < 2f64.powi(52);
    if is_too_large && values.iter().all(|weight| weight.fract() == 0.0) {
        let divisor = values.iter().fold(0, |divisor, w| gcd(divisor, w.abs() as u64)) as f64;
        if largest_sum / divisor > LARGEST_SUM {
            refuse!(
                "a row of whole-number weights adds up to {largest_sum}, and this backend is exact \
                 only up to {LARGEST_SUM}; use smaller weights, or {}",
                spelling.with(Setting::Backend, "reference")
            );
        }
        return Ok(1.0 / divisor);
    }

    // Decimals, multiples of 1/N, and fractions with denominators up to 16 can be made whole.
    let powers_of_ten = (0..9).map(|digits| 10f64.powi(digits));
    for denominator in powers_of_ten.chain([neurons, COMMON_DENOMINATOR]) {
        let scale = denominator * connectivity;
        let fits = largest_sum * scale <= LARGEST_SUM;
        if fits && makes_whole(scale, values) {
            return Ok(scale);
        }
    }

    // Otherwise it is the largest power of two that fits, given that rounding adds at most ½ to each
    // weight of a row. The two caps keep it finite when all weights are tiny.
    let largest_scale = (LARGEST_SUM - neurons) / largest_sum;
    Ok(2f64.powi(floor_log2(largest_scale.min(1e300)).min(1000)))
}

fn makes_whole(scale: f64, weights: &[f64]) -> bool {
    // Counting vectorises, which stopping at the first exception would not.
    let are_whole = |weights: &[f64]| {
        vectorised!(|_| {
            let mut exceptions = 0u64;
            for weight in weights {
                exceptions += u64::from(!is_whole(weight * scale));
            }
            exceptions == 0
        })
    };
    // Most scales fail within the first few weights.
    let (first, rest) = weights.split_at(weights.len().min(64));
    are_whole(first) && rest.par_chunks(WEIGHTS_PER_TASK).all(are_whole)
}

/// The largest Σⱼ |wᵢⱼ|, which no field can exceed.
fn largest_row_sum(weights: &Matrix) -> f64 {
    let columns = weights.columns().max(1);
    let rows =
        weights.values().par_chunks(columns).with_min_len(WEIGHTS_PER_TASK.div_ceil(columns));
    let sums: Vec<f64> = rows.map(|row| row.iter().map(|weight| weight.abs()).sum()).collect();
    largest_magnitude(sums)
}

/// The scale, made finer by a power of two if it leaves some thresholds between whole numbers.
fn for_thresholds(scale: f64, weights: &Matrix, thresholds: &[f64]) -> f64 {
    if thresholds.iter().all(|threshold| is_whole(threshold * scale)) {
        return scale;
    }
    let largest_sum = largest_row_sum(weights);
    // A threshold far beyond every field needs no precision, so it may not use up the range.
    let far_beyond = 1e3 * (1.0 + largest_sum);
    let largest_threshold = largest_magnitude(thresholds.iter().copied()).min(far_beyond);
    let largest = largest_sum.max(largest_threshold);
    let spare_factor = (LARGEST_SUM - weights.rows() as f64) / (largest * scale);
    scale * 2f64.powi(floor_log2(spare_factor.min(1e30)).max(0))
}

/// Rounds a scaled threshold of ±1 units. One that is not whole becomes odd. Exact weights are even
/// once [`for_thresholds`] has made the scale finer, so no field ties with it by accident.
pub fn round_threshold(threshold: f64) -> i32 {
    let whole = floor(threshold).clamp(-2.0 * LARGEST_SUM, 2.0 * LARGEST_SUM) as i32;
    if is_whole(threshold) { whole } else { whole | 1 }
}

/// The greatest common divisor.
pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
