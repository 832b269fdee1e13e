//! Whether stored patterns are more alike than random ones, which is the usual reason that they are
//! not held.

use crate::model::{Model, Network};
use crate::spelling::Spelling;
use crate::state::Units;
use crate::state::matrix::dot;

/// Only the first patterns are compared, as all pairs would take P² time.
const MOST_COMPARED: usize = 200;

/// The mean size of the cosine between two patterns.
pub struct Correlation {
    mean: f64,
    /// What random patterns of the same size have: √(2/πN).
    by_chance: f64,
}

/// Binary units count as ±1. If the rule subtracts the mean activity from the patterns, so does this.
fn mean_correlation(network: &Network) -> f64 {
    let count = network.patterns.len().min(MOST_COMPARED);
    let mut patterns = network.patterns.select(0..count).to_matrix(Units::PlusMinus);
    if network.centres_patterns() {
        let mean = patterns.values().iter().sum::<f64>() / patterns.values().len() as f64;
        for value in patterns.values_mut() {
            *value -= mean;
        }
    }
    let dots = patterns.dots(&patterns);
    let lengths: Vec<f64> = patterns.iter().map(|row| dot(row, row).sqrt().max(1e-300)).collect();
    let mut sum = 0.0;
    let mut pairs = 0;
    for first in 0..count {
        for second in 0..first {
            sum += (dots[(first, second)] / lengths[first] / lengths[second]).abs();
            pairs += 1;
        }
    }
    sum / f64::from(pairs.max(1))
}

impl Correlation {
    pub fn of(network: &Network) -> Self {
        let by_chance = (2.0 / (std::f64::consts::PI * network.neurons() as f64)).sqrt();
        Self { mean: mean_correlation(network), by_chance }
    }

    pub fn is_high(&self) -> bool {
        self.mean > 1.5 * self.by_chance
    }

    /// Why patterns of this network may not be fixed points, and what to do.
    pub fn explain(&self, model: &Model, network: &Network, spelling: Spelling) -> String {
        let Self { mean, by_chance } = self;
        let measured =
            format!("mean correlation {mean:.2}, where random patterns have {by_chance:.2}");
        let cause = if self.is_high() {
            format!("the patterns are correlated ({measured})")
        } else {
            let load = network.patterns.len() as f64 / network.neurons() as f64;
            format!("the load P/N is {load:.2} ({measured})")
        };
        model.equations.advice(&cause, &network.patterns, spelling)
    }
}
