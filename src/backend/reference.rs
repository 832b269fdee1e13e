//! The reference backend: each model's equations as written, in f64. It is slow, and there to check
//! the others.

use super::engine::{Engine, Settled};
use crate::model::binary::pattern_sums;
use crate::model::ending::End;
use crate::model::real::{RealUpdate, Trajectory};
use crate::model::sparse::RESOURCE_TOLERANCE;
use crate::model::{Dynamics, Network};
use crate::random::StepNoise;
use crate::state::matrix::largest_change;
use crate::state::{Matrix, States, bits};
use crate::stimulus::Batch;
use crate::watch::Watch;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Arc;

pub struct Reference {
    network: Arc<Network>,
    /// The matrix of a `sparse` or `hopfield` network, which need not keep one itself. Else it is empty.
    weights: Matrix,
}

/// All that a step of a binary network changes.
#[derive(Clone)]
struct BinaryState {
    units: Vec<f64>,
    /// The synapses' resources, in a sparse network. Else there are none.
    resources: Vec<f64>,
}

/// Where one trial stopped.
struct Last {
    state: Vec<f64>,
    end: End,
}

impl Reference {
    pub fn new(network: Arc<Network>) -> Self {
        let weights = match &network.dynamics {
            Dynamics::Sparse(stored) => stored.weights(&network.patterns),
            Dynamics::Hopfield(stored) => stored.weights(&network.patterns),
            Dynamics::Threshold(_) | Dynamics::Dense(_) | Dynamics::Real(_) => Matrix::zeros(0, 0),
        };
        Self { network, weights }
    }

    /// Runs one trial, and shows `observe` the state after each step.
    fn run(&self, batch: &Batch, trial: usize, observe: impl FnMut(&[f64])) -> Last {
        let cue = batch.cues.values(trial, self.network.units);
        match self.network.real() {
            Some(update) => self.run_real(update, &cue, batch.keys[trial], observe),
            None => self.run_binary(cue, batch.keys[trial], observe),
        }
    }

    fn run_real(
        &self,
        update: &dyn RealUpdate,
        cue: &[f64],
        key: u32,
        mut observe: impl FnMut(&[f64]),
    ) -> Last {
        let mut trajectory = Trajectory::new(cue, key);
        while !trajectory.end.is_final(self.network.max_steps) {
            update.step(self.network.patterns.real(), &mut trajectory);
            observe(&trajectory.state);
        }
        Last { state: trajectory.state, end: trajectory.end }
    }

    fn run_binary(&self, cue: Vec<f64>, key: u32, mut observe: impl FnMut(&[f64])) -> Last {
        let resources =
            if self.network.sparse().is_some() { vec![1.0; cue.len()] } else { Vec::new() };
        let mut state = BinaryState { units: cue, resources };
        // The states that a new one is compared with, the latest first.
        let mut earlier = VecDeque::new();
        let mut end = End::START;
        while !end.is_final(self.network.max_steps) {
            earlier.push_front(state.clone());
            earlier.truncate(self.network.longest_period());
            self.step_binary(&mut state, StepNoise::new(key, end.steps));
            end = end.after_step(period(&state, &earlier));
            observe(&state.units);
        }
        Last { state: state.units, end }
    }

    fn step_binary(&self, state: &mut BinaryState, noise: StepNoise) {
        let BinaryState { units, resources } = state;
        match &self.network.dynamics {
            Dynamics::Sparse(stored) => stored.step(&self.weights, units, resources, noise),
            Dynamics::Hopfield(stored) => self.update_blocks(units, noise, |units, block| {
                flipping(block, |unit| stored.flips(self.weights.row(unit), units, unit, noise))
            }),
            Dynamics::Threshold(stored) => self.update_blocks(units, noise, |units, block| {
                flipping(block, |unit| stored.flips(units, unit))
            }),
            Dynamics::Dense(model) => self.update_blocks(units, noise, |units, block| {
                let patterns = self.network.patterns.bits();
                let sums = pattern_sums(patterns, units);
                flipping(block, |unit| model.flips(patterns, &sums, units, unit))
            }),
            Dynamics::Real(_) => unreachable!("a real-valued trial runs in `run_real`"),
        }
    }

    /// Updates block after block of the schedule. `flips` names the units of a block that change.
    fn update_blocks(
        &self,
        units: &mut [f64],
        noise: StepNoise,
        flips: impl Fn(&[f64], &[u32]) -> Vec<usize>,
    ) {
        let silent = self.network.units.silent();
        self.network.schedule().for_each_block(units.len(), noise.order_key, |block| {
            for unit in flips(units, block) {
                units[unit] = if units[unit] == 1.0 { silent } else { 1.0 };
            }
        });
    }

    /// For each unit, the steps after the burn-in in which it is active.
    fn count_activity(&self, batch: &Batch, trial: usize, burn_in: u32) -> Vec<u64> {
        let path = self.path(batch, trial);
        let mut counts = vec![0; self.network.count_bits() * path.bits().stride()];
        for state in path.bits().iter().skip(burn_in as usize + 1) {
            bits::count_up(&mut counts, state);
        }
        counts
    }
}

fn flipping(block: &[u32], flips: impl Fn(usize) -> bool) -> Vec<usize> {
    block.iter().map(|&unit| unit as usize).filter(|&unit| flips(unit)).collect()
}

/// How many steps ago the units last had these values. It is 0 if they never did, or if the resources
/// have moved since.
fn period(state: &BinaryState, earlier: &VecDeque<BinaryState>) -> u32 {
    let Some(back) = earlier.iter().position(|then| then.units == state.units) else { return 0 };
    let change = largest_change(&earlier[back].resources, &state.resources);
    if change <= RESOURCE_TOLERANCE { back as u32 + 1 } else { 0 }
}

impl Engine for Reference {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let network = &self.network;
        let run_unless_stopped = |trial| {
            if watch.is_stopped() {
                return Last { state: vec![0.0; network.neurons()], end: End::START };
            }
            self.run(batch, trial, |_| ())
        };
        let trials: Vec<Last> = (0..batch.len()).into_par_iter().map(run_unless_stopped).collect();
        let states = Matrix::from_rows(network.neurons(), trials.iter().map(|last| &last.state));
        let ends = trials.iter().map(|last| last.end).collect();
        let mut settled = Settled::new(States::from_values(states, network.units), ends);
        if let Some(burn_in) = network.burn_in() {
            settled.counts.par_iter_mut().enumerate().for_each(|(trial, counts)| {
                if !watch.is_stopped() {
                    *counts = self.count_activity(batch, trial, burn_in);
                }
            });
        }
        settled
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let units = self.network.units;
        let mut path = Matrix::from_rows(self.network.neurons(), [batch.cues.values(trial, units)]);
        self.run(batch, trial, |state| path.push(state));
        States::from_values(path, units)
    }
}
