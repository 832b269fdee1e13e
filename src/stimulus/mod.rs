//! What a network is shown: the patterns that it stores, and the cues that it starts from.

pub mod cues;
pub mod patterns;
pub mod targets;
#[cfg(test)]
mod tests;

use crate::random::{Purpose, Stream};
use crate::state::States;

/// Trials to run on one network.
#[derive(Clone)]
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
        let key = |row| Stream::new(seed, Purpose::Cue, 0, row).bits();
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
