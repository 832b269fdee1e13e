//! One synchronous step of a sparse network with depressing synapses. Its GPU twins are in
//! `shaders/depression/`.
//!
//! The *exact* field of unit i is Σⱼ g(wᵢⱼ·rⱼ) over the active units j, the *senders*. The weight
//! wᵢⱼ follows from the *count* of patterns in which both units are active. A resource r is spent while
//! its unit is active, and recovers towards 1 (see `integer/resources.rs`, where r in 16 bits is called
//! a *strength*). Resources change in every step, so an exact field takes a sigmoid g for each synapse,
//! which costs far more than adding a row. But a step needs to know only which fields exceed the
//! threshold. So each unit is judged by the first of these that leaves no doubt, given a proven bound on
//! its error:
//!
//! 1. Its *static* field, which is the field at full resources. The caller keeps it by adding rows.
//! 2. An estimate of all exact fields from small tables ([`super::estimate`]). It is made only when
//!    the static fields leave many units in doubt.
//! 3. Its static field plus its *correction*, which is the exact field less the static one at the
//!    last step at which the exact one was summed.
//! 4. Its exact field.
//!
//! The result is that of summing every field exactly.
//!
//! The bounds of 1 and 3 rest on one fact. The slope of g(w·r) against ln r is u·g′(u) with u = w·r,
//! which is at most the synapses' `steepness`. So moving a resource from r to r′ moves a weight by at
//! most `steepness`·|ln(r/r′)|, and that is at most `steepness`·|r − r′| / min(r, r′). A sender's
//! *deficit* is 1 − r. The deficits therefore bound the corrections, and the changes of the deficits
//! bound how far the corrections can *drift* from step to step.

use super::coarse::{HALF_STEP, Precision};
use super::estimate::FieldEstimator;
use super::fields::{Approximation, field};
use super::senders::{Deficits, GROUP, Senders};
use super::tiles::{TILE, Tile, TileBuffer, prefetch};
use crate::backend::integer::Synapses;
use crate::backend::integer::resources::{Depletion, FULL_STRENGTH};
use crate::simd::vectorised;
use crate::state::bits;
use fearless_simd::Simd;
use std::sync::OnceLock;

/// One exact sum costs about as much as the estimates of this many units.
const ESTIMATES_PER_EXACT_SUM: usize = 40;
/// Up to this mean deficit, an estimate is no better than the static field.
const SMALL_DEFICIT: f64 = 0.04;

pub struct DepressionKernel {
    synapses: Synapses,
    depletion: Depletion,
    neurons: usize,
    /// For each pair of units, the number of patterns in which both are active.
    counts: TileBuffer<u16>,
    /// It is built when it is first needed, as weak depression never needs it.
    estimator: OnceLock<FieldEstimator>,
    /// How far a weight in the caller's rows can be from the static weight.
    row_error: f64,
}

#[derive(Default)]
pub struct Scratch {
    pub senders: Senders,
    /// The units that methods 1 and 2 leave in doubt, as bits.
    doubtful: Vec<u64>,
    /// Those of them that method 3 leaves in doubt too.
    undecided: Vec<usize>,
    estimates: Vec<Tile<i32>>,
    /// The sum, over the trial's steps, of how far a correction can have moved in each.
    drift: f64,
    corrections: Vec<Correction>,
    /// The units whose entry in `corrections` is from this trial, as bits.
    has_correction: Vec<u64>,
    /// The counts between one unit and each group of senders.
    sender_counts: Vec<[i32; GROUP]>,
}

/// What a unit's last exact sum showed.
#[derive(Clone, Copy, Default)]
struct Correction {
    /// The exact field less the static one.
    amount: f64,
    /// [`Scratch::drift`] at that step.
    drift_then: f64,
}

/// What a step must decide: for each unit, whether its exact field plus its *shift* exceeds `threshold`.
/// A shift is what thermal noise and the bias add to one unit's field. Without noise there is no bias.
#[derive(Clone, Copy)]
struct Comparison<'a> {
    /// The static fields, with the shifts already added.
    static_fields: &'a [Tile<i32>],
    /// One for each unit under thermal noise, and otherwise empty.
    shifts: &'a [i32],
    threshold: i32,
}

/// The error bounds of one step, in the integer units of the weights.
struct EffectBounds {
    /// How far a static field can be from the exact one.
    static_error: f64,
    /// How far a correction can have moved since the step before, apart from `rounding`.
    step_drift: f64,
    /// What the rounding of the senders' weights can add to a field, or to the difference of two. It
    /// does not pile up from step to step, so a comparison allows for it once.
    rounding: f64,
}

impl DepressionKernel {
    /// `precision` is that of the rows from which the static fields are added up.
    pub fn new(
        synapses: Synapses,
        depletion: Depletion,
        counts: TileBuffer<u16>,
        neurons: usize,
        precision: Precision,
    ) -> Self {
        let row_error = match precision {
            Precision::Whole => 0.0,
            Precision::HighBytes => HALF_STEP.into(),
        };
        Self { synapses, depletion, neurons, counts, estimator: OnceLock::new(), row_error }
    }

