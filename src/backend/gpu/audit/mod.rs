//! Every GPU run checks itself: the CPU runs a seeded sample of its trials again.
//!
//! The audit keeps an account for each set of kernels. A job's results are *held* until three things
//! are true:
//!
//! - Its own sample has passed, if it has one.
//! - 300 trials of the same kernels have passed, or all that they have run. So a fault in one trial of a
//!   hundred is found 95 times in 100 before any result is kept. If that would take too long, the
//!   results carry a warning.
//! - The same kernels have passed a check on work that began no earlier than the job ended. So nothing
//!   that the device computed since its last good check is kept. Where no later job brings that check,
//!   a few trials of the latest run on the device again, as a *probe*.
//!
//! About 500 more trials are spread evenly over the rest of the run. The [`checker`] runs the samples
//! on other threads, and [`compare`] says what counts as a fault.

mod checker;
pub mod compare;
#[cfg(test)]
mod tests;

use super::description::Class;
use super::dispatcher::Unaudited;
use crate::backend::assignment::Host;
use crate::backend::{Job, Settled};
use crate::error::{GpuFault, Result};
use crate::random::hash;
use crate::watch::Watch;
use checker::{Checker, FREE_SECONDS, Sample, SampleOutcome, SampleReport};
use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

/// The trials of a set of kernels that must pass before any of their results is kept.
const QUOTA: usize = 300;
/// Each of the first jobs gives this many towards the quota.
const OPENING_SAMPLE: usize = 32;
/// The trials that are spread evenly over the whole run.
const SPREAD: f64 = 500.0;
/// Smaller samples would spend most of their time on building the CPU's networks.
const SMALLEST_SAMPLE: usize = 4;

/// Results are held for about this long, or up to this many bytes, before a probe is sent.
const LONGEST_HOLD: Duration = Duration::from_secs(5);
const MOST_HELD_BYTES: usize = 1 << 30;

/// An idle device's thread waits this long for a report, and then looks for new jobs again.
const PATIENCE: Duration = Duration::from_millis(5);

/// The id of the first inquiry, and so of its probes. No job of a caller has one as high.
const FIRST_INQUIRY: usize = usize::MAX / 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kernels {
    Dispatched(Class),
    /// These also check the sums of each step as they go, so they need no probe.
    Streamed,
}

/// A job that has run on the device.
pub struct Ran {
    pub job: Job,
    pub settled: Settled,
    pub seconds: f64,
}

struct Held {
    ran: Ran,
    /// The numbers of the first and the last submission that worked on it.
    began: u64,
    ended: u64,
    since: Instant,
    /// How many of its trials have been put into samples, and how many of those have passed.
    sampled: usize,
    passed: usize,
}

impl Held {
    fn unsampled(&self) -> usize {
        self.ran.job.batch.len() - self.sampled
    }

    /// Its rows in the order in which they are sampled, which follows from the job's own keys.
    fn shuffled_rows(&self) -> Vec<usize> {
        let keys = &self.ran.job.batch.keys;
        let mut rows: Vec<usize> = (0..keys.len()).collect();
        // Jobs at different points can have the same keys, and should not all give the same rows.
        let seed = hash(keys[0], self.ran.job.id as u32);
        rows.sort_by_cached_key(|&row| hash(seed, row as u32));
        rows
    }

    fn job_of(&self, rows: &[usize], id: usize) -> Job {
        let Job { network, batch, .. } = &self.ran.job;
        Job { id, network: network.clone(), batch: batch.select(rows.iter().copied()) }
    }
}

/// What is known of one set of kernels.
#[derive(Default)]
struct Account {
    held: Vec<Held>,
    /// The trials that have run, that were put into samples, and that have passed.
    ran: usize,
    sampled: usize,
    passed: usize,
    /// The trials of the even spread that are due, but too few for a sample.
    owed: f64,
    /// The submission from which the latest good check ran.
    good_from: u64,
    /// Whether the quota has proved too costly.
    is_excused: bool,
}

