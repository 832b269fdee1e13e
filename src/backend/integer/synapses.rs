//! The synapses of a sparse network in fixed point. Its GPU twin is `shaders/synapses.wgsl`.
//!
//! The *count* of two units is the number of patterns in which both are active, and the *uses* of a
//! unit are the number in which it is active. Every rule's weight is a multiple of
//!
//! Σₖ (xᵢᵏ − c)(xⱼᵏ − c) = count − c·usesᵢ − c·usesⱼ + P·c²,
//!
//! so a weight can be made from its count whenever it is needed. That takes three stages:
//!
//! 1. The *raw* weight w is this sum, scaled to 30 bits.
//! 2. The *fine* weight is g(w·r), where r is the sender's resource and g the sigmoid, if any.
//! 3. The *stored* weight, which fields add up, is the fine one without its lowest `shift` bits.
//!
//! That last rounding is *dithered*: a fixed hash of the two units is added before the bits are
//! dropped. Weights take few distinct values, and plain rounding would give equal ones equal errors,
//! which add up in a field. Only winners-take-all rounds plainly, since there equal fields must stay
//! equal.

use super::active_lists::ActiveLists;
use super::columns::{Columns, WIDEST_READ};
use super::curve::Curve;
use super::precision::{NARROW_LIMIT, RawScale, StoredScale};
use super::resources::Depletion;
use crate::error::{Result, refuse};
use crate::model::dilution::{Dilution, tag};
use crate::model::sparse::{SparseRule, Stored};
use crate::simd::vectorised;
use crate::spelling::Spelling;
use crate::state::{BitMatrix, bits};

/// The patterns, in the form in which their counts are found most quickly.
pub enum Activity {
    Columns(Columns),
    Lists(Box<ActiveLists>),
}

impl Activity {
    /// Also writes each unit's `uses`.
    fn new(patterns: &BitMatrix, uses: &mut [f64]) -> Self {
        if let Some(lists) = ActiveLists::if_sparse(patterns) {
            for (unit, uses) in uses.iter_mut().enumerate() {
                *uses = lists.uses(unit) as f64;
            }
            return Activity::Lists(Box::new(lists));
        }
        let transposed = patterns.transposed();
        vectorised!(|_| {
            for (uses, column) in uses.iter_mut().zip(transposed.iter()) {
                *uses = bits::count(column) as f64;
            }
        });
        Activity::Columns(Columns::new(&transposed))
    }
}

pub struct Synapses {
    /// The patterns, from which a backend finds the counts.
    pub activity: Activity,
    /// Counts are cut to this: 1 under the Willshaw rule.
    pub count_ceiling: u32,
    /// raw = count·`count_scale` + `offset` − `usage[i]` − `usage[j]`. The terms may overflow, but
    /// the result fits, so wrapping arithmetic gives it exactly.
    pub count_scale: i32,
    /// P·c², in raw weights.
    pub offset: i32,
    /// Each unit's c·uses, in raw weights.
    pub usage: Vec<i32>,
    /// Each unit's random [`tag`], from which both dithering and dilution draw.
    pub dither: Vec<u32>,
    is_dithered: bool,
    pub dilution: Option<Dilution>,
    /// The sigmoid g. Without one, g(u) = u.
    pub curve: Option<Curve>,
    /// The bits by which a fine weight is finer than a stored one.
    pub shift: u32,
    /// The stored weight that stands for a weight of 1 in the model.
    pub scale: f64,
    /// No stored weight is larger than this.
    pub amplitude: f64,
    /// The largest u·g′(u), in stored weights. It bounds how fast a weight moves with ln r.
    pub steepness: f64,
    /// `None` without depression.
    pub depletion: Option<Depletion>,
}

/// The units at the other end of a group of one unit's synapses, each in its own SIMD lane.
#[derive(Clone, Copy)]
pub struct Peers<'a, const LANES: usize> {
    /// Their entries of [`Synapses::usage`] and [`Synapses::dither`].
    pub usage: &'a [i32; LANES],
    pub dither: &'a [u32; LANES],
    /// The strength of each synapse's sender. A strength of zero gives a weight of zero.
    pub strengths: &'a [u32; LANES],
    /// Whether they send to the one unit, or else receive from it.
    pub are_senders: bool,
}

