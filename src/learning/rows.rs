//! What the rules share that learn each unit's row on its own, as a perceptron does.
//!
//! Such a row is a sum of patterns, wⱼ = Σₖ cₖ·yₖ·xⱼᵏ for j ≠ i, where yₖ = xᵢᵏ. So it can be learned on
//! the patterns' overlaps Gₖₗ alone: adding pattern l once adds yₖyₗGₖₗ − 1 to each yₖ·w·xᵏ.

use super::{TrainingSet, float_memory};
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub fn memory(neurons: f64, patterns: f64) -> f64 {
    float_memory(neurons, patterns) + 12.0 * patterns * patterns
}

pub struct Row<'a> {
    /// Whole numbers, which single precision holds exactly.
    overlaps: &'a [f32],
    signs: Vec<f64>,
    /// The squared length of a pattern without this unit.
    pub inputs: f64,
    pub coefficients: Vec<f64>,
    /// Σₗ cₗyₗGₖₗ, and Σₗ cₗ.
    sums: Vec<f64>,
    total: f64,
}

impl Row<'_> {
    /// yₖ·w·xᵏ, which is positive if the unit is stable in pattern k.
    pub fn support(&self, k: usize) -> f64 {
        self.signs[k] * self.sums[k] - self.total
    }

    /// |w|²
    pub fn squared_length(&self) -> f64 {
        self.coefficients
            .iter()
            .enumerate()
            .map(|(k, coefficient)| coefficient * self.support(k))
            .sum()
    }

    pub fn add(&mut self, k: usize, amount: f64) {
        let (signed, count) = (amount * self.signs[k], self.signs.len());
        vectorised!(|_| for (sum, &overlap) in
            self.sums.iter_mut().zip(&self.overlaps[k * count..][..count])
        {
            *sum += signed * f64::from(overlap);
        });
        self.coefficients[k] += amount;
        self.total += amount;
    }
}

/// Runs `epoch` on each row until it returns true, or `epochs` times. Returns the weights, and whether
/// every row finished.
pub fn learn(
    training: &TrainingSet,
    epochs: u32,
    epoch: impl Fn(&mut Row) -> bool + Sync,
) -> Result<(Matrix, bool)> {
    let patterns = training.signs();
    let (count, neurons) = (patterns.rows(), patterns.columns());
    let overlaps: Vec<f32> =
        patterns.dots(&patterns).values().iter().map(|&overlap| overlap as f32).collect();
    let (mut signed, done, all_finished) =
        (Matrix::zeros(neurons, count), AtomicUsize::new(0), AtomicBool::new(true));
    signed.par_iter_mut().enumerate().with_max_len(4).try_for_each(|(unit, signed)| {
        let mut row = Row {
            overlaps: &overlaps,
            signs: patterns.iter().map(|pattern| pattern[unit]).collect(),
            inputs: (neurons - 1) as f64,
            coefficients: vec![0.0; count],
            sums: vec![0.0; count],
            total: 0.0,
        };
        let has_finished = (0..epochs).any(|_| epoch(&mut row) || training.watch.is_stopped());
        all_finished.fetch_and(has_finished, Relaxed);
        for ((signed, coefficient), sign) in signed.iter_mut().zip(row.coefficients).zip(row.signs)
        {
            *signed = coefficient * sign;
        }
        training.report(done.fetch_add(1, Relaxed) as f64 / neurons as f64)
    })?;
    let mut weights = Matrix::product(signed.view(), patterns.view());
    weights.set_diagonal(0.0);
    Ok((weights, all_finished.into_inner()))
}
