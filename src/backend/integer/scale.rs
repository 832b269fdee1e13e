//! The fixed-point scale of weights that are given as real numbers.

use crate::error::{Result, refuse};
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
/// largest power of two under which no sum overflows.
pub fn for_weights(weights: &Matrix) -> Result<f64> {
    let (values, neurons) = (weights.values(), weights.rows() as f64);
    let widest = largest_magnitude(weights.iter().map(|row| row.iter().map(|w| w.abs()).sum()));
    if widest > LARGEST_SUM && widest < 2f64.powi(52) && values.iter().all(|w| w.fract() == 0.0) {
        let divisor = values.iter().fold(0, |divisor, w| gcd(divisor, w.abs() as u64)) as f64;
        if widest / divisor > LARGEST_SUM {
            refuse!(
                "a row of whole-number weights adds up to {widest}, and this backend is exact \
                 only up to {LARGEST_SUM}; use smaller weights, or --backend reference"
            );
        }
        return Ok(1.0 / divisor);
    }
    // Decimals, multiples of 1/N, and fractions with denominators up to 16.
    let mut plain = (0..9).map(|digits| 10f64.powi(digits)).chain([neurons, 720_720.0]);
    let exact = plain.find(|scale| {
        widest * scale <= LARGEST_SUM && values.iter().all(|weight| is_whole(weight * scale))
    });
    // Rounding adds at most ½ to each weight of a row.
    let room = (LARGEST_SUM - neurons) / widest;
    Ok(exact.unwrap_or_else(|| 2f64.powi((libm::frexp(room.min(1e300)).1 - 1).min(1000))))
}

pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
