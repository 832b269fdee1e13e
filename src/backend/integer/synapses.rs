//! The synapses of a sparse network in fixed point. The twin is `shaders/synapses.wgsl`.
//!
//! A weight is made in three stages. The *raw* weight is the rule's sum in 30 bits. Resources and
//! the sigmoid turn its magnitude into a *fine* value. Dropping `shift` bits gives the stored
//! weight. That last rounding is dithered by a fixed hash of the two units: weights take few
//! distinct values, and plain rounding would give equal ones equal errors, which add up in a field.
//! Only winners-take-all rounds plainly, since there equal fields must stay equal.

use super::Columns;
use super::scale::gcd;
use crate::error::{Result, refuse};
use crate::model::dilution::{Dilution, tag};
use crate::model::sparse::{Depression, LARGEST_NARROW_WEIGHT, Rule, Sigmoid, Stored};
use crate::simd::vectorised;
use crate::spelling::{Setting, Spelling};
use crate::state::{BitMatrix, bits};

/// The resource r = 1, as it is kept between steps.
pub const FULL_RESOURCE: u32 = 1 << 30;
/// The resource r = 1, as it multiplies a weight.
pub const FULL_STRENGTH: u32 = 1 << 16;
/// 2⁻¹⁶ of a full resource.
pub const RESOURCE_TOLERANCE: u32 = FULL_RESOURCE >> 16;

const RAW_LIMIT: f64 = (1 << 30) as f64;
const NARROW_LIMIT: f64 = 32_766.0;

pub struct Synapses {
    pub columns: Columns,
    /// Co-activity counts are cut to this: 1 under the Willshaw rule.
    pub count_ceiling: u32,
    /// raw = count·`count_scale` + `offset` − `usage[i]` − `usage[j]`, in wrapping arithmetic.
    pub count_scale: i32,
    pub offset: i32,
    pub usage: Vec<i32>,
    /// Each unit's [`tag`].
    pub dither: Vec<u32>,
    pub is_dithered: bool,
    pub dilution: Option<Dilution>,
    pub curve: Option<Curve>,
    pub shift: u32,
    /// Stored weights per unit of field.
    pub scale: f64,
    /// No stored weight is larger than this.
    pub amplitude: f64,
    /// The largest u·g′(u), in stored weights.
    pub steepness: f64,
    pub depletion: Option<Depletion>,
}

/// The sigmoid on raw magnitudes, as straight segments.
pub struct Curve {
    /// The value at the start of each segment and its rise. The last one goes on for ever.
    pub knots: Vec<[u32; 2]>,
    pub segment_bits: u32,
    /// The curve is `height`·tanh(`slope`·raw), in stored weights.
    pub height: f64,
    pub slope: f64,
}

/// 1/τ and δ as fractions of 2³².
#[derive(Clone, Copy)]
pub struct Depletion {
    pub recovery: u32,
    pub cost: u32,
}

impl Depletion {
    fn new(Depression { tau, delta }: Depression) -> Self {
        let fraction = |share: f64| (share * 2f64.powi(32)).round() as u32;
        Self { recovery: fraction(1.0 / tau), cost: fraction(delta) }
    }

    /// r ← r + (1−r)/τ − δ·r·s
    #[inline(always)]
    pub fn next(self, resource: u32, active: bool) -> u32 {
        let times = |a: u32, b: u32| ((u64::from(a) * u64::from(b)) >> 32) as u32;
        let spent = times(resource, if active { self.cost } else { 0 });
        resource + times(FULL_RESOURCE - resource, self.recovery) - spent
    }
}

/// A resource rounded to the 16 bits in which it multiplies a weight.
#[inline(always)]
pub fn strength(resource: u32) -> u32 {
    (resource + (1 << 13)) >> 14
}

impl Curve {
    /// `weight_per_raw` turns raw weights, which reach `largest_raw`, into real ones.
    fn new(
        sigmoid: Sigmoid,
        weight_per_raw: f64,
        largest_raw: f64,
        scale: f64,
        shift: u32,
    ) -> Self {
        let (height, slope) = (scale * 0.5 / sigmoid.a, weight_per_raw * sigmoid.b / 2.0);
        // tanh is within 3e-8 of 1 from 9 on.
        let range = largest_raw.min(9.0 / slope).ceil() as u32;
        let segment_bits = (range >> 11).max(1).ilog2();
        let value = |knot: u32| {
            let raw = f64::from(knot) * f64::from(1u32 << segment_bits);
            libm::ldexp(height * libm::tanh(slope * raw), shift as i32).round() as u32
        };
        let values: Vec<u32> = (0..=(range >> segment_bits) + 1).map(value).collect();
        let mut knots: Vec<_> = values.windows(2).map(|v| [v[0], v[1] - v[0]]).collect();
        knots.push([values[values.len() - 1], 0]);
        Self { knots, segment_bits, height, slope }
    }

