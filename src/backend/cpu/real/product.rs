//! The product model's step. One matrix product gives each trial's squared distance to each pattern,
//! and shares times patterns give the centre that it moves towards.
//!
//! With a large exponent, only the few nearest patterns have any share to speak of. The distances are
//! then [screened](crate::state::screen) in single precision, and the centre is a sum of those few.
//! Trials with spread shares take both products in double precision.
//!
//! A trial keeps those few as its [`Neighbourhood`], like a Verlet list in molecular dynamics. A step
//! brings no other pattern nearer by more than its own length, so most trials are screened only once.

use super::kernel::{RealKernel, are_spread, screened_or_in_full, states, weighted_means};
use crate::model::product::{LEAST_SQUARED_DISTANCE, NearestPattern, Stored};
use crate::model::real::{NEGLIGIBLE_SHARE, Neighbourhood, Trajectory, negligible_share};
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::{into_shares, ln};
use crate::state::matrix::{add_scaled, dot, squared_distance_in_lanes};
use crate::state::screen::{DOUBLE_ERROR, longest_shortlist, shortlist, smallest};
use crate::watch::Watch;
use rayon::prelude::*;
use std::sync::Arc;

pub struct ProductKernel {
    pub stored: Arc<Stored>,
}

/// What a step moves a trial towards.
struct Pull {
    centre: Vec<f64>,
    nearest: NearestPattern,
}

impl ProductKernel {
    fn step_screened(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        let pull = |trial: &mut &mut Trajectory| vectorised!(|_| self.pull(patterns, trial));
        let mut pulls: Vec<Option<Pull>> = trials.par_iter_mut().map(pull).collect();

        // The trials that have no neighbourhood, or have left it, get a new one.
        let lost: Vec<_> =
            trials.iter_mut().zip(&mut pulls).filter(|(_, pull)| pull.is_none()).collect();
        let states: Vec<&[f64]> = lost.iter().map(|(trial, _)| &trial.state[..]).collect();
        let cosines = self.stored.spacings.screen.cosines(&states);
        let rows = lost.into_par_iter().zip(cosines.par_chunks(patterns.rows()));
        rows.for_each(|((trial, found), cosines)| {
            trial.neighbourhood =
                vectorised!(|_| self.neighbourhood(patterns, &trial.state, cosines));
            *found = pull(trial);
        });

        self.find_spacings(patterns, pulls.iter().flatten().map(|pull| pull.nearest));
        trials.par_iter_mut().zip(pulls).for_each(|(trajectory, pull)| match pull {
            Some(pull) => self.stored.advance(patterns, trajectory, &pull.centre, pull.nearest),
            None => trajectory.has_spread_shares = true,
        });
    }

    /// That of a state with these `cosines`. It is `None` if too many patterns have a share in the centre.
    #[inline(always)]
    fn neighbourhood(
        &self,
        patterns: &Matrix,
        state: &[f64],
        cosines: &[f32],
    ) -> Option<Neighbourhood> {
        let screen = &self.stored.spacings.screen;
        let mut bounds = screen.least_squared_distances(dot(state, state).sqrt(), cosines);
        let lowest = smallest(&bounds, f64::INFINITY);
        let favourite = bounds.iter().position(|&bound| bound == lowest)?;
        let reach = self.reach(patterns, squared_distance_in_lanes(state, patterns.row(favourite)));
        let near = shortlist(&bounds, longest_shortlist(patterns.rows()), |bound| bound > reach)?;
        for &pattern in &near {
            bounds[pattern] = f64::INFINITY;
        }
        let clearance = smallest(&bounds, f64::INFINITY).sqrt();
        Some(Neighbourhood { place: state.to_vec(), near, clearance })
    }