impl Account {
    fn shortfall(&self) -> usize {
        self.ran.min(QUOTA).saturating_sub(self.passed)
    }
}

/// A sample or a probe that is under way. It lasts until its single steps have passed too.
struct Inquiry {
    kernels: Kernels,
    /// The id of the held job that the sample is from. A probe has none.
    of_job: Option<usize>,
    /// The submission from which its whole trials ran, once they have.
    began: Option<u64>,
    /// How many of them have passed, once they have been checked.
    passed: Option<usize>,
}

pub struct Audit {
    checker: Checker,
    expected_trials: u64,
    accounts: HashMap<Kernels, Account>,
    inquiries: HashMap<usize, Inquiry>,
    next_inquiry: usize,
    /// The jobs that the device is to run for the inquiries.
    probes: Vec<Job>,
    /// The trials that were kept on the word of a sample, without being checked themselves.
    kept_on_trust: usize,
    /// Says how few trials were checked, once results have been kept short of the quota.
    pub warning: Option<String>,
    /// The trials that the CPU has run again.
    pub trials: u64,
}

/// What a round of checks gives.
pub struct Review {
    /// The jobs that may now be kept.
    pub good: Vec<Ran>,
    /// Jobs of the audit's own, which the device is to run.
    pub probes: Vec<Job>,
}

impl Audit {
    /// `expected_trials` are those of the whole run. Jobs that are held together need different ids.
    pub fn new(host: Host, expected_trials: u64, watch: &Watch) -> Self {
        Self::with_checker(Checker::new(host, watch, FREE_SECONDS), expected_trials)
    }

    fn with_checker(checker: Checker, expected_trials: u64) -> Self {
        Self {
            checker,
            expected_trials,
            accounts: HashMap::new(),
            inquiries: HashMap::new(),
            next_inquiry: FIRST_INQUIRY,
            probes: Vec::new(),
            kept_on_trust: 0,
            warning: None,
            trials: 0,
        }
    }

    /// The time in which the CPU was checking.
    pub fn seconds(&self) -> f64 {
        self.checker.busy_seconds()
    }

    pub fn is_empty(&self) -> bool {
        self.accounts.values().all(|account| account.held.is_empty())
    }

    /// Whether this job is one of the audit's own.
    pub fn is_probe(job: &Job) -> bool {
        job.id >= FIRST_INQUIRY
    }

    /// Returns jobs that must run again: those whose probe has come back through other kernels, as
    /// it does once the dispatcher has given up couplings of one byte.
    #[must_use]
    pub fn hold(&mut self, finished: Unaudited) -> Vec<Job> {
        let Unaudited { job, settled, class, submissions, seconds } = finished;
        let kernels = Kernels::Dispatched(class);
        if !Self::is_probe(&job) {
            let ran = Ran { job, settled, seconds };
            self.admit(kernels, ran, submissions);
            return Vec::new();
        }
        let Some(inquiry) = self.inquiries.get_mut(&job.id) else { return Vec::new() };
        if inquiry.kernels != kernels {
            let given_up = inquiry.kernels;
            self.inquiries.retain(|_, inquiry| inquiry.kernels != given_up);
            let account = self.accounts.remove(&given_up).unwrap_or_default();
            return account.held.into_iter().map(|held| held.ran.job).collect();
        }
        inquiry.began.get_or_insert(*submissions.start());
        self.checker.submit(Sample { job, settled, is_needed: true });
        Vec::new()
    }

    pub fn hold_streamed(&mut self, ran: Ran) {
        // No probe has to follow these, so they count as older than every check.
        self.admit(Kernels::Streamed, ran, 0..=0);
    }

