//! The continuous modern Hopfield network: x ← Σ softmax(β·xᵏ·x)ₖ xᵏ.
//!
//! In the words of attention, a step turns the state into a *query*, takes its dot product with each
//! pattern's *key* as that pattern's *score*, and separates the scores into *shares* that sum to 1.
//! The next state is the mean of the patterns with those shares.

use super::real::{Pair, RealUpdate, Trajectory, nearest_neighbours, patterns_memory};
use super::{Dynamics, Equations, Kind, RealDynamics, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::spelling::{Setting, Spelling};
use crate::state::matrix::{dot, log_sum_exp, softmax};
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
    /// The patterns as the scores see them.
    pub keys: Matrix,
    pub beta: f64,
    pub normalise: bool,
    pub tolerance: f64,
}

impl Equations for Softmax {
    fn domain(&self) -> Domain {
        Domain::Centred
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        let mut keys = training.patterns.real().clone();
        if self.normalise {
            keys.par_iter_mut().for_each(standardise);
        }
        let beta = match self.beta {
            Some(beta) => beta,
            None => {
                libm::log(1000.0 * keys.rows() as f64) / (1.0 - largest_cosine(&training, &keys)?)
            }
        };
        let stored = Stored { keys, beta, normalise: self.normalise, tolerance: self.tolerance };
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

/// The largest cosine between two keys that point in different directions, or 0 if no two do.
fn largest_cosine(training: &TrainingSet, keys: &Matrix) -> Result<f64> {
    let lengths: Vec<f64> = keys.iter().map(|key| dot(key, key).sqrt()).collect();
    // The nearest neighbour has the largest cosine, so minus the cosine serves as a distance.
    let nearest = nearest_neighbours(training, keys, |Pair { row, other, dot }| {
        let cosine = dot / (lengths[row] * lengths[other]);
        (cosine < 1.0 - 1e-9).then_some(-cosine)
    })?;
    let least = nearest.into_iter().flatten().fold(f64::INFINITY, f64::min);
    Ok(if least.is_finite() { -least } else { 0.0 })
}

impl Stored {
    /// Turns a state into the vector whose dot product with a key is that key's score.
    pub fn make_query(&self, state: &mut [f64]) {
        if self.normalise {
            standardise(state);
        }
        state.iter_mut().for_each(|x| *x *= self.beta);
    }

    /// Turns scores into shares that sum to 1.
    pub fn separate(&self, scores: &mut [f64]) {
        softmax(scores);
    }

    fn scores(&self, state: &[f64]) -> Vec<f64> {
        let mut query = state.to_vec();
        self.make_query(&mut query);
        self.keys.apply(&query)
    }
}

impl RealUpdate for Stored {
    fn step(&self, patterns: &Matrix, trajectory: &mut Trajectory) {
        let mut shares = self.scores(&trajectory.state);
        self.separate(&mut shares);
        trajectory.move_to(&patterns.combine(&shares), self.tolerance);
    }

    /// E = ½|x|² − ln Σ exp(β·xᵏ·x) / β. The normalised update descends no known energy.
    fn energy(&self, _: &Matrix, state: &[f64]) -> Option<f64> {
        if self.normalise {
            return None;
        }
        Some(0.5 * dot(state, state) - log_sum_exp(&self.scores(state)) / self.beta)
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn keys<'a>(&'a self, _: &'a Matrix) -> &'a Matrix {
        &self.keys
    }
}
