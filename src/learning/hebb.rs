//! Hebb's rule, as in Hopfield (1982): wᵢⱼ = Σₖ xᵢᵏxⱼᵏ / N for i ≠ j. The model sets the diagonal.
//!
//! Nothing is computed here. The backends build the couplings from the patterns' bits, as whole numbers.

use super::{Definition, Rule, TrainingSet, Weights};
use crate::error::Result;
use crate::spelling::{Setting, Spelling};
use std::sync::Arc;

/// Above this size a Hebbian network runs on its patterns, as its matrix would pass 512 MiB.
pub const LARGEST_MATRIX: usize = 16_384;

pub const DEFINITION: Definition =
    Definition { name: "hebb", keys: &[], read: |_| Ok(Arc::new(Hebb)) };

#[derive(Debug)]
pub struct Hebb;

impl Rule for Hebb {
    fn learn(&self, _: &mut TrainingSet) -> Result<Weights> {
        Ok(Weights::Hebbian)
    }

    fn is_exact(&self) -> bool {
        true
    }

    /// A coupling takes at most two bytes. A network whose sums would not fit runs on its patterns.
    fn memory(&self, neurons: f64, _: f64) -> f64 {
        if neurons > LARGEST_MATRIX as f64 { 0.0 } else { 2.0 * neurons * neurons }
    }

    fn is_hebbian(&self) -> bool {
        true
    }

    fn advice(&self, cause: &str, spelling: Spelling) -> String {
        let projection = spelling.with(Setting::Key("model.rule"), "projection");
        format!(
            "{cause}, and the Hebb rule needs uncorrelated patterns at a load under 0.14; use the \
             projection rule ({projection})"
        )
    }
}
