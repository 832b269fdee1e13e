//! Runs the audit's samples on the CPU, beside the thread that feeds the device.
//!
//! The samples wait in a queue, from which tasks of that thread's rayon pool take them. No task ever
//! waits for another, so there can be no deadlock.

use super::compare::{Comparison, compare, single_steps};
use crate::backend::assignment::Host;
use crate::backend::gpu::device::lock;
use crate::backend::{Job, Settled};
use crate::error::Result;
use crate::watch::Watch;
use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Checks may keep the CPU busy for this long, or for this share of the run if that is longer.
pub const FREE_SECONDS: f64 = 5.0;
const SHARE_OF_TIME: f64 = 0.25;

/// Checks run side by side as long as their networks' matrices take no more than this.
const MOST_BYTES: usize = 128 << 20;

/// A check begins with one trial, to learn what trials cost. Each further piece is this many times as
/// large.
const GROWTH: usize = 4;

/// Roughly the bits of streamed patterns that the CPU draws and weighs in a second. Even one trial of
/// a streamed network can take minutes, so its cost must be known beforehand.
const STREAMED_BITS_A_SECOND: f64 = 1e10;

thread_local! {
    /// Whether this thread feeds a device or runs a check. Rayon may hand it another task while it waits
    /// within a parallel loop, and that must not be a whole check.
    static IS_OCCUPIED: Cell<bool> = const { Cell::new(false) };
}

/// Some trials, and what the device made of them.
pub struct Sample {
    pub job: Job,
    pub settled: Settled,
    /// Whether its first trial is checked even if the time is used up.
    pub is_needed: bool,
}

impl Sample {
    /// A bound on the CPU's matrix. Larger networks run without one, but are costly enough to run alone.
    fn bytes(&self) -> usize {
        let network = &self.job.network;
        (4 * network.neurons()).saturating_mul(network.neurons().max(network.patterns.len()))
    }
}

pub enum SampleOutcome {
    Passed {
        /// It is less than the sample has, if the time ran out.
        trials: usize,
        /// The device must still take these, for the trials that have parted from the CPU's.
        single_steps: Option<Job>,
    },
    Mismatch(String),
}

pub struct SampleReport {
    /// The id of the sample's job.
    pub id: usize,
    pub outcome: SampleOutcome,
}

#[derive(Default)]
struct Work {
    waiting: VecDeque<Sample>,
    running: usize,
    running_bytes: usize,
    /// The time in which any check ran, up to the present spell.
    busy_seconds: f64,
    busy_since: Option<Instant>,
}

/// What the tasks share with the feeding thread.
struct Shared {
    host: Host,
    watch: Watch,
    started: Instant,
    free_seconds: f64,
    work: Mutex<Work>,
    reports: Sender<std::thread::Result<Result<SampleReport>>>,
}

/// It belongs to the feeding thread. Dropping it stops the checks.
pub struct Checker {
    shared: Arc<Shared>,
    reports: Receiver<std::thread::Result<Result<SampleReport>>>,
}

impl Checker {
    pub fn new(host: Host, watch: &Watch, free_seconds: f64) -> Self {
        IS_OCCUPIED.set(true);
        let (sender, reports) = channel();
        let shared = Shared {
            host,
            watch: Watch::default().until(watch),
            started: Instant::now(),
            free_seconds,
            work: Mutex::default(),
            reports: sender,
        };
        Self { shared: Arc::new(shared), reports }
    }

    pub fn busy_seconds(&self) -> f64 {
        self.shared.busy_seconds()
    }

    pub fn has_time(&self) -> bool {
        self.shared.seconds_left() > 0.0
    }

    /// Whether no sample is waiting or being checked.
    pub fn is_idle(&self) -> bool {
        let work = lock(&self.shared.work);
        work.running == 0 && work.waiting.is_empty()
    }

    /// Every sample gets one report.
    pub fn submit(&self, sample: Sample) {
        lock(&self.shared.work).waiting.push_back(sample);
        self.start_task();
    }

    fn start_task(&self) {
        if rayon::current_thread_index().is_some() && rayon::current_num_threads() == 1 {
            // The pool has no other thread that could run it.
            return self.shared.run_waiting();
        }
        let shared = self.shared.clone();
        rayon::spawn(move || {
            if !IS_OCCUPIED.replace(true) {
                shared.run_waiting();
                IS_OCCUPIED.set(false);
            }
        });
    }

