//! The projection rule (Personnaz, Guyon and Dreyfus 1985): the weights project onto the span of
//! the patterns, which may be dependent.

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::{Result, refuse};
use crate::state::Matrix;
use std::sync::Arc;

/// The usual value of [`Projection::largest_matrix`].
pub const LARGEST_MATRIX: usize = 4096;

pub const DEFINITION: Definition = Definition {
    name: "projection",
    keys: &[],
    read: |_| Ok(Arc::new(Projection { largest_matrix: LARGEST_MATRIX })),
};

#[derive(Debug)]
pub struct Projection {
    /// A larger network keeps its weights in factors, if those are much smaller than the matrix.
    pub largest_matrix: usize,
}

impl Projection {
    pub fn is_factored(&self, neurons: usize, patterns: usize) -> bool {
        neurons > self.largest_matrix && 4 * patterns <= neurons
    }
}

impl Rule for Projection {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        if self.is_factored(training.patterns.neurons(), training.patterns.len()) {
            return duals(training).map(Weights::Duals);
        }
        let Projector { weights, rank } = projector(training)?;
        if rank == training.patterns.neurons() {
            training.warnings.push(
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
        if self.is_factored(neurons as usize, patterns as usize) {
            return 32.0 * neurons * patterns + 48.0 * patterns * patterns;
        }
        float_memory(neurons, patterns)
    }
}

/// Xᵀ·G⁺, where G = X·Xᵀ holds the overlaps between the patterns. Times X it is the projector.
fn duals(training: &TrainingSet) -> Result<Matrix> {
    let patterns = training.signs();
    let count = patterns.rows();
    let overlaps = training.dots(&patterns, &patterns)?;
    // faer cannot be interrupted, so learning can stop only before or after this.
    let Ok(eigen) = overlaps.view().self_adjoint_eigen(faer::Side::Lower) else {
        refuse!("the patterns' overlaps could not be inverted; store fewer patterns");
    };
    let vectors = eigen.U();
    let values = eigen.S();
    // Dependent patterns give eigenvalues that are zero but for rounding. The largest is the last.
    let inverse =
        |k: usize| if values[k] > 1e-12 * values[count - 1] { 1.0 / values[k] } else { 0.0 };
    let scaled = Matrix::from_fn(count, count, |row, k| vectors[(row, k)] * inverse(k));
    let pseudo_inverse = training.product(scaled.view(), vectors.transpose())?;
    training.product(patterns.view().transpose(), pseudo_inverse.view())
}

struct Projector {
    weights: Matrix,
    /// The number of independent patterns.
    rank: usize,
}

/// Q·Qᵀ, where the columns of Q are an orthonormal basis of the patterns' span.
fn projector(training: &TrainingSet) -> Result<Projector> {
    // faer cannot be interrupted, so learning can stop only between its calls.
    training.watch.check()?;
    let factors = training.signs().view().transpose().col_piv_qr();
    training.watch.check()?;
    // Pivoting sorts the diagonal of R by size, so the first `rank` columns of Q span the patterns.
    let r = factors.thin_R();
    let rank = (0..r.nrows()).take_while(|&k| r[(k, k)].abs() > 1e-10 * r[(0, 0)].abs()).count();
    let q = factors.compute_thin_Q();
    let basis = q.subcols(0, rank);
    let mut weights = training.product(basis, basis.transpose())?;
    // Rounding must not turn a unit with no field into one with a tiny field of arbitrary sign.
    for weight in weights.values_mut() {
        if weight.abs() < 1e-12 {
            *weight = 0.0;
        }
    }
    Ok(Projector { weights, rank })
}
