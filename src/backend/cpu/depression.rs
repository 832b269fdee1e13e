//! One step of a sparse network with depressing synapses. The twin is `shaders/depression.wgsl`.
//!
//! The depressed field needs a sigmoid for each synapse, which costs far more than adding a row. So
//! each unit is first judged by a cheaper field with a proven error bound, and only units too near
//! the threshold for that get the exact sum. The result is that of summing every unit exactly.

use super::build;
use super::rows::{TILE, Tile, above};
use crate::backend::exact::Synapses;
use crate::backend::exact::synapses::{
    Depletion, FULL_RESOURCE, FULL_STRENGTH, RESOURCE_TOLERANCE, strength,
};
use crate::simd::vectorised;
use crate::state::bits;
use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u16x32};

/// A minimax fit: on x clamped to ±`TANH_REACH`, x·(c₀ + c₁x² + c₂x⁴ + c₃x⁶) is within `TANH_ERROR`
/// of tanh(x) for every x.
const TANH_TERMS: [f32; 4] = [0.965_838_55, -0.231_455_75, 0.036_321_31, -0.002_221_4];
const TANH_REACH: f32 = 2.42;
const TANH_ERROR: f64 = 0.0082;

pub struct Depression {
    synapses: Synapses,
    depletion: Depletion,
    neurons: usize,
    counts: Vec<Tile<u16>>,
    /// Each unit's `usage` less half of the `offset`, in counts.
    centres: Vec<Tile<f32>>,
    /// How far a synapse of the estimated field can be from the exact one, in stored weights.
    estimate_error: f64,
}

#[derive(Default)]
pub struct Resources {
    /// Now, one step ago and two steps ago.
    levels: [Vec<u32>; 3],
    /// The active units of this step.
    senders: Senders,
    doubtful: Vec<u64>,
    estimate: Vec<Tile<i32>>,
}

#[derive(Default)]
struct Senders {
    units: Vec<u32>,
    strengths: Vec<u32>,
    usage: Vec<i32>,
    dither: Vec<u32>,
}

impl Resources {
    pub fn refill(&mut self, units: usize) {
        self.levels.iter_mut().for_each(|levels| levels.resize(units, 0));
        self.levels[0].fill(FULL_RESOURCE);
    }

    pub fn at_rest(&self, period: u32) -> bool {
        let mut largest = 0;
        vectorised!(_ => for (now, then) in self.levels[0].iter().zip(&self.levels[period as usize]) {
            largest = largest.max(now.abs_diff(*then));
        });
        largest <= RESOURCE_TOLERANCE
    }
}

impl Depression {
    /// `None` if the synapses are static.
    pub fn new(synapses: Synapses, neurons: usize) -> Option<Self> {
        let depletion = synapses.depletion?;
        let counts = build::counts(&synapses, neurons);
        let per_count = f64::from(synapses.count_scale);
        // A diagonal count is the unit's own number of patterns. The raw weight that it gives is small,
        // so it reveals the centre even where `usage` has wrapped around.
        let mut centres = vec![Tile([0.0; TILE]); neurons.div_ceil(TILE)];
        let mut largest_count = 1f64;
        for unit in 0..neurons {
            let own = counts[unit * centres.len() + unit / TILE].0[unit % TILE];
            let raw = synapses.raw(own.into(), synapses.usage[unit].wrapping_mul(2));
            centres[unit / TILE].0[unit % TILE] =
                ((f64::from(own) - f64::from(raw) / per_count) / 2.0) as f32;
            largest_count = largest_count.max(own.into());
        }
        let (shape_error, weight_per_raw) = match &synapses.curve {
            Some(curve) => (TANH_ERROR * curve.height, curve.height * curve.slope),
            None => (0.0, libm::ldexp(1.0, -(synapses.shift as i32))),
        };
        // A few f32 roundings of numbers as large as the counts and centres.
        let largest_centre =
            centres.iter().flat_map(|tile| tile.0).fold(0.0, |a: f32, b| a.max(b.abs()));
        let float_error =
            weight_per_raw * per_count * (largest_count + 2.0 * f64::from(largest_centre)) * 4e-7;
        let estimate_error = shape_error + float_error + synapses.rounding_margin();
        Some(Self { synapses, depletion, neurons, counts, centres, estimate_error })
    }

