//! Where a running sweep keeps its finished batches: in memory, or in the journal of its folder.

use super::finished::FinishedBatches;
use super::journal::Journal;
use super::lineage::Lineages;
use super::records::{BatchRecord, Detail};
use crate::error::Result;
use crate::scenario::batches::BatchId;
use std::collections::BTreeMap;

pub struct Store<'a> {
    pub storage: Storage<'a>,
    pub detail: Detail,
}

pub enum Storage<'a> {
    Memory(&'a mut InMemory),
    Journal { journal: &'a mut Journal, lineages: Lineages<'a> },
}

#[derive(Default)]
pub struct InMemory {
    pub finished: FinishedBatches,
    /// The records with their trials. It stays empty without [`Detail::EachTrial`].
    pub trials: BTreeMap<BatchId, BatchRecord>,
}

impl Store<'_> {
    pub fn finished(&self) -> &FinishedBatches {
        match &self.storage {
            Storage::Memory(memory) => &memory.finished,
            Storage::Journal { journal, .. } => &journal.finished,
        }
    }

    /// Whether this batch need not run again. It must if its trials are wanted and only their sums
    /// were kept.
    pub fn has(&self, batch: &BatchId) -> bool {
        match &self.storage {
            Storage::Memory(memory) => memory.finished.tallies.contains_key(batch),
            Storage::Journal { journal, .. } => journal.has(batch, self.detail),
        }
    }

    /// Returns those that are new. They go into this run's results, but not into the journal.
    pub fn keep_warnings(&mut self, warnings: &[String]) -> Vec<String> {
        match &mut self.storage {
            Storage::Memory(memory) => memory.finished.add_warnings(warnings),
            Storage::Journal { journal, .. } => journal.finished.add_warnings(warnings),
        }
    }

    /// Returns those of the record's warnings that are new.
    pub fn keep(&mut self, mut record: BatchRecord) -> Result<Vec<String>> {
        if self.detail == Detail::Sums {
            record.trials.clear();
            record.measured.clear();
        }
        match &mut self.storage {
            Storage::Memory(memory) => {
                let new_warnings = memory.finished.add(&record);
                if self.detail == Detail::EachTrial {
                    memory.trials.insert(record.batch, record);
                }
                Ok(new_warnings)
            }
            Storage::Journal { journal, lineages } => {
                record.lineage = Some(lineages.of(&record.batch, record.backend, &record.device));
                journal.append(&record)
            }
        }
    }
}
