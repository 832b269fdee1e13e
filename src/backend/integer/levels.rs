//! The thresholds, self-coupling and temperature of a Hopfield network with a matrix of weights, on
//! one scale with those weights.
//!
//! With the self-coupling c, a silent unit turns on when its input passes the *level* θ + c, and an
//! active one turns off under the level θ − c. The *reach* is the most that weights and thermal noise
//! can add up to. A level beyond the reach decides its unit, however far beyond it lies. So such
//! levels can be moved closer, which lets 32 bits hold any mix of sizes.

use super::flip_threshold::{self, FlipThreshold, LARGEST_NOISE};
use super::scale::{self, LARGEST_SUM, WeightScale, floor, floor_log2, is_whole};
use crate::error::Result;
use crate::model::hopfield::Stored;
use crate::spelling::Spelling;
use crate::state::Matrix;
use crate::state::matrix::largest_magnitude;

/// Scaled thresholds are cut to this, so that a field less its threshold fits 32 bits.
const LARGEST_THRESHOLD: f64 = 2.0 * LARGEST_SUM;
/// Thresholds may be rounded if the reach has at least this many steps.
const FINE_ENOUGH: f64 = (1 << 24) as f64;
/// One step moves the chance of a flip by up to 1/(2T), which is negligible if T has this many steps.
const HIDES_ROUNDING: f64 = 256.0;

pub struct Levels {
    /// What the weights and the temperature are multiplied by.
    pub scale: f64,
    /// One for each unit, scaled and rounded.
    pub thresholds: Vec<i32>,
    /// Scaled, but not always whole.
    self_coupling: f64,
}

impl Levels {
    /// `weight_scale` is what [the weights alone](scale::for_weights) would have.
    pub fn new(
        stored: &Stored,
        weights: &Matrix,
        weight_scale: WeightScale,
        spelling: Spelling,
    ) -> Result<Self> {
        let mut of_weights = weight_scale.factor;
        if stored.has_given_weights && stored.temperature * of_weights < HIDES_ROUNDING {
            of_weights = scale::keeping_ties(of_weights, weights);
        }
        if stored.thresholds.is_empty() {
            let self_coupling = stored.self_coupling * of_weights;
            return Ok(Self {
                scale: of_weights,
                thresholds: vec![0; weights.rows()],
                self_coupling,
            });
        }
        let largest_sum = weight_scale.largest_sum;
        // Without weights or noise, a reach as small as rounding still tells θ from c.
        let rounding = (1e-13 * stored.self_coupling.abs()).max(1e-200);
        let reach = (largest_sum + LARGEST_NOISE * stored.temperature).max(rounding);

        let scale = finer_for_thresholds(of_weights, largest_sum, &stored.thresholds);
        let mut levels = if suits(scale, stored, reach) {
            Self::as_given(stored, scale)
        } else {
            let doublings = floor_log2(LARGEST_SUM / 2.0 / reach / of_weights);
            Self::moved_closer(stored, libm::ldexp(of_weights, doublings))
        };
        // Rounding c as θ is rounded keeps a tie between them, and the even weights keep all others.
        let has_even_weights = levels.scale > of_weights;
        let is_in_range = levels.self_coupling.abs() <= LARGEST_SUM;
        if stored.temperature == 0.0 && has_even_weights && is_in_range {
            levels.self_coupling = round_level(levels.self_coupling).into();
        }
        if blurs_a_tie(stored, weights, of_weights, levels.scale) {
            return Err(flip_threshold::too_cold(spelling));
        }
        Ok(levels)
    }

    fn as_given(stored: &Stored, scale: f64) -> Self {
        let thresholds = stored.thresholds.iter().map(|threshold| round_level(threshold * scale));
        let self_coupling = stored.self_coupling * scale;
        Self { scale, thresholds: thresholds.collect(), self_coupling }
    }

    /// The `scale` leaves the reach at most half of [`LARGEST_SUM`]. If |c| is far beyond that, at most
    /// one of a unit's two levels is within reach. Taking as much from |θ| as from |c| leaves that one
    /// where it is.
    fn moved_closer(stored: &Stored, scale: f64) -> Self {
        let self_coupling = stored.self_coupling;
        if self_coupling.abs() * scale <= LARGEST_SUM {
            return Self::as_given(stored, scale);
        }
        let mut thresholds = Vec::new();
        for threshold in &stored.thresholds {
            let size = (threshold.abs() - self_coupling.abs()) * scale + LARGEST_SUM;
            thresholds.push(round_level(size.max(0.0).copysign(*threshold)));
        }
        Self { scale, thresholds, self_coupling: LARGEST_SUM.copysign(self_coupling) }
    }

    pub fn flip_threshold(&self, stored: &Stored) -> FlipThreshold {
        FlipThreshold::with_ties(stored.ties, self.self_coupling, stored.temperature * self.scale)
    }
}

/// The scale, made finer by a power of two if it leaves some thresholds between whole numbers.
fn finer_for_thresholds(scale: f64, largest_sum: f64, thresholds: &[f64]) -> f64 {
    if scale::makes_whole(scale, thresholds) {
        return scale;
    }
    // A threshold far beyond every field needs no precision, so it may not use up the range.
    let far_beyond = 1e3 * (1.0 + largest_sum);
    let largest_threshold = largest_magnitude(thresholds.iter().copied()).min(far_beyond);
    let largest = largest_sum.max(largest_threshold);
    let spare_factor = (LARGEST_SUM - thresholds.len() as f64) / (largest * scale);
    scale * 2f64.powi(floor_log2(spare_factor.min(1e30)).max(0))
}

/// Whether this scale keeps each level that is within reach, and leaves the others beyond it.
fn suits(scale: f64, stored: &Stored, reach: f64) -> bool {
    let thresholds = &stored.thresholds;
    let is_any_cut = largest_magnitude(thresholds.iter().copied()) * scale > LARGEST_THRESHOLD;
    // Rounding adds less than 1 to each of a unit's weights.
    let furthest = (reach + stored.self_coupling.abs()) * scale + thresholds.len() as f64;
    if is_any_cut && furthest >= LARGEST_THRESHOLD {
        return false;
    }
    reach * scale >= FINE_ENOUGH || scale::makes_whole(scale, thresholds)
}

/// Whether the noise is too faint to hide that a threshold was rounded. That matters only where
/// fields can all but tie with it, which takes weights that the scale `of_weights` makes whole.
fn blurs_a_tie(stored: &Stored, weights: &Matrix, of_weights: f64, scale: f64) -> bool {
    let temperature = stored.temperature;
    if temperature == 0.0 || temperature * scale >= HIDES_ROUNDING {
        return false;
    }
    let is_near_a_field = |level: f64| {
        let nearest_field = (level * of_weights).round() / of_weights;
        (level - nearest_field).abs() < LARGEST_NOISE * temperature + 1.0 / scale
    };
    let is_blurred = |&threshold: &f64| {
        let levels = [threshold + stored.self_coupling, threshold - stored.self_coupling];
        !is_whole(threshold * scale) && levels.into_iter().any(is_near_a_field)
    };
    stored.thresholds.iter().any(is_blurred) && scale::makes_whole(of_weights, weights.values())
}

/// Rounds a scaled threshold. One that is not whole becomes odd. Exact weights are even once their
/// scale has been made finer, so no field ties with it by accident.
fn round_level(level: f64) -> i32 {
    let whole = floor(level).clamp(-LARGEST_THRESHOLD, LARGEST_THRESHOLD) as i32;
    if is_whole(level) { whole } else { whole | 1 }
}
