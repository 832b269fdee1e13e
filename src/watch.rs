//! Following long work from another thread, and stopping it.

use crate::error::{Error, Result};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Instant;

/// A progress meter and a stop flag. Its clones share both: the worker holds one clone, and whoever
/// follows the work holds another.
#[derive(Clone, Debug)]
pub struct Watch {
    is_stopped: Arc<AtomicBool>,
    /// Another watch's flag, which stops this one too.
    is_cut_short: Option<Arc<AtomicBool>>,
    /// The share of the whole work that is done, as the bits of an f64.
    share: Arc<AtomicU64>,
    /// The part of the whole work that this watch's worker does.
    part: Range<f64>,
}

impl Default for Watch {
    fn default() -> Self {
        Self {
            is_stopped: Arc::default(),
            is_cut_short: None,
            share: Arc::default(),
            part: 0.0..1.0,
        }
    }
}

impl Watch {
    /// A watch for other work. It has a share of its own, but stopping either one stops both.
    pub fn beside(&self) -> Self {
        Self { share: Arc::default(), part: 0.0..1.0, ..self.clone() }
    }

    /// A watch for the same work, which `other` can stop without stopping this one.
    pub fn until(&self, other: &Self) -> Self {
        Self { is_cut_short: Some(other.is_stopped.clone()), ..self.clone() }
    }

    /// A watch for a part of the work, which begins at the share `start` and adds `size` to it.
    pub fn part(&self, start: f64, size: f64) -> Self {
        Self { part: self.of_whole(start)..self.of_whole(start + size), ..self.clone() }
    }

    fn of_whole(&self, share: f64) -> f64 {
        self.part.start + share * (self.part.end - self.part.start)
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        let is_cut_short = self.is_cut_short.as_ref().is_some_and(|flag| flag.load(Relaxed));
        self.is_stopped.load(Relaxed) || is_cut_short
    }

    /// [`Error::Cancelled`] once it is stopped. Long work calls this several times a second.
    pub fn check(&self) -> Result<()> {
        if self.is_stopped() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn share(&self) -> f64 {
        f64::from_bits(self.share.load(Relaxed))
    }

    pub fn set_share(&self, share: f64) {
        self.share.store(self.of_whole(share).to_bits(), Relaxed);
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
