//! Conjugate gradients on the N × N weights.
//!
//! The fields are linear in W, so a search along a line needs no further matrix product.

use super::patterns::Patterns;
use crate::error::Result;
use crate::learning::TrainingSet;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::{exp, sum};
use crate::state::matrix::{add_scaled, dot};
use rayon::prelude::*;

const ITERATIONS: u32 = 3000;
const NEWTON_ITERATIONS: u32 = 100;
/// Sums are formed in runs of this length, so the number of threads changes no bit.
const RUN: usize = 1 << 13;

pub struct Descent<'a> {
    pub training: &'a TrainingSet<'a>,
    pub patterns: &'a Patterns,
    /// λ
    pub ridge: f64,
}

/// The weights W + t·D for all steps t, where D is the direction of the search.
struct SearchLine<'a> {
    /// The stabilities at t = 0.
    stabilities: &'a Matrix,
    /// What a step of 1 adds to each of them.
    changes: &'a Matrix,
    /// W·D
    weights_along: f64,
    /// D·D
    squared_length: f64,
}

/// The first and second derivative of the objective along a line.
struct Derivatives {
    slope: f64,
    curvature: f64,
}

struct Gradient {
    entries: Matrix,
    squared_length: f64,
}

/// Σᵢⱼ aᵢⱼbᵢⱼ
fn inner(a: &Matrix, b: &Matrix) -> f64 {
    let runs = a.values().par_chunks(RUN).zip(b.values().par_chunks(RUN));
    let sums: Vec<f64> = runs.map(|(a, b)| vectorised!(|_| dot(a, b))).collect();
    sums.iter().sum()
}

/// exp(−stability). A step that is far too long may give any stability, so the result is held finite.
#[inline(always)]
fn flow(stability: f64) -> f64 {
    exp((-stability).min(700.0))
}

/// How much of the last direction the next one keeps. This is Polak and Ribière's choice, but the
/// search starts afresh where that would not lead downhill.
fn share_kept(direction: &Matrix, gradient: &Gradient, last: Option<&Gradient>) -> f64 {
    let Some(last) = last else { return 0.0 };
    let share =
        (gradient.squared_length - inner(&gradient.entries, &last.entries)) / last.squared_length;
    let leads_downhill =
        share > 0.0 && share * inner(direction, &gradient.entries) < gradient.squared_length / 2.0;
    if leads_downhill { share } else { 0.0 }
}

impl Descent<'_> {
    /// Moves the weights to within `tolerance` of the best, as a share of their length. Returns whether
    /// they got there before the iterations ran out.
    pub fn minimise(&self, weights: &mut Matrix, tolerance: f64) -> Result<bool> {
        let Self { training, patterns, .. } = *self;
        let mut direction = Matrix::zeros(weights.rows(), weights.columns());
        let mut current = patterns.stabilities(weights, training.watch)?;
        let mut last_gradient = None;
        for _ in 0..ITERATIONS {
            let gradient = self.gradient(weights, &current)?;
            // The curvature is at least λ, so the optimum is within |gradient|/λ.
            let distance = gradient.squared_length.sqrt() / self.ridge;
            let length = inner(weights, weights).sqrt();
            if distance <= tolerance * length {
                return Ok(true);
            }
            training.report(((distance / length).ln() / tolerance.ln()).clamp(0.0, 1.0))?;

            direction.scale(share_kept(&direction, &gradient, last_gradient.as_ref()));
            add_scaled(direction.values_mut(), -1.0, gradient.entries.values());
            last_gradient = Some(gradient);

            let changes = patterns.stabilities(&direction, training.watch)?;
            let line = SearchLine {
                stabilities: &current,
                changes: &changes,
                weights_along: inner(weights, &direction),
                squared_length: inner(&direction, &direction),
            };
            let step = self.best_step(&line)?;
            add_scaled(weights.values_mut(), step, direction.values());
            add_scaled(current.values_mut(), step, changes.values());
        }
        Ok(false)
    }

    /// λW − (F + Fᵀ) off the diagonal, where Fᵢⱼ = Σₖ exp(−xᵢᵏhᵢᵏ)·xᵢᵏxⱼᵏ / 2P.
    fn gradient(&self, weights: &Matrix, stabilities: &Matrix) -> Result<Gradient> {
        let signs = &self.patterns.values;
        let mut signed_flows = stabilities.clone();
        signed_flows.par_iter_mut().zip(signs.par_iter()).for_each(|(values, signs)| {
            vectorised!(|_| for (value, sign) in values.iter_mut().zip(signs) {
                *value = sign * flow(*value);
            });
        });
        let factor = -0.5 / signs.rows() as f64;
        let mut entries = self.patterns.weights_of(&signed_flows, factor, self.training.watch)?;
        add_scaled(entries.values_mut(), self.ridge, weights.values());
        Ok(Gradient { squared_length: inner(&entries, &entries), entries })
    }

    fn derivatives(&self, line: &SearchLine, step: f64) -> Derivatives {
        let count = line.stabilities.rows() as f64;
        let of_run = |(stabilities, changes): (&[f64], &[f64])| {
            let mut descents = changes.to_vec();
            vectorised!(|_| {
                for (value, stability) in descents.iter_mut().zip(stabilities) {
                    *value *= flow(stability + step * *value);
                }
                let slope = -sum(&descents) / count;
                Derivatives { slope, curvature: dot(&descents, changes) / count }
            })
        };
        let stabilities = line.stabilities.values().par_chunks(RUN);
        let changes = line.changes.values().par_chunks(RUN);
        let runs: Vec<Derivatives> = stabilities.zip(changes).map(of_run).collect();
        let mut total = Derivatives {
            slope: self.ridge * (line.weights_along + step * line.squared_length),
            curvature: self.ridge * line.squared_length,
        };
        for run in runs {
            total.slope += run.slope;
            total.curvature += run.curvature;
        }
        total
    }

    /// The step at which the objective is least, by Newton's method. Where that would leave the
    /// interval that is known to hold the minimum, the interval is halved instead.
    fn best_step(&self, line: &SearchLine) -> Result<f64> {
        let mut step = 0.0;
        let mut too_short = 0.0;
        let mut too_long = f64::INFINITY;
        for _ in 0..NEWTON_ITERATIONS {
            self.training.watch.check()?;
            let Derivatives { slope, curvature } = self.derivatives(line, step);
            let next = step - slope / curvature;
            if (next - step).abs() <= 1e-2 * next.abs() {
                return Ok(next);
            }
            if slope > 0.0 {
                too_long = step;
            } else {
                too_short = step;
            }
            let is_within = too_short < next && next < too_long;
            step = if is_within { next } else { (too_short + too_long) / 2.0 };
        }
        Ok(too_short)
    }
}
