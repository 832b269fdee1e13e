//! Backends settle cues on networks. They know nothing of files or scenarios.

mod choice;
pub mod cpu;
#[cfg_attr(not(feature = "gpu"), path = "no_gpu.rs")]
pub mod gpu;
pub mod integer;
pub mod memory;
mod prepared;
pub mod reference;
pub mod streamed;
#[cfg(test)]
mod tests;
mod workload;

pub use crate::watch::Watch;
pub use choice::{Backend, BackendKind};
pub use prepared::Prepared;
pub use workload::Workload;

use crate::error::Result;
use crate::learning::Weights;
use crate::model::ending::End;
use crate::model::{Dynamics, Network, ndram, product, softmax};
use crate::state::{States, Units};
use crate::stimulus::Batch;
use integer::IntegerNetwork;
use std::sync::Arc;

/// A batch and the network that it runs on.
#[derive(Clone)]
pub struct Job {
    /// The caller's own number for it.
    pub id: usize,
    pub network: Arc<Network>,
    pub batch: Batch,
}

impl Job {
    /// Roughly the host's memory that it keeps in use, with its results.
    pub fn bytes(&self) -> usize {
        let (network, neurons) = (&self.network, self.network.neurons());
        let bits = if network.units == Units::Real { 64 } else { 1 };
        let weights = network.kept_weights();
        let rows = network.patterns.stored_rows() + (2 + network.count_bits()) * self.batch.len();
        rows * (neurons * bits / 8 + 64) + 8 * weights
    }
}

/// A job with its results.
pub struct Done {
    pub job: Job,
    pub settled: Settled,
    pub backend: BackendKind,
    pub device: String,
    pub seconds: f64,
    /// Why it did not run where it should have.
    pub warnings: Vec<String>,
}

/// The results of a batch, in its order.
#[derive(Debug, PartialEq)]
pub struct Settled {
    pub states: States,
    pub ends: Vec<End>,
    /// With a burn-in, the steps after it in which each unit was active, as
    /// [`count_up`](crate::state::bits::count_up) keeps them. Else each is empty.
    pub counts: Vec<Vec<u64>>,
}

impl Settled {
    /// With no counts.
    pub fn new(states: States, ends: Vec<End>) -> Self {
        Self { states, counts: vec![Vec::new(); ends.len()], ends }
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            states: self.states.select(rows.iter().copied()),
            ends: rows.iter().map(|&row| self.ends[row]).collect(),
            counts: rows.iter().map(|&row| self.counts[row].clone()).collect(),
        }
    }

    pub fn append(&mut self, more: Settled) {
        self.states.append(&more.states);
        self.ends.extend(more.ends);
        self.counts.extend(more.counts);
    }
}

/// A network that is ready to run on the host.
pub trait Engine: Send + Sync {
    /// It returns early once `watch` is stopped, and its results then mean nothing.
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled;

    fn settle(&self, batch: &Batch) -> Settled {
        self.settle_watched(batch, &Watch::default())
    }

    /// Every state of one trial, from the cue to the result.
    fn path(&self, batch: &Batch, trial: usize) -> States;
}

/// A network in the form that the CPU and GPU kernels take.
pub enum KernelForm {
    Integer(IntegerNetwork),
    Real(RealNetwork),
}

#[derive(Clone)]
pub enum RealNetwork {
    Ndram(Arc<ndram::Stored>),
    Softmax(Arc<softmax::Stored>),
    Product(Arc<product::Stored>),
}

impl KernelForm {
    /// A Hebbian network larger than `largest_hebbian_matrix` runs on its patterns.
    pub fn of(network: &Network, largest_hebbian_matrix: usize) -> Result<Self> {
        let patterns = &network.patterns;
        Ok(match &network.dynamics {
            Dynamics::Sparse(stored) => {
                Self::Integer(IntegerNetwork::sparse(stored, patterns.bits())?)
            }
            Dynamics::Hopfield(stored) => Self::Integer(match &stored.couplings {
                Weights::Matrix(couplings) => IntegerNetwork::listed_hopfield(stored, couplings)?,
                Weights::Duals(duals) => IntegerNetwork::factored(stored, duals, patterns.bits()),
                Weights::Hebbian => {
                    IntegerNetwork::hebbian(stored, patterns.bits(), largest_hebbian_matrix)
                }
            }),
            Dynamics::Threshold(stored) => Self::Integer(IntegerNetwork::threshold(stored)?),
            Dynamics::Dense(model) => Self::Integer(IntegerNetwork::dense(model, patterns.bits())),
            Dynamics::Ndram(stored) => Self::Real(RealNetwork::Ndram(stored.clone())),
            Dynamics::Softmax(stored) => Self::Real(RealNetwork::Softmax(stored.clone())),
            Dynamics::Product(stored) => Self::Real(RealNetwork::Product(stored.clone())),
        })
    }
}
