//! Keeps the couplings of the latest network, so that its next batch need not build them again.

use super::engine::Engine;
use super::gpu::Kept;
use crate::error::Result;
use crate::model::Network;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Cache {
    on_host: Mutex<Option<LatestEngine>>,
    pub on_device: Kept,
}

struct LatestEngine {
    network: Arc<Network>,
    engine: Arc<dyn Engine>,
}

impl Cache {
    /// The host's engine for `network`. If another network's is kept, `build` makes a new one.
    pub fn on_host(
        &self,
        network: &Arc<Network>,
        build: impl FnOnce() -> Result<Box<dyn Engine>>,
    ) -> Result<Arc<dyn Engine>> {
        let mut latest = self.latest();
        if let Some(kept) = &*latest
            && Arc::ptr_eq(&kept.network, network)
        {
            return Ok(kept.engine.clone());
        }
        // The old couplings are freed first, so that two sets are never in memory together.
        *latest = None;
        // Building uses rayon, which may run another caller's task on this very thread. That task
        // would wait for ever if the lock were still held.
        drop(latest);
        let engine: Arc<dyn Engine> = build()?.into();
        *self.latest() = Some(LatestEngine { network: network.clone(), engine: engine.clone() });
        Ok(engine)
    }

    fn latest(&self) -> MutexGuard<'_, Option<LatestEngine>> {
        self.on_host.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
