//! The models, each in a file or a folder: their keys, energies and plain f64 steps.
//!
//! A [`Model`] is a set of parameters. Storing patterns in it gives a [`Network`], which is all
//! that a backend is shown. This file says what every model provides, and lists the models.
//!
//! To add a model, give it a [`Kind`] and an implementation of [`Equations`], and add it to the end of
//! [`KINDS`]. `threshold.rs` is the shortest one with binary units, and `rate/` shows the parts of one
//! with real-valued units.

mod advance;
pub mod binary;
pub mod dense;
pub mod dilution;
pub mod ending;
mod energies;
pub mod estimates;
pub mod hopfield;
pub mod ndram;
mod network;
pub mod product;
pub mod rate;
pub mod real;
pub mod schedule;
pub mod scores;
pub mod separation;
pub mod shuffle;
pub mod similarity;
pub mod softmax;
pub mod spacings;
pub mod sparse;
mod storing;
#[cfg(test)]
mod tests;
pub mod threshold;

pub use network::Network;
pub use storing::{Model, StoreOptions};

use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, LARGE, Parameters};
use crate::learning::{Rule, TrainingSet};
use crate::spelling::Spelling;
use crate::state::{Domain, States};
use real::RealUpdate;
use schedule::Schedule;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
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
    &rate::KIND,
];

/// How a scenario names a model and sets it up.
pub struct Kind {
    /// The value of `model.kind`.
    pub name: &'static str,
    /// Its own keys, which must include [`max_steps`].
    pub keys: &'static [Key],
    /// Makes the model from the values of its keys. If one of them names a learning rule, the second
    /// argument is that rule.
    pub read: ReadEquations,
}

type ReadEquations = fn(&Parameters, Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>>;

/// The key `model.max_steps`, whose default differs from kind to kind.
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
}

/// A kind of model with the values of its keys.
pub trait Equations: Debug + Send + Sync + RefUnwindSafe {
    /// The values that its patterns must have.
    fn domain(&self) -> Domain;

    /// Learns the patterns. Long work must call [`TrainingSet::report`], so that the user can stop it.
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

    /// The order in which its units update.
    fn schedule(&self) -> &Schedule {
        &Schedule::Synchronous
    }

    /// Whether the user gave its weights, so that it can run with no patterns.
    fn has_given_weights(&self) -> bool {
        false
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

    /// Whether its overlap is a distance from the pattern, in units of that pattern's spacing.
    fn judges_by_distance(&self) -> bool {
        false
    }

    /// A warning, if these keys together may not do what the user expects, whatever the patterns.
    fn doubt(&self) -> Option<&'static str> {
        None
    }

    /// The temperature, if this is the plain Hebbian network that mean-field theory describes.
    fn theory_temperature(&self) -> Option<f64> {
        None
    }
}

/// The updates that the backends can run, each with what its model has stored.
#[derive(Clone, Debug)]
pub enum Dynamics {
    Sparse(sparse::Stored),
    Hopfield(hopfield::Stored),
    Threshold(threshold::Stored),
    Dense(dense::Dense),
    Real(RealDynamics),
}

/// The updates of real-valued units. The compiler asks for a new one's CPU kernel in
/// `backend/cpu/real/engine.rs`, and for its shader in `backend/gpu/real_models.rs`.
#[derive(Clone, Debug)]
pub enum RealDynamics {
    Ndram(Arc<ndram::Stored>),
    Product(Arc<product::Stored>),
    Softmax(Arc<softmax::Stored>),
    Rate(Arc<rate::Stored>),
}

impl RealDynamics {
    pub fn update(&self) -> &dyn RealUpdate {
        match self {
            RealDynamics::Ndram(stored) => stored.as_ref(),
            RealDynamics::Product(stored) => stored.as_ref(),
            RealDynamics::Softmax(stored) => stored.as_ref(),
            RealDynamics::Rate(stored) => stored.as_ref(),
        }
    }
}
