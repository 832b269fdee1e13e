//! The backends that a user can choose, and which side each lets run a job.

use super::cache::Cache;
use super::cpu;
use super::engine::Engine;
use super::gpu::{Devices, Traffic};
use super::job::BackendKind;
use super::placement::{Place, RealStep};
use super::queue::Fallback;
use super::reference::Reference;
use super::streamed::Streamed;
use crate::error::Result;
use crate::learning::hebb;
use crate::model::Network;
use crate::spelling::Spelling;
use crate::state::Units;
use std::sync::Arc;
use std::time::Duration;

/// `auto` looks for a GPU once the work has lasted this long. Opening one and compiling its kernels
/// takes about as long again, so shorter work would gain nothing.
const AUTO_DELAY: Duration = Duration::from_secs(1);

/// Where trials run: on a GPU, on the tuned CPU path, on both, or in the plain f64 reference code.
///
/// Opening a GPU takes a moment, so make one backend and use it for every network.
#[derive(Clone)]
pub struct Backend {
    mode: Mode,
    pub(super) devices: Arc<Devices>,
    /// How its errors and warnings name a setting.
    pub(crate) spelling: Spelling,
    /// A Hebbian network with more neurons runs on its patterns. Tests lower it.
    pub(crate) largest_hebbian_matrix: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Reference,
    Cpu,
    Gpu(Fallback),
    /// The CPU and the GPUs share the jobs of binary models.
    Shared {
        /// How long the CPU works alone.
        delay: Duration,
        real_models: Place,
    },
}

impl Backend {
    fn new(mode: Mode, devices: Devices) -> Self {
        Self {
            mode,
            devices: Arc::new(devices),
            spelling: Spelling::default(),
            largest_hebbian_matrix: hebb::LARGEST_MATRIX,
        }
    }

    /// The tuned CPU path. It uses rayon's global thread pool, by default all cores.
    pub fn cpu() -> Self {
        Self::new(Mode::Cpu, Devices::auto())
    }

