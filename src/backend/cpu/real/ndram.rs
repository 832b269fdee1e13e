//! NDRAM's step as one matrix product in single precision: states times weights give every trial's
//! fields. The weights may be kept in half precision, which halves the memory that a step reads.

use super::kernel::Kernel;
use crate::model::ndram::{Stored, transmit};
use crate::model::real::Trajectory;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::add_product;
use faer::{MatMut, MatRef};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;

pub struct NdramKernel {
    weights: Weights,
    /// The fields come out too large by the scale of the kept weights, and this undoes that.
    field_unit: f64,
    delta: f64,
    tolerance: f64,
}

/// N × N values, row after row.
enum Weights {
    Single(Vec<f32>),
    /// Scaled by [`Stored::half_scale`].
    Half(Vec<f16>),
}

impl NdramKernel {
    pub fn new(stored: &Stored) -> Self {
        let scale = if stored.half_precision { stored.half_scale() } else { 1.0 };
        let values = stored.weights.values().par_iter();
        let weights = if stored.half_precision {
            Weights::Half(values.map(|weight| f16::from_f64(weight * scale)).collect())
        } else {
            Weights::Single(values.map(|&weight| weight as f32).collect())
        };
        Self { weights, field_unit: 1.0 / scale, delta: stored.delta, tolerance: stored.tolerance }
    }

    /// Adds Wx to each row of `fields`, where x is that row of `states`.
    fn add_fields(&self, fields: MatMut<f32>, states: MatRef<f32>) {
        let neurons = states.ncols();
        match &self.weights {
            // The weights are symmetric, so X·W needs no transposing.
            Weights::Single(values) => {
                add_product(fields, states, MatRef::from_row_major_slice(values, neurons, neurons))
            }
            Weights::Half(values) => add_half_product(fields, states, values),
        }
    }
}

impl Kernel for NdramKernel {
    fn advance(&self, patterns: &Matrix, live: &mut [&mut Trajectory], scratch: &mut Vec<f32>) {
        let trials = live.len();
        let neurons = patterns.columns();
        scratch.resize(2 * trials * neurons, 0.0);
        let (states, fields) = scratch.split_at_mut(trials * neurons);

        let rows = states.par_chunks_mut(neurons).zip(fields.par_chunks_mut(neurons));
        rows.zip(&*live).for_each(|((state, fields), trajectory)| {
            fields.fill(0.0);
            for (single, &value) in state.iter_mut().zip(&trajectory.state) {
                *single = value as f32;
            }
        });

        self.add_fields(
            MatMut::from_row_major_slice_mut(fields, trials, neurons),
            MatRef::from_row_major_slice(states, trials, neurons),
        );

        let Self { field_unit, delta, tolerance, .. } = *self;
        live.par_iter_mut().zip(fields.par_chunks(neurons)).for_each_init(
            || vec![0.0; neurons],
            |next, (trajectory, fields)| {
                vectorised!(|_| {
                    for (next, &field) in next.iter_mut().zip(fields) {
                        *next = transmit(delta, f64::from(field) * field_unit);
                    }
                    trajectory.move_to(next, tolerance);
                })
            },
        );
    }
}

/// `fields += states · Wᵀ` for these `rows` of W. Only a few rows are widened to single precision at a
/// time, so that no such copy of the whole matrix exists.
fn add_half_product(fields: MatMut<f32>, states: MatRef<f32>, rows: &[f16]) {
    const MOST_WIDENED_ROWS: usize = 256;
    let count = fields.ncols();
    let neurons = states.ncols();
    if count <= MOST_WIDENED_ROWS {
        let widened = rows.to_f32_vec();
        add_product(fields, states, MatRef::from_column_major_slice(&widened, neurons, count));
        return;
    }
    let (first_fields, second_fields) = fields.split_at_col_mut(count / 2);
    let (first_rows, second_rows) = rows.split_at(count / 2 * neurons);
    rayon::join(
        || add_half_product(first_fields, states, first_rows),
        || add_half_product(second_fields, states, second_rows),
    );
}
