//! Trials that share their dispatches, from any networks of one [`Resident`].
//!
//! A group runs in rounds. The host plans a round for the trials that still move, and reads how far
//! they came when all its launches are done.

use super::buffers::Buffer;
use super::description::{Class, Shape};
use super::launch::{Bindings, Launch, NONE, Progress, Slot, TrialProgress};
use super::limits::Limits;
use super::resident::Resident;
use super::round::Round;
use super::{binary, real};
use crate::backend::Settled;
use crate::error::{GpuFault, Result};
use crate::model::ending::End;
use crate::simd::vectorised;
use crate::state::{BitMatrix, Matrix, States, bits};
use crate::stimulus::Batch;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

/// States up to this size are read after every round, which saves a wait after the last.
const CHEAP_TO_READ: usize = 1 << 20;

const PROGRESS_WORDS: usize = size_of::<Progress>() / 4;
const TRIAL_WORDS: usize = size_of::<TrialProgress>() / 4;

/// Trials of one job.
#[derive(Clone)]
pub struct Part {
    pub ticket: u64,
    pub rows: Range<usize>,
}

/// What a submission reads of a group, and must find.
pub struct Reading {
    workgroups: u32,
    trials: bool,
    states: bool,
}

pub struct Group {
    pub resident: Arc<Resident>,
    pub parts: Vec<Part>,
    /// The parts' trials in order, and then the targets.
    slots: Vec<Slot>,
    count: usize,
    arrays: Bindings,
    progress: Arc<Buffer>,
    states: Arc<Buffer>,
    state_words: usize,
    /// What is left of the round.
    pub launches: VecDeque<Launch>,
    /// Whether the whole round is submitted, and not yet read.
    pub is_awaited: bool,
    /// As the latest round left them. Empty before the first.
    trials: Vec<TrialProgress>,
    /// The workgroups launched, and the work reported, so far.
    workgroups: u32,
    work: u32,
}

/// Hands out each trial's place in the arrays.
#[derive(Default)]
struct Arrays {
    slots: Vec<Slot>,
    states: Vec<u32>,
    words: usize,
    scratch: usize,
}

impl Arrays {
    fn add(&mut self, network: usize, shape: &Shape, key: u32, states: &States, row: usize) {
        let (states_at, [state_words, words, scratch]) = (self.states.len(), shape.trial_words);
        self.slots.push(Slot {
            index: self.slots.len() as u32,
            network: network as u32,
            key,
            states_at: states_at as u32,
            words_at: self.words as u32,
            scratch_at: (self.scratch / 4) as u32,
            target_states_at: NONE,
            target_scratch_at: NONE,
        });
        match states {
            States::Binary(_) | States::Regenerated(_) => {
                self.states.extend_from_slice(bytemuck::cast_slice(&states.row(row)))
            }
            States::Real(values) => {
                self.states.extend(values.row(row).iter().map(|&value| (value as f32).to_bits()))
            }
        }
        self.states.resize(states_at + state_words, 0);
        (self.words, self.scratch) = (self.words + words, self.scratch + scratch);
    }

    /// Adds a pattern whose fields these trials start from, if that saves rows.
    fn add_target(&mut self, network: usize, shape: &Shape, pattern: usize, trials: &[usize]) {
        let (patterns, cue_at) =
            (&shape.network.patterns, self.slots[trials[0]].states_at as usize);
        let cue: Vec<u64> =
            bytemuck::pod_collect_to_vec(&self.states[cue_at..][..2 * patterns.bits().stride()]);
        let is_nearer =
            vectorised!(|_| bits::distance(&cue, patterns.bits().row(pattern)) < bits::count(&cue));
        if trials.len() > 1 && is_nearer {
            self.add(network, shape, 0, patterns, pattern);
            let Slot { states_at, scratch_at, .. } = self.slots[self.slots.len() - 1];
            for &trial in trials {
                (self.slots[trial].target_states_at, self.slots[trial].target_scratch_at) =
                    (states_at, scratch_at);
            }
        }
    }
}

impl Group {
    /// The bytes that a trial adds to a group's largest array, with its share of a target.
    pub fn trial_bytes(shape: &Shape) -> usize {
        let words = shape.trial_words.into_iter().fold(TRIAL_WORDS + PROGRESS_WORDS, usize::max);
        if shape.row_bytes > 0 { 6 * words } else { 4 * words }
    }

