//! The projection rule (Personnaz, Guyon and Dreyfus 1985): the weights project onto the span of
//! the patterns, which may be dependent.

use super::{Definition, Rule, Weights, float_memory};
use crate::error::Result;
use crate::state::{Matrix, States, Units};
use std::sync::Arc;

pub const DEFINITION: Definition =
    Definition { name: "projection", keys: &[], read: |_| Ok(Arc::new(Projection)) };

#[derive(Debug)]
pub struct Projection;

impl Rule for Projection {
    fn learn(&self, patterns: &States, warnings: &mut Vec<String>) -> Result<Weights> {
        let (weights, rank) = projector(&patterns.to_matrix(Units::PlusMinus));
        if rank == patterns.neurons() {
            warnings.push(
                "the patterns span every direction, so under the projection rule every state is a \
                 fixed point and no cue is corrected; store fewer, or use the softmax model"
                    .into(),
            );
        }
        Ok(Weights::Matrix(weights))
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }
}

/// The projector and its rank.
pub fn projector(patterns: &Matrix) -> (Matrix, usize) {
    // Pivoting sorts the diagonal of R by size, so the first `rank` columns of Q span the patterns.
    let factors = patterns.view().transpose().col_piv_qr();
    let r = factors.thin_R();
    let rank = (0..r.nrows()).take_while(|&k| r[(k, k)].abs() > 1e-10 * r[(0, 0)].abs()).count();
    let q = factors.compute_thin_Q();
    let basis = q.subcols(0, rank);
    let mut weights = Matrix::product(basis, basis.transpose());
    // Rounding must not turn a unit with no field into one with a tiny field of arbitrary sign.
    for weight in weights.values_mut() {
        if weight.abs() < 1e-12 {
            *weight = 0.0;
        }
    }
    (weights, rank)
}
