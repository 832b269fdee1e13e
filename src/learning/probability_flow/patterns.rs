//! The patterns, in the forms in which both solvers multiply by them.

use crate::error::Result;
use crate::learning::TrainingSet;
use crate::learning::algebra::signs::Signs;
use crate::learning::algebra::symmetric::add_transpose;
use crate::state::Matrix;
use crate::watch::Watch;

pub struct Patterns {
    /// X, as numbers.
    pub values: Matrix,
    /// X
    pub signs: Signs,
    /// Xᵀ
    pub signs_by_unit: Signs,
}

impl Patterns {
    pub fn new(training: &TrainingSet) -> Self {
        let bits = training.patterns.bits();
        Self {
            values: training.signs(),
            signs: Signs::new(bits),
            signs_by_unit: Signs::new(&bits.transposed()),
        }
    }

    /// `factor`·(XᵀS + SᵀX) off the diagonal. Sₖᵢ is the flow of unit i in pattern k, times xᵢᵏ.
    pub fn weights_of(&self, signed_flows: &Matrix, factor: f64, watch: &Watch) -> Result<Matrix> {
        let mut weights = self.signs_by_unit.by(signed_flows.view()).to_matrix(watch)?;
        add_transpose(weights.view_mut(), factor);
        weights.set_diagonal(0.0);
        Ok(weights)
    }

    /// xᵢᵏhᵢᵏ under symmetric weights, with a row for each pattern.
    pub fn stabilities(&self, weights: &Matrix, watch: &Watch) -> Result<Matrix> {
        let mut fields = self.signs.by(weights.view()).to_matrix(watch)?;
        for (field, sign) in fields.values_mut().iter_mut().zip(self.values.values()) {
            *field *= sign;
        }
        Ok(fields)
    }
}
