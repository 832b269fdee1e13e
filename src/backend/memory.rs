//! Refuses what cannot fit in this machine's memory, before any of it is built.

use super::BackendKind;
use crate::error::{Result, refuse};
use crate::model::{Model, Size};

const GIB: f64 = (1u64 << 30) as f64;

/// An estimate of a network's peak bytes.
pub fn needed(model: &Model, neurons: usize, patterns: usize, backend: BackendKind) -> f64 {
    let (neurons, patterns) = (neurons as f64, patterns as f64);
    let size = Size { neurons, patterns, max_steps: model.max_steps.into() };
    // Bit-packed patterns, by pattern and by unit, of this network and the next.
    let packed = 4.0 * (neurons + 512.0) * (patterns + 512.0) / 8.0;
    let has_f64_matrix = backend == BackendKind::Reference && model.equations.has_weights();
    let matrix = if has_f64_matrix { for_weights(neurons, patterns) } else { 0.0 };
    packed + model.equations.memory(size).max(matrix)
}

/// The peak bytes of making the weights in f64.
pub fn for_weights(neurons: f64, patterns: f64) -> f64 {
    32.0 * neurons * (neurons + patterns)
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

/// Refuses `bytes` for `what`, with `remedy`, if they cannot be had.
pub fn check(bytes: f64, what: &str, remedy: &str) -> Result<()> {
    if bytes < GIB / 4.0 {
        return Ok(());
    }
    let (needed, size) = (bytes / GIB, memory_size() / GIB);
    if needed > size {
        refuse!(
            "{what} need about {needed:.1} GiB of memory, and this machine has {size:.1} GiB; {remedy}"
        );
    }
    // A limit on the address space shows only by asking. Pages that are never touched cost nothing.
    let mut trial = Vec::<u8>::new();
    if trial.try_reserve_exact(bytes as usize).is_err() {
        refuse!(
            "{what} need about {needed:.1} GiB of memory, which the system refuses to this process; {remedy}"
        );
    }
    std::hint::black_box(&trial);
    Ok(())
}

pub fn check_network(bytes: f64, neurons: usize, patterns: usize) -> Result<()> {
    let what = format!("{neurons} neurons and {patterns} patterns");
    check(bytes, &what, "lower `neurons` or `patterns.count`")
}
