//! The perceptron rule with a margin κ (Gardner 1988). From zero, each epoch shows the patterns in
//! order, and each row whose stability is not above κ gains xᵢ·x/N.

mod rows;

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::keys::{Accepts, Key};
use crate::spelling::Spelling;
use rows::{LearnedRows, PerceptronRow};
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "perceptron",
    keys: &[
        Key::swept("model.margin", Accepts::Real(0.0, 1000.0), "0.5"),
        Key::swept("model.epochs", Accepts::Whole(1, 1_000_000), "1000"),
    ],
    read: |parameters| {
        let margin = parameters.number("model.margin")?;
        let epochs = parameters.number("model.epochs")? as u32;
        Ok(Arc::new(Perceptron { margin, epochs }))
    },
};

#[derive(Debug)]
struct Perceptron {
    margin: f64,
    epochs: u32,
}

impl Perceptron {
    /// Returns whether nothing changed.
    fn epoch(&self, row: &mut PerceptronRow) -> bool {
        let mut is_unchanged = true;
        let mut squared_length = row.squared_length();
        let mut required = self.margin * squared_length.sqrt();
        for k in 0..row.coefficients.len() {
            if row.stability(k) <= required {
                // |w + yx|² = |w|² + 2·y·w·x + |x|²
                squared_length += 2.0 * row.stability(k) + row.inputs;
                required = self.margin * squared_length.sqrt();
                is_unchanged = false;
                row.add(k, 1.0);
            }
        }
        is_unchanged
    }
}

impl Rule for Perceptron {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let LearnedRows { mut weights, has_finished } =
            rows::learn(training, self.epochs, |row| self.epoch(row))?;
        if !has_finished {
            let margin = training.spelling.key("model.margin");
            let epochs = training.spelling.key("model.epochs");
            training.warnings.push(format!(
                "the perceptron rule did not finish, so some stabilities are under {margin}; lower \
                 that, raise {epochs}, or store fewer patterns"
            ));
        }
        weights.scale(1.0 / weights.rows() as f64);
        Ok(Weights::Matrix(weights))
    }

    fn learns_in_turn(&self) -> bool {
        true
    }

    /// It counts in whole numbers.
    fn is_exact(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns) + 12.0 * patterns * patterns
    }

    fn advice(&self, cause: &str, spelling: Spelling) -> String {
        let margin = spelling.key("model.margin");
        let epochs = spelling.key("model.epochs");
        format!("{cause}; lower {margin}, raise {epochs}, or store fewer")
    }
}
