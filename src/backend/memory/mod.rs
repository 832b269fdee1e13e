//! Refuses what cannot fit in the memory that this process may use, before any of it is built.

mod allowance;
mod control_groups;

use super::job::BackendKind;
use crate::error::{Result, refuse};
use crate::model::{Model, Size};
use crate::threads;
use allowance::Allowance;
use std::sync::LazyLock;

const GIB: f64 = (1u64 << 30) as f64;

/// An estimate of a network's peak bytes.
pub fn needed(model: &Model, neurons: usize, patterns: usize, backend: BackendKind) -> f64 {
    let neurons = neurons as f64;
    let patterns = patterns as f64;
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

static ALLOWANCE: LazyLock<Allowance> = LazyLock::new(Allowance::find);

/// Finds out now how much memory may be used, which is otherwise done on first need.
pub fn find_allowance() {
    LazyLock::force(&ALLOWANCE);
}

/// Refuses `bytes` for `what`, with `remedy`, if they cannot be had.
pub fn check(bytes: f64, what: &str, remedy: &str) -> Result<()> {
    if bytes < GIB / 32.0 {
        return Ok(());
    }
    let needed = bytes / GIB;
    if bytes > ALLOWANCE.bytes {
        let allowed = ALLOWANCE.bytes / GIB;
        let grantor = ALLOWANCE.grantor;
        refuse!(
            "{what} need about {needed:.2} GiB of memory, and {grantor} {allowed:.2} GiB; {remedy}"
        );
    }
    // A limit on the address space shows only by asking. Pages that are never touched cost nothing.
    // Each thread's heap and stack take their share of it too, so the threads are started first.
    threads::ensure()?;
    let mut trial = Vec::<u8>::new();
    if trial.try_reserve_exact((bytes + GIB / 4.0) as usize).is_err() {
        refuse!(
            "{what} need about {needed:.2} GiB of memory, which the system refuses to this process; \
             raise `ulimit -v`, or {remedy}"
        );
    }
    std::hint::black_box(&trial);
    Ok(())
}

/// Whether so many `bytes` can be had.
pub fn fits(bytes: f64) -> bool {
    check(bytes, "", "").is_ok()
}

pub fn check_network(bytes: f64, neurons: usize, patterns: usize, remedy: &str) -> Result<()> {
    check(bytes, &format!("{neurons} neurons and {patterns} patterns"), remedy)
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;
    use std::time::Duration;

    #[test]
    fn a_check_does_not_wait_for_a_busy_worker() {
        let (started, is_busy) = channel();
        let (checked, is_checked) = channel();
        let (waited, outcome) = channel();
        rayon::spawn(move || {
            started.send(()).unwrap();
            // The time limit only turns a deadlock into a failure.
            waited.send(is_checked.recv_timeout(Duration::from_secs(60))).unwrap();
        });
        is_busy.recv().unwrap();
        super::check(super::GIB / 16.0, "the patterns", "use fewer").unwrap();
        let _ = checked.send(());
        assert_eq!(outcome.recv().unwrap(), Ok(()));
    }
}
