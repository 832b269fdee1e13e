//! The tuned CPU path: SIMD chosen at run time, and all cores.
//!
//! A binary network runs in the loop of `trial`, with one of four kinds of step:
//!
//! | Step | Network | Its parts |
//! |---|---|---|
//! | `couplings` | A matrix of couplings | `matrix`, `build` and `fill` make it. `rows` adds its rows to the `fields`, for the `flips` of a step. The other files are faster ways for one schedule or model, and `couplings` says which is used when |
//! | `overlaps` | Bit-packed patterns | `agreements` with the patterns give their `terms` or `squares`, and `superposition` sums those for all units at once |
//! | `sequence` | A stored sequence | `agreements` and `superposition` |
//! | `factors` | Dual patterns | |
//!
//! `binary` chooses among them, and `deferred` moves a Hebbian network from `overlaps` to `couplings`
//! once its matrix pays.
//!
//! Rows and fields are cut into *tiles* of 256 units, and the last tile is padded. Hot loops stand in
//! `vectorised!`. Whatever they call must be `#[inline(always)]`, or it silently loses the wider
//! instructions.

mod agreements;
mod binary;
mod bounds;
mod build;
mod coarse;
mod common_factor;
mod counts;
mod couplings;
mod deferred;
mod depression;
mod estimate;
mod factors;
mod fields;
mod fill;
mod flips;
mod foresight;
mod hebbian;
mod leads;
mod lookup;
mod matrix;
mod octets;
mod overlaps;
mod product;
mod real;
mod rows;
mod senders;
mod sequence;
mod sequential;
mod squares;
mod superposition;
mod terms;
mod tiles;
mod trial;
mod winners;

use super::integer::Sequence;
use super::{Engine, KernelForm};
use crate::error::Result;
use crate::learning::Weights;
use crate::model::Network;
use crate::spelling::Spelling;
use std::sync::Arc;

/// A Hebbian network larger than `largest_hebbian_matrix` always runs on its patterns.
pub fn load(
    network: Arc<Network>,
    largest_hebbian_matrix: usize,
    spelling: Spelling,
) -> Result<Box<dyn Engine>> {
    let is_hebbian =
        network.hopfield().is_some_and(|stored| matches!(stored.couplings, Weights::Hebbian));
    if is_hebbian && network.neurons() <= largest_hebbian_matrix {
        return Ok(Box::new(deferred::DeferredMatrix::new(network, largest_hebbian_matrix)));
    }
    // With more patterns than units, a sequence's matrix is the cheaper way.
    if network.patterns.len() <= network.neurons()
        && let Some(sequence) = Sequence::of(&network)
    {
        let updater = sequence::SequenceUpdater::new(sequence, network.clone());
        return Ok(Box::new(trial::BinaryEngine { updater, network }));
    }
    Ok(match KernelForm::of(&network, largest_hebbian_matrix, spelling)? {
        KernelForm::Integer(integers) => binary::engine(integers, network),
        KernelForm::Real(real) => Box::new(real::RealEngine::new(real, network)),
    })
}
