//! Each unit's row of weights, which the perceptron rule learns on its own.
//!
//! The row of unit i is a sum of patterns, wⱼ = Σₖ cₖ·yₖ·xⱼᵏ for j ≠ i, where yₖ = xᵢᵏ is the unit's own
//! sign in pattern k. Its *stability* in that pattern is yₖ·w·xᵏ, here not divided by |w|. Adding
//! pattern l to the row once adds yₖyₗGₖₗ − 1 to each stability, where Gₖₗ = xᵏ·xˡ. So only the
//! coefficients cₖ are learned, on G alone, and the weights are multiplied out at the end.

use crate::error::Result;
use crate::learning::TrainingSet;
use crate::simd::vectorised;
use crate::state::Matrix;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// One unit's weights while they are learned.
pub struct PerceptronRow<'a> {
    /// G, row after row. It holds whole numbers, which are exact in single precision.
    overlaps: &'a [f32],
    /// yₖ
    signs: Vec<f64>,
    /// N − 1, the squared length of a pattern without this unit.
    pub inputs: f64,
    /// cₖ
    pub coefficients: Vec<f64>,
    /// Σₗ cₗyₗGₖₗ for each k.
    sums: Vec<f64>,
    /// Σₗ cₗ
    total: f64,
}

impl PerceptronRow<'_> {
    /// yₖ·w·xᵏ, which is positive if the unit is stable in pattern k.
    pub fn stability(&self, k: usize) -> f64 {
        self.signs[k] * self.sums[k] - self.total
    }

    /// |w|² = Σₖ cₖ·yₖ·w·xᵏ
    pub fn squared_length(&self) -> f64 {
        (0..self.coefficients.len()).map(|k| self.coefficients[k] * self.stability(k)).sum()
    }

    /// Adds `amount` to cₖ.
    pub fn add(&mut self, k: usize, amount: f64) {
        let signed = amount * self.signs[k];
        let count = self.signs.len();
        let overlaps = &self.overlaps[k * count..][..count];
        vectorised!(|_| for (sum, &overlap) in self.sums.iter_mut().zip(overlaps) {
            *sum += signed * f64::from(overlap);
        });
        self.coefficients[k] += amount;
        self.total += amount;
    }
}

pub struct LearnedRows {
    pub weights: Matrix,
    /// Whether every row was finished before its epochs ran out.
    pub has_finished: bool,
}

/// Runs `epoch` on each row until it returns that the row is finished, or `epochs` times.
pub fn learn(
    training: &TrainingSet,
    epochs: u32,
    epoch: impl Fn(&mut PerceptronRow) -> bool + Sync,
) -> Result<LearnedRows> {
    let patterns = training.signs();
    let count = patterns.rows();
    let neurons = patterns.columns();
    let overlaps: Vec<f32> = training.gram()?.values().iter().map(|&dot| dot as f32).collect();

    let rows_done = AtomicUsize::new(0);
    let all_finished = AtomicBool::new(true);
    // Row i holds cₖ·yₖ of unit i.
    let mut signed = Matrix::zeros(neurons, count);
    signed.par_iter_mut().enumerate().with_max_len(4).try_for_each(|(unit, signed)| {
        let mut row = PerceptronRow {
            overlaps: &overlaps,
            signs: patterns.iter().map(|pattern| pattern[unit]).collect(),
            inputs: (neurons - 1) as f64,
            coefficients: vec![0.0; count],
            sums: vec![0.0; count],
            total: 0.0,
        };
        let mut has_finished = false;
        for _ in 0..epochs {
            training.watch.check()?;
            has_finished = epoch(&mut row);
            if has_finished {
                break;
            }
        }
        all_finished.fetch_and(has_finished, Relaxed);
        for (k, signed) in signed.iter_mut().enumerate() {
            *signed = row.coefficients[k] * row.signs[k];
        }
        training.report(rows_done.fetch_add(1, Relaxed) as f64 / neurons as f64)
    })?;

    let mut weights = training.product(signed.view(), patterns.view())?;
    weights.set_diagonal(0.0);
    Ok(LearnedRows { weights, has_finished: all_finished.into_inner() })
}
