//! The softmax model's step. Queries times keys give each trial a score for each pattern, and shares
//! times patterns give its next state.
//!
//! Where [screening the scores](crate::model::scores) succeeds, the first product is in single
//! precision. The second is then a sum of a few heavy patterns, with at most a product in single
//! precision for the light ones. Trials with spread shares take both products in double precision.

use super::kernel::{RealKernel, are_spread, screened_or_in_full, weighted_means};
use crate::model::real::{NEGLIGIBLE_SHARE, RealUpdate, Trajectory};
use crate::model::scores::{LightSum, Purpose, Scorer, Weighed, Weighing};
use crate::model::softmax::Stored;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::into_shares;
use crate::state::matrix::add_scaled;
use crate::state::panels::Panels;
use crate::state::screen::inverse;
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

pub struct SoftmaxKernel {
    stored: Arc<Stored>,
    scorer: Arc<Scorer>,
    /// A vector for each unit, with its value in each pattern, as a share of the largest value. It is
    /// made when light patterns first count.
    by_unit: OnceLock<Panels>,
}

impl SoftmaxKernel {
    pub fn new(stored: Arc<Stored>, scorer: Arc<Scorer>) -> Self {
        Self { stored, scorer, by_unit: OnceLock::new() }
    }

    /// For each row of `weights`, the sum of the patterns with those, as a share of the largest value.
    fn sums(&self, patterns: &Matrix, weights: &[&[f32]]) -> Vec<f32> {
        if weights.is_empty() {
            return Vec::new();
        }
        let scale = inverse(self.stored.largest_value);
        self.by_unit.get_or_init(|| Panels::of_columns(patterns, scale)).dots_from(0, weights)
    }

    fn queries(&self, trials: &[&mut Trajectory]) -> Matrix {
        let states: Vec<&[f64]> = trials.iter().map(|trial| &trial.state[..]).collect();
        self.stored.queries(trials[0].state.len(), &states)
    }

    fn step_screened(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        let queries = self.queries(trials);
        let rows = trials.par_iter_mut().zip(queries.par_iter());
        let (mut others, their_queries): (Vec<_>, Vec<_>) = rows
            .filter_map(|(trial, query)| {
                let has_stepped =
                    vectorised!(|_| self.step_with_earlier_sum(patterns, trial, query));
                (!has_stepped).then_some((&mut **trial, query))
            })
            .unzip();
        self.step_with_new_sums(patterns, &mut others, &their_queries);
    }

    /// Returns false, and takes no step, if the trial has no light sum that still serves.
    #[inline(always)]
    fn step_with_earlier_sum(
        &self,
        patterns: &Matrix,
        trial: &mut Trajectory,
        query: &[f64],
    ) -> bool {
        let Some(earlier) = trial.light_sum.take() else { return false };
        let keys = self.stored.keys(patterns);
        let Some(weighed) = self.scorer.weigh_again(keys, query, &earlier) else {
            return false;
        };
        trial.move_to(&mean(patterns, &weighed, &earlier.sum), self.stored.tolerance);
        trial.light_sum = Some(earlier);
        true
    }

    fn step_with_new_sums(
        &self,
        patterns: &Matrix,
        trials: &mut [&mut Trajectory],
        queries: &[&[f64]],
    ) {
        let Stored { largest_value, tolerance, .. } = &*self.stored;
        let Weighing { of_each, light_weights } =
            self.scorer.weigh(self.stored.keys(patterns), queries, Purpose::Step);

        // One product serves all the trials whose light patterns count.
        let mut counted = Vec::new();
        let mut row_of_each = Vec::new();
        for (weighed, weights) in of_each.iter().zip(light_weights.chunks(patterns.rows())) {
            let has_light = weighed.as_ref().is_some_and(|weighed| weighed.light_total > 0.0);
            row_of_each.push(has_light.then_some(counted.len()));
            if has_light {
                counted.push(weights);
            }
        }
        let sums = self.sums(patterns, &counted);
        let sums: Vec<&[f32]> = sums.chunks(patterns.columns()).collect();

        trials.par_iter_mut().zip(of_each).enumerate().for_each(|(number, (trial, weighed))| {
            let Some(weighed) = weighed else {
                trial.has_spread_shares = true;
                return;
            };
            let sum = row_of_each[number].map_or(&[][..], |row| sums[row]);
            let sum: Vec<f64> = sum.iter().map(|&sum| largest_value * f64::from(sum)).collect();
            vectorised!(|_| trial.move_to(&mean(patterns, &weighed, &sum), *tolerance));
            if !sum.is_empty() {
                trial.light_sum = Some(LightSum { query: queries[number].to_vec(), weighed, sum });
            }
        });
    }

    fn step_in_full(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        // The scores become the shares in place.
        let queries = self.queries(trials);
        let mut shares = queries.dots(self.stored.keys(patterns));
        let rows = shares.par_iter_mut().zip(queries.par_iter()).zip(&mut *trials);
        rows.for_each(|((shares, query), trajectory)| {
            vectorised!(|_| {
                into_shares(shares);
                let most_light_share = self.scorer.most_light_share(query, Purpose::Step);
                trajectory.has_spread_shares =
                    are_spread(shares, most_light_share.max(NEGLIGIBLE_SHARE));
            });
        });
        let next = weighted_means(&shares, patterns);
        trials.par_iter_mut().zip(next.par_iter()).for_each(|(trajectory, next)| {
            trajectory.move_to(next, self.stored.tolerance);
        });
    }
}

/// The weighted mean of the patterns. `light_sum` is empty if the light ones are left out.
#[inline(always)]
fn mean(patterns: &Matrix, weighed: &Weighed, light_sum: &[f64]) -> Vec<f64> {
    let mut mean = vec![0.0; patterns.columns()];
    add_scaled(&mut mean, 1.0 / weighed.total, light_sum);
    for heavy in &weighed.heavy {
        add_scaled(&mut mean, heavy.weight / weighed.total, patterns.row(heavy.key));
    }
    mean
}

impl RealKernel for SoftmaxKernel {
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]) {
        screened_or_in_full(
            band,
            |trials| self.step_screened(patterns, trials),
            |trials| self.step_in_full(patterns, trials),
        );
    }
}
