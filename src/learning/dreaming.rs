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
    /// (1+t)·(I + t·`gram`/N)⁻¹/N
    fn inverse(&self, gram: &Matrix, neurons: f64) -> Result<Matrix> {
        let size = gram.rows();
        let sum = Matrix::from_fn(size, size, |i, j| {
            f64::from(i == j) + self.sleep * gram[(i, j)] / neurons
        });
        let Ok(factors) = sum.view().llt(faer::Side::Lower) else {
            refuse!(
                "`model.sleep` is too long for these patterns; lower it, or use the projection rule"
            );
        };
        let inverse = factors.inverse();
        Ok(Matrix::from_fn(size, size, |i, j| (1.0 + self.sleep) * inverse[(i, j)] / neurons))
    }
}

impl Rule for Dreaming {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let patterns = training.signs();
        let (count, neurons, x) = (patterns.rows(), patterns.columns(), patterns.view());
        // Xᵀ·f(XXᵀ) = f(XᵀX)·Xᵀ, so the smaller of the two will do. Without sleep it keeps ties exact.
        if count > neurons || (self.sleep == 0.0 && !STORAGE.is_factored(neurons, count)) {
            let sums = Matrix::product(x.transpose(), x);
            return Ok(Weights::Matrix(Matrix::product(
                self.inverse(&sums, neurons as f64)?.view(),
                sums.view(),
            )));
        }
        let duals = Matrix::product(
            x.transpose(),
            self.inverse(&patterns.dots(&patterns), neurons as f64)?.view(),
        );
        Ok(match STORAGE.is_factored(neurons, count) {
            true => Weights::Duals(duals),
            false => Weights::Matrix(Matrix::product(duals.view(), x)),
        })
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
