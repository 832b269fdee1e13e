//! Every depressed field at once, in f32 with a polynomial for the sigmoid, and with an error
//! bound.

use super::senders::Senders;
use super::tiles::{TILE, Tile};
use crate::backend::integer::Synapses;
use crate::simd::vectorised;
use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u16x32};

/// A minimax fit: on x clamped to ±`TANH_REACH`, x·(c₀ + c₁x² + c₂x⁴ + c₃x⁶ + c₄x⁸) is within
/// `TANH_ERROR` of tanh(x) for every x.
const TANH_TERMS: [f32; 5] =
    [0.982_207_3, -0.267_457_96, 0.056_774_204, -0.006_440_734_7, 0.000_287_372_77];
const TANH_REACH: f32 = 2.78;
const TANH_ERROR: f64 = 0.004;

pub struct Estimator {
    /// Each unit's `usage` less half of the `offset`, in counts.
    centres: Vec<Tile<f32>>,
    /// A synapse is `height`·tanh(x), or x without a sigmoid, where
    /// x = `gain`·strength·(count − both centres).
    gain: f32,
    height: f32,
    has_sigmoid: bool,
    /// How far an estimated synapse can be from the exact one, in stored weights.
    error: f64,
    amplitude: f64,
}

impl Estimator {
    pub fn new(synapses: &Synapses, counts: &[Tile<u16>], neurons: usize) -> Self {
        let per_count = f64::from(synapses.count_scale);
        // A diagonal count is the unit's own number of patterns. The raw weight that it gives is
        // small, so it reveals the centre even where `usage` has wrapped around.
        let mut centres = vec![Tile([0.0; TILE]); neurons.div_ceil(TILE)];
        let mut largest = 1f64;
        for unit in 0..neurons {
            let own = counts[unit * centres.len() + unit / TILE].0[unit % TILE];
            let raw = synapses.raw(own.into(), synapses.usage[unit].wrapping_mul(2));
            let centre = (f64::from(own) - f64::from(raw) / per_count) / 2.0;
            centres[unit / TILE].0[unit % TILE] = centre as f32;
            largest = largest.max(own.into()).max(centre.abs());
        }
        let linear = (libm::ldexp(1.0, -(synapses.shift as i32)), 1.0, 0.0);
        let (slope, height, shape_error) =
            synapses.curve.as_ref().map_or(linear, |curve| (curve.slope, curve.height, TANH_ERROR));
        // A few f32 roundings of numbers as large as a count and two centres.
        let float_error = slope * per_count * 3.0 * largest * 4e-7;
        Self {
            centres,
            gain: (slope * per_count / 65536.0) as f32,
            height: height as f32,
            has_sigmoid: synapses.curve.is_some(),
            error: height * (shape_error + float_error) + synapses.rounding_margin(),
            amplitude: synapses.amplitude,
        }
    }

    /// How far an estimated field can be from the exact one. Each addition rounds too.
    pub fn slack(&self, senders: usize) -> f64 {
        let senders = senders as f64;
        senders * (self.error + self.amplitude * senders * 1.2e-7) + self.error + 2.0
    }

    pub fn fields(&self, counts: &[Tile<u16>], senders: &Senders, fields: &mut Vec<Tile<i32>>) {
        let stride = self.centres.len();
        let all = senders.groups.iter().flat_map(|group| group.units.iter().zip(&group.strengths));
        let term = |(&unit, &strength): (&u32, &u32)| {
            let (unit, gain) = (unit as usize, self.gain * strength as f32);
            (unit * stride, gain, -gain * self.centres[unit / TILE].0[unit % TILE])
        };
        let terms: Vec<(usize, f32, f32)> =
            all.filter(|(_, strength)| **strength > 0).map(term).collect();
        fields.resize(stride, Tile([0; TILE]));
        vectorised!(|simd| for (tile, (fields, centres)) in
            fields.iter_mut().zip(&self.centres).enumerate()
        {
            let sums = if self.has_sigmoid {
                sum_tile::<_, true>(simd, &counts[tile..], centres, &terms)
            } else {
                sum_tile::<_, false>(simd, &counts[tile..], centres, &terms)
            };
            for (fields, sum) in fields.0.chunks_exact_mut(16).zip(sums) {
                (sum * self.height).to_int_precise::<i32x16<_>>().store_slice(fields);
            }
        });
        // The sums let each sender feed itself, which is taken back here.
        vectorised!(|simd| for &(row, slope, intercept) in &terms {
            let (tile, lane) = (row / stride / TILE, row / stride % TILE);
            let x = (f32::from(counts[row + tile].0[lane]) - self.centres[tile].0[lane]) * slope
                + intercept;
            let own = if self.has_sigmoid {
                add_tanh(f32x16::splat(simd, 0.0), f32x16::splat(simd, x)).as_slice()[0]
            } else {
                x
            };
            fields[tile].0[lane] = fields[tile].0[lane].saturating_sub((own * self.height) as i32);
        });
    }
}

/// Each term is a sender's place in `column`, and the slope and intercept that turn its counts into
/// x.
#[inline(always)]
fn sum_tile<S: Simd, const SIGMOID: bool>(
    simd: S,
    column: &[Tile<u16>],
    centres: &Tile<f32>,
    terms: &[(usize, f32, f32)],
) -> [f32x16<S>; TILE / 16] {
    let mut sums = [f32x16::splat(simd, 0.0); TILE / 16];
    // Four senders at a time keep four rows on their way from memory.
    for terms in terms.chunks(4) {
        let terms: [_; 4] = std::array::from_fn(|at| terms.get(at).copied().unwrap_or_default());
        let rows = terms.map(|(row, ..)| &column[row].0);
        for (part, sums) in sums.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let centres = [0, 16].map(|half| &centres.0[part * 32 + half..][..16]);
            let mut pair = *sums;
            for (row, (_, slope, intercept)) in rows.iter().zip(terms) {
                let (low, high) = u16x32::from_slice(simd, &row[part * 32..][..32]).widen();
                for (half, counts) in [low, high].into_iter().enumerate() {
                    let centred = counts.cast_signed().to_float::<f32x16<S>>()
                        - f32x16::from_slice(simd, centres[half]);
                    let x = centred.mul_add(slope, intercept);
                    pair[half] = if SIGMOID { add_tanh(pair[half], x) } else { pair[half] + x };
                }
            }
            *sums = pair;
        }
    }
    sums
}

/// `sum` + tanh(`x`), within [`TANH_ERROR`].
#[inline(always)]
fn add_tanh<S: Simd>(sum: f32x16<S>, x: f32x16<S>) -> f32x16<S> {
    let x = x.min(TANH_REACH).max(-TANH_REACH);
    let [c0, c1, c2, c3, c4] = TANH_TERMS;
    let square = x * x;
    square
        .mul_add(c4, c3)
        .mul_add(square, c2)
        .mul_add(square, c1)
        .mul_add(square, c0)
        .mul_add(x, sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomial_keeps_its_error_bound() {
        vectorised!(|simd| for thousandths in -20_000..=20_000 {
            let x = thousandths as f32 / 1000.0;
            let fitted = add_tanh(f32x16::splat(simd, 0.0), f32x16::splat(simd, x)).as_slice()[0];
            assert!((f64::from(fitted) - f64::from(x).tanh()).abs() < TANH_ERROR - 5e-5, "at {x}");
        });
    }
}
