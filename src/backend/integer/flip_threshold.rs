//! The opposing field that a unit withstands without flipping. The twin is `shaders/flip_threshold.wgsl`.

use super::scale::floor;
use crate::random::StepNoise;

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
            FlipThreshold::Thermal(levels) => {
                let bits = noise.bits(unit);
                let tail = bits.min(!bits);
                let shift = (tail | 1 << BIN_BITS).ilog2() - BIN_BITS;
                let bin = (shift << BIN_BITS) + (tail >> shift);
                levels[(bits >> 31) as usize * BINS_PER_TAIL + bin as usize]
            }
        }
    }
}
