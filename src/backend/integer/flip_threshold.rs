//! The opposing field above which a unit flips. Its GPU twin is `shaders/flip_threshold.wgsl`.
//!
//! Without noise that is a fixed number. The Glauber update makes a unit active with probability
//! 1/(1 + e^(−2h/T)). That is the same as flipping it when its opposing field exceeds
//! −(T/2)·ln(u/(1 − u)), for a u that is drawn uniformly from (0, 1). So thermal noise is a flip
//! threshold that is drawn anew for each unit and step.
//!
//! The logarithm would round differently on each device, so it is tabled. The *tail* of u is its
//! distance from the nearer of 0 and 1. Tails are sorted into *bins* that narrow with the tail, as
//! floating-point numbers do, so rare flips are as accurate as common ones.

use super::scale::floor;
use crate::error::{Error, bad_input};
use crate::model::hopfield::{self, Ties};
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::spelling::{Setting, Spelling};
use crate::state::bits;

/// Each halving of the tail is cut into 2¹⁰ bins. So the probability of a flip, and that of none,
/// has a relative error under 1/2048.
const BIN_BITS: u32 = 10;
const BINS_PER_TAIL: usize = (32 - BIN_BITS as usize) << BIN_BITS;

/// No entry of the table is further than this many T from its middle: ½·ln 2³³ is 11.44.
pub const LARGEST_NOISE: f64 = 11.5;

pub enum FlipThreshold {
    Fixed(FixedThresholds),
    /// The threshold of each bin: first those of u < ½, then those of u > ½.
    Thermal(Vec<i32>),
}

/// The flip thresholds without noise. They also decide ties: with both at 0 a unit with no field
/// keeps its value, and with `to_turn_on` at −1 it becomes active.
#[derive(Clone, Copy)]
pub struct FixedThresholds {
    /// The flip threshold of a silent unit.
    pub to_turn_on: i32,
    /// The flip threshold of an active unit.
    pub to_turn_off: i32,
}

impl FixedThresholds {
    #[inline(always)]
    fn of(self, is_active: bool) -> i32 {
        if is_active { self.to_turn_off } else { self.to_turn_on }
    }
}

impl FlipThreshold {
    /// A unit becomes or stays active when its field is at least `threshold`.
    pub fn active_from(threshold: f64) -> Self {
        // For a whole number h, h < θ is −h > −⌈θ⌉, and h ≥ θ is h > ⌈θ⌉ − 1. And −⌈θ⌉ = ⌊−θ⌋.
        let to_turn_off = round_down(-threshold);
        FlipThreshold::Fixed(FixedThresholds { to_turn_on: -to_turn_off - 1, to_turn_off })
    }

    /// The update of a Hopfield network whose fields are multiplied by `scale`.
    pub fn of_hopfield(stored: &hopfield::Stored, scale: f64) -> Self {
        Self::with_ties(stored.ties, stored.self_coupling * scale, stored.temperature * scale)
    }

    /// The same, from a self-coupling and a temperature that are already scaled.
    pub fn with_ties(ties: Ties, self_coupling: f64, temperature: f64) -> Self {
        if ties == Ties::Keep || temperature > 0.0 {
            return Self::glauber(self_coupling, temperature);
        }
        // A silent unit turns on as soon as its opposing field h reaches the self-coupling c. For a
        // whole number, h ≥ c is h > ⌈c⌉ − 1, and ⌈c⌉ = −⌊−c⌋.
        let to_turn_on = -round_down(-self_coupling) - 1;
        FlipThreshold::Fixed(FixedThresholds { to_turn_on, to_turn_off: round_down(self_coupling) })
    }

