//! What a batch's result follows from, so that a later sweep can tell whether it would get the same.
//!
//! The *recipe* says which trials they are. The *arithmetic* says how they were computed, as far as
//! that can change a bit of them. A function of the user's own is known by its
//! [imprints](super::imprint), or else by the *version* that the user gives for it.

use crate::backend::BackendKind;
use crate::digest::Digest;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::simd;
use crate::state::Units;
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;
use sysinfo::{CpuRefreshKind, RefreshKind, System};

/// Raise this with any change that gives a trial another result, or adds to what is kept of it. The
/// folders of earlier builds are then no longer reused.
const REVISION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lineage {
    /// See [`Plan::recipe`].
    pub recipe: String,
    /// `None` if that is not known, as for a batch that an earlier release ran.
    pub arithmetic: Option<String>,
    /// Only a batch that depends on the user's functions has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
}

/// Gives the lineage of each batch of one sweep.
pub struct Lineages<'a> {
    plan: &'a Plan,
    version: Option<&'a str>,
    /// It is looked up only if some result depends on it.
    machine: OnceLock<String>,
}

impl<'a> Lineages<'a> {
    /// `version` is the user's label for their functions.
    pub fn new(plan: &'a Plan, version: Option<&'a str>) -> Self {
        Self { plan, version, machine: OnceLock::new() }
    }

    /// Of a batch that runs in this process, on this backend and device.
    pub fn of(&self, batch: &BatchId, backend: BackendKind, device: &str) -> Lineage {
        let arithmetic = Some(self.arithmetic(batch, backend, device));
        Lineage { arithmetic, ..self.without_arithmetic(batch) }
    }

    pub fn without_arithmetic(&self, batch: &BatchId) -> Lineage {
        let has_functions = !self.plan.points[batch.point].functions.is_empty();
        Lineage {
            recipe: self.plan.recipe(batch),
            arithmetic: None,
            version: self.version.filter(|_| has_functions).map(String::from),
        }
    }

    fn arithmetic(&self, batch: &BatchId, backend: BackendKind, device: &str) -> String {
        let model = &self.plan.points[batch.point].model;
        let trials_run_in = match backend {
            BackendKind::Reference => "the reference",
            _ if model.equations.is_exact() => return format!("exact-{REVISION}"),
            // Only the learning is in floating point, and that is done on the host.
            _ if model.units() != Units::Real => "integers",
            BackendKind::Cpu => "the CPU's floats",
            BackendKind::Gpu => device,
        };
        let program = format!("{} {REVISION}", env!("CARGO_PKG_VERSION"));
        let machine = self.machine.get_or_init(machine);
        Digest::default().text(trials_run_in).text(&program).text(machine).hex()
    }
}

/// Matrix products are cut to suit a processor's instructions and caches, and so round differently on
/// another. Identical nodes of a cluster count as one machine.
fn machine() -> String {
    let only_names = RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing());
    let system = System::new_with_specifics(only_names).ok();
    let brand = system.as_ref().and_then(|system| system.cpus().first()).map(|cpu| cpu.brand());
    let processor = brand.unwrap_or_default();
    format!("{} {} {processor} {:?}", std::env::consts::OS, std::env::consts::ARCH, simd::level())
}
