//! Choosing a backend, and carrying on with the CPU when an automatically chosen GPU fails.

use super::cache::Cache;
use super::call::{Breakdown, Call};
use super::cpu;
use super::engine::Engine;
use super::gpu::{Devices, Traffic};
use super::job::{BackendKind, Job, SettledJob};
use super::reason::Reason;
use super::reference::Reference;
use super::streamed::Streamed;
use super::workload::{GPU_START_SECONDS, Workload};
use crate::error::{GpuFault, Result};
use crate::learning::hebb;
use crate::model::Network;
use crate::spelling::Spelling;
use crate::watch::Watch;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// Where trials run: on a GPU, on the tuned CPU path, or in the plain f64 reference code.
///
/// Opening a GPU takes a moment, so make one backend and use it for every network.
#[derive(Clone)]
pub struct Backend {
    /// `None` while `auto` has not seen the work.
    kind: Option<BackendKind>,
    devices: Arc<Devices>,
    /// Whether the CPU finishes what the GPUs cannot.
    falls_back: bool,
    watch: Watch,
    /// How its errors and warnings name a setting.
    pub(crate) spelling: Spelling,
    /// A Hebbian network with more neurons runs on its patterns. Tests lower it.
    pub(crate) largest_hebbian_matrix: usize,
}

/// The backend for some work.
pub struct Choice {
    pub backend: Backend,
    /// Why `auto` took it. `None` if the user had named it.
    pub reason: Option<Reason>,
}

impl Backend {
    fn new(kind: Option<BackendKind>, devices: Devices) -> Self {
        Self {
            kind,
            devices: Arc::new(devices),
            falls_back: false,
            watch: Watch::default(),
            spelling: Spelling::default(),
            largest_hebbian_matrix: hebb::LARGEST_MATRIX,
        }
    }

    /// The tuned CPU path. It uses rayon's global thread pool, by default all cores.
    pub fn cpu() -> Self {
        Self::new(Some(BackendKind::Cpu), Devices::auto())
    }

