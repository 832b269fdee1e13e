//! A sequence (Düring, Coolen and Sherrington 1998): W = Σₖ xᵏ⁺¹(xᵏ)ᵀ/N, and the last pattern leads to
//! the first.

use super::algebra::products::sign_dots;
use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::keys::{Accepts, Key};
use crate::state::BitMatrix;
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "sequence",
    keys: &[Key::swept("model.update", Accepts::Choice(&["synchronous"]), "synchronous")],
    read: |_| Ok(Arc::new(Sequence)),
};

#[derive(Debug)]
struct Sequence;

impl Rule for Sequence {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let patterns = training.patterns.bits();
        let next = patterns.iter().cycle().skip(1).take(patterns.rows());
        let next = BitMatrix::from_rows(patterns.columns(), next);
        let mut weights = sign_dots(&next.transposed(), &patterns.transposed(), training.watch)?;
        weights.scale(1.0 / patterns.columns() as f64);
        Ok(Weights::Matrix(weights))
    }

    fn is_sequence(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }
}
