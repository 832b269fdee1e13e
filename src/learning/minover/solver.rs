//! The coefficients of the most stable rows, for many units at once.
//!
//! The row of unit i is a sum of patterns, wⱼ = Σₖ cₖ·yₖ·xⱼᵏ for j ≠ i, where yₖ = xᵢᵏ. Its stability in
//! pattern k is yₖ·Σₗ Gₖₗyₗcₗ − Σₗ cₗ, where G = XXᵀ, and its *shortfall* is 1 less that. At the optimum
//! no shortfall is positive, and a pattern with a negative one has no coefficient.
//!
//! An epoch corrects each coefficient in turn. All units share G, so a group of them takes its epochs
//! together, and the corrections of a block of patterns reach the other patterns as one matrix product.
//! A *round* of epochs sums its corrections in single precision. It starts from shortfalls that were
//! found in double precision, and only those decide whether a unit is finished.

use crate::error::Result;
use crate::learning::TrainingSet;
use crate::learning::algebra::products::Product;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::dot;
use faer::{MatMut, MatRef};
use rayon::prelude::*;

const RELAXATION: f32 = 1.4;
/// How far a stability may be from what the optimum demands of it.
const TOLERANCE: f64 = 1e-6;
/// A round aims closer, so that its rounding errors seldom call for another one.
const ROUND_TOLERANCE: f32 = 0.8 * TOLERANCE as f32;
const ROUNDS: usize = 100;
const EPOCHS_IN_ROUND: usize = 20;
/// The units in a group.
const GROUP: usize = 48;
/// The patterns in a block.
const BLOCK: usize = 32;

/// One number for each unit of a group.
type Lanes = [f32; GROUP];

pub struct Solution {
    /// Row i holds cₖ·yₖ of unit i.
    pub signed_coefficients: Matrix,
    /// Whether every unit reached its optimum.
    pub has_finished: bool,
}

/// A unit's weights while they are learned.
struct MinoverRow<'a> {
    /// yₖ
    signs: &'a [f64],
    /// cₖ·yₖ
    signed: &'a mut [f64],
    shortfalls: Vec<f64>,
}

impl MinoverRow<'_> {
    fn is_optimal(&self) -> bool {
        self.shortfalls.iter().zip(&*self.signed).all(|(&shortfall, &signed)| {
            shortfall <= TOLERANCE && (shortfall >= -TOLERANCE || signed == 0.0)
        })
    }
}

pub fn solve(training: &TrainingSet) -> Result<Solution> {
    let count = training.patterns.len();
    let neurons = training.patterns.neurons();
    let signs = training.signs_by_unit();
    let gram = training.gram()?;
    let single_gram: Vec<f32> = gram.values().iter().map(|&dot| dot as f32).collect();

    let mut signed_coefficients = Matrix::zeros(neurons, count);
    let mut unfinished: Vec<MinoverRow> = (signed_coefficients.values_mut().chunks_mut(count))
        .zip(signs.iter())
        .map(|(signed, signs)| MinoverRow { signs, signed, shortfalls: vec![1.0; count] })
        .collect();
    for round in 0..ROUNDS {
        let share_finished = 1.0 - unfinished.len() as f64 / neurons as f64;
        training.report(share_finished.max(round as f64 / ROUNDS as f64))?;
        unfinished.par_chunks_mut(GROUP).try_for_each(|rows| {
            let mut group = RowGroup::new(rows, &single_gram, neurons);
            for _ in 0..EPOCHS_IN_ROUND {
                if !group.epoch(training)? {
                    break;
                }
            }
            group.write_to(rows);
            find_shortfalls(training, &gram, rows)
        })?;
        unfinished.retain(|row| !row.is_optimal());
        if unfinished.is_empty() {
            break;
        }
    }
    let has_finished = unfinished.is_empty();
    Ok(Solution { signed_coefficients, has_finished })
}

fn find_shortfalls(training: &TrainingSet, gram: &Matrix, rows: &mut [MinoverRow]) -> Result<()> {
    let signed = Matrix::from_rows(gram.rows(), rows.iter().map(|row| &*row.signed));
    let sums = training.product(signed.view(), gram.view())?;
    for (row, sums) in rows.iter_mut().zip(sums.iter()) {
        let total = dot(row.signed, row.signs);
        for ((shortfall, sign), sum) in row.shortfalls.iter_mut().zip(row.signs).zip(sums) {
            *shortfall = 1.0 - (sign * sum - total);
        }
    }
    Ok(())
}

