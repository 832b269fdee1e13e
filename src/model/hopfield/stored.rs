//! A Hopfield network that has stored its patterns: its update and its energy, in plain f64.
//!
//! The field of unit i is hᵢ = Σⱼ wᵢⱼsⱼ, and the unit takes the sign of hᵢ − θᵢ.

use crate::learning::Weights;
use crate::model::binary::{
    combined, combined_at, glauber_flips, partial_sums, pattern_sums, reaches,
};
use crate::model::schedule::Schedule;
use crate::random::StepNoise;
use crate::state::matrix::dot;
use crate::state::{BitMatrix, Matrix, States};

/// What a field of exactly zero does to a unit. At a temperature it is a coin flip either way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ties {
    /// The unit stays as it is.
    Keep,
    /// The unit becomes +1, as most courses have it.
    Up,
}

#[derive(Clone, Debug)]
pub struct Stored {
    /// The diagonal of a matrix is zero unless it was learned, and `self_coupling` is added to it. In
    /// the other forms, `self_coupling` replaces the diagonal.
    pub couplings: Weights,
    /// One for each unit, or none. With any, the couplings are a matrix.
    pub thresholds: Vec<f64>,
    /// The share of the synapses that dilution keeps. If it is under 1, the couplings are a matrix.
    pub connectivity: f64,
    /// Whether the couplings are those of the rule `sequence`.
    pub has_sequence_rule: bool,
    /// The patterns by which a trial's target moves on in each step.
    pub advance: usize,
    pub has_given_weights: bool,
    /// Whether the weights are given or come from a user's rule, and so may have any magnitude.
    pub has_users_weights: bool,
    pub schedule: Schedule,
    pub self_coupling: f64,
    pub temperature: f64,
    pub ties: Ties,
    /// Time averages start after this many steps. Only with a temperature.
    pub burn_in: Option<u32>,
}

impl Stored {
    /// The N × N weights, with the self-coupling on their diagonal.
    pub fn weights(&self, patterns: &States) -> Matrix {
        let mut weights = self.couplings.clone().into_matrix(patterns);
        if !matches!(self.couplings, Weights::Matrix(_)) {
            weights.set_diagonal(0.0);
        }
        for i in 0..weights.rows() {
            weights[(i, i)] += self.self_coupling;
        }
        weights
    }

    pub fn threshold(&self, unit: usize) -> f64 {
        self.thresholds.get(unit).copied().unwrap_or(0.0)
    }

    /// E = −½ Σ wᵢⱼsᵢsⱼ + Σ θᵢsᵢ. For the Hebb rule the off-diagonal part of the sum is Σ Mₖ²/N − P.
    pub fn energy(&self, patterns: &BitMatrix, state: &[f64]) -> f64 {
        let neurons = state.len() as f64;
        let between_units = match &self.couplings {
            Weights::Matrix(couplings) => dot(&couplings.apply(state), state),
            Weights::Duals(duals) => {
                let diagonal = duals.iter().enumerate().map(|(i, row)| combined(patterns, row, i));
                dot(&duals.apply(&pattern_sums(patterns, state)), state) - diagonal.sum::<f64>()
            }
            Weights::Hebbian => {
                let sums = pattern_sums(patterns, state);
                dot(&sums, &sums) / neurons - sums.len() as f64
            }
        };
        -0.5 * (between_units + self.self_coupling * neurons)
            + dot(&self.thresholds, &state[..self.thresholds.len()])
    }

    /// The fields of the `unknown` units, which are 0 in `state`, up to a positive factor.
    pub fn fields(&self, patterns: &BitMatrix, state: &[f64], unknown: &[usize]) -> Vec<f64> {
        let sums = partial_sums(patterns, state);
        match &self.couplings {
            Weights::Matrix(couplings) => {
                let field = |&unit: &usize| dot(couplings.row(unit), state) - self.threshold(unit);
                unknown.iter().map(field).collect()
            }
            Weights::Duals(duals) => {
                unknown.iter().map(|&unit| dot(duals.row(unit), &sums)).collect()
            }
            Weights::Hebbian => combined_at(patterns, &sums, unknown),
        }
    }

    /// Whether `unit` changes sign when its turn comes. `row` holds its weights, with the diagonal.
    pub fn flips(&self, row: &[f64], state: &[f64], unit: usize, noise: StepNoise) -> bool {
        let inputs = row.iter().zip(state).map(|(w, s)| w * s);
        // These add up to the stability sᵢ·(hᵢ − θᵢ), which is negative if the field opposes the unit.
        let terms = inputs.chain([-self.threshold(unit)]).map(|input| input * state[unit]);
        if self.temperature > 0.0 {
            glauber_flips(terms.sum(), self.temperature, noise.uniform(unit))
        } else if self.ties == Ties::Up && state[unit] < 0.0 {
            // Minus its stability is the field of a unit at −1.
            reaches(terms.map(|term| -term), 0.0)
        } else {
            !reaches(terms, 0.0)
        }
    }
}
