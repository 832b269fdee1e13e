//! The GPU path: WGSL kernels that run whole batches of trials through wgpu.

mod adapters;
mod buffers;
mod circuit;
mod device;
mod flow;
mod kernels;
mod pace;
mod slabs;
mod sweep;
#[cfg(test)]
mod tests;

pub use adapters::{adapters, select};
pub use device::{Gpu, Traffic, is_containing_panics};
#[cfg(test)]
pub use {adapters::Adapter, device::Limits};

use super::Engine;
use super::exact::Circuit;
use crate::error::Result;
use crate::model::Network;
use std::sync::Arc;

/// `circuit` is the integer form of a binary network, and `None` for a real-valued one.
pub fn load(
    gpu: &Arc<Gpu>,
    circuit: Option<Circuit>,
    network: Arc<Network>,
) -> Result<Box<dyn Engine>> {
    Ok(match circuit {
        Some(circuit) => Box::new(sweep::Sweeper::new(gpu, &circuit, network)?),
        None => Box::new(flow::Flow::new(gpu, &network)?),
    })
}
