//! The memory of a round's networks, and what follows from it: how many run at once, and what they share.

use super::agenda::Sharing;
use super::stages::Stages;
use crate::backend::{BackendKind, Shares, memory};
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;

const MEBIBYTE: f64 = (1 << 20) as f64;
/// The size of a usual L3 cache.
const CACHE_BYTES: f64 = 32.0 * MEBIBYTE;
/// The networks of all lanes may take this much memory together.
const MOST_BYTES: f64 = 512.0 * MEBIBYTE;
/// This many lanes are enough to hide each other's serial steps.
const USUAL_LANES: usize = 4;
/// A thread needs about this many trials to be kept busy.
const TRIALS_A_THREAD: usize = 8;

/// A GPU keeps networks in the host's memory too: in the queue, while it runs them, and for its audit.
const NETWORKS_OF_A_GPU: usize = 3;

/// The memory that the largest network of a round takes.
#[derive(Clone, Copy)]
pub struct Footprint {
    alone: f64,
    /// With the weights and the checkpoint that its lane may hold for others.
    sharing: f64,
}

impl Footprint {
    pub fn of_largest(plan: &Plan, batches: &[BatchId], backend: BackendKind) -> Self {
        let mut largest = Self { alone: 1.0, sharing: 1.0 };
        for batch in batches {
            let point = plan.point(batch.point, batch.place);
            largest.alone = largest.alone.max(plan.bytes_needed(&point, backend));
            largest.sharing = largest.sharing.max(plan.bytes_needed_to_share(&point, backend));
        }
        largest
    }

    /// The bytes that a round takes with this many lanes.
    pub fn of_lanes(self, lanes: usize) -> f64 {
        lanes as f64 * self.sharing
    }

    /// The same if they shared nothing.
    pub fn of_lanes_alone(self, lanes: usize) -> f64 {
        lanes as f64 * self.alone
    }

    /// What one lane has room to share.
    pub fn affordable_sharing(self) -> Sharing {
        let is_free = self.sharing == self.alone;
        if is_free || memory::fits(self.of_lanes(1)) { Sharing::Weights } else { Sharing::Nothing }
    }

    /// Whether there is room for a GPU to help these lanes.
    pub fn affordable_shares(self, lanes: usize) -> Shares {
        let bytes = self.of_lanes(lanes) + self.of_lanes_alone(NETWORKS_OF_A_GPU);
        if memory::fits(bytes) { Shares::Yes } else { Shares::No }
    }

    /// How many lanes to run. More than the usual number pay where their networks fit the L3 cache
    /// together, or where a batch has too few trials to keep all threads busy.
    pub fn lane_count(self, stages: &Stages) -> usize {
        let plan = stages.plan;
        let threads = rayon::current_num_threads();
        let fit_in_cache = (CACHE_BYTES / self.alone) as usize;
        let fit_in_memory = (MOST_BYTES / self.alone) as usize;
        let fill_all_threads = TRIALS_A_THREAD * threads / plan.grid.trials as usize;

        let wanted = USUAL_LANES.max(fit_in_cache).max(fill_all_threads);
        let mut lanes =
            wanted.min(threads).min(stages.agenda.task_count()).min(fit_in_memory).max(1);
        while lanes > 1 && !memory::fits(self.of_lanes(lanes)) {
            lanes /= 2;
        }
        lanes
    }
}
