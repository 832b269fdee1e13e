//! Choosing a backend, and carrying on with the CPU when an automatically chosen GPU fails.

use super::exact::{Circuit, LARGEST_HEBBIAN_MATRIX};
use super::gpu::{self, Gpu};
use super::reference::Reference;
use super::{Batch, Engine, Settled, Tracer, cpu, verify};
use crate::error::{Error, GpuFault, Result};
use crate::model::Network;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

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
pub struct Backend {
    kind: BackendKind,
    gpu: Option<Arc<Gpu>>,
    falls_back: bool,
    gpu_failed: AtomicBool,
    warnings: Mutex<Vec<String>>,
    pub(crate) largest_hebbian_matrix: usize,
}

impl Backend {
    fn new(kind: BackendKind, gpu: Option<Arc<Gpu>>, falls_back: bool) -> Self {
        let (gpu_failed, warnings) = Default::default();
        let largest_hebbian_matrix = LARGEST_HEBBIAN_MATRIX;
        Self { kind, gpu, falls_back, gpu_failed, warnings, largest_hebbian_matrix }
    }

    /// The tuned CPU path. It uses rayon's global thread pool, by default all cores.
    pub fn cpu() -> Self {
        Self::new(BackendKind::Cpu, None, false)
    }

    /// The equations as written, in f64. It is slow, and there to check the others.
    pub fn reference() -> Self {
        Self::new(BackendKind::Reference, None, false)
    }

    /// The best adapter, even a software one. It never falls back to the CPU path.
    ///
    /// # Errors
    /// [`Error::Gpu`] if there is no adapter or it does not open.
    pub fn gpu() -> Result<Self> {
        Self::on_adapter(None)
    }

    /// Like [`Backend::gpu`], on the adapter with this index or with this text in its name, as
    /// `hopsweep devices` lists them.
    ///
    /// # Errors
    /// Also [`Error::Input`] if no adapter matches.
    pub fn gpu_named(adapter: &str) -> Result<Self> {
        Self::on_adapter(Some(adapter))
    }

    /// A hardware GPU that passes a brief check, else the CPU path. If the GPU fails later, the CPU
    /// takes over and the results carry a warning.
    pub fn auto() -> Self {
        let hardware = gpu::adapters().into_iter().find(|adapter| !adapter.is_software());
        hardware.map_or_else(Self::cpu, |adapter| Self::with_fallback(adapter.open().map(Arc::new)))
    }

    /// One line that names the device in use.
    pub fn description(&self) -> String {
        self.description_of(self.kind())
    }

    pub(crate) fn description_of(&self, kind: BackendKind) -> String {
        match (kind, &self.gpu) {
            (BackendKind::Gpu, Some(gpu)) => format!("gpu: {}", gpu.description()),
            (BackendKind::Reference, _) => "reference: plain f64".into(),
            _ => format!("cpu: {} threads", rayon::current_num_threads()),
        }
    }

    pub(crate) fn on_adapter(adapter: Option<&str>) -> Result<Self> {
        Ok(Self::on_device(Arc::new(gpu::select(adapter)?.open()?)))
    }

    pub(crate) fn on_device(gpu: Arc<Gpu>) -> Self {
        Self::new(BackendKind::Gpu, Some(gpu), false)
    }

    /// Uses the GPU if it opened and agrees with the CPU on a small case.
    pub(crate) fn with_fallback(opened: Result<Arc<Gpu>>) -> Self {
        let checked =
            opened.and_then(|gpu| verify::briefly(&Self::on_device(gpu.clone())).map(|()| gpu));
        match checked {
            Ok(gpu) => Self::new(BackendKind::Gpu, Some(gpu), true),
            Err(error) => {
                let backend = Self::cpu();
                backend.warn(&error);
                backend
            }
        }
    }

    pub(crate) fn kind(&self) -> BackendKind {
        if self.gpu_failed.load(Ordering::Relaxed) { BackendKind::Cpu } else { self.kind }
    }

    pub(crate) fn working_gpu(&self) -> Option<&Arc<Gpu>> {
        self.gpu.as_ref().filter(|_| self.kind() == BackendKind::Gpu)
    }

    fn warn(&self, error: &Error) {
        let cause = error.to_string();
        let cause = cause.rsplit_once(';').map_or(&cause[..], |(cause, _remedy)| cause);
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.push(format!("{cause}; carrying on with the CPU"));
    }

    /// The warnings since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Nothing is built until the first batch runs.
    pub(crate) fn runner(&self, network: Arc<Network>) -> Runner<'_> {
        Runner { backend: self, network, kind: self.kind(), engine: None }
    }

    /// An engine that records whole trials. A GPU keeps no path, so its CPU twin stands in.
    pub(crate) fn tracer(&self, network: Arc<Network>) -> Result<Box<dyn Tracer>> {
        if self.kind == BackendKind::Reference {
            return Ok(Box::new(Reference::new(network)));
        }
        Ok(cpu::load(self.circuit(&network)?, network))
    }

    fn circuit(&self, network: &Network) -> Result<Option<Circuit>> {
        Circuit::new(network, self.largest_hebbian_matrix)
    }
}

impl std::fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Backend").field(&self.description()).finish()
    }
}

/// Runs batches on one network.
pub struct Runner<'a> {
    backend: &'a Backend,
    network: Arc<Network>,
    kind: BackendKind,
    engine: Option<Box<dyn Engine>>,
}

impl Runner<'_> {
    /// The backend that ran the latest batch.
    pub fn kind(&self) -> BackendKind {
        self.kind
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn settle(&mut self, batch: &Batch) -> Result<Settled> {
        match self.attempt(batch) {
            Err(Error::Gpu(fault)) if self.backend.falls_back => {
                // A network that does not fit says nothing against the device; smaller ones may
                // follow.
                if !matches!(
                    fault,
                    GpuFault::TooLarge(_) | GpuFault::Imprecise(_) | GpuFault::OutOfMemory
                ) {
                    self.backend.gpu_failed.store(true, Ordering::Relaxed);
                }
                self.backend.warn(&fault.into());
                (self.kind, self.engine) = (BackendKind::Cpu, None);
                self.attempt(batch)
            }
            result => result,
        }
    }

    fn attempt(&mut self, batch: &Batch) -> Result<Settled> {
        let (backend, network) = (self.backend, self.network.clone());
        let engine = match (self.engine.take(), &backend.gpu) {
            (Some(engine), _) => engine,
            (None, Some(gpu)) if self.kind == BackendKind::Gpu => {
                gpu::load(gpu, backend.circuit(&network)?, network)?
            }
            (None, _) => backend.tracer(network)?,
        };
        self.engine.insert(engine).settle(batch)
    }
}
