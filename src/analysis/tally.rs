//! Sums over trials.

use super::activity::Activity;
use super::overlap::Outcome;
use crate::model::ending::Ending;
use serde::{Deserialize, Serialize};

/// One trial: its overlap with the target, outcome, steps and ending. If `trials.csv` is wanted, also
/// its nearest pattern and the overlap with that, which format 1 lacks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TrialResult(
    pub f64,
    pub Outcome,
    pub u32,
    pub Ending,
    #[serde(default)] pub Option<(usize, f64)>,
);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub trials: u64,
    pub overlap: f64,
    pub overlap_squares: f64,
    pub steps: u64,
    /// Counts, in the order of [`Outcome`] and of [`Ending`].
    pub outcomes: [u64; 5],
    pub endings: [u64; 3],
    /// `None` for real units, and if any trial comes from format 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub activity: Option<Activity>,
    /// With a burn-in, the sums of the time-averaged overlap and of q.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub averages: Option<[f64; 2]>,
}

impl Tally {
    pub fn of(trials: &[TrialResult]) -> Self {
        let mut tally = Self { trials: trials.len() as u64, ..Self::default() };
        for &TrialResult(overlap, outcome, steps, ending, _) in trials {
            tally.overlap += overlap;
            tally.overlap_squares += overlap * overlap;
            tally.steps += u64::from(steps);
            tally.outcomes[outcome as usize] += 1;
            tally.endings[ending as usize] += 1;
        }
        tally
    }

    pub fn add(&mut self, other: &Tally) {
        if self.trials == 0 {
            (self.activity, self.averages) = (other.activity, other.averages);
        } else {
            self.activity = self.activity.zip(other.activity).map(|(own, more)| own.plus(more));
            self.averages =
                self.averages.zip(other.averages).map(|([m, q], more)| [m + more[0], q + more[1]]);
        }
        self.trials += other.trials;
        self.overlap += other.overlap;
        self.overlap_squares += other.overlap_squares;
        self.steps += other.steps;
        self.outcomes.iter_mut().zip(other.outcomes).for_each(|(count, more)| *count += more);
        self.endings.iter_mut().zip(other.endings).for_each(|(count, more)| *count += more);
    }

    pub fn mean_overlap(&self) -> f64 {
        self.overlap / self.trials as f64
    }

    /// The variance of the trials' overlaps.
    pub fn overlap_variance(&self) -> f64 {
        let mean = self.mean_overlap();
        let variance = self.overlap_squares / self.trials as f64 - mean * mean;
        // The difference cancels where all trials are alike, and rounding must not pose as spread.
        if variance > 1e-13 { variance } else { 0.0 }
    }

    /// The mean activity, missed share and falsely active share.
    pub fn activities(&self) -> [Option<f64>; 3] {
        std::array::from_fn(|at| Some(self.activity?.shares[at] / self.trials as f64))
    }

    /// The mean time-averaged overlap, and the mean q.
    pub fn time_averages(&self) -> [Option<f64>; 2] {
        std::array::from_fn(|at| Some(self.averages?[at] / self.trials as f64))
    }

    pub fn share_of(&self, outcome: Outcome) -> f64 {
        self.share(self.outcomes[outcome as usize])
    }

    pub fn share(&self, count: u64) -> f64 {
        count as f64 / self.trials as f64
    }
}
