//! A network whose couplings are kept from batch to batch.

use super::cache::Cache;
use super::choice::Backend;
use super::engine::{Engine, Settled};
use super::job::{BackendKind, Job, SettledJob};
use super::workload::Workload;
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::stimulus::Batch;
use crate::watch::Watch;
use std::sync::Arc;

pub struct Prepared {
    backend: Backend,
    network: Arc<Network>,
    cache: Cache,
}

impl Backend {
    /// Nothing is built until the first batch runs.
    pub(crate) fn prepare(&self, network: Arc<Network>) -> Prepared {
        Prepared { backend: self.clone(), network, cache: Cache::default() }
    }
}

impl Prepared {
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The host's engine, which is built on first use. A GPU needs it too, for its checks.
    pub fn on_host(&self) -> Result<Arc<dyn Engine>> {
        self.backend.cached_on_host(&self.cache, &self.network)
    }

    /// Settles a batch, and says where.
    pub fn run(&self, batch: Batch) -> Result<SettledJob> {
        self.run_watched(batch, &Watch::default())
    }

    /// The same, unless `watch` stops it.
    pub fn run_watched(&self, batch: Batch, watch: &Watch) -> Result<SettledJob> {
        let workload = Workload::of_network(&self.network, batch.len());
        let mut backend = self.backend.choose_for(workload).backend;
        // A GPU takes no empty job.
        if batch.len() == 0 && backend.kind() == BackendKind::Gpu {
            backend = Backend::cpu().spelled(backend.spelling);
        }
        let job = Job { id: 0, network: self.network.clone(), batch };
        let mut result = None;
        backend.watched_by(watch).settle_with(&self.cache, [job].into_iter(), |settled| {
            result = Some(settled);
            Ok(())
        })?;
        Ok(result.ok_or(GpuFault::Incomplete)?)
    }

    pub fn settle(&self, batch: &Batch) -> Result<Settled> {
        Ok(self.run(batch.clone())?.settled)
    }
}
