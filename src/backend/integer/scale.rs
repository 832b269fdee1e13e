//! The fixed-point scale of weights that are given as real numbers.
//!
//! The scale is what weights are multiplied by before they are rounded. The best one makes every
//! weight a whole number, so that a field which ties with a threshold in the model ties here too.
//! If there is none, it is as fine as 32 bits allow.

use crate::error::{Result, refuse};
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
pub const WEIGHTS_PER_TASK: usize = 1 << 16;

/// Whether `value` is whole but for floating-point rounding, like 0.07 × 100.
#[inline(always)]
pub fn is_whole(value: f64) -> bool {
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

/// What [`for_weights`] finds.
#[derive(Clone, Copy)]
pub struct WeightScale {
    pub factor: f64,
    /// Whether it is known to make every weight whole, so that none is rounded.
    pub is_exact: bool,
    /// The largest Σⱼ |wᵢⱼ| before scaling, which no field can exceed.
    pub largest_sum: f64,
}

/// The scale of these weights, which dilution has divided by `connectivity`.
pub fn for_weights(weights: &Matrix, connectivity: f64, spelling: Spelling) -> Result<WeightScale> {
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
        return Ok(WeightScale { factor: 1.0 / divisor, is_exact: true, largest_sum });
    }

    // Decimals, multiples of 1/N, and fractions with denominators up to 16 can be made whole.
    let powers_of_ten = (0..9).map(|digits| 10f64.powi(digits));
    for denominator in powers_of_ten.chain([neurons, COMMON_DENOMINATOR]) {
        let scale = denominator * connectivity;
        let fits = largest_sum * scale <= LARGEST_SUM;
        if fits && makes_whole(scale, values) {
            return Ok(WeightScale { factor: scale, is_exact: true, largest_sum });
        }
    }

    // Otherwise it is the largest power of two that fits, given that rounding adds at most ½ to each
    // weight of a row. The two caps keep it finite when all weights are tiny.
    let largest_scale = (LARGEST_SUM - neurons) / largest_sum;
    let factor = 2f64.powi(floor_log2(largest_scale.min(1e300)).min(1000));
    Ok(WeightScale { factor, is_exact: false, largest_sum })
}

/// The `scale`, unless it rounds weights that are all multiples of one number, such as 1/√N. Then it is
/// one that makes them whole, and so keeps their ties. The diagonal need not be among them.
pub fn keeping_ties(scale: f64, weights: &Matrix) -> f64 {
    if makes_whole(scale, weights.values()) {
        return scale;
    }
    let neurons = weights.rows();
    // The weights from one entry of the diagonal up to the next.
    let stretches = || weights.values().chunks(neurons + 1).map(|stretch| &stretch[1..]);
    let sample = stretches().flatten().filter(|&&weight| weight != 0.0).take(4096);
    let smallest = sample.fold(f64::INFINITY, |smallest, weight| smallest.min(weight.abs()));
    // The smallest weight may itself be a few of that number.
    for multiple in [1.0, 60.0] {
        let exact = multiple / smallest;
        // A scale that is no larger fits too.
        let fits = exact > 0.0 && exact <= scale;
        if !fits || !stretches().all(|stretch| makes_whole(exact, stretch)) {
            continue;
        }
        if (0..neurons).all(|unit| is_whole(weights[(unit, unit)] * exact)) {
            return exact;
        }
        // The diagonal must be rounded, so the scale is made as fine as can be.
        return libm::ldexp(exact, floor_log2(scale / exact));
    }
    scale
}

pub fn makes_whole(scale: f64, weights: &[f64]) -> bool {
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

fn largest_row_sum(weights: &Matrix) -> f64 {
    let columns = weights.columns().max(1);
    let rows =
        weights.values().par_chunks(columns).with_min_len(WEIGHTS_PER_TASK.div_ceil(columns));
    let sums: Vec<f64> = rows.map(|row| row.iter().map(|weight| weight.abs()).sum()).collect();
    largest_magnitude(sums)
}

/// The greatest common divisor.
pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
