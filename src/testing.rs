//! What the unit tests share.

use crate::backend::gpu::{self, Adapter, Gpu, Limits};
use crate::backend::{Backend, Settled};
use crate::error::Result;
use crate::model::Network;
use crate::scenario::Settings;
use crate::state::{Matrix, States, Units};
use crate::stimulus::Batch;
use crate::stimulus::cues::{self, Cue};
use crate::verify::Case;
use crate::verify::compare::against_reference;
use proptest::test_runner::{Config, RngSeed};
use std::sync::{Arc, LazyLock, Mutex};

/// The best adapter of each graphics interface. There must be one, and one for each interface that
/// `HOPSWEEP_TEST_INTERFACES` lists, unless `HOPSWEEP_SKIP_GPU_TESTS=1` switches GPU tests off.
static ADAPTERS: LazyLock<Vec<Adapter>> = LazyLock::new(|| {
    if std::env::var("HOPSWEEP_SKIP_GPU_TESTS").as_deref() == Ok("1") {
        return Vec::new();
    }
    let mut adapters = gpu::adapters();
    assert!(
        !adapters.is_empty(),
        "no GPU adapter: run scripts/test, or set HOPSWEEP_SKIP_GPU_TESTS=1"
    );
    // GL comes last, so tests that need only one device leave it alone. Its devices share a context,
    // and wgpu gives up on one that has waited six seconds for it.
    adapters.sort_by_key(|adapter| (adapter.interface() == "gl", adapter.interface()));
    adapters.dedup_by_key(|adapter| adapter.interface());
    for wanted in
        std::env::var("HOPSWEEP_TEST_INTERFACES").unwrap_or_default().split_terminator(',')
    {
        assert!(
            adapters.iter().any(|adapter| adapter.interface() == wanted),
            "no {wanted} adapter"
        );
    }
    adapters
});

/// A device of its own on each adapter, under the limits that `limit` leaves.
pub fn private_devices(limit: impl Fn(Limits) -> Limits) -> Vec<Arc<Gpu>> {
    // Creating devices from several threads at once crashes some drivers (wgpu bug 10234).
    static OPENING: Mutex<()> = Mutex::new(());
    let _turn = OPENING.lock();
    ADAPTERS
        .iter()
        .map(|adapter| Arc::new(Gpu::open(adapter, limit(adapter.limits())).unwrap()))
        .collect()
}

pub fn on_device(gpu: Arc<Gpu>) -> Backend {
    Backend::on_devices(gpu::Devices::of([gpu]))
}

pub fn gpu_backends() -> Vec<Backend> {
    static SHARED: LazyLock<Vec<Arc<Gpu>>> = LazyLock::new(|| private_devices(|limits| limits));
    SHARED.iter().cloned().map(on_device).collect()
}

/// The CPU path and each GPU.
pub fn fast_backends() -> Vec<Backend> {
    [Backend::cpu()].into_iter().chain(gpu_backends()).collect()
}

pub fn all_backends() -> Vec<Backend> {
    [Backend::reference()].into_iter().chain(fast_backends()).collect()
}

pub fn matrix(rows: &[impl AsRef<[f64]>]) -> Matrix {
    Matrix::from_rows(rows[0].as_ref().len(), rows)
}

/// The model with these keys, having stored `patterns`.
pub fn network(keys: &str, patterns: &Matrix) -> Arc<Network> {
    Settings::stored(keys, patterns).unwrap()
}

pub fn settle(backend: &Backend, network: &Arc<Network>, cues: &Matrix) -> Settled {
    backend
        .prepare(network.clone())
        .settle(&Batch::of(States::from_values(cues.clone(), network.units), 1))
        .unwrap()
}

/// Property tests are seeded, so that they fail or pass alike on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_near(ours: f64, expected: f64, tolerance: f64) {
    assert!((ours - expected).abs() <= tolerance, "{ours} is not within {tolerance} of {expected}");
}

impl Cue {
    /// The cue that this key asks for, such as `cue.erase`.
    pub fn of_key(key: &str, amount: f64) -> Self {
        Self::new(cues::definition(key).unwrap(), amount)
    }
}

impl Case {
    pub fn settle(&self, backend: &Backend) -> Result<Settled> {
        backend.prepare(self.network()?).settle(&self.batch())
    }

    /// How `backend` differs from the CPU path over whole trials of a binary model, if it does.
    pub fn against_cpu(&self, backend: &Backend) -> Result<Option<String>> {
        if self.model.units() == Units::Real {
            return Ok(None);
        }
        let ours = self.settle(backend)?;
        let cpu = self.settle(&Backend::cpu())?;
        let differs = |&trial: &usize| {
            (ours.ends[trial], &ours.counts[trial]) != (cpu.ends[trial], &cpu.counts[trial])
                || ours.states.bits().row(trial) != cpu.states.bits().row(trial)
        };
        Ok((0..cpu.ends.len()).find(differs).map(|trial| {
            format!(
                "trial {trial} differs from the CPU's ({:?} against {:?})",
                ours.ends[trial], cpu.ends[trial]
            )
        }))
    }

    /// How `backend` differs from the reference after one step, if by more than it may.
    pub fn against_reference(&self, backend: &Backend) -> Result<Option<String>> {
        let case = self.one_step();
        against_reference(&case.network()?, &case.batch(), &case.settle(backend)?.states)
    }
}

/// Further keys of a sequence, each of which changes how it runs on its patterns.
pub const SEQUENCE_VARIANTS: [&str; 5] = [
    "",
    ", self_coupling = 0.04",
    ", self_coupling = 'learned'",
    ", threshold = 0.013",
    ", temperature = 0.4",
];
