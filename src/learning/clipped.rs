//! Clipped synapses (Sompolinsky 1986): wᵢⱼ = sign(Σₖ xᵢᵏxⱼᵏ)·√P/N, and 0 where the sum is 0.

use super::algebra::products::mapped_sign_dots;
use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use std::sync::Arc;

pub const DEFINITION: Definition =
    Definition { name: "clipped", keys: &[], read: |_| Ok(Arc::new(Clipped)) };

#[derive(Debug)]
pub struct Clipped;

impl Rule for Clipped {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let size = (training.patterns.len() as f64).sqrt() / training.patterns.neurons() as f64;
        let units = training.patterns.bits().transposed();
        let clip = |sum: f64| sum.clamp(-1.0, 1.0) * size;
        let weights = mapped_sign_dots(&units, &units, clip, training.watch)?;
        Ok(Weights::Matrix(weights))
    }

    /// The sums are whole numbers, and every machine rounds a square root alike.
    fn is_exact(&self) -> bool {
        true
    }

    fn is_pairwise(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }
}
