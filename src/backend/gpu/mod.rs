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
pub use device::{Gpu, Traffic};
#[cfg(test)]
pub use {adapters::Adapter, device::Limits};

use super::{KernelForm, Settled};
use crate::error::Result;
use crate::model::Network;
use crate::stimulus::Batch;
use std::sync::Arc;

/// A network on the device.
pub trait Engine: Send {
    fn settle(&mut self, batch: &Batch) -> Result<Settled>;
}

pub fn load(gpu: &Arc<Gpu>, form: KernelForm, network: Arc<Network>) -> Result<Box<dyn Engine>> {
    Ok(match form {
        KernelForm::Integer(integers) => Box::new(sweep::Sweeper::new(gpu, &integers, network)?),
        KernelForm::Real(real) => Box::new(flow::Flow::new(gpu, &real, &network)?),
    })
}