    /// The Glauber update. At a temperature of 0 a unit takes the sign of its field, and keeps its
    /// value if there is none. A unit's coupling to itself always backs its present value, so it
    /// is part of the threshold and not of the field.
    pub fn glauber(self_coupling: f64, temperature: f64) -> Self {
        if temperature == 0.0 {
            let both = round_down(self_coupling);
            return FlipThreshold::Fixed(FixedThresholds { to_turn_on: both, to_turn_off: both });
        }
        let mut table = vec![0; 2 * BINS_PER_TAIL];
        for bin in 0..BINS_PER_TAIL {
            let tail = middle_of_bin(bin);
            let noise = temperature / 2.0 * libm::log((1.0 - tail) / tail);
            table[bin] = round_down(self_coupling + noise);
            table[BINS_PER_TAIL + bin] = round_down(self_coupling - noise);
        }
        FlipThreshold::Thermal(table)
    }

    pub fn lowered_by(mut self, amount: i32) -> Self {
        match &mut self {
            FlipThreshold::Fixed(fixed) => {
                fixed.to_turn_on -= amount;
                fixed.to_turn_off -= amount;
            }
            FlipThreshold::Thermal(table) => {
                for threshold in table {
                    *threshold -= amount;
                }
            }
        }
        self
    }

    /// The threshold of one unit in the step that `noise` belongs to.
    #[inline(always)]
    pub fn of(&self, unit: usize, is_active: bool, noise: StepNoise) -> i32 {
        match self {
            FlipThreshold::Fixed(fixed) => fixed.of(is_active),
            FlipThreshold::Thermal(table) => table[bin_of(noise.bits(unit)) as usize],
        }
    }

    /// Fills `thresholds` with those of all units of `state`.
    pub fn of_all(&self, state: &[u64], noise: StepNoise, thresholds: &mut [i32]) {
        vectorised!(|_| match self {
            FlipThreshold::Fixed(fixed) if fixed.to_turn_on == fixed.to_turn_off => {
                thresholds.fill(fixed.to_turn_on);
            }
            FlipThreshold::Fixed(fixed) => {
                for (unit, threshold) in thresholds.iter_mut().enumerate() {
                    *threshold = fixed.of(bits::get(state, unit));
                }
            }
            FlipThreshold::Thermal(table) => {
                // The look-up has a loop of its own, so that the hashes vectorise. Between the two
                // loops, `thresholds` holds the bins.
                for (unit, bin) in (0u32..).zip(&mut *thresholds) {
                    *bin = bin_of(noise.bits(unit as usize)) as i32;
                }
                for entry in thresholds {
                    *entry = table[*entry as usize];
                }
            }
        })
    }
}

/// The error for noise that is fainter than the rounding of a threshold, where that decides units.
pub fn too_cold(spelling: Spelling) -> Error {
    bad_input!(
        "{} is too small beside the weights for this backend, which must round the threshold by \
         about as much; raise it, set it to 0, or use {}",
        spelling.key("model.temperature"),
        spelling.with(Setting::Backend, "reference")
    )
}

/// A whole number exceeds `threshold` exactly when it exceeds this. No field reaches the clamped
/// ends, and negating them cannot overflow.
fn round_down(threshold: f64) -> i32 {
    let limit = f64::from(i32::MAX - 2);
    floor(threshold).clamp(-limit, limit) as i32
}

/// The entry of the thermal table for u = `random_bits` / 2³².
#[inline(always)]
fn bin_of(random_bits: u32) -> u32 {
    let is_upper_half = random_bits >> 31;
    let tail = random_bits.min(!random_bits);
    // The tail keeps its leading 1 and the `BIN_BITS` after it. A shorter one loses nothing.
    let dropped_bits = 31 - BIN_BITS - (tail | 1 << BIN_BITS).leading_zeros();
    is_upper_half * BINS_PER_TAIL as u32 + (dropped_bits << BIN_BITS) + (tail >> dropped_bits)
}

/// The tail, between 0 and ½, in the middle of a bin. This undoes [`bin_of`].
fn middle_of_bin(bin: usize) -> f64 {
    let dropped_bits = (bin >> BIN_BITS).saturating_sub(1);
    let kept = bin - (dropped_bits << BIN_BITS);
    libm::ldexp(kept as f64 + 0.5, dropped_bits as i32 - 32)
}
