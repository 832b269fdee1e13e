//! Choosing a backend, and carrying on with the CPU when an automatically chosen GPU fails.

use super::gpu::{self, Gpu};
use super::reference::Reference;
use super::{Done, Engine, Job, KernelForm, Prepared, cpu};
use crate::error::{Error, GpuFault, Result};
use crate::learning::hebb::{self, Hebb};
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::model::{Model, Network};
use crate::state::Units;
use crate::stimulus::cues::Cue;
use crate::stimulus::patterns::{Activity, Drawing};
use std::sync::{Arc, OnceLock};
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
    kind: BackendKind,
    pub(super) gpu: Option<Arc<Gpu>>,
    pub(super) falls_back: bool,
    /// Why the GPU is no longer used.
    pub(super) failure: Arc<OnceLock<String>>,
    pub(crate) largest_hebbian_matrix: usize,
}

/// The warning that the CPU takes over after `error`.
pub(super) fn fallback_warning(error: &Error) -> String {
    let cause = error.to_string();
    let cause = cause.rsplit_once(';').map_or(&cause[..], |(cause, _remedy)| cause);
    format!("{cause}; carrying on with the CPU")
}

/// A quick test before `auto` trusts an adapter. Its rows are long enough to occupy every thread.
fn check_briefly(backend: &Backend) -> Result<()> {
    let (rule, schedule) = (Arc::new(Hebb), Schedule::Synchronous);
    let equations = Arc::new(Hopfield { rule, schedule, self_coupling: 0.0, temperature: 0.0 });
    let drawing = Drawing { activity: Activity::Fair, correlation: 0.0 };
    let patterns = Arc::new(drawing.draw((1, 0), 521, 0..70, Units::PlusMinus));
    let batch = Cue::Overlap(0.6).batch(&patterns, Units::PlusMinus, (1, 0), 0..8);
    let network = Arc::new(Model { equations, max_steps: 100 }.store(patterns, None)?);
    if backend.prepare(network.clone()).settle(&batch)? != backend.on_host(network)?.settle(&batch)
    {
        return Err(GpuFault::Driver("in a check, its trials differ from the CPU's".into()).into());
    }
    Ok(())
}

impl Backend {
    fn new(kind: BackendKind, gpu: Option<Arc<Gpu>>, falls_back: bool) -> Self {
        let largest_hebbian_matrix = hebb::LARGEST_MATRIX;
        Self { kind, gpu, falls_back, failure: Arc::default(), largest_hebbian_matrix }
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
        match hardware {
            Some(adapter) => Self::with_fallback(adapter.open().map(Arc::new)),
            None => Self::new(BackendKind::Cpu, None, true),
        }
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
            opened.and_then(|gpu| check_briefly(&Self::on_device(gpu.clone())).map(|()| gpu));
        match checked {
            Ok(gpu) => Self::new(BackendKind::Gpu, Some(gpu), true),
            Err(error) => {
                let backend = Self::new(BackendKind::Cpu, None, true);
                backend.failure.get_or_init(|| fallback_warning(&error));
                backend
            }
        }
    }

    pub(crate) fn kind(&self) -> BackendKind {
        if self.failure.get().is_some() { BackendKind::Cpu } else { self.kind }
    }

    pub(crate) fn working_gpu(&self) -> Option<&Arc<Gpu>> {
        self.gpu.as_ref().filter(|_| self.kind() == BackendKind::Gpu)
    }

    /// The kind, unless `auto` chose it.
    pub(crate) fn named_kind(&self) -> Option<BackendKind> {
        (!self.falls_back).then_some(self.kind)
    }

    /// Why the GPU that `auto` would take is not in use.
    pub(crate) fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.failure.get().cloned())
    }

    /// Nothing is built until the first batch runs.
    pub(crate) fn prepare(&self, network: Arc<Network>) -> Prepared {
        Prepared::new(self.clone(), network)
    }

    /// Takes jobs as it has room for them, and hands each to `done`, in any order. The first error
    /// ends it.
    pub(crate) fn settle_all(
        &self,
        jobs: impl Iterator<Item = Job> + Send,
        mut done: impl FnMut(Done) -> Result<()> + Send,
    ) -> Result<()> {
        let mut current: Option<Prepared> = None;
        for job in jobs {
            let started = Instant::now();
            current.take_if(|prepared| !Arc::ptr_eq(prepared.network(), &job.network));
            let prepared = current.get_or_insert_with(|| self.prepare(job.network.clone()));
            let settled = prepared.settle(&job.batch)?;
            let (backend, warnings) = (prepared.kind(), prepared.warnings());
            let (device, seconds) = (self.description_of(backend), started.elapsed().as_secs_f64());
            done(Done { job, settled, backend, device, seconds, warnings })?;
        }
        Ok(())
    }

    /// The reference's engine for the reference, else the CPU path's. A GPU keeps no path of a
    /// trial, so this traces for it too.
    pub(crate) fn on_host(&self, network: Arc<Network>) -> Result<Box<dyn Engine>> {
        if self.kind == BackendKind::Reference {
            return Ok(Box::new(Reference::new(network)));
        }
        Ok(cpu::load(KernelForm::of(&network, self.largest_hebbian_matrix)?, network))
    }
}

impl std::fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Backend").field(&self.description()).finish()
    }
}
