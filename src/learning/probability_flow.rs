//! Minimum probability flow (Hillar, Sohl-Dickstein and Koepsell 2012): the symmetric W with a zero
//! diagonal that minimises (1/P)·Σₖ Σᵢ exp(−xᵢᵏhᵢᵏ) + (λ/2)·Σ wᵢⱼ².
//!
//! That is convex, and is solved by conjugate gradients. The fields are linear in W, so a search along
//! a line needs no further product.

use super::{Definition, Rule, TrainingSet, Weights};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE};
use crate::spelling::Spelling;
use crate::state::Matrix;
use crate::state::matrix::{add_scaled, dot};
use rayon::prelude::*;
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "probability-flow",
    keys: &[Key::swept("model.ridge", Accepts::Real(1e-9, LARGE), "0.001")],
    read: |parameters| Ok(Arc::new(ProbabilityFlow { ridge: parameters.number("model.ridge")? })),
};

/// The distance from the optimum at which learning stops, as a share of the weights' length.
const TOLERANCE: f64 = 1e-4;
const ITERATIONS: u32 = 3000;
/// Sums are formed in runs of this length, so the number of threads changes no bit.
const RUN: usize = 1 << 13;

#[derive(Debug)]
struct ProbabilityFlow {
    ridge: f64,
}

fn inner(a: &Matrix, b: &Matrix) -> f64 {
    let runs = a.values().par_chunks(RUN).zip(b.values().par_chunks(RUN));
    runs.map(|(a, b)| dot(a, b)).collect::<Vec<_>>().iter().sum()
}

/// xᵢᵏhᵢᵏ under these weights.
fn supports(patterns: &Matrix, weights: &Matrix) -> Matrix {
    let mut fields = patterns.dots(weights);
    fields.values_mut().iter_mut().zip(patterns.values()).for_each(|(field, sign)| *field *= sign);
    fields
}

impl ProbabilityFlow {
    fn gradient(&self, patterns: &Matrix, weights: &Matrix, supports: &Matrix) -> Matrix {
        let (mut flows, count) = (supports.clone(), patterns.rows() as f64);
        flows.par_iter_mut().enumerate().for_each(|(k, flows)| {
            for (flow, sign) in flows.iter_mut().zip(patterns.row(k)) {
                *flow = sign * libm::exp(-*flow) / (2.0 * count);
            }
        });
        let (half, mut gradient) =
            (Matrix::product(flows.view().transpose(), patterns.view()), weights.clone());
        gradient.par_iter_mut().enumerate().with_min_len(16).for_each(|(i, row)| {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry = self.ridge * *entry - (half[(i, j)] + half[(j, i)]);
            }
            row[i] = 0.0;
        });
        gradient
    }

    /// The step along a direction at which the objective is least, by Newton's method. A step of 1
    /// moves the `supports` by `changes`, and adds `length` to `along`, the inner product with W.
    fn step(&self, supports: &Matrix, changes: &Matrix, [along, length]: [f64; 2]) -> f64 {
        let (count, mut step, mut bracket) = (supports.rows() as f64, 0.0, [0.0, f64::INFINITY]);
        for _ in 0..100 {
            let runs = supports.values().par_chunks(RUN).zip(changes.values().par_chunks(RUN));
            let sums = runs.map(|(supports, changes)| {
                let mut sums = [0.0; 2];
                for (support, change) in supports.iter().zip(changes) {
                    let pull = change * libm::exp(-support - step * change) / count;
                    sums = [sums[0] - pull, sums[1] + pull * change];
                }
                sums
            });
            let (mut slope, mut curvature) =
                (self.ridge * (along + step * length), self.ridge * length);
            for [first, second] in sums.collect::<Vec<_>>() {
                (slope, curvature) = (slope + first, curvature + second);
            }
            let next = step - slope / curvature;
            if (next - step).abs() <= 1e-2 * next.abs() {
                return next;
            }
            bracket[usize::from(slope > 0.0)] = step;
            step = if bracket[0] < next && next < bracket[1] {
                next
            } else {
                (bracket[0] + bracket[1]) / 2.0
            };
        }
        bracket[0]
    }
}

impl Rule for ProbabilityFlow {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let patterns = training.signs();
        let mut weights = Matrix::zeros(patterns.columns(), patterns.columns());
        let (mut direction, mut all_supports) = (weights.clone(), supports(&patterns, &weights));
        let mut last: Option<(Matrix, f64)> = None;
        for _ in 0..ITERATIONS {
            let gradient = self.gradient(&patterns, &weights, &all_supports);
            let size = inner(&gradient, &gradient);
            // The curvature is at least λ, so the optimum is within |gradient|/λ.
            let (distance, length) = (size.sqrt() / self.ridge, inner(&weights, &weights).sqrt());
            if distance <= TOLERANCE * length {
                return Ok(Weights::Matrix(weights));
            }
            training.report(((distance / length).ln() / TOLERANCE.ln()).clamp(0.0, 1.0))?;
            // Polak and Ribière's choice, which starts afresh if it would not lead downhill.
            let kept =
                last.map_or(0.0, |(last, last_size)| (size - inner(&gradient, &last)) / last_size);
            direction.scale(if kept > 0.0 && kept * inner(&direction, &gradient) < size / 2.0 {
                kept
            } else {
                0.0
            });
            add_scaled(direction.values_mut(), -1.0, gradient.values());
            let changes = supports(&patterns, &direction);
            let step = self.step(
                &all_supports,
                &changes,
                [&weights, &direction].map(|other| inner(other, &direction)),
            );
            add_scaled(weights.values_mut(), step, direction.values());
            add_scaled(all_supports.values_mut(), step, changes.values());
            last = Some((gradient, size));
        }
        training.warnings.push("the probability-flow rule did not finish, so its weights are not yet the best; raise model.ridge".into());
        Ok(Weights::Matrix(weights))
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        48.0 * neurons * neurons + 40.0 * neurons * patterns
    }

    fn advice(&self, cause: &str, spelling: Spelling) -> String {
        let ridge = spelling.key("model.ridge");
        format!("{cause}; lower {ridge}, or store fewer")
    }
}
