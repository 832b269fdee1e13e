//! Newton's method on the flows fₖᵢ = exp(−xᵢᵏhᵢᵏ), of which there are P × N.
//!
//! The gradient is zero where W = (SᵀX + XᵀS)/(2λP) off the diagonal, with Sₖᵢ = fₖᵢ·xᵢᵏ. Such weights
//! give stabilities K·f, where K is a linear map that is symmetric and positive semidefinite. So the
//! best flows solve ln f + K·f = 0. Each of Newton's steps solves (1/f + K)·Δf = −ln f − K·f roughly, by
//! conjugate gradients.
//!
//! It works in single precision. The caller checks the weights in double precision.

use crate::error::Result;
use crate::learning::TrainingSet;
use crate::learning::algebra::products::Product;
use crate::learning::algebra::symmetric::Symmetric;
use crate::state::Matrix;
use faer::{MatMut, MatRef};
use rayon::prelude::*;

const NEWTON_STEPS: u32 = 60;
const CONJUGATE_STEPS: u32 = 200;
/// A Newton step is good enough once its squared residual has fallen to this share.
const RESIDUAL_SHARE: f64 = 0.01;
/// No flow falls below this, so that its inverse stays finite.
const LEAST_FLOW: f32 = 1e-30;
/// The entries that one core takes at a time. Sums are formed in such runs, so the number of threads
/// changes no bit.
const RUN: usize = 1 << 13;

/// Every slice here holds P × N entries, pattern after pattern, unless it says otherwise.
struct Problem<'a> {
    training: &'a TrainingSet<'a>,
    count: usize,
    neurons: usize,
    /// X
    signs: Vec<f32>,
    /// XXᵀ, which is P × P.
    gram: Vec<f32>,
    /// 1/(λP)
    scale: f64,
}

/// Weights that seem to be within `tolerance` of the best, as a share of their length. `None` if the
/// method does not get there.
pub fn weights(
    training: &TrainingSet,
    patterns: &Matrix,
    ridge: f64,
    tolerance: f64,
) -> Result<Option<Matrix>> {
    let single = |matrix: &Matrix| matrix.values().iter().map(|&value| value as f32).collect();
    let problem = Problem {
        training,
        count: patterns.rows(),
        neurons: patterns.columns(),
        signs: single(patterns),
        gram: single(&training.gram()?),
        scale: 1.0 / (ridge * patterns.rows() as f64),
    };
    let Some(flows) = problem.best_flows(tolerance)? else { return Ok(None) };

    let signed = flows.iter().zip(patterns.values()).map(|(&flow, sign)| f64::from(flow) * sign);
    let signed = Matrix::new(problem.count, problem.neurons, signed.collect());
    let half = Product::of(signed.view().transpose(), patterns.view()).times(problem.scale / 2.0);
    let mut weights = Symmetric::with_transpose(half, problem.neurons, training.watch)?;
    weights.clear_diagonal();
    Ok(Some(weights.into_matrix()))
}

/// A value for each index, on all cores.
fn entries(length: usize, value: impl Fn(usize) -> f32 + Sync + Send) -> Vec<f32> {
    (0..length).into_par_iter().with_min_len(RUN).map(value).collect()
}

/// Calls `change` on each of the `values` and its partner, on all cores.
fn update(values: &mut [f32], partners: &[f32], change: impl Fn(&mut f32, f32) + Sync) {
    values.par_chunks_mut(RUN).zip(partners.par_chunks(RUN)).for_each(|(values, partners)| {
        for (value, &partner) in values.iter_mut().zip(partners) {
            change(value, partner);
        }
    });
}

/// Σ aᵢbᵢ, in double precision.
fn inner(a: &[f32], b: &[f32]) -> f64 {
    let of_run = |(a, b): (&[f32], &[f32])| {
        let mut lanes = [0.0; 8];
        for (a, b) in a.chunks(8).zip(b.chunks(8)) {
            for ((lane, &a), &b) in lanes.iter_mut().zip(a).zip(b) {
                *lane += f64::from(a) * f64::from(b);
            }
        }
        lanes.iter().sum::<f64>()
    };
    let sums: Vec<f64> = a.par_chunks(RUN).zip(b.par_chunks(RUN)).map(of_run).collect();
    sums.iter().sum()
}

