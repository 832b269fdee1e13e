//! A model that has stored its patterns, and all that other modules may ask about it.
//!
//! Each question is an exhaustive `match` on [`Dynamics`], so the compiler lists the questions that
//! a new binary update must answer. A real-valued one answers through [`RealUpdate`].

use super::ending::Stopping;
use super::real::RealUpdate;
use super::schedule::Schedule;
use super::spacings::Spacings;
use super::sparse::Depression;
use super::{Dynamics, RealDynamics, hopfield, sparse};
use crate::learning::Weights;
use crate::state::sketch::Sketch;
use crate::state::{Matrix, States, Units, bits};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// A model that has stored its patterns.
#[derive(Clone, Debug)]
pub struct Network {
    /// The patterns that it has stored. With given weights there may be none, but even an empty set
    /// knows the number of units.
    pub patterns: Arc<States>,
    /// Other patterns, on which it is [tested](Network::tested). No backend looks at them.
    pub hidden: Option<Arc<HiddenPatterns>>,
    pub units: Units,
    pub max_steps: u32,
    /// Whether [`Network::weights`] gives a matrix.
    pub has_weights: bool,
    pub dynamics: Dynamics,
    /// What a user's rule gave beside its weights, if anything. The dynamics already include them.
    pub learned_thresholds: Vec<f64>,
    /// The warnings that learning gave.
    pub warnings: Vec<String>,
    /// Keeps the result of [`Network::sketch`], once that has been called.
    pub sketch: Arc<OnceLock<Sketch>>,
}

/// Patterns that a network is tested on, and has not stored.
#[derive(Debug)]
pub struct HiddenPatterns {
    pub patterns: Arc<States>,
    /// Their own spacings, if the model measures overlaps in that unit.
    pub spacings: Option<Spacings>,
}

impl Network {
    /// The patterns that its cues are made from, and that its states are compared with.
    pub fn tested(&self) -> &Arc<States> {
        self.hidden.as_ref().map_or(&self.patterns, |hidden| &hidden.patterns)
    }

    pub fn neurons(&self) -> usize {
        self.patterns.neurons()
    }

    pub fn has_patterns(&self) -> bool {
        self.patterns.len() > 0
    }

    /// The sketch of a real-valued network's tested patterns. It is made when it is first asked for.
    pub fn sketch(&self) -> &Sketch {
        self.sketch.get().unwrap_or_else(|| {
            // Making it takes all cores, so none of them may wait for it in `get_or_init`.
            let sketch = Sketch::new(self.tested().real());
            self.sketch.get_or_init(|| sketch)
        })
    }

    /// What a network of the kind `hopfield` has stored.
    pub fn hopfield(&self) -> Option<&hopfield::Stored> {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => Some(stored),
            Dynamics::Sparse(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => None,
        }
    }

    /// The weights and thresholds that a learning rule gave, for binary or graded units.
    pub fn synapses(&self) -> Option<&hopfield::Stored> {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => Some(stored),
            Dynamics::Real(RealDynamics::Rate(stored)) => Some(&stored.synapses),
            Dynamics::Sparse(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => None,
        }
    }

