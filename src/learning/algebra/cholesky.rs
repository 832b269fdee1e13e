//! Cholesky's factorisation with pivoting, and the triangular systems that it leads to.
//!
//! Think of the matrix as the dot products of some vectors. A vector's *pivot* is its squared distance
//! from the span of those that were chosen before it. Each step chooses the vector with the largest
//! pivot, so those that depend on others come last, and can be left out.

use super::products::{Product, both};
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::add_scaled;
use crate::watch::Watch;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef, Par};

/// The steps whose effect on the rest of the matrix is gathered into one product.
const PANEL: usize = 48;

/// The dot products of the chosen vectors are UᵀU, where U is upper triangular.
pub struct Cholesky {
    /// U is in the top left corner. The entries below the diagonal have no meaning.
    factor: Matrix,
    /// The numbers of the chosen vectors in the order of U, and then those of the others.
    order: Vec<usize>,
    /// How many were chosen.
    rank: usize,
}

impl Cholesky {
    /// Chooses vectors while a pivot is above `least_pivot`. It reads only the upper triangle.
    pub fn new(dots: Matrix, least_pivot: f64, watch: &Watch) -> Result<Self> {
        Self::choosing(place_of_largest, dots, least_pivot, watch)
    }

    /// Takes the vectors as they come, which suits those that are known to be independent.
    pub fn in_order(dots: Matrix, least_pivot: f64, watch: &Watch) -> Result<Self> {
        Self::choosing(|_| 0, dots, least_pivot, watch)
    }

    /// `choose` gives the place of the next vector among the remaining pivots.
    fn choosing(
        choose: fn(&[f64]) -> usize,
        dots: Matrix,
        least_pivot: f64,
        watch: &Watch,
    ) -> Result<Self> {
        let size = dots.rows();
        let mut pivots: Vec<f64> = (0..size).map(|i| dots[(i, i)]).collect();
        let mut cholesky = Self { factor: dots, order: (0..size).collect(), rank: 0 };
        for start in (0..size).step_by(PANEL) {
            watch.check()?;
            let end = size.min(start + PANEL);
            for step in start..end {
                let best = step + choose(&pivots[step..]);
                if pivots[best] <= least_pivot {
                    return Ok(cholesky);
                }
                pivots.swap(step, best);
                cholesky.exchange(step, best);
                cholesky.add_row(start, &mut pivots);
            }
            let (done, rest) = cholesky.factor.view_mut().get_mut(.., end..).split_at_row_mut(end);
            let panel = done.rb().get(start.., ..);
            Product::of(panel.transpose(), panel).times(-1.0).add_to_upper_triangle(rest, watch)?;
        }
        Ok(cholesky)
    }

    /// Exchanges two vectors, within the upper triangle. The diagonal is kept apart, as the pivots.
    fn exchange(&mut self, early: usize, late: usize) {
        if early == late {
            return;
        }
        self.order.swap(early, late);
        let size = self.order.len();
        let entries = self.factor.values_mut();
        for other in 0..early {
            entries.swap(other * size + early, other * size + late);
        }
        for other in early + 1..late {
            entries.swap(early * size + other, other * size + late);
        }
        for other in late + 1..size {
            entries.swap(early * size + other, late * size + other);
        }
    }

    /// Computes the next row of U, and lowers the later pivots. The rows before `panel_start` have
    /// already been subtracted from it.
    fn add_row(&mut self, panel_start: usize, pivots: &mut [f64]) {
        let size = self.order.len();
        let step = self.rank;
        let (earlier, rest) = self.factor.values_mut().split_at_mut(step * size);
        let length = pivots[step].sqrt();
        rest[step] = length;
        let row = &mut rest[step + 1..size];
        vectorised!(|_| {
            for earlier in earlier.chunks_exact(size).skip(panel_start) {
                add_scaled(row, -earlier[step], &earlier[step + 1..]);
            }
            for (entry, pivot) in row.iter_mut().zip(&mut pivots[step + 1..]) {
                *entry /= length;
                *pivot -= *entry * *entry;
            }
        });
        self.rank += 1;
    }

    pub fn chosen(&self) -> &[usize] {
        &self.order[..self.rank]
    }

    pub fn left_out(&self) -> &[usize] {
        &self.order[self.rank..]
    }

    fn upper(&self) -> MatRef<'_, f64> {
        self.factor.view().get(..self.rank, ..self.rank)
    }

    /// U⁻ᵀ times the chosen rows. If these are the vectors themselves, the result is orthonormal.
    pub fn whiten(&self, rows: &Matrix, watch: &Watch) -> Result<Matrix> {
        let mut result = select_rows(rows, self.chosen());
        solve_lower(self.upper().transpose(), result.view_mut(), watch)?;
        Ok(result)
    }

    /// The inverse of the matrix times `rows`. No vector may have been left out.
    pub fn solve(&self, rows: &Matrix, watch: &Watch) -> Result<Matrix> {
        let mut solution = self.whiten(rows, watch)?;
        solve_upper(self.upper(), solution.view_mut(), watch)?;
        let mut places: Vec<usize> = (0..self.rank).collect();
        places.sort_by_key(|&place| self.order[place]);
        Ok(select_rows(&solution, &places))
    }
}

/// The first one, if several are equal.
fn place_of_largest(values: &[f64]) -> usize {
    let mut best = 0;
    let mut largest = f64::NEG_INFINITY;
    for (place, &value) in values.iter().enumerate() {
        if value > largest {
            best = place;
            largest = value;
        }
    }
    best
}

pub fn select_rows(matrix: &Matrix, rows: &[usize]) -> Matrix {
    Matrix::from_rows(matrix.columns(), rows.iter().map(|&row| matrix.row(row)))
}

/// Replaces B by U⁻¹B, where U is the upper triangle of `upper`.
pub fn solve_upper(upper: MatRef<f64>, rows: MatMut<f64>, watch: &Watch) -> Result<()> {
    // Read backwards, an upper triangle is a lower one.
    solve_lower(upper.reverse_rows_and_cols(), rows.reverse_rows_mut(), watch)
}

/// Replaces B by L⁻¹B, where L is the lower triangle of `lower`.
fn solve_lower(lower: MatRef<f64>, rows: MatMut<f64>, watch: &Watch) -> Result<()> {
    let (count, columns) = rows.shape();
    if columns > 512 {
        let (front, back) = rows.split_at_col_mut(columns / 2);
        return both(|| solve_lower(lower, front, watch), || solve_lower(lower, back, watch));
    }
    if count <= 64 {
        solve_lower_triangular_in_place(lower, rows, Par::Seq);
        return watch.check();
    }
    let (first, _, corner, second) = lower.split_at(count / 2, count / 2);
    let (mut top, mut bottom) = rows.split_at_row_mut(count / 2);
    solve_lower(first, top.rb_mut(), watch)?;
    Product::of(corner, top.rb()).times(-1.0).add_to(bottom.rb_mut(), watch)?;
    solve_lower(second, bottom, watch)
}