    /// Replaces each magnitude by the curve's value there.
    #[inline(always)]
    fn apply<const LANES: usize>(&self, magnitudes: &mut [u32; LANES]) {
        let (bits, Some(last)) = (self.segment_bits, self.knots.len().checked_sub(1)) else {
            return;
        };
        // The look-up has a loop of its own, so that the arithmetic around it vectorises.
        let mut knots = [[0; 2]; LANES];
        for (knot, magnitude) in knots.iter_mut().zip(&*magnitudes) {
            *knot = self.knots[((magnitude >> bits) as usize).min(last)];
        }
        // Twelve bits of the place within the segment keep the product in 32 bits.
        let kept = bits.min(12);
        for (magnitude, [start, rise]) in magnitudes.iter_mut().zip(knots) {
            let place = (*magnitude >> (bits - kept)) & ((1 << kept) - 1);
            *magnitude = start + ((rise * place) >> kept);
        }
    }
}

/// The units at the other end of a group of synapses.
#[derive(Clone, Copy)]
pub struct Peers<'a, const LANES: usize> {
    pub usage: &'a [i32; LANES],
    pub dither: &'a [u32; LANES],
    /// A strength of zero gives a weight of zero.
    pub strengths: &'a [u32; LANES],
    /// Whether they send to the one unit, or else receive from it.
    pub are_senders: bool,
}

impl Synapses {
    pub fn new(stored: &Stored, patterns: &BitMatrix, spelling: Spelling) -> Result<Self> {
        let (count, neurons) = (patterns.rows() as f64, patterns.columns());
        let (centre, divisor) = stored.centre_and_divisor(neurons, patterns.rows());
        let divisor = divisor * stored.dilution.map_or(1.0, |dilution| dilution.connectivity);
        let transposed = patterns.transposed();
        let mut uses = vec![0.0; neurons];
        vectorised!(|_| for (uses, column) in uses.iter_mut().zip(transposed.iter()) {
            *uses = bits::count(column) as f64;
        });
        if stored.depression.is_some() && uses.iter().any(|&uses| uses > f64::from(u16::MAX)) {
            refuse!("with depression a unit can be active in at most 65,535 patterns; store fewer");
        }

        // By Cauchy–Schwarz no sum exceeds the largest Σ (xᵢ−c)².
        let square = |uses: &f64| uses * (1.0 - 2.0 * centre) + count * centre * centre;
        let willshaw = stored.rule == Rule::Willshaw;
        let largest_sum = if willshaw { 1.0 } else { uses.iter().map(square).fold(1.0, f64::max) };
        // With f = p/d in lowest terms, d² times a covariance sum is a whole number.
        let denominator = (stored.coding.1 / gcd(stored.coding.0, stored.coding.1)) as f64;
        let whole = if stored.rule == Rule::Covariance { denominator * denominator } else { 1.0 };
        let is_exact = whole * largest_sum <= RAW_LIMIT;
        let base = if is_exact { whole } else { 1.0 };
        let spare_bits = ((RAW_LIMIT / (base * largest_sum)) as u32).max(1).ilog2();
        let count_scale = base * f64::from(1u32 << spare_bits);
        let (largest_raw, weight_per_raw) =
            (count_scale * largest_sum + 2.0, 1.0 / (count_scale * divisor));

        // No field may overflow, whichever units are active.
        let mut room = (f64::from(i32::MAX - 4) / neurons as f64).floor() - 2.0;
        if stored.temperature > 0.0 {
            // The threshold and the noise, which stays under 12·T, get half of the range.
            let largest = largest_raw * weight_per_raw;
            let largest = stored.sigmoid.map_or(largest, |sigmoid| sigmoid.of(largest));
            let reach = stored.threshold.abs() + 12.0 * stored.temperature;
            room = (room / 2.0).min(RAW_LIMIT * largest / reach).floor() - 1.0;
            if room < 256.0 {
                refuse!(
                    "{} or {} is millions of times the largest weight; lower it, or use {}",
                    spelling.key("model.threshold"),
                    spelling.key("model.temperature"),
                    spelling.with(Setting::Backend, "reference")
                );
            }
        }
        let (curve, shift, scale, amplitude, steepness);
        if let Some(sigmoid) = stored.sigmoid {
            let largest = sigmoid.of(largest_raw * weight_per_raw);
            let narrow = largest <= LARGEST_NARROW_WEIGHT;
            let (limit, dropped) =
                if narrow { (NARROW_LIMIT, 10) } else { (f64::from(1 << 23), 2) };
            (shift, amplitude) = (dropped, limit.min(room));
            scale = (amplitude - 1.0) / largest;
            let made = Curve::new(sigmoid, weight_per_raw, largest_raw, scale, shift);
            // x·tanh′(x) peaks at 0.44774.
            steepness = (0.4478 * made.height).min(amplitude);
            curve = Some(made);
        } else {
            let fitting = (0..31).find(|&bits| libm::ldexp(largest_raw, -bits) <= room);
            let fitting = fitting.unwrap_or(30) as u32;
            // Whole-number weights need no spare bits, unless resources scale them or noise is added.
            let stays_whole = is_exact && stored.depression.is_none() && stored.temperature == 0.0;
            shift = if stays_whole { fitting.max(spare_bits) } else { fitting };
            scale = libm::ldexp(1.0 / weight_per_raw, -(shift as i32));
            amplitude = libm::ldexp(largest_raw, -(shift as i32)).ceil();
            (curve, steepness) = (None, amplitude);
        }

        let columns = Columns::new(&transposed);
        let wrapped = |value: f64| value.round() as i64 as i32;
        uses.resize(columns.stride, 0.0);
        Ok(Self {
            count_ceiling: if willshaw { 1 } else { u32::MAX },
            count_scale: count_scale as i32,
            offset: wrapped(count_scale * count * centre * centre),
            usage: uses.iter().map(|uses| wrapped(count_scale * centre * uses)).collect(),
            dither: (0..columns.stride).map(tag).collect(),
            is_dithered: stored.winners.is_none(),
            dilution: stored.dilution,
            depletion: stored.depression.map(Depletion::new),
            columns,
            curve,
            shift,
            scale,
            amplitude,
            steepness,
        })
    }

