//! The rule of greatest stability (Krauth and Mézard 1987): each row has length 1, and its least
//! stability is as large as it can be.
//!
//! That is the shortest w with every yₖ·w·xᵏ ≥ 1, scaled. Its dual is solved one coefficient at a time
//! with over-relaxation, as in the AdaTron of Anlauf and Biehl (1989).

use super::rows::{self, Learned, Row};
use super::{Definition, Rule, TrainingSet, Weights};
use crate::error::Result;
use crate::spelling::Spelling;
use crate::state::matrix::dot;
use std::sync::Arc;

pub const DEFINITION: Definition =
    Definition { name: "minover", keys: &[], read: |_| Ok(Arc::new(Minover)) };

const RELAXATION: f64 = 1.4;
/// How far a stability may be from what the optimum demands of it.
const TOLERANCE: f64 = 1e-6;
const EPOCHS: u32 = 2000;

#[derive(Debug)]
struct Minover;

/// Returns whether the row is at its optimum.
fn epoch(row: &mut Row) -> bool {
    let mut is_optimal = true;
    for k in 0..row.coefficients.len() {
        // At the optimum no stability is under 1, and a pattern with one above 1 has no coefficient.
        let shortfall = 1.0 - row.stability(k);
        if shortfall > TOLERANCE || (shortfall < -TOLERANCE && row.coefficients[k] > 0.0) {
            let correction = RELAXATION * shortfall / row.inputs.max(1.0);
            // No coefficient may become negative.
            row.add(k, correction.max(-row.coefficients[k]));
            is_optimal = false;
        }
    }
    is_optimal
}

impl Rule for Minover {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let Learned { mut weights, has_finished } = rows::learn(training, EPOCHS, epoch)?;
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
        rows::memory(neurons, patterns)
    }

    fn advice(&self, cause: &str, _: Spelling) -> String {
        format!("{cause}; no weights can hold more than this rule's, so store fewer")
    }
}
