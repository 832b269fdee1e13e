//! Real matrices in row-major order, and products whose rounding is independent of the thread
//! count.

use crate::pages;
use crate::simd::vectorised;
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;
use std::ops::{Index, IndexMut};

#[derive(Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        Self::new(self.rows, self.columns, pages::copy_of(&self.values))
    }
}

impl Matrix {
    pub fn new(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), rows * columns);
        Self { rows, columns, values }
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::new(rows, columns, pages::zeros(rows * columns))
    }

    pub fn from_fn(rows: usize, columns: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let values = (0..rows * columns).map(|at| value(at / columns, at % columns));
        Self::new(rows, columns, values.collect())
    }

    pub fn from_rows(columns: usize, rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        let rows = rows.into_iter();
        let values = Vec::with_capacity(rows.size_hint().0 * columns);
        let mut matrix = Self { rows: 0, columns, values };
        rows.for_each(|row| matrix.push(row.as_ref()));
        matrix
    }

    pub fn push(&mut self, row: &[f64]) {
        assert_eq!(row.len(), self.columns);
        self.values.extend_from_slice(row);
        self.rows += 1;
    }

    /// Removes all rows, and keeps their memory for new ones.
    pub fn clear(&mut self) {
        self.values.clear();
        self.rows = 0;
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.columns.max(1))
    }

    pub fn par_iter(&self) -> rayon::slice::ChunksExact<'_, f64> {
        self.values.par_chunks_exact(self.columns.max(1))
    }

    pub fn par_iter_mut(&mut self) -> rayon::slice::ChunksExactMut<'_, f64> {
        self.values.par_chunks_exact_mut(self.columns.max(1))
    }

    /// Consecutive groups of at most `rows` rows, to bound the size of a product.
    pub fn bands(&self, rows: usize) -> impl Iterator<Item = Matrix> {
        let bands = self.values.chunks(rows * self.columns.max(1));
        bands.map(|band| Matrix::new(band.len() / self.columns, self.columns, band.to_vec()))
    }

    /// Whether every value is −1 or 1.
    pub fn holds_only_signs(&self) -> bool {
        self.values.iter().all(|value| value.abs() == 1.0)
    }

    pub fn set_diagonal(&mut self, value: f64) {
        self.values.iter_mut().step_by(self.columns + 1).for_each(|entry| *entry = value);
    }

    pub fn scale(&mut self, factor: f64) {
        self.values.iter_mut().for_each(|value| *value *= factor);
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[(column, row)])
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.rows, self.columns)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_row_major_slice_mut(&mut self.values, self.rows, self.columns)
    }

    pub fn product(left: MatRef<f64>, right: MatRef<f64>) -> Self {
        let mut result = Self::zeros(left.nrows(), right.ncols());
        add_product(result.view_mut(), left, right);
        result
    }

    /// The dot product of each of our rows with each row of `other`.
    pub fn dots(&self, other: &Matrix) -> Self {
        Self::product(self.view(), other.view().transpose())
    }

    /// The length of each row.
    pub fn lengths(&self) -> Vec<f64> {
        self.par_iter().map(|row| vectorised!(|_| dot(row, row)).sqrt()).collect()
    }

    /// The squared distance from each of our rows to each row of `other`, which has these `lengths`.
    pub fn squared_distances(&self, other: &Matrix, lengths: &[f64]) -> Self {
        let mut result = self.dots(other);
        result.par_iter_mut().zip(self.par_iter()).for_each(|(distances, row)| {
            vectorised!(|_| {
                let square = dot(row, row);
                for (distance, length) in distances.iter_mut().zip(lengths) {
                    *distance = square + length * length - 2.0 * *distance;
                }
                // |x|² + |y|² − 2x·y cancels for near rows, so those are summed directly.
                for (k, distance) in distances.iter_mut().enumerate() {
                    if *distance < 1e-4 * square {
                        *distance = squared_distance_in_lanes(row, other.row(k));
                    }
                }
            });
        });
        result
    }

    /// This matrix times a vector.
    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        self.iter().map(|row| dot(row, vector)).collect()
    }

    /// The sum of our rows, each times its weight.
    pub fn combine(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.columns];
        self.iter().zip(weights).for_each(|(row, &weight)| add_scaled(&mut sum, weight, row));
        sum
    }

    /// The eigenvalues of a symmetric matrix, lowest first. NaN if the solver fails.
    pub fn eigenvalues(&self) -> Vec<f64> {
        let found = self.view().self_adjoint_eigenvalues(faer::Side::Lower);
        found.unwrap_or_else(|_| vec![f64::NAN; self.rows])
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.values[row * self.columns + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.values[row * self.columns + column]
    }
}

