//! The projection rule (Personnaz, Guyon and Dreyfus 1985): the weights project onto the span of
//! the patterns, which may be dependent.

use super::algebra::basis::{Basis, CLEAR_PIVOT, dots_of_rows};
use super::algebra::cholesky::{Cholesky, solve_upper};
use super::algebra::symmetric::Symmetric;
use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::spelling::Spelling;
use crate::state::{Matrix, Units};
use rayon::prelude::*;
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

    /// The rule itself makes every pattern a fixed point, so the patterns are not at fault.
    fn advice(&self, _: &str, _: Spelling) -> String {
        "the projection rule holds any patterns, unless thresholds, dilution or ties disturb them; \
         remove those keys, or store fewer patterns"
            .into()
    }
}

/// A matrix D such that D·X is the projector. A pattern that depends on others has a dual of zero.
///
/// If Q is the orthonormal basis of the independent patterns Y, then their coordinates C = Q·Yᵀ form
/// an upper triangle. So Q = C⁻ᵀ·Y, and the projector QᵀQ is (C⁻¹·Q)ᵀ·Y.
fn duals(training: &TrainingSet) -> Result<Matrix> {
    let watch = training.watch;
    let Basis { mut rows, independent } = Basis::new(training.signs(), training.gram()?, watch)?;
    let patterns = training.patterns.select(independent.iter().copied());
    let coordinates = training.dots(&rows, &patterns.to_matrix(Units::PlusMinus))?;
    solve_upper(coordinates.view(), rows.view_mut(), watch)?;

    let mut duals = Matrix::zeros(rows.columns(), training.patterns.len());
    duals.par_iter_mut().enumerate().for_each(|(unit, duals)| {
        for (dual, &pattern) in rows.iter().zip(&independent) {
            duals[pattern] = dual[unit];
        }
    });
    Ok(duals)
}

struct Projector {
    weights: Matrix,
    /// The number of independent patterns.
    rank: usize,
}

/// QᵀQ, where the rows of Q are an orthonormal basis of the patterns' span.
fn projector(training: &TrainingSet) -> Result<Projector> {
    let neurons = training.patterns.neurons();
    let basis = if training.patterns.len() < neurons {
        Basis::new(training.signs(), training.gram()?, training.watch)?
    } else if clearly_span_everything(training)? {
        let mut weights = Matrix::zeros(neurons, neurons);
        weights.set_diagonal(1.0);
        return Ok(Projector { weights, rank: neurons });
    } else {
        basis_of_many(training)?
    };
    training.report(0.4)?;
    let mut weights = Symmetric::sum_of_squares(basis.rows.view(), training.watch)?.into_matrix();
    // Rounding must not turn a unit with no field into one with a tiny field of arbitrary sign.
    weights.par_iter_mut().for_each(|row| {
        for weight in row {
            *weight = if weight.abs() < 1e-12 { 0.0 } else { *weight };
        }
    });
    Ok(Projector { weights, rank: basis.rows.rows() })
}

/// The patterns span every direction if the N columns of X are independent.
fn clearly_span_everything(training: &TrainingSet) -> Result<bool> {
    let least_pivot = CLEAR_PIVOT * training.patterns.len() as f64;
    let cholesky = Cholesky::new(training.hebbian_sums()?, least_pivot, training.watch)?;
    Ok(cholesky.left_out().is_empty())
}

/// A basis that needs no P × P matrix. If the rows of B are an orthonormal basis of the columns of X,
/// then B·X has at most N rows, and they have the same span as the patterns.
fn basis_of_many(training: &TrainingSet) -> Result<Basis> {
    let watch = training.watch;
    let of_columns = Basis::new(training.signs_by_unit(), training.hebbian_sums()?, watch)?.rows;
    let fewer = training.product(of_columns.view(), training.signs().view())?;
    drop(of_columns);
    let dots = dots_of_rows(&fewer, watch)?;
    Basis::new(fewer, dots, watch)
}
