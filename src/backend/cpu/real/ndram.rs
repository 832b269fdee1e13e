//! NDRAM's step as one matrix product in single precision: states times weights give every trial's
//! fields. The weights may be kept in half precision, which halves the memory that a step reads.

use super::kernel::RealKernel;
use crate::model::ndram::{Stored, transmit};
use crate::model::real::Trajectory;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::add_product;
use crate::state::panels::Panels;
use faer::{MatMut, MatRef};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;

pub struct NdramKernel {
    weights: StoredWeights,
    /// The fields come out too large by the scale of the kept weights, and this undoes that.
    field_unit: f64,
    delta: f64,
    tolerance: f64,
}

enum StoredWeights {
    /// A vector for each unit.
    Single(Panels),
    /// N × N values, row after row, scaled by [`Stored::half_scale`].
    Half(Vec<f16>),
}

impl NdramKernel {
    pub fn new(stored: &Stored) -> Self {
        let scale = if stored.half_precision { stored.half_scale() } else { 1.0 };
        let weights = if stored.half_precision {
            let values = stored.weights.values().par_iter();
            StoredWeights::Half(values.map(|weight| f16::from_f64(weight * scale)).collect())
        } else {
            // The weights are symmetric, so a unit's column serves as its row, and is quicker to pack.
            let neurons = stored.weights.rows();
            let weight = |unit, other| stored.weights[(other, unit)] as f32;
            StoredWeights::Single(Panels::from_fn(neurons, neurons, weight))
        };
        Self { weights, field_unit: 1.0 / scale, delta: stored.delta, tolerance: stored.tolerance }
    }

    /// Wx for each of the `states`, which stand one after another.
    fn fields(&self, states: &[f32], neurons: usize) -> Vec<f32> {
        match &self.weights {
            StoredWeights::Single(panels) => panels.dots(states),
            StoredWeights::Half(values) => {
                let trials = states.len() / neurons;
                let mut fields = vec![0.0; states.len()];
                add_half_product(
                    MatMut::from_row_major_slice_mut(&mut fields, trials, neurons),
                    MatRef::from_row_major_slice(states, trials, neurons),
                    values,
                );
                fields
            }
        }
    }
}

impl RealKernel for NdramKernel {
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]) {
        let neurons = patterns.columns();
        let mut states = Vec::with_capacity(band.len() * neurons);
        for trajectory in band.iter() {
            states.extend(trajectory.state.iter().map(|&value| value as f32));
        }
        let fields = self.fields(&states, neurons);

        let Self { field_unit, delta, tolerance, .. } = *self;
        band.par_iter_mut().zip(fields.par_chunks(neurons)).for_each_init(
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