    /// Each part comes with its network's place among the resident ones, and its job's batch.
    pub fn new(resident: Arc<Resident>, parts: Vec<(Part, usize, &Batch)>) -> Result<Self> {
        let (mut arrays, mut sharing) = (Arrays::default(), HashMap::<_, Vec<usize>>::new());
        for (part, network, batch) in &parts {
            let shape = &resident.shapes[*network];
            for row in part.rows.clone() {
                if let Some(target) = batch.targets[row].filter(|_| shape.row_bytes > 0) {
                    sharing
                        .entry((*network, target as usize))
                        .or_default()
                        .push(arrays.slots.len());
                }
                arrays.add(*network, shape, batch.keys[row], &batch.cues, row);
            }
        }
        let (count, state_words) = (arrays.slots.len(), arrays.states.len());
        let mut sharing: Vec<_> = sharing.into_iter().collect();
        sharing.sort();
        for ((network, pattern), trials) in sharing {
            arrays.add_target(network, &resident.shapes[network], pattern, &trials);
        }

        let (gpu, is_real) = (&resident.gpu, matches!(resident.class, Class::Real(_)));
        let start =
            TrialProgress { steps: if is_real { 0 } else { NONE }, ..TrialProgress::default() };
        let mut progress = vec![0u32; PROGRESS_WORDS];
        progress.extend_from_slice(bytemuck::cast_slice(&vec![start; arrays.slots.len()]));
        let (progress, states) = (gpu.storage_of(&progress)?, gpu.storage_of(&arrays.states)?);
        let mut bindings = vec![("progress", progress.clone()), ("states", states.clone())];
        let others = match is_real {
            true => {
                &[("earlier", state_words), ("sums", state_words), ("shares", arrays.words)][..]
            }
            false => &[("words", arrays.words), ("scratch", arrays.scratch)],
        };
        for &(name, words) in others {
            bindings.push((name, Arc::new(gpu.storage(4 * words)?)));
        }
        Ok(Self {
            resident,
            parts: parts.into_iter().map(|(part, ..)| part).collect(),
            slots: arrays.slots,
            count,
            arrays: bindings,
            progress,
            states,
            state_words,
            launches: VecDeque::new(),
            is_awaited: false,
            trials: Vec::new(),
            workgroups: 0,
            work: 0,
        })
    }

    fn shape(&self, trial: usize) -> &Shape {
        &self.resident.shapes[self.slots[trial].network as usize]
    }

    fn is_live(&self, trial: usize) -> bool {
        self.trials.get(trial).is_none_or(|trial| trial.is_done == 0)
    }

    pub fn live_trials(&self) -> usize {
        (0..self.count).filter(|&trial| self.is_live(trial)).count()
    }

    /// Plans the next round, which is empty if all that is left is to read the states.
    pub fn plan(&mut self, limits: &Limits, allowance: f64) -> Result<()> {
        let (mut live, mut listed, mut steps_taken, mut steps_left) = (Vec::new(), 0, 0, 0);
        for index in (0..self.count).filter(|&trial| self.is_live(trial)) {
            let trial = self.trials.get(index).copied().unwrap_or_default();
            live.push(self.slots[index]);
            listed += trial.listed as usize;
            steps_taken = steps_taken.max(trial.steps as usize);
            steps_left =
                steps_left.max((self.shape(index).network.max_steps - trial.steps) as usize);
        }
        if live.is_empty() {
            return Ok(());
        }
        let round = Round {
            resident: &self.resident,
            limits,
            allowance,
            is_first: self.trials.is_empty(),
            mean_listed: listed / live.len(),
            live,
            targets: &self.slots[self.count..],
            steps_taken,
            steps_left,
            arrays: &self.arrays,
        };
        self.launches = match self.resident.class {
            Class::Binary(class) => binary::plan(class, &round)?.into(),
            Class::Real(class) => real::plan(class, &round)?.into(),
        };
        Ok(())
    }

