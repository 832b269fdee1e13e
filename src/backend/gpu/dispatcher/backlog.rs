//! Whether the dispatcher should take another job.
//!
//! Its *backlog* is the trials that no round is running: those that wait for a place, and those between
//! rounds. Too small a backlog starves the device. Too large a one holds jobs that the CPU or another
//! device could have finished sooner.
//!
//! The sizes here are estimates, made before a job's kernels are known. The store and the arrays go by
//! real sizes, and make a job wait if these estimates were too low.

use super::job_table::JobTable;
use super::part::Part;
use crate::backend::Job;
use crate::backend::gpu::limits::Limits;
use crate::backend::gpu::loaded::NetworkAddress;
use crate::backend::gpu::pace::LONGEST_STRETCH;
use crate::model::Network;
use crate::state::States;
use std::collections::HashSet;

/// A backlog is full at this many trials, or at the work of this many submissions.
pub const MOST_TRIALS: usize = 8192;
const MOST_SUBMISSIONS: f64 = 2.0;
/// What the waiting trials and their networks may take on the device.
const MOST_WAITING_BYTES: usize = 384 << 20;
/// The jobs that may be open, and what their networks may take on the host.
const MOST_JOBS: usize = 4096;
const MOST_HOST_BYTES: usize = 1 << 30;

/// Networks that are alike in these very likely share their matrix.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    neurons: usize,
    patterns: usize,
    first_word: Option<u64>,
}

impl Likeness {
    fn of(network: &Network) -> Self {
        let first_word = match &*network.patterns {
            States::Binary(patterns) => patterns.words().first().copied(),
            States::Real(patterns) => patterns.values().first().map(|value| value.to_bits()),
            States::Regenerated(_) => None,
        };
        Self { neurons: network.neurons(), patterns: network.patterns.len(), first_word }
    }
}

/// The values that the network's matrix has for each unit: its weights, or its bits in the patterns.
fn row_length(network: &Network, limits: &Limits) -> usize {
    let neurons = network.neurons();
    let has_couplings = network.has_weights && neurons <= limits.largest_hebbian_matrix;
    if has_couplings { neurons } else { network.patterns.len() }
}

/// The [work](crate::backend::gpu::launch::Launch) that one trial is expected to bring to a submission.
pub fn trial_work(network: &Network, limits: &Limits) -> f64 {
    // A trial that comes to rest flips about a quarter of its units in all. Others do so in each step.
    let sweeps = if network.can_come_to_rest() { 1 } else { network.max_steps as usize };
    // Each flip is one iteration for every 512 units, and a step costs about 64 more.
    let iterations = sweeps * (row_length(network, limits) / 4 + 64);
    (network.neurons().div_ceil(512) * iterations.min(LONGEST_STRETCH)) as f64
}

fn trial_bytes(network: &Network) -> usize {
    let patterns = if network.has_weights { 0 } else { network.patterns.len() };
    16 * network.neurons().max(patterns)
}

fn matrix_bytes(network: &Network, limits: &Limits) -> usize {
    let is_fine = network.kept_weights() > 0 || network.real().is_some();
    let bytes_per_value = if is_fine { 4 } else { 1 };
    bytes_per_value * network.neurons() * row_length(network, limits)
}

#[derive(Default)]
pub struct Backlog {
    trials: usize,
    work: f64,
    waiting_bytes: usize,
    waiting_matrices: HashSet<Likeness>,
    /// Of all open jobs, running or not.
    jobs: usize,
    host_bytes: usize,
    networks: HashSet<NetworkAddress>,
}

impl Backlog {
    /// The `resting` parts are those between rounds.
    pub fn of(job_table: &JobTable, resting: &[Part], limits: &Limits) -> Self {
        let mut backlog = Self::default();
        for job in job_table.open_jobs() {
            backlog.count_open(job);
        }
        for waiting in &job_table.waiting {
            backlog.count_waiting(&job_table.job(waiting).network, waiting.rows.len(), limits);
        }
        for part in resting {
            backlog.count_trials(&part.network.shape.network, part.live_trials().count(), limits);
        }
        backlog
    }

    pub fn add(&mut self, job: &Job, limits: &Limits) {
        self.count_open(job);
        self.count_waiting(&job.network, job.batch.len(), limits);
    }

    fn count_open(&mut self, job: &Job) {
        self.jobs += 1;
        if self.networks.insert(NetworkAddress::of(&job.network)) {
            self.host_bytes += job.bytes();
        }
    }

    fn count_waiting(&mut self, network: &Network, trials: usize, limits: &Limits) {
        self.count_trials(network, trials, limits);
        self.waiting_bytes += trials * trial_bytes(network);
        if self.waiting_matrices.insert(Likeness::of(network)) {
            self.waiting_bytes += matrix_bytes(network, limits);
        }
    }

    fn count_trials(&mut self, network: &Network, trials: usize, limits: &Limits) {
        self.trials += trials;
        self.work += trials as f64 * trial_work(network, limits);
    }

    /// `allowance` is the work of one submission.
    pub fn has_room(&self, allowance: f64) -> bool {
        let is_wanted = self.trials < MOST_TRIALS && self.work < MOST_SUBMISSIONS * allowance;
        let has_memory =
            self.waiting_bytes < MOST_WAITING_BYTES && self.host_bytes < MOST_HOST_BYTES;
        is_wanted && has_memory && self.jobs < MOST_JOBS
    }
}