    /// Holds a job, and takes the sample that is due from it.
    fn admit(&mut self, kernels: Kernels, ran: Ran, submissions: RangeInclusive<u64>) {
        let trials = ran.job.batch.len();
        let account = self.accounts.entry(kernels).or_default();
        let is_first = account.ran == 0;
        account.ran += trials;
        account.held.push(Held {
            ran,
            began: *submissions.start(),
            ended: *submissions.end(),
            since: Instant::now(),
            sampled: 0,
            passed: 0,
        });
        let place = account.held.len() - 1;

        // The guess may have been too low, as a search's can be.
        let expected_trials = self.expected_trials.max(account.ran as u64);
        account.owed += SPREAD * trials as f64 / expected_trials as f64;
        let mut wanted = if account.sampled < QUOTA { OPENING_SAMPLE } else { 0 };
        if account.owed >= SMALLEST_SAMPLE.min(trials) as f64 {
            wanted = wanted.max(account.owed as usize);
            account.owed = account.owed.fract();
        }
        if is_first || self.checker.has_time() {
            self.sample(kernels, place, wanted, is_first && kernels != Kernels::Streamed);
        }
    }

    /// Has up to `wanted` more trials checked of the job at this place among the held ones.
    fn sample(&mut self, kernels: Kernels, place: usize, wanted: usize, is_needed: bool) {
        let Some(account) = self.accounts.get_mut(&kernels) else { return };
        let held = &mut account.held[place];
        let count = wanted.min(held.unsampled());
        if count == 0 {
            return;
        }
        let rows = &held.shuffled_rows()[held.sampled..][..count];
        held.sampled += count;
        account.sampled += count;
        let job = held.job_of(rows, self.next_inquiry);
        let settled = held.ran.settled.select(rows);
        let of_job = Some(held.ran.job.id);
        let began = Some(held.began);
        self.open(Inquiry { kernels, of_job, began, passed: None });
        self.checker.submit(Sample { job, settled, is_needed });
    }

    fn open(&mut self, inquiry: Inquiry) {
        self.inquiries.insert(self.next_inquiry, inquiry);
        self.next_inquiry += 1;
    }

    /// Reads the reports that have come, and starts the checks that are due. `is_last` says that the
    /// device has nothing else to do, so all that is held should now be checked. The caller must then
    /// call again until the audit [is empty](Self::is_empty).
    pub fn make_checks(&mut self, is_last: bool) -> Result<Review> {
        let all_held = self.accounts.values().flat_map(|account| &account.held);
        let is_full = all_held.map(|held| held.ran.job.bytes()).sum::<usize>() > MOST_HELD_BYTES;
        let mut may_wait = is_last;
        loop {
            // A device that runs on while the memory is full would only fill it further.
            let must_wait = is_full && !self.checker.is_idle();
            let waits = must_wait || (may_wait && !self.inquiries.is_empty());
            match self.checker.report(if waits { PATIENCE } else { Duration::ZERO })? {
                Some(report) => self.read(report)?,
                None if must_wait => {}
                None => break,
            }
            may_wait = false;
        }
        let mut good = Vec::new();
        for kernels in self.accounts.keys().copied().collect::<Vec<_>>() {
            if self.inquiries.values().all(|inquiry| inquiry.kernels != kernels) {
                self.catch_up(kernels, is_last || is_full);
            }
            good.extend(self.release(kernels));
        }
        good.sort_by_key(|ran| ran.job.id);
        Ok(Review { good, probes: std::mem::take(&mut self.probes) })
    }

