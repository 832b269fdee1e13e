//! Turns a network into its description, whichever form its kernels take.

use super::description::Description;
use super::limits::Limits;
use super::{binary, real};
use crate::backend::form::KernelForm;
use crate::error::Result;
use crate::model::Network;
use crate::spelling::Spelling;
use crate::watch::Watch;
use std::sync::Arc;

/// `allows_bytes` lets a Hebbian matrix try 8 bits a coupling where that could overflow.
pub fn describe(
    network: &Arc<Network>,
    limits: &Limits,
    allows_bytes: bool,
    spelling: Spelling,
    watch: &Watch,
) -> Result<Description> {
    let description = match KernelForm::of(network, limits.largest_hebbian_matrix, spelling)? {
        KernelForm::Integer(integers) => binary::describe(network, integers, limits, allows_bytes)?,
        KernelForm::Real(dynamics) => real::describe(network, &dynamics, limits, watch)?,
    };
    for words in description.shape.trial_words.into_iter().chain([description.tables.len()]) {
        limits.check_binding(4 * words)?;
    }
    Ok(description)
}