    /// Starts a trial, with full resources and no corrections.
    pub fn start(&self, scratch: &mut Scratch) {
        scratch.senders.reset(self.neurons);
        scratch.corrections.resize(self.neurons, Correction::default());
        scratch.has_correction.clear();
        scratch.has_correction.resize(self.neurons.div_ceil(64), 0);
        scratch.drift = 0.0;
    }

    /// Moves `state` and the resources on by one step. `static_fields` are those of `state`, and a
    /// unit is active next if its exact field exceeds `threshold`.
    pub fn step(
        &self,
        scratch: &mut Scratch,
        static_fields: &[Tile<i32>],
        threshold: i32,
        state: &mut [u64],
    ) {
        self.decide(scratch, Comparison { static_fields, shifts: &[], threshold }, state);
    }

    /// The same under thermal noise, where each unit has a flip threshold of its own. They are moved
    /// into the fields, so that all units are compared with zero. `static_fields` include `bias`.
    pub fn thermal_step(
        &self,
        scratch: &mut Scratch,
        static_fields: &[Tile<i32>],
        bias: &[Tile<i32>],
        flip_thresholds: Vec<i32>,
        state: &mut [u64],
    ) {
        let mut shifted_fields = static_fields.to_vec();
        let fields: &mut [i32] = bytemuck::cast_slice_mut(&mut shifted_fields);
        // Each threshold is replaced by the unit's shift.
        let mut shifts = flip_thresholds;
        for (unit, (shift, static_field)) in shifts.iter_mut().zip(fields).enumerate() {
            let threshold = *shift;
            // An active unit stays on unless −h > t. For integers, that is if h > −t − 1.
            let boundary = if bits::get(state, unit) { -threshold - 1 } else { threshold };
            *static_field -= boundary;
            // An exact sum has only the synapses, so it lacks the bias too.
            *shift = field(bias, unit) - boundary;
        }
        let comparison =
            Comparison { static_fields: &shifted_fields, shifts: &shifts, threshold: 0 };
        self.decide(scratch, comparison, state);
    }

    /// Moves the resources on by one step, and gives the exact field of every unit in `state`.
    pub fn all_exact_fields(&self, scratch: &mut Scratch, state: &[u64]) -> Vec<i32> {
        let Scratch { senders, sender_counts, .. } = scratch;
        let mut fields = vec![0; self.neurons];
        vectorised!(|_| {
            senders.advance(&self.synapses, self.depletion, state);
            for (unit, field) in fields.iter_mut().enumerate() {
                *field = self.exact_field(unit, senders, sender_counts, &[]);
            }
        });
        fields
    }

    /// Applies the four methods in turn. Once the senders are read from it, `state` holds the units
    /// that are so far known to be active next.
    fn decide(&self, scratch: &mut Scratch, comparison: Comparison, state: &mut [u64]) {
        vectorised!(|simd| {
            let active = bits::count(state);
            let deficits = scratch.senders.advance(&self.synapses, self.depletion, state);
            let bounds = self.bounds(&deficits, active);
            scratch.drift += bounds.step_drift;

            let static_fields = Approximation {
                fields: comparison.static_fields,
                neurons: self.neurons,
                error: bounds.static_error,
            };
            static_fields.screen(simd, comparison.threshold, state, &mut scratch.doubtful);

            let many_in_doubt =
                bits::count(&scratch.doubtful) > self.neurons / ESTIMATES_PER_EXACT_SUM;
            let small_total = SMALL_DEFICIT * f64::from(FULL_STRENGTH) * active as f64;
            if many_in_doubt && deficits.total > small_total {
                self.decide_by_estimates(simd, scratch, comparison, bounds.static_error, state);
            }
            decide_by_corrections(scratch, comparison, bounds.rounding, state);
        });
        self.decide_by_exact_sums(scratch, comparison, state);
    }

    #[inline(always)]
    fn bounds(&self, deficits: &Deficits, active: usize) -> EffectBounds {
        let rounding_per_weight = self.synapses.rounding_margin();
        let rounding = rounding_per_weight * active as f64;
        // At full resources the exact weights are the static ones, rounded in the same way.
        let static_error = self.largest_effect(deficits.total, deficits.weakest, active)
            + self.row_error * active as f64
            + if deficits.total > 0.0 { rounding } else { 0.0 };
        // A silent unit's deficit counts as zero, and `weakest` covers this step and the one before.
        // A sender that turns on or off also brings or takes away its own errors of rounding.
        let step_drift =
            self.largest_effect(deficits.change, deficits.weakest, active + deficits.flips)
                + (self.row_error + rounding_per_weight) * deficits.flips as f64;
        EffectBounds { static_error, step_drift, rounding }
    }

    /// How far a field can move when the strengths of this many `senders` move by `total_move` in
    /// all, and none is below `weakest`.
    #[inline(always)]
    fn largest_effect(&self, total_move: f64, weakest: f64, senders: usize) -> f64 {
        let by_slope = self.synapses.steepness * total_move / weakest;
        // That is infinite if a strength is zero, but no weight can move by more than its size.
        by_slope.min(self.synapses.amplitude * senders as f64)
    }

