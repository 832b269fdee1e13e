//! Newton's method on the flows fₖᵢ = exp(−xᵢᵏhᵢᵏ), of which there are P × N.
//!
//! The gradient is zero where W = (SᵀX + XᵀS)/(2λP) off the diagonal, with Sₖᵢ = fₖᵢ·xᵢᵏ. Such weights
//! give stabilities K·f, where K is a linear map that is symmetric and positive semidefinite. So the
//! best flows solve ln f + K·f = 0. Each of Newton's steps solves (1/f + K)·Δf = −ln f − K·f roughly, by
//! conjugate gradients.
//!
//! It works in single precision. The caller checks the weights in double precision.

use super::patterns::Patterns;
use crate::error::Result;
use crate::learning::TrainingSet;
use crate::learning::algebra::products::Product;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::ln;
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
    patterns: &'a Patterns,
    count: usize,
    neurons: usize,
    /// X
    signs: Vec<f32>,
    /// XXᵀ, which is P × P.
    gram: Vec<f32>,
    /// 1/(λP)
    scale: f64,
}

/// The arrays that [`Problem::stabilities`] works in, which are kept from one call to the next.
struct Workspace {
    /// S
    signed: Vec<f32>,
    /// XSᵀ, which is P × P.
    crossed: Vec<f32>,
    stabilities: Vec<f32>,
}

/// Weights that seem to be within `tolerance` of the best, as a share of their length. `None` if the
/// method does not get there.
pub fn weights(
    training: &TrainingSet,
    patterns: &Patterns,
    ridge: f64,
    tolerance: f64,
) -> Result<Option<Matrix>> {
    let single = |matrix: &Matrix| matrix.values().iter().map(|&value| value as f32).collect();
    let problem = Problem {
        training,
        patterns,
        count: patterns.values.rows(),
        neurons: patterns.values.columns(),
        signs: single(&patterns.values),
        gram: single(&training.gram()?),
        scale: 1.0 / (ridge * patterns.values.rows() as f64),
    };
    let Some(flows) = problem.best_flows(tolerance)? else { return Ok(None) };

    let signed = flows.iter().zip(&problem.signs).map(|(flow, sign)| f64::from(flow * sign));
    let signed = Matrix::new(problem.count, problem.neurons, signed.collect());
    patterns.weights_of(&signed, problem.scale / 2.0, training.watch).map(Some)
}

/// Replaces each of the `values` by `new` of it and of the same entry of each partner, on all cores.
fn update<const PARTNERS: usize>(
    values: &mut [f32],
    partners: [&[f32]; PARTNERS],
    new: impl Fn(f32, [f32; PARTNERS]) -> f32 + Sync,
) {
    values.par_chunks_mut(RUN).enumerate().for_each(|(run, values)| {
        vectorised!(|_| {
            let partners = partners.map(|partner| &partner[run * RUN..][..values.len()]);
            for at in 0..values.len() {
                values[at] = new(values[at], std::array::from_fn(|partner| partners[partner][at]));
            }
        });
    });
}

/// Σ aᵢbᵢ, in double precision.
fn inner(a: &[f32], b: &[f32]) -> f64 {
    const LANES: usize = 32;
    let of_run = |(a, b): (&[f32], &[f32])| {
        let (a, a_tail) = a.as_chunks::<LANES>();
        let (b, b_tail) = b.as_chunks::<LANES>();
        let mut lanes = [0.0; LANES];
        vectorised!(|_| for (a, b) in a.iter().zip(b) {
            for lane in 0..LANES {
                lanes[lane] += f64::from(a[lane]) * f64::from(b[lane]);
            }
        });
        let tail = a_tail.iter().zip(b_tail).map(|(&a, &b)| f64::from(a) * f64::from(b));
        lanes.into_iter().chain(tail).sum::<f64>()
    };
    let sums: Vec<f64> = a.par_chunks(RUN).zip(b.par_chunks(RUN)).map(of_run).collect();
    sums.iter().sum()
}

