//! Learning rules that turn ±1 patterns (one a row) into a weight matrix.

use crate::error::{Result, refuse};
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::{dot, largest_magnitude};
use rayon::prelude::*;

/// Σ xᵢxⱼ
pub fn hebbian_sums(patterns: &Matrix) -> Matrix {
    Matrix::product(patterns.view().transpose(), patterns.view())
}

/// Storkey's rule: for each pattern, wᵢⱼ += (xᵢxⱼ − xᵢhⱼᵢ − hᵢⱼxⱼ)/N.
///
/// With a zero diagonal, hᵢⱼ = hᵢ − wᵢⱼxⱼ, so the update is
/// wᵢⱼ ← (1 + 2/N)·wᵢⱼ + xᵢvⱼ + vᵢxⱼ with v = (x/2 − h)/N.
/// One pass over the matrix applies it and gathers the next pattern's fields.
pub fn storkey(patterns: &Matrix) -> Result<Matrix> {
    let neurons = patterns.columns();
    let growth = 1.0 + 2.0 / neurons as f64;
    let mut weights = Matrix::zeros(neurons, neurons);
    let mut fields = vec![0.0; neurons];
    for (k, x) in patterns.iter().enumerate() {
        let next = patterns.row((k + 1) % patterns.rows());
        let v: Vec<f64> =
            x.iter().zip(&fields).map(|(x, h)| (x / 2.0 - h) / neurons as f64).collect();
        let rows = weights.par_iter_mut().zip(&mut fields).enumerate().with_min_len(64);
        rows.for_each(|(i, (row, field))| {
            vectorised!(|_| {
                for ((weight, x_j), v_j) in row.iter_mut().zip(x).zip(&v) {
                    *weight = growth * *weight + (x[i] * v_j + v[i] * x_j);
                }
                row[i] = 0.0;
                *field = dot(row, next);
            })
        });
    }
    if !largest_magnitude(fields).is_finite() {
        refuse!("the Storkey weights overflowed; store far fewer patterns in {neurons} neurons");
    }
    Ok(weights)
}

/// The projector onto the span of the patterns, which may be dependent.
pub fn projection(patterns: &Matrix) -> Matrix {
    // Pivoting sorts the diagonal of R by size, so the first `rank` columns of Q span the patterns.
    let factors = patterns.view().transpose().col_piv_qr();
    let r = factors.thin_R();
    let rank = (0..r.nrows()).take_while(|&k| r[(k, k)].abs() > 1e-10 * r[(0, 0)].abs()).count();
    let q = factors.compute_thin_Q();
    let basis = q.subcols(0, rank);
    let mut weights = Matrix::product(basis, basis.transpose());
    // Rounding must not turn a unit with no field into one with a tiny field of arbitrary sign.
    weights.values_mut().iter_mut().filter(|weight| weight.abs() < 1e-12).for_each(|w| *w = 0.0);
    weights
}
