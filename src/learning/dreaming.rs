//! Dreaming (Fachechi, Agliari and Barra 2019): W = (1+t)·Xᵀ(I + t·XXᵀ/N)⁻¹X/N after sleeping for a
//! time t. It leads from Hebb's rule at t = 0 to the projection rule as t → ∞.

use super::projection::{LARGEST_MATRIX, Projection};
use super::{Definition, Rule, TrainingSet, Weights};
use crate::error::{Result, refuse};
use crate::keys::{Accepts, Key};
use crate::spelling::Spelling;
use crate::state::Matrix;
use faer::linalg::solvers::DenseSolveCore;
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "dreaming",
    keys: &[Key::swept("model.sleep", Accepts::Real(0.0, 1e6), "10")],
    read: |parameters| Ok(Arc::new(Dreaming { sleep: parameters.number("model.sleep")? })),
};

/// The weights have the same rank, so they are kept in the same way.
const STORAGE: Projection = Projection { largest_matrix: LARGEST_MATRIX };

#[derive(Debug)]
struct Dreaming {
    sleep: f64,
}

impl Dreaming {
    /// (1+t)·(I + t·`gram`/N)⁻¹/N, where `gram` is XXᵀ or XᵀX.
    fn inverse(&self, training: &TrainingSet, gram: &Matrix) -> Result<Matrix> {
        let neurons = training.patterns.neurons() as f64;
        let size = gram.rows();
        let sum = Matrix::from_fn(size, size, |i, j| {
            f64::from(i == j) + self.sleep * gram[(i, j)] / neurons
        });
        // faer cannot be interrupted, so learning can stop only between its calls.
        let Ok(cholesky) = sum.view().llt(faer::Side::Lower) else {
            let sleep = training.spelling.key("model.sleep");
            refuse!("{sleep} is too long for these patterns; lower it, or use the projection rule");
        };
        training.watch.check()?;
        let inverse = cholesky.inverse();
        Ok(Matrix::from_fn(size, size, |i, j| (1.0 + self.sleep) * inverse[(i, j)] / neurons))
    }
}

impl Rule for Dreaming {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let count = training.patterns.len();
        let neurons = training.patterns.neurons();
        let is_factored = STORAGE.is_factored(neurons, count);
        // Xᵀ·f(XXᵀ)·X = f(XᵀX)·XᵀX, so either matrix can be inverted. XᵀX is the smaller one if
        // P > N. Without sleep it also gives Hebb's weights exactly, and so keeps their ties.
        if count > neurons || (self.sleep == 0.0 && !is_factored) {
            let sums = training.hebbian_sums()?;
            let inverse = self.inverse(training, &sums)?;
            return training.product(inverse.view(), sums.view()).map(Weights::Matrix);
        }
        let patterns = training.signs();
        let inverse = self.inverse(training, &training.dots(&patterns, &patterns)?)?;
        let duals = training.product(patterns.view().transpose(), inverse.view())?;
        if is_factored {
            return Ok(Weights::Duals(duals));
        }
        training.product(duals.view(), patterns.view()).map(Weights::Matrix)
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        STORAGE.memory(neurons, patterns) + 32.0 * neurons.min(patterns).powi(2)
    }

    fn advice(&self, cause: &str, spelling: Spelling) -> String {
        let sleep = spelling.key("model.sleep");
        format!("{cause}; raise {sleep}")
    }
}
