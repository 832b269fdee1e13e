//! Storkey's rule (1997): for each pattern in turn, wᵢⱼ += (xᵢxⱼ − xᵢhⱼᵢ − hᵢⱼxⱼ)/N.
//!
//! With a zero diagonal, hᵢⱼ = hᵢ − wᵢⱼxⱼ. So off the diagonal the update is
//! W ← (1 + 2/N)·W + xvᵀ + vxᵀ with v = (x/2 − h)/N, which is learned in [bands](super::bands).

use super::algebra::signs::signs_of;
use super::algebra::symmetric::Symmetric;
use super::bands::{BAND, Updates};
use super::checkpoint::LearnedSoFar;
use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::{Result, refuse};
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::dot;
use rayon::prelude::*;
use std::ops::Range;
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

fn weights(training: &mut TrainingSet) -> Result<Matrix> {
    let patterns = training.patterns.bits();
    let neurons = patterns.columns();
    let saved = training.checkpoint.as_mut().and_then(|checkpoint| checkpoint.take(patterns));
    let LearnedSoFar { learned, state: mut weights } =
        saved.unwrap_or_else(|| LearnedSoFar { learned: 0, state: Symmetric::zeros(neurons) });

    // Rounding depends on where the bands end, so a checkpoint must lie at the end of a whole one.
    let in_whole_bands = patterns.rows() / BAND * BAND;
    let updates = &mut Updates::new(neurons, growth(neurons), 2);
    for start in (learned..in_whole_bands).step_by(BAND) {
        learn_band(training, &mut weights, updates, start..start + BAND)?;
    }
    if let Some(checkpoint) = &mut training.checkpoint
        && in_whole_bands > 0
    {
        let progress = LearnedSoFar { learned: in_whole_bands, state: weights.clone() };
        checkpoint.save(patterns, progress, size_of::<f64>() * neurons * neurons);
    }
    if in_whole_bands < patterns.rows() {
        learn_band(training, &mut weights, updates, in_whole_bands..patterns.rows())?;
    }

    let weights = weights.into_matrix();
    let ones = vec![1.0; neurons];
    let overflows = |row: &[f64]| !vectorised!(|_| dot(row, &ones)).is_finite();
    if weights.values().par_chunks(neurons).any(overflows) {
        refuse!("the Storkey weights overflowed; store far fewer patterns in {neurons} neurons");
    }
    Ok(weights)
}

/// The factor by which each pattern multiplies the weights.
fn growth(neurons: usize) -> f64 {
    1.0 + 2.0 / neurons as f64
}

fn learn_band(
    training: &TrainingSet,
    weights: &mut Symmetric,
    updates: &mut Updates,
    band: Range<usize>,
) -> Result<()> {
    training.report(band.start as f64 / training.patterns.len() as f64)?;
    let neurons = training.patterns.neurons();
    let growth = growth(neurons);
    let patterns = signs_of(training.patterns.select(band.clone()).bits());
    let mut fields = if band.start == 0 {
        Matrix::zeros(band.len(), neurons)
    } else {
        weights.fields(patterns.view(), training.watch)?
    };

    // The gathered terms have a diagonal, which the rule does not. It is taken out of each field.
    let mut diagonal = vec![0.0; neurons];
    let mut v = vec![0.0; neurons];
    let mut learn = |updates: &mut Updates, x: &[f64], fields: &[f64]| {
        for i in 0..neurons {
            let field = fields[i] - diagonal[i] * x[i];
            v[i] = (x[i] / 2.0 - field) / neurons as f64;
            diagonal[i] = growth * diagonal[i] + 2.0 * x[i] * v[i];
        }
        updates.push(x, &v);
        updates.push(&v, x);
        Ok(())
    };
    updates.gather(patterns.values(), fields.values_mut(), training.watch, &mut learn)?;
    updates.write_to(weights, training.watch)?;
    weights.clear_diagonal();
    Ok(())
}
