//! Matrix products that can be stopped.

use crate::error::Result;
use crate::simd::vectorised;
use crate::state::{BitMatrix, Matrix};
use crate::watch::Watch;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::reborrow::ReborrowMut;
use faer::traits::RealField;
use faer::traits::math_utils::from_f64;
use faer::{Accum, MatMut, MatRef, Par};
use fearless_simd::{prelude::*, u64x8};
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
    mapped_sign_dots(left, right, |dot| dot, watch)
}

/// The same, with `map` applied to each dot product. That saves a second pass over a large matrix.
pub fn mapped_sign_dots(
    left: &BitMatrix,
    right: &BitMatrix,
    map: impl Fn(f64) -> f64 + Sync,
    watch: &Watch,
) -> Result<Matrix> {
    /// The rows of `right` that are compared at once, each in a lane of its own.
    const LANES: usize = 16;
    let length = left.columns() as i32;
    let words = left.columns().div_ceil(64).max(1);
    let mut interleaved = vec![[0; LANES]; right.rows().div_ceil(LANES) * words];
    for (index, row) in right.iter().enumerate() {
        for (lanes, &word) in interleaved[index / LANES * words..].iter_mut().zip(&row[..words]) {
            lanes[index % LANES] = word;
        }
    }

    let mut dots = Matrix::zeros(left.rows(), right.rows());
    dots.par_iter_mut().enumerate().with_min_len(16).try_for_each(|(index, dots)| {
        vectorised!(|simd| {
            for (dots, others) in dots.chunks_mut(LANES).zip(interleaved.chunks_exact(words)) {
                let mut counts = [u64x8::splat(simd, 0); LANES / 8];
                for (&word, others) in left.row(index).iter().zip(others) {
                    for (counts, others) in counts.iter_mut().zip(others.chunks_exact(8)) {
                        *counts += (u64x8::from_slice(simd, others) ^ word).count_ones();
                    }
                }
                let mut differing = [0; LANES];
                for (counts, differing) in counts.iter().zip(differing.chunks_exact_mut(8)) {
                    counts.store_slice(differing);
                }
                let mut found = [0.0; LANES];
                for lane in 0..LANES {
                    found[lane] = map(f64::from(length - 2 * differing[lane] as i32));
                }
                match dots.first_chunk_mut() {
                    Some(whole) => *whole = found,
                    None => dots.copy_from_slice(&found[..dots.len()]),
                }
            }
        });
        watch.check()
    })?;
    Ok(dots)
}
