//! The softmax model's step as two matrix products: queries times keys give each trial a score for
//! each pattern, and shares times patterns give its next state.

use super::kernel::{Kernel, matmul, states};
use crate::model::real::Trajectory;
use crate::model::softmax::Stored;
use crate::state::Matrix;
use rayon::prelude::*;
use std::sync::Arc;

pub struct SoftmaxKernel {
    pub stored: Arc<Stored>,
}

impl SoftmaxKernel {
    /// Turns each state into its query.
    fn query(&self, mut states: Matrix) -> Matrix {
        states.par_iter_mut().for_each(|state| self.stored.make_query(state));
        states
    }

    /// Turns each trial's scores into shares.
    fn weigh(&self, mut scores: Matrix) -> Matrix {
        scores.par_iter_mut().for_each(|scores| self.stored.separate(scores));
        scores
    }
}

impl Kernel for SoftmaxKernel {
    fn advance(&self, patterns: &Matrix, live: &mut [&mut Trajectory], _: &mut Vec<f32>) {
        let scores = self.query(states(patterns.columns(), live)).dots(&self.stored.keys);
        let next = matmul(&self.weigh(scores), patterns);
        live.par_iter_mut().enumerate().for_each(|(row, trajectory)| {
            trajectory.move_to(next.row(row), self.stored.tolerance);
        });
    }
}
