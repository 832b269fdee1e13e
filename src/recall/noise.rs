//! Which random numbers each call of a network draws.

use crate::random::{Purpose, Stream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A network's seed, and the number of calls that have drawn thermal noise from it. Clones count
/// together.
#[derive(Clone, Debug)]
pub struct Noise {
    pub seed: u64,
    calls: Arc<AtomicU64>,
}

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self::after(seed, 0)
    }

    /// As it is after this many calls.
    pub fn after(seed: u64, calls: u64) -> Self {
        Self { seed, calls: Arc::new(AtomicU64::new(calls)) }
    }

    pub fn calls(&self) -> u64 {
        self.calls.load(Ordering::Relaxed)
    }

    /// A seed that no earlier call has had. The first is the network's own, which the command uses
    /// for its only call.
    pub fn fresh_seed(&self) -> u64 {
        // No sweep has a network of this number, so these streams serve nothing else.
        const SPARE_NETWORK: u32 = u32::MAX;
        match self.calls.fetch_add(1, Ordering::Relaxed) {
            0 => self.seed,
            call => Stream::new(self.seed, Purpose::Cue, SPARE_NETWORK, call).bits(),
        }
    }
}
