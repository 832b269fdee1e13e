//! Means with errors and 95% intervals. Trials on one network are not independent, so the errors
//! come from the spread between networks whenever there are several.

use super::tally::Tally;
use statrs::distribution::{ContinuousCDF, StudentsT};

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
    let quantile =
        StudentsT::new(0.0, 1.0, freedom.max(1) as f64).map_or(f64::NAN, |t| t.inverse_cdf(0.975));
    (quantile * 1e6).round() / 1e6
}

/// The standard error of the mean of independent values.
fn standard_error(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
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
    pub overlap: Estimate,
    /// `None` after a single trial.
    pub overlap_se: Option<f64>,
    pub recalled: Estimate,
}

impl PointStatistics {
    /// `networks` holds one tally a network, and `t` is the quantile for [`freedom`].
    pub fn new(networks: &[Tally], t: f64) -> Self {
        let mut total = Tally::default();
        networks.iter().for_each(|tally| total.add(tally));
        let (trials, mean, share) = (total.trials as f64, total.mean_overlap(), total.recalled());
        let (overlap_se, effective_trials) = if networks.len() > 1 {
            // Korn and Graubard's effective size: the independent trials that would be as precise.
            let margin = t * standard_error(networks.iter().map(Tally::recalled));
            let matching = share * (1.0 - share) * (NORMAL_QUANTILE / margin).powi(2);
            (
                standard_error(networks.iter().map(Tally::mean_overlap)),
                if margin > 1e-12 { matching.min(trials) } else { trials },
            )
        } else {
            // The difference cancels where all trials are alike, and rounding must not pose as
            // spread.
            let variance = total.overlap_squares / trials - mean * mean;
            ((if variance > 1e-13 { variance } else { 0.0 } / (trials - 1.0)).sqrt(), trials)
        };
        let overlap_se = (total.trials > 1).then_some(overlap_se);
        let [low, high] =
            [-t, t].map(|side| overlap_se.map(|se| (mean + side * se).clamp(-1.0, 1.0)));
        let recalled = Estimate::new(share, wilson(share, effective_trials));
        Self { total, overlap: Estimate { value: Some(mean), low, high }, overlap_se, recalled }
    }
}

/// The degrees of freedom of a point's standard error.
pub fn freedom(networks: u32, trials: u64) -> u64 {
    if networks > 1 { u64::from(networks) - 1 } else { trials - 1 }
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
        let recalled = PointStatistics::new(&[tally(0.9, 50)], t_quantile(99)).recalled;
        assert!(
            (recalled.low.unwrap() - 0.4038).abs() < 1e-4
                && (recalled.high.unwrap() - 0.5962).abs() < 1e-4
        );
    }

    #[test]
    fn networks_that_disagree_widen_the_interval() {
        let point =
            PointStatistics::new(&[tally(0.8, 10), tally(0.9, 50), tally(1.0, 90)], t_quantile(2));
        assert!((point.overlap_se.unwrap() - 0.1 / 3f64.sqrt()).abs() < 1e-12);
        assert!(point.recalled.low.unwrap() < 0.1, "300 independent trials would give 0.44");
    }
}
