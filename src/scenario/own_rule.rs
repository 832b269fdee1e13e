//! A rule of the user's own, as one plan uses it.
//!
//! A folder's fingerprint needs the rule's weights for the first network before the sweep starts. They
//! are kept here until that network learns, so that the rule is not called twice for them.

use crate::error::Result;
use crate::learning::own::OwnRule;
use crate::learning::{Rule, TrainingSet, Weights};
use crate::state::{Matrix, States};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Debug)]
pub struct OwnRuleInUse {
    pub rule: Arc<OwnRule>,
    /// The number of the first point that uses it.
    pub first_point: usize,
    kept: Mutex<Option<FirstNetwork>>,
}

#[derive(Debug)]
pub struct FirstNetwork {
    pub patterns: Arc<States>,
    /// What the rule gave for them.
    pub weights: Matrix,
}

impl OwnRuleInUse {
    pub fn new(rule: Arc<OwnRule>, first_point: usize) -> Self {
        Self { rule, first_point, kept: Mutex::new(None) }
    }

    pub fn keep(&self, first: FirstNetwork) {
        *self.kept() = Some(first);
    }

    /// The memory that the kept weights take.
    pub fn kept_bytes(&self) -> usize {
        self.kept().as_ref().map_or(0, |first| size_of_val(first.weights.values()))
    }

    fn kept(&self) -> MutexGuard<'_, Option<FirstNetwork>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Rule for OwnRuleInUse {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let is_wanted = |first: &mut FirstNetwork| {
            training.seed.network == 0 && *first.patterns == *training.patterns
        };
        let kept = self.kept().take_if(is_wanted);
        match kept {
            Some(first) => Ok(Weights::Matrix(first.weights)),
            None => self.rule.learn(training),
        }
    }

    fn learns_in_turn(&self) -> bool {
        self.rule.learns_in_turn()
    }

    fn is_exact(&self) -> bool {
        self.rule.is_exact()
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        self.rule.memory(neurons, patterns)
    }
}
