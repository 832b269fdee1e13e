//! Runs the trials of a streamed network. A pass over the patterns is costly, so all trials take
//! their steps together and share it.

use super::decision::Decision;
use super::sums::{self, ProgressReport, Sums};
use crate::backend::{Engine, Settled};
use crate::error::Result;
use crate::model::Network;
use crate::model::ending::End;
use crate::random::StepNoise;
use crate::state::{BitMatrix, States, bits};
use crate::stimulus::Batch;
use crate::watch::Watch;
use std::sync::Arc;

/// The time left is reckoned as if trials took this many steps, until they take more.
const USUAL_STEPS: u32 = 12;

/// A backend's pass over all patterns, which gives the sums of each of some states.
pub type Summing<'a> = dyn FnMut(&BitMatrix, ProgressReport) -> Result<Vec<Sums>> + 'a;

pub struct Streamed {
    network: Arc<Network>,
}

impl Streamed {
    /// For a network that [is streamed](Network::is_streamed).
    pub fn new(network: Arc<Network>) -> Self {
        Self { network }
    }

    /// Runs the batch with the sums that `summing` gives. `observe` is shown each new state.
    pub fn run(
        &self,
        batch: &Batch,
        watch: &Watch,
        summing: &mut Summing,
        mut observe: impl FnMut(&[u64]),
    ) -> Result<Settled> {
        let network = &*self.network;
        let decision = Decision::new(network, watch)?;
        let mut states = batch.cues.bits().clone();
        let mut states_before = vec![Vec::new(); batch.len()];
        let mut ends = vec![End::START; batch.len()];
        let mut counts = vec![vec![0; network.count_bits() * states.stride()]; batch.len()];
        for step in 0..network.max_steps {
            let running: Vec<usize> =
                (0..batch.len()).filter(|&trial| ends[trial].period == 0).collect();
            if running.is_empty() {
                break;
            }
            let report = |share_of_step: f64| {
                let steps_done = f64::from(step) + share_of_step;
                watch.set_share(steps_done / f64::from(self.expected_steps(step)));
                watch.check()
            };
            let running_states = running.iter().map(|&trial| states.row(trial));
            let all_sums =
                summing(&BitMatrix::from_rows(network.neurons(), running_states), &report)?;

            for (&trial, sums) in running.iter().zip(all_sums) {
                let state = states.row_mut(trial);
                let next =
                    decision.next_state(state, &sums, StepNoise::new(batch.keys[trial], step));
                let period = self.period(&next, state, &states_before[trial]);
                ends[trial] = ends[trial].after_step(period);
                if network.burn_in().is_some_and(|burn_in| step >= burn_in) {
                    bits::count_up(&mut counts[trial], &next);
                }
                observe(&next);
                states_before[trial] = state.to_vec();
                state.copy_from_slice(&next);
            }
        }
        Ok(Settled { states: States::Binary(states), ends, counts })
    }

    /// The period of a trial's [`End`], given its new state and the two before it.
    fn period(&self, new: &[u64], last: &[u64], before_last: &[u64]) -> u32 {
        let longest = self.network.longest_period();
        if longest >= 1 && new == last {
            1
        } else if longest >= 2 && new == before_last {
            2
        } else {
            0
        }
    }

    /// How many steps the batch will take in all, as far as can be told during `step`.
    fn expected_steps(&self, step: u32) -> u32 {
        if !self.network.can_come_to_rest() {
            return self.network.max_steps;
        }
        USUAL_STEPS.max(step + 2).min(self.network.max_steps)
    }

    fn on_cpu(&self, batch: &Batch, watch: &Watch, observe: impl FnMut(&[u64])) -> Settled {
        let mut summing =
            |states: &BitMatrix, report: ProgressReport| sums::of(&self.network, states, report);
        // On the CPU only a stopped watch is an error, and then the results mean nothing.
        self.run(batch, watch, &mut summing, observe)
            .unwrap_or_else(|_| Settled::new(batch.cues.clone(), Vec::new()))
    }
}

impl Engine for Streamed {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        self.on_cpu(batch, watch, |_| ())
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let one_trial = batch.select(trial..trial + 1);
        let mut path = one_trial.cues.bits().clone();
        self.on_cpu(&one_trial, &Watch::default(), |state| path.push(state));
        States::Binary(path)
    }
}