/// A group of units during one round. Each vector has an entry for each pattern.
struct RowGroup<'a> {
    /// G, row after row.
    gram: &'a [f32],
    /// The change of a coefficient for a shortfall of 1.
    gain: f32,
    signs: Vec<Lanes>,
    /// The shortfalls at the start of the round.
    first_shortfalls: Vec<Lanes>,
    coefficients: Vec<[f64; GROUP]>,
    /// What this round has added to Σₗ Gₖₗyₗcₗ.
    sums: Vec<Lanes>,
    /// What it has added to Σₗ cₗ.
    totals: Lanes,
}

impl<'a> RowGroup<'a> {
    /// Lanes without a unit have no shortfall, so they never change.
    fn new(rows: &[MinoverRow], gram: &'a [f32], neurons: usize) -> Self {
        let count = rows[0].signs.len();
        let mut group = Self {
            gram,
            gain: RELAXATION / (neurons - 1).max(1) as f32,
            signs: vec![[0.0; GROUP]; count],
            first_shortfalls: vec![[0.0; GROUP]; count],
            coefficients: vec![[0.0; GROUP]; count],
            sums: vec![[0.0; GROUP]; count],
            totals: [0.0; GROUP],
        };
        for (lane, row) in rows.iter().enumerate() {
            for k in 0..count {
                group.signs[k][lane] = row.signs[k] as f32;
                group.first_shortfalls[k][lane] = row.shortfalls[k] as f32;
                group.coefficients[k][lane] = row.signed[k] * row.signs[k];
            }
        }
        group
    }

    fn write_to(&self, rows: &mut [MinoverRow]) {
        for (lane, row) in rows.iter_mut().enumerate() {
            for (k, coefficients) in self.coefficients.iter().enumerate() {
                row.signed[k] = coefficients[lane] * row.signs[k];
            }
        }
    }

    /// Returns whether any coefficient changed.
    fn epoch(&mut self, training: &TrainingSet) -> Result<bool> {
        let count = self.signs.len();
        let mut has_changed = false;
        let mut changes = Vec::with_capacity(BLOCK);
        for start in (0..count).step_by(BLOCK) {
            changes.clear();
            vectorised!(|_| for k in start..count.min(start + BLOCK) {
                let change = self.correct(k, &changes);
                changes.push(change);
            });
            if changes.as_flattened().iter().all(|&change| change == 0.0) {
                continue;
            }
            has_changed = true;
            let overlaps = MatRef::from_row_major_slice(self.gram, count, count);
            let overlaps = overlaps.subrows(start, changes.len()).transpose();
            let changes =
                MatRef::from_row_major_slice(changes.as_flattened(), changes.len(), GROUP);
            let sums = MatMut::from_row_major_slice_mut(self.sums.as_flattened_mut(), count, GROUP);
            Product::of(overlaps, changes).add_to(sums, training.watch)?;
        }
        Ok(has_changed)
    }

    /// Corrects cₖ, and returns the change of cₖ·yₖ. `earlier` holds those of the patterns just before
    /// it, which the sums do not yet include.
    #[inline(always)]
    fn correct(&mut self, k: usize, earlier: &[Lanes]) -> Lanes {
        let overlaps = &self.gram[k * self.signs.len()..][k - earlier.len()..k];
        let mut sums = self.sums[k];
        for (overlap, changes) in overlaps.iter().zip(earlier) {
            for lane in 0..GROUP {
                sums[lane] += overlap * changes[lane];
            }
        }
        let signs = self.signs[k];
        let first_shortfalls = self.first_shortfalls[k];
        let mut corrections = [0.0; GROUP];
        for lane in 0..GROUP {
            let shortfall = first_shortfalls[lane] - (signs[lane] * sums[lane] - self.totals[lane]);
            let is_wrong = shortfall.abs() > ROUND_TOLERANCE;
            corrections[lane] = if is_wrong { self.gain * shortfall } else { 0.0 };
        }
        for (correction, coefficient) in corrections.iter_mut().zip(&mut self.coefficients[k]) {
            // No coefficient may become negative.
            let corrected = (*coefficient + f64::from(*correction)).max(0.0);
            *correction = (corrected - *coefficient) as f32;
            *coefficient = corrected;
        }
        for lane in 0..GROUP {
            self.totals[lane] += corrections[lane];
            corrections[lane] *= signs[lane];
        }
        corrections
    }
}
