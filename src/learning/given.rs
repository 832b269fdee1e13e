//! Weights that the user gives, in place of learning.

use super::{Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::spelling::Spelling;
use crate::state::Matrix;
use std::sync::Arc;

/// Why patterns are not fixed points of such weights.
pub const ADVICE: &str = "the weights come from a file, not from these patterns";

#[derive(Debug)]
pub struct Given {
    pub weights: Arc<Matrix>,
    /// What the model puts on the diagonal. `None` if it keeps this one.
    pub self_coupling: Option<f64>,
}

impl Rule for Given {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let mut diagonal = (0..self.weights.rows()).map(|i| self.weights[(i, i)]);
        if let Some(own) = self.self_coupling
            && diagonal.any(|weight| weight != 0.0 && (weight - own).abs() > 1e-12)
        {
            training.warnings.push(
                "the diagonal of the given weights is replaced by model.self_coupling".into(),
            );
        }
        Ok(Weights::Matrix(Matrix::clone(&self.weights)))
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn is_given(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }

    fn advice(&self, _: &str, _: Spelling) -> String {
        ADVICE.into()
    }
}
