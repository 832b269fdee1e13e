//! A rough estimate of a job's time on the CPU, by which `auto` chooses.

use crate::learning::hebb;
use crate::model::schedule::Schedule;
use crate::model::{Model, Network};
use crate::state::Units;

/// Opening a GPU and compiling its kernels takes about this long.
pub const GPU_START_SECONDS: f64 = 1.0;
/// An asynchronous trial occupies one workgroup, so fewer than these leave most of a GPU idle.
const FEWEST_ASYNCHRONOUS_TRIALS: u64 = 64;

#[derive(Clone, Copy, Default)]
pub struct Workload {
    /// On one core, for synchronous and for asynchronous trials.
    core_seconds: [f64; 2],
    asynchronous_trials: u64,
}

impl Workload {
    /// Work that is large and parallel enough for any GPU.
    pub const LARGE: Self = Self { core_seconds: [1e12, 0.0], asynchronous_trials: 0 };

    pub fn of_network(network: &Network, trials: usize) -> Self {
        let mut workload = Self::default();
        let size = [network.neurons(), network.patterns.len()];
        workload.add_trials(
            network.units,
            network.has_weights,
            network.schedule(),
            size,
            trials as u64,
        );
        workload
    }

    /// `size` is N and P.
    pub fn add(&mut self, model: &Model, size: [usize; 2], trials: u64) {
        self.add_trials(
            model.units(),
            model.equations.has_weights(),
            model.equations.schedule(),
            size,
            trials,
        );
    }

    /// The figures are typical of the benchmarks in `docs/performance.md`. A hard trial can take ten
    /// times as long, and an easy one a tenth.
    fn add_trials(
        &mut self,
        units: Units,
        has_weights: bool,
        schedule: &Schedule,
        size: [usize; 2],
        trials: u64,
    ) {
        let [neurons, patterns] = size.map(|count| count as f64);
        let per_trial = match units {
            Units::Real if has_weights => 3e-10 * neurons * neurons,
            Units::PlusMinus if size[0] > hebb::LARGEST_MATRIX => 1e-9 * neurons * patterns,
            Units::ZeroOne | Units::PlusMinus if has_weights => 2e-11 * neurons * neurons,
            Units::ZeroOne | Units::PlusMinus | Units::Real => 1e-9 * neurons * patterns,
        };
        if *schedule == Schedule::Synchronous {
            self.core_seconds[0] += per_trial * trials as f64;
        } else {
            self.core_seconds[1] += 3.0 * per_trial * trials as f64;
            self.asynchronous_trials += trials;
        }
    }

    pub fn cpu_seconds(&self) -> f64 {
        self.core_seconds.iter().sum::<f64>() / rayon::current_num_threads() as f64
    }

    /// Whether most of the work is in a few trials that a GPU cannot spread out.
    pub fn is_narrow(&self) -> bool {
        self.core_seconds[1] > self.core_seconds[0]
            && self.asynchronous_trials < FEWEST_ASYNCHRONOUS_TRIALS
    }
}
