//! The rule of greatest stability (Krauth and Mézard 1987): each row has length 1, and its least
//! stability is as large as it can be.
//!
//! That is the shortest w with every yₖ·w·xᵏ ≥ 1, scaled. Its dual is solved one coefficient at a time
//! with over-relaxation, as in the AdaTron of Anlauf and Biehl (1989).

mod solver;

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::spelling::Spelling;
use crate::state::matrix::dot;
use solver::Solution;
use std::sync::Arc;

pub const DEFINITION: Definition =
    Definition { name: "minover", keys: &[], read: |_| Ok(Arc::new(Minover)) };

#[derive(Debug)]
struct Minover;

impl Rule for Minover {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let Solution { signed_coefficients, has_finished } = solver::solve(training)?;
        let mut weights = training.product(signed_coefficients.view(), training.signs().view())?;
        weights.set_diagonal(0.0);
        if !has_finished {
            training.warnings.push(
                "the minover rule did not finish, as some units cannot be stable in all patterns, or \
                 only just; store fewer, and none that differ in a single unit"
                    .into(),
            );
        }
        let neurons = weights.rows();
        for row in weights.values_mut().chunks_mut(neurons) {
            let length = dot(row, row).sqrt();
            for weight in row {
                *weight = if length > 0.0 { *weight / length } else { 0.0 };
            }
        }
        Ok(Weights::Matrix(weights))
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns) + 12.0 * patterns * patterns
    }

    fn advice(&self, cause: &str, _: Spelling) -> String {
        format!("{cause}; no weights can hold more than this rule's, so store fewer")
    }
}