    /// `static_fields` are those of `state` at full resources. A unit fires above `level`.
    pub fn step(
        &self,
        resources: &mut Resources,
        static_fields: &[Tile<i32>],
        state: &mut [u64],
        level: i32,
    ) {
        let Resources { levels, senders, doubtful, estimate } = resources;
        vectorised!(simd => {
            let slack = self.list_senders(senders, state, &levels[0]);
            self.deplete(levels, state);
            doubtful.resize(state.len(), 0);
            let in_doubt = self.screen(simd, static_fields, (level, slack), state, doubtful);
            // An exact sum costs about sixteen times as much as a unit's share of an estimate.
            if in_doubt > self.neurons / 16 {
                let estimate_slack = self.estimate(simd, senders, estimate);
                if estimate_slack < slack {
                    self.screen(simd, estimate, (level, estimate_slack), state, doubtful);
                }
            }
            for (word, &units) in doubtful.iter().enumerate() {
                for bit in bits::ones_of_word(units) {
                    state[word] |= u64::from(self.exact_field(word * 64 + bit, senders) > level) << bit;
                }
            }
        });
    }

    /// Returns how far a depressed field can be from the static one. A sender with resource r moves it
    /// by g(w) − g(w·r), which is at most the largest u·g′(u) times ln(1/r) ≤ (1−r)/r.
    #[inline(always)]
    fn list_senders(&self, senders: &mut Senders, state: &[u64], levels: &[u32]) -> f64 {
        let Senders { units, strengths, usage, dither } = senders;
        units.clear();
        for (first, &word) in (0..).step_by(64).zip(state) {
            units.extend(bits::ones_of_word(word).map(|bit| first + bit as u32));
        }
        strengths.clear();
        strengths.extend(units.iter().map(|&unit| strength(levels[unit as usize])));
        usage.clear();
        usage.extend(units.iter().map(|&unit| self.synapses.usage[unit as usize]));
        dither.clear();
        dither.extend(units.iter().map(|&unit| self.synapses.dither[unit as usize]));

        let (steepness, amplitude) =
            (self.synapses.steepness as f32, self.synapses.amplitude as f32);
        let margin = self.synapses.rounding_margin() as f32;
        let mut slack = 0.0;
        for &strength in strengths.iter().filter(|&&strength| strength < FULL_STRENGTH) {
            let bound = steepness * (FULL_STRENGTH - strength) as f32 / strength as f32;
            slack += f64::from(bound.min(amplitude) + margin);
        }
        slack * 1.0001
    }

    #[inline(always)]
    fn deplete(&self, levels: &mut [Vec<u32>; 3], state: &[u64]) {
        levels.rotate_right(1);
        let ([next, now, _], words) = (levels, bytemuck::cast_slice::<u64, u32>(state));
        let groups = next.as_chunks_mut::<32>().0.iter_mut().zip(now.as_chunks::<32>().0);
        for ((next, now), word) in groups.zip(words) {
            for bit in 0..32 {
                next[bit] = self.depletion.next(now[bit], word & (1 << bit) != 0);
            }
        }
    }

    /// Sets `state` to the units that surely fire and `doubtful` to those that might, which it counts.
    #[inline(always)]
    fn screen<S: Simd>(
        &self,
        simd: S,
        fields: &[Tile<i32>],
        (level, slack): (i32, f64),
        state: &mut [u64],
        doubtful: &mut [u64],
    ) -> usize {
        let (high, low) =
            ((f64::from(level) + slack.ceil()) as i32, (f64::from(level) - slack.ceil()) as i32);
        let words = state.as_chunks_mut().0.iter_mut().zip(doubtful.as_chunks_mut().0);
        for (fields, (sure, doubtful)) in fields.iter().zip(words) {
            *sure = above(simd, fields, high);
            let possible = above(simd, fields, low);
            *doubtful = [possible[0] & !sure[0], possible[1] & !sure[1]];
        }
        bits::clear_from(state, self.neurons);
        bits::clear_from(doubtful, self.neurons);
        bits::count(doubtful)
    }

