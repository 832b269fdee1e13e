//! The tuned CPU path: SIMD chosen at run time, and all cores.
//!
//! A binary network runs in the loop of `trial`, with one of four kinds of step:
//!
//! | Step | Network | Its parts |
//! |---|---|---|
//! | `couplings` | A matrix of couplings | `matrix`, `build` and `fill` make it. `rows` adds its rows to the `fields`, for the `flips` of a step. The other files are faster ways for one schedule or model, and `couplings` says which is used when |
//! | `overlaps` | Bit-packed patterns | `agreements` with the patterns give their `terms`, and `superposition` sums those for all units at once |
//! | `sequence` | A stored sequence | `agreements` and `superposition` |
//! | `factors` | Dual patterns | |
//!
//! Rows and fields are cut into *tiles* of 256 units, and the last tile is padded. Hot loops stand in
//! `vectorised!`. Whatever they call must be `#[inline(always)]`, or it silently loses the wider
//! instructions.

mod agreements;
mod bounds;
mod build;
mod coarse;
mod counts;
mod couplings;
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
mod overlaps;
mod pair_counts;
mod product;
mod quartets;
mod real;
mod rows;
mod senders;
mod sequence;
mod sequential;
mod superposition;
mod terms;
mod tiles;
mod trial;
mod winners;

use super::integer::{Connections, IntegerNetwork, Sequence};
use super::{Engine, KernelForm};
use crate::model::Network;
use std::sync::Arc;

pub fn load(form: KernelForm, network: Arc<Network>) -> Box<dyn Engine> {
    let IntegerNetwork { connections, flip_threshold } = match form {
        KernelForm::Integer(integers) => integers,
        KernelForm::Real(real) => return Box::new(real::RealEngine::new(real, network)),
    };
    // With more patterns than units, a sequence's matrix is the cheaper way.
    if network.patterns.len() <= network.neurons()
        && let Some(sequence) = Sequence::of(&network)
    {
        let updater = sequence::SequenceUpdater::new(sequence, flip_threshold, network.clone());
        return Box::new(trial::BinaryEngine { updater, network });
    }
    match connections {
        Connections::Matrix(matrix) => {
            let updater = couplings::MatrixUpdater::new(*matrix, flip_threshold, network.clone());
            Box::new(trial::BinaryEngine { updater, network })
        }
        Connections::Factors(factors) => {
            let updater =
                factors::FactorUpdater { factors, flip_threshold, network: network.clone() };
            Box::new(trial::BinaryEngine { updater, network })
        }
        Connections::Patterns { gains } => {
            let updater = overlaps::OverlapUpdater::new(gains, flip_threshold, network.clone());
            Box::new(trial::BinaryEngine { updater, network })
        }
    }
}
