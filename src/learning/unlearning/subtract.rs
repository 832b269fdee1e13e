//! Subtracting many dreams from the weights in one pass.
//!
//! Each weight still loses ±ε for one dream after another, so it is rounded just as if each dream had
//! its own pass. A matrix product would add the terms in an order that depends on the machine.

use crate::learning::algebra::symmetric::mirror;
use crate::simd::vectorised;
use crate::state::Matrix;
use rayon::prelude::*;

/// The weights of a row that stay in registers. A tile has as many rows.
const WIDTH: usize = 32;

/// The states of some dreams at [`WIDTH`] neighbouring units.
type Strip = Vec<[f64; WIDTH]>;

/// Subtracts `rate`·ssᵀ from the upper triangle of `sums`, for each of the `states` in turn.
pub fn from_upper_triangle(sums: &mut Matrix, states: &[Vec<f64>], rate: f64) {
    let neurons = sums.rows();
    let strip =
        |start: usize| -> Strip { states.iter().map(|state| padded(&state[start..])).collect() };
    let strips: Vec<Strip> = (0..neurons).step_by(WIDTH).map(strip).collect();
    sums.values_mut().par_chunks_mut(WIDTH * neurons).enumerate().for_each(|(index, rows)| {
        vectorised!(|_| for (across, senders) in strips.iter().enumerate().skip(index) {
            for (within, row) in rows.chunks_mut(neurons).enumerate() {
                let row = &mut row[across * WIDTH..];
                let mut weights = padded(row);
                for (receivers, senders) in strips[index].iter().zip(senders) {
                    let step = -rate * receivers[within];
                    for lane in 0..WIDTH {
                        weights[lane] += step * senders[lane];
                    }
                }
                let count = WIDTH.min(row.len());
                row[..count].copy_from_slice(&weights[..count]);
            }
        });
    });
}

/// Brings the lower triangle up to date, and clears the diagonal.
pub fn finish(sums: &mut Matrix) {
    mirror(sums.view_mut());
    sums.set_diagonal(0.0);
}

/// The first [`WIDTH`] values, with zeros if there are fewer.
#[inline(always)]
fn padded(values: &[f64]) -> [f64; WIDTH] {
    if let Some(whole) = values.first_chunk() {
        return *whole;
    }
    let mut result = [0.0; WIDTH];
    result[..values.len()].copy_from_slice(values);
    result
}
