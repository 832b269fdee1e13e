//! Shih and Tsai's tests of whether a threshold network can cycle.
//!
//! Their Theorem 2 rules out one given [`Loop`] of states, and Theorem 4 lets [`certify`] rule out
//! all of them. As in their paper, aᵢⱼ is the weight from unit j to unit i.

use crate::error::{Result, refuse};
use crate::model::schedule::Schedule;
use crate::state::Partition;
use crate::state::matrix::{dot, largest_magnitude};
use crate::state::{Matrix, States, Units};

/// The 0/1 states x⁰ … xᵖ = x⁰, one a row.
pub struct Loop(Matrix);

impl Loop {
    pub fn new(states: Matrix) -> Result<Self> {
        let last = states.rows() - 1;
        if let Some(row) =
            states.iter().position(|state| state.iter().any(|unit| ![0.0, 1.0].contains(unit)))
        {
            refuse!(
                "state {row} of the loop has a value that is not 0 or 1; write binary states, one \
                 a row"
            );
        }
        if let Some(unit) =
            (0..states.columns()).find(|&unit| states[(0, unit)] != states[(last, unit)])
        {
            refuse!(
                "the loop does not close: its last state differs from its first in unit {unit}; \
                 end it with its first state"
            );
        }
        if states.iter().all(|state| state == states.row(0)) {
            refuse!(
                "the loop never leaves its first state; a loop needs at least two different states"
            );
        }
        Ok(Self(states))
    }

    /// The loop in which a trial's `path` ends, with the state after every block update.
    pub fn ending(path: &States, period: u32, schedule: &Schedule) -> Result<Self> {
        let first_step = path.len() - 1 - period as usize;
        let steps = path.select(first_step..path.len()).to_matrix(Units::ZeroOne);
        let mut state = steps.row(0).to_vec();
        let mut states = Matrix::from_rows(state.len(), [&state]);
        for next in steps.iter().skip(1) {
            // A unit updates once a step, so after its block it has its value of the next step.
            schedule.for_each_block(next.len(), 0, |block| {
                for &unit in block {
                    state[unit as usize] = next[unit as usize];
                }
                states.push(&state);
            });
        }
        Self::new(states)
    }

    pub fn states(&self) -> &Matrix {
        &self.0
    }

    /// The decirculating map cᵢⱼ = Σₘ xⱼᵐ (xᵢᵐ − xᵢᵐ⁺¹).
    pub fn map(&self) -> Matrix {
        let states = &self.0;
        let steps = states.rows() - 1;
        let changes =
            Matrix::from_fn(steps, states.columns(), |m, i| states[(m, i)] - states[(m + 1, i)]);
        Matrix::product(changes.view().transpose(), states.view().subrows(0, steps))
    }

    /// Theorem 2's Σ aᵢⱼcᵢⱼ. If it is not negative, no thresholds and no schedule can run this
    /// loop.
    pub fn circulation(&self, weights: &Matrix) -> f64 {
        let map = self.map();
        let sum = dot(weights.values(), map.values());
        let size: f64 = weights.values().iter().zip(map.values()).map(|(a, c)| (a * c).abs()).sum();
        // Decimals that cancel on paper leave a rounding error of either sign.
        if sum.abs() <= rounding_error(size) { 0.0 } else { sum }
    }
}

/// Theorem 4's verdict on updating block by block.
#[derive(Debug, PartialEq)]
pub enum Certificate {
    Converges,
    /// aᵢⱼ ≠ aⱼᵢ for these two units.
    Asymmetric(usize, usize),
    /// The worst block's submatrix has this negative eigenvalue. Minus that on the diagonal repairs
    /// it.
    Indefinite {
        block: usize,
        eigenvalue: f64,
    },
}

/// Theorem 4: updating block by block always converges if the weights are symmetric, and no block's
/// own submatrix has a negative eigenvalue.
pub fn certify(weights: &Matrix, partition: &Partition) -> Certificate {
    // The last bits of a matrix that was computed as a product may differ across the diagonal.
    let allowance = rounding_error(largest_magnitude(weights.values().iter().copied()));
    for j in 0..weights.rows() {
        for i in 0..j {
            if (weights[(i, j)] - weights[(j, i)]).abs() > allowance {
                return Certificate::Asymmetric(i, j);
            }
        }
    }
    let mut certificate = Certificate::Converges;
    let mut lowest = 0.0;
    for (block, units) in partition.blocks().iter().enumerate() {
        let eigenvalue = negative_eigenvalue(weights, units);
        if eigenvalue < lowest {
            certificate = Certificate::Indefinite { block, eigenvalue };
            lowest = eigenvalue;
        }
    }
    certificate
}

/// How far rounding can move numbers of this size. The cap keeps whole numbers apart, however large.
fn rounding_error(size: f64) -> f64 {
    (1e-14 * size).min(0.25)
}

/// The lowest eigenvalue of the submatrix of these units, or 0 if none is negative.
fn negative_eigenvalue(weights: &Matrix, units: &[u32]) -> f64 {
    let part = Matrix::from_fn(units.len(), units.len(), |i, j| {
        weights[(units[i] as usize, units[j] as usize)]
    });
    let eigenvalues = part.eigenvalues();
    // The solver's error is a small multiple of the largest eigenvalue's last bit.
    let error = 4.0
        * f64::EPSILON
        * (units.len() - 1) as f64
        * largest_magnitude(eigenvalues.iter().copied());
    // The lowest eigenvalue is at most the lowest diagonal entry, which is known without any error.
    let diagonal = (0..units.len()).map(|i| part[(i, i)]).fold(0.0, f64::min);
    if eigenvalues[0] >= -error { diagonal } else { eigenvalues[0].min(diagonal) }
}
