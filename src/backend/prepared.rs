//! A network whose couplings are kept from batch to batch.

use super::choice::fallback_warning;
use super::{Backend, BackendKind, Engine, KernelForm, Settled, gpu};
use crate::error::{Error, GpuFault, Result};
use crate::model::Network;
use crate::stimulus::Batch;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub struct Prepared {
    backend: Backend,
    network: Arc<Network>,
    on_host: OnceLock<Box<dyn Engine>>,
    on_device: Mutex<Option<Box<dyn gpu::Engine>>>,
    /// Why this network does not run on the GPU.
    misfit: OnceLock<String>,
}

impl Prepared {
    pub(super) fn new(backend: Backend, network: Arc<Network>) -> Self {
        let (on_host, on_device, misfit) = Default::default();
        Self { backend, network, on_host, on_device, misfit }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// Where batches run now.
    pub fn kind(&self) -> BackendKind {
        if self.misfit.get().is_some() { BackendKind::Cpu } else { self.backend.kind() }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.backend.warnings().into_iter().chain(self.misfit.get().cloned()).collect()
    }

    /// Builds the host's engine on first use. No lock is held meanwhile: building uses rayon, which
    /// may run another caller's task on this very thread.
    pub fn on_host(&self) -> Result<&dyn Engine> {
        if let Some(engine) = self.on_host.get() {
            return Ok(&**engine);
        }
        let engine = self.backend.on_host(self.network.clone())?;
        Ok(&**self.on_host.get_or_init(|| engine))
    }

    pub fn settle(&self, batch: &Batch) -> Result<Settled> {
        if let Some(gpu) = self.backend.gpu.as_ref().filter(|_| self.kind() == BackendKind::Gpu) {
            match self.settle_on(gpu, batch) {
                Err(Error::Gpu(fault)) if self.backend.falls_back => {
                    // A network that does not fit says nothing against the device.
                    let is_misfit = matches!(
                        fault,
                        GpuFault::TooLarge(_) | GpuFault::Imprecise(_) | GpuFault::OutOfMemory
                    );
                    let reason = if is_misfit { &self.misfit } else { &*self.backend.failure };
                    reason.get_or_init(|| fallback_warning(&fault.into()));
                }
                result => return result,
            }
        }
        Ok(self.on_host()?.settle(batch))
    }

    fn settle_on(&self, gpu: &Arc<gpu::Gpu>, batch: &Batch) -> Result<Settled> {
        let mut kept = self.on_device.lock().unwrap_or_else(PoisonError::into_inner);
        let engine = match kept.take() {
            Some(engine) => engine,
            None => {
                let form = KernelForm::of(&self.network, self.backend.largest_hebbian_matrix)?;
                gpu::load(gpu, form, self.network.clone())?
            }
        };
        kept.insert(engine).settle(batch)
    }
}
