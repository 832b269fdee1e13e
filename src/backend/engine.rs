//! What runs a network's trials on the host, and what any backend gives back for a batch.

use crate::model::ending::End;
use crate::state::States;
use crate::stimulus::Batch;
use crate::watch::Watch;

/// A network that is ready to run on the host.
pub trait Engine: Send + Sync {
    /// Runs each trial to its end. It returns early once `watch` is stopped, and its results then
    /// mean nothing, so the caller must check the watch before it uses them.
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled;

    fn settle(&self, batch: &Batch) -> Settled {
        self.settle_watched(batch, &Watch::default())
    }

    /// Every state of one trial, from the cue to the result.
    fn path(&self, batch: &Batch, trial: usize) -> States;
}

/// Where the trials of a batch stopped, in the batch's order. They have not yet been judged against
/// any pattern.
#[derive(Debug, PartialEq)]
pub struct Settled {
    /// The final states.
    pub states: States,
    pub ends: Vec<End>,
    /// For each trial, the number of steps after the burn-in in which each unit was active. The numbers
    /// are bit-sliced: one packed row of units for each binary digit, as
    /// [`count_up`](crate::state::bits::count_up) keeps them. Without a burn-in each list is empty.
    pub counts: Vec<Vec<u64>>,
}

impl Settled {
    /// With no counts.
    pub fn new(states: States, ends: Vec<End>) -> Self {
        Self { states, counts: vec![Vec::new(); ends.len()], ends }
    }

    /// A copy of these trials.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            states: self.states.select(rows.iter().copied()),
            ends: rows.iter().map(|&row| self.ends[row]).collect(),
            counts: rows.iter().map(|&row| self.counts[row].clone()).collect(),
        }
    }

    pub fn append(&mut self, more: Settled) {
        self.states.append(&more.states);
        self.ends.extend(more.ends);
        self.counts.extend(more.counts);
    }
}
