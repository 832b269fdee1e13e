//! Threshold networks: 0/1 units with any matrix and thresholds (Shih and Tsai 2013).

use super::rules;
use super::schedule::Schedule;
use crate::state::{Matrix, States, Units};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Threshold {
    /// `None` stores the patterns: aᵢⱼ = Σ (2xᵢ−1)(2xⱼ−1) off the diagonal.
    pub weights: Option<Arc<Matrix>>,
    /// `None` is 0 with given weights, else half of each row's sum, which makes the network the
    /// 0/1 form of a Hopfield network.
    pub thresholds: Option<Vec<f64>>,
    /// Added to the diagonal.
    pub self_coupling: f64,
    pub schedule: Schedule,
}

#[derive(Debug)]
pub struct Stored {
    pub weights: Matrix,
    pub thresholds: Vec<f64>,
    pub schedule: Schedule,
}

impl Threshold {
    pub fn store(&self, patterns: &States) -> Stored {
        let mut weights = self.weights.as_deref().cloned().unwrap_or_else(|| {
            let mut sums = rules::hebbian_sums(&patterns.to_matrix(Units::PlusMinus));
            (0..sums.rows()).for_each(|i| sums[(i, i)] = 0.0);
            sums
        });
        (0..weights.rows()).for_each(|i| weights[(i, i)] += self.self_coupling);
        let share = if self.weights.is_some() { 0.0 } else { 0.5 };
        let thresholds = self
            .thresholds
            .clone()
            .unwrap_or_else(|| weights.iter().map(|row| share * row.iter().sum::<f64>()).collect());
        Stored { weights, thresholds, schedule: self.schedule.clone() }
    }
}

impl Stored {
    /// Whether `unit` changes when its turn comes: it becomes 1 if Σⱼ aᵢⱼxⱼ ≥ bᵢ, else 0.
    pub fn flips(&self, state: &[f64], unit: usize) -> bool {
        let inputs = self.weights.row(unit).iter().zip(state).map(|(a, x)| a * x);
        reaches(inputs, self.thresholds[unit]) != (state[unit] == 1.0)
    }
}

/// Whether the terms add up to at least `level`. A shortfall that rounding explains is a tie, so
/// that 0.7 + 0.1 reaches 0.8. The allowance stays under ½, which keeps whole numbers exact.
pub fn reaches(terms: impl IntoIterator<Item = f64>, level: f64) -> bool {
    let add = |(sum, size): (f64, f64), term: f64| (sum + term, size + term.abs());
    let (sum, size) = terms.into_iter().fold((0.0, 0.0), add);
    sum - level >= -(1e-13 * size).min(0.25)
}