impl Problem<'_> {
    fn best_flows(&self, tolerance: f64) -> Result<Option<Vec<f32>>> {
        let mut flows = vec![self.first_flow(); self.signs.len()];
        for _ in 0..NEWTON_STEPS {
            let stabilities = self.stabilities(&flows)?;
            let residuals = entries(flows.len(), |at| -libm::logf(flows[at]) - stabilities[at]);

            // The gradient is λ times the weights that belong to the errors exp(−K·f) − f, and the
            // weights that belong to any flows e have a squared length in proportion to e·K·e.
            let errors = entries(flows.len(), |at| flows[at] * residuals[at]);
            let allowed = tolerance * tolerance * inner(&flows, &stabilities);
            let estimate = self.diagonal() * inner(&errors, &errors);
            if !estimate.is_finite() {
                return Ok(None);
            }
            if estimate <= 2.0 * allowed && inner(&errors, &self.stabilities(&errors)?) <= allowed {
                return Ok(Some(flows));
            }
            let done = 1.0 - (estimate / allowed).ln() / -(tolerance * tolerance).ln();
            self.training.report(done.clamp(0.0, 1.0))?;

            let changes = self.newton_step(&flows, residuals)?;
            update(&mut flows, &changes, |flow, change| *flow = changed_flow(*flow, change));
        }
        Ok(None)
    }

    /// Each entry on the diagonal of K.
    fn diagonal(&self) -> f64 {
        self.scale * (self.neurons - 1) as f64 / 2.0
    }

    /// The flow of orthogonal patterns, which solves ln f + f·N/(λP) = 0.
    fn first_flow(&self) -> f32 {
        let gain = self.scale * self.neurons as f64;
        let mut log = 0.0;
        for _ in 0..50 {
            let stability = gain * libm::exp(log);
            log -= (log + stability) / (1.0 + stability);
        }
        libm::exp(log) as f32
    }

    /// K·f. The fields are (X·Sᵀ·X + X·Xᵀ·S)/(2λP), less what the diagonal of the weights would add.
    fn stabilities(&self, flows: &[f32]) -> Result<Vec<f32>> {
        let Self { count, neurons, .. } = *self;
        let watch = self.training.watch;
        let mut signed = flows.to_vec();
        update(&mut signed, &self.signs, |flow, sign| *flow *= sign);
        let signed = MatRef::from_row_major_slice(&signed, count, neurons);
        let signs = MatRef::from_row_major_slice(&self.signs, count, neurons);
        let gram = MatRef::from_row_major_slice(&self.gram, count, count);

        let mut crossed = vec![0.0; count * count];
        let crossed_view = MatMut::from_row_major_slice_mut(&mut crossed, count, count);
        Product::of(signs, signed.transpose()).add_to(crossed_view, watch)?;
        let crossed = MatRef::from_row_major_slice(&crossed, count, count);
        let mut fields = vec![0.0; flows.len()];
        for product in [Product::of(crossed, signs), Product::of(gram, signed)] {
            product.add_to(MatMut::from_row_major_slice_mut(&mut fields, count, neurons), watch)?;
        }

        let mut totals = vec![0.0; neurons];
        for flows in flows.chunks(neurons) {
            totals.iter_mut().zip(flows).for_each(|(total, flow)| *total += flow);
        }
        let scale = self.scale as f32;
        let rows = fields.par_chunks_mut(neurons).zip(self.signs.par_chunks(neurons));
        rows.with_min_len(RUN.div_ceil(neurons)).for_each(|(fields, signs)| {
            for ((field, sign), total) in fields.iter_mut().zip(signs).zip(&totals) {
                *field = scale * (sign * *field / 2.0 - total);
            }
        });
        Ok(fields)
    }

    /// Solves (1/f + K)·Δf = `residuals` by conjugate gradients, with the diagonal as preconditioner.
    fn newton_step(&self, flows: &[f32], mut residuals: Vec<f32>) -> Result<Vec<f32>> {
        let diagonal = self.diagonal() as f32;
        let preconditioned = |residuals: &[f32]| {
            let mut result = residuals.to_vec();
            update(&mut result, flows, |value, flow| *value *= flow / (1.0 + diagonal * flow));
            result
        };
        let mut changes = vec![0.0; flows.len()];
        let mut direction = preconditioned(&residuals);
        let mut size = inner(&residuals, &direction);
        let small_enough = RESIDUAL_SHARE * size;
        for _ in 0..CONJUGATE_STEPS {
            if size <= small_enough || !size.is_finite() {
                break;
            }
            let mut image = direction.clone();
            update(&mut image, flows, |value, flow| *value /= flow);
            update(&mut image, &self.stabilities(&direction)?, |value, term| *value += term);
            let step = (size / inner(&direction, &image)) as f32;
            update(&mut changes, &direction, |change, along| *change += step * along);
            update(&mut residuals, &image, |residual, image| *residual -= step * image);

            let steepest = preconditioned(&residuals);
            let new_size = inner(&residuals, &steepest);
            let kept = (new_size / size) as f32;
            update(&mut direction, &steepest, |along, steepest| *along = steepest + kept * *along);
            size = new_size;
        }
        Ok(changes)
    }
}

/// A flow must stay positive. So a fall by the share s multiplies it by about exp(−s), in place of 1 − s.
fn changed_flow(flow: f32, change: f32) -> f32 {
    if change >= 0.0 {
        return flow + change;
    }
    let fall = (-change / flow).min(4.0);
    let divisor = 1.0 + fall * (1.0 + fall / 2.0 * (1.0 + fall / 3.0 * (1.0 + fall / 4.0)));
    (flow / divisor).max(LEAST_FLOW)
}
