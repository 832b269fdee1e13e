//! The tuned CPU path: SIMD chosen at run time, and all cores.

mod build;
mod coarse;
mod couplings;
mod depression;
mod estimate;
mod fields;
mod flow;
mod hebbian;
mod overlaps;
mod rows;
mod senders;
mod sweep;
mod tiles;

use super::Tracer;
use super::exact::{Circuit, Wiring};
use crate::model::Network;
use std::sync::Arc;

/// `circuit` is the integer form of a binary network, and `None` for a real-valued one.
pub fn load(circuit: Option<Circuit>, network: Arc<Network>) -> Box<dyn Tracer> {
    let Some(Circuit { wiring, barrier }) = circuit else {
        return Box::new(flow::Flow::new(network));
    };
    match wiring {
        Wiring::Matrix(coupled) => {
            let machine = couplings::CoupledMachine::new(*coupled, barrier, network.clone());
            Box::new(sweep::Sweeper { machine, network })
        }
        Wiring::Patterns { columns, gains } => {
            let machine =
                overlaps::OverlapMachine { columns, gains, barrier, network: network.clone() };
            Box::new(sweep::Sweeper { machine, network })
        }
    }
}
