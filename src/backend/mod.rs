//! Backends settle cues on a network. They know nothing of files or scenarios.

mod choice;
pub mod cpu;
pub mod exact;
pub mod gpu;
pub mod reference;
#[cfg(test)]
mod tests;
pub mod verify;

pub use choice::{Backend, BackendKind, Runner};

use crate::error::Result;
use crate::model::ending::End;
use crate::state::States;

/// Trials to run on one network.
pub struct Batch {
    pub cues: States,
    /// Seeds what is random within each trial: update order, thermal noise and pushes.
    pub keys: Vec<u32>,
    /// The pattern that each cue was made from, if any. It changes no result, but a backend is
    /// faster when it can start from that pattern's fields.
    pub targets: Vec<Option<u32>>,
}

impl Batch {
    /// Cues of unknown origin, keyed by `seed` and their row.
    pub fn of(cues: States, seed: u64) -> Self {
        let key =
            |row| crate::random::Stream::new(seed, crate::random::Purpose::Cue, 0, row).bits();
        let keys = (0..cues.len() as u64).map(|row| key(row) as u32).collect();
        Self { targets: vec![None; cues.len()], keys, cues }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn select(&self, rows: impl Iterator<Item = usize> + Clone) -> Self {
        Self {
            cues: self.cues.select(rows.clone()),
            keys: rows.clone().map(|row| self.keys[row]).collect(),
            targets: rows.map(|row| self.targets[row]).collect(),
        }
    }
}

/// The results of a batch, in its order.
#[derive(Debug, PartialEq)]
pub struct Settled {
    pub states: States,
    pub ends: Vec<End>,
}

impl Settled {
    pub fn append(&mut self, more: Settled) {
        self.states.append(&more.states);
        self.ends.extend(more.ends);
    }
}

/// A network that is ready to run on one backend.
pub trait Engine {
    fn settle(&mut self, batch: &Batch) -> Result<Settled>;
}

/// An engine that can also give every state of a trial, from the cue to the result.
pub trait Tracer: Engine + Sync {
    fn path(&self, batch: &Batch, trial: usize) -> States;
}