    fn read(&mut self, report: SampleReport) -> Result<()> {
        let (trials, single_steps) = match report.outcome {
            SampleOutcome::Passed { trials, single_steps } => (trials, single_steps),
            SampleOutcome::Mismatch(mismatch) => return Err(self.fault(&mismatch).into()),
        };
        let Some(inquiry) = self.inquiries.get_mut(&report.id) else { return Ok(()) };
        let passed = *inquiry.passed.get_or_insert(trials);
        if let Some(probe) = single_steps {
            self.probes.push(probe);
            return Ok(());
        }
        let account = self.accounts.entry(inquiry.kernels).or_default();
        if passed > 0 {
            account.good_from = account.good_from.max(inquiry.began.unwrap_or(0));
        }
        let is_its_job = |held: &&mut Held| Some(held.ran.job.id) == inquiry.of_job;
        if let Some(held) = account.held.iter_mut().find(is_its_job) {
            held.passed += passed;
            account.passed += passed;
            self.trials += passed as u64;
        }
        self.inquiries.remove(&report.id);
        Ok(())
    }

    /// A fault that spoils few trials can pass many checks, so it casts doubt on all that were kept.
    fn fault(&self, mismatch: &str) -> GpuFault {
        let reason = format!("in a check against the CPU, {mismatch}");
        match self.kept_on_trust {
            0 => GpuFault::Driver(reason),
            trials => GpuFault::FoundLate { reason, trials: trials as u64 },
        }
    }

    /// For kernels with no inquiry under way: starts what their held jobs still wait for, if it is time.
    fn catch_up(&mut self, kernels: Kernels, is_urgent: bool) {
        let has_time = self.checker.has_time();
        let Some(account) = self.accounts.get_mut(&kernels) else { return };
        let Some(oldest) = account.held.first() else { return };
        let is_due = is_urgent || (has_time && oldest.since.elapsed() > LONGEST_HOLD);
        let unsampled: usize = account.held.iter().map(Held::unsampled).sum();
        let shortfall = account.shortfall();
        if shortfall > 0 && (!has_time || (is_due && unsampled == 0)) {
            account.is_excused = true;
        } else if shortfall > 0 && is_due {
            return self.make_up(kernels, shortfall as f64 / unsampled as f64);
        }
        if is_due && account.held.iter().any(|held| held.ended > account.good_from) {
            let latest = &account.held[account.held.len() - 1];
            let mut rows = latest.shuffled_rows();
            rows.truncate(SMALLEST_SAMPLE);
            self.probes.push(latest.job_of(&rows, self.next_inquiry));
            self.open(Inquiry { kernels, of_job: None, began: None, passed: None });
        }
    }

    /// Samples this share of what is left of each held job.
    fn make_up(&mut self, kernels: Kernels, share: f64) {
        for place in 0..self.accounts[&kernels].held.len() {
            let unsampled = self.accounts[&kernels].held[place].unsampled();
            self.sample(kernels, place, (share * unsampled as f64).ceil() as usize, false);
        }
    }

    /// Takes out the jobs that may be kept.
    fn release(&mut self, kernels: Kernels) -> Vec<Ran> {
        let Some(account) = self.accounts.get_mut(&kernels) else { return Vec::new() };
        let is_short = account.shortfall() > 0;
        let has_inquiry = self.inquiries.values().any(|inquiry| inquiry.kernels == kernels);
        if is_short && (has_inquiry || !account.is_excused) {
            return Vec::new();
        }
        let awaited: HashSet<usize> =
            self.inquiries.values().filter_map(|inquiry| inquiry.of_job).collect();
        let is_good = |held: &mut Held| {
            held.ended <= account.good_from && !awaited.contains(&held.ran.job.id)
        };
        let mut good = Vec::new();
        for held in account.held.extract_if(.., is_good) {
            self.kept_on_trust += held.ran.job.batch.len() - held.passed;
            good.push(held.ran);
        }
        if is_short && !good.is_empty() {
            let Account { passed, ran, .. } = account;
            let checked = match kernels {
                Kernels::Dispatched(_) => "checked only",
                Kernels::Streamed => "checked the sums of every step, but ran again only",
            };
            self.warning.get_or_insert(format!(
                "the CPU {checked} {passed} of the GPU's first {ran} trials, as more would have taken \
                 too long; `hopsweep verify` checks the GPU on smaller networks"
            ));
        }
        good
    }
}