    /// The equations as written, in f64. It is slow, and there to check the others.
    pub fn reference() -> Self {
        Self::new(Mode::Reference, Devices::auto())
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

    /// The CPU path and the best adapter, even a software one, share the trials of binary models. The
    /// results are the CPU's, also if the GPU fails. A real-valued model stays on the CPU, unless it is
    /// large and the GPU is a discrete one.
    ///
    /// # Errors
    /// As [`Backend::gpu`].
    pub fn both() -> Result<Self> {
        Ok(Self::gpu()?.beside_cpu())
    }

    /// Like [`Backend::both`], with the adapters of [`Backend::gpu_named`].
    ///
    /// # Errors
    /// As [`Backend::gpu_named`].
    pub fn both_named(adapter: &str) -> Result<Self> {
        Ok(Self::gpu_named(adapter)?.beside_cpu())
    }

    /// Starts on the CPU path. Once a sweep or a recall has lasted a second, a hardware GPU joins in as
    /// it does in [`Backend::both`]. If the GPU fails, the next one or the CPU takes over and the
    /// results carry a warning.
    pub fn auto() -> Self {
        Self::joined_by(Devices::auto(), AUTO_DELAY)
    }

    pub(crate) fn joined_by(devices: Devices, delay: Duration) -> Self {
        Self::new(Mode::Shared { delay, real_models: Place::Host }, devices)
    }

    /// [`Backend::gpu`] or [`Backend::gpu_named`], for the command or Python.
    pub(crate) fn on_adapter(adapter: Option<&str>, spelling: Spelling) -> Result<Self> {
        Ok(Self::on_devices(Devices::named(adapter, spelling)?).spelled(spelling))
    }

    pub(crate) fn on_devices(devices: Devices) -> Self {
        Self::new(Mode::Gpu(Fallback::None), devices)
    }

    /// Lets the CPU finish what these GPUs cannot.
    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn with_fallback(self) -> Self {
        Self { mode: Mode::Gpu(Fallback::Host), ..self }
    }

    /// Lets the CPU share the work with these GPUs.
    pub(crate) fn beside_cpu(self) -> Self {
        Self { mode: Mode::Shared { delay: Duration::ZERO, real_models: Place::Host }, ..self }
    }

    /// The same without its GPUs.
    pub(super) fn on_host_alone(&self) -> Self {
        let mode = if self.mode == Mode::Reference { Mode::Reference } else { Mode::Cpu };
        Self { mode, ..self.clone() }
    }

    /// Lets its errors and warnings name settings as the command or Python does.
    #[must_use]
    pub(crate) fn spelled(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// The backend for work whose largest real-valued network takes this step. Only a backend that shares
    /// its work has anything to decide.
    pub(crate) fn placed_for(&self, step: RealStep) -> Self {
        let is_shared = matches!(self.mode, Mode::Shared { .. });
        if is_shared && step.is_large() && self.devices.is_discrete(self.spelling) {
            let mode = Mode::Shared { delay: Duration::ZERO, real_models: Place::Gpu };
            return Self { mode, ..self.clone() };
        }
        self.clone()
    }

    pub(super) fn place_of(&self, units: Units) -> Place {
        match self.mode {
            Mode::Reference | Mode::Cpu => Place::Host,
            Mode::Gpu(_) => Place::Gpu,
            Mode::Shared { real_models, .. } if units == Units::Real => real_models,
            Mode::Shared { .. } => Place::Either,
        }
    }

    pub(super) fn fallback(&self) -> Fallback {
        match self.mode {
            Mode::Gpu(fallback) => fallback,
            Mode::Reference | Mode::Cpu | Mode::Shared { .. } => Fallback::Host,
        }
    }

    /// How long after the start of some work the GPUs come in. `None` if they never do.
    pub(crate) fn gpu_delay(&self) -> Option<Duration> {
        match self.mode {
            Mode::Reference | Mode::Cpu => None,
            Mode::Gpu(_) => Some(Duration::ZERO),
            Mode::Shared { delay, .. } => self.devices.may_have_any().then_some(delay),
        }
    }

    /// One line that names the devices in use. [`Backend::auto`] opens the GPU that would join it.
    pub fn description(&self) -> String {
        if self.kind() == BackendKind::Reference || self.mode == Mode::Cpu {
            return self.host_description();
        }
        match (self.devices.ready(self.spelling), self.mode) {
            (Err(_), _) => self.host_description(),
            (Ok(()), Mode::Gpu(_)) => self.gpu_description(),
            (Ok(()), _) => format!("{} and {}", self.host_description(), self.gpu_description()),
        }
    }

    /// Why no GPU can be used, if none can. It opens the one that would be.
    #[cfg(feature = "cli")]
    pub(crate) fn why_no_gpu(&self) -> Option<String> {
        self.devices.ready(self.spelling).err().map(|reason| reason.to_string())
    }

    /// The device of [`Self::kind`].
    pub(crate) fn device(&self) -> String {
        match self.kind() {
            BackendKind::Gpu => self.gpu_description(),
            BackendKind::Cpu | BackendKind::Reference => self.host_description(),
        }
    }

    fn gpu_description(&self) -> String {
        format!("gpu: {}", self.devices.description())
    }

    pub(crate) fn host_description(&self) -> String {
        match self.host_kind() {
            BackendKind::Reference => "reference: plain f64".into(),
            BackendKind::Cpu | BackendKind::Gpu => {
                format!("cpu: {} threads", rayon::current_num_threads())
            }
        }
    }

    /// The path whose results it gives. That is the one on which its real-valued models run, as binary
    /// ones give the same results on the CPU and on a GPU.
    pub(crate) fn kind(&self) -> BackendKind {
        let has_fallen_back = self.fallback() == Fallback::Host && !self.devices.may_have_any();
        if self.place_of(Units::Real) == Place::Gpu && !has_fallen_back {
            BackendKind::Gpu
        } else {
            self.host_kind()
        }
    }

    /// Where a job runs that no GPU takes.
    pub(super) fn host_kind(&self) -> BackendKind {
        if self.mode == Mode::Reference { BackendKind::Reference } else { BackendKind::Cpu }
    }

    /// The kind that the user has insisted on. It is `None` if the CPU may take over from a GPU.
    pub(crate) fn named_kind(&self) -> Option<BackendKind> {
        match self.mode {
            Mode::Reference | Mode::Cpu | Mode::Gpu(Fallback::None) => Some(self.kind()),
            Mode::Gpu(Fallback::Host) | Mode::Shared { .. } => None,
        }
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

    pub(super) fn cached_on_host(
        &self,
        cache: &Cache,
        network: &Arc<Network>,
    ) -> Result<Arc<dyn Engine>> {
        cache.on_host(network, || self.on_host(network.clone()))
    }

    /// The engine that runs this network on the host. A GPU keeps only the last state of a trial, so
    /// every backend traces trials with this.
    pub(crate) fn on_host(&self, network: Arc<Network>) -> Result<Box<dyn Engine>> {
        if self.mode == Mode::Reference {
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
