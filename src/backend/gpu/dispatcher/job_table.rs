//! The dispatcher's record of its jobs, from when it takes one until it hands it back.

use super::part::JobTrials;
use crate::backend::gpu::description::Class;
use crate::backend::{Job, Settled};
use crate::error::GpuFault;
use crate::model::Network;
use crate::state::States;
use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A job that has run on the device, and whose results the CPU has not yet spot-checked.
pub struct Unaudited {
    pub job: Job,
    pub settled: Settled,
    /// Which kernels ran it.
    pub class: Class,
    /// The numbers of the first and the last submission that worked on it.
    pub submissions: RangeInclusive<u64>,
    /// Its share of the device's time.
    pub seconds: f64,
}

/// How a job leaves the dispatcher.
pub enum Handback {
    Ran(Unaudited),
    /// The device cannot run this network, which says nothing against the device.
    Misfit(Job, GpuFault),
}

/// A job that has trials left.
struct Open {
    job: Job,
    first_submission: Option<u64>,
    seconds: f64,
    /// The results of its finished parts, by their first trial.
    settled: BTreeMap<usize, Settled>,
    unfinished_trials: usize,
}

#[derive(Default)]
pub struct JobTable {
    /// By their *tickets*, which count up.
    open: BTreeMap<u64, Open>,
    tickets: u64,
    /// The trials that are not yet on the device, oldest first.
    pub waiting: VecDeque<JobTrials>,
    /// The jobs that are ready to leave.
    pub handbacks: Vec<Handback>,
}

impl JobTable {
    pub fn add(&mut self, job: Job) {
        let trials = job.batch.len();
        self.tickets += 1;
        self.waiting.push_back(JobTrials { ticket: self.tickets, rows: 0..trials });
        let open = Open {
            job,
            first_submission: None,
            seconds: 0.0,
            settled: BTreeMap::new(),
            unfinished_trials: trials,
        };
        self.open.insert(self.tickets, open);
    }

    pub fn has_open_jobs(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn open_jobs(&self) -> impl Iterator<Item = &Job> {
        self.open.values().map(|open| &open.job)
    }

    /// The job of trials that are waiting.
    pub fn job(&self, waiting: &JobTrials) -> &Job {
        &self.open[&waiting.ticket].job
    }

    /// Puts trials that were taken off the device back among the waiting ones.
    pub fn put_back(&mut self, unfinished: impl Iterator<Item = JobTrials>) {
        self.waiting.extend(unfinished.filter(|rows| self.open.contains_key(&rows.ticket)));
        self.waiting.make_contiguous().sort_by_key(|waiting| (waiting.ticket, waiting.rows.start));
    }

    /// Gives up the jobs of this network.
    pub fn refuse(&mut self, network: &Arc<Network>, fault: &GpuFault) {
        let is_refused = |_: &u64, open: &mut Open| Arc::ptr_eq(&open.job.network, network);
        for (_, open) in self.open.extract_if(.., is_refused) {
            self.handbacks.push(Handback::Misfit(open.job, fault.clone()));
        }
        self.waiting.retain(|waiting| self.open.contains_key(&waiting.ticket));
    }

    /// Notes that the submission of this number has spent these `seconds` on a job.
    pub fn charge(&mut self, ticket: u64, submission: u64, seconds: f64) {
        if let Some(open) = self.open.get_mut(&ticket) {
            open.first_submission.get_or_insert(submission);
            open.seconds += seconds;
        }
    }

    /// Takes the results of some trials. If they were a job's last, that job is ready to leave.
    pub fn finish(&mut self, trials: &JobTrials, settled: Settled, class: Class, submission: u64) {
        let Some(mut open) = self.open.remove(&trials.ticket) else { return };
        open.settled.insert(trials.rows.start, settled);
        open.unfinished_trials -= trials.rows.len();
        if open.unfinished_trials > 0 {
            self.open.insert(trials.ticket, open);
            return;
        }
        let mut parts = open.settled.into_values();
        let Some(mut settled) = parts.next() else { return };
        parts.for_each(|more| settled.append(more));
        let Open { job, seconds, first_submission, .. } = open;
        self.handbacks.push(match &settled.states {
            States::Real(states) if states.values().iter().any(|value| !value.is_finite()) => {
                Handback::Misfit(job, GpuFault::Imprecise("its sums overflow".into()))
            }
            States::Real(_) | States::Binary(_) | States::Regenerated(_) => {
                let submissions = first_submission.unwrap_or(0)..=submission;
                Handback::Ran(Unaudited { job, settled, class, submissions, seconds })
            }
        });
    }
}
