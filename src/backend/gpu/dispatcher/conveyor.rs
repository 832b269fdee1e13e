//! Cuts planned rounds into submissions, and later takes in what those have read.
//!
//! Launches run in the order in which they were planned. One submission can hold several short rounds,
//! or a piece of a long one. The submission that holds the end of a round also reads how far that
//! round's trials have come.

use super::arrays::{HEADER_WORDS, TrialArrays};
use super::part::Part;
use crate::backend::Settled;
use crate::backend::gpu::device::Gpu;
use crate::backend::gpu::launch::{Launch, Progress};
use crate::backend::gpu::limits::Limits;
use crate::backend::gpu::submission::{MOST_LAUNCHES, Read, Submission};
use crate::error::{GpuFault, Result};
use crate::watch::Watch;
use std::collections::VecDeque;
use std::sync::Arc;

pub struct PlannedRound {
    /// Those that are not yet submitted.
    pub launches: VecDeque<Launch>,
    pub parts: Vec<Part>,
    /// Whether its end reads the trials' states too, and not only their progress.
    pub reads_states: bool,
}

/// A submission that the host has not yet read.
struct Sent {
    submission: Submission,
    number: u64,
    /// How many rounds end in it. They are the first of the conveyor's `ending`.
    rounds: usize,
    /// The ticket of each part that it works on.
    tickets: Vec<u64>,
    /// What the device's count of workgroups must be at its end. A driver may drop work silently.
    workgroups: u32,
    /// The work that the kernels do not report themselves.
    sure_work: f64,
}

/// A part whose round has ended.
pub struct Returned {
    pub part: Part,
    /// Its results, if all its trials have ended and their states were read.
    pub settled: Option<Settled>,
}

/// What the host learns from a submission.
pub struct SubmissionReport {
    pub number: u64,
    pub seconds: f64,
    /// The ticket of each part that it worked on.
    pub tickets: Vec<u64>,
    pub returned: Vec<Returned>,
}

pub enum Reading {
    Sound(SubmissionReport),
    /// A coupling did not fit its width, so nothing on the device can be trusted.
    Overflow,
}

#[derive(Default)]
pub struct Conveyor {
    /// The rounds that are not wholly submitted, and those that are but have not been read.
    planned: VecDeque<PlannedRound>,
    ending: VecDeque<PlannedRound>,
    sent: VecDeque<Sent>,
    submissions: u64,
    /// The host's side of the device's two counters, which wrap around.
    workgroups_launched: u32,
    work_reported: u32,
}

impl Conveyor {
    pub fn add(&mut self, round: PlannedRound) {
        if !round.launches.is_empty() || !round.parts.is_empty() {
            self.planned.push_back(round);
        }
    }

    pub fn has_planned_rounds(&self) -> bool {
        !self.planned.is_empty()
    }

    pub fn unread_submissions(&self) -> usize {
        self.sent.len()
    }

    pub fn is_empty(&self) -> bool {
        self.planned.is_empty() && self.sent.is_empty()
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.ending.iter().chain(&self.planned).flat_map(|round| &round.parts)
    }

    /// Forgets all rounds, for a new start with new arrays. The submissions keep counting up.
    pub fn clear(&mut self) {
        *self = Self { submissions: self.submissions, ..Self::default() };
    }

    /// Submits the next planned launches, up to the work of `allowance`.
    pub fn submit(
        &mut self,
        gpu: &Arc<Gpu>,
        arrays: &mut TrialArrays,
        limits: &Limits,
        allowance: f64,
    ) -> Result<()> {
        let mut filling = Filling { launches: Vec::new(), room: allowance, limits };
        let mut tickets = Vec::new();
        let mut rounds = 0;
        while let Some(round) = self.planned.front_mut() {
            filling.take_from(&mut round.launches);
            tickets.extend(round.parts.iter().map(|part| part.of_job.ticket));
            let Some(round) = self.planned.pop_front_if(|round| round.launches.is_empty()) else {
                break;
            };
            self.ending.push_back(round);
            rounds += 1;
            if filling.is_full() {
                break;
            }
        }
        let mut reads = Vec::new();
        arrays.read_header(&mut reads)?;
        for round in self.ending.range(self.ending.len() - rounds..) {
            round.add_reads(arrays, &mut reads)?;
        }

        let launches = filling.launches;
        let mut sure_work = 0.0;
        for launch in &launches {
            let workgroups = launch.workgroups();
            self.workgroups_launched = self.workgroups_launched.wrapping_add(workgroups as u32);
            sure_work += (workgroups * launch.sure_work) as f64;
            gpu.traffic().count(launch);
        }
        self.count_trials_in_flight(gpu);
        self.submissions += 1;
        self.sent.push_back(Sent {
            submission: Submission::new(gpu, launches, &reads)?,
            number: self.submissions,
            rounds,
            tickets,
            workgroups: self.workgroups_launched,
            sure_work,
        });
        Ok(())
    }

