//! What all threads of a pipeline share: the batches, the stages before and after the backend, and
//! the first error. A batch's *number* is its index in the list of batches.

use super::jobs::JobMaker;
use super::judging;
use crate::backend::{Job, SettledJob};
use crate::error::{Error, Result};
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::sweep::records::{BatchRecord, Detail};
use crate::watch::Watch;
use std::ops::Range;
use std::sync::OnceLock;
use std::time::Instant;

pub struct Stages<'a> {
    pub plan: &'a Plan,
    pub batches: &'a [BatchId],
    detail: Detail,
    /// How long each batch took to prepare, kept until it is judged.
    prepare_seconds: Vec<OnceLock<f64>>,
    first_error: OnceLock<Error>,
    /// Stops every thread.
    pub watch: Watch,
}

impl<'a> Stages<'a> {
    pub fn new(plan: &'a Plan, batches: &'a [BatchId], detail: Detail) -> Self {
        Self {
            plan,
            batches,
            detail,
            prepare_seconds: vec![OnceLock::new(); batches.len()],
            first_error: OnceLock::new(),
            watch: Watch::default(),
        }
    }

    pub fn all_numbers(&self) -> Range<usize> {
        0..self.batches.len()
    }

    /// Prepares the jobs of these batches as they are asked for, up to the first error of any thread.
    pub fn prepare(
        &self,
        maker: &mut JobMaker,
        numbers: Range<usize>,
    ) -> impl Iterator<Item = Job> + Send {
        numbers.map_while(move |number| self.stop_on_error(self.prepare_one(maker, number)))
    }

    fn prepare_one(&self, maker: &mut JobMaker, number: usize) -> Result<Job> {
        self.watch.check()?;
        let started = Instant::now();
        let job = maker.job(self.batches[number], number)?;
        self.prepare_seconds[number].get_or_init(|| started.elapsed().as_secs_f64());
        Ok(job)
    }

    pub fn judge(&self, done: SettledJob) -> BatchRecord {
        let number = done.job.id;
        let success = self.plan.grid.success;
        let mut record = judging::record_of(self.batches[number], done, success, self.detail);
        record.seconds.prepare = self.prepare_seconds[number].get().copied().unwrap_or_default();
        record
    }

    /// An error stops every thread, and is kept if it is the first.
    pub fn stop_on_error<T>(&self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.first_error.get_or_init(|| error);
                self.watch.stop();
                None
            }
        }
    }

    pub fn into_result(self) -> Result<()> {
        match self.first_error.into_inner() {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }
}
