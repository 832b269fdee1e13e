//! A rough estimate of a job's time on the CPU, by which `auto` chooses.

use crate::learning::hebb;
use crate::model::schedule::Schedule;
use crate::model::{Model, Network};
use crate::state::Units;

/// Opening a GPU and compiling its kernels takes about this long.
pub const GPU_START_SECONDS: f64 = 1.0;
/// An asynchronous trial occupies one workgroup, so fewer than these leave most of a GPU idle.
const FEWEST_ASYNCHRONOUS_TRIALS: u64 = 64;

/// Trials on any number of networks.
#[derive(Clone, Copy, Default)]
pub struct Workload {
    /// The time on one core of the trials whose units all update at once.
    synchronous_seconds: f64,
    /// The same for those whose units update in turn.
    asynchronous_seconds: f64,
    asynchronous_trials: u64,
}

/// All that the estimate knows of a network.
struct Outline<'a> {
    units: Units,
    has_weights: bool,
    schedule: &'a Schedule,
    neurons: usize,
    patterns: usize,
}

impl Outline<'_> {
    /// The figures are typical of the benchmarks in `docs/performance.md`. A hard trial can take ten
    /// times as long, and an easy one a tenth.
    fn synchronous_trial_seconds(&self) -> f64 {
        let neurons = self.neurons as f64;
        let on_patterns = 1e-9 * neurons * self.patterns as f64;
        match self.units {
            _ if !self.has_weights => on_patterns,
            Units::PlusMinus if self.neurons > hebb::LARGEST_MATRIX => on_patterns,
            Units::ZeroOne | Units::PlusMinus => 2e-11 * neurons * neurons,
            Units::Real => 3e-10 * neurons * neurons,
        }
    }
}

impl Workload {
    /// Work that is large and parallel enough for any GPU.
    pub const LARGE: Self =
        Self { synchronous_seconds: 1e12, asynchronous_seconds: 0.0, asynchronous_trials: 0 };

    pub fn of_network(network: &Network, trials: usize) -> Self {
        let outline = Outline {
            units: network.units,
            has_weights: network.has_weights,
            schedule: network.schedule(),
            neurons: network.neurons(),
            patterns: network.patterns.len(),
        };
        let mut workload = Self::default();
        workload.add_outlined(&outline, trials as u64);
        workload
    }

    /// Adds trials on networks that have not been built yet.
    pub fn add_trials(&mut self, model: &Model, neurons: usize, patterns: usize, trials: u64) {
        let outline = Outline {
            units: model.units(),
            has_weights: model.equations.has_weights(),
            schedule: model.equations.schedule(),
            neurons,
            patterns,
        };
        self.add_outlined(&outline, trials);
    }

    fn add_outlined(&mut self, network: &Outline, trials: u64) {
        let per_trial = network.synchronous_trial_seconds();
        if *network.schedule == Schedule::Synchronous {
            self.synchronous_seconds += per_trial * trials as f64;
        } else {
            self.asynchronous_seconds += 3.0 * per_trial * trials as f64;
            self.asynchronous_trials += trials;
        }
    }

    pub fn cpu_seconds(&self) -> f64 {
        (self.synchronous_seconds + self.asynchronous_seconds) / rayon::current_num_threads() as f64
    }

    /// Whether most of the work is in a few trials that a GPU cannot spread out.
    pub fn is_narrow(&self) -> bool {
        self.asynchronous_seconds > self.synchronous_seconds
            && self.asynchronous_trials < FEWEST_ASYNCHRONOUS_TRIALS
    }
}
