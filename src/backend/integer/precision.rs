//! Chooses how finely the weights of a sparse network are kept: as finely as can be without any
//! overflow. [`super::synapses`] defines raw, fine and stored weights.

use super::curve::Curve;
use super::scale::gcd;
use crate::error::{Result, refuse};
use crate::model::sparse::{
    CodingLevel, LARGEST_NARROW_WEIGHT, RuleConstants, Sigmoid, SparseRule, Stored,
};
use crate::spelling::{Setting, Spelling};

/// The largest raw weight, but for rounding.
const RAW_LIMIT: f64 = (1 << 30) as f64;
/// The largest stored weight of a network whose couplings have 16 bits.
pub const NARROW_LIMIT: f64 = 32_766.0;
/// The largest stored weight of any other network with a sigmoid.
const WIDE_LIMIT: f64 = (1 << 23) as f64;

/// The scale of raw weights. A raw weight is the rule's sum Σₖ (xᵢᵏ − c)(xⱼᵏ − c) times `count_scale`.
pub struct RawScale {
    pub count_scale: f64,
    /// Whether raw weights need no rounding.
    is_exact: bool,
    /// The doublings of `count_scale` that only fill the 30 bits. Exact weights end in as many zeros.
    spare_bits: u32,
    /// No raw weight is larger than this.
    largest: f64,
    /// The model's weight that a raw weight of 1 stands for.
    weight_per_raw: f64,
}

impl RawScale {
    /// `uses` holds, for each unit, the number of the `patterns` that it is active in.
    pub fn new(stored: &Stored, uses: &[f64], patterns: usize) -> Self {
        let RuleConstants { centre, divisor } = stored.rule_constants(uses.len(), patterns);
        let divisor = divisor * stored.dilution.map_or(1.0, |dilution| dilution.connectivity);

        // By the Cauchy–Schwarz inequality, no sum exceeds the largest Σₖ (xᵢᵏ − c)².
        let sum_of_squares =
            |uses: &f64| uses * (1.0 - 2.0 * centre) + patterns as f64 * centre * centre;
        let largest_sum = match stored.rule {
            SparseRule::Willshaw => 1.0,
            SparseRule::Covariance | SparseRule::Hebb => {
                uses.iter().map(sum_of_squares).fold(1.0, f64::max)
            }
        };

        // With f = p/d in lowest terms, d² times a covariance sum is a whole number.
        let CodingLevel { active, all } = stored.coding_level;
        let denominator = (all as u64 / gcd(active as u64, all as u64)) as f64;
        let makes_whole = match stored.rule {
            SparseRule::Covariance => denominator * denominator,
            SparseRule::Hebb | SparseRule::Willshaw => 1.0,
        };
        let is_exact = makes_whole * largest_sum <= RAW_LIMIT;
        let base = if is_exact { makes_whole } else { 1.0 };
        let spare_bits = ((RAW_LIMIT / (base * largest_sum)) as u32).max(1).ilog2();
        let count_scale = base * f64::from(1u32 << spare_bits);
        Self {
            count_scale,
            is_exact,
            spare_bits,
            // Three terms of a raw weight are rounded, each by at most ½.
            largest: count_scale * largest_sum + 2.0,
            weight_per_raw: 1.0 / (count_scale * divisor),
        }
    }

    /// No weight of the model is larger than this, before any sigmoid.
    fn largest_weight(&self) -> f64 {
        self.largest * self.weight_per_raw
    }
}

/// The scale of stored weights. [`Synapses`](super::synapses::Synapses) explains the fields.
pub struct StoredScale {
    pub curve: Option<Curve>,
    pub shift: u32,
    pub scale: f64,
    pub amplitude: f64,
    pub steepness: f64,
}

