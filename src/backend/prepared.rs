//! A network whose couplings are kept from batch to batch.

use super::gpu::Kept;
use super::{Backend, BackendKind, Done, Engine, Job, Settled, Workload};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::stimulus::Batch;
use std::sync::{Arc, Mutex, PoisonError};

type OnHost = (Arc<Network>, Arc<dyn Engine>);

/// The couplings of the latest network, on the host and on a device.
#[derive(Default)]
pub struct Cache {
    on_host: Mutex<Option<OnHost>>,
    pub on_device: Kept,
}

impl Cache {
    /// No lock is held while an engine is built: that uses rayon, which may run another caller's task
    /// on this very thread.
    pub fn on_host(&self, backend: &Backend, network: &Arc<Network>) -> Result<Arc<dyn Engine>> {
        let lock = || self.on_host.lock().unwrap_or_else(PoisonError::into_inner);
        lock().take_if(|(known, _)| !Arc::ptr_eq(known, network));
        if let Some((_, engine)) = lock().as_ref().filter(|(known, _)| Arc::ptr_eq(known, network))
        {
            return Ok(engine.clone());
        }
        let engine: Arc<dyn Engine> = backend.on_host(network.clone())?.into();
        *lock() = Some((network.clone(), engine.clone()));
        Ok(engine)
    }
}

pub struct Prepared {
    backend: Backend,
    network: Arc<Network>,
    cache: Cache,
}

impl Prepared {
    pub(super) fn new(backend: Backend, network: Arc<Network>) -> Self {
        Self { backend, network, cache: Cache::default() }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The host's engine, which is built on first use. A GPU needs it too, for its checks.
    pub fn on_host(&self) -> Result<Arc<dyn Engine>> {
        self.cache.on_host(&self.backend, &self.network)
    }

    /// Settles a batch, and says where.
    pub fn run(&self, batch: Batch) -> Result<Done> {
        let mut backend = self.backend.for_work(Workload::of_network(&self.network, batch.len())).0;
        if batch.len() == 0 && backend.kind() == BackendKind::Gpu {
            backend = Backend::cpu();
        }
        let (job, mut result) = (Job { id: 0, network: self.network.clone(), batch }, None);
        backend.settle_with(&self.cache, [job].into_iter(), |done| {
            result = Some(done);
            Ok(())
        })?;
        Ok(result.ok_or(GpuFault::Incomplete)?)
    }

    pub fn settle(&self, batch: &Batch) -> Result<Settled> {
        Ok(self.run(batch.clone())?.settled)
    }
}