/// `sum += left · right` on all cores. The shapes alone decide how the work is cut, so the
/// thread count changes no bit of the result.
pub fn add_product<T: RealField>(sum: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    const LONGEST_SIDE: usize = 512;
    let (rows, columns) = sum.shape();
    if rows.max(columns) <= LONGEST_SIDE {
        let one = faer::traits::math_utils::one();
        faer::linalg::matmul::matmul(sum, Accum::Add, left, right, one, Par::Seq);
    } else if rows > columns {
        let (top_sum, bottom_sum) = sum.split_at_row_mut(rows / 2);
        let (top, bottom) = left.split_at_row(rows / 2);
        rayon::join(|| add_product(top_sum, top, right), || add_product(bottom_sum, bottom, right));
    } else {
        let (first_sum, second_sum) = sum.split_at_col_mut(columns / 2);
        let (first, second) = right.split_at_col(columns / 2);
        rayon::join(
            || add_product(first_sum, left, first),
            || add_product(second_sum, left, second),
        );
    }
}

/// The dot product. It sums in eight fixed lanes, which vectorises and rounds alike on every CPU.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_tail) = a.as_chunks::<8>();
    let (b, b_tail) = b.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
}

pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The same, summed in the lanes of [`dot`]. That is several times as quick, and rounds differently.
#[inline(always)]
pub fn squared_distance_in_lanes(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_tail) = a.as_chunks::<8>();
    let (b, b_tail) = b.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]);
        }
    }
    lanes.iter().sum::<f64>() + squared_distance(a_tail, b_tail)
}

/// Σ |aᵢ − bᵢ|, summed in the lanes of [`dot`].
#[inline(always)]
pub fn manhattan_distance(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_tail) = a.as_chunks::<8>();
    let (b, b_tail) = b.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += (a[lane] - b[lane]).abs();
        }
    }
    lanes.iter().sum::<f64>() + a_tail.iter().zip(b_tail).map(|(a, b)| (a - b).abs()).sum::<f64>()
}

/// The largest |aᵢ − bᵢ|.
pub fn largest_change(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(|_| largest_magnitude(a.iter().zip(b).map(|(a, b)| a - b)))
}

/// The largest absolute value: 0 if there is none, NaN if any is NaN.
#[inline(always)]
pub fn largest_magnitude(values: impl IntoIterator<Item = f64>) -> f64 {
    // Non-negative floats order like their bits, with NaN above infinity.
    let mut largest = 0;
    for value in values {
        largest = largest.max(value.abs().to_bits().cast_signed());
    }
    f64::from_bits(largest.cast_unsigned())
}

#[inline(always)]
pub fn add_scaled(sum: &mut [f64], scale: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}

/// ln Σ exp(x), without overflow.
pub fn log_sum_exp(values: &[f64]) -> f64 {
    let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if top.is_infinite() {
        return top;
    }
    top + libm::log(values.iter().map(|value| libm::exp(value - top)).sum())
}

/// Replaces scores by exp(score) / Σ exp(score).
pub fn softmax(scores: &mut [f64]) {
    let top = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    scores.iter_mut().for_each(|score| *score = libm::exp(*score - top));
    let total: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
}
