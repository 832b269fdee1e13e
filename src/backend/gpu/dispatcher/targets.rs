//! The fields of stored patterns, from which trials on a matrix of couplings can start.
//!
//! A trial's first fields take a row of couplings for each active unit of its cue. But a cue is mostly
//! near its *target*, the pattern that it was made from. So where several trials have the same target,
//! that pattern's fields are found once, as if it were a trial, and each trial adds only the rows of
//! the units in which it differs.

use super::arrays::{Records, TrialArrays, Workspace};
use crate::backend::Job;
use crate::backend::gpu::launch::Slot;
use crate::backend::gpu::loaded::{Loaded, NetworkAddress};
use crate::simd::vectorised;
use crate::state::bits;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// It keeps its place on the device while a trial holds it.
pub struct Target {
    pub slot: Slot,
    /// The rows of couplings that its fields take.
    pub rows: usize,
    _records: Records,
    _workspace: Workspace,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pattern {
    network: NetworkAddress,
    number: u32,
}

#[derive(Default)]
struct Demand {
    trials: usize,
    target: Option<Arc<Target>>,
}

/// The targets of trials that start together.
#[derive(Default)]
pub struct SharedTargets {
    demands: HashMap<Pattern, Demand>,
    /// Those that were placed lately, whose fields some round must still find.
    pub new: Vec<Arc<Target>>,
}

impl SharedTargets {
    /// Notes that these trials are about to start.
    pub fn expect(&mut self, job: &Job, rows: Range<usize>) {
        let network = NetworkAddress::of(&job.network);
        for &number in job.batch.targets[rows].iter().flatten() {
            self.demands.entry(Pattern { network, number }).or_default().trials += 1;
        }
    }

    /// The target that this trial should start from, if any saves rows and there is room for it.
    pub fn of(
        &mut self,
        job: &Job,
        row: usize,
        network: &Loaded,
        arrays: &mut TrialArrays,
    ) -> Option<Arc<Target>> {
        let shape = &network.shape;
        let number = job.batch.targets[row].filter(|_| shape.row_bytes > 0)?;
        let demand =
            self.demands.get_mut(&Pattern { network: NetworkAddress::of(&job.network), number })?;
        if demand.target.is_some() || demand.trials < 2 {
            return demand.target.clone();
        }
        let cue = job.batch.cues.row(row);
        let pattern = job.network.patterns.row(number as usize);
        if vectorised!(|_| bits::distance(&cue, &pattern) >= bits::count(&cue)) {
            return None;
        }

        let workspace = arrays.lease_workspace(shape)?;
        let records = arrays.lease_records(shape, 1)?;
        let mut state = bytemuck::cast_slice(&pattern).to_vec();
        state.resize(records.states.words.len(), 0);
        arrays.start(&records, network.class, state);
        let target = Arc::new(Target {
            slot: records.slot(0, shape, &workspace),
            rows: bits::count(&pattern),
            _records: records,
            _workspace: workspace,
        });
        self.new.push(target.clone());
        demand.target = Some(target.clone());
        Some(target)
    }
}
