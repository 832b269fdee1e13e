//! The continuous modern Hopfield network: x ← Σ softmax(β·xᵏ·x)ₖ xᵏ.

use super::{Dynamics, Equations, Kind, Size, TOLERANCE, TrainingSet, max_steps};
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
        Ok(Dynamics::Softmax(Arc::new(self.stored(training.patterns.real()))))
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
        size.of_real_patterns()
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

impl Softmax {
    fn stored(&self, patterns: &Matrix) -> Stored {
        let mut keys = patterns.clone();
        if self.normalise {
            keys.par_iter_mut().for_each(standardise);
        }
        let beta = self.beta.unwrap_or_else(|| {
            libm::log(1000.0 * keys.rows() as f64) / (1.0 - largest_cosine(&keys))
        });
        Stored { keys, beta, normalise: self.normalise, tolerance: self.tolerance }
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

/// Among rows that point in different directions; 0 if there are no two such.
fn largest_cosine(keys: &Matrix) -> f64 {
    let lengths: Vec<f64> = keys.iter().map(|key| dot(key, key).sqrt()).collect();
    let (mut largest, mut row) = (f64::NEG_INFINITY, 0);
    for band in keys.bands(512) {
        for dots in band.dots(keys).iter() {
            for (dot, other) in dots.iter().zip(&lengths) {
                let cosine = dot / (lengths[row] * other);
                if cosine < 1.0 - 1e-9 {
                    largest = largest.max(cosine);
                }
            }
            row += 1;
        }
    }
    if largest.is_finite() { largest } else { 0.0 }
}

impl Stored {
    /// Turns a state into the vector whose dot product with a key is that key's score.
    pub fn make_query(&self, state: &mut [f64]) {
        if self.normalise {
            standardise(state);
        }
        state.iter_mut().for_each(|x| *x *= self.beta);
    }

    fn scores(&self, state: &[f64]) -> Vec<f64> {
        let mut query = state.to_vec();
        self.make_query(&mut query);
        self.keys.apply(&query)
    }

    pub fn step(&self, patterns: &Matrix, state: &[f64]) -> Vec<f64> {
        let mut shares = self.scores(state);
        softmax(&mut shares);
        patterns.combine(&shares)
    }

    /// E = ½|x|² − ln Σ exp(β·xᵏ·x) / β. The normalised update descends no known energy.
    pub fn energy(&self, state: &[f64]) -> Option<f64> {
        let energy = || 0.5 * dot(state, state) - log_sum_exp(&self.scores(state)) / self.beta;
        (!self.normalise).then(energy)
    }
}
