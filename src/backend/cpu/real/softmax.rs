//! The softmax model's step. Queries times keys give each trial a score for each pattern, and shares
//! times patterns give its next state.
//!
//! Where [screening the scores](crate::model::scores) succeeds, the first product is in single
//! precision. The second is then a sum of a few heavy patterns, with at most a product in single
//! precision for the light ones. Trials with spread shares take both products in double precision.

use super::kernel::{Kernel, are_spread, screened_or_in_full, weighted_means};
use crate::model::real::{RealUpdate, Trajectory};
use crate::model::scores::Weighed;
use crate::model::softmax::Stored;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::into_shares;
use crate::state::matrix::add_scaled;
use crate::state::panels::Panels;
use crate::state::screen::inverse;
use rayon::prelude::*;
use std::sync::Arc;

/// Single precision seldom suffices for light patterns that together have more than this share.
const MOST_LIGHT_SHARE: f64 = 1e-4;

pub struct SoftmaxKernel {
    stored: Arc<Stored>,
    /// A vector for each unit, with its value in each pattern, as a share of the largest value.
    by_unit: Panels,
}

impl SoftmaxKernel {
    pub fn new(stored: Arc<Stored>, patterns: &Matrix) -> Self {
        let scale = inverse(stored.largest_value);
        let value = |unit, pattern| (patterns[(pattern, unit)] * scale) as f32;
        Self { by_unit: Panels::from_fn(patterns.columns(), patterns.rows(), value), stored }
    }

    fn queries(&self, trials: &[&mut Trajectory]) -> Matrix {
        let states: Vec<&[f64]> = trials.iter().map(|trial| &trial.state[..]).collect();
        self.stored.queries(trials[0].state.len(), &states)
    }

    fn step_screened(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        let all_weighed = self.stored.weigh(patterns, &self.queries(trials));

        // One product serves all the trials whose light patterns count.
        let light_of_each = all_weighed.iter().map(|weighed| weighed.as_ref()?.light.as_deref());
        let light_weights: Vec<&[f32]> = light_of_each.clone().flatten().collect();
        let sums = self.by_unit.dots(&light_weights.concat());
        let mut rows = sums.chunks(patterns.columns());
        let light_sums: Vec<Option<&[f32]>> =
            light_of_each.map(|light| light.and_then(|_| rows.next())).collect();

        trials.par_iter_mut().enumerate().for_each(|(row, trajectory)| match &all_weighed[row] {
            Some(weighed) => vectorised!(|_| {
                let next = self.mean(patterns, weighed, light_sums[row].unwrap_or_default());
                trajectory.move_to(&next, self.stored.tolerance);
            }),
            None => trajectory.has_spread_shares = true,
        });
    }

    /// The weighted mean of the patterns. `light_sum` is empty if the light ones are left out.
    #[inline(always)]
    fn mean(&self, patterns: &Matrix, weighed: &Weighed, light_sum: &[f32]) -> Vec<f64> {
        let mut mean = vec![0.0; patterns.columns()];
        let scale = self.stored.largest_value / weighed.total;
        for (mean, &light) in mean.iter_mut().zip(light_sum) {
            *mean = scale * f64::from(light);
        }
        for heavy in &weighed.heavy {
            add_scaled(&mut mean, heavy.weight / weighed.total, patterns.row(heavy.key));
        }
        mean
    }

    fn step_in_full(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        // The scores become the shares in place.
        let mut shares = self.queries(trials).dots(self.stored.keys(patterns));
        shares.par_iter_mut().zip(&mut *trials).for_each(|(shares, trajectory)| {
            vectorised!(|_| {
                into_shares(shares);
                trajectory.has_spread_shares = are_spread(shares, MOST_LIGHT_SHARE);
            });
        });
        let next = weighted_means(&shares, patterns);
        trials.par_iter_mut().zip(next.par_iter()).for_each(|(trajectory, next)| {
            trajectory.move_to(next, self.stored.tolerance);
        });
    }
}

impl Kernel for SoftmaxKernel {
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]) {
        screened_or_in_full(
            band,
            |trials| self.step_screened(patterns, trials),
            |trials| self.step_in_full(patterns, trials),
        );
    }
}
