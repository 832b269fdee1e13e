//! The GPU path under limits and faults, and the counts that decide its speed.

mod counts;
mod faults;
mod joining;
mod kernels;
mod limits;
mod sharing;
mod shortcuts;
mod streamed;
mod tampering;

use super::{Devices, Gpu};
use crate::backend::{Backend, Job};
use crate::verify::Case;
use std::sync::Arc;

const SYNCHRONOUS: &str = "kind = 'hopfield', update = 'synchronous'";

fn small_case() -> Case {
    Case::new(SYNCHRONOUS, 200, 20, 300).unwrap()
}

/// These GPUs take every job, and the CPU finishes what they cannot.
fn with_fallback(gpus: &[Arc<Gpu>]) -> Backend {
    Backend::on_devices(Devices::of(gpus.to_vec())).with_fallback()
}

fn job(id: usize, case: &Case) -> Job {
    Job { id, network: case.network().unwrap(), batch: case.batch() }
}
