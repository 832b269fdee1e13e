//! Binary units on bit-packed patterns, with no matrix. Its GPU twins are in `shaders/overlaps/`.
//!
//! A trial keeps its [`agreements`] with each pattern, and the [`Terms`] that follow from them. A unit's
//! opposing field is a sum of terms. Summing them for all units together is several times cheaper for
//! each, but any flip makes those sums useless. So that is done for a large block, and once many turns
//! in a row have flipped nothing. It gives an *estimate* of each field, which decides nearly every
//! unit. The others sum their own terms.

use super::agreements::{self, BlockedColumns};
use super::bounds::Bounds;
use super::flips::FlipLog;
use super::superposition::{self, Superposer};
use super::terms::Terms;
use super::trial::Updater;
use crate::backend::integer::FlipThreshold;
use crate::backend::integer::gains::Gain;
use crate::model::Network;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::bits;
use rayon::prelude::*;
use std::sync::Arc;

/// A block is shared among the cores if it sums more terms than this.
const TERMS_WORTH_SHARING: usize = 1 << 24;
/// Counting all agreements afresh is cheaper once more than one unit in this many has flipped.
const UNITS_PER_FLIP_TO_RECOUNT: usize = 16;
/// Estimating the fields of all units takes as long as summing those of one in this many.
const UNITS_PER_SUM_TO_ESTIMATE: usize = 3;

pub struct OverlapUpdater {
    network: Arc<Network>,
    columns: BlockedColumns,
    superposer: Superposer,
    gains: Vec<Gain>,
    flip_threshold: FlipThreshold,
}

pub struct Scratch {
    agreements: Vec<i32>,
    terms: Terms,
    /// The turns since the last flip, counting those of the present block.
    quiet_turns: usize,
    /// Whether `estimates` are those of the present state.
    has_estimates: bool,
    estimates: Estimates,
}

/// The sums of the terms for all units, with each term off by a small remainder.
struct Estimates {
    /// For each unit, the sum over the patterns that it is active in.
    where_active: Vec<i64>,
    /// The sum over all patterns.
    total: i64,
    /// On what the remainders add to a sum.
    error: Bounds,
    remainders: Vec<i32>,
    superposition: superposition::Scratch,
}

impl OverlapUpdater {
    pub fn new(gains: Vec<Gain>, flip_threshold: FlipThreshold, network: Arc<Network>) -> Self {
        let columns = BlockedColumns::new(network.patterns.bits());
        let superposer = Superposer::new(network.patterns.bits());
        Self { network, columns, superposer, gains, flip_threshold }
    }

    /// Brings all else up to date with the agreements.
    fn weigh_patterns(&self, scratch: &mut Scratch) {
        scratch.terms.find(&self.gains, &scratch.agreements);
        scratch.quiet_turns = 0;
        scratch.has_estimates = false;
    }

    fn estimate(&self, terms: &Terms, estimates: &mut Estimates) {
        let Estimates { where_active, total, error, remainders, superposition } = estimates;
        where_active.fill(0);
        remainders.clone_from(&terms.whole);
        let patterns = self.network.patterns.bits();
        self.superposer.add_most(superposition, patterns, remainders, where_active);
        vectorised!(|_| {
            *error = Bounds::of_subset_sums(remainders);
            let of_terms: i64 = terms.whole.iter().map(|&term| i64::from(term)).sum();
            *total = of_terms - error.least - error.most;
        });
    }

    #[inline(always)]
    fn flips(&self, scratch: &Scratch, state: &[u64], unit: usize, noise: StepNoise) -> bool {
        let is_active = bits::get(state, unit);
        let threshold = i64::from(self.flip_threshold.of(unit, is_active, noise));
        if scratch.has_estimates {
            let Estimates { where_active, total, error, .. } = &scratch.estimates;
            let agreeing = if is_active { where_active[unit] } else { total - where_active[unit] };
            if let Some(flips) = error.exceeds(threshold - scratch.terms.if_all_differ - agreeing) {
                return flips;
            }
        }
        scratch.terms.exceed(threshold, self.network.patterns.bits(), &self.columns, state, unit)
    }

    /// Updates the units of a block at once. `log` is working memory.
    #[inline(always)]
    fn update_block(
        &self,
        scratch: &mut Scratch,
        state: &mut [u64],
        block: &[u32],
        noise: StepNoise,
        log: &mut FlipLog,
    ) {
        let neurons = self.network.neurons();
        scratch.quiet_turns += block.len();
        if !scratch.has_estimates && scratch.quiet_turns * UNITS_PER_SUM_TO_ESTIMATE > neurons {
            self.estimate(&scratch.terms, &mut scratch.estimates);
            scratch.has_estimates = true;
        }

        log.clear();
        let flips = |unit: &&u32| self.flips(scratch, state, **unit as usize, noise);
        let mut note = |unit: u32| log.note(unit as usize, !bits::get(state, unit as usize));
        // Few trials of a large network would leave cores idle, so large blocks are shared out.
        if block.len() * scratch.agreements.len() > TERMS_WORTH_SHARING {
            let fewest_units = (TERMS_WORTH_SHARING / 2).div_ceil(scratch.agreements.len());
            let flipping = block.par_iter().with_min_len(fewest_units).filter(flips);
            flipping.copied().collect::<Vec<_>>().into_iter().for_each(note);
        } else {
            for &unit in block.iter().filter(flips) {
                note(unit);
            }
        }
        if !log.is_empty() {
            self.apply(scratch, state, log);
        }
    }

    fn apply(&self, scratch: &mut Scratch, state: &mut [u64], flips: &FlipLog) {
        for &unit in flips.on.iter().chain(&flips.off) {
            bits::toggle(state, unit as usize);
        }
        if flips.on.len() + flips.off.len() > self.network.neurons() / UNITS_PER_FLIP_TO_RECOUNT {
            agreements::count(self.network.patterns.bits(), state, &mut scratch.agreements);
        } else {
            self.columns.update(&mut scratch.agreements, flips);
        }
        self.weigh_patterns(scratch);
    }
}

impl Updater for OverlapUpdater {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        let patterns = self.network.patterns.len();
        Scratch {
            agreements: vec![0; patterns],
            terms: Terms::new(patterns),
            quiet_turns: 0,
            has_estimates: false,
            estimates: Estimates {
                where_active: self.superposer.zeros(),
                total: 0,
                error: Bounds::default(),
                remainders: Vec::new(),
                superposition: superposition::Scratch::default(),
            },
        }
    }

    fn start(&self, scratch: &mut Scratch, cue: &[u64], _target: Option<u32>) {
        agreements::count(self.network.patterns.bits(), cue, &mut scratch.agreements);
        self.weigh_patterns(scratch);
    }

    /// Block after block. A synchronous step is one block of all units.
    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let mut log = FlipLog::default();
        self.network.schedule().for_each_block(self.network.neurons(), noise.order_key, |block| {
            self.update_block(scratch, state, block, noise, &mut log);
        });
    }
}