    /// The pull of the trial's neighbourhood, which moves along to its state. It is `None` if other
    /// patterns may have a share by now.
    #[inline(always)]
    fn pull(&self, patterns: &Matrix, trial: &mut Trajectory) -> Option<Pull> {
        let Neighbourhood { mut place, near, mut clearance } = trial.neighbourhood.take()?;
        let state = &trial.state;
        let moved = squared_distance_in_lanes(state, &place).sqrt();
        clearance = (1.0 - DOUBLE_ERROR) * clearance - (1.0 + DOUBLE_ERROR) * moved;
        let mut distances = Vec::with_capacity(near.len());
        for &pattern in &near {
            distances.push(squared_distance_in_lanes(state, patterns.row(pattern)));
        }
        let reach = self.reach(patterns, smallest(&distances, f64::INFINITY));
        if clearance < reach.sqrt() {
            return None;
        }

        let mut still_near = Vec::with_capacity(near.len());
        let mut shares = Vec::with_capacity(near.len());
        for (pattern, squared_distance) in near.into_iter().zip(distances) {
            if squared_distance > reach {
                clearance = clearance.min(squared_distance.sqrt());
            } else {
                still_near.push(pattern);
                shares.push(squared_distance);
            }
        }
        let mut nearest = self.weigh(&mut shares);
        nearest.index = still_near[nearest.index];
        let mut centre = vec![0.0; state.len()];
        for (&pattern, &share) in still_near.iter().zip(&shares) {
            add_scaled(&mut centre, share, patterns.row(pattern));
        }
        place.copy_from_slice(state);
        trial.neighbourhood = Some(Neighbourhood { place, near: still_near, clearance });
        Some(Pull { centre, nearest })
    }

    /// The squared distance beyond which all patterns together have a negligible share, if one pattern
    /// is at the squared distance `near`.
    fn reach(&self, patterns: &Matrix, near: f64) -> f64 {
        let Stored { exponent, tolerance, spacings, .. } = &*self.stored;
        let near = near.max(LEAST_SQUARED_DISTANCE);
        // Close patterns shrink the tolerance, and a state among them is close to them too.
        let negligible =
            negligible_share(tolerance * near.sqrt().min(1.0), spacings.screen.longest);
        near * libm::pow(patterns.rows() as f64 / negligible, 1.0 / exponent)
    }

    /// Replaces each dₖ by its share, dₖ^(−q) / Σ d^(−q).
    #[inline(always)]
    fn weigh(&self, distances: &mut [f64]) -> NearestPattern {
        let squared_distance = smallest(distances, f64::INFINITY);
        let index = distances.iter().position(|&distance| distance == squared_distance);
        let exponent = self.stored.exponent;
        for distance in distances.iter_mut() {
            *distance = -exponent * ln(distance.max(LEAST_SQUARED_DISTANCE));
        }
        into_shares(distances);
        NearestPattern { index: index.unwrap_or(0), squared_distance }
    }

    fn step_in_full(&self, patterns: &Matrix, trials: &mut [&mut Trajectory]) {
        let lengths = &self.stored.spacings.screen.lengths;
        // The distances become the shares in place.
        let mut shares = states(patterns.columns(), trials).squared_distances(patterns, lengths);
        let weigh = |(shares, trajectory): (&mut [f64], &mut &mut Trajectory)| {
            vectorised!(|_| {
                let nearest = self.weigh(shares);
                trajectory.has_spread_shares = are_spread(shares, NEGLIGIBLE_SHARE);
                nearest
            })
        };
        let nearest: Vec<NearestPattern> =
            shares.par_iter_mut().zip(&mut *trials).map(weigh).collect();
        let centres = weighted_means(&shares, patterns);

        self.find_spacings(patterns, nearest.iter().copied());
        trials.par_iter_mut().enumerate().for_each(|(row, trajectory)| {
            self.stored.advance(patterns, trajectory, centres.row(row), nearest[row]);
        });
    }

    /// Finds the spacings that a step needs in one product. That takes no longer than the step, so the
    /// engine's own look at its watch is enough.
    fn find_spacings(&self, patterns: &Matrix, nearest: impl Iterator<Item = NearestPattern>) {
        let wanted = nearest.map(|nearest| nearest.index);
        let found = self.stored.spacings.find(patterns, wanted, &Watch::default());
        found.expect("nobody can stop this watch");
    }
}

impl RealKernel for ProductKernel {
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]) {
        screened_or_in_full(
            band,
            |trials| self.step_screened(patterns, trials),
            |trials| self.step_in_full(patterns, trials),
        );
    }
}
