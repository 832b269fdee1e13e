//! Choosing a backend, and carrying on with the CPU when an automatically chosen GPU fails.

use super::gpu::{Devices, Traffic};
use super::prepared::Cache;
use super::reference::Reference;
use super::streamed::Streamed;
use super::workload::{GPU_START_SECONDS, Workload};
use super::{Done, Engine, Job, KernelForm, Prepared, Watch, cpu};
use crate::error::{GpuFault, Result};
use crate::learning::hebb;
use crate::model::Network;
use crate::spelling::Spelling;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum BackendKind {
    Cpu,
    Gpu,
    Reference,
}

impl BackendKind {
    pub fn name(self) -> &'static str {
        match self {
            BackendKind::Cpu => "cpu",
            BackendKind::Gpu => "gpu",
            BackendKind::Reference => "reference",
        }
    }
}

/// Where trials run: on a GPU, on the tuned CPU path, or in the plain f64 reference code.
///
/// Opening a GPU takes a moment, so make one backend and use it for every network.
#[derive(Clone)]
pub struct Backend {
    /// `None` while `auto` has not seen the work.
    kind: Option<BackendKind>,
    devices: Arc<Devices>,
    falls_back: bool,
    watch: Watch,
    /// How its errors and warnings name a setting.
    pub(crate) spelling: Spelling,
    pub(crate) largest_hebbian_matrix: usize,
}

impl Backend {
    fn new(kind: Option<BackendKind>, devices: Devices, falls_back: bool) -> Self {
        let largest_hebbian_matrix = hebb::LARGEST_MATRIX;
        Self {
            kind,
            devices: Arc::new(devices),
            falls_back,
            watch: Watch::default(),
            spelling: Spelling::default(),
            largest_hebbian_matrix,
        }
    }

    /// The tuned CPU path. It uses rayon's global thread pool, by default all cores.
    pub fn cpu() -> Self {
        Self::new(Some(BackendKind::Cpu), Devices::auto(), false)
    }

    /// The equations as written, in f64. It is slow, and there to check the others.
    pub fn reference() -> Self {
        Self::new(Some(BackendKind::Reference), Devices::auto(), false)
    }

    /// The best adapter, even a software one. It never falls back to the CPU path.
    ///
    /// # Errors
    /// [`Error::Gpu`](crate::Error::Gpu) if there is no adapter or it does not open.
    pub fn gpu() -> Result<Self> {
        Self::on_adapter(None, Spelling::RUST)
    }

    /// Like [`Backend::gpu`], on the adapter with this index or with this text in its name, as
    /// `hopsweep devices` lists them. `"hardware"` is the best hardware GPU. Several indices, such as
    /// `"0,2"`, share each sweep, as do `"all"` hardware GPUs. If one of them fails the others finish.
    ///
    /// # Errors
    /// Also [`Error::Input`](crate::Error::Input) if no adapter matches.
    pub fn gpu_named(adapter: &str) -> Result<Self> {
        Self::on_adapter(Some(adapter), Spelling::RUST)
    }

    /// For each job, a hardware GPU if a brief timing shows it to be faster, else the CPU path. If the
    /// GPU fails, the next one or the CPU takes over and the results carry a warning.
    pub fn auto() -> Self {
        Self::choosing_among(Devices::auto())
    }

