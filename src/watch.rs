//! Following long work from another thread, and stopping it.

use crate::error::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Instant;

/// Its clones are one watch: the worker holds one, and whoever follows the work holds another.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    is_stopped: Arc<AtomicBool>,
    /// The share of the work that is done, as the bits of an f64.
    share: Arc<AtomicU64>,
}

impl Watch {
    /// A watch for other work. It has a share of its own, but stopping either one stops both.
    pub fn beside(&self) -> Self {
        Self { is_stopped: self.is_stopped.clone(), share: Arc::default() }
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    /// [`Error::Cancelled`] once it is stopped. Long work calls this several times a second.
    pub fn check(&self) -> Result<()> {
        if self.is_stopped() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn share(&self) -> f64 {
        f64::from_bits(self.share.load(Relaxed))
    }

    pub fn set_share(&self, share: f64) {
        self.share.store(share.to_bits(), Relaxed);
    }
}

/// The seconds that work which began at `started` still needs, if the rest goes as fast as this share
/// did. There is no estimate before any of it is done.
pub fn seconds_left(started: Instant, share: f64) -> Option<f64> {
    if share <= 0.0 {
        return None;
    }
    Some(started.elapsed().as_secs_f64() * (1.0 - share).max(0.0) / share)
}
