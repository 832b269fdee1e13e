//! The Hopfield network: ±1 units that take the sign of their field.

use super::rules;
use super::schedule::Schedule;
use super::threshold::reaches;
use crate::error::Result;
use crate::random::StepNoise;
use crate::state::matrix::dot;
use crate::state::{BitMatrix, Matrix, States, Units, bits};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Rule {
    Hebb,
    Storkey,
    Projection,
    Given(Arc<Matrix>),
}

#[derive(Clone, Debug)]
pub struct Hopfield {
    pub rule: Rule,
    pub schedule: Schedule,
    pub self_coupling: f64,
    pub temperature: f64,
}

#[derive(Debug)]
pub struct Stored {
    /// The weights with a zero diagonal. `None` is the Hebb rule, which the backends build from
    /// the patterns' bits.
    pub couplings: Option<Matrix>,
    pub schedule: Schedule,
    pub self_coupling: f64,
    pub temperature: f64,
}

impl Hopfield {
    pub fn store(&self, patterns: &States, warnings: &mut Vec<String>) -> Result<Stored> {
        let values = || patterns.to_matrix(Units::PlusMinus);
        let mut couplings = match &self.rule {
            Rule::Hebb => None,
            Rule::Storkey => Some(rules::storkey(&values())?),
            Rule::Projection => Some(rules::projection(&values())),
            Rule::Given(weights) => {
                let replaced = |i| (weights[(i, i)] - self.self_coupling).abs() > 1e-12;
                if (0..weights.rows()).any(|i| weights[(i, i)] != 0.0 && replaced(i)) {
                    warnings.push(format!(
                        "the diagonal of the weights file is replaced by model.self_coupling = {}",
                        self.self_coupling
                    ));
                }
                Some(Matrix::clone(weights))
            }
        };
        if let Some(couplings) = &mut couplings {
            (0..couplings.rows()).for_each(|i| couplings[(i, i)] = 0.0);
        }
        let Hopfield { self_coupling, temperature, .. } = *self;
        Ok(Stored { couplings, schedule: self.schedule.clone(), self_coupling, temperature })
    }
}

/// Mₖ = xᵏ·s for each ±1 pattern.
pub fn pattern_sums(patterns: &BitMatrix, state: &[f64]) -> Vec<f64> {
    let packed = BitMatrix::from_fn(1, state.len(), |_, unit| state[unit] > 0.0);
    let sum = |pattern| state.len() as f64 - 2.0 * bits::distance(pattern, packed.row(0)) as f64;
    patterns.iter().map(sum).collect()
}

impl Stored {
    pub fn weights(&self, patterns: &States) -> Matrix {
        let mut weights = self.couplings.clone().unwrap_or_else(|| {
            let mut sums = rules::hebbian_sums(&patterns.to_matrix(Units::PlusMinus));
            sums.values_mut().iter_mut().for_each(|sum| *sum /= patterns.neurons() as f64);
            sums
        });
        (0..weights.rows()).for_each(|i| weights[(i, i)] = self.self_coupling);
        weights
    }

    /// E = −½ Σ wᵢⱼsᵢsⱼ. For the Hebb rule the off-diagonal part of the sum is Σ Mₖ²/N − P.
    pub fn energy(&self, patterns: &BitMatrix, state: &[f64]) -> f64 {
        let neurons = state.len() as f64;
        let between_units = match &self.couplings {
            Some(couplings) => dot(&couplings.apply(state), state),
            None => {
                let sums = pattern_sums(patterns, state);
                dot(&sums, &sums) / neurons - sums.len() as f64
            }
        };
        -0.5 * (between_units + self.self_coupling * neurons)
    }

    /// Whether `unit` changes sign when its turn comes.
    pub fn flips(&self, weights: &Matrix, state: &[f64], unit: usize, noise: StepNoise) -> bool {
        // The terms of sᵢ·hᵢ, which is negative when the field opposes the unit.
        let support = weights.row(unit).iter().zip(state).map(|(w, s)| w * s * state[unit]);
        if self.temperature > 0.0 {
            let exponent = 2.0 * support.sum::<f64>() / self.temperature;
            noise.uniform(unit) > 1.0 / (1.0 + libm::exp(-exponent))
        } else {
            !reaches(support, 0.0)
        }
    }
}
