//! Whether stored patterns are more alike than random ones, which is the usual reason that they are
//! not held.

use crate::model::{Model, Network};
use crate::simd::vectorised;
use crate::spelling::Spelling;
use crate::state::{BitMatrix, Matrix, Units, bits};

/// Only the first patterns are compared, as all pairs would take P² time.
const MOST_COMPARED: usize = 200;

/// The mean size of the cosine between two patterns.
pub struct Correlation {
    mean: f64,
    /// What random patterns of the same size have: √(2/πN).
    by_chance: f64,
}

/// The dot products of ±1 patterns after their mean activity m is subtracted, if `is_centred`:
/// x·y − m·(Σx + Σy) + N·m².
fn binary_dots(patterns: &BitMatrix, is_centred: bool) -> Matrix {
    let neurons = patterns.columns() as f64;
    let sums: Vec<f64> = patterns.iter().map(|x| 2.0 * bits::count(x) as f64 - neurons).collect();
    let mut mean = 0.0;
    if is_centred {
        mean = sums.iter().sum::<f64>() / (neurons * sums.len() as f64);
    }
    let mut dots = Matrix::zeros(sums.len(), sums.len());
    vectorised!(|_| for (first, x) in patterns.iter().enumerate() {
        for (second, y) in patterns.iter().enumerate().take(first + 1) {
            let plain = neurons - 2.0 * bits::distance(x, y) as f64;
            let dot = plain - mean * (sums[first] + sums[second]) + neurons * mean * mean;
            dots[(first, second)] = dot;
            dots[(second, first)] = dot;
        }
    });
    dots
}

/// Binary units count as ±1. If the rule subtracts the mean activity from the patterns, so does this.
fn mean_correlation(network: &Network) -> f64 {
    let count = network.patterns.len().min(MOST_COMPARED);
    let patterns = network.patterns.select(0..count);
    let dots = match network.units {
        Units::Real => patterns.real().dots(patterns.real()),
        Units::ZeroOne | Units::PlusMinus => {
            binary_dots(patterns.bits(), network.centres_patterns())
        }
    };
    let lengths: Vec<f64> = (0..count).map(|k| dots[(k, k)].max(1e-300).sqrt()).collect();
    let mut sum = 0.0;
    let mut pairs = 0;
    for first in 0..count {
        for second in 0..first {
            sum += (dots[(first, second)] / (lengths[first] * lengths[second])).abs();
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