    /// The warnings that learning gave, and any about running what was learned.
    pub fn all_warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        warnings.extend(self.real().and_then(|update| update.doubt(self.tested().real())));
        warnings
    }

    /// What a network of the kind `sparse` has stored.
    pub fn sparse(&self) -> Option<&sparse::Stored> {
        match &self.dynamics {
            Dynamics::Sparse(stored) => Some(stored),
            Dynamics::Hopfield(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => None,
        }
    }

    /// The update of a real-valued network.
    pub fn real(&self) -> Option<&dyn RealUpdate> {
        match &self.dynamics {
            Dynamics::Real(real) => Some(real.update()),
            Dynamics::Sparse(_)
            | Dynamics::Hopfield(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_) => None,
        }
    }

    pub fn schedule(&self) -> &Schedule {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => &stored.schedule,
            Dynamics::Threshold(stored) => &stored.schedule,
            Dynamics::Dense(model) => &model.schedule,
            Dynamics::Sparse(_) | Dynamics::Real(_) => &Schedule::Synchronous,
        }
    }

    /// Whether it runs on blocks of its patterns, with neither a matrix nor all their bits at hand.
    pub fn is_streamed(&self) -> bool {
        let are_regenerated = matches!(*self.patterns, States::Regenerated(_));
        match &self.dynamics {
            Dynamics::Sparse(stored) => are_regenerated || stored.is_streamed,
            Dynamics::Hopfield(_) => are_regenerated,
            Dynamics::Threshold(_) | Dynamics::Dense(_) | Dynamics::Real(_) => false,
        }
    }

    /// Whether thermal noise flips its units.
    pub fn is_thermal(&self) -> bool {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => stored.temperature > 0.0,
            Dynamics::Sparse(stored) => stored.temperature > 0.0,
            Dynamics::Threshold(_) | Dynamics::Dense(_) | Dynamics::Real(_) => false,
        }
    }

    /// The patterns by which a trial's target moves on in each step. It is 0 but for a sequence.
    pub fn advance(&self) -> usize {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => stored.advance,
            Dynamics::Dense(model) => model.advance,
            Dynamics::Real(RealDynamics::Rate(stored)) => stored.synapses.advance,
            Dynamics::Sparse(_) | Dynamics::Threshold(_) | Dynamics::Real(_) => 0,
        }
    }

    /// What can end a trial before `max_steps`.
    pub fn stopping(&self) -> Stopping {
        if self.is_thermal() || self.advance() > 0 {
            return Stopping::Never;
        }
        if *self.schedule() == Schedule::Random {
            return Stopping::AtFixedPoint;
        }
        match &self.dynamics {
            Dynamics::Threshold(_) => Stopping::InAnyCycle,
            Dynamics::Sparse(_) | Dynamics::Hopfield(_) | Dynamics::Dense(_) => {
                Stopping::AtFixedPointOrTwoCycle
            }
            Dynamics::Real(real) => real.update().stopping(),
        }
    }

    /// Whether a trial can end at a fixed point. If not, every trial takes `max_steps`.
    pub fn can_come_to_rest(&self) -> bool {
        self.stopping() != Stopping::Never
    }

    /// The longest period that ends a trial, which is how many earlier states a new one must be
    /// compared with.
    pub fn longest_period(&self) -> usize {
        match self.stopping() {
            Stopping::Never => 0,
            Stopping::AtFixedPoint => 1,
            Stopping::AtFixedPointOrTwoCycle => 2,
            Stopping::InAnyCycle => self.max_steps as usize,
        }
    }

    /// Whether the cycles of its trials are written out as loops, for Shih and Tsai's decirculation.
    pub fn reports_loops(&self) -> bool {
        match &self.dynamics {
            Dynamics::Threshold(_) => true,
            Dynamics::Sparse(_)
            | Dynamics::Hopfield(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => false,
        }
    }

    /// Whether its rule subtracts the mean activity, so that patterns are not alike merely because
    /// they are mostly silent.
    pub fn centres_patterns(&self) -> bool {
        match &self.dynamics {
            Dynamics::Sparse(_) => true,
            Dynamics::Hopfield(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => false,
        }
    }

    /// How its synapses weaken with use, if they do.
    pub fn depression(&self) -> Option<Depression> {
        match &self.dynamics {
            Dynamics::Sparse(stored) => stored.depression,
            Dynamics::Hopfield(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => None,
        }
    }

    /// Each tested pattern's distance to its nearest neighbour, if the model measures overlaps in that
    /// unit and not as cosines.
    pub fn spacings(&self) -> Option<&Spacings> {
        match &self.hidden {
            Some(hidden) => hidden.spacings.as_ref(),
            None => self.real()?.spacings(),
        }
    }

    /// Whether real states can fade away, so that an overlap is Σ x·s/N and not a cosine.
    pub fn can_fade(&self) -> bool {
        self.real().is_some_and(|update| update.can_fade())
    }

    /// The pattern that a trial from pattern `start` should be at after this many steps.
    pub fn target_after(&self, start: usize, steps: usize) -> usize {
        match self.advance() {
            0 => start,
            advance => (start + advance * steps) % self.tested().len(),
        }
    }

    /// The steps after which each unit's activity is counted, if it is.
    pub fn burn_in(&self) -> Option<u32> {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => stored.burn_in,
            Dynamics::Sparse(_)
            | Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Real(_) => None,
        }
    }

    /// The bits that such a count takes, or 0 if nothing is counted.
    pub fn count_bits(&self) -> usize {
        let Some(burn_in) = self.burn_in() else { return 0 };
        let counted_steps = self.max_steps.saturating_sub(burn_in).max(1);
        counted_steps.ilog2() as usize + 1
    }

    /// The N × N weights, row `i` holding the inputs of unit `i`. `None` for models without any.
    pub fn weights(&self) -> Option<Matrix> {
        match &self.dynamics {
            Dynamics::Sparse(stored) => Some(stored.weights(&self.patterns)),
            Dynamics::Hopfield(stored) => Some(stored.weights(&self.patterns)),
            Dynamics::Threshold(stored) => Some(stored.weights.clone()),
            Dynamics::Real(RealDynamics::Rate(stored)) => Some(stored.written_out_weights()),
            Dynamics::Real(real) => real.update().weights().cloned(),
            Dynamics::Dense(_) => None,
        }
    }

    /// A copy of what its learning found, in the form that it keeps. `None` for models that do not
    /// learn, but only add up their patterns or keep them.
    pub fn learned_weights(&self) -> Option<Weights> {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => Some(stored.couplings.clone()),
            Dynamics::Real(RealDynamics::Rate(stored)) => Some(stored.synapses.couplings.clone()),
            Dynamics::Real(real) => real.update().weights().cloned().map(Weights::Matrix),
            Dynamics::Threshold(stored) => stored.learned_weights().cloned().map(Weights::Matrix),
            Dynamics::Sparse(_) | Dynamics::Dense(_) => None,
        }
    }

    /// How many weights it keeps in f64. Others are built from the patterns when they are needed.
    pub fn kept_weights(&self) -> usize {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => match &stored.couplings {
                Weights::Matrix(kept) | Weights::Duals(kept) => kept.values().len(),
                Weights::Hebbian => 0,
            },
            Dynamics::Threshold(stored) => stored.weights.values().len(),
            Dynamics::Real(RealDynamics::Rate(stored)) => stored.kept_weights(),
            Dynamics::Real(real) => real.update().weights().map_or(0, |kept| kept.values().len()),
            Dynamics::Sparse(_) | Dynamics::Dense(_) => 0,
        }
    }

    /// Gives the `unknown` units of each ±1 cue, which are −1 there, the sign of the field of the
    /// known ones. A 0/1 cue needs no such start, because its silent units give no input.
    pub fn complete(&self, cues: &mut States, unknown: &[Vec<usize>]) {
        let States::Binary(cues) = cues else { return };
        if unknown.is_empty() {
            return;
        }
        cues.par_iter_mut().zip(unknown).for_each(|(cue, unknown)| self.complete_one(cue, unknown));
    }

    fn complete_one(&self, cue: &mut [u64], unknown: &[usize]) {
        let sign = |unit| if bits::get(cue, unit) { 1.0 } else { -1.0 };
        let mut state: Vec<f64> = (0..self.neurons()).map(sign).collect();
        for &unit in unknown {
            state[unit] = 0.0;
        }
        let fields = match &self.dynamics {
            Dynamics::Hopfield(stored) => stored.fields(self.patterns.bits(), &state, unknown),
            Dynamics::Dense(model) => model.fields(self.patterns.bits(), &state, unknown),
            Dynamics::Sparse(_) | Dynamics::Threshold(_) | Dynamics::Real(_) => return,
        };
        for (&unit, field) in unknown.iter().zip(fields) {
            if field > 0.0 {
                bits::set(cue, unit);
            }
        }
    }

    /// `None` for models without an energy.
    pub fn energy(&self, state: &[f64]) -> Option<f64> {
        match &self.dynamics {
            Dynamics::Sparse(_) | Dynamics::Threshold(_) => None,
            Dynamics::Hopfield(stored) => Some(stored.energy(self.patterns.bits(), state)),
            Dynamics::Dense(model) if model.advance > 0 => None,
            Dynamics::Dense(model) => Some(model.energy(self.patterns.bits(), state)),
            Dynamics::Real(real) => real.update().energy(self.patterns.real(), state),
        }
    }
}
