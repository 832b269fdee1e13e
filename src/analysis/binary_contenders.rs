//! Rules out the patterns that a binary state cannot be nearest to, so that few overlaps are ranked.
//!
//! The Hamming distances to all patterns do that. A state of ±1 units that is close to a pattern seldom
//! needs them: every other pattern differs from it in more of the first 64 units than that one does in all.

use crate::simd::vectorised;
use crate::state::pairs::hamming_distances;
use crate::state::screen::{largest, longest_shortlist, shortlist};
use crate::state::{BitMatrix, Units, bits};
use std::ops::Range;

/// What is kept of the patterns, by the kind of their units.
pub enum BinaryContenders {
    PlusMinus { first_words: Vec<u64> },
    ZeroOne(ErrorCosts),
}

impl BinaryContenders {
    pub fn new(patterns: &BitMatrix, units: Units) -> Self {
        if units == Units::ZeroOne {
            return Self::ZeroOne(ErrorCosts::of(patterns));
        }
        Self::PlusMinus { first_words: patterns.iter().map(|pattern| pattern[0]).collect() }
    }

    /// The contenders of each state of the `group`, in the order of the patterns.
    pub fn of(
        &self,
        patterns: &BitMatrix,
        states: &BitMatrix,
        group: Range<usize>,
    ) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); group.len()];
        let mut undecided = Vec::new();
        for (row, list) in group.clone().zip(&mut lists) {
            match self.by_first_words(patterns, states.row(row)) {
                Some(contenders) => *list = contenders,
                None => undecided.push(row),
            }
        }
        let distances = hamming_distances(states, undecided.iter().copied(), patterns);
        for (row, distances) in undecided.into_iter().zip(distances) {
            lists[row - group.start] = vectorised!(|_| match self {
                Self::PlusMinus { .. } => {
                    nearest_of_signs(&distances, patterns.columns() as u32).into_iter().collect()
                }
                Self::ZeroOne(costs) => costs.contenders(states.row(row), &distances),
            });
        }
        lists
    }

    /// `None` if the first words leave too many contenders.
    fn by_first_words(&self, patterns: &BitMatrix, state: &[u64]) -> Option<Vec<usize>> {
        let Self::PlusMinus { first_words } = self else { return None };
        let neurons = patterns.columns();
        let compared = neurons.min(64) as u32;
        let word = state[0];
        vectorised!(|_| {
            // A gap is the distance to the pattern or to its inverse, whichever is less.
            let mut gaps = vec![0; first_words.len()];
            let mut least = u32::MAX;
            for (gap, first_word) in gaps.iter_mut().zip(first_words) {
                let distance = (first_word ^ word).count_ones();
                *gap = distance.min(compared - distance);
                least = least.min(*gap);
            }
            let most = longest_shortlist(gaps.len());
            let favourite = *shortlist(&gaps, most, |gap| gap > least)?.first()?;
            let distance = bits::distance(state, patterns.row(favourite));
            let whole_gap = distance.min(neurons - distance) as u32;
            shortlist(&gaps, most, |gap| gap > whole_gap)
        })
    }
}

/// The nearest pattern of a state of ±1 units, whose Hamming `distances` alone decide it.
#[inline(always)]
fn nearest_of_signs(distances: &[u32], neurons: u32) -> Option<usize> {
    let mut least = neurons;
    let mut most = 0;
    for &distance in distances {
        least = least.min(distance);
        most = most.max(distance);
    }
    let wanted = if least <= neurons - most { least } else { most };
    distances.iter().position(|&distance| distance == wanted)
}

/// For each pattern of 0/1 units, what each wrong unit of a state takes from an overlap of 1.
#[derive(Default)]
pub struct ErrorCosts {
    /// The number of the pattern's active units.
    active: Vec<f32>,
    of_missed: Vec<f32>,
    of_false_active: Vec<f32>,
}

impl ErrorCosts {
    fn of(patterns: &BitMatrix) -> Self {
        let neurons = patterns.columns() as f32;
        let mut costs = Self::default();
        vectorised!(|_| for pattern in patterns.iter() {
            costs.active.push(bits::count(pattern) as f32);
        });
        for &active in &costs.active {
            let share_of = |whole: f32| if whole > 0.0 { 1.0 / whole } else { 0.0 };
            costs.of_missed.push(share_of(active));
            costs.of_false_active.push(share_of(neurons - active));
        }
        costs
    }

    /// The patterns that may be nearest to a state, which has these Hamming `distances` to them.
    #[inline(always)]
    fn contenders(&self, state: &[u64], distances: &[u32]) -> Vec<usize> {
        // The counts are exact in single precision, so an estimated overlap is off by far less than SLACK.
        const SLACK: f32 = 1e-5;
        let active_in_state = bits::count(state) as f32;
        let count = distances.len();
        let active = &self.active[..count];
        let of_missed = &self.of_missed[..count];
        let of_false_active = &self.of_false_active[..count];
        let mut magnitudes = vec![0.0; count];
        for k in 0..count {
            let differing = distances[k] as i32 as f32;
            let missed = (differing + active[k] - active_in_state) / 2.0;
            let loss = missed * of_missed[k] + (differing - missed) * of_false_active[k];
            magnitudes[k] = (1.0 - loss).abs();
        }
        let needed = largest(&magnitudes, 0.0) - SLACK;
        // This rules out the smaller ones. It gives `None` only for more than `count`, which cannot be.
        shortlist(&magnitudes, count, |magnitude| magnitude < needed).unwrap_or_default()
    }
}
