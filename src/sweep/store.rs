//! Where a running sweep keeps its finished batches: in memory, or in the journal of its folder.

use super::finished::FinishedBatches;
use super::journal::Journal;
use super::records::{BatchRecord, Detail};
use crate::error::Result;
use crate::scenario::batches::BatchId;

pub enum Store<'a> {
    Memory(&'a mut FinishedBatches),
    Journal { journal: &'a mut Journal, detail: Detail },
}

impl Store<'_> {
    pub fn finished(&self) -> &FinishedBatches {
        match self {
            Store::Memory(finished) => finished,
            Store::Journal { journal, .. } => &journal.finished,
        }
    }

    /// Whether this batch need not run again. It must if its trials are wanted and only their sums
    /// were kept.
    pub fn has(&self, batch: &BatchId) -> bool {
        match self {
            Store::Memory(finished) => finished.tallies.contains_key(batch),
            Store::Journal { journal, detail } => journal.has(batch, *detail),
        }
    }

    /// Returns those of the record's warnings that are new.
    pub fn keep(&mut self, mut record: BatchRecord) -> Result<Vec<String>> {
        match self {
            Store::Memory(finished) => Ok(finished.add(&record)),
            Store::Journal { journal, detail } => {
                if *detail == Detail::Sums {
                    record.trials.clear();
                }
                journal.append(&record)
            }
        }
    }
}
