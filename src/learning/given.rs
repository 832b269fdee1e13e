//! Weights that the user gives, in place of learning.

use super::{Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::spelling::Spelling;
use crate::state::Matrix;
use std::sync::Arc;

/// Why patterns are not fixed points of such weights.
pub const ADVICE: &str = "the weights come from a file, not from these patterns";

#[derive(Debug)]
pub struct GivenWeights {
    pub weights: Arc<Matrix>,
    /// What the model puts on the diagonal. `None` if it keeps this one.
    pub self_coupling: Option<f64>,
}

impl GivenWeights {
    /// Whether the user has given a diagonal that the model will overwrite with another.
    fn loses_its_diagonal(&self) -> bool {
        let Some(replacement) = self.self_coupling else { return false };
        let mut diagonal = (0..self.weights.rows()).map(|i| self.weights[(i, i)]);
        diagonal.any(|weight| weight != 0.0 && (weight - replacement).abs() > 1e-12)
    }
}

impl Rule for GivenWeights {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        if self.loses_its_diagonal() {
            let key = training.spelling.key("model.self_coupling");
            training
                .warnings
                .push(format!("the diagonal of the given weights is replaced by {key}"));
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
