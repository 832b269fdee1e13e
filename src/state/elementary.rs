//! Exponentials and logarithms without branches or tables, so that loops over them vectorise.
//!
//! They are within a few roundings of `libm`, whose calls the plain steps of the models keep.

use super::screen::largest;
use fearless_simd::{Simd, f32x16, prelude::*, u32x16};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this rounds a small number to a whole one, which is then in the low bits of the sum. Unlike
/// a cast, that vectorises.
pub const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
const SINGLE_ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;

/// ln 2 in two parts. The first has so few bits that its multiples are exact, even in single precision.
const LN_2_HIGH: f64 = 355.0 / 512.0;
const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;

/// 1/k!, the coefficients of the series of eˣ.
const EXP_SERIES: [f64; 13] = {
    let mut series = [1.0; 13];
    let mut k = 1;
    while k < series.len() {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// eˣ for x up to 700. It is 0 from −500 down, so that products with it do not become subnormal
/// numbers, which are slow.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // eˣ = 2ⁿ·eʳ, where n is whole and |r| ≤ ½ ln 2.
    let rounded = x * LOG2_E + ROUNDER;
    let n = rounded - ROUNDER;
    let r = x - n * LN_2_HIGH - n * LN_2_LOW;
    let mut series = EXP_SERIES[12];
    for k in (0..12).rev() {
        series = series * r + EXP_SERIES[k];
    }
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if x <= -500.0 { 0.0 } else { series * power }
}

/// The same in single precision, for x up to 80. It is 0 from −60 down.
#[inline(always)]
pub fn exp_single(x: f32) -> f32 {
    let rounded = x * LOG2_E as f32 + SINGLE_ROUNDER;
    let n = rounded - SINGLE_ROUNDER;
    let r = x - n * LN_2_HIGH as f32 - n * LN_2_LOW as f32;
    let mut series = EXP_SERIES[6] as f32;
    for k in (0..6).rev() {
        series = series * r + EXP_SERIES[k] as f32;
    }
    let power = f32::from_bits(rounded.to_bits().wrapping_add(127) << 23);
    if x <= -60.0 { 0.0 } else { series * power }
}

/// tanh x = (1 − e⁻²ˣ)/(1 + e⁻²ˣ). Its error is a few roundings of 1, however small x is.
#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    let decay = exp(-2.0 * x.abs());
    ((1.0 - decay) / (1.0 + decay)).copysign(x)
}

/// The same in single precision. Fused steps make it twice as quick as the compiler's own vectors.
#[inline(always)]
pub fn tanh_of_lanes<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    // e⁻²ˣ = 2ⁿ·eʳ, where n is whole. From x = 10 on, tanh rounds to 1.
    let twos = x.abs().min(f32x16::splat(simd, 10.0)) * (-2.0 * LOG2_E) as f32;
    let rounded = twos + SINGLE_ROUNDER;
    let r = (twos - (rounded - SINGLE_ROUNDER)) * LN_2 as f32;
    let mut series = f32x16::splat(simd, EXP_SERIES[6] as f32);
    for k in (0..6).rev() {
        series = series.mul_add(r, f32x16::splat(simd, EXP_SERIES[k] as f32));
    }
    let n: u32x16<S> = rounded.bitcast();
    let power: f32x16<S> = ((n + 127) << 23).bitcast();
    let one = f32x16::splat(simd, 1.0);
    ((one - series * power) / series.mul_add(power, one)).copysign(x)
}

/// ln x, for x that is positive, finite and not subnormal.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2ⁿ·m, with m between √½ and √2. Adding the gap between the bits of √½ and those of 1 makes
    // the exponent's field move on at √2, so that it holds n + 1023.
    let field = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let n = f64::from_bits(ROUNDER.to_bits() + field) - (ROUNDER + 1023.0);
    let m = f64::from_bits(x.to_bits().wrapping_sub(field.wrapping_sub(1023) << 52));
    // ln m = 2(s + s³/3 + s⁵/5 + …)
    let s = (m - 1.0) / (m + 1.0);
    let mut series = 2.0 / 19.0;
    for k in (0..9).rev() {
        series = series * (s * s) + 2.0 / f64::from(2 * k + 1);
    }
    n * LN_2 + s * series
}

/// The sum in double precision. It is taken in eight fixed lanes, which vectorises.
#[inline(always)]
pub fn sum<T: Copy + Into<f64>>(values: &[T]) -> f64 {
    let (chunks, tail) = values.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        for lane in 0..8 {
            lanes[lane] += chunk[lane].into();
        }
    }
    lanes.iter().sum::<f64>() + tail.iter().map(|&value| value.into()).sum::<f64>()
}

/// Replaces scores by their shares, exp(score) / Σ exp(score). Returns ln Σ exp(score).
#[inline(always)]
pub fn into_shares(scores: &mut [f64]) -> f64 {
    let top = largest(scores, f64::NEG_INFINITY);
    for score in scores.iter_mut() {
        *score = exp(*score - top);
    }
    let total = sum(scores);
    for score in scores.iter_mut() {
        *score /= total;
    }
    top + libm::log(total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::vectorised;

    #[test]
    fn they_agree_with_libm() {
        for step in -49_999..70_000 {
            let x = f64::from(step) * 0.009_999_7;
            let power = libm::exp(x);
            assert!((exp(x) / power - 1.0).abs() < 1e-15, "exp {x}");
            assert!((ln(power) - libm::log(power)).abs() <= 1e-15 * x.abs(), "ln {power}");
            let single = x as f32 / 10.0;
            assert!((exp_single(single) / libm::expf(single) - 1.0).abs() < 5e-7, "exp {single}");
            assert!((tanh(x / 20.0) - libm::tanh(x / 20.0)).abs() < 1e-15, "tanh {x}/20");
            let lanes =
                vectorised!(|simd| tanh_of_lanes(simd, f32x16::splat(simd, single)).to_array());
            assert!((lanes[3] - libm::tanhf(single)).abs() < 2.5e-7, "tanh {single}");
        }
        assert_eq!([0.0, -1e300, f64::NEG_INFINITY].map(exp), [1.0, 0.0, 0.0]);
        assert_eq!([0.0, -1e30, f32::NEG_INFINITY].map(exp_single), [1.0, 0.0, 0.0]);
    }
}