    /// The next report, if it comes within this time.
    pub fn report(&self, patience: Duration) -> Result<Option<SampleReport>> {
        // A task that came to an occupied thread has ended without taking a sample.
        if !lock(&self.shared.work).waiting.is_empty() {
            self.start_task();
        }
        match self.reports.recv_timeout(patience) {
            Ok(Ok(report)) => report.map(Some),
            Ok(Err(panic)) => resume_unwind(panic),
            Err(_) => Ok(None),
        }
    }
}

impl Drop for Checker {
    fn drop(&mut self) {
        self.shared.watch.stop();
        lock(&self.shared.work).waiting.clear();
        IS_OCCUPIED.set(false);
    }
}

impl Shared {
    fn busy_seconds(&self) -> f64 {
        let work = lock(&self.work);
        work.busy_seconds + work.busy_since.map_or(0.0, |since| since.elapsed().as_secs_f64())
    }

    fn seconds_left(&self) -> f64 {
        let share = SHARE_OF_TIME * self.started.elapsed().as_secs_f64();
        share.max(self.free_seconds) - self.busy_seconds()
    }

    /// Checks samples until none is left that fits beside those that other tasks are checking.
    fn run_waiting(&self) {
        while let Some(sample) = self.take() {
            // A panic that left a spawned task would abort the process.
            let report = catch_unwind(AssertUnwindSafe(|| {
                Ok(SampleReport { id: sample.job.id, outcome: self.check(&sample)? })
            }));
            self.note_end_of(sample);
            // Nobody listens once the audit has been dropped.
            drop(self.reports.send(report));
        }
    }

    fn take(&self) -> Option<Sample> {
        let work = &mut *lock(&self.work);
        let room = MOST_BYTES.saturating_sub(work.running_bytes);
        let sample = work.waiting.pop_front_if(|next| work.running == 0 || next.bytes() <= room)?;
        work.running += 1;
        work.running_bytes += sample.bytes();
        work.busy_since.get_or_insert_with(Instant::now);
        Some(sample)
    }

    fn note_end_of(&self, sample: Sample) {
        let work = &mut *lock(&self.work);
        work.running -= 1;
        work.running_bytes -= sample.bytes();
        if let Some(since) = work.busy_since.take_if(|_| work.running == 0) {
            work.busy_seconds += since.elapsed().as_secs_f64();
        }
    }

    /// Checks as many of the sample's trials as there is time for.
    fn check(&self, sample: &Sample) -> Result<SampleOutcome> {
        let Sample { job, settled, is_needed } = sample;
        self.watch.check()?;
        if !is_needed && self.seconds_left() <= least_seconds(sample) {
            return Ok(SampleOutcome::Passed { trials: 0, single_steps: None });
        }
        let cpu = (self.host)(&job.network)?;
        let mut checked = 0;
        let mut all_parted = Vec::new();
        let mut count = 1;
        while count > 0 {
            let started = Instant::now();
            let rows: Vec<usize> = (checked..checked + count).collect();
            let piece = Job {
                id: job.id,
                network: job.network.clone(),
                batch: job.batch.select(rows.iter().copied()),
            };
            let expected = cpu.settle_watched(&piece.batch, &self.watch);
            self.watch.check()?;
            match compare(&piece, &*cpu, &expected, &settled.select(&rows)) {
                Comparison::Mismatch(mismatch) => return Ok(SampleOutcome::Mismatch(mismatch)),
                Comparison::Sound { parted } => {
                    all_parted.extend(parted.iter().map(|&row| rows[row]))
                }
            }
            checked += count;
            let seconds_a_trial = started.elapsed().as_secs_f64() / count as f64;
            let affordable = (self.seconds_left() / seconds_a_trial) as usize;
            count = (GROWTH * count).min(affordable).min(job.batch.len() - checked);
        }
        Ok(SampleOutcome::Passed {
            trials: checked,
            single_steps: single_steps(job, &*cpu, &all_parted),
        })
    }
}

/// What the first trial of a sample is known to cost.
fn least_seconds(sample: &Sample) -> f64 {
    let network = &sample.job.network;
    if !network.is_streamed() {
        return 0.0;
    }
    let bits = network.neurons() as f64 * network.patterns.len() as f64;
    bits * f64::from(sample.settled.ends[0].steps) / STREAMED_BITS_A_SECOND
}