impl StoredScale {
    pub fn new(
        stored: &Stored,
        raw: &RawScale,
        neurons: usize,
        spelling: Spelling,
    ) -> Result<Self> {
        let largest_allowed = largest_allowed_weight(stored, raw, neurons, spelling)?;
        Ok(match stored.sigmoid {
            Some(sigmoid) => Self::with_sigmoid(sigmoid, raw, largest_allowed),
            None => Self::linear(stored, raw, largest_allowed),
        })
    }

    fn with_sigmoid(sigmoid: Sigmoid, raw: &RawScale, largest_allowed: f64) -> Self {
        let largest = sigmoid.of(raw.largest_weight());
        let is_narrow = largest <= LARGEST_NARROW_WEIGHT;
        let limit = if is_narrow { NARROW_LIMIT } else { WIDE_LIMIT };
        // Either way, a fine weight has 25 bits.
        let shift = if is_narrow { 10 } else { 2 };
        let amplitude = limit.min(largest_allowed);
        // Rounding can add 1 to the largest weight.
        let scale = (amplitude - 1.0) / largest;
        // g(w) = tanh(b·w/2) / (2a)
        let height = scale * 0.5 / sigmoid.a;
        let slope = raw.weight_per_raw * sigmoid.b / 2.0;
        Self {
            curve: Some(Curve::new(height, slope, raw.largest, shift)),
            shift,
            scale,
            amplitude,
            // x·tanh′(x) peaks at 0.44774.
            steepness: (0.4478 * height).min(amplitude),
        }
    }

    /// Without a sigmoid, a stored weight is a raw one with its low bits dropped.
    fn linear(stored: &Stored, raw: &RawScale, largest_allowed: f64) -> Self {
        // Each dropped bit halves the weights. At least this many must go for the largest to fit.
        let fits_without = |bits: &i32| libm::ldexp(raw.largest, -bits) <= largest_allowed;
        let fewest_dropped = (0..31).find(fits_without).unwrap_or(30) as u32;
        // The spare bits of exact weights are zeros. Dropping them too loses nothing, and often lets
        // the matrix fit 16 bits. They stay if resources or noise need steps finer than a weight's.
        let stays_whole = raw.is_exact && stored.depression.is_none() && stored.temperature == 0.0;
        let shift = if stays_whole { fewest_dropped.max(raw.spare_bits) } else { fewest_dropped };
        let amplitude = libm::ldexp(raw.largest, -(shift as i32)).ceil();
        Self {
            curve: None,
            shift,
            scale: libm::ldexp(1.0 / raw.weight_per_raw, -(shift as i32)),
            amplitude,
            // With g(u) = u, u·g′(u) is the weight itself.
            steepness: amplitude,
        }
    }
}

/// The largest stored weight with which no field overflows, whichever units are active.
fn largest_allowed_weight(
    stored: &Stored,
    raw: &RawScale,
    neurons: usize,
    spelling: Spelling,
) -> Result<f64> {
    // A field sums up to N weights. The small margins here and below are for rounding.
    let without_noise = (f64::from(i32::MAX - 4) / neurons as f64).floor() - 2.0;
    if stored.temperature == 0.0 {
        return Ok(without_noise);
    }
    // The weights get half of the range. The other half, 2³⁰, must hold the threshold and the noise
    // on the same scale. The noise stays under 12·T.
    let largest = match stored.sigmoid {
        Some(sigmoid) => sigmoid.of(raw.largest_weight()),
        None => raw.largest_weight(),
    };
    let threshold_and_noise = stored.threshold.abs() + 12.0 * stored.temperature;
    let half_range = f64::from(1 << 30);
    let allowed =
        (without_noise / 2.0).min(half_range * largest / threshold_and_noise).floor() - 1.0;
    if allowed < 256.0 {
        refuse!(
            "{} or {} is millions of times the largest weight; lower it, or use {}",
            spelling.key("model.threshold"),
            spelling.key("model.temperature"),
            spelling.with(Setting::Backend, "reference")
        );
    }
    Ok(allowed)
}
