//! Runs the trials of a binary network, and decides how each ends. Its GPU twins are in
//! `shaders/trial/`.
//!
//! This is the loop that all binary kernels share. Each kernel supplies its step as an [`Updater`].

use crate::backend::{Engine, Settled};
use crate::model::Network;
use crate::model::ending::{End, Stopping};
use crate::random::StepNoise;
use crate::state::{BitMatrix, States, bits};
use crate::stimulus::Batch;
use crate::watch::Watch;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Trials differ in length, so each thread gets several tasks to even out the load.
const TASKS_PER_THREAD: usize = 8;
/// An updater that looks ahead gains from larger groups, up to about this size.
const LARGEST_GROUP: usize = 192;

/// A way to update the units of a binary network.
pub trait Updater: Send + Sync {
    /// Working memory, which a thread reuses from trial to trial.
    type Scratch;

    fn scratch(&self) -> Self::Scratch;

    /// Whether it wants [`Updater::look_ahead`] called.
    fn looks_ahead(&self) -> bool {
        false
    }

    /// Does work for a group of `trials` together, before they run in turn with this `scratch`. It may
    /// only save work, as the groups depend on the number of threads.
    fn look_ahead(&self, _scratch: &mut Self::Scratch, _trials: &[&Trial], _watch: &Watch) {}

    /// Prepares `scratch` for a trial. `target`, the pattern that the cue was made from, may only
    /// be used to save work.
    fn start(&self, scratch: &mut Self::Scratch, cue: &[u64], target: Option<u32>);

    /// Gives every unit one turn. `state` is the cue, or what the last call left.
    fn step(&self, scratch: &mut Self::Scratch, state: &mut [u64], noise: StepNoise);

    /// Whether whatever changes besides the units, such as resources, is as it was `period` steps ago.
    fn at_rest(&self, _scratch: &Self::Scratch, _period: u32) -> bool {
        true
    }
}

pub struct BinaryEngine<U> {
    pub updater: U,
    pub network: Arc<Network>,
}

/// One trial of a batch.
pub struct Trial<'a> {
    /// It seeds the trial's update orders and noise.
    key: u32,
    pub target: Option<u32>,
    /// The cue at first, and the result at last.
    pub state: &'a mut [u64],
}

/// A trial, with the places for its other results.
struct TrialWithResults<'a> {
    trial: Trial<'a>,
    end: &'a mut End,
    counts: &'a mut [u64],
}

/// The earlier states of a trial that a new one is compared with.
enum History {
    /// Up to `most` states, the latest first.
    Recent { states: Vec<Vec<u64>>, most: usize },
    /// Every state, with the number of steps that led to it.
    All(HashMap<Vec<u64>, u32>),
}

impl History {
    fn new(network: &Network) -> Self {
        match network.stopping() {
            Stopping::InAnyCycle => History::All(HashMap::new()),
            Stopping::Never | Stopping::AtFixedPoint | Stopping::AtFixedPointOrTwoCycle => {
                History::Recent { states: Vec::new(), most: network.longest_period() }
            }
        }
    }

    /// Records the state after `steps` steps. If it is a repeat, this gives the period.
    fn record(&mut self, state: &[u64], steps: u32) -> Option<u32> {
        match self {
            History::All(seen) => seen.insert(state.to_vec(), steps).map(|then| steps - then),
            History::Recent { states, most } => {
                let repeated = states.iter().position(|earlier| earlier == state);
                if states.len() < *most {
                    states.insert(0, state.to_vec());
                } else if let Some(oldest) = states.last_mut() {
                    oldest.copy_from_slice(state);
                    states.rotate_right(1);
                }
                repeated.map(|index| index as u32 + 1)
            }
        }
    }
}

