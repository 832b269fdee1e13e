//! What a backend passes to its GPUs along with the jobs, and what it gets back if they all fail.

use super::engine::Engine;
use super::job::{Job, SettledJob};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::spelling::Spelling;
use crate::watch::Watch;
use std::sync::Arc;

/// Gives the CPU's engine for a network.
pub type Host<'a> = &'a (dyn Fn(&Arc<Network>) -> Result<Arc<dyn Engine>> + Sync);

/// One request to settle jobs on the GPUs.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "gpu"), expect(dead_code))]
pub struct Call<'a> {
    /// Takes each job that has run and passed its audit.
    pub done: &'a (dyn Fn(SettledJob) -> Result<()> + Sync),
    /// Takes each job that a sound device cannot run, because of its size or its numbers.
    pub misfit: &'a (dyn Fn(Job, GpuFault) -> Result<()> + Sync),
    /// The audit checks the GPUs against this.
    pub host: Host<'a>,
    pub largest_hebbian_matrix: usize,
    pub spelling: Spelling,
    pub watch: &'a Watch,
}

/// No GPU works any more.
pub struct Breakdown {
    /// That of the last one.
    pub fault: GpuFault,
    /// The jobs that were taken but not finished.
    pub unfinished: Vec<Job>,
}
