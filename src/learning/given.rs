//! Weights that the user gives, in place of learning.

use super::{Rule, Weights, float_memory};
use crate::error::Result;
use crate::state::{Matrix, States};
use std::sync::Arc;

/// Why patterns are not fixed points of such weights.
pub const ADVICE: &str = "the weights come from a file, not from these patterns";

#[derive(Debug)]
pub struct Given {
    pub weights: Arc<Matrix>,
    /// What the model puts on the diagonal.
    pub self_coupling: f64,
}

impl Rule for Given {
    fn learn(&self, _: &States, warnings: &mut Vec<String>) -> Result<Weights> {
        let mut diagonal = (0..self.weights.rows()).map(|i| self.weights[(i, i)]);
        if diagonal.any(|weight| weight != 0.0 && (weight - self.self_coupling).abs() > 1e-12) {
            warnings.push(
                "the diagonal of the given weights is replaced by model.self_coupling".into(),
            );
        }
        Ok(Weights::Matrix(Matrix::clone(&self.weights)))
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }

    fn advice(&self, _: &str) -> String {
        ADVICE.into()
    }
}
