//! The continuous modern Hopfield network: x ← Σ softmax(β·xᵏ·x)ₖ xᵏ.

use crate::state::Matrix;
use crate::state::matrix::{dot, log_sum_exp, softmax};
use rayon::prelude::*;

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

impl Softmax {
    pub fn store(&self, patterns: &Matrix) -> Stored {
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
    let of_band = |band: Matrix| {
        let dots = band.dots(keys);
        let cosines = band.iter().zip(dots.iter()).flat_map(|(key, dots)| {
            let length = dot(key, key).sqrt();
            dots.iter().zip(&lengths).map(move |(dot, other)| dot / (length * other))
        });
        cosines.filter(|&cosine| cosine < 1.0 - 1e-9).reduce(f64::max)
    };
    keys.bands(512).filter_map(of_band).reduce(f64::max).unwrap_or(0.0)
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
