//! The tuned CPU path: SIMD chosen at run time, and all cores.
//!
//! A binary network runs in the loop of `trial`, with one of three kinds of step:
//!
//! | Step | Network | Its parts |
//! |---|---|---|
//! | `couplings` | A matrix of couplings | `matrix`, `build` and `fill` make it. `rows` adds its rows to the `fields`, for the `flips` of a step. The other files are faster ways for one schedule or model, and `couplings` says which is used when |
//! | `overlaps` | Bit-packed patterns | |
//! | `factors` | Dual patterns | |
//!
//! Rows and fields are cut into *tiles* of 256 units, and the last tile is padded. Hot loops stand in
//! `vectorised!`. Whatever they call must be `#[inline(always)]`, or it silently loses the wider
//! instructions.

mod build;
mod coarse;
mod couplings;
mod depression;
mod estimate;
mod factors;
mod fields;
mod fill;
mod flips;
mod hebbian;
mod leads;
mod matrix;
mod overlaps;
mod real;
mod rows;
mod senders;
mod sequential;
mod tiles;
mod trial;
mod winners;

use super::integer::{Connections, IntegerNetwork};
use super::{Engine, KernelForm};
use crate::model::Network;
use std::sync::Arc;

pub fn load(form: KernelForm, network: Arc<Network>) -> Box<dyn Engine> {
    let IntegerNetwork { connections, flip_threshold } = match form {
        KernelForm::Integer(integers) => integers,
        KernelForm::Real(real) => return Box::new(real::RealEngine::new(real, network)),
    };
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