impl<U: Updater> BinaryEngine<U> {
    /// Runs one trial to its end. `observe` is shown every state from the cue on, with the number of
    /// steps that led to it.
    fn run(
        &self,
        scratch: &mut U::Scratch,
        trial: &mut Trial,
        watch: &Watch,
        mut observe: impl FnMut(u32, &[u64]),
    ) -> End {
        let mut history = History::new(&self.network);
        self.updater.start(scratch, trial.state, trial.target);
        let mut steps = 0;
        loop {
            observe(steps, trial.state);
            if let Some(period) = history.record(trial.state, steps)
                && self.updater.at_rest(scratch, period)
            {
                return End { steps, period };
            }
            if steps == self.network.max_steps || watch.is_stopped() {
                return End { steps, period: 0 };
            }
            self.updater.step(scratch, trial.state, StepNoise::new(trial.key, steps));
            steps += 1;
        }
    }

    /// Runs some trials on one thread.
    fn run_all(&self, slots: &mut [TrialWithResults], watch: &Watch) {
        let mut scratch = self.updater.scratch();
        let group_size = slots.len().div_ceil(slots.len().div_ceil(LARGEST_GROUP));
        for group in slots.chunks_mut(group_size) {
            if self.updater.looks_ahead() && !watch.is_stopped() {
                let trials: Vec<&Trial> = group.iter().map(|slot| &slot.trial).collect();
                self.updater.look_ahead(&mut scratch, &trials, watch);
            }
            self.run_in_turn(&mut scratch, group, watch);
        }
    }

    fn run_in_turn(&self, scratch: &mut U::Scratch, slots: &mut [TrialWithResults], watch: &Watch) {
        let burn_in = self.network.burn_in();
        for TrialWithResults { trial, end, counts } in slots {
            if watch.is_stopped() {
                return;
            }
            **end = self.run(scratch, trial, watch, |steps, state| {
                if burn_in.is_some_and(|burn_in| steps > burn_in) {
                    bits::count_up(counts, state);
                }
            });
        }
    }

    fn trials_per_task(&self, trials: usize) -> usize {
        let threads = rayon::current_num_threads();
        let for_even_load = (trials / (TASKS_PER_THREAD * threads)).max(1);
        if !self.updater.looks_ahead() {
            return for_even_load;
        }
        // Each thread gets the same number of tasks, and at least two, that are as large as is useful.
        let tasks_per_thread = trials.div_ceil(threads * LARGEST_GROUP).max(2);
        for_even_load.max(trials.div_ceil(threads * tasks_per_thread))
    }
}

impl<U: Updater> Engine for BinaryEngine<U> {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let mut states = batch.cues.bits().clone();
        let mut ends = vec![End::START; batch.len()];
        let mut counts = vec![vec![0; self.network.count_bits() * states.stride()]; batch.len()];

        let mut slots = Vec::with_capacity(batch.len());
        for (index, (state, (end, counts))) in
            states.iter_mut().zip(ends.iter_mut().zip(&mut counts)).enumerate()
        {
            let trial = Trial { key: batch.keys[index], target: batch.targets[index], state };
            slots.push(TrialWithResults { trial, end, counts });
        }
        // Trials with the same target run back to back, so they share that pattern's fields.
        slots.sort_by_key(|slot| slot.trial.target);

        let trials_per_task = self.trials_per_task(batch.len());
        let finished = AtomicUsize::new(0);
        slots.par_chunks_mut(trials_per_task).with_max_len(1).for_each(|slots| {
            self.run_all(slots, watch);
            let finished_before = finished.fetch_add(slots.len(), Ordering::Relaxed);
            watch.set_share((finished_before + slots.len()) as f64 / batch.len() as f64);
        });
        Settled { states: States::Binary(states), ends, counts }
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let mut path = BitMatrix::zeros(0, self.network.neurons());
        let mut state = batch.cues.bits().row(trial).to_vec();
        let mut trial = Trial { key: batch.keys[trial], target: None, state: &mut state };
        let mut scratch = self.updater.scratch();
        self.run(&mut scratch, &mut trial, &Watch::default(), |_, state| path.push(state));
        States::Binary(path)
    }
}
