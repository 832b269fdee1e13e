//! What the overlap of binary units hides: how many are active, and how they vary over time.

use super::overlap::UnitCounts;
use crate::simd::vectorised;
use serde::{Deserialize, Serialize};

/// Recalled states are reported as crowded from this share more active units than their patterns.
pub const CROWDED: f64 = 0.05;

/// The activity of final states, summed over trials.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "InJournal", into = "InJournal")]
pub struct Activity {
    /// The share of all units that are active.
    pub active: f64,
    /// The share of the target's active units that are silent.
    pub missed: f64,
    /// The share of the target's silent units that are active.
    pub false_active: f64,
    /// The number of active units in the recalled states of 0/1 units.
    units_in_recalled_states: u64,
    /// The same in the targets of those states.
    units_in_their_targets: u64,
}

#[derive(Serialize, Deserialize)]
struct InJournal {
    shares: [f64; 3],
    recalled_units: [u64; 2],
}

impl From<Activity> for InJournal {
    fn from(activity: Activity) -> Self {
        Self {
            shares: [activity.active, activity.missed, activity.false_active],
            recalled_units: [activity.units_in_recalled_states, activity.units_in_their_targets],
        }
    }
}

impl From<InJournal> for Activity {
    fn from(lists: InJournal) -> Self {
        let [active, missed, false_active] = lists.shares;
        let [units_in_recalled_states, units_in_their_targets] = lists.recalled_units;
        Self { active, missed, false_active, units_in_recalled_states, units_in_their_targets }
    }
}

impl Activity {
    /// Of a recalled state of 0/1 units, which counts towards the [`excess`](Self::excess).
    pub fn of_recalled(state: &[u64], target: &[u64], neurons: usize) -> Self {
        let counts = vectorised!(|_| UnitCounts::of(state, target, neurons));
        Self {
            active: counts.active_share(),
            missed: counts.missed_share(),
            false_active: counts.false_active_share(),
            units_in_recalled_states: counts.active_in_state as u64,
            units_in_their_targets: counts.active_in_pattern as u64,
        }
    }

    /// Of any other binary state, which does not.
    pub fn of_other(state: &[u64], target: &[u64], neurons: usize) -> Self {
        Self {
            units_in_recalled_states: 0,
            units_in_their_targets: 0,
            ..Self::of_recalled(state, target, neurons)
        }
    }

    pub fn plus(self, more: Self) -> Self {
        Self {
            active: self.active + more.active,
            missed: self.missed + more.missed,
            false_active: self.false_active + more.false_active,
            units_in_recalled_states: self.units_in_recalled_states + more.units_in_recalled_states,
            units_in_their_targets: self.units_in_their_targets + more.units_in_their_targets,
        }
    }

    /// The share by which recalled states have more active units than their patterns.
    pub fn excess(&self) -> f64 {
        let surplus = self.units_in_recalled_states as f64 - self.units_in_their_targets as f64;
        surplus / self.units_in_their_targets.max(1) as f64
    }
}

/// What is measured over the steps after a burn-in: as a number, a sum or an estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[T; 2]", into = "[T; 2]", bound(serialize = "T: Clone + Serialize"))]
pub struct TimeAverages<T> {
    /// The overlap with the target, averaged over time.
    pub overlap: T,
    /// Edwards and Anderson's order parameter: the mean over units of a unit's squared time average.
    pub q: T,
}

impl<T> From<TimeAverages<T>> for [T; 2] {
    fn from(averages: TimeAverages<T>) -> Self {
        [averages.overlap, averages.q]
    }
}

impl<T> From<[T; 2]> for TimeAverages<T> {
    fn from([overlap, q]: [T; 2]) -> Self {
        Self { overlap, q }
    }
}

impl TimeAverages<f64> {
    /// Let cᵢ be the number of the T `steps` in which unit i was +1. Then that unit's time average is
    /// (2cᵢ − T)/T. `counts` holds the cᵢ in binary: its row b has bit b of every unit's count.
    pub fn of(counts: &[u64], steps: u32, target: &[u64], neurons: usize) -> Self {
        let bit_rows = || counts.chunks(target.len()).enumerate();
        let mut sum = 0;
        let mut sum_on_target = 0;
        let mut sum_of_squares = 0;
        for (bit, row) in bit_rows() {
            sum += ones_in_both(row, row) << bit;
            sum_on_target += ones_in_both(row, target) << bit;
            for (other_bit, other_row) in bit_rows() {
                sum_of_squares += ones_in_both(row, other_row) << (bit + other_bit);
            }
        }
        let n = neurons as i128;
        let t = i128::from(steps);
        // With the target's units as ξᵢ = ±1, these are Σ ξᵢ(2cᵢ − T) and Σ (2cᵢ − T)².
        let target_sum = 2 * ones_in_both(target, target) - n;
        let aligned = 2 * (2 * sum_on_target - sum) - t * target_sum;
        let squared = 4 * sum_of_squares - 4 * t * sum + n * t * t;
        Self { overlap: aligned as f64 / (n * t) as f64, q: squared as f64 / (n * t * t) as f64 }
    }

    pub fn plus(self, more: Self) -> Self {
        Self { overlap: self.overlap + more.overlap, q: self.q + more.q }
    }
}

fn ones_in_both(first: &[u64], second: &[u64]) -> i128 {
    first.iter().zip(second).map(|(a, b)| i128::from((a & b).count_ones())).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::{BitMatrix, bits};

    #[test]
    fn eighteen_false_units_of_two_thousand_show() {
        let row = |active: usize| BitMatrix::from_fn(1, 2000, |_, unit| unit < active);
        let activity = Activity::of_recalled(row(218).row(0), row(200).row(0), 2000);
        assert_eq!([activity.active, activity.missed, activity.false_active], [0.109, 0.0, 0.01]);
        assert_eq!(activity.excess(), 0.09);
    }

    #[test]
    fn time_averages_match_their_definitions() {
        // The three units average 1, 0 and −½, and the target is (+1, +1, −1).
        let mut counts = [0; 3];
        for state in [0b011, 0b001, 0b111, 0b001] {
            bits::count_up(&mut counts, &[state]);
        }
        let expected = TimeAverages { overlap: 0.5, q: 1.25 / 3.0 };
        assert_eq!(TimeAverages::of(&counts, 4, &[0b011], 3), expected);
    }
}
