//! The continuous modern Hopfield network: x ← Σ softmax(β·xᵏ·x)ₖ xᵏ.
//!
//! In the words of attention, a step turns the state into a *query*, takes its dot product with each
//! pattern's *key* as that pattern's *score*, and separates the scores into *shares* that sum to 1.
//! The next state is the mean of the patterns with those shares.

use super::real::{RealUpdate, Trajectory, negligible_share, patterns_memory};
use super::scores::{Purpose, Scorer, Weighed};
use super::{Dynamics, Equations, Kind, RealDynamics, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::simd::vectorised;
use crate::spelling::{Setting, Spelling};
use crate::state::elementary::into_shares;
use crate::state::matrix::{dot, largest_magnitude, log_sum_exp, softmax};
use crate::state::{Domain, Matrix, States};
use rayon::prelude::*;
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "softmax", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.beta", Accepts::Positive(LARGE), ""),
    Key::swept("model.normalise", Accepts::Flag, "true"),
    TOLERANCE,
];

fn read(parameters: &Parameters, _: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    Ok(Arc::new(Softmax {
        beta: parameters.optional("model.beta"),
        normalise: parameters.flag("model.normalise"),
        tolerance: parameters.number(TOLERANCE.name)?,
    }))
}

#[derive(Clone, Debug)]
pub struct Softmax {
    /// `None` is ln(1000·P)/(1 − c), with c the largest cosine between distinct patterns.
    pub beta: Option<f64>,
    pub normalise: bool,
    pub tolerance: f64,
}

#[derive(Debug)]
pub struct Stored {
    /// The keys, unless they are the patterns themselves.
    normalised: Option<Matrix>,
    pub scorer: Scorer,
    /// The largest magnitude of any unit of any pattern.
    pub largest_value: f64,
    pub beta: f64,
    pub normalise: bool,
    pub tolerance: f64,
}

impl Equations for Softmax {
    fn domain(&self) -> Domain {
        Domain::Centred
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        let patterns = training.patterns.real();
        let mut normalised = None;
        if self.normalise {
            normalised.insert(patterns.clone()).par_iter_mut().for_each(standardise);
        }
        let keys = normalised.as_ref().unwrap_or(patterns);
        let largest_in = |row: &[f64]| vectorised!(|_| largest_magnitude(row.iter().copied()));
        let largest_value = patterns.par_iter().map(largest_in).reduce(|| 0.0, f64::max);
        let scorer = Scorer::new(keys, negligible_share(self.tolerance, largest_value));
        let beta = match self.beta {
            Some(beta) => beta,
            None => {
                let cosine = scorer.largest_cosine(keys, &training)?;
                libm::log(1000.0 * keys.rows() as f64) / (1.0 - cosine)
            }
        };
        let Self { normalise, tolerance, .. } = *self;
        let stored = Stored { normalised, scorer, largest_value, beta, normalise, tolerance };
        Ok(Dynamics::Real(RealDynamics::Softmax(Arc::new(stored))))
    }

    fn in_words(&self) -> String {
        "modern Hopfield network of real units".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn has_weights(&self) -> bool {
        false
    }

    fn memory(&self, size: Size) -> f64 {
        patterns_memory(size.neurons, size.patterns)
    }

    fn advice(&self, cause: &str, patterns: &States, spelling: Spelling) -> String {
        let uncentred = spelling.with(Setting::Key("model.normalise"), false);
        let beta = spelling.key("model.beta");
        let normalise = spelling.key("model.normalise");
        let is_constant = |row: &[f64]| row.iter().all(|value| *value == row[0]);
        if self.normalise && patterns.real().iter().any(is_constant) {
            return format!(
                "a pattern is constant, so centring leaves nothing of it; set {uncentred}"
            );
        }
        format!("{cause}; raise {beta} and keep {normalise} on")
    }
}

/// Subtracts a vector's own mean and scales it to length 1. A constant vector becomes zero.
fn standardise(vector: &mut [f64]) {
    let size = dot(vector, vector).sqrt();
    let mean = vector.iter().sum::<f64>() / vector.len() as f64;
    vector.iter_mut().for_each(|x| *x -= mean);
    let length = dot(vector, vector).sqrt();
    let scale = if length > 1e-6 * size { 1.0 / length } else { 0.0 };
    vector.iter_mut().for_each(|x| *x *= scale);
}

impl Stored {
    /// Turns a state into the vector whose dot product with a key is that key's score.
    fn make_query(&self, state: &mut [f64]) {
        if self.normalise {
            standardise(state);
        }
        state.iter_mut().for_each(|x| *x *= self.beta);
    }

    /// The query of each state, one a row.
    pub fn queries(&self, neurons: usize, states: &[&[f64]]) -> Matrix {
        let mut queries = Matrix::from_rows(neurons, states);
        queries.par_iter_mut().for_each(|state| self.make_query(state));
        queries
    }

    fn scores(&self, patterns: &Matrix, state: &[f64]) -> Vec<f64> {
        let mut query = state.to_vec();
        self.make_query(&mut query);
        self.keys(patterns).apply(&query)
    }

    fn energy_from(&self, state: &[f64], log_sum_exp: f64) -> f64 {
        0.5 * dot(state, state) - log_sum_exp / self.beta
    }
}

impl RealUpdate for Stored {
    fn step(&self, patterns: &Matrix, trajectory: &mut Trajectory) {
        let mut shares = self.scores(patterns, &trajectory.state);
        softmax(&mut shares);
        trajectory.move_to(&patterns.combine(&shares), self.tolerance);
    }

    /// E = ½|x|² − ln Σ exp(β·xᵏ·x) / β. The normalised update descends no known energy.
    fn energy(&self, patterns: &Matrix, state: &[f64]) -> Option<f64> {
        if self.normalise {
            return None;
        }
        Some(self.energy_from(state, log_sum_exp(&self.scores(patterns, state))))
    }

    fn energies(&self, patterns: &Matrix, states: &[&[f64]]) -> Option<Vec<f64>> {
        if self.normalise {
            return None;
        }
        let neurons = patterns.columns();
        let mut energies = vec![0.0; states.len()];
        let mut spread = Vec::new();
        let queries = self.queries(neurons, states);
        let queries: Vec<&[f64]> = queries.iter().collect();
        let all_weighed = self.scorer.weigh(patterns, &queries, Purpose::Energy).of_each;
        for (row, weighed) in all_weighed.iter().enumerate() {
            match weighed {
                Some(Weighed { top, total, .. }) => {
                    energies[row] = self.energy_from(states[row], top + libm::log(*total));
                }
                None => spread.push(row),
            }
        }
        let spread_states: Vec<&[f64]> = spread.iter().map(|&row| states[row]).collect();
        let mut scores = self.queries(neurons, &spread_states).dots(patterns);
        let log_sums: Vec<f64> =
            scores.par_iter_mut().map(|scores| vectorised!(|_| into_shares(scores))).collect();
        for (row, log_sum) in spread.into_iter().zip(log_sums) {
            energies[row] = self.energy_from(states[row], log_sum);
        }
        Some(energies)
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn keys<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        self.normalised.as_ref().unwrap_or(patterns)
    }
}
