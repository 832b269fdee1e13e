//! What the overlap of binary units hides: how many are active, and how they vary over time.

use crate::simd::vectorised;
use crate::state::bits;
use serde::{Deserialize, Serialize};

/// Recalled states are reported as crowded from this share more active units than their patterns.
pub const CROWDED: f64 = 0.05;

/// Sums over trials.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    /// The share of all units that are active, of the target's active units that are silent, and of
    /// its silent units that are active.
    pub shares: [f64; 3],
    /// The active units of the recalled states, and of their targets. Only 0/1 units are counted.
    pub recalled_units: [u64; 2],
}

impl Activity {
    /// `is_counted` for a recalled state of 0/1 units.
    pub fn of(state: &[u64], target: &[u64], neurons: usize, is_counted: bool) -> Self {
        let [active, wanted, differing] = vectorised!(|_| [
            bits::count(state),
            bits::count(target),
            bits::distance(state, target)
        ]);
        let missed = (differing + wanted - active) / 2;
        let share = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
        let shares = [
            share(active, neurons),
            share(missed, wanted),
            share(differing - missed, neurons - wanted),
        ];
        Self {
            shares,
            recalled_units: [active, wanted].map(|count| u64::from(is_counted) * count as u64),
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            shares: std::array::from_fn(|at| self.shares[at] + other.shares[at]),
            recalled_units: std::array::from_fn(|at| {
                self.recalled_units[at] + other.recalled_units[at]
            }),
        }
    }

    /// The share by which recalled states have more active units than their patterns.
    pub fn excess(&self) -> f64 {
        let [active, wanted] = self.recalled_units;
        (active as f64 - wanted as f64) / wanted.max(1) as f64
    }
}

/// The time-averaged overlap with `target`, and q, the mean over units of a unit's squared average.
/// `counts` holds the bits of cᵢ, the number of the `steps` in which unit i was +1.
pub fn time_averages(counts: &[u64], steps: u32, target: &[u64], neurons: usize) -> [f64; 2] {
    let common = |a: &[u64], b: &[u64]| {
        a.iter().zip(b).map(|(a, b)| i128::from((a & b).count_ones())).sum::<i128>()
    };
    // Σ cᵢ over all units and over the target's active ones, and Σ cᵢ².
    let (mut all, mut on_target, mut squares) = (0, 0, 0);
    for (bit, row) in counts.chunks(target.len()).enumerate() {
        all += common(row, row) << bit;
        on_target += common(row, target) << bit;
        for (other_bit, other) in counts.chunks(target.len()).enumerate() {
            squares += common(row, other) << (bit + other_bit);
        }
    }
    // A unit's average is (2cᵢ − T)/T.
    let (n, t) = (neurons as i128, i128::from(steps));
    let overlap = 2 * (2 * on_target - all) - t * (2 * common(target, target) - n);
    [
        overlap as f64 / (n * t) as f64,
        (4 * squares - 4 * t * all + n * t * t) as f64 / (n * t * t) as f64,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eighteen_false_units_of_two_thousand_show() {
        let row =
            |active: usize| crate::state::BitMatrix::from_fn(1, 2000, |_, unit| unit < active);
        let activity = Activity::of(row(218).row(0), row(200).row(0), 2000, true);
        assert_eq!((activity.shares, activity.excess()), ([0.109, 0.0, 0.01], 0.09));
    }

    #[test]
    fn time_averages_match_their_definitions() {
        // The three units average 1, 0 and −½, and the target is (+1, +1, −1).
        let mut counts = [0; 3];
        for state in [0b011, 0b001, 0b111, 0b001] {
            bits::count_up(&mut counts, &[state]);
        }
        assert_eq!(time_averages(&counts, 4, &[0b011], 3), [0.5, 1.25 / 3.0]);
    }
}
