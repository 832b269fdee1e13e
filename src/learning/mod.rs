//! Learning rules, which turn ±1 patterns into the weights of a Hopfield network.
//!
//! To add a rule, write a file with a `DEFINITION` and an implementation of [`Rule`], and add its name
//! after the last rule in the list below. `clipped.rs` is a short one to copy, and `dreaming.rs` has a
//! key of its own.

pub mod algebra;
pub mod bands;
mod checkpoint;
pub mod given;
pub mod own;
mod training;
mod weights;

pub use checkpoint::Checkpoint;
pub use training::TrainingSet;
pub use weights::Weights;

use crate::error::Result;
use crate::keys::{Key, Parameters};
use crate::spelling::Spelling;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

macro_rules! rules {
    ($($(#[$only:meta])? $module:ident,)*) => {
        $($(#[$only])? pub mod $module;)*

        /// Every rule that a scenario can name.
        pub const RULES: &[&Definition] = &[$($(#[$only])? &$module::DEFINITION),*];
    };
}

rules! {
    hebb,
    storkey,
    projection,
    clipped,
    dreaming,
    perceptron,
    minover,
    probability_flow,
    unlearning,
    sequence,
    #[cfg(test)] tests,
}

/// How a scenario names a rule and sets it up.
pub struct Definition {
    /// The value of `model.rule`.
    pub name: &'static str,
    /// The rule's own keys, which apply only where it is the rule. One may replace a key of the model.
    pub keys: &'static [Key],
    /// Makes the rule from the values of its keys.
    pub read: fn(&Parameters) -> Result<Arc<dyn Rule>>,
}

/// A learning rule with the values of its keys.
pub trait Rule: Debug + Send + Sync + RefUnwindSafe {
    /// Learns the patterns. Long work must call [`TrainingSet::report`], so that the user can stop it.
    /// The weights may not depend on the number of threads.
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights>;

    /// Whether the weights are the same to the bit on every machine.
    fn is_exact(&self) -> bool;

    /// The peak bytes of learning and running N neurons with P patterns.
    fn memory(&self, neurons: f64, patterns: f64) -> f64;

    /// Whether a pattern's place in the order affects how well it is held.
    fn learns_in_turn(&self) -> bool {
        false
    }

    /// Whether each pattern leads to the next one, in place of itself.
    fn is_sequence(&self) -> bool {
        false
    }

    /// Whether the weights come from the user, and not from the patterns.
    fn is_given(&self) -> bool {
        false
    }

    /// Whether the user gives the weights or the function that makes them. They may then have any
    /// magnitude.
    fn is_the_users(&self) -> bool {
        self.is_given()
    }

    /// Whether it learns knowing which synapses the network has, from [`TrainingSet::mask`].
    fn takes_mask(&self) -> bool {
        false
    }

    /// Whether the weights are Hebb's, which mean-field theory describes.
    fn is_hebbian(&self) -> bool {
        false
    }

    /// Whether each weight follows from its own two units alone. Only then is it the same whether
    /// synapses are left out before learning or after it.
    fn is_pairwise(&self) -> bool {
        self.is_hebbian() || self.is_sequence()
    }

    /// Why stored patterns are not fixed points, and what to do. `cause` describes the patterns.
    fn advice(&self, cause: &str, _: Spelling) -> String {
        format!("{cause}; use the hopfield model with the projection rule")
    }
}

/// The memory of a network that learns in f64: the patterns and their factors, two matrices (the
/// next network learns while this one runs), and the integer copies of one.
pub fn float_memory(neurons: f64, patterns: f64) -> f64 {
    28.0 * neurons * neurons + 32.0 * neurons * patterns
}