    fn count_trials_in_flight(&self, gpu: &Gpu) {
        let in_flight = self.parts().flat_map(Part::live_trials).count() as u64;
        let mut traffic = gpu.traffic();
        traffic.most_trials_in_flight = traffic.most_trials_in_flight.max(in_flight);
    }

    /// Waits for the oldest submission, if there is one. It was meant to take `target` seconds.
    pub fn read_oldest(
        &mut self,
        gpu: &Gpu,
        target: f64,
        watch: &Watch,
    ) -> Result<Option<Reading>> {
        let Some(mut sent) = self.sent.pop_front() else { return Ok(None) };
        let words = sent.submission.wait_watched(watch)?;
        let mut words = &words[..];
        let header: Progress = bytemuck::cast_slice(take(&mut words, HEADER_WORDS)?)[0];
        if header.workgroups != sent.workgroups {
            return Err(GpuFault::Incomplete.into());
        }
        let reported = header.work.wrapping_sub(self.work_reported);
        self.work_reported = header.work;
        let time = sent.submission.time;
        gpu.pace().record(sent.sure_work + f64::from(reported), time, target);
        if header.overflow != 0 {
            return Ok(Some(Reading::Overflow));
        }

        let mut returned = Vec::new();
        for round in self.ending.drain(..sent.rounds) {
            returned.extend(round.absorb(&mut words)?);
        }
        let Sent { number, tickets, .. } = sent;
        Ok(Some(Reading::Sound(SubmissionReport {
            number,
            seconds: time.at_least,
            tickets,
            returned,
        })))
    }
}

/// The launches of a submission, as they are gathered.
struct Filling<'a> {
    launches: Vec<Launch>,
    /// The work that still fits.
    room: f64,
    limits: &'a Limits,
}

impl Filling<'_> {
    fn is_full(&self) -> bool {
        self.room <= 0.0 || self.launches.len() >= MOST_LAUNCHES
    }

    /// Takes launches until it is full. The last one is cut to fit, along its trials.
    fn take_from(&mut self, planned: &mut VecDeque<Launch>) {
        while !self.is_full()
            && let Some(launch) = planned.front_mut()
        {
            let fitting = self.room / launch.work() * launch.down.len() as f64;
            let taken = launch.take((fitting.ceil() as usize).clamp(1, self.limits.workgroups));
            self.room -= taken.work();
            self.launches.push(taken);
            planned.pop_front_if(|launch| launch.down.is_empty());
        }
    }
}

/// Takes words off the front of what a submission has read.
fn take<'a>(words: &mut &'a [u32], count: usize) -> Result<&'a [u32]> {
    Ok(words.split_off(..count).ok_or(GpuFault::Incomplete)?)
}

impl PlannedRound {
    fn add_reads(&self, arrays: &mut TrialArrays, reads: &mut Vec<Read>) -> Result<()> {
        for part in &self.parts {
            arrays.read_progress(&part.records, reads)?;
        }
        for part in self.parts.iter().filter(|_| self.reads_states) {
            arrays.read_states(&part.records, reads)?;
        }
        Ok(())
    }

    /// Takes in the words that [`Self::add_reads`] asked for, in the same order.
    fn absorb(mut self, words: &mut &[u32]) -> Result<Vec<Returned>> {
        for part in &mut self.parts {
            let progress = take(words, part.records.progress.words.len())?;
            part.update(bytemuck::cast_slice(progress))?;
        }
        let mut returned = Vec::new();
        for part in self.parts {
            let mut settled = None;
            if self.reads_states {
                let states = take(words, part.records.states.words.len())?;
                settled = part.has_ended().then(|| part.results(states));
            }
            returned.push(Returned { part, settled });
        }
        Ok(returned)
    }
}
