//! One round of a group: the launches between two looks at how far its trials have come.

use super::launch::{Bindings, Launch, NONE, Slot};
use super::limits::Limits;
use super::resident::Resident;
use crate::error::Result;
use std::sync::Arc;

/// What a planner knows of a group.
pub struct Round<'a> {
    pub resident: &'a Resident,
    pub limits: &'a Limits,
    /// The work that one submission should hold.
    pub allowance: f64,
    pub is_first: bool,
    pub live: Vec<Slot>,
    /// The patterns whose fields several trials start from.
    pub targets: &'a [Slot],
    /// The rows that the live trials add next, on average.
    pub mean_listed: usize,
    /// The most steps that a live trial has taken, and that one has left.
    pub steps_taken: usize,
    pub steps_left: usize,
    pub arrays: &'a Bindings,
}

impl Round<'_> {
    pub fn bind(&self, slots: &[Slot]) -> Result<Arc<Bindings>> {
        let slots = [("slots", self.resident.gpu.storage_of(slots)?)];
        Ok(Arc::new([&self.resident.bindings[..], self.arrays, &slots].concat()))
    }

    /// Binds the live trials in tiles of `size`, each of one network. Returns their number too.
    pub fn bind_tiles(&self, size: usize) -> Result<(Arc<Bindings>, usize)> {
        let mut slots = Vec::new();
        for of_network in self.live.chunk_by(|a, b| a.network == b.network) {
            slots.extend(of_network);
            slots.resize(slots.len().next_multiple_of(size), Slot { index: NONE, ..of_network[0] });
        }
        Ok((self.bind(&slots)?, slots.len() / size))
    }

    /// As many steps as a submission holds. Trials that end within a round keep their workgroups to
    /// its end, so rounds grow only as fast as the steps already taken.
    pub fn repeat(&self, step: Vec<Launch>) -> Vec<Launch> {
        let fitting = (self.allowance / step.iter().map(Launch::work).sum::<f64>()) as usize;
        let steps = fitting.clamp(1, self.steps_taken.clamp(12, 256)).min(self.steps_left);
        std::iter::repeat_n(step, steps).flatten().collect()
    }
}
