//! The opposing field that a unit withstands without flipping. The twin is `shaders/flip_threshold.wgsl`.

use super::scale::floor;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::bits;

/// Each halving of a tail's probability is cut into 2¹⁰ bins, so the chance of a flip is off by at
/// most 1/2048 of itself or of its complement.
const BIN_BITS: u32 = 10;
const BINS_PER_TAIL: usize = (32 - BIN_BITS as usize) << BIN_BITS;

pub enum FlipThreshold {
    /// For a silent unit and for an active one.
    Fixed([i32; 2]),
    /// Quantiles of logistic noise: the lower tail, then the upper.
    Thermal(Vec<i32>),
}

/// No field reaches the clamped ends, and negating them cannot overflow.
fn level(value: f64) -> i32 {
    let limit = f64::from(i32::MAX - 2);
    floor(value).clamp(-limit, limit) as i32
}

impl FlipThreshold {
    /// A 0/1 unit is active when its field is at least `threshold`.
    pub fn threshold(threshold: f64) -> Self {
        let negated = level(-threshold);
        FlipThreshold::Fixed([-negated - 1, negated])
    }

    /// A ±1 unit flips when its opposing field exceeds c − (T/2)·logit(u), for a uniform u. That gives it the
    /// value +1 with probability 1/(1 + e^(−2h/T)), and at T = 0 keeps a unit with no field.
    pub fn signed(self_coupling: f64, temperature: f64) -> Self {
        if temperature == 0.0 {
            return FlipThreshold::Fixed([level(self_coupling); 2]);
        }
        let mut levels = vec![0; 2 * BINS_PER_TAIL];
        for bin in 0..BINS_PER_TAIL {
            let shift = (bin >> BIN_BITS).saturating_sub(1);
            let middle = (bin - (shift << BIN_BITS)) as f64 + 0.5;
            let tail = libm::ldexp(middle, shift as i32 - 32);
            let noise = temperature / 2.0 * libm::log((1.0 - tail) / tail);
            levels[bin] = level(self_coupling + noise);
            levels[BINS_PER_TAIL + bin] = level(self_coupling - noise);
        }
        FlipThreshold::Thermal(levels)
    }

    pub fn lowered_by(mut self, amount: i32) -> Self {
        let levels = match &mut self {
            FlipThreshold::Fixed(levels) => &mut levels[..],
            FlipThreshold::Thermal(levels) => levels,
        };
        levels.iter_mut().for_each(|level| *level -= amount);
        self
    }

    pub fn levels(&self) -> &[i32] {
        match self {
            FlipThreshold::Fixed(levels) => levels,
            FlipThreshold::Thermal(levels) => levels,
        }
    }

    #[inline(always)]
    pub fn of(&self, unit: usize, active: bool, noise: StepNoise) -> i32 {
        match self {
            FlipThreshold::Fixed(levels) => levels[usize::from(active)],
            FlipThreshold::Thermal(levels) => levels[bin(noise.bits(unit)) as usize],
        }
    }

    /// The thresholds of all units of a state at once.
    pub fn of_all(&self, state: &[u64], noise: StepNoise, all: &mut [i32]) {
        vectorised!(|_| match self {
            FlipThreshold::Fixed([silent, active]) if silent == active => all.fill(*silent),
            FlipThreshold::Fixed(levels) => {
                for (unit, level) in all.iter_mut().enumerate() {
                    *level = levels[usize::from(bits::get(state, unit))];
                }
            }
            // The look-up has a loop of its own, so that the hashes vectorise.
            FlipThreshold::Thermal(levels) => {
                for (unit, level) in (0u32..).zip(&mut *all) {
                    *level = bin(noise.bits(unit as usize)) as i32;
                }
                for level in all {
                    *level = levels[*level as usize];
                }
            }
        })
    }
}

/// The place of 32 random bits among the quantiles.
#[inline(always)]
fn bin(bits: u32) -> u32 {
    let tail = bits.min(!bits);
    let shift = 31 - BIN_BITS - (tail | 1 << BIN_BITS).leading_zeros();
    (bits >> 31) * BINS_PER_TAIL as u32 + (shift << BIN_BITS) + (tail >> shift)
}
