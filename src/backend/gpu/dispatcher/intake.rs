//! Moves waiting trials onto the device, oldest first, until none is left or one finds no room.

use super::arrays::TrialArrays;
use super::job_table::JobTable;
use super::part::{JobTrials, Part};
use super::targets::SharedTargets;
use crate::backend::gpu::describe::{Described, Describer};
use crate::backend::gpu::device::Gpu;
use crate::backend::gpu::loaded::{Loaded, NetworkAddress};
use crate::backend::gpu::packed::Packed;
use crate::backend::gpu::store::Store;
use crate::error::{Error, GpuFault, Result};
use crate::model::Network;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

pub struct Intake<'a> {
    pub gpu: &'a Gpu,
    pub describer: Describer<'a>,
    /// The networks of waiting jobs, until they are loaded.
    pub described: &'a mut Described,
    pub job_table: &'a mut JobTable,
    pub store: &'a mut Store,
    pub arrays: &'a mut TrialArrays,
    /// The new parts are added to these.
    pub parts: &'a mut Vec<Part>,
    /// Whether the device has no trials, so that waiting would free nothing.
    pub is_empty: bool,
    /// If the memory has run out before, only one part goes in, with at most this many trials.
    pub frugal_trials: Option<usize>,
}

impl Intake<'_> {
    /// A job whose network the device cannot run is handed back as a misfit.
    pub fn run(mut self) -> Result<()> {
        let mut targets = SharedTargets::default();
        if self.frugal_trials.is_none() {
            for waiting in &self.job_table.waiting {
                targets.expect(self.job_table.job(waiting), waiting.rows.clone());
            }
        }
        while let Some(waiting) = self.job_table.waiting.front().cloned() {
            let part = match self.place(&waiting, &mut targets) {
                Ok(Some(part)) => part,
                Ok(None) => break,
                Err(Error::Gpu(fault @ (GpuFault::TooLarge(_) | GpuFault::Imprecise(_)))) => {
                    let network = self.job_table.job(&waiting).network.clone();
                    self.job_table.refuse(&network, &fault);
                    continue;
                }
                Err(error) => return Err(error),
            };
            self.job_table.waiting[0].rows.start = part.of_job.rows.end;
            self.parts.push(part);
            self.is_empty = false;
            let is_whole =
                self.job_table.waiting.pop_front_if(|left| left.rows.is_empty()).is_some();
            if !is_whole || self.frugal_trials.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// The first of these trials as a part, or `None` if they must wait for others to leave.
    fn place(&mut self, waiting: &JobTrials, targets: &mut SharedTargets) -> Result<Option<Part>> {
        let network = self.job_table.job(waiting).network.clone();
        let mut part = None;
        if let Some(loaded) = self.load(&network)? {
            let affordable = self.arrays.affordable_trials(&loaded.shape).max(self.is_empty.into());
            let count =
                waiting.rows.len().min(affordable).min(self.frugal_trials.unwrap_or(usize::MAX));
            let rows = waiting.rows.start..waiting.rows.start + count;
            let wanted = JobTrials { ticket: waiting.ticket, rows };
            let job = self.job_table.job(waiting);
            part = Part::place(job, wanted.clone(), loaded.clone(), self.arrays, targets);
            if part.is_none() && self.is_empty {
                // A target may have taken the only room that there is.
                *targets = SharedTargets::default();
                part = Part::place(job, wanted, loaded, self.arrays, targets);
            }
        }
        if part.is_none() && self.is_empty {
            let reason = "its tables, or the arrays of a single trial, pass one binding";
            return Err(GpuFault::TooLarge(reason.into()).into());
        }
        Ok(part)
    }

    /// The network on the device, or `None` if it must wait for others to leave.
    fn load(&mut self, network: &Arc<Network>) -> Result<Option<Arc<Loaded>>> {
        if let Some(loaded) = self.store.find(network) {
            return Ok(Some(loaded));
        }
        let address = NetworkAddress::of(network);
        if !self.described.contains_key(&address) {
            self.describe_waiting();
        }
        let packed = self.described.remove(&address).expect("its job is the first that waits")?;
        match self.store.make_room(&packed, self.is_empty) {
            Some(room) => self.store.load(packed, room).map(Some),
            None if self.is_empty => Ok(None),
            None => {
                self.described.insert(address, Ok(packed));
                Ok(None)
            }
        }
    }

    /// Describes all new networks of the waiting jobs at once, so that all cores have work.
    fn describe_waiting(&mut self) {
        let jobs = if self.frugal_trials.is_some() { 1 } else { usize::MAX };
        let mut seen = HashSet::new();
        let mut networks = Vec::new();
        for waiting in self.job_table.waiting.iter().take(jobs) {
            let network = &self.job_table.job(waiting).network;
            let address = NetworkAddress::of(network);
            let is_known =
                self.described.contains_key(&address) || self.store.find(network).is_some();
            if !is_known && seen.insert(address) {
                networks.push(network.clone());
            }
        }
        let started = Instant::now();
        self.described.extend(self.describer.describe_all(&networks));
        self.gpu.traffic().describing_seconds += started.elapsed().as_secs_f64();

        // Only now is it known which of the store's unused pieces are about to be used again.
        let wanted = self.described.values().flatten().flat_map(Packed::digests).collect();
        self.store.tidy(&wanted);
    }
}
