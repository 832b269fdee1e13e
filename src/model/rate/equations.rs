//! How a model of graded units stores patterns. A Hopfield model learns the weights for it.

use super::stored::{Factors, Stored};
use crate::error::{Result, refuse};
use crate::learning::TrainingSet;
use crate::model::hopfield::Hopfield;
use crate::model::real::patterns_memory;
use crate::model::{Dynamics, Equations, RealDynamics, Size};
use crate::spelling::{Setting, Spelling};
use crate::state::{Domain, States, Units};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug)]
pub struct Rate {
    /// It learns the weights. Its own update is not used.
    pub hopfield: Hopfield,
    pub gain: f64,
    pub dt: f64,
    pub tolerance: f64,
    /// The overlap from which a trial counts as recalled. Only a warning depends on it.
    pub success: f64,
}

impl Equations for Rate {
    fn domain(&self) -> Domain {
        Domain::Centred
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        let spelling = training.spelling;
        let neurons = training.patterns.neurons();
        let learned_from = self.for_rule(training.patterns, spelling)?;
        let synapses = self.hopfield.stored(TrainingSet {
            patterns: &learned_from,
            warnings: &mut *training.warnings,
            ..training
        })?;
        let factors = Factors::of(&synapses.couplings, &learned_from);
        // The self-coupling is added to a matrix, and replaces the diagonal that factors give.
        let mut diagonal = vec![synapses.self_coupling; neurons];
        if let Some(Factors { patterns, duals }) = &factors {
            for (pattern, dual) in patterns.iter().zip(duals.iter()) {
                for unit in 0..neurons {
                    diagonal[unit] -= dual[unit] * pattern[unit];
                }
            }
        }
        let stored = Stored {
            thresholds: (0..neurons).map(|unit| synapses.threshold(unit)).collect(),
            synapses,
            learned_from,
            factors,
            diagonal,
            gain: self.gain,
            dt: self.dt,
            tolerance: self.tolerance,
            success: self.success,
            spelling,
            warning: OnceLock::new(),
        };
        Ok(Dynamics::Real(RealDynamics::Rate(Arc::new(stored))))
    }

    fn in_words(&self) -> String {
        "Hopfield network of graded units".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn has_weights(&self) -> bool {
        true
    }

    fn has_given_weights(&self) -> bool {
        self.hopfield.has_given_weights()
    }

    fn learns_in_turn(&self) -> bool {
        self.hopfield.learns_in_turn()
    }

    /// Besides what learning takes, there are the patterns, two factors, and the kernel's copies.
    fn memory(&self, size: Size) -> f64 {
        let learning = if self.hopfield.can_stream() { 0.0 } else { self.hopfield.memory(size) };
        learning + patterns_memory(size.neurons, size.patterns)
    }

    fn advice(&self, cause: &str, patterns: &States, spelling: Spelling) -> String {
        let of_weights = self.hopfield.advice(cause, patterns, spelling);
        format!("{of_weights}. Or else {} is too low", spelling.key("model.gain"))
    }

    fn doubt(&self) -> Option<&'static str> {
        // A step covers only the share dt of a unit's distance from rest.
        if self.tolerance >= 0.01 * self.dt {
            return Some(
                "the time step is so short beside the tolerance that a trial can count as fixed \
                 while it still moves; lower the tolerance to a thousandth of the time step, or less",
            );
        }
        self.hopfield.doubt()
    }
}

impl Rate {
    /// The patterns as the rule takes them. A built-in rule works on their bits.
    fn for_rule(&self, patterns: &States, spelling: Spelling) -> Result<States> {
        let States::Real(values) = patterns else { return Ok(patterns.clone()) };
        if values.holds_only_signs() {
            return Ok(States::from_values(values.clone(), Units::PlusMinus));
        }
        if !self.hopfield.rule.is_the_users() {
            refuse!(
                "the built-in rules learn only patterns of two values, and these are graded; store \
                 binary patterns, as {} makes them, or give weights or a rule of your own",
                spelling.name(Setting::Binarise)
            );
        }
        Ok(patterns.clone())
    }
}
