//! Runs the trials of a binary network and decides how each ends. The twins are in `shaders/trial/`.

use crate::backend::{Engine, Settled, Watch};
use crate::model::Network;
use crate::model::ending::End;
use crate::random::StepNoise;
use crate::state::{BitMatrix, States, bits};
use crate::stimulus::Batch;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A way to update the units of a binary network.
pub trait Updater: Send + Sync {
    /// Working memory, which a thread reuses from trial to trial.
    type Scratch;

    fn scratch(&self) -> Self::Scratch;

    fn start(&self, scratch: &mut Self::Scratch, cue: &[u64], target: Option<u32>);

    fn step(&self, scratch: &mut Self::Scratch, state: &mut [u64], noise: StepNoise);

    /// Whether all else that the state holds is as it was `period` steps ago.
    fn at_rest(&self, _scratch: &Self::Scratch, _period: u32) -> bool {
        true
    }
}

pub struct BinaryEngine<M> {
    pub updater: M,
    pub network: Arc<Network>,
}

/// The earlier states of a trial that a new one is compared with.
enum History {
    /// Up to two, the latest first.
    Recent(Vec<Vec<u64>>),
    /// Each state with the step that led to it.
    All(HashMap<Vec<u64>, u32>),
}

impl History {
    /// Records the state after `steps` steps. Returns how many steps earlier it was seen, or 0.
    fn record(&mut self, state: &[u64], steps: u32, look_back: usize) -> u32 {
        match self {
            History::All(seen) => seen.insert(state.to_vec(), steps).map_or(0, |then| steps - then),
            History::Recent(recent) => {
                let period =
                    recent.iter().position(|earlier| earlier == state).map_or(0, |at| at + 1);
                if recent.len() < look_back {
                    recent.insert(0, state.to_vec());
                } else if let Some(oldest) = recent.last_mut() {
                    oldest.copy_from_slice(state);
                    recent.rotate_right(1);
                }
                period as u32
            }
        }
    }
}

impl<M: Updater> BinaryEngine<M> {
    /// Turns `state` from the cue into the result, and shows `observe` every state on the way.
    fn run(
        &self,
        scratch: &mut M::Scratch,
        state: &mut [u64],
        (key, target): (u32, Option<u32>),
        watch: &Watch,
        mut observe: impl FnMut(u32, &[u64]),
    ) -> End {
        let look_back = self.network.look_back();
        let mut history =
            if look_back > 2 { History::All(HashMap::new()) } else { History::Recent(Vec::new()) };
        self.updater.start(scratch, state, target);
        let mut steps = 0;
        loop {
            observe(steps, state);
            if let Some(end) = self.end_step(scratch, &mut history, state, steps) {
                return end;
            } else if watch.is_stopped() {
                return End { steps, period: 0 };
            }
            self.updater.step(scratch, state, StepNoise::new(key, steps));
            steps += 1;
        }
    }

    /// Records the state after `steps` steps, and says whether the trial ends there.
    fn end_step(
        &self,
        scratch: &M::Scratch,
        history: &mut History,
        state: &[u64],
        steps: u32,
    ) -> Option<End> {
        let period = history.record(state, steps, self.network.look_back());
        if period > 0 && self.updater.at_rest(scratch, period) {
            return Some(End { steps, period });
        }
        (steps == self.network.max_steps).then_some(End { steps, period: 0 })
    }
}

impl<M: Updater> Engine for BinaryEngine<M> {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let mut states = batch.cues.bits().clone();
        let mut ends = vec![End { steps: 0, period: 0 }; batch.len()];
        let mut counts = vec![vec![0; self.network.count_bits() * states.stride()]; batch.len()];
        let burn_in = self.network.burn_in().unwrap_or(u32::MAX);
        // Trials with the same target run back to back, so they share that pattern's fields.
        let mut trials: Vec<_> =
            states.iter_mut().zip(&mut ends).zip(&mut counts).enumerate().collect();
        trials.sort_by_key(|(trial, _)| batch.targets[*trial]);
        let longest_run = (batch.len() / (8 * rayon::current_num_threads())).max(1);
        let finished = AtomicUsize::new(0);
        trials.par_chunks_mut(longest_run).with_max_len(1).for_each(|run| {
            let mut scratch = self.updater.scratch();
            for (trial, ((state, end), counts)) in
                run.iter_mut().take_while(|_| !watch.is_stopped())
            {
                let seeds = (batch.keys[*trial], batch.targets[*trial]);
                **end = self.run(&mut scratch, state, seeds, watch, |steps, state| {
                    if steps > burn_in {
                        bits::count_up(counts, state);
                    }
                });
            }
            let finished = run.len() + finished.fetch_add(run.len(), Ordering::Relaxed);
            watch.set_share(finished as f64 / batch.len() as f64);
        });
        Settled { states: States::Binary(states), ends, counts }
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let mut path = BitMatrix::zeros(0, self.network.neurons());
        let (mut scratch, mut state) =
            (self.updater.scratch(), batch.cues.bits().row(trial).to_vec());
        self.run(
            &mut scratch,
            &mut state,
            (batch.keys[trial], None),
            &Watch::default(),
            |_, state| path.push(state),
        );
        States::Binary(path)
    }
}
