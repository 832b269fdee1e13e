//! What a backend gives its GPUs for one sweep or one recall.

use super::engine::Engine;
use super::gpu::Kept;
use super::queue::Queue;
use crate::error::Result;
use crate::model::Network;
use crate::spelling::Spelling;
use crate::watch::Watch;
use std::sync::Arc;

/// Gives the CPU's engine for a network.
pub type Host = Arc<dyn Fn(&Arc<Network>) -> Result<Arc<dyn Engine>> + Send + Sync>;

pub struct Assignment<'a> {
    pub queue: &'a Queue,
    /// The trials that will be offered, as far as is known. The host may run some of them.
    pub expected_trials: u64,
    /// The audit checks the GPUs against this.
    pub host: Host,
    /// The networks that an earlier shift left on a device.
    pub kept: &'a Kept,
    /// How many threads may work for the GPUs on the host, besides those that feed them.
    pub threads: usize,
    pub largest_hebbian_matrix: usize,
    pub spelling: Spelling,
    /// Is stopped when the work is over or cancelled.
    pub watch: Watch,
}
