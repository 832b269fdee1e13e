//! The models, one a file: their keys, energies and plain f64 steps.
//!
//! A [`Model`] is a set of parameters. Storing patterns in it gives a [`Network`], which is all
//! that a backend is shown.

pub mod dense;
pub mod dilution;
pub mod ending;
pub mod hopfield;
pub mod ndram;
pub mod product;
pub mod schedule;
pub mod softmax;
pub mod sparse;
#[cfg(test)]
mod tests;
pub mod threshold;

use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, LARGE, Parameters};
use crate::learning::{Rule, TrainingSet};
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use crate::state::{Domain, Matrix, States, Units, bits};
use crate::watch::Watch;
use rayon::prelude::*;
use schedule::Schedule;
use std::fmt::Debug;
use std::sync::Arc;

/// Every kind of model. New ones go last, as this order is that of the result columns.
pub const KINDS: &[&Kind] = &[
    &sparse::KIND,
    &hopfield::KIND,
    &threshold::KIND,
    &dense::KIND,
    &ndram::KIND,
    &product::KIND,
    &softmax::KIND,
];

/// How a scenario names a model and sets it up.
pub struct Kind {
    /// The value of `model.kind`.
    pub name: &'static str,
    pub keys: &'static [Key],
    /// It is given the learning rule too, if one of its keys accepts a rule's name.
    pub read: ReadEquations,
}

