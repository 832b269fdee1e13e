//! What a way to draw patterns must say about itself.

use crate::error::Result;
use crate::keys::{Key, Parameters};
use crate::random::NetworkSeed;
use crate::state::Domain;
use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// How a scenario asks for a way to draw patterns, and sets it up.
pub struct Definition {
    /// The key that asks for it, by any value but `false`.
    pub key: Key,
    /// The other keys that it reads. Several ways may share one.
    pub other_keys: &'static [Key],
    pub read: ReadDistribution,
}

/// Besides the parameters it is given N, and the values that the model's patterns must have.
type ReadDistribution = fn(&Parameters, usize, Domain) -> Result<Arc<dyn Distribution>>;

/// A probability distribution over the patterns of a network. Derive `PartialEq` beside it, so that
/// points with equal distributions can share their patterns.
pub trait Distribution: Comparable + Debug + Send + Sync + RefUnwindSafe {
    /// What draws the patterns of one network. Whatever they have in common is drawn here, once.
    fn sampler(&self, seed: NetworkSeed, neurons: usize) -> Sampler;

    /// The K of the coding level f = K/N, if the patterns are drawn with one.
    fn active(&self) -> Option<usize> {
        None
    }

    /// Whether all units are independent fair coin flips, as mean-field theory assumes.
    fn is_unbiased(&self) -> bool {
        false
    }

    /// Whether pattern k is just the `coin_flips` of its own stream. A GPU can draw those itself.
    fn is_coin_flips(&self) -> bool {
        false
    }
}

/// A function that writes pattern k of a network into a row, whatever the row held before.
pub enum Sampler {
    /// The row has one bit a unit.
    Binary(Arc<WriteRow<u64>>),
    Real(Arc<WriteRow<f64>>),
}

type WriteRow<T> = dyn Fn(usize, &mut [T]) + Send + Sync + RefUnwindSafe;

/// Equality between values that may be of different types. Every type with `PartialEq` has it.
pub trait Comparable: Any {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq> Comparable for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}
