//! Means with errors and 95% intervals. Trials on one network are not independent, so the errors
//! come from the spread between networks whenever there are several.

use super::overlap::Outcome;
use super::tally::Tally;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::cell::Cell;

const NORMAL_QUANTILE: f64 = 1.959_964;

/// A value with its 95% interval. A part is `None` where the data do not give it, for instance
/// where it lies outside the swept range.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The best estimate.
    pub value: Option<f64>,
    /// The lower end of the interval.
    pub low: Option<f64>,
    /// The upper end of the interval.
    pub high: Option<f64>,
}

impl Estimate {
    pub(crate) fn new(value: f64, [low, high]: [f64; 2]) -> Self {
        Self { value: Some(value), low: Some(low), high: Some(high) }
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        let [value, low, high] =
            [self.value, self.low, self.high].map(|part| part.map(|part| part * factor));
        Self { value, low, high }
    }

    /// Half the interval's width, or the one side of it that is known.
    pub(crate) fn margin(self) -> Option<f64> {
        match (self.low, self.high) {
            (Some(low), Some(high)) => Some((high - low) / 2.0),
            (low, high) => Some((low.or(high)? - self.value?).abs()),
        }
    }
}

/// The 97.5% point of Student's t. It is rounded so that platforms' logarithms cannot show in a
/// CSV.
pub fn t_quantile(freedom: u64) -> f64 {
    if freedom > 10_000 {
        return NORMAL_QUANTILE;
    }
    thread_local!(static LATEST: Cell<(u64, f64)> = const { Cell::new((u64::MAX, 0.0)) });
    if LATEST.get().0 != freedom {
        let quantile = StudentsT::new(0.0, 1.0, freedom.max(1) as f64)
            .map_or(f64::NAN, |t| t.inverse_cdf(0.975));
        LATEST.set((freedom, (quantile * 1e6).round() / 1e6));
    }
    LATEST.get().1
}

/// The standard error of the mean of independent values.
pub fn standard_error(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (values.map(|value| (value - mean) * (value - mean)).sum::<f64>() / (count - 1.0) / count)
        .sqrt()
}

/// Wilson's interval for a share seen in `trials` independent trials.
fn wilson(share: f64, trials: f64) -> [f64; 2] {
    let k = NORMAL_QUANTILE * NORMAL_QUANTILE / trials;
    let spread = (k * share * (1.0 - share) + k * k / 4.0).sqrt();
    let [low, high] = [-spread, spread].map(|side| (share + k / 2.0 + side) / (1.0 + k));
    [low.clamp(0.0, share), high.clamp(share, 1.0)]
}

/// What is known at one point of a sweep.
#[derive(Clone, Debug)]
pub struct PointStatistics {
    pub total: Tally,
    distinct: u64,
    /// The interval that the spread gives. Edges are read from it.
    pub band: Estimate,
    /// The same, widened to allow for a kind of trial too rare to have been seen.
    pub overlap: Estimate,
    /// `None` after a single distinct trial.
    pub overlap_se: Option<f64>,
    pub recalled: Estimate,
    pub spurious: Estimate,
    /// With a burn-in, the time-averaged overlap and q.
    pub averages: Option<[Estimate; 2]>,
}

/// How much of a point's trials is independent evidence.
#[derive(Clone, Copy)]
pub struct Evidence {
    /// The different trials, over all networks.
    pub distinct: u64,
    /// Whether the networks are no more than repeats of one.
    pub is_one_network: bool,
}

impl PointStatistics {
    /// `networks` holds one tally a network.
    pub fn new(networks: &[Tally], evidence: Evidence) -> Self {
        let mut total = Tally::default();
        networks.iter().for_each(|tally| total.add(tally));
        let (distinct, mean) = (evidence.distinct as f64, total.mean_overlap());
        let is_ensemble = networks.len() > 1 && !evidence.is_one_network;
        let t = t_quantile(if is_ensemble { networks.len() as u64 } else { evidence.distinct } - 1);
        let share_of = |outcome: Outcome| {
            let share = total.share_of(outcome);
            let margin = t * standard_error(networks.iter().map(|tally| tally.share_of(outcome)));
            // Korn and Graubard's effective size: the independent trials that would be as precise.
            let matching = share * (1.0 - share) * (NORMAL_QUANTILE / margin).powi(2);
            let trials =
                if is_ensemble && margin > 1e-12 { matching.min(distinct) } else { distinct };
            Estimate::new(share, wilson(share, trials))
        };
        let overlap_se = if is_ensemble {
            standard_error(networks.iter().map(Tally::mean_overlap))
        } else {
            (total.overlap_variance() / (distinct - 1.0)).sqrt()
        };
        let overlap_se = (evidence.distinct > 1).then_some(overlap_se);
        let [low, high] =
            [-t, t].map(|side| overlap_se.map(|se| (mean + side * se).clamp(-1.0, 1.0)));
        // A share of trials up to this can have been missed by n of them, and may end at 1, or
        // at 0, or as far below the mean as 1 is above it.
        let unseen = 1.0 - libm::pow(0.025, 1.0 / distinct);
        let overlap = Estimate {
            value: Some(mean),
            low: low.map(|low| low.min(mean - unseen * mean.max(1.0 - mean).min(1.0 + mean))),
            high: high.map(|high| high.max(mean + unseen * (1.0 - mean))),
        };
        let average = |at: usize| {
            let values = networks.iter().map(|tally| tally.time_averages()[at].unwrap_or_default());
            let (value, margin) =
                (total.time_averages()[at], is_ensemble.then(|| t * standard_error(values)));
            let [low, high] =
                [-1.0, 1.0].map(|side| Some((value? + side * margin?).clamp(-1.0, 1.0)));
            Estimate { value, low, high }
        };
        Self {
            total,
            distinct: evidence.distinct,
            band: Estimate { value: Some(mean), low, high },
            overlap,
            overlap_se,
            recalled: share_of(Outcome::Recalled),
            spurious: share_of(Outcome::Spurious),
            averages: total.averages.map(|_| [0, 1].map(average)),
        }
    }