    /// Sums every field in f32 with a polynomial for the sigmoid, and returns the error bound.
    #[inline(always)]
    fn estimate<S: Simd>(&self, simd: S, senders: &Senders, fields: &mut Vec<Tile<i32>>) -> f64 {
        let synapses = &self.synapses;
        let linear = (libm::ldexp(1.0, -(synapses.shift as i32)), 1.0);
        let (slope, height) =
            synapses.curve.as_ref().map_or(linear, |curve| (curve.slope, curve.height));
        let per_count = (slope * f64::from(synapses.count_scale) / f64::from(FULL_STRENGTH)) as f32;
        let stride = self.centres.len();
        fields.resize(stride, Tile([0; TILE]));
        for (tile, (fields, centres)) in fields.iter_mut().zip(&self.centres).enumerate() {
            let mut sums = [f32x16::splat(simd, 0.0); TILE / 16];
            for (&sender, &strength) in senders.units.iter().zip(&senders.strengths) {
                let sender = sender as usize;
                let counts = &self.counts[sender * stride + tile];
                let gain = per_count * strength as f32;
                let start = -gain * self.centres[sender / TILE].0[sender % TILE];
                for part in 0..TILE / 32 {
                    let (low, high) =
                        u16x32::from_slice(simd, &counts.0[part * 32..][..32]).widen();
                    for (part, counts) in [(2 * part, low), (2 * part + 1, high)] {
                        let centres = f32x16::from_slice(simd, &centres.0[part * 16..][..16]);
                        let x = (counts.cast_signed().to_float::<f32x16<S>>() - centres)
                            .mul_add(gain, start);
                        sums[part] = if synapses.curve.is_some() {
                            add_tanh(sums[part], x)
                        } else {
                            sums[part] + x
                        };
                    }
                }
            }
            for (fields, sum) in fields.0.chunks_exact_mut(16).zip(sums) {
                (sum * height as f32).to_int_precise::<i32x16<S>>().store_slice(fields);
            }
        }
        // The estimate lets each unit feed itself, and each addition rounds.
        let count = senders.units.len() as f64;
        let per_synapse = self.estimate_error + synapses.amplitude * count * 1.2e-7;
        count * per_synapse + synapses.amplitude + 2.0
    }

    #[inline(always)]
    fn exact_field(&self, unit: usize, senders: &Senders) -> i32 {
        let synapses = &self.synapses;
        let counts = &self.counts[unit * self.centres.len()..][..self.centres.len()];
        let (usage, dither) = (synapses.usage[unit], synapses.dither[unit]);
        let mut field = 0;
        for (at, &sender) in senders.units.iter().enumerate() {
            let count = counts[sender as usize / TILE].0[sender as usize % TILE];
            let raw = synapses.raw(count.into(), usage.wrapping_add(senders.usage[at]));
            let fine = synapses.fine(raw, senders.strengths[at]);
            let weight = synapses.rounded(fine, dither.wrapping_add(senders.dither[at]));
            field += if sender as usize == unit { 0 } else { weight };
        }
        field
    }
}

/// `sum` + tanh(`x`), within [`TANH_ERROR`].
#[inline(always)]
fn add_tanh<S: Simd>(sum: f32x16<S>, x: f32x16<S>) -> f32x16<S> {
    let x = x.min(TANH_REACH).max(-TANH_REACH);
    let [c0, c1, c2, c3] = TANH_TERMS;
    let square = x * x;
    square.mul_add(c3, c2).mul_add(square, c1).mul_add(square, c0).mul_add(x, sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomial_keeps_its_error_bound() {
        vectorised!(simd => for thousandths in -20_000..=20_000 {
            let x = thousandths as f32 / 1000.0;
            let fitted = add_tanh(f32x16::splat(simd, 0.0), f32x16::splat(simd, x)).as_slice()[0];
            assert!((f64::from(fitted) - f64::from(x).tanh()).abs() < TANH_ERROR - 5e-5, "at {x}");
        });
    }
}
