//! A Hebbian network whose matrix is built only once that pays.
//!
//! The matrix makes steps several times cheaper, but building it takes N² operations. A few cues are
//! done long before that if they run on their overlaps with the patterns. So the network runs that way
//! until its steps have cost as much as the matrix would. Both ways give the same states.

use super::binary;
use crate::backend::integer::IntegerNetwork;
use crate::backend::{Engine, Settled};
use crate::model::Network;
use crate::model::schedule::Schedule;
use crate::state::States;
use crate::stimulus::Batch;
use crate::watch::Watch;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// A trial that can come to rest is expected to take this many steps.
const USUAL_STEPS: u32 = 8;

pub struct DeferredMatrix {
    network: Arc<Network>,
    largest_matrix: usize,
    on_overlaps: OnceLock<Box<dyn Engine>>,
    on_matrix: OnceLock<Box<dyn Engine>>,
    /// Whether some caller has begun to build the matrix.
    is_matrix_begun: AtomicBool,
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
            is_matrix_begun: AtomicBool::new(false),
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
        let matrix_pays = steps as f64 > steps_worth_a_matrix(&self.network);
        // Only one thread builds the matrix. Others go on with the overlaps until it is ready.
        let builds_matrix = matrix_pays && !self.is_matrix_begun.swap(true, Ordering::Relaxed);
        if builds_matrix || self.on_matrix.get().is_some() {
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

/// How many steps on the overlaps take as long as building the matrix. The times are rough ones, in
/// nanoseconds with AVX2.
fn steps_worth_a_matrix(network: &Network) -> f64 {
    let patterns = network.patterns.len() as f64;
    let of_a_coupling = 1.0 + patterns / 1000.0;
    // Units that update together share the work of summing the patterns.
    let is_synchronous = *network.schedule() == Schedule::Synchronous;
    let of_a_turn = if is_synchronous { 10.0 + patterns / 250.0 } else { 50.0 + patterns / 7.0 };
    network.neurons() as f64 * of_a_coupling / of_a_turn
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
            let case = Case::new(&format!("kind = 'hopfield', {keys}"), 1501, 110, 2).unwrap();
            let engine = DeferredMatrix::new(case.network().unwrap(), usize::MAX);
            let first = engine.settle(&case.batch());
            assert!(engine.on_matrix.get().is_none(), "{keys}");
            for _ in 0..50 {
                assert_eq!(engine.settle(&case.batch()), first, "{keys}");
            }
            assert!(engine.on_matrix.get().is_some(), "{keys}");
        }
    }
}