    /// Notes that a submission holds these launches, and adds what it must read to `reads`.
    pub fn submitted(
        &mut self,
        launches: &[Launch],
        reads: &mut Vec<(Arc<Buffer>, usize)>,
    ) -> Reading {
        for launch in launches {
            self.workgroups = self.workgroups.wrapping_add(launch.workgroups() as u32);
        }
        self.is_awaited = self.launches.is_empty();
        let trials = self.is_awaited;
        let states = trials && (self.state_words <= CHEAP_TO_READ || launches.is_empty());
        reads.push((
            self.progress.clone(),
            PROGRESS_WORDS + usize::from(trials) * self.slots.len() * TRIAL_WORDS,
        ));
        reads.extend(states.then(|| (self.states.clone(), self.state_words)));
        Reading { workgroups: self.workgroups, trials, states }
    }

    /// Takes this group's words off the front of what a submission has read.
    pub fn absorb(&mut self, reading: &Reading, words: &mut &[u32]) -> Result<Report> {
        let mut take = |count: usize| words.split_off(..count).ok_or(GpuFault::Incomplete);
        let progress: Progress = bytemuck::cast_slice(take(PROGRESS_WORDS)?)[0];
        if progress.workgroups != reading.workgroups {
            return Err(GpuFault::Incomplete.into());
        }
        let work = progress.work.wrapping_sub(std::mem::replace(&mut self.work, progress.work));
        let mut report = Report { work, has_overflowed: progress.overflow != 0, settled: None };
        if reading.trials {
            let trials: Vec<TrialProgress> =
                bytemuck::cast_slice(take(self.slots.len() * TRIAL_WORDS)?).to_vec();
            self.check_headway(&trials)?;
            (self.trials, self.is_awaited) = (trials, false);
        }
        if reading.states {
            let states = take(self.state_words)?;
            report.settled = (self.live_trials() == 0).then(|| self.results(states));
        }
        Ok(report)
    }

    /// A faulty device must not keep the host waiting for ever.
    fn check_headway(&self, now: &[TrialProgress]) -> Result<()> {
        for (index, trial) in now.iter().enumerate().take(self.count) {
            let (before, network) =
                (self.trials.get(index).copied().unwrap_or_default(), &self.shape(index).network);
            let has_moved = (trial.steps, trial.rounds) != (before.steps, before.rounds);
            let most_rounds = (u64::from(trial.steps) + 1) * (2 * network.neurons() as u64 + 256);
            let is_in_range = match trial.is_done {
                0 => trial.steps < network.max_steps && u64::from(trial.rounds) <= most_rounds,
                _ => (1..=network.max_steps).contains(&trial.steps),
            };
            if !is_in_range || trial.steps < before.steps || (self.is_live(index) && !has_moved) {
                return Err(GpuFault::Incomplete.into());
            }
        }
        Ok(())
    }

    fn results(&self, words: &[u32]) -> Vec<Settled> {
        let (mut all, mut first) = (Vec::new(), 0);
        for part in &self.parts {
            let (shape, count) = (self.shape(first), part.rows.len());
            let (neurons, stride) = (shape.network.neurons(), shape.trial_words[0]);
            let words = &words[self.slots[first].states_at as usize..][..count * stride];
            let ends = self.trials[first..][..count]
                .iter()
                .map(|trial| End { steps: trial.steps, period: trial.period })
                .collect();
            all.push(match self.resident.class {
                Class::Binary(_) => {
                    let (mut states, mut counts) = (BitMatrix::zeros(0, neurons), Vec::new());
                    for trial in bytemuck::pod_collect_to_vec::<_, u64>(words).chunks(stride / 2) {
                        let (state, own_counts) = trial.split_at(states.stride());
                        states.push(state);
                        counts.push(own_counts.to_vec());
                    }
                    Settled { states: States::Binary(states), ends, counts }
                }
                Class::Real(_) => {
                    let value =
                        |row: usize, unit: usize| f32::from_bits(words[row * stride + unit]).into();
                    Settled::new(States::Real(Matrix::from_fn(count, neurons, value)), ends)
                }
            });
            first += count;
        }
        if let Class::Binary(class) = self.resident.class {
            let mut traffic = self.resident.gpu.traffic();
            for (index, trial) in self.trials.iter().enumerate() {
                traffic.coupling_bytes +=
                    u64::from(trial.rows) * self.shape(index).row_bytes as u64;
                traffic.barriers += binary::barriers(class, self.shape(index), trial);
            }
        }
        all
    }
}

/// What a submission told of a group.
pub struct Report {
    pub work: u32,
    /// A coupling did not fit in a byte, so the trials are wrong.
    pub has_overflowed: bool,
    /// The results of each part, once all are there.
    pub settled: Option<Vec<Settled>>,
}
