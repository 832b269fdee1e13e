//! The form in which the CPU's and the GPU's kernels take a network.

use super::integer::IntegerNetwork;
use crate::error::Result;
use crate::learning::Weights;
use crate::model::{Dynamics, Network, RealDynamics};
use crate::spelling::Spelling;

pub enum KernelForm {
    /// A binary network is turned into integers, so that all kernels give the same bits.
    Integer(IntegerNetwork),
    Real(RealDynamics),
}

impl KernelForm {
    /// A Hebbian network larger than `largest_hebbian_matrix` runs on its patterns.
    pub fn of(
        network: &Network,
        largest_hebbian_matrix: usize,
        spelling: Spelling,
    ) -> Result<Self> {
        let patterns = &network.patterns;
        let integers = match &network.dynamics {
            Dynamics::Real(real) => return Ok(Self::Real(RealDynamics::clone(real))),
            Dynamics::Sparse(stored) => {
                IntegerNetwork::from_sparse(stored, patterns.bits(), spelling)?
            }
            Dynamics::Hopfield(stored) => match &stored.couplings {
                Weights::Matrix(couplings) => {
                    IntegerNetwork::from_listed_hopfield(stored, couplings, spelling)?
                }
                Weights::Duals(duals) => IntegerNetwork::factored(stored, duals, patterns.bits()),
                Weights::Hebbian => {
                    IntegerNetwork::hebbian(stored, patterns.bits(), largest_hebbian_matrix)
                }
            },
            Dynamics::Threshold(stored) => IntegerNetwork::from_threshold(stored, spelling)?,
            Dynamics::Dense(model) => IntegerNetwork::dense(model, patterns.bits()),
        };
        Ok(Self::Integer(integers))
    }
}
