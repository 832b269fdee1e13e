//! A symmetric matrix, of which only one half is computed.

use super::products::Product;
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::{add_scaled, dot};
use crate::watch::Watch;
use faer::reborrow::ReborrowMut;
use faer::{MatMut, MatRef};
use rayon::prelude::*;

/// The rows or columns that one core takes at a time.
const STRIP: usize = 128;
/// The entries in a cache line.
const TILE: usize = 8;

#[derive(Debug)]
pub struct Symmetric {
    /// The entries below the diagonal stay zero.
    upper: Matrix,
}

impl Clone for Symmetric {
    /// Copies only the upper triangle, on all cores.
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.upper.rows());
        copy.upper.par_iter_mut().enumerate().with_min_len(STRIP).for_each(|(i, row)| {
            row[i..].copy_from_slice(&self.upper.row(i)[i..]);
        });
        copy
    }
}

impl Symmetric {
    pub fn zeros(size: usize) -> Self {
        Self { upper: Matrix::zeros(size, size) }
    }

    /// AᵀA, the sum of the outer products of the rows of A with themselves.
    pub fn sum_of_squares(rows: MatRef<f64>, watch: &Watch) -> Result<Self> {
        let mut result = Self::zeros(rows.ncols());
        result.add(Product::of(rows.transpose(), rows), watch)?;
        Ok(result)
    }

    /// Adds the upper triangle of `product`, and so its mirror image too.
    pub fn add(&mut self, product: Product<f64>, watch: &Watch) -> Result<()> {
        product.add_to_upper_triangle(self.upper.view_mut(), watch)
    }

    pub fn scale(&mut self, factor: f64) {
        if factor == 1.0 {
            return;
        }
        self.upper.par_iter_mut().enumerate().with_min_len(STRIP).for_each(|(i, row)| {
            vectorised!(|_| for entry in &mut row[i..] {
                *entry *= factor;
            });
        });
    }

    pub fn clear_diagonal(&mut self) {
        self.upper.set_diagonal(0.0);
    }

    /// This matrix times a vector.
    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; vector.len()];
        vectorised!(|_| for (i, row) in self.upper.iter().enumerate() {
            result[i] += dot(&row[i..], &vector[i..]);
            add_scaled(&mut result[i + 1..], vector[i], &row[i + 1..]);
        });
        result
    }

    /// This matrix times each row of `states`, as the rows of the result.
    ///
    /// The matrix is U + Uᵀ less the diagonal of U, where U is the upper triangle. Each strip of units
    /// leaves out the part of U that is known to be zero.
    pub fn fields(&self, states: MatRef<f64>, watch: &Watch) -> Result<Matrix> {
        let size = self.upper.rows();
        let upper = self.upper.view();
        let mut fields = Matrix::zeros(states.nrows(), size);
        let mut strips = Vec::new();
        let mut rest = fields.view_mut();
        while rest.ncols() > 0 {
            let width = STRIP.min(rest.ncols());
            let (strip, later) = rest.split_at_col_mut(width);
            strips.push(strip);
            rest = later;
        }
        strips.into_par_iter().enumerate().try_for_each(|(number, mut fields)| {
            let start = number * STRIP;
            let end = start + fields.ncols();
            let diagonal: Vec<f64> = (start..end).map(|i| upper[(i, i)]).collect();
            for k in 0..states.nrows() {
                for (i, weight) in diagonal.iter().enumerate() {
                    fields[(k, i)] = -weight * states[(k, start + i)];
                }
            }
            let above = upper.get(..end, start..end);
            let beside = upper.get(start..end, start..).transpose();
            Product::of(states.get(.., ..end), above).add_to(fields.rb_mut(), watch)?;
            Product::of(states.get(.., start..), beside).add_to(fields, watch)
        })?;
        Ok(fields)
    }

    /// The whole matrix.
    pub fn into_matrix(mut self) -> Matrix {
        mirror(self.upper.view_mut());
        self.upper
    }
}

/// Copies the upper triangle of a square onto the lower one.
pub fn mirror(square: MatMut<f64>) {
    merge_halves(square, &|upper, _| upper);
}

/// Replaces A by `factor`·(A + Aᵀ).
pub fn add_transpose(square: MatMut<f64>, factor: f64) {
    merge_halves(square, &|upper, lower| factor * (upper + lower));
}

/// Gives each entry and its mirror image the value of `merge` for the two, the upper one first.
fn merge_halves(mut square: MatMut<f64>, merge: &(impl Fn(f64, f64) -> f64 + Sync)) {
    let size = square.nrows();
    if size <= TILE {
        for i in 0..size {
            for j in i..size {
                square[(i, j)] = merge(square[(i, j)], square[(j, i)]);
                square[(j, i)] = square[(i, j)];
            }
        }
        return;
    }
    let half = (size / 2).next_multiple_of(TILE);
    let (first, above, below, second) = square.split_at_mut(half, half);
    rayon::join(
        || merge_blocks(above, below, merge),
        || rayon::join(|| merge_halves(first, merge), || merge_halves(second, merge)),
    );
}

/// One block is read by rows and the other by columns, so only small tiles stay in the cache.
fn merge_blocks(
    mut above: MatMut<f64>,
    mut below: MatMut<f64>,
    merge: &(impl Fn(f64, f64) -> f64 + Sync),
) {
    let (rows, columns) = above.shape();
    if rows > STRIP {
        let half = (rows / 2).next_multiple_of(TILE);
        let (top, bottom) = above.split_at_row_mut(half);
        let (front, back) = below.split_at_col_mut(half);
        rayon::join(|| merge_blocks(top, front, merge), || merge_blocks(bottom, back, merge));
        return;
    }
    for first in (0..columns).step_by(TILE) {
        let count = TILE.min(columns - first);
        let mut above = above.rb_mut().subcols_mut(first, count);
        let mut below = below.rb_mut().subrows_mut(first, count);
        for i in 0..rows {
            for j in 0..count {
                let merged = merge(above[(i, j)], below[(j, i)]);
                above[(i, j)] = merged;
                below[(j, i)] = merged;
            }
        }
    }
}