    /// Method 2. It screens all units anew, unless its error would be no less than `static_error`.
    #[inline(always)]
    fn decide_by_estimates<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch,
        comparison: Comparison,
        static_error: f64,
        state: &mut [u64],
    ) {
        let estimator = self
            .estimator
            .get_or_init(|| FieldEstimator::new(&self.synapses, &self.counts, self.neurons));
        let terms = estimator.terms(&self.synapses, &scratch.senders);
        if terms.error >= static_error {
            return;
        }
        estimator.fields(&terms, &mut scratch.estimates);
        let estimates: &mut [i32] = bytemuck::cast_slice_mut(&mut scratch.estimates);
        for (estimate, shift) in estimates.iter_mut().zip(comparison.shifts) {
            *estimate = estimate.saturating_add(*shift);
        }
        let estimates =
            Approximation { fields: &scratch.estimates, neurons: self.neurons, error: terms.error };
        estimates.screen(simd, comparison.threshold, state, &mut scratch.doubtful);
    }

    /// Method 4, which also renews the corrections of the units that need it.
    fn decide_by_exact_sums(
        &self,
        scratch: &mut Scratch,
        comparison: Comparison,
        state: &mut [u64],
    ) {
        let Scratch {
            senders, undecided, drift, corrections, has_correction, sender_counts, ..
        } = scratch;
        vectorised!(|_| {
            for (index, &unit) in undecided.iter().enumerate() {
                let needed_next = match undecided.get(index + 1) {
                    Some(&next_unit) => self.counts_of(next_unit),
                    None => &[],
                };
                let shift = comparison.shifts.get(unit).unwrap_or(&0);
                let exact = self.exact_field(unit, senders, sender_counts, needed_next) + shift;
                corrections[unit] = Correction {
                    amount: f64::from(exact) - f64::from(field(comparison.static_fields, unit)),
                    drift_then: *drift,
                };
                bits::set(has_correction, unit);
                state[unit / 64] |= u64::from(exact > comparison.threshold) << (unit % 64);
            }
        });
    }

    #[inline(always)]
    fn counts_of(&self, unit: usize) -> &[Tile<u16>] {
        let tiles_per_row = self.neurons.div_ceil(TILE);
        &self.counts[unit * tiles_per_row..][..tiles_per_row]
    }

    /// Σⱼ g(wᵢⱼ·rⱼ) for i = `unit`. `sender_counts` is working memory. While it computes, it draws
    /// `needed_next` into the cache, a piece with each group of senders.
    #[inline(always)]
    fn exact_field(
        &self,
        unit: usize,
        senders: &Senders,
        sender_counts: &mut Vec<[i32; GROUP]>,
        mut needed_next: &[Tile<u16>],
    ) -> i32 {
        let row: &[u16] = bytemuck::cast_slice(self.counts_of(unit));
        // Senders are kept in groups that fill a vector. A *seat* is a group and a place within it.
        let own_seat = senders.seat_of(unit);
        // All counts are gathered before any is used. A vector load stalls if it closely follows the
        // single stores that it reads.
        sender_counts.resize(senders.groups.len(), [0; GROUP]);
        for (counts, group) in sender_counts.iter_mut().zip(&senders.groups) {
            for (count, &sender) in counts.iter_mut().zip(&group.units) {
                *count = row[sender as usize].into();
            }
        }
        let tiles_per_piece = needed_next.len().div_ceil(sender_counts.len().max(1));
        let mut field = 0;
        for (index, (group, counts)) in senders.groups.iter().zip(&*sender_counts).enumerate() {
            let (piece, rest) = needed_next.split_at(tiles_per_piece.min(needed_next.len()));
            prefetch(piece);
            needed_next = rest;

            let weights = self.synapses.weights(unit, counts, group.peers());
            field += weights.iter().sum::<i32>();
            // The unit may be among the senders, but it has no synapse onto itself.
            if let Some(seat) = own_seat
                && seat.group == index
            {
                field -= weights[seat.lane];
            }
        }
        field
    }
}

/// Method 3. It lists the doubtful units that it cannot decide in `scratch.undecided`.
#[inline(always)]
fn decide_by_corrections(
    scratch: &mut Scratch,
    comparison: Comparison,
    rounding: f64,
    state: &mut [u64],
) {
    let Scratch { doubtful, undecided, drift, corrections, has_correction, .. } = scratch;
    undecided.clear();
    for (word, &units) in doubtful.iter().enumerate() {
        for bit in bits::ones_of_word(units) {
            let unit = 64 * word + bit;
            let correction = corrections[unit];
            let corrected = f64::from(field(comparison.static_fields, unit)) + correction.amount;
            let above_threshold = corrected - f64::from(comparison.threshold);
            // The exact field is this near the corrected one. The 1 keeps clear of a tie.
            let error = *drift - correction.drift_then + rounding + 1.0;
            if bits::get(has_correction, unit) && above_threshold.abs() > error {
                state[word] |= u64::from(above_threshold > 0.0) << bit;
            } else {
                undecided.push(unit);
            }
        }
    }
}
