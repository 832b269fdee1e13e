//! Minimum probability flow (Hillar, Sohl-Dickstein and Koepsell 2012): the symmetric W with a zero
//! diagonal that minimises (1/P)·Σₖ Σᵢ exp(−xᵢᵏhᵢᵏ) + (λ/2)·Σ wᵢⱼ².
//!
//! Here xᵢᵏhᵢᵏ is the unnormalised stability of unit i in pattern k, and λ is `ridge`. The objective is
//! convex. Up to a load of 1, [`newton`] finds its minimum in a few steps. [`descent`] then checks the
//! result in double precision, and does all the work at larger loads.

mod descent;
mod newton;
mod patterns;

use super::{Definition, Rule, TrainingSet, Weights};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE};
use crate::spelling::Spelling;
use crate::state::Matrix;
use descent::Descent;
use patterns::Patterns;
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "probability-flow",
    keys: &[Key::swept("model.ridge", Accepts::Real(1e-9, LARGE), "0.001")],
    read: |parameters| Ok(Arc::new(ProbabilityFlow { ridge: parameters.number("model.ridge")? })),
};

/// The distance from the optimum at which learning stops, as a share of the weights' length.
const TOLERANCE: f64 = 1e-4;

#[derive(Debug)]
struct ProbabilityFlow {
    ridge: f64,
}

impl Rule for ProbabilityFlow {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let patterns = Patterns::new(training);
        let neurons = training.patterns.neurons();
        let mut start = None;
        if training.patterns.len() <= neurons {
            // It aims closer, so that the descent seldom has more to do than to check it.
            start = newton::weights(training, &patterns, self.ridge, 0.9 * TOLERANCE)?;
        }
        let mut weights = start.unwrap_or_else(|| Matrix::zeros(neurons, neurons));
        let descent = Descent { training, patterns: &patterns, ridge: self.ridge };
        if !descent.minimise(&mut weights, TOLERANCE)? {
            let ridge = training.spelling.key("model.ridge");
            training.warnings.push(format!(
                "the probability-flow rule did not finish, so its weights are not yet the best; raise \
                 {ridge}"
            ));
        }
        Ok(Weights::Matrix(weights))
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        48.0 * neurons * neurons + 40.0 * neurons * patterns
    }

    fn advice(&self, cause: &str, spelling: Spelling) -> String {
        let ridge = spelling.key("model.ridge");
        format!("{cause}; lower {ridge}, or store fewer")
    }
}