impl Synapses {
    pub fn new(stored: &Stored, patterns: &BitMatrix, spelling: Spelling) -> Result<Self> {
        let neurons = patterns.columns();
        let mut uses = vec![0.0; neurons];
        let activity = Activity::new(patterns, &mut uses);
        // The kernels for depression keep every count, in 16 bits.
        if stored.depression.is_some() && uses.iter().any(|&uses| uses > f64::from(u16::MAX)) {
            refuse!("with depression a unit can be active in at most 65,535 patterns; store fewer");
        }

        let raw_scale = RawScale::new(stored, &uses, patterns.rows());
        let StoredScale { curve, shift, scale, amplitude, steepness } =
            StoredScale::new(stored, &raw_scale, neurons, spelling)?;
        let count_scale = raw_scale.count_scale;
        let centre = stored.rule_constants(neurons, patterns.rows()).centre;
        let wrapped = |value: f64| value.round() as i64 as i32;

        uses.resize(neurons.next_multiple_of(WIDEST_READ), 0.0);
        Ok(Self {
            count_ceiling: if stored.rule == SparseRule::Willshaw { 1 } else { u32::MAX },
            count_scale: count_scale as i32,
            offset: wrapped(count_scale * patterns.rows() as f64 * centre * centre),
            usage: uses.iter().map(|uses| wrapped(count_scale * centre * uses)).collect(),
            dither: (0..uses.len()).map(tag).collect(),
            is_dithered: stored.winners.is_none(),
            dilution: stored.dilution,
            depletion: stored.depression.map(Depletion::new),
            activity,
            curve,
            shift,
            scale,
            amplitude,
            steepness,
        })
    }

    /// Whether wᵢⱼ = wⱼᵢ at full resources. Only dilution can break that.
    pub fn is_symmetric(&self) -> bool {
        self.dilution.is_none_or(|dilution| dilution.skew == 1)
    }

    /// Whether every stored weight fits 16 bits.
    pub fn is_narrow(&self) -> bool {
        self.amplitude <= NARROW_LIMIT
    }

    /// The raw weight between two different units with this `count`. `usage` is the sum of their two
    /// entries.
    #[inline(always)]
    pub fn raw(&self, count: u32, usage: i32) -> i32 {
        (count as i32).wrapping_mul(self.count_scale).wrapping_add(self.offset).wrapping_sub(usage)
    }

    /// The stored weights between `unit` and `peers`, given its count with each of them. Each stage
    /// is a loop of its own, so that it vectorises.
    #[inline(always)]
    pub fn weights<const LANES: usize>(
        &self,
        unit: usize,
        counts: &[i32; LANES],
        peers: Peers<LANES>,
    ) -> [i32; LANES] {
        let own_usage = self.usage[unit];
        let own_dither = self.dither[unit];
        let shift = self.shift;

        // g is odd, so the fine weights are found as magnitudes, and get their signs at the end.
        let mut weights = [0; LANES];
        let mut fine = [0; LANES];
        for lane in 0..LANES {
            let raw = self.raw(counts[lane] as u32, own_usage.wrapping_add(peers.usage[lane]));
            weights[lane] = raw;
            fine[lane] = times_strength(raw.unsigned_abs(), peers.strengths[lane]);
        }
        if let Some(dilution) = self.dilution {
            for (fine, &peer_dither) in fine.iter_mut().zip(peers.dither) {
                let receiver = if peers.are_senders { own_dither } else { peer_dither };
                let sender = if peers.are_senders { peer_dither } else { own_dither };
                *fine = if dilution.keeps(receiver, sender) { *fine } else { 0 };
            }
        }
        if let Some(curve) = &self.curve {
            curve.apply(&mut fine);
        }

        // The shift rounds down. Adding a random part of a step first makes that unbiased, and
        // adding half a step makes it round to the nearest. The sum of two tags is symmetric.
        let random_mask = if self.is_dithered { (1 << shift) - 1 } else { 0 };
        let half_step = if self.is_dithered { 0 } else { (1 << shift) / 2 };
        for lane in 0..LANES {
            let signed = if weights[lane] < 0 { fine[lane].wrapping_neg() } else { fine[lane] };
            let added = (own_dither.wrapping_add(peers.dither[lane]) & random_mask) | half_step;
            weights[lane] = signed.wrapping_add(added) as i32 >> shift;
        }
        weights
    }

    /// How far rounding can move a stored weight, or the difference of two.
    pub fn rounding_margin(&self) -> f64 {
        let from_dropped_bits = 2.0;
        let from_straight_segments = self.amplitude / 65536.0;
        // w·r is cut to a whole number before the curve sees it, and the curve is steepest at 0.
        let steepest_slope = self.curve.as_ref().map_or(0.0, |curve| curve.height * curve.slope);
        from_dropped_bits + from_straight_segments + steepest_slope.min(self.amplitude)
    }
}

/// ⌊`magnitude` × `strength` / 2¹⁶⌋. The halves of the magnitude are multiplied one at a time, as
/// WGSL has no 64-bit product.
#[inline(always)]
fn times_strength(magnitude: u32, strength: u32) -> u32 {
    (magnitude >> 16) * strength + (((magnitude & 0xffff) * strength) >> 16)
}
