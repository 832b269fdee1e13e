//! Finds the stored pattern, or the inverse of one, that a state is nearest to.

use super::overlap::Overlaps;
use crate::model::Network;
use crate::simd::vectorised;
use crate::state::matrix::squared_distance;
use crate::state::{BitMatrix, States, Units};
use rayon::prelude::*;

/// Patterns that are too many to keep are drawn again this many at a time.
const PATTERNS_IN_A_BLOCK: usize = 128;

/// The pattern with which a state has the largest overlap in magnitude.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Nearest {
    pub pattern: usize,
    /// It is negative if the state is nearest to the pattern's inverse.
    pub overlap: f64,
}

/// The nearest pattern of the state in this `row`. Among equals a pattern comes before an inverse,
/// and the first before the others.
pub fn nearest(network: &Network, states: &States, row: usize) -> Nearest {
    best_among(network, states, row, &network.patterns).nearest
}

/// The [`nearest`] pattern of each state, on all cores.
pub fn all_nearest(network: &Network, states: &States) -> Vec<Nearest> {
    if network.patterns.stored_rows() > 0 {
        let rows = (0..states.len()).into_par_iter();
        return rows.map(|row| nearest(network, states, row)).collect();
    }
    // The patterns are not kept, so each block of them is drawn once and shown to every state.
    let count = network.patterns.len();
    let mut best_of_each = vec![Candidate::NONE; states.len()];
    for first in (0..count).step_by(PATTERNS_IN_A_BLOCK) {
        let mut block = BitMatrix::zeros(0, 0);
        network.patterns.block(first..count.min(first + PATTERNS_IN_A_BLOCK), &mut block);
        let block = States::Binary(block);
        best_of_each.par_iter_mut().enumerate().for_each(|(row, best)| {
            let mut candidate = best_among(network, states, row, &block);
            candidate.nearest.pattern += first;
            if candidate.beats(best) {
                *best = candidate;
            }
        });
    }
    best_of_each.into_iter().map(|best| best.nearest).collect()
}

/// A pattern that may be the nearest, with the numbers by which it is ranked.
#[derive(Clone, Copy)]
struct Candidate {
    nearest: Nearest,
    /// The magnitude of the overlap in whole billionths, so that rounding errors break no tie.
    score: f64,
    /// Decides between equal scores of real states. Far from every pattern of the `product` model,
    /// all overlaps are 0.
    squared_distance: f64,
}

impl Candidate {
    /// Any pattern beats this.
    const NONE: Self = Self {
        nearest: Nearest { pattern: 0, overlap: 0.0 },
        score: f64::NEG_INFINITY,
        squared_distance: 0.0,
    };

    #[inline(always)]
    fn beats(&self, other: &Self) -> bool {
        self.score > other.score
            || (self.score == other.score && self.squared_distance < other.squared_distance)
    }
}

fn best_among(network: &Network, states: &States, row: usize, patterns: &States) -> Candidate {
    // An inverse must be nearer than any pattern by this margin. It is wider for real states, which
    // are rounded to single precision.
    let margin = if network.units == Units::Real { 1e-4 } else { 1e-8 };
    let mut best = Candidate::NONE;
    vectorised!(|_| for k in 0..patterns.len() {
        let overlaps = Overlaps::of(network, states, row, patterns, k);
        let mut overlap = overlaps.with_pattern;
        let mut magnitude = overlaps.with_pattern;
        if overlaps.with_inverse - margin > overlaps.with_pattern {
            overlap = -overlaps.with_inverse;
            magnitude = overlaps.with_inverse - margin;
        }
        let candidate = Candidate {
            nearest: Nearest { pattern: k, overlap },
            score: (magnitude * 1e9).round(),
            squared_distance: match states {
                States::Real(states) => squared_distance(states.row(row), patterns.real().row(k)),
                States::Binary(_) | States::Regenerated(_) => 0.0,
            },
        };
        if k == 0 || candidate.beats(&best) {
            best = candidate;
        }
    });
    best
}
