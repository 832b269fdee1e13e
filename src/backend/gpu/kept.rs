//! Keeps a device's networks from one call to the next, so that a prepared network is built only once.

use super::device::{Gpu, lock};
use super::store::Store;
use std::sync::{Arc, Mutex};

/// The store of a dispatcher that has nothing to do. The first one that needs it takes it.
pub struct SpareStore {
    pub gpu: Arc<Gpu>,
    store: Mutex<Option<Store>>,
}

impl SpareStore {
    pub fn of(store: Store) -> Arc<Self> {
        Arc::new(Self { gpu: store.gpu.clone(), store: Mutex::new(Some(store)) })
    }

    pub fn take(&self) -> Option<Store> {
        lock(&self.store).take()
    }
}

/// Where a caller keeps that store between its calls.
#[derive(Default)]
pub struct Kept {
    pub(super) spare: Mutex<Option<Arc<SpareStore>>>,
}
