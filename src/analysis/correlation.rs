//! Whether stored patterns are more alike than random ones, which is the usual reason that they are
//! not held.

use crate::model::{Dynamics, Model, Network};
use crate::spelling::Spelling;
use crate::state::matrix::dot;
use crate::state::{Matrix, States, Units};

pub struct Correlation {
    mean: f64,
    by_chance: f64,
}

/// The mean size of the cosine between two patterns, with binary units as ±1. Sparse patterns are
/// centred first, as their rule does.
fn mean_correlation(patterns: &States, is_sparse: bool) -> f64 {
    let mut values: Matrix =
        patterns.select(0..patterns.len().min(200)).to_matrix(Units::PlusMinus);
    let centre = if is_sparse {
        values.values().iter().sum::<f64>() / values.values().len() as f64
    } else {
        0.0
    };
    values.values_mut().iter_mut().for_each(|value| *value -= centre);
    let (dots, lengths) = (
        values.dots(&values),
        values.iter().map(|row| dot(row, row).sqrt().max(1e-300)).collect::<Vec<_>>(),
    );
    let pairs = (0..values.rows()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs.clone().map(|(i, j)| (dots[(i, j)] / lengths[i] / lengths[j]).abs()).sum::<f64>()
        / pairs.count().max(1) as f64
}

impl Correlation {
    pub fn of(network: &Network) -> Self {
        let is_sparse = matches!(network.dynamics, Dynamics::Sparse(_));
        let by_chance = (2.0 / (std::f64::consts::PI * network.neurons() as f64)).sqrt();
        Self { mean: mean_correlation(&network.patterns, is_sparse), by_chance }
    }

    pub fn is_high(&self) -> bool {
        self.mean > 1.5 * self.by_chance
    }

    /// Why patterns of this network may not be fixed points, and what to do.
    pub fn explain(&self, model: &Model, network: &Network, spelling: Spelling) -> String {
        let Self { mean, by_chance } = self;
        let load = network.patterns.len() as f64 / network.neurons() as f64;
        let measured =
            format!("mean correlation {mean:.2}, where random patterns have {by_chance:.2}");
        let cause = match self.is_high() {
            true => format!("the patterns are correlated ({measured})"),
            false => format!("the load P/N is {load:.2} ({measured})"),
        };
        model.equations.advice(&cause, &network.patterns, spelling)
    }
}
