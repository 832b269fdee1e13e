//! Storkey's rule (1997): for each pattern in turn, wᵢⱼ += (xᵢxⱼ − xᵢhⱼᵢ − hᵢⱼxⱼ)/N.

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::{Result, refuse};
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::{dot, largest_magnitude};
use rayon::prelude::*;
use std::sync::Arc;

pub const DEFINITION: Definition =
    Definition { name: "storkey", keys: &[], read: |_| Ok(Arc::new(Storkey)) };

#[derive(Debug)]
pub struct Storkey;

impl Rule for Storkey {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        weights(training).map(Weights::Matrix)
    }

    fn learns_in_turn(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }
}

/// With a zero diagonal, hᵢⱼ = hᵢ − wᵢⱼxⱼ, so the update is
/// wᵢⱼ ← (1 + 2/N)·wᵢⱼ + xᵢvⱼ + vᵢxⱼ with v = (x/2 − h)/N.
/// One pass over the matrix applies it and gathers the next pattern's fields.
fn weights(training: &TrainingSet) -> Result<Matrix> {
    let patterns = training.signs();
    let neurons = patterns.columns();
    let growth = 1.0 + 2.0 / neurons as f64;
    let mut weights = Matrix::zeros(neurons, neurons);
    let mut fields = vec![0.0; neurons];
    for (k, x) in patterns.iter().enumerate() {
        training.report(k as f64 / patterns.rows() as f64)?;
        let next = patterns.row((k + 1) % patterns.rows());
        let v: Vec<f64> =
            x.iter().zip(&fields).map(|(x, h)| (x / 2.0 - h) / neurons as f64).collect();
        let rows = weights.par_iter_mut().zip(&mut fields).enumerate().with_min_len(64);
        rows.for_each(|(i, (row, field))| {
            vectorised!(|_| {
                for ((weight, x_j), v_j) in row.iter_mut().zip(x).zip(&v) {
                    *weight = growth * *weight + (x[i] * v_j + v[i] * x_j);
                }
                row[i] = 0.0;
                *field = dot(row, next);
            })
        });
    }
    if !largest_magnitude(fields).is_finite() {
        refuse!("the Storkey weights overflowed; store far fewer patterns in {neurons} neurons");
    }
    Ok(weights)
}
