//! One step of a sparse network with depressing synapses. The twins are in `shaders/depression/`.
//!
//! The depressed field needs a sigmoid for each synapse, which costs far more than adding a row. So
//! each unit is first judged by cheaper fields with proven error bounds, and only a unit too near
//! the threshold for them gets the exact sum. The result is that of summing every unit exactly.
//!
//! The bounds rest on one fact: moving a resource from r to r′ moves g(w·r) by at most the largest
//! u·g′(u) times |ln(r/r′)|, which is under |r − r′| / min(r, r′).

use super::coarse::HALF_STEP;
use super::estimate::Estimator;
use super::fields::{field, screen};
use super::senders::{GROUP, Senders};
use super::tiles::{TILE, Tile, TileBuffer, prefetch};
use crate::backend::integer::Synapses;
use crate::backend::integer::synapses::{Depletion, FULL_STRENGTH};
use crate::simd::vectorised;
use crate::state::bits;
use std::sync::OnceLock;

pub struct Depression {
    synapses: Synapses,
    depletion: Depletion,
    neurons: usize,
    counts: TileBuffer<u16>,
    /// Weak depression never needs it.
    estimator: OnceLock<Estimator>,
    /// How far a static weight can be from the one that the rows hold.
    coarseness: f64,
}

/// What a unit's last exact sum showed.
#[derive(Clone, Copy)]
struct Known {
    /// The exact field less the static one.
    offset: f64,
    /// [`Scratch::drift`] at that step.
    drift: f64,
}

#[derive(Default)]
pub struct Scratch {
    pub senders: Senders,
    doubtful: Vec<u64>,
    /// The doubtful units that need an exact sum.
    unknown: Vec<usize>,
    estimates: Vec<Tile<i32>>,
    /// A running bound: no offset moves by more than this grows.
    drift: f64,
    known: Vec<Known>,
    /// The units whose entry in `known` is of this trial.
    is_known: Vec<u64>,
    /// What one unit shares with each group of senders.
    counts: Vec<[i32; GROUP]>,
}

impl Depression {
    pub fn new(
        synapses: Synapses,
        depletion: Depletion,
        counts: TileBuffer<u16>,
        neurons: usize,
        is_coarse: bool,
    ) -> Self {
        let (estimator, coarseness) =
            (OnceLock::new(), if is_coarse { HALF_STEP.into() } else { 0.0 });
        Self { synapses, depletion, neurons, counts, estimator, coarseness }
    }

    pub fn start(&self, scratch: &mut Scratch) {
        scratch.senders.reset(self.neurons);
        scratch.known.resize(self.neurons, Known { offset: 0.0, drift: 0.0 });
        scratch.is_known.clear();
        scratch.is_known.resize(self.neurons.div_ceil(64), 0);
        scratch.drift = 0.0;
    }

    /// `static_fields` are those of `state` at full resources. A unit fires above `level`. `noise`
    /// is empty, or what is added to each field; the static ones have it already.
    pub fn step(
        &self,
        scratch: &mut Scratch,
        (static_fields, noise): (&[Tile<i32>], &[i32]),
        state: &mut [u64],
        level: i32,
    ) {
        self.screen(scratch, (static_fields, noise), state, level);
        let Scratch { senders, unknown, drift, known, is_known, counts, .. } = scratch;
        vectorised!(|_| for (at, &unit) in unknown.iter().enumerate() {
            let next = unknown.get(at + 1).map_or(&[][..], |&next| self.counts_of(next));
            let exact =
                self.sum_depressed(unit, senders, counts, next) + noise.get(unit).unwrap_or(&0);
            known[unit] = Known {
                offset: f64::from(exact) - f64::from(field(static_fields, unit)),
                drift: *drift,
            };
            bits::set(is_known, unit);
            state[unit / 64] |= u64::from(exact > level) << (unit % 64);
        });
    }

    /// Moves the resources on, and gives every unit's exact field.
    pub fn all_fields(&self, scratch: &mut Scratch, state: &[u64]) -> Vec<i32> {
        let mut fields = vec![0; self.neurons];
        vectorised!(|_| {
            scratch.senders.advance(&self.synapses, self.depletion, state);
            for (unit, field) in fields.iter_mut().enumerate() {
                *field = self.sum_depressed(unit, &scratch.senders, &mut scratch.counts, &[]);
            }
        });
        fields
    }

