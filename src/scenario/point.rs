//! One point of a sweep: a model, its patterns and a cue.

use super::functions::PointFunctions;
use super::learning_problem::{KeptAs, LearningProblem};
use crate::error::Result;
use crate::keys::Parameters;
use crate::model::Model;
use crate::state::Units;
use crate::stimulus::cues::{self, Cue, Layer, Stored};
use crate::stimulus::patterns::PatternSet;
use std::sync::Arc;

#[derive(Clone)]
pub struct Point {
    /// Points that differ only in their cue share this, and so share their networks.
    pub model: Arc<Model>,
    pub patterns: PatternSet,
    pub cue: Cue,
    /// `None` if it learns no weights that another point could take.
    pub problem: Option<LearningProblem>,
    /// The user's own, if any.
    pub functions: Arc<PointFunctions>,
    /// A digest of its keys, from which [recipes](super::recipe) are made.
    pub setup: Arc<str>,
    /// Whether its trials in a folder of format 1 or 2 could differ from today's.
    pub may_be_corrected: bool,
}

impl Point {
    /// The form in which its networks keep their weights.
    pub fn kept_as(&self) -> KeptAs {
        self.problem.map_or(KeptAs::AsTheRuleGives, |problem| problem.form)
    }

    /// The units that its cues are made for.
    pub fn layer(&self) -> Layer {
        Layer {
            units: self.model.units(),
            neurons: self.patterns.neurons,
            active: self.patterns.active(),
        }
    }
}

/// The cue that the parameters ask for, checked against such units and this many patterns.
pub fn cue(parameters: &Parameters, units: Units, patterns: usize) -> Result<Cue> {
    cues::read(parameters, Stored { units, patterns })
}
