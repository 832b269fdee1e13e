//! Trials of one job that are on the device. A job is one *part*, unless only some of it found room.

use super::arrays::{Records, TrialArrays, Workspace};
use super::targets::{SharedTargets, Target};
use crate::backend::gpu::binary;
use crate::backend::gpu::description::Class;
use crate::backend::gpu::launch::{Slot, TrialProgress};
use crate::backend::gpu::loaded::Loaded;
use crate::backend::gpu::traffic::Traffic;
use crate::backend::{Job, Settled};
use crate::error::{GpuFault, Result};
use crate::model::ending::End;
use crate::state::{BitMatrix, Matrix, States};
use std::ops::Range;
use std::sync::Arc;

/// Consecutive trials of one job.
#[derive(Clone)]
pub struct JobTrials {
    /// The number under which the dispatcher's job table has the job.
    pub ticket: u64,
    /// Their rows in the job's batch.
    pub rows: Range<usize>,
}

/// What a trial holds on the device until it ends.
struct Holdings {
    workspace: Workspace,
    target: Option<Arc<Target>>,
}

pub struct PlacedTrial {
    pub slot: Slot,
    /// As the latest round left it.
    pub progress: TrialProgress,
    /// `None` once it has ended.
    holdings: Option<Holdings>,
}

pub struct Part {
    pub of_job: JobTrials,
    pub network: Arc<Loaded>,
    pub records: Records,
    trials: Vec<PlacedTrial>,
    /// Whether no round has run it yet.
    pub is_fresh: bool,
    /// The targets whose fields its first round must find.
    pub new_targets: Vec<Arc<Target>>,
}

/// These cues as the kernels keep states, each padded to `state_words`.
fn pack_cues(cues: &States, rows: Range<usize>, state_words: usize) -> Vec<u32> {
    let mut words = Vec::with_capacity(rows.len() * state_words);
    for (number, row) in rows.enumerate() {
        match cues {
            States::Binary(_) | States::Regenerated(_) => {
                words.extend_from_slice(bytemuck::cast_slice(&cues.row(row)))
            }
            States::Real(values) => {
                words.extend(values.row(row).iter().map(|&value| (value as f32).to_bits()))
            }
        }
        words.resize((number + 1) * state_words, 0);
    }
    words
}

impl Part {
    /// Gives places to as many of the `wanted` trials as there is room for, from the first on. `None`
    /// if there is room for none.
    pub fn place(
        job: &Job,
        wanted: JobTrials,
        network: Arc<Loaded>,
        arrays: &mut TrialArrays,
        targets: &mut SharedTargets,
    ) -> Option<Self> {
        let shape = &network.shape;
        let mut all_holdings = Vec::new();
        for row in wanted.rows.clone() {
            let Some(workspace) = arrays.lease_workspace(shape) else { break };
            let target = targets.of(job, row, &network, arrays);
            all_holdings.push(Holdings { workspace, target });
        }
        // The records need one gap for all trials, so fewer of them may fit.
        let records = loop {
            if all_holdings.is_empty() {
                return None;
            }
            match arrays.lease_records(shape, all_holdings.len()) {
                Some(records) => break records,
                None => all_holdings.truncate(all_holdings.len() / 2),
            }
        };

        let rows = wanted.rows.start..wanted.rows.start + all_holdings.len();
        let state_words = shape.trial_words.states;
        arrays.start(
            &records,
            network.class,
            pack_cues(&job.batch.cues, rows.clone(), state_words),
        );
        let mut trials = Vec::new();
        for (number, holdings) in all_holdings.into_iter().enumerate() {
            let mut slot = records.slot(number, shape, &holdings.workspace);
            slot.key = job.batch.keys[rows.start + number];
            if let Some(target) = &holdings.target {
                slot.target_states_at = target.slot.states_at;
                slot.target_scratch_at = target.slot.scratch_at;
            }
            trials.push(PlacedTrial {
                slot,
                progress: Default::default(),
                holdings: Some(holdings),
            });
        }
        Some(Self {
            of_job: JobTrials { ticket: wanted.ticket, rows },
            network,
            records,
            trials,
            is_fresh: true,
            new_targets: std::mem::take(&mut targets.new),
        })
    }

    /// The trials that had not ended when the host last looked.
    pub fn live_trials(&self) -> impl Iterator<Item = &PlacedTrial> {
        self.trials.iter().filter(|trial| trial.holdings.is_some())
    }

    pub fn has_ended(&self) -> bool {
        self.live_trials().next().is_none()
    }

    /// Takes in how far a round has brought the trials, and frees the workspaces of those that ended.
    pub fn update(&mut self, progress: &[TrialProgress]) -> Result<()> {
        let network = &self.network.shape.network;
        for (trial, now) in self.trials.iter_mut().zip(progress) {
            if !is_possible(&trial.progress, now, network.neurons(), network.max_steps) {
                return Err(GpuFault::Incomplete.into());
            }
            trial.progress = *now;
            if now.is_done != 0 {
                trial.holdings = None;
            }
        }
        self.is_fresh = false;
        self.new_targets.clear();
        Ok(())
    }

    /// The results of a part that has ended, given its words of the array `states`.
    pub fn results(&self, words: &[u32]) -> Settled {
        let neurons = self.network.shape.network.neurons();
        let state_words = self.network.shape.trial_words.states;
        let end_of = |trial: &PlacedTrial| End {
            steps: trial.progress.steps,
            period: trial.progress.period,
        };
        let ends = self.trials.iter().map(end_of).collect();
        match self.network.class {
            Class::Binary(_) => {
                let mut states = BitMatrix::zeros(0, neurons);
                let mut counts = Vec::new();
                for trial in bytemuck::pod_collect_to_vec::<_, u64>(words).chunks(state_words / 2) {
                    let (state, own_counts) = trial.split_at(states.stride());
                    states.push(state);
                    counts.push(own_counts.to_vec());
                }
                Settled { states: States::Binary(states), ends, counts }
            }
            Class::Real(_) => {
                let value = |row: usize, unit: usize| {
                    f32::from_bits(words[row * state_words + unit]).into()
                };
                Settled::new(States::Real(Matrix::from_fn(self.trials.len(), neurons, value)), ends)
            }
        }
    }

    /// Adds what the trials of a part that has ended have cost.
    pub fn count_cost(&self, traffic: &mut Traffic) {
        let Class::Binary(class) = self.network.class else { return };
        let shape = &self.network.shape;
        for trial in &self.trials {
            traffic.coupling_bytes += u64::from(trial.progress.rows) * shape.row_bytes as u64;
            traffic.barriers += binary::barriers(class, shape, &trial.progress);
        }
    }
}

/// Whether a round can take a trial from `before` to `now`. Every live trial must get further, and
/// cannot do so for ever. So a faulty device cannot keep the host waiting.
fn is_possible(
    before: &TrialProgress,
    now: &TrialProgress,
    neurons: usize,
    max_steps: u32,
) -> bool {
    let has_moved = now.steps != before.steps || now.rounds != before.rounds;
    if before.is_done != 0 {
        return now.is_done != 0 && !has_moved;
    }
    // `rounds` is the kernel's own count of its loop over flips. A step has fewer than 2N turns, and a
    // margin is added for small networks.
    let most_rounds = (u64::from(now.steps) + 1) * (2 * neurons as u64 + 256);
    let is_in_range = match now.is_done {
        0 => now.steps < max_steps && u64::from(now.rounds) <= most_rounds,
        _ => (1..=max_steps).contains(&now.steps),
    };
    has_moved && is_in_range && now.steps >= before.steps
}
