//! A symmetric matrix, of which only one half is computed.

use super::products::Product;
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::{add_scaled, dot};
use crate::watch::Watch;
use faer::{MatMut, MatRef};
use rayon::prelude::*;

/// The rows or columns that one core takes at a time.
const STRIP: usize = 128;

#[derive(Clone, Debug)]
pub struct Symmetric {
    /// The entries below the diagonal stay zero.
    upper: Matrix,
}

impl Symmetric {
    pub fn zeros(size: usize) -> Self {
        Self { upper: Matrix::zeros(size, size) }
    }

    /// A + Aᵀ, where A is a product with `size` rows and columns.
    pub fn with_transpose(product: Product<f64>, size: usize, watch: &Watch) -> Result<Self> {
        let mut result = Self::zeros(size);
        result.add(product, watch)?;
        result.add(product.transposed(), watch)?;
        Ok(result)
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

    pub fn add_symmetric(&mut self, other: &Symmetric) {
        self.upper.par_iter_mut().enumerate().with_min_len(STRIP).for_each(|(i, row)| {
            add_scaled(&mut row[i..], 1.0, &other.upper.row(i)[i..]);
        });
    }

    pub fn scale(&mut self, factor: f64) {
        if factor == 1.0 {
            return;
        }
        self.upper.par_iter_mut().enumerate().with_min_len(STRIP).for_each(|(i, row)| {
            for entry in &mut row[i..] {
                *entry *= factor;
            }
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
        let of_strip = |start: usize| {
            let end = size.min(start + STRIP);
            let mut fields = Matrix::from_fn(states.nrows(), end - start, |k, i| {
                -upper[(start + i, start + i)] * states[(k, start + i)]
            });
            let above = upper.get(..end, start..end);
            let beside = upper.get(start..end, start..).transpose();
            Product::of(states.get(.., ..end), above).add_to(fields.view_mut(), watch)?;
            Product::of(states.get(.., start..), beside).add_to(fields.view_mut(), watch)?;
            Ok(fields)
        };
        let starts = (0..size).into_par_iter().step_by(STRIP);
        let strips: Vec<Matrix> = starts.map(of_strip).collect::<Result<_>>()?;
        let mut values = Vec::with_capacity(states.nrows() * size);
        for k in 0..states.nrows() {
            for strip in &strips {
                values.extend_from_slice(strip.row(k));
            }
        }
        Ok(Matrix::new(states.nrows(), size, values))
    }

    /// The whole matrix.
    pub fn into_matrix(mut self) -> Matrix {
        mirror(self.upper.view_mut());
        self.upper
    }
}

/// Copies the upper triangle of a square onto the lower one.
pub fn mirror(mut square: MatMut<f64>) {
    let size = square.nrows();
    if size <= 32 {
        for i in 0..size {
            for j in 0..i {
                square[(i, j)] = square[(j, i)];
            }
        }
        return;
    }
    let (first, above, below, second) = square.split_at_mut(size / 2, size / 2);
    rayon::join(
        || copy_in_tiles(below, above.as_ref().transpose()),
        || rayon::join(|| mirror(first), || mirror(second)),
    );
}

/// Where one matrix is stored by rows and the other by columns, only small tiles stay in the cache.
fn copy_in_tiles(mut target: MatMut<f64>, source: MatRef<f64>) {
    let (rows, columns) = target.shape();
    if rows.max(columns) <= 64 {
        target.copy_from(source);
    } else if rows < columns {
        copy_in_tiles(target.transpose_mut(), source.transpose());
    } else {
        let (top_target, bottom_target) = target.split_at_row_mut(rows / 2);
        let (top, bottom) = source.split_at_row(rows / 2);
        rayon::join(|| copy_in_tiles(top_target, top), || copy_in_tiles(bottom_target, bottom));
    }
}
