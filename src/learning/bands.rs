//! Learning patterns in turn, where each one changes symmetric weights by W ← decay·W + Σ abᵀ.
//!
//! The vectors a and b of each *term* abᵀ depend on the pattern's fields under the latest weights. A
//! pass over the matrix for each pattern would be slow. So the updates of a *band* of patterns are
//! gathered, and written as one matrix product. Until then they are applied only to the fields: a term
//! adds (s·a)·b to the fields of a state s.

use super::algebra::products::Product;
use super::algebra::symmetric::Symmetric;
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::watch::Watch;
use faer::{MatMut, MatRef};
use std::ops::Range;

/// The patterns in a band.
pub const BAND: usize = 64;

/// Updates that have not yet been written to the weights.
pub struct Updates {
    decay: f64,
    /// The terms in each update.
    terms_each: usize,
    /// The vector a of each term.
    left: Matrix,
    /// The vector b of each term.
    right: Matrix,
}

impl Updates {
    pub fn new(neurons: usize, decay: f64, terms_each: usize) -> Self {
        let none = Matrix::zeros(0, neurons);
        Self { decay, terms_each, left: none.clone(), right: none }
    }

    /// The number of whole updates.
    pub fn count(&self) -> usize {
        self.left.rows() / self.terms_each
    }

    /// Adds the term `left`·`right`ᵀ.
    pub fn push(&mut self, left: &[f64], right: &[f64]) {
        self.left.push(left);
        self.right.push(right);
    }

    /// What is left of each term of `count` updates, after the last of them.
    fn remaining_shares(&self, count: usize) -> Vec<f64> {
        let age = |term: usize| (count - 1 - term / self.terms_each) as i32;
        (0..count * self.terms_each).map(|term| self.decay.powi(age(term))).collect()
    }

    /// Turns the `fields` of some `states` from before the `updates` into those after them. Both hold
    /// whole rows.
    pub fn advance_fields(
        &self,
        updates: Range<usize>,
        states: &[f64],
        fields: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        let neurons = self.left.columns();
        let count = states.len() / neurons;
        let first_term = updates.start * self.terms_each;
        let shares = self.remaining_shares(updates.len());
        let states = MatRef::from_row_major_slice(states, count, neurons);
        let left = self.left.view().subrows(first_term, shares.len());
        let mut amounts = Product::of(states, left.transpose()).to_matrix(watch)?;
        for (amount, share) in amounts.values_mut().iter_mut().zip(shares.iter().cycle()) {
            *amount *= share;
        }
        let right = &self.right.values()[first_term * neurons..][..shares.len() * neurons];
        add_combinations(fields, self.decay.powi(updates.len() as i32), &amounts, right, watch)
    }

    /// Writes all the updates to the weights, and starts again with none.
    pub fn write_to(&mut self, weights: &mut Symmetric, watch: &Watch) -> Result<()> {
        let neurons = self.left.columns();
        let shares = self.remaining_shares(self.count());
        for (right, share) in self.right.values_mut().chunks_mut(neurons).zip(shares) {
            right.iter_mut().for_each(|value| *value *= share);
        }
        weights.scale(self.decay.powi(self.count() as i32));
        weights.add(Product::of(self.left.view().transpose(), self.right.view()), watch)?;
        self.left.clear();
        self.right.clear();
        Ok(())
    }

    /// Gathers the update of each of the `patterns` in turn, starting from their present `fields`.
    /// `learn` is given a pattern and its fields when its turn comes, and pushes its terms.
    ///
    /// The first half is learned, and then its updates reach the second half's fields all at once.
    pub fn gather(
        &mut self,
        patterns: &[f64],
        fields: &mut [f64],
        watch: &Watch,
        learn: &mut impl FnMut(&mut Self, &[f64], &[f64]) -> Result<()>,
    ) -> Result<()> {
        let neurons = self.left.columns();
        let count = patterns.len() / neurons;
        if count == 1 {
            return learn(self, patterns, fields);
        }
        let (early, late) = patterns.split_at(count / 2 * neurons);
        let (early_fields, late_fields) = fields.split_at_mut(early.len());
        let start = self.count();
        self.gather(early, early_fields, watch, learn)?;
        self.advance_fields(start..self.count(), late, late_fields, watch)?;
        self.gather(late, late_fields, watch, learn)
    }
}

/// Multiplies each row of `sums` by `decay`, and adds the `vectors`, each times its entry in the same row
/// of `amounts`. Both slices hold whole rows.
pub fn add_combinations(
    sums: &mut [f64],
    decay: f64,
    amounts: &Matrix,
    vectors: &[f64],
    watch: &Watch,
) -> Result<()> {
    /// With fewer rows than this, a general matrix product is slower than plain loops.
    const FEW: usize = 32;
    /// The sums that stay in registers. That part of all the vectors stays in the L1 cache.
    const WIDTH: usize = 32;
    let length = sums.len() / amounts.rows();
    if decay != 1.0 {
        vectorised!(|_| sums.iter_mut().for_each(|sum| *sum *= decay));
    }
    if amounts.rows() >= FEW {
        let vectors = MatRef::from_row_major_slice(vectors, amounts.columns(), length);
        let sums = MatMut::from_row_major_slice_mut(sums, amounts.rows(), length);
        return Product::of(amounts.view(), vectors).add_to(sums, watch);
    }
    let whole = length - length % WIDTH;
    vectorised!(|_| for start in (0..whole).step_by(WIDTH) {
        add_part::<WIDTH>(sums, amounts, vectors, start);
    });
    for start in whole..length {
        add_part::<1>(sums, amounts, vectors, start);
    }
    Ok(())
}

/// Adds the combinations to `WIDTH` entries of each row, from `start` on.
#[inline(always)]
fn add_part<const WIDTH: usize>(sums: &mut [f64], amounts: &Matrix, vectors: &[f64], start: usize) {
    let length = sums.len() / amounts.rows();
    for (row, amounts) in amounts.iter().enumerate() {
        let sums = &mut sums[row * length + start..][..WIDTH];
        let mut lanes = [0.0; WIDTH];
        for (term, amount) in amounts.iter().enumerate() {
            let values = &vectors[term * length + start..][..WIDTH];
            for lane in 0..WIDTH {
                lanes[lane] += amount * values[lane];
            }
        }
        for lane in 0..WIDTH {
            sums[lane] += lanes[lane];
        }
    }
}
