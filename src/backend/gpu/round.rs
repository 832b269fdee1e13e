//! What a planner is told about a round: the launches between two looks at how far trials have come.

use super::launch::{Bindings, Launch, NONE, Slot};
use super::limits::Limits;
use super::resident::Resident;
use crate::error::Result;
use std::sync::Arc;

/// A round of steps in which all units update at once has at least this many, if a submission holds
/// them, and at most that many.
const FEWEST_STEPS: usize = 12;
const MOST_STEPS: usize = 256;

/// The live trials in tiles, each of one network. Idle slots pad the last tile of a network.
pub struct TrialTiles {
    pub bindings: Arc<Bindings>,
    pub count: usize,
}

pub struct Round<'a> {
    pub resident: &'a Resident,
    pub limits: &'a Limits,
    /// The work that one submission should hold.
    pub allowance: f64,
    /// The trials that have not ended, network by network.
    pub live: Vec<Slot>,
    /// Those of them whose first round this is.
    pub fresh: Vec<Slot>,
    /// The patterns whose fields fresh trials start from, unless an earlier round has found those.
    pub targets: Vec<Slot>,
    /// Over all live trials, the rows that they add next, and the steps that they have taken.
    pub rows_listed: usize,
    pub steps_taken: usize,
    /// The most steps that a live trial has left.
    pub steps_left: usize,
    /// The arrays in which the trials have their places.
    pub arrays: Bindings,
}

impl Round<'_> {
    pub fn bind(&self, slots: &[Slot]) -> Result<Arc<Bindings>> {
        let slots = [("slots", self.resident.gpu.storage_of(slots)?)];
        Ok(Arc::new([&self.resident.bindings[..], &self.arrays, &slots].concat()))
    }

    /// Binds the live trials in tiles of `size`.
    pub fn bind_tiles(&self, size: usize) -> Result<TrialTiles> {
        let mut slots = Vec::new();
        for of_network in self.live.chunk_by(|a, b| a.network == b.network) {
            slots.extend(of_network);
            slots.resize(slots.len().next_multiple_of(size), Slot { index: NONE, ..of_network[0] });
        }
        Ok(TrialTiles { bindings: self.bind(&slots)?, count: slots.len() / size })
    }

    /// As many steps as a submission holds. A trial that ends within a round is still given idle
    /// workgroups until the round ends. So a round is no longer than the mean of the steps already
    /// taken, which keeps it short while there are young trials.
    pub fn repeat(&self, step: Vec<Launch>) -> Vec<Launch> {
        let fitting = (self.allowance / step.iter().map(Launch::work).sum::<f64>()) as usize;
        let longest = (self.steps_taken / self.live.len()).clamp(FEWEST_STEPS, MOST_STEPS);
        let steps = fitting.clamp(1, longest).min(self.steps_left);
        std::iter::repeat_n(step, steps).flatten().collect()
    }
}
