//! The softmax model's step under any similarity and separation. The dot product under softmax has a
//! kernel of its own, with more shortcuts.
//!
//! Most patterns have no share, or next to none. So all scores are first
//! [estimated](crate::model::estimates) in single precision. Only the *contenders*, whose estimates
//! leave them a chance, are scored exactly, and the next state is a sum of those few. A trial with too
//! many contenders is *spread*, and takes every score and the sum in double precision.

use super::kernel::{RealKernel, screened_or_in_full, weighted_means};
use crate::model::estimates::{Estimates, Estimator};
use crate::model::real::{RealUpdate, Trajectory};
use crate::model::similarity::Similarity;
use crate::model::softmax::Stored;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::add_scaled;
use crate::state::screen::{longest_shortlist, shortlist};
use rayon::prelude::*;
use std::sync::Arc;

pub struct UniversalKernel {
    stored: Arc<Stored>,
    estimator: Estimator,
    /// The length of each key.
    lengths: Vec<f64>,
    most_contenders: usize,
}

impl UniversalKernel {
    pub fn new(stored: Arc<Stored>, patterns: &Matrix) -> Self {
        let keys = stored.keys(patterns);
        let most_contenders = match stored.similarity {
            Similarity::Dot | Similarity::Euclidean => longest_shortlist(keys.rows()),
            // No matrix product gives these distances, so scoring all of them saves less.
            Similarity::Manhattan => 4 + keys.rows() / 4,
        };
        let estimator = Estimator::new(stored.similarity, keys);
        Self { estimator, lengths: keys.lengths(), most_contenders, stored }
    }

    /// The keys that may have a share, if no score is off by more than `error`. `None` if they are
    /// too many.
    #[inline(always)]
    fn contenders(&self, scores: &[f64], error: f64) -> Option<Vec<usize>> {
        // The floor may be too high by the error, and a score too low.
        let floor = self.stored.separation.floor(scores, self.stored.negligible_share());
        shortlist(scores, self.most_contenders, |score| score < floor - 2.0 * error)
    }

    /// The state after this query, or `None` if its shares are spread.
    #[inline(always)]
    fn next_state(&self, patterns: &Matrix, query: &[f64], found: Estimates) -> Option<Vec<f64>> {
        let Stored { similarity, separation, .. } = *self.stored;
        let factor = self.stored.score_factor();
        let mut scores = found.values;
        for score in &mut scores {
            *score *= factor;
        }
        let contenders = self.contenders(&scores, factor * found.error)?;

        let keys = self.stored.keys(patterns);
        let mut shares = Vec::with_capacity(contenders.len());
        for &key in &contenders {
            shares.push(factor * similarity.between(keys.row(key), query));
        }
        separation.apply(&mut shares);
        let mut next = vec![0.0; patterns.columns()];
        for (pattern, share) in contenders.into_iter().zip(shares) {
            add_scaled(&mut next, share, patterns.row(pattern));
        }
        Some(next)
    }

    fn queries(&self, trials: &[&mut Trajectory]) -> Matrix {
        let states: Vec<&[f64]> = trials.iter().map(|trial| &trial.state[..]).collect();
        self.stored.queries(trials[0].state.len(), &states)
    }

    fn step_screened(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        let queries = self.queries(trials);
        let queries: Vec<&[f64]> = queries.iter().collect();
        let next_states = self.estimator.map(&queries, |trial, estimates| {
            vectorised!(|_| self.next_state(patterns, queries[trial], estimates))
        });
        for (trial, next) in trials.iter_mut().zip(next_states) {
            match next {
                Some(next) => trial.move_to(&next, self.stored.tolerance),
                None => trial.has_spread_shares = true,
            }
        }
    }

    fn step_in_full(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        // The scores become the shares in place.
        let mut shares = self.stored.all_scores(patterns, &self.queries(trials), &self.lengths);
        shares.par_iter_mut().zip(&mut *trials).for_each(|(shares, trial)| {
            vectorised!(|_| {
                trial.has_spread_shares = self.contenders(shares, 0.0).is_none();
                self.stored.separation.apply(shares);
            });
        });
        let next = weighted_means(&shares, patterns);
        trials.par_iter_mut().zip(next.par_iter()).for_each(|(trial, next)| {
            trial.move_to(next, self.stored.tolerance);
        });
    }
}

impl RealKernel for UniversalKernel {
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]) {
        screened_or_in_full(
            band,
            |trials| self.step_screened(patterns, trials),
            |trials| self.step_in_full(patterns, trials),
        );
    }
}
