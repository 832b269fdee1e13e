//! Synchronous steps of networks whose fields follow from the overlaps, on one block of patterns at
//! a time. So the patterns need not be kept, and memory is a few words for each unit and trial.
//!
//! Pattern k gives each state a weight cₖ: the overlap Mₖ for ±1 units, or the number of active units
//! in common for 0/1 units. A backend adds up Tᵢ = Σₖ xᵢᵏ·cₖ, with x as 0 or 1, and C = Σₖ cₖ. Those
//! are whole numbers, and the units are decided from them here, so all backends agree to the bit.

mod sums;

pub use sums::weigh;

use super::integer::FlipThreshold;
use super::{Engine, Settled, Watch};
use crate::error::Result;
use crate::model::ending::End;
use crate::model::{Dynamics, Network, sparse};
use crate::random::StepNoise;
use crate::state::{BitMatrix, States, bits};
use crate::stimulus::Batch;
use rayon::prelude::*;
use std::sync::Arc;

/// The time left is reckoned as if trials took this many steps, until they take more.
const USUAL_STEPS: u32 = 12;

/// T and C of one state.
#[derive(Clone)]
pub struct Sums {
    pub by_unit: Vec<i64>,
    pub total: i64,
}

/// Gives the sums of each state. It calls its second argument after each block, with the share of the
/// patterns that is done, and stops if that fails.
pub type Summing<'a> = dyn FnMut(&BitMatrix, &dyn Fn(f64) -> Result<()>) -> Result<Vec<Sums>> + 'a;

enum Decision {
    Hebbian(FlipThreshold),
    /// The coding level f, and the threshold times the rule's divisor.
    Covariance {
        coding: f64,
        level: f64,
    },
}

pub struct Streamed {
    network: Arc<Network>,
    decision: Decision,
}

impl Streamed {
    /// For a network that [is streamed](Network::is_streamed).
    pub fn new(network: Arc<Network>) -> Self {
        let neurons = network.neurons() as f64;
        let covariance = |stored: &sparse::Stored| {
            let (coding, divisor) =
                stored.centre_and_divisor(network.neurons(), network.patterns.len());
            Decision::Covariance { coding, level: stored.threshold * divisor }
        };
        let decision = match &network.dynamics {
            Dynamics::Hopfield(stored) => Decision::Hebbian(FlipThreshold::signed(
                stored.self_coupling * neurons,
                stored.temperature * neurons,
            )),
            Dynamics::Sparse(stored) => covariance(stored),
            Dynamics::Threshold(_)
            | Dynamics::Dense(_)
            | Dynamics::Ndram(_)
            | Dynamics::Product(_)
            | Dynamics::Softmax(_) => {
                unreachable!("this model cannot stream")
            }
        };
        Self { network, decision }
    }

    /// The next state. `usage` holds uᵢ = Σₖ xᵢᵏ, for the covariance rule.
    fn decide(&self, state: &[u64], sums: &Sums, usage: &[i64], noise: StepNoise) -> Vec<u64> {
        let (count, active_units) = (self.network.patterns.len(), bits::count(state) as f64);
        let is_active_next = |unit: usize| {
            let (active, sum) = (bits::get(state, unit), sums.by_unit[unit]);
            match self.decision {
                // N·hᵢ = 2Tᵢ − C − P·sᵢ
                Decision::Hebbian(ref flip_threshold) => {
                    let field = 2 * sum - sums.total;
                    let opposition = count as i64 + if active { -field } else { field };
                    active != (opposition > flip_threshold.of(unit, active, noise).into())
                }
                // With A active units, d·hᵢ = Tᵢ − f·C − f·A·(uᵢ − f·P) − sᵢ·Σₖ (xᵢᵏ − f)².
                Decision::Covariance { coding: f, level } => {
                    let (uses, expected) = (usage[unit] as f64, f * count as f64);
                    let own = if active { uses * (1.0 - 2.0 * f) + f * expected } else { 0.0 };
                    let field = sum as f64
                        - f * sums.total as f64
                        - f * active_units * (uses - expected)
                        - own;
                    field >= level - 1e-13 * (sum as f64 + level.abs())
                }
            }
        };
        let (mut next, neurons) = (vec![0; state.len()], self.network.neurons());
        next.par_iter_mut().enumerate().with_min_len(256).for_each(|(word, units)| {
            for unit in 64 * word..neurons.min(64 * word + 64) {
                *units |= u64::from(is_active_next(unit)) << (unit % 64);
            }
        });
        next
    }

    /// Runs all trials in step, so that each block of patterns serves them all. `observe` is shown
    /// each new state.
    pub fn run(
        &self,
        batch: &Batch,
        watch: &Watch,
        summing: &mut Summing,
        mut observe: impl FnMut(&[u64]),
    ) -> Result<Settled> {
        let (network, mut states) = (&*self.network, batch.cues.bits().clone());
        let usage = match self.decision {
            Decision::Covariance { .. } => sums::usage(&network.patterns, watch)?,
            Decision::Hebbian(_) => Vec::new(),
        };
        let (mut ends, mut before) =
            (vec![End { steps: 0, period: 0 }; batch.len()], vec![Vec::new(); batch.len()]);
        let mut counts = vec![vec![0; network.count_bits() * states.stride()]; batch.len()];
        for step in 0..network.max_steps {
            let live: Vec<usize> =
                (0..batch.len()).filter(|&trial| ends[trial].period == 0).collect();
            if live.is_empty() {
                break;
            }
            let steps = if network.look_back() == 0 { u32::MAX } else { USUAL_STEPS.max(step + 2) };
            let report = |share: f64| {
                watch
                    .set_share((f64::from(step) + share) / f64::from(steps.min(network.max_steps)));
                watch.check()
            };
            let all = summing(
                &BitMatrix::from_rows(
                    network.neurons(),
                    live.iter().map(|&trial| states.row(trial)),
                ),
                &report,
            )?;
            let mut rows: Vec<&mut [u64]> = states.iter_mut().collect();
            for (&trial, sums) in live.iter().zip(all) {
                let next = self.decide(
                    rows[trial],
                    &sums,
                    &usage,
                    StepNoise::new(batch.keys[trial], step),
                );
                let earlier = [&*rows[trial], &before[trial]];
                let period =
                    earlier.iter().take(network.look_back()).position(|state| *state == next);
                ends[trial] = End { steps: step + 1, period: period.map_or(0, |at| at as u32 + 1) };
                if network.burn_in().is_some_and(|burn_in| step >= burn_in) {
                    bits::count_up(&mut counts[trial], &next);
                }
                observe(&next);
                before[trial] = rows[trial].to_vec();
                rows[trial].copy_from_slice(&next);
            }
        }
        Ok(Settled { states: States::Binary(states), ends, counts })
    }

    fn on_cpu(&self, batch: &Batch, watch: &Watch, observe: impl FnMut(&[u64])) -> Settled {
        let settled = self.run(
            batch,
            watch,
            &mut |states, report| sums::of(&self.network, states, report),
            observe,
        );
        // Only stopping can fail here.
        settled.unwrap_or_else(|_| Settled::new(batch.cues.clone(), Vec::new()))
    }
}

impl Engine for Streamed {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        self.on_cpu(batch, watch, |_| ())
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let one = batch.select(trial..trial + 1);
        let mut path = one.cues.bits().clone();
        self.on_cpu(&one, &Watch::default(), |state| path.push(state));
        States::Binary(path)
    }
}