type ReadEquations = fn(&Parameters, Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>>;

const fn max_steps(default: &'static str) -> Key {
    Key::swept("model.max_steps", Accepts::Whole(1, 1_000_000), default)
}

const WEIGHTS: Key = Key::single("model.weights", Accepts::File(Contents::Weights), "");
const SELF_COUPLING: Key = Key::swept("model.self_coupling", Accepts::Real(-LARGE, LARGE), "0");
const TOLERANCE: Key = Key::swept("model.tolerance", Accepts::Positive(1.0), "1e-6");

/// The numbers that decide how much memory a network takes.
#[derive(Clone, Copy)]
pub struct Size {
    pub neurons: f64,
    pub patterns: f64,
    pub max_steps: f64,
}

impl Size {
    /// The bytes of a network that runs on blocks of patterns: two blocks, and a batch's sums.
    pub fn of_streaming(self) -> f64 {
        96.0 * self.neurons + 10.0 * (16.0 * self.neurons).max(f64::from(1 << 24))
    }

    /// The bytes of a model that keeps real patterns: their copies, and a batch's scores.
    fn of_real_patterns(self) -> f64 {
        56.0 * self.neurons * self.patterns + 16_384.0 * self.patterns
    }
}

/// A kind of model with the values of its keys.
pub trait Equations: Debug + Send + Sync {
    fn domain(&self) -> Domain;

    fn store(&self, training: TrainingSet) -> Result<Dynamics>;

    /// Whether CPU and GPU give the same bytes, on any machine.
    fn is_exact(&self) -> bool;

    /// Whether [`Network::weights`] gives a matrix.
    fn has_weights(&self) -> bool;

    /// The peak bytes on the CPU path, beyond the bit-packed patterns.
    fn memory(&self, size: Size) -> f64;

    /// Why stored patterns are not fixed points, and what to do. `cause` describes the patterns.
    fn advice(&self, cause: &str, patterns: &States, spelling: Spelling) -> String;

    /// What sort of network it is, in a few words and without the values of its numeric keys.
    fn in_words(&self) -> String;

    fn schedule(&self) -> &Schedule {
        &Schedule::Synchronous
    }

    /// Whether a pattern's place in the order affects how well it is held.
    fn learns_in_turn(&self) -> bool {
        false
    }

    /// Whether a synchronous step needs the patterns only one block at a time, so that they need
    /// not be kept.
    fn can_stream(&self) -> bool {
        false
    }

    /// Whether noise makes two trials from one cue differ.
    fn is_thermal(&self) -> bool {
        false
    }

    /// The temperature, if this is the plain Hebbian network that mean-field theory describes.
    fn theory_temperature(&self) -> Option<f64> {
        None
    }
}

/// What learning needs to know besides the patterns.
#[derive(Clone, Debug)]
pub struct StoreOptions {
    /// The number of active units that the patterns were drawn to have.
    pub active: Option<usize>,
    /// Seeds what is random in learning, such as dreams and diluted connections.
    pub seed: NetworkSeed,
    /// Follows long learning, and can stop it.
    pub watch: Watch,
    /// How warnings and errors name a key.
    pub spelling: Spelling,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self {
            active: None,
            seed: NetworkSeed::FIRST,
            watch: Watch::default(),
            spelling: Spelling::default(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    pub equations: Arc<dyn Equations>,
    pub max_steps: u32,
}

impl Model {
    pub fn units(&self) -> Units {
        self.equations.domain().units()
    }

    /// Learns `patterns`. `active` is the number of active units that they were drawn to have.
    pub fn store(&self, patterns: Arc<States>, active: Option<usize>) -> Result<Network> {
        self.store_with(patterns, &StoreOptions { active, ..StoreOptions::default() })
    }

    /// Learns `patterns`, for one network of a sweep or of a user.
    pub fn store_with(&self, patterns: Arc<States>, options: &StoreOptions) -> Result<Network> {
        let mut warnings = Vec::new();
        let dynamics = self.equations.store(TrainingSet {
            patterns: &patterns,
            active: options.active,
            seed: options.seed,
            spelling: options.spelling,
            watch: &options.watch,
            warnings: &mut warnings,
        })?;
        let (units, has_weights) = (self.units(), self.equations.has_weights());
        Ok(Network { patterns, units, has_weights, max_steps: self.max_steps, dynamics, warnings })
    }
}

/// A model that has stored its patterns.
#[derive(Debug)]
pub struct Network {
    pub patterns: Arc<States>,
    pub units: Units,
    pub max_steps: u32,
    /// Whether [`Network::weights`] gives a matrix.
    pub has_weights: bool,
    pub dynamics: Dynamics,
    pub warnings: Vec<String>,
}

/// The update equations that the backends can run.
#[derive(Debug)]
pub enum Dynamics {
    Sparse(sparse::Stored),
    Hopfield(hopfield::Stored),
    Threshold(threshold::Stored),
    Dense(dense::Dense),
    Ndram(Arc<ndram::Stored>),
    Product(Arc<product::Stored>),
    Softmax(Arc<softmax::Stored>),
}

impl Network {
    pub fn neurons(&self) -> usize {
        self.patterns.neurons()
    }

    pub fn schedule(&self) -> &Schedule {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => &stored.schedule,
            Dynamics::Threshold(stored) => &stored.schedule,
            Dynamics::Dense(model) => &model.schedule,
            Dynamics::Sparse(_)
            | Dynamics::Ndram(_)
            | Dynamics::Product(_)
            | Dynamics::Softmax(_) => &Schedule::Synchronous,
        }
    }

    /// Whether it runs on blocks of its patterns, with neither a matrix nor all their bits at hand.
    pub fn is_streamed(&self) -> bool {
        matches!(*self.patterns, States::Regenerated(_))
            || matches!(&self.dynamics, Dynamics::Sparse(stored) if stored.is_streamed)
    }

    /// How many earlier states a new one is compared with to end a trial: none under thermal noise or in a sequence,
    /// one where a random order rules out cycles, and all for `threshold`.
    pub fn look_back(&self) -> usize {
        let (never_ends, finds_long_cycles) = match &self.dynamics {
            Dynamics::Hopfield(stored) => (stored.temperature > 0.0 || stored.is_sequence, false),
            Dynamics::Threshold(_) => (false, true),
            Dynamics::Sparse(stored) => (stored.temperature > 0.0, false),
            Dynamics::Dense(_)
            | Dynamics::Ndram(_)
            | Dynamics::Product(_)
            | Dynamics::Softmax(_) => (false, false),
        };
        if never_ends {
            0
        } else if *self.schedule() == Schedule::Random {
            1
        } else if finds_long_cycles {
            self.max_steps as usize
        } else {
            2
        }
    }

    /// The pattern that a trial from pattern `start` should be at after this many steps.
    pub fn target_after(&self, start: usize, steps: usize) -> usize {
        let advances = matches!(&self.dynamics, Dynamics::Hopfield(stored) if stored.is_sequence);
        if advances { (start + steps) % self.patterns.len() } else { start }
    }

    /// The steps after which each unit's activity is counted, if it is.
    pub fn burn_in(&self) -> Option<u32> {
        if let Dynamics::Hopfield(stored) = &self.dynamics { stored.burn_in } else { None }
    }

    /// The bits of such a count; 0 without one.
    pub fn count_bits(&self) -> usize {
        self.burn_in()
            .map_or(0, |burn_in| self.max_steps.saturating_sub(burn_in).max(1).ilog2() as usize + 1)
    }

    /// The N × N weights, row `i` holding the inputs of unit `i`. `None` for models without any.
    pub fn weights(&self) -> Option<Matrix> {
        match &self.dynamics {
            Dynamics::Sparse(stored) => Some(stored.weights(&self.patterns)),
            Dynamics::Hopfield(stored) => Some(stored.weights(&self.patterns)),
            Dynamics::Threshold(stored) => Some(stored.weights.clone()),
            Dynamics::Ndram(stored) => Some(stored.weights.clone()),
            Dynamics::Dense(_) | Dynamics::Product(_) | Dynamics::Softmax(_) => None,
        }
    }

    /// Starts the `unknown` units of each binary cue, which are silent there, from the sign of the
    /// field of the known ones. A silent 0/1 unit gives no input as it is, and waits for its turn.
    pub fn complete(&self, cues: &mut States, unknown: &[Vec<usize>]) {
        if let (States::Binary(cues), false) = (cues, unknown.is_empty()) {
            cues.par_iter_mut()
                .zip(unknown)
                .for_each(|(cue, unknown)| self.complete_one(cue, unknown));
        }
    }

    fn complete_one(&self, cue: &mut [u64], unknown: &[usize]) {
        let sign = |unit| if bits::get(cue, unit) { 1.0 } else { -1.0 };
        let mut state: Vec<f64> = (0..self.neurons()).map(sign).collect();
        unknown.iter().for_each(|&unit| state[unit] = 0.0);
        let fields = match &self.dynamics {
            Dynamics::Hopfield(stored) => stored.fields(self.patterns.bits(), &state, unknown),
            Dynamics::Dense(model) => model.fields(self.patterns.bits(), &state, unknown),
            Dynamics::Sparse(_)
            | Dynamics::Threshold(_)
            | Dynamics::Ndram(_)
            | Dynamics::Product(_)
            | Dynamics::Softmax(_) => return,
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
            Dynamics::Dense(model) => Some(model.energy(self.patterns.bits(), state)),
            Dynamics::Ndram(stored) => Some(stored.energy(state)),
            Dynamics::Product(stored) => Some(stored.energy(self.patterns.real(), state)),
            Dynamics::Softmax(stored) => stored.energy(state),
        }
    }
}