    pub fn is_symmetric(&self) -> bool {
        self.dilution.is_none_or(|dilution| dilution.skew == 1)
    }

    pub fn is_narrow(&self) -> bool {
        self.amplitude <= NARROW_LIMIT
    }

    /// The raw weight between two different units that are active together in `count` patterns.
    /// `usage` is the sum of their two entries.
    #[inline(always)]
    pub fn raw(&self, count: u32, usage: i32) -> i32 {
        (count as i32).wrapping_mul(self.count_scale).wrapping_add(self.offset).wrapping_sub(usage)
    }

    /// The stored weights g(w·r) between `unit` and `peers`, which share `counts` patterns with it.
    #[inline(always)]
    pub fn weights<const LANES: usize>(
        &self,
        unit: usize,
        counts: &[i32; LANES],
        peers: Peers<LANES>,
    ) -> [i32; LANES] {
        let (own_usage, own_dither, shift) = (self.usage[unit], self.dither[unit], self.shift);
        let (mut values, mut fine) = ([0; LANES], [0; LANES]);
        for lane in 0..LANES {
            values[lane] = self.raw(counts[lane] as u32, own_usage.wrapping_add(peers.usage[lane]));
            let (size, strength) = (values[lane].unsigned_abs(), peers.strengths[lane]);
            fine[lane] = (size >> 16) * strength + (((size & 0xffff) * strength) >> 16);
        }
        if let Some(dilution) = self.dilution {
            for (fine, &peer) in fine.iter_mut().zip(peers.dither) {
                let (receiver, sender) =
                    if peers.are_senders { (own_dither, peer) } else { (peer, own_dither) };
                *fine = if dilution.keeps(receiver, sender) { *fine } else { 0 };
            }
        }
        if let Some(curve) = &self.curve {
            curve.apply(&mut fine);
        }
        let (mask, half) =
            if self.is_dithered { ((1 << shift) - 1, 0) } else { (0, (1 << shift) / 2) };
        for lane in 0..LANES {
            let signed = if values[lane] < 0 { fine[lane].wrapping_neg() } else { fine[lane] };
            let dither = own_dither.wrapping_add(peers.dither[lane]) & mask | half;
            values[lane] = signed.wrapping_add(dither) as i32 >> shift;
        }
        values
    }

    /// How far rounding and the curve's straight segments can move a stored weight.
    pub fn rounding_margin(&self) -> f64 {
        // A depressed raw weight is cut to a whole number before the curve sees it.
        let per_raw = self.curve.as_ref().map_or(0.0, |curve| curve.height * curve.slope);
        2.0 + self.amplitude / 65536.0 + per_raw.min(self.amplitude)
    }
}
