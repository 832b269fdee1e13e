//! Learning rules, which turn ±1 patterns into the weights of a Hopfield network. One file a rule.

pub mod given;
pub mod own;

use crate::error::Result;
use crate::keys::{Key, Parameters};
use crate::state::{Matrix, States};
use std::fmt::Debug;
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
    #[cfg(test)] tests,
}

/// How a scenario names a rule and sets it up.
pub struct Definition {
    /// The value of `model.rule`.
    pub name: &'static str,
    /// The rule's own keys, which apply only where it is the rule.
    pub keys: &'static [Key],
    pub read: fn(&Parameters) -> Result<Arc<dyn Rule>>,
}

#[derive(Debug)]
pub enum Weights {
    /// Σ xᵢxⱼ / N, which the backends build from the patterns' bits.
    Hebbian,
    /// Row `i` holds the inputs of unit `i`. The model replaces the diagonal.
    Matrix(Matrix),
    /// wᵢⱼ = Σₖ dᵢᵏxⱼᵏ, a symmetric matrix that is never built. Row `i` holds unit `i` of each dual
    /// pattern dᵏ.
    Duals(Matrix),
}

pub trait Rule: Debug + Send + Sync {
    fn learn(&self, patterns: &States, warnings: &mut Vec<String>) -> Result<Weights>;

    /// Whether the weights are the same to the bit on every machine.
    fn is_exact(&self) -> bool;

    /// The peak bytes of learning and running N neurons with P patterns.
    fn memory(&self, neurons: f64, patterns: f64) -> f64;

    /// Whether a pattern's place in the order affects how well it is held.
    fn learns_in_turn(&self) -> bool {
        false
    }

    /// Whether the weights are Hebb's, which mean-field theory describes.
    fn is_hebbian(&self) -> bool {
        false
    }

    /// Why stored patterns are not fixed points, and what to do. `cause` describes the patterns.
    fn advice(&self, cause: &str) -> String {
        format!("{cause}; use the hopfield model with the projection rule")
    }
}

/// The memory of a network that learns in f64: the patterns and their factors, two matrices (the
/// next network learns while this one runs), and the integer copies of one.
pub fn float_memory(neurons: f64, patterns: f64) -> f64 {
    28.0 * neurons * neurons + 32.0 * neurons * patterns
}
