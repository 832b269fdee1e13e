//! The product model's step as two matrix products: one gives each trial's squared distance to each
//! pattern, and shares times patterns give the centre that it moves towards.

use super::kernel::{Kernel, matmul, states};
use crate::model::product::{Nearest, Stored};
use crate::model::real::Trajectory;
use crate::state::Matrix;
use rayon::prelude::*;
use std::sync::Arc;

pub struct ProductKernel {
    pub stored: Arc<Stored>,
}

impl Kernel for ProductKernel {
    fn advance(&self, patterns: &Matrix, live: &mut [&mut Trajectory], _: &mut Vec<f32>) {
        // The distances become the shares in place.
        let mut shares = states(patterns.columns(), live).squared_distances(patterns);
        let nearest: Vec<Nearest> =
            shares.par_iter_mut().map(|distances| self.stored.weigh(distances)).collect();
        let centres = matmul(&shares, patterns);
        live.par_iter_mut().enumerate().for_each(|(row, trajectory)| {
            self.stored.advance(patterns, trajectory, centres.row(row), nearest[row]);
        });
    }
}