impl Problem<'_> {
    fn best_flows(&self, tolerance: f64) -> Result<Option<Vec<f32>>> {
        let entries = self.signs.len();
        let mut flows = vec![self.first_flow(); entries];
        let mut residuals = vec![0.0; entries];
        let mut errors = vec![0.0; entries];
        let workspace = &mut Workspace {
            signed: vec![0.0; entries],
            crossed: vec![0.0; self.gram.len()],
            stabilities: vec![0.0; entries],
        };
        for _ in 0..NEWTON_STEPS {
            let stabilities = self.stabilities(&flows, workspace)?;
            update(
                &mut residuals,
                [&flows, stabilities],
                #[inline(always)]
                |_, [flow, stability]| -ln(flow.into()) as f32 - stability,
            );

            // The gradient is λ times the weights that belong to the errors exp(−K·f) − f, and the
            // weights that belong to any flows e have a squared length in proportion to e·K·e.
            update(&mut errors, [&flows, &residuals], |_, [flow, residual]| flow * residual);
            let allowed = tolerance * tolerance * inner(&flows, stabilities);
            let estimate = self.diagonal() * inner(&errors, &errors);
            if !estimate.is_finite() {
                return Ok(None);
            }
            if estimate <= 2.0 * allowed
                && inner(&errors, self.stabilities(&errors, workspace)?) <= allowed
            {
                return Ok(Some(flows));
            }
            let done = 1.0 - (estimate / allowed).ln() / -(tolerance * tolerance).ln();
            self.training.report(done.clamp(0.0, 1.0))?;

            let changes = self.newton_step(&flows, &mut residuals, workspace)?;
            update(&mut flows, [&changes], |flow, [change]| changed_flow(flow, change));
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
    fn stabilities<'w>(
        &self,
        flows: &[f32],
        workspace: &'w mut Workspace,
    ) -> Result<&'w mut [f32]> {
        let Self { patterns, count, neurons, .. } = *self;
        let Workspace { signed, crossed, stabilities } = workspace;
        let watch = self.training.watch;
        update(signed, [flows, &self.signs], |_, [flow, sign]| flow * sign);
        let signed = MatRef::from_row_major_slice(signed, count, neurons);
        let gram = MatRef::from_row_major_slice(&self.gram, count, count);
        let mut crossed = MatMut::from_row_major_slice_mut(crossed, count, count);
        let mut fields = MatMut::from_row_major_slice_mut(stabilities, count, neurons);
        patterns.signs.by(signed.transpose()).write_to(crossed.as_mut(), watch)?;
        let transposed = patterns.signs_by_unit.by(crossed.as_ref().transpose());
        transposed.write_to(fields.as_mut().transpose_mut(), watch)?;
        Product::of(gram, signed).add_to(fields, watch)?;

        let mut totals = vec![0.0; neurons];
        vectorised!(|_| for flows in flows.chunks(neurons) {
            for (total, flow) in totals.iter_mut().zip(flows) {
                *total += flow;
            }
        });
        let scale = self.scale as f32;
        let rows = stabilities.par_chunks_mut(neurons).zip(self.signs.par_chunks(neurons));
        rows.with_min_len(RUN.div_ceil(neurons)).for_each(|(fields, signs)| {
            vectorised!(
                |_| for ((field, sign), total) in fields.iter_mut().zip(signs).zip(&totals) {
                    *field = scale * (sign * *field / 2.0 - total);
                }
            );
        });
        Ok(stabilities)
    }

    /// Solves (1/f + K)·Δf = `residuals` by conjugate gradients, with the diagonal as preconditioner.
    fn newton_step(
        &self,
        flows: &[f32],
        residuals: &mut [f32],
        workspace: &mut Workspace,
    ) -> Result<Vec<f32>> {
        let diagonal = self.diagonal() as f32;
        let precondition =
            move |_, [residual, flow]: [f32; 2]| residual * flow / (1.0 + diagonal * flow);
        let mut changes = vec![0.0; flows.len()];
        let mut direction = vec![0.0; flows.len()];
        update(&mut direction, [residuals, flows], precondition);
        let mut size = inner(residuals, &direction);
        let small_enough = RESIDUAL_SHARE * size;
        for _ in 0..CONJUGATE_STEPS {
            if size <= small_enough || !size.is_finite() {
                break;
            }
            let image = self.stabilities(&direction, workspace)?;
            update(image, [&direction, flows], |image, [along, flow]| image + along / flow);
            let step = (size / inner(&direction, image)) as f32;
            update(&mut changes, [&direction], move |change, [along]| change + step * along);
            update(residuals, [image], move |residual, [image]| residual - step * image);

            // The image is no longer needed, so its array is used again.
            let steepest = image;
            update(steepest, [residuals, flows], precondition);
            let new_size = inner(residuals, steepest);
            let kept = (new_size / size) as f32;
            update(&mut direction, [steepest], move |along, [steepest]| steepest + kept * along);
            size = new_size;
        }
        Ok(changes)
    }
}

/// A flow must stay positive. So a fall by the share s multiplies it by about exp(−s), in place of 1 − s.
#[inline(always)]
fn changed_flow(flow: f32, change: f32) -> f32 {
    if change >= 0.0 {
        return flow + change;
    }
    let fall = (-change / flow).min(4.0);
    let divisor = 1.0 + fall * (1.0 + fall / 2.0 * (1.0 + fall / 3.0 * (1.0 + fall / 4.0)));
    (flow / divisor).max(LEAST_FLOW)
}