    /// The equations as written, in f64. It is slow, and there to check the others.
    pub fn reference() -> Self {
        Self::new(Some(BackendKind::Reference), Devices::auto())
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
    #[must_use]
    pub(crate) fn spelled(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// One line that names the device in use. For [`Backend::auto`] that is the one for large jobs.
    pub fn description(&self) -> String {
        let backend = self.choose_for(Workload::LARGE).backend;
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
        Self::new(None, devices).with_fallback()
    }

    /// [`Backend::gpu`] or [`Backend::gpu_named`], for the command or Python.
    pub(crate) fn on_adapter(adapter: Option<&str>, spelling: Spelling) -> Result<Self> {
        Ok(Self::on_devices(Devices::named(adapter, spelling)?).spelled(spelling))
    }

    pub(crate) fn on_devices(devices: Devices) -> Self {
        Self::new(Some(BackendKind::Gpu), devices)
    }

    /// Lets the CPU finish what the GPUs cannot.
    pub(crate) fn with_fallback(self) -> Self {
        Self { falls_back: true, ..self }
    }

    pub(crate) fn watched_by(&self, watch: &Watch) -> Self {
        Self { watch: watch.clone(), ..self.clone() }
    }

    /// What `auto` takes for this work. Any other backend stays as it is.
    pub(crate) fn choose_for(&self, workload: Workload) -> Choice {
        if self.kind.is_some() {
            return Choice { backend: self.clone(), reason: None };
        }
        let choice = |kind, reason| Choice {
            backend: Self { kind: Some(kind), ..self.clone() },
            reason: Some(reason),
        };
        match self.gpu_speedup(workload) {
            Ok(speedup) => {
                let cause =
                    format!("in a brief timing it was {speedup:.1} times as fast as the CPU");
                choice(BackendKind::Gpu, Reason::because(cause))
            }
            Err(reason) => choice(BackendKind::Cpu, reason),
        }
    }

    /// How many times as fast as the CPU a GPU is, or why none should take this work.
    fn gpu_speedup(&self, workload: Workload) -> Result<f64, Reason> {
        let start_seconds = if self.has_working_gpu() { 0.01 } else { GPU_START_SECONDS };
        if workload.cpu_seconds() < start_seconds {
            return Err(Reason::because("the job is too short to gain from a GPU"));
        }
        if workload.is_narrow() {
            return Err(Reason::because("a few trials that update in turn cannot fill a GPU"));
        }
        self.devices.speedup(self.spelling)
    }

    fn has_working_gpu(&self) -> bool {
        !self.devices.description().is_empty()
    }

    /// Where the next job would run, as far as is known.
    pub(crate) fn kind(&self) -> BackendKind {
        match self.kind {
            Some(BackendKind::Gpu) if self.falls_back && !self.has_working_gpu() => {
                BackendKind::Cpu
            }
            Some(kind) => kind,
            None => BackendKind::Cpu,
        }
    }

    /// Where a job runs that no GPU takes.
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

    /// Takes jobs as it has room for them, and hands each to `done`, in any order. The first error
    /// ends it. No job may be empty.
    pub(crate) fn settle_all(
        &self,
        jobs: impl Iterator<Item = Job> + Send,
        done: impl FnMut(SettledJob) -> Result<()> + Send,
    ) -> Result<()> {
        self.settle_with(&Cache::default(), jobs, done)
    }

    pub(super) fn settle_with(
        &self,
        cache: &Cache,
        jobs: impl Iterator<Item = Job> + Send,
        done: impl FnMut(SettledJob) -> Result<()> + Send,
    ) -> Result<()> {
        let mut jobs = jobs.fuse();
        // Each GPU has a thread of its own, so they take turns to hand on their jobs.
        let done = Mutex::new(done);
        let done = |settled| done.lock().unwrap_or_else(PoisonError::into_inner)(settled);
        let mut left_by_gpus = Vec::new();
        if self.kind == Some(BackendKind::Gpu) {
            left_by_gpus = self.settle_on_gpus(cache, &mut jobs, &done)?;
        }
        for job in left_by_gpus.into_iter().chain(jobs) {
            done(self.settle_on_host(cache, job)?)?;
        }
        Ok(())
    }

    /// Runs jobs until none is left, or until every GPU has failed. If the CPU may then carry on, it
    /// returns the jobs that they had taken but not finished.
    fn settle_on_gpus(
        &self,
        cache: &Cache,
        jobs: &mut (dyn Iterator<Item = Job> + Send),
        done: &(dyn Fn(SettledJob) -> Result<()> + Sync),
    ) -> Result<Vec<Job>> {
        let misfit = |job, fault: GpuFault| {
            if !self.falls_back {
                return Err(fault.into());
            }
            let mut settled = self.settle_on_host(cache, job)?;
            settled.warnings.push(format!("{}; carrying on with the CPU", fault.cause()));
            done(settled)
        };
        let call = Call {
            done,
            misfit: &misfit,
            host: &|network| self.cached_on_host(cache, network),
            largest_hebbian_matrix: self.largest_hebbian_matrix,
            spelling: self.spelling,
            watch: &self.watch,
        };
        match self.devices.settle_all(jobs, call, &cache.on_device)? {
            None => Ok(Vec::new()),
            Some(Breakdown { unfinished, .. }) if self.falls_back => Ok(unfinished),
            Some(Breakdown { fault, .. }) => Err(fault.into()),
        }
    }

    fn settle_on_host(&self, cache: &Cache, job: Job) -> Result<SettledJob> {
        let started = Instant::now();
        let settled =
            self.cached_on_host(cache, &job.network)?.settle_watched(&job.batch, &self.watch);
        self.watch.check()?;
        Ok(SettledJob {
            job,
            settled,
            backend: self.host_kind(),
            device: self.host_description(),
            seconds: started.elapsed().as_secs_f64(),
            warnings: self.warnings(),
        })
    }

    pub(super) fn cached_on_host(
        &self,
        cache: &Cache,
        network: &Arc<Network>,
    ) -> Result<Arc<dyn Engine>> {
        cache.on_host(network, || self.on_host(network.clone()))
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
        cpu::load(network, self.largest_hebbian_matrix, self.spelling)
    }
}

impl std::fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Backend").field(&self.description()).finish()
    }
}
