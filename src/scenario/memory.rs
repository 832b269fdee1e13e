//! Refuses a network that cannot fit in this machine's memory, before any of it is built.

use super::Plan;
use crate::backend::BackendKind;
use crate::backend::exact::{LARGEST_HEBBIAN_MATRIX, synapses};
use crate::error::{Result, refuse};
use crate::model::hopfield::{Hopfield, Rule};
use crate::model::{Kind, Model};
use crate::state::Units;

const GIB: f64 = (1u64 << 30) as f64;

/// An estimate of the peak, counting the next network, which is learned while this one runs.
fn bytes_needed(model: &Model, neurons: usize, patterns: usize, backend: BackendKind) -> f64 {
    let (n, p) = (neurons as f64, patterns as f64);
    let packed = 4.0 * (n + 512.0) * (p + 512.0) / 8.0;
    let per_synapse = match &model.kind {
        Kind::Dense(_) => return packed,
        Kind::Product(_) | Kind::Softmax(_) => return 56.0 * n * p + 16_384.0 * p,
        _ if backend == BackendKind::Reference => 32.0,
        Kind::Sparse(sparse) => {
            let weight = if sparse.sigmoid.is_some_and(synapses::is_narrow) { 2.0 } else { 4.0 };
            weight + if sparse.depression.is_some() { 2.0 } else { 0.0 }
        }
        Kind::Hopfield(Hopfield { rule: Rule::Hebb, .. }) if neurons > LARGEST_HEBBIAN_MATRIX => {
            0.0
        }
        Kind::Hopfield(Hopfield { rule: Rule::Hebb, .. }) => 2.0,
        Kind::Hopfield(_) | Kind::Threshold(_) | Kind::Ndram(_) => 28.0,
    };
    let learns_in_floats = per_synapse > 6.0 || model.units() == Units::Real;
    // A threshold trial keeps every state, to find cycles of any length.
    let history = if matches!(model.kind, Kind::Threshold(_)) {
        f64::from(model.max_steps) * (n / 8.0 + 128.0)
    } else {
        0.0
    };
    per_synapse * n * n + packed + history + if learns_in_floats { 32.0 * n * p } else { 0.0 }
}

/// The machine's memory, or the container's limit if that is lower.
fn memory_size() -> f64 {
    let Ok(mut system) = sysinfo::System::new() else { return f64::INFINITY };
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    match system.total_memory().min(limit) {
        0 => f64::INFINITY,
        bytes => bytes as f64,
    }
}

fn check_bytes(needed: f64, neurons: usize, patterns: usize) -> Result<()> {
    if needed > GIB / 4.0 && needed > memory_size() {
        refuse!(
            "{neurons} neurons and {patterns} patterns need about {:.1} GiB of memory, and this \
             machine has {:.1} GiB; lower `neurons` or `patterns.count`",
            needed / GIB,
            memory_size() / GIB
        );
    }
    Ok(())
}

pub fn check_memory(
    model: &Model,
    neurons: usize,
    patterns: usize,
    backend: BackendKind,
) -> Result<()> {
    check_bytes(bytes_needed(model, neurons, patterns, backend), neurons, patterns)
}

impl Plan {
    pub fn check_memory(&self, backend: BackendKind) -> Result<()> {
        let needs = self.points.iter().map(|point| {
            let (neurons, patterns) = (point.patterns.neurons, point.patterns.count);
            (bytes_needed(&point.model, neurons, patterns, backend), neurons, patterns)
        });
        let (needed, neurons, patterns) =
            needs.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        check_bytes(needed, neurons, patterns).map_err(|error| error.at(&self.size_origin))
    }
}
