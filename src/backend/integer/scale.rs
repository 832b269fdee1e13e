//! The fixed-point scale of weights that are given as real numbers.

use crate::error::{Result, refuse};
use crate::spelling::{Setting, Spelling};
use crate::state::Matrix;
use crate::state::matrix::largest_magnitude;

/// The largest Σⱼ |wᵢⱼ| after scaling. It leaves room in 32 bits for a threshold as large.
pub const LARGEST_SUM: f64 = (1 << 29) as f64;

/// Whether `value` is whole but for floating-point rounding, like 0.07 × 100.
fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() <= (1e-13 * value.abs()).min(1e-3)
}

/// `value.floor()`, except that a whole number that fell just short stays whole.
pub fn floor(value: f64) -> f64 {
    if is_whole(value) { value.round() } else { value.floor() }
}

/// A factor that makes every weight whole if there is a plain one, so that ties stay ties, else the
/// largest power of two under which no sum overflows. The weights were divided by `connectivity`.
pub fn for_weights(weights: &Matrix, connectivity: f64, spelling: Spelling) -> Result<f64> {
    let (values, neurons) = (weights.values(), weights.rows() as f64);
    let widest = widest_sum(weights);
    if widest > LARGEST_SUM && widest < 2f64.powi(52) && values.iter().all(|w| w.fract() == 0.0) {
        let divisor = values.iter().fold(0, |divisor, w| gcd(divisor, w.abs() as u64)) as f64;
        if widest / divisor > LARGEST_SUM {
            refuse!(
                "a row of whole-number weights adds up to {widest}, and this backend is exact \
                 only up to {LARGEST_SUM}; use smaller weights, or {}",
                spelling.with(Setting::Backend, "reference")
            );
        }
        return Ok(1.0 / divisor);
    }
    // Decimals, multiples of 1/N, and fractions with denominators up to 16.
    let mut plain = (0..9)
        .map(|digits| 10f64.powi(digits))
        .chain([neurons, 720_720.0])
        .map(|scale| scale * connectivity);
    let exact = plain.find(|scale| {
        widest * scale <= LARGEST_SUM && values.iter().all(|weight| is_whole(weight * scale))
    });
    // Rounding adds at most ½ to each weight of a row.
    let room = (LARGEST_SUM - neurons) / widest;
    Ok(exact.unwrap_or_else(|| 2f64.powi((libm::frexp(room.min(1e300)).1 - 1).min(1000))))
}

fn widest_sum(weights: &Matrix) -> f64 {
    largest_magnitude(weights.iter().map(|row| row.iter().map(|w| w.abs()).sum()))
}

/// The scale, made finer by a power of two if some thresholds fall between its steps.
pub fn for_thresholds(scale: f64, weights: &Matrix, thresholds: &[f64]) -> f64 {
    if thresholds.iter().all(|threshold| is_whole(threshold * scale)) {
        return scale;
    }
    let sum = widest_sum(weights);
    let widest = sum.max(largest_magnitude(thresholds.iter().copied()).min(1e3 * (1.0 + sum)));
    let room = (LARGEST_SUM - weights.rows() as f64) / (widest * scale);
    scale * 2f64.powi((libm::frexp(room.min(1e30)).1 - 1).max(0))
}

/// A scaled threshold of ±1 units. One that is not whole becomes odd, so that no field of the finer
/// scale ties with it.
pub fn threshold(value: f64) -> i32 {
    let whole = floor(value).clamp(-2.0 * LARGEST_SUM, 2.0 * LARGEST_SUM) as i32;
    if is_whole(value) { whole } else { whole | 1 }
}

pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
