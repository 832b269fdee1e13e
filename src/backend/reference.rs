//! The reference backend: each model's equations as written, in f64.

use super::{Engine, Settled, Watch};
use crate::model::ending::{End, real_period};
use crate::model::hopfield::pattern_sums;
use crate::model::product::Stall;
use crate::model::sparse::RESOURCE_TOLERANCE;
use crate::model::{Dynamics, Network};
use crate::random::StepNoise;
use crate::state::matrix::largest_change;
use crate::state::{Matrix, States, bits};
use crate::stimulus::Batch;
use rayon::prelude::*;
use std::sync::Arc;

pub struct Reference {
    network: Arc<Network>,
    weights: Matrix,
}

#[derive(Clone)]
struct State {
    units: Vec<f64>,
    /// Empty but for sparse networks.
    resources: Vec<f64>,
}

impl Reference {
    pub fn new(network: Arc<Network>) -> Self {
        let built_here = network.sparse().is_some() || network.hopfield().is_some();
        let weights = built_here.then(|| network.weights()).flatten();
        Self { weights: weights.unwrap_or(Matrix::zeros(0, 0)), network }
    }

    /// Runs one trial. Its states are all kept if `keep_all`, else only the latest few.
    fn run(&self, batch: &Batch, trial: usize, keep_all: bool) -> (Vec<State>, End) {
        let network = &self.network;
        let units = batch.cues.values(trial, network.units);
        let is_sparse = network.sparse().is_some();
        let resources = vec![1.0; if is_sparse { units.len() } else { 0 }];
        let mut path = vec![State { units, resources }];
        let (mut end, mut stall) = (End { steps: 0, period: 0 }, Stall::default());
        while end.period == 0 && end.steps < network.max_steps {
            let mut state = path[path.len() - 1].clone();
            let noise = StepNoise::new(batch.keys[trial], end.steps);
            let period = self.step(&mut state, &path, &mut stall, noise);
            end = End { steps: end.steps + 1, period };
            path.push(state);
            if !keep_all && path.len() > network.longest_period().max(1) {
                path.remove(0);
            }
        }
        (path, end)
    }

    /// Advances `state`, a copy of the last one of `path`, and returns its period.
    fn step(&self, state: &mut State, path: &[State], stall: &mut Stall, noise: StepNoise) -> u32 {
        let (units, patterns) = (&mut state.units, &self.network.patterns);
        let last = &path[path.len() - 1].units;
        let before = path.iter().rev().nth(1).map(|state| &state.units[..]);
        match &self.network.dynamics {
            Dynamics::Sparse(stored) => {
                stored.step(&self.weights, units, &mut state.resources, noise)
            }
            Dynamics::Hopfield(stored) => self.sweep(units, noise, |units, block| {
                flipping(block, |unit| stored.flips(&self.weights, units, unit, noise))
            }),
            Dynamics::Threshold(stored) => self.sweep(units, noise, |units, block| {
                flipping(block, |unit| stored.flips(units, unit))
            }),
            Dynamics::Dense(model) => self.sweep(units, noise, |units, block| {
                let sums = pattern_sums(patterns.bits(), units);
                flipping(block, |unit| model.flips(patterns.bits(), &sums, units, unit))
            }),
            Dynamics::Ndram(stored) => {
                *units = stored.step(last);
                return real_period(units, last, before, stored.tolerance);
            }
            Dynamics::Softmax(stored) => {
                *units = stored.step(patterns.real(), last);
                return real_period(units, last, before, stored.tolerance);
            }
            Dynamics::Product(stored) => {
                return stored.step(patterns.real(), units, stall, noise).into();
            }
        }
        let earlier = (1..).zip(path.iter().rev().take(self.network.longest_period()));
        for (period, earlier) in earlier {
            if earlier.units == state.units {
                let unrest = largest_change(&earlier.resources, &state.resources);
                return if unrest <= RESOURCE_TOLERANCE { period } else { 0 };
            }
        }
        0
    }

    /// Updates block after block. `flips` names the units of a block that change.
    fn sweep(
        &self,
        units: &mut [f64],
        noise: StepNoise,
        flips: impl Fn(&[f64], &[u32]) -> Vec<usize>,
    ) {
        let both_values = 1.0 + self.network.units.silent();
        self.network.schedule().for_each_block(units.len(), noise.order_key, |block| {
            for unit in flips(units, block) {
                units[unit] = both_values - units[unit];
            }
        });
    }

    fn states<'a>(&self, rows: impl Iterator<Item = &'a Vec<f64>>) -> States {
        States::from_values(Matrix::from_rows(self.network.neurons(), rows), self.network.units)
    }
}

fn flipping(block: &[u32], flips: impl Fn(usize) -> bool) -> Vec<usize> {
    block.iter().map(|&unit| unit as usize).filter(|&unit| flips(unit)).collect()
}

impl Engine for Reference {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let last_state = |trial| {
            if watch.is_stopped() {
                return (vec![0.0; self.network.neurons()], End { steps: 0, period: 0 });
            }
            let (mut path, end) = self.run(batch, trial, false);
            (path.swap_remove(path.len() - 1).units, end)
        };
        let (rows, ends): (Vec<_>, _) = (0..batch.len()).into_par_iter().map(last_state).unzip();
        let mut settled = Settled::new(self.states(rows.iter()), ends);
        if let Some(burn_in) = self.network.burn_in().filter(|_| !watch.is_stopped()) {
            settled.counts.par_iter_mut().enumerate().for_each(|(trial, counts)| {
                let path = self.path(batch, trial);
                counts.resize(self.network.count_bits() * path.bits().stride(), 0);
                for state in path.bits().iter().skip(burn_in as usize + 1) {
                    bits::count_up(counts, state);
                }
            });
        }
        settled
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        self.states(self.run(batch, trial, true).0.iter().map(|state| &state.units))
    }
}