    /// How many failures, of the size that is seen here, bring the mean overlap down to `level`. That size
    /// is the variance of a trial's shortfall from 1 over its mean, as holds if failures are rare.
    pub fn failures_to(&self, level: f64) -> f64 {
        let (mean, variance) = (self.total.mean_overlap(), self.total.overlap_variance());
        if variance == 0.0 || mean >= 1.0 {
            return f64::INFINITY;
        }
        self.distinct as f64 * (1.0 - level) * (1.0 - mean) / variance
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(overlap: f64, recalled: u64) -> Tally {
        let outcomes = [recalled, 100 - recalled, 0, 0, 0];
        Tally {
            trials: 100,
            overlap: 100.0 * overlap,
            overlap_squares: 100.0 * overlap * overlap,
            outcomes,
            ..Tally::default()
        }
    }

    fn all_distinct(distinct: u64) -> Evidence {
        Evidence { distinct, is_one_network: false }
    }

    #[test]
    fn networks_that_all_agree_still_leave_room_for_a_rare_failure() {
        let overlap = PointStatistics::new(&[tally(1.0, 100); 4], all_distinct(400)).overlap;
        // Clopper and Pearson's bound for no failure in 400.
        assert!((overlap.low.unwrap() - 0.990_820).abs() < 1e-6 && overlap.high == Some(1.0));
        let overlap = PointStatistics::new(&[tally(0.0, 0); 4], all_distinct(400)).overlap;
        assert!((overlap.high.unwrap() - 0.009_180).abs() < 1e-6 && overlap.low < Some(-0.009));
    }

    #[test]
    fn four_whole_failures_in_400_trials_cost_a_hundredth() {
        let network =
            Tally { trials: 400, overlap: 399.0, overlap_squares: 399.0, ..Tally::default() };
        let failures = PointStatistics::new(&[network], all_distinct(400)).failures_to(0.99);
        assert!((failures - 4.0).abs() < 0.02, "{failures}");
    }

    #[test]
    fn quantiles_match_the_tables() {
        for (freedom, tabled) in
            [(1, 12.7062), (3, 3.1824), (30, 2.0423), (10_000, 1.9602), (1 << 40, 1.96)]
        {
            assert!((t_quantile(freedom) - tabled).abs() < 1e-4, "{freedom}");
        }
    }

    #[test]
    fn one_network_gets_wilsons_interval() {
        let recalled = PointStatistics::new(&[tally(0.9, 50)], all_distinct(100)).recalled;
        assert!(
            (recalled.low.unwrap() - 0.4038).abs() < 1e-4
                && (recalled.high.unwrap() - 0.5962).abs() < 1e-4
        );
    }

    #[test]
    fn the_spurious_share_gets_wilsons_interval_too() {
        let mut network = tally(0.5, 0);
        network.outcomes = [0; 5];
        network.outcomes[Outcome::Spurious as usize] = 20;
        let Estimate { value, low, high } =
            PointStatistics::new(&[network], all_distinct(100)).spurious;
        assert_eq!(value, Some(0.2));
        assert!((low.unwrap() - 0.1334).abs() < 1e-4 && (high.unwrap() - 0.2888).abs() < 1e-4);
    }

    #[test]
    fn networks_that_disagree_widen_the_interval() {
        let point = PointStatistics::new(
            &[tally(0.8, 10), tally(0.9, 50), tally(1.0, 90)],
            all_distinct(300),
        );
        assert!((point.overlap_se.unwrap() - 0.1 / 3f64.sqrt()).abs() < 1e-12);
        assert!(point.recalled.low.unwrap() < 0.1, "300 independent trials would give 0.44");
    }
}
