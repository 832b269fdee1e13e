//! Learning rules, which turn ±1 patterns into the weights of a Hopfield network. One file a rule.

pub mod given;
pub mod own;
mod rows;

use crate::error::Result;
use crate::keys::{Key, Parameters};
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use crate::state::{Matrix, States, Units};
use crate::watch::Watch;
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
    pub read: fn(&Parameters) -> Result<Arc<dyn Rule>>,
}

/// The patterns that a model is to learn.
pub struct TrainingSet<'a> {
    pub patterns: &'a States,
    /// The number of active units that they were drawn to have.
    pub active: Option<usize>,
    /// Seeds what is random in learning, such as dreams and diluted connections.
    pub seed: NetworkSeed,
    /// How warnings and errors name a key.
    pub spelling: Spelling,
    /// Long learning tells it how far it has come, and ends when it is stopped.
    pub watch: &'a Watch,
    /// What was doubtful about learning them.
    pub warnings: &'a mut Vec<String>,
}

impl TrainingSet<'_> {
    /// X, the P × N matrix of ±1.
    pub fn signs(&self) -> Matrix {
        self.patterns.to_matrix(Units::PlusMinus)
    }

    pub fn report(&self, share: f64) -> Result<()> {
        self.watch.set_share(share);
        self.watch.check()
    }
}

#[derive(Clone, Debug)]
pub enum Weights {
    /// Σ xᵢxⱼ / N, which the backends build from the patterns' bits.
    Hebbian,
    /// Row `i` holds the inputs of unit `i`. The model replaces the diagonal, unless it is to be learned.
    Matrix(Matrix),
    /// wᵢⱼ = Σₖ dᵢᵏxⱼᵏ, a symmetric matrix that is never built. Row `i` holds unit `i` of each dual
    /// pattern dᵏ.
    Duals(Matrix),
}

impl Weights {
    /// With the diagonal that the rule gives.
    pub fn into_matrix(self, patterns: &States) -> Matrix {
        match self {
            Weights::Matrix(weights) => weights,
            Weights::Duals(duals) => {
                Matrix::product(duals.view(), patterns.to_matrix(Units::PlusMinus).view())
            }
            Weights::Hebbian => {
                let mut sums = hebb::sums(patterns);
                sums.values_mut().iter_mut().for_each(|sum| *sum /= patterns.neurons() as f64);
                sums
            }
        }
    }
}

pub trait Rule: Debug + Send + Sync {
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

    /// Whether the weights are Hebb's, which mean-field theory describes.
    fn is_hebbian(&self) -> bool {
        false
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
