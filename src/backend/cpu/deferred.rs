//! A Hebbian network whose matrix is built only once that pays.
//!
//! The matrix makes steps several times cheaper, but building it takes N² operations. A few cues are
//! done long before that if they run on their overlaps with the patterns. So the network runs that way
//! until its steps have cost as much as the matrix would. Both ways give the same states.

use super::binary;
use crate::backend::integer::IntegerNetwork;
use crate::backend::{Engine, Settled};
use crate::model::Network;
use crate::state::States;
use crate::stimulus::Batch;
use crate::watch::Watch;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// Building the matrix takes about as long as one step on the overlaps for every so many units.
const UNITS_PER_STEP: u64 = 32;
/// A trial that can come to rest is expected to take this many steps.
const USUAL_STEPS: u32 = 8;

pub struct DeferredMatrix {
    network: Arc<Network>,
    largest_matrix: usize,
    on_overlaps: OnceLock<Box<dyn Engine>>,
    on_matrix: OnceLock<Box<dyn Engine>>,
    steps_taken: AtomicU64,
}

impl DeferredMatrix {
    /// `network` must be a Hebbian one, with no more than `largest_matrix` units.
    pub fn new(network: Arc<Network>, largest_matrix: usize) -> Self {
        Self {
            network,
            largest_matrix,
            on_overlaps: OnceLock::new(),
            on_matrix: OnceLock::new(),
            steps_taken: AtomicU64::new(0),
        }
    }

    fn engine_for(&self, trials: usize) -> &dyn Engine {
        let mut steps_of_a_trial = self.network.max_steps;
        if self.network.can_come_to_rest() {
            steps_of_a_trial = steps_of_a_trial.min(USUAL_STEPS);
        }
        let steps_to_come = trials as u64 * u64::from(steps_of_a_trial);
        let steps = self.steps_taken.load(Ordering::Relaxed) + steps_to_come;
        let matrix_pays = steps * UNITS_PER_STEP > self.network.neurons() as u64;
        if matrix_pays || self.on_matrix.get().is_some() {
            self.built(&self.on_matrix, self.largest_matrix)
        } else {
            self.built(&self.on_overlaps, 0)
        }
    }

    fn built<'a>(
        &self,
        place: &'a OnceLock<Box<dyn Engine>>,
        largest_matrix: usize,
    ) -> &'a dyn Engine {
        if let Some(engine) = place.get() {
            return engine.as_ref();
        }
        // Building uses rayon, which may run another caller's task on this very thread. That task
        // would wait for ever if the building were done inside `get_or_init`.
        let stored = self.network.hopfield().expect("the network is a Hebbian one");
        let integers =
            IntegerNetwork::hebbian(stored, self.network.patterns.bits(), largest_matrix);
        let engine = binary::engine(integers, self.network.clone());
        place.get_or_init(|| engine).as_ref()
    }
}

impl Engine for DeferredMatrix {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let settled = self.engine_for(batch.len()).settle_watched(batch, watch);
        let steps = settled.ends.iter().map(|end| u64::from(end.steps)).sum();
        self.steps_taken.fetch_add(steps, Ordering::Relaxed);
        settled
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        self.engine_for(batch.len()).path(batch, trial)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Case;

    #[test]
    fn the_matrix_comes_after_some_calls_and_changes_no_result() {
        for keys in
            ["update = 'synchronous'", "update = 'random'", "temperature = 0.6, max_steps = 5"]
        {
            let case = Case::new(&format!("kind = 'hopfield', {keys}"), 1001, 75, 2).unwrap();
            let engine = DeferredMatrix::new(case.network().unwrap(), usize::MAX);
            let first = engine.settle(&case.batch());
            assert!(engine.on_matrix.get().is_none(), "{keys}");
            for _ in 0..10 {
                assert_eq!(engine.settle(&case.batch()), first, "{keys}");
            }
            assert!(engine.on_matrix.get().is_some(), "{keys}");
        }
    }
}