    /// Lets its errors and warnings name settings as the command or Python does.
    #[doc(hidden)]
    #[must_use]
    pub fn spelled(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// One line that names the device in use. For [`Backend::auto`] that is the one for large jobs.
    pub fn description(&self) -> String {
        let backend = self.for_work(Workload::LARGE).0;
        match backend.kind() {
            BackendKind::Gpu => format!("gpu: {}", backend.devices.description()),
            BackendKind::Cpu | BackendKind::Reference => backend.host_description(),
        }
    }

    fn host_description(&self) -> String {
        match self.host_kind() {
            BackendKind::Reference => "reference: plain f64".into(),
            BackendKind::Cpu | BackendKind::Gpu => {
                format!("cpu: {} threads", rayon::current_num_threads())
            }
        }
    }

    pub(crate) fn choosing_among(devices: Devices) -> Self {
        Self::new(None, devices, true)
    }

    /// [`Backend::gpu`] or [`Backend::gpu_named`], for the command or Python.
    #[doc(hidden)]
    pub fn on_adapter(adapter: Option<&str>, spelling: Spelling) -> Result<Self> {
        Ok(Self::on_devices(Devices::named(adapter)?).spelled(spelling))
    }

    pub(crate) fn on_devices(devices: Devices) -> Self {
        Self::new(Some(BackendKind::Gpu), devices, false)
    }

    /// Lets the CPU finish what the GPUs cannot.
    pub(crate) fn with_fallback(self) -> Self {
        Self { falls_back: true, ..self }
    }

    pub(crate) fn watched_by(&self, watch: &Watch) -> Self {
        Self { watch: watch.clone(), ..self.clone() }
    }

    /// What `auto` takes for this work, and why. Any other backend stays as it is.
    pub(crate) fn for_work(&self, workload: Workload) -> (Self, Option<String>) {
        if self.kind.is_some() {
            return (self.clone(), None);
        }
        let seconds = workload.cpu_seconds();
        let start = if self.devices.description().is_empty() { GPU_START_SECONDS } else { 0.01 };
        let too_short = || (BackendKind::Cpu, "the job is too short to gain from a GPU".into());
        let (kind, reason) = if seconds < start {
            too_short()
        } else if workload.is_narrow() {
            (BackendKind::Cpu, "a few trials that update in turn cannot fill a GPU".into())
        } else {
            match self.devices.speedup() {
                Ok(speedup) => (
                    BackendKind::Gpu,
                    format!("in a brief timing it was {speedup:.1} times as fast as the CPU"),
                ),
                Err(reason) => (BackendKind::Cpu, reason),
            }
        };
        (Self { kind: Some(kind), ..self.clone() }, Some(reason))
    }

    /// Where the next job would run, as far as is known.
    pub(crate) fn kind(&self) -> BackendKind {
        match self.kind {
            Some(BackendKind::Gpu) if self.falls_back && self.devices.description().is_empty() => {
                BackendKind::Cpu
            }
            kind => kind.unwrap_or(BackendKind::Cpu),
        }
    }

    fn host_kind(&self) -> BackendKind {
        if self.kind == Some(BackendKind::Reference) {
            BackendKind::Reference
        } else {
            BackendKind::Cpu
        }
    }

    /// The kind, if nothing else may stand in for it.
    pub(crate) fn named_kind(&self) -> Option<BackendKind> {
        self.kind.filter(|_| !self.falls_back)
    }

    /// Why a GPU is not in use.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.devices.warnings()
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn gpus(&self) -> Vec<Arc<super::gpu::Gpu>> {
        self.devices.working()
    }

    /// The GPUs' counts since the last call, if one has worked since.
    pub(crate) fn take_traffic(&self) -> Option<Traffic> {
        self.devices.take_traffic()
    }

    /// Nothing is built until the first batch runs.
    pub(crate) fn prepare(&self, network: Arc<Network>) -> Prepared {
        Prepared::new(self.clone(), network)
    }

    /// Takes jobs as it has room for them, and hands each to `done`, in any order. The first error
    /// ends it. No job may be empty.
    pub(crate) fn settle_all(
        &self,
        jobs: impl Iterator<Item = Job> + Send,
        done: impl FnMut(Done) -> Result<()> + Send,
    ) -> Result<()> {
        self.settle_with(&Cache::default(), jobs, done)
    }

    pub(super) fn settle_with(
        &self,
        cache: &Cache,
        jobs: impl Iterator<Item = Job> + Send,
        done: impl FnMut(Done) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut jobs, mut left, done) = (jobs.fuse(), Vec::new(), Mutex::new(done));
        let done = |finished| done.lock().unwrap_or_else(PoisonError::into_inner)(finished);
        let host = |network: &Arc<Network>| cache.on_host(self, network);
        let on_host = |job: Job, warning: Option<String>| {
            let started = Instant::now();
            let settled = host(&job.network)?.settle_watched(&job.batch, &self.watch);
            self.watch.check()?;
            let (backend, device, seconds) =
                (self.host_kind(), self.host_description(), started.elapsed().as_secs_f64());
            let warnings = self.warnings().into_iter().chain(warning).collect();
            done(Done { job, settled, backend, device, seconds, warnings })
        };
        if self.kind == Some(BackendKind::Gpu) {
            let misfit = |job, fault: GpuFault| match self.falls_back {
                true => on_host(job, Some(format!("{}; carrying on with the CPU", fault.cause()))),
                false => Err(fault.into()),
            };
            match self.devices.settle_all(
                &mut jobs,
                &done,
                &misfit,
                (&host, &cache.on_device, self.largest_hebbian_matrix, &self.watch),
            )? {
                None => return Ok(()),
                Some((_, unfinished)) if self.falls_back => left = unfinished,
                Some((fault, _)) => return Err(fault.into()),
            }
        }
        left.into_iter().chain(jobs).try_for_each(|job| on_host(job, None))
    }

    /// The reference's engine for the reference, else the CPU path's. A GPU keeps no path of a
    /// trial, so this traces for it too.
    pub(crate) fn on_host(&self, network: Arc<Network>) -> Result<Box<dyn Engine>> {
        if self.host_kind() == BackendKind::Reference {
            return Ok(Box::new(Reference::new(network)));
        }
        if network.is_streamed() {
            return Ok(Box::new(Streamed::new(network)));
        }
        Ok(cpu::load(KernelForm::of(&network, self.largest_hebbian_matrix)?, network))
    }
}

impl std::fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Backend").field(&self.description()).finish()
    }
}
