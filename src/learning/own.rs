//! A rule that a user of the library wrote.

use super::{Rule, TrainingSet, Weights, float_memory};
use crate::error::{Error, Result, refuse};
use crate::state::{LARGEST_VALUE, Matrix, States, Units};
use std::panic::AssertUnwindSafe;

/// Whatever a rule of your own fails with. It comes back inside [`Error::Rule`].
pub type RuleError = Box<dyn std::error::Error + Send + Sync>;

/// Takes the ±1 patterns, one after another, and N. Gives the weights, row after row.
type Function = dyn Fn(&[f64], usize) -> Result<Vec<f64>, RuleError> + Send + Sync;

type Version = dyn Fn() -> String + Send + Sync;

pub struct OwnRule {
    pub name: String,
    /// Models and scenarios hold rules, and are promised to be unwind-safe. A panic in the function
    /// can spoil only what the function itself has captured.
    function: AssertUnwindSafe<Box<Function>>,
    /// Gives text that changes when the function does.
    pub version: Option<AssertUnwindSafe<Box<Version>>>,
}

impl OwnRule {
    pub fn new(name: &str, function: Box<Function>) -> Self {
        Self { name: name.into(), function: AssertUnwindSafe(function), version: None }
    }

    fn weights(&self, patterns: &States) -> Result<Matrix> {
        let name = &self.name;
        let neurons = patterns.neurons();
        let weights = (self.function.0)(patterns.to_matrix(Units::PlusMinus).values(), neurons)
            .map_err(|source| Error::Rule { name: name.clone(), source })?;
        if weights.len() != neurons * neurons {
            refuse!(
                "the rule `{name}` gave {} weights for {neurons} units; return {neurons} × \
                 {neurons}, row after row",
                weights.len()
            );
        }
        let is_unusable = |weight: &f64| weight.is_nan() || weight.abs() > LARGEST_VALUE;
        if let Some(at) = weights.iter().position(is_unusable) {
            refuse!(
                "the rule `{name}` gave {:?} in row {}, column {}; every weight must be a number \
                 within ±{LARGEST_VALUE:e}",
                weights[at],
                at / neurons,
                at % neurons
            );
        }
        Ok(Matrix::new(neurons, neurons, weights))
    }
}

impl std::fmt::Debug for OwnRule {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("OwnRule").field(&self.name).finish()
    }
}

impl Rule for OwnRule {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        // The user's function cannot be interrupted, so it is at least not started in vain.
        training.watch.check()?;
        self.weights(training.patterns).map(Weights::Matrix)
    }

    /// Nothing is known about the function, so the order of the patterns may matter to it.
    fn learns_in_turn(&self) -> bool {
        true
    }

    fn is_the_users(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }
}
