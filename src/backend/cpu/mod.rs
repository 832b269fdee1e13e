//! The tuned CPU path: SIMD chosen at run time, and all cores.

mod build;
mod coarse;
mod couplings;
mod depression;
mod estimate;
mod factors;
mod fields;
mod hebbian;
mod leads;
mod overlaps;
mod real;
mod rows;
mod senders;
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
            let columns = network.patterns.bits().transposed();
            let updater = overlaps::OverlapUpdater {
                columns,
                gains,
                flip_threshold,
                network: network.clone(),
            };
            Box::new(trial::BinaryEngine { updater, network })
        }
    }
}
