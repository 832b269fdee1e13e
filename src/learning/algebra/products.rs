//! Matrix products that can be stopped.

use crate::error::Result;
use crate::simd::vectorised;
use crate::state::{BitMatrix, Matrix, bits};
use crate::watch::Watch;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::reborrow::ReborrowMut;
use faer::traits::RealField;
use faer::traits::math_utils::from_f64;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

/// The most rows and columns in a tile, which is the part of a result that one call computes.
const LONGEST_SIDE: usize = 512;
/// The most terms that one call adds to each entry.
const MOST_TERMS: usize = 8192;

/// Runs two jobs at once, if a core is free.
pub fn both(
    first: impl FnOnce() -> Result<()> + Send,
    second: impl FnOnce() -> Result<()> + Send,
) -> Result<()> {
    let (first, second) = rayon::join(first, second);
    first.and(second)
}

/// `factor`·`left`·`right`, which is yet to be computed.
#[derive(Clone, Copy)]
pub struct Product<'a, T> {
    factor: f64,
    left: MatRef<'a, T>,
    right: MatRef<'a, T>,
}

impl<'a, T: RealField + Copy> Product<'a, T> {
    pub fn of(left: MatRef<'a, T>, right: MatRef<'a, T>) -> Self {
        Self { factor: 1.0, left, right }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { factor: self.factor * factor, ..self }
    }

    pub fn transposed(self) -> Self {
        Self { left: self.right.transpose(), right: self.left.transpose(), ..self }
    }

    pub fn add_to(self, sum: MatMut<T>, watch: &Watch) -> Result<()> {
        self.add_in_tiles(sum, self.tile_side(), watch)
    }

    /// Computes only the diagonal and what lies above it, at half the cost.
    pub fn add_to_upper_triangle(self, sum: MatMut<T>, watch: &Watch) -> Result<()> {
        self.add_triangle_in_tiles(sum, self.tile_side(), watch)
    }

    /// Large tiles are the most efficient, but a product that is worth sharing needs several.
    fn tile_side(self) -> usize {
        const WORTH_SHARING: usize = 1 << 21;
        let rows = self.left.nrows();
        let columns = self.right.ncols();
        if rows * columns * self.left.ncols() < WORTH_SHARING {
            return LONGEST_SIDE;
        }
        rows.max(columns).div_ceil(2).clamp(64, LONGEST_SIDE)
    }

    fn add_in_tiles(self, mut sum: MatMut<T>, side: usize, watch: &Watch) -> Result<()> {
        let (rows, columns) = sum.shape();
        if rows.max(columns) <= side {
            for Self { factor, left, right } in self.runs_of_terms() {
                watch.check()?;
                matmul(sum.rb_mut(), Accum::Add, left, right, from_f64::<T>(factor), Par::Seq);
            }
            return Ok(());
        }
        if rows > columns {
            let (top_sum, bottom_sum) = sum.split_at_row_mut(rows / 2);
            let (top, bottom) = self.left.split_at_row(rows / 2);
            return both(
                || Self { left: top, ..self }.add_in_tiles(top_sum, side, watch),
                || Self { left: bottom, ..self }.add_in_tiles(bottom_sum, side, watch),
            );
        }
        let (front_sum, back_sum) = sum.split_at_col_mut(columns / 2);
        let (front, back) = self.right.split_at_col(columns / 2);
        both(
            || Self { right: front, ..self }.add_in_tiles(front_sum, side, watch),
            || Self { right: back, ..self }.add_in_tiles(back_sum, side, watch),
        )
    }

    /// A triangle is two smaller triangles, and the rectangle in the corner between them.
    fn add_triangle_in_tiles(self, mut sum: MatMut<T>, side: usize, watch: &Watch) -> Result<()> {
        if sum.nrows() <= side {
            for Self { factor, left, right } in self.runs_of_terms() {
                watch.check()?;
                triangular::matmul(
                    sum.rb_mut(),
                    BlockStructure::TriangularUpper,
                    Accum::Add,
                    left,
                    BlockStructure::Rectangular,
                    right,
                    BlockStructure::Rectangular,
                    from_f64::<T>(factor),
                    Par::Seq,
                );
            }
            return Ok(());
        }
        let half = sum.nrows() / 2;
        let (first_sum, corner_sum, _, second_sum) = sum.split_at_mut(half, half);
        let (top, bottom) = self.left.split_at_row(half);
        let (front, back) = self.right.split_at_col(half);
        let first = Self { left: top, right: front, ..self };
        let corner = Self { left: top, right: back, ..self };
        let second = Self { left: bottom, right: back, ..self };
        let triangles = || {
            both(
                || first.add_triangle_in_tiles(first_sum, side, watch),
                || second.add_triangle_in_tiles(second_sum, side, watch),
            )
        };
        both(triangles, || corner.add_in_tiles(corner_sum, side, watch))
    }

    /// Products of at most [`MOST_TERMS`] terms each, whose sum is this one.
    fn runs_of_terms(self) -> impl Iterator<Item = Self> {
        let terms = self.left.ncols();
        (0..terms).step_by(MOST_TERMS).map(move |start| {
            let count = MOST_TERMS.min(terms - start);
            let left = self.left.subcols(start, count);
            let right = self.right.subrows(start, count);
            Self { left, right, ..self }
        })
    }
}

impl Product<'_, f64> {
    pub fn to_matrix(self, watch: &Watch) -> Result<Matrix> {
        let mut result = Matrix::zeros(self.left.nrows(), self.right.ncols());
        self.add_to(result.view_mut(), watch)?;
        Ok(result)
    }
}

/// The dot product of each row of `left` with each row of `right`, where the bits stand for ±1. It is
/// the number of bits less twice the number that differ, so it is exact.
pub fn sign_dots(left: &BitMatrix, right: &BitMatrix, watch: &Watch) -> Result<Matrix> {
    let length = left.columns() as i64;
    let words = left.columns().div_ceil(64);
    let mut dots = Matrix::zeros(left.rows(), right.rows());
    dots.par_iter_mut().enumerate().with_min_len(16).try_for_each(|(index, dots)| {
        let row = &left.row(index)[..words];
        vectorised!(|_| for (dot, other) in dots.iter_mut().zip(right.iter()) {
            *dot = (length - 2 * bits::distance(row, other) as i64) as f64;
        });
        watch.check()
    })?;
    Ok(dots)
}
