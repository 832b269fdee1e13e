//! An orthonormal basis of the span of vectors that may depend on each other.
//!
//! If the vectors' dot products are UᵀU, then U⁻ᵀ times the vectors is such a basis. That is quick, but
//! dot products square the vectors' condition number, so they cannot tell a vector that is nearly in the
//! span of others from one that is in it. So each round takes only the vectors that are clearly
//! independent. It subtracts their span from the others, and the next round works on what remains.

use super::cholesky::{Cholesky, select_rows};
use super::products::Product;
use super::symmetric::Symmetric;
use crate::error::{Result, refuse};
use crate::random::hash;
use crate::state::Matrix;
use crate::state::matrix::{dot, squared_distance};
use crate::watch::Watch;

/// A pivot above this share of the largest squared length is far above its rounding error.
pub const CLEAR_PIVOT: f64 = 1e-6;
/// A vector is in a span if its distance from it is under this share of the longest vector's length.
const DEPENDENT: f64 = 1e-10;
/// The error of a basis that a second pass would hardly improve.
const ORTHONORMAL: f64 = 2e-14;

pub struct Basis {
    /// The orthonormal vectors.
    pub rows: Matrix,
    /// The numbers of as many of the given vectors. For every k, the first k of them have the same span
    /// as the first k rows.
    pub independent: Vec<usize>,
}

impl Basis {
    /// `dots` holds the dot products of the rows of `vectors`.
    pub fn new(mut vectors: Matrix, mut dots: Matrix, watch: &Watch) -> Result<Self> {
        let negligible = DEPENDENT * DEPENDENT * largest_on_diagonal(&dots);
        let mut numbers: Vec<usize> = (0..vectors.rows()).collect();
        let mut basis = Self { rows: Matrix::zeros(0, vectors.columns()), independent: Vec::new() };
        loop {
            let least_pivot = negligible.max(CLEAR_PIVOT * largest_on_diagonal(&dots));
            let cholesky = Cholesky::new(dots, least_pivot, watch)?;
            if cholesky.chosen().is_empty() {
                return Ok(basis);
            }
            let mut found = cholesky.whiten(&vectors, watch)?;
            basis.independent.extend(cholesky.chosen().iter().map(|&place| numbers[place]));
            if basis.rows.rows() == 0 && cholesky.left_out().is_empty() && is_orthonormal(&found) {
                return Ok(Self { rows: found, ..basis });
            }
            vectors = select_rows(&vectors, cholesky.left_out());
            numbers = cholesky.left_out().iter().map(|&place| numbers[place]).collect();
            drop(cholesky);

            // The rows are nearly orthonormal already, so a second pass is accurate.
            subtract_span(&mut found, &basis.rows, watch)?;
            found = orthonormalised(&found, watch)?;
            for row in found.iter() {
                basis.rows.push(row);
            }

            subtract_span(&mut vectors, &found, watch)?;
            let remains = |&place: &usize| dot(vectors.row(place), vectors.row(place)) > negligible;
            let remaining: Vec<usize> = (0..vectors.rows()).filter(remains).collect();
            vectors = select_rows(&vectors, &remaining);
            numbers = remaining.iter().map(|&place| numbers[place]).collect();
            dots = dots_of_rows(&vectors, watch)?;
        }
    }
}

pub fn dots_of_rows(rows: &Matrix, watch: &Watch) -> Result<Matrix> {
    Ok(Symmetric::sum_of_squares(rows.view().transpose(), watch)?.into_matrix())
}

fn largest_on_diagonal(matrix: &Matrix) -> f64 {
    (0..matrix.rows()).map(|i| matrix[(i, i)]).fold(0.0, f64::max)
}

/// Orthonormal rows give back the coefficients of any sum of them. One sum with random coefficients
/// shows the error, at the cost of two passes over the rows.
fn is_orthonormal(rows: &Matrix) -> bool {
    let random = |k: usize| f64::from(hash(1, k as u32)) / f64::from(u32::MAX) - 0.5;
    let coefficients: Vec<f64> = (0..rows.rows()).map(random).collect();
    let found = rows.apply(&rows.combine(&coefficients));
    squared_distance(&found, &coefficients)
        <= ORTHONORMAL * ORTHONORMAL * dot(&coefficients, &coefficients)
}

fn orthonormalised(rows: &Matrix, watch: &Watch) -> Result<Matrix> {
    let cholesky = Cholesky::in_order(dots_of_rows(rows, watch)?, CLEAR_PIVOT, watch)?;
    if !cholesky.left_out().is_empty() {
        refuse!("the patterns' overlaps could not be inverted; store fewer patterns");
    }
    cholesky.whiten(rows, watch)
}

/// Takes from each vector its projection onto the orthonormal rows of `basis`.
fn subtract_span(vectors: &mut Matrix, basis: &Matrix, watch: &Watch) -> Result<()> {
    let along = Product::of(vectors.view(), basis.view().transpose()).to_matrix(watch)?;
    Product::of(along.view(), basis.view()).times(-1.0).add_to(vectors.view_mut(), watch)
}