    /// Moves the resources on, decides the units that the bounds can, and lists the others.
    fn screen(
        &self,
        scratch: &mut Scratch,
        (static_fields, noise): (&[Tile<i32>], &[i32]),
        state: &mut [u64],
        level: i32,
    ) {
        let Scratch { senders, doubtful, unknown, estimates, drift, known, is_known, .. } = scratch;
        let Synapses { steepness, amplitude, .. } = self.synapses;
        vectorised!(|simd| {
            let (active, depth) =
                (bits::count(state), senders.advance(&self.synapses, self.depletion, state));
            // A strength of zero has no logarithm, but no synapse can move by more than its whole
            // size.
            let bound = |deficit: f64, synapses: usize| {
                (steepness * deficit / depth.weakest).min(amplitude * synapses as f64)
            };
            let rounding = self.synapses.rounding_margin() * active as f64;
            let slack = bound(depth.total, active)
                + self.coarseness * active as f64
                + if depth.total > 0.0 { rounding } else { 0.0 };
            *drift += bound(depth.change, active + depth.flips)
                + (self.coarseness + self.synapses.rounding_margin()) * depth.flips as f64;

            screen(simd, static_fields, (level, slack), self.neurons, state, doubtful);
            // An exact sum costs about as much as forty units' share of an estimate, which is no
            // better than the static field while resources are nearly full.
            if bits::count(doubtful) > self.neurons / 40
                && (depth.total > 0.04 * f64::from(FULL_STRENGTH) * active as f64)
            {
                let estimator = self
                    .estimator
                    .get_or_init(|| Estimator::new(&self.synapses, &self.counts, self.neurons));
                let (terms, narrower) = estimator.terms(&self.synapses, senders);
                if narrower < slack {
                    estimator.fields(&terms, estimates);
                    for (estimate, noise) in
                        bytemuck::cast_slice_mut::<_, i32>(estimates).iter_mut().zip(noise)
                    {
                        *estimate = estimate.saturating_add(*noise);
                    }
                    screen(simd, estimates, (level, narrower), self.neurons, state, doubtful);
                }
            }
            unknown.clear();
            for (word, &units) in doubtful.iter().enumerate() {
                for unit in bits::ones_of_word(units).map(|bit| 64 * word + bit) {
                    let lead = f64::from(field(static_fields, unit)) + known[unit].offset
                        - f64::from(level);
                    if bits::get(is_known, unit)
                        && lead.abs() > *drift - known[unit].drift + rounding + 1.0
                    {
                        state[word] |= u64::from(lead > 0.0) << (unit % 64);
                    } else {
                        unknown.push(unit);
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn counts_of(&self, unit: usize) -> &[Tile<u16>] {
        let per_row = self.neurons.div_ceil(TILE);
        &self.counts[unit * per_row..][..per_row]
    }

    /// The exact field of `unit`. The counts of the `next` one are loaded between its groups.
    #[inline(always)]
    fn sum_depressed(
        &self,
        unit: usize,
        senders: &Senders,
        counts: &mut Vec<[i32; GROUP]>,
        mut next: &[Tile<u16>],
    ) -> i32 {
        let (row, own_place): (&[u16], _) =
            (bytemuck::cast_slice(self.counts_of(unit)), senders.place(unit));
        // All are fetched first, as a vector load waits for the single stores that it follows.
        counts.resize(senders.groups.len(), [0; GROUP]);
        for (counts, group) in counts.iter_mut().zip(&senders.groups) {
            for (count, &sender) in counts.iter_mut().zip(&group.units) {
                *count = row[sender as usize].into();
            }
        }
        let (mut field, share) = (0, next.len().div_ceil(counts.len().max(1)));
        for (number, (group, counts)) in senders.groups.iter().zip(&*counts).enumerate() {
            prefetch(next.split_off(..share.min(next.len())).unwrap_or_default());
            let weights = self.synapses.weights(unit, counts, group.peers());
            field += weights.iter().sum::<i32>();
            field -= own_place
                .filter(|(group, _)| *group == number)
                .map_or(0, |(_, lane)| weights[lane]);
        }
        field
    }
}
