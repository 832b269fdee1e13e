//! The product energy F(x) = Π |x − xᵏ|² (Li et al. 2015), followed in log space.
//!
//! A step moves the state part of the way to the *centre*, the mean of the patterns in which pattern k
//! has a share in proportion to |x − xᵏ|^(−2q). Here q is `exponent`. Very near a pattern, the state
//! *snaps* onto it. Elsewhere, a state that stops moving has *stalled*, perhaps on a saddle. It gets
//! a small random *push*, and counts as a minimum only if it keeps coming back.

use super::ending::Stopping;
use super::real::{RealUpdate, Stall, Trajectory, patterns_memory};
use super::spacings::Spacings;
use super::{Dynamics, Equations, Kind, RealDynamics, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::simd::vectorised;
use crate::spelling::Spelling;
use crate::state::elementary::{into_shares, ln, sum};
use crate::state::matrix::{
    add_scaled, dot, largest_change, log_sum_exp, softmax, squared_distance,
};
use crate::state::screen::smallest;
use crate::state::{Domain, Matrix, States};
use rayon::prelude::*;
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "product", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("1000"),
    Key::swept("model.exponent", Accepts::Or(&Accepts::Real(1.0, LARGE), "coulomb"), "1"),
    Key::swept("model.rate", Accepts::Positive(1.0), "0.5"),
    TOLERANCE,
];

fn read(parameters: &Parameters, _: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    Ok(Arc::new(Product {
        exponent: parameters.optional("model.exponent"),
        rate: parameters.number("model.rate")?,
        tolerance: parameters.number(TOLERANCE.name)?,
    }))
}

/// Lengths in units of D, the distance from the nearest pattern to its own nearest neighbour.
pub const SNAP_RADIUS: f64 = 1e-4;
pub const PUSH_LENGTH: f64 = 1e-2;
/// A stalled state is a minimum once it has come back from this many pushes.
pub const PUSHES: u32 = 3;
/// A smaller squared distance counts as this in the shares, so that its logarithm is finite.
pub const LEAST_SQUARED_DISTANCE: f64 = 1e-300;

#[derive(Clone, Debug)]
pub struct Product {
    /// `None` is `"coulomb"`: N/2, at least 1.
    pub exponent: Option<f64>,
    pub rate: f64,
    pub tolerance: f64,
}

#[derive(Debug)]
pub struct Stored {
    pub exponent: f64,
    pub rate: f64,
    pub tolerance: f64,
    /// D for each pattern.
    pub spacings: Spacings,
}

/// The pattern nearest to a state.
#[derive(Clone, Copy)]
pub struct NearestPattern {
    pub index: usize,
    pub squared_distance: f64,
}

impl Equations for Product {
    fn domain(&self) -> Domain {
        Domain::Any
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        let coulomb = (training.patterns.neurons() as f64 / 2.0).max(1.0);
        let stored = Stored {
            exponent: self.exponent.unwrap_or(coulomb),
            rate: self.rate,
            tolerance: self.tolerance,
            spacings: Spacings::new(training.patterns.real()),
        };
        Ok(Dynamics::Real(RealDynamics::Product(Arc::new(stored))))
    }

    fn in_words(&self) -> String {
        "real units that descend a product of distances".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn has_weights(&self) -> bool {
        false
    }

    fn judges_by_distance(&self) -> bool {
        true
    }

    fn memory(&self, size: Size) -> f64 {
        patterns_memory(size.neurons, size.patterns)
    }

    fn advice(&self, cause: &str, _: &States, spelling: Spelling) -> String {
        let exponent = spelling.key("model.exponent");
        format!("{cause}; raise {exponent}")
    }
}

/// dₖ = |x − xᵏ|²
fn distances(patterns: &Matrix, state: &[f64]) -> Vec<f64> {
    patterns.iter().map(|pattern| squared_distance(pattern, state)).collect()
}

impl RealUpdate for Stored {
    fn step(&self, patterns: &Matrix, trajectory: &mut Trajectory) {
        let mut shares = distances(patterns, &trajectory.state);
        let nearest = self.weigh(&mut shares);
        self.advance(patterns, trajectory, &patterns.combine(&shares), nearest);
    }

    /// ln F, or for q > 1 the equivalent ln(Σ dₖ^(1−q))/(1−q). It is −∞ on a pattern.
    fn energy(&self, patterns: &Matrix, state: &[f64]) -> Option<f64> {
        let logs = distances(patterns, state).into_iter().map(libm::log);
        let power = 1.0 - self.exponent;
        if power == 0.0 {
            return Some(logs.sum());
        }
        let powers: Vec<f64> = logs.map(|log| power * log).collect();
        Some(log_sum_exp(&powers) / power)
    }

    fn energies(&self, patterns: &Matrix, states: &[&[f64]]) -> Option<Vec<f64>> {
        let lengths = &self.spacings.screen.lengths;
        let states = Matrix::from_rows(patterns.columns(), states);
        let mut distances = states.squared_distances(patterns, lengths);
        let energy = |(distances, state): (&mut [f64], &[f64])| {
            let nearest = vectorised!(|_| smallest(distances, f64::INFINITY));
            if nearest == 0.0 {
                Some(f64::NEG_INFINITY)
            } else if nearest.is_normal() {
                Some(vectorised!(|_| self.energy_from(distances)))
            } else {
                self.energy(patterns, state)
            }
        };
        distances.par_iter_mut().zip(states.par_iter()).map(energy).collect()
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn stopping(&self) -> Stopping {
        Stopping::AtFixedPoint
    }

    fn spacings(&self) -> Option<&Spacings> {
        Some(&self.spacings)
    }
}

impl Stored {
    /// The energy from the dₖ, which it overwrites. None of them may be 0 or subnormal.
    #[inline(always)]
    fn energy_from(&self, distances: &mut [f64]) -> f64 {
        for distance in distances.iter_mut() {
            *distance = ln(*distance);
        }
        let power = 1.0 - self.exponent;
        if power == 0.0 {
            return sum(distances);
        }
        for log in distances.iter_mut() {
            *log *= power;
        }
        into_shares(distances) / power
    }

    /// Replaces each dₖ by its pattern's share of the centre, dₖ^(−q) / Σ d^(−q).
    fn weigh(&self, distances: &mut [f64]) -> NearestPattern {
        let closest = distances.iter().enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b));
        let (index, &squared_distance) = closest.expect("a product network has patterns");
        distances
            .iter_mut()
            .for_each(|d| *d = -self.exponent * libm::log(d.max(LEAST_SQUARED_DISTANCE)));
        softmax(distances);
        NearestPattern { index, squared_distance }
    }

    /// The rest of a step, once the `centre` is known.
    pub fn advance(
        &self,
        patterns: &Matrix,
        trajectory: &mut Trajectory,
        centre: &[f64],
        nearest: NearestPattern,
    ) {
        let spacing = self.spacings.of(patterns, nearest.index);
        // Patterns closer together than 1 shrink the tolerance, or every step would be a stall.
        let tolerance = self.tolerance * spacing.min(1.0);
        let state = &mut trajectory.state;
        let is_fixed = if nearest.squared_distance <= (SNAP_RADIUS * spacing).powi(2) {
            let pattern = patterns.row(nearest.index);
            let change = largest_change(state, pattern);
            state.copy_from_slice(pattern);
            change <= tolerance
        } else {
            let change = self.rate * largest_change(state, centre);
            state.iter_mut().zip(centre).for_each(|(x, c)| *x += self.rate * (c - *x));
            if change > tolerance {
                false
            } else {
                push_unless_minimum(trajectory, PUSH_LENGTH * spacing)
            }
        };
        trajectory.end = trajectory.end.after_step(u32::from(is_fixed));
    }
}

/// Pushes a stalled state by `length` in a random direction, unless it has already come back to this
/// place often enough. Returns whether it has, and so is a minimum.
fn push_unless_minimum(trajectory: &mut Trajectory, length: f64) -> bool {
    let noise = trajectory.noise();
    let Trajectory { state, stall, .. } = trajectory;
    if squared_distance(state, &stall.place) > (length / 2.0).powi(2) {
        stall.pushes = 0;
    }
    if stall.pushes == PUSHES {
        return true;
    }
    *stall = Stall { place: state.clone(), pushes: stall.pushes + 1 };
    let direction: Vec<f64> = (0..state.len()).map(|i| noise.uniform(i) - 0.5).collect();
    add_scaled(state, length / dot(&direction, &direction).sqrt(), &direction);
    false
}

// No step needs these derivatives. They serve to check the paper's examples, in `reproduce/li2015.rs`.

/// ∇ ln F = Σ 2(x − xᵏ)/dₖ
pub fn log_gradient(patterns: &Matrix, state: &[f64]) -> Vec<f64> {
    let distances = distances(patterns, state);
    let term = |i: usize, k: usize| 2.0 * (state[i] - patterns[(k, i)]) / distances[k];
    (0..state.len()).map(|i| (0..patterns.rows()).map(|k| term(i, k)).sum()).collect()
}

/// ∇² ln F = Σ [2I/dₖ − 4(x − xᵏ)(x − xᵏ)ᵀ/dₖ²]
pub fn log_hessian(patterns: &Matrix, state: &[f64]) -> Matrix {
    let distances = distances(patterns, state);
    Matrix::from_fn(state.len(), state.len(), |i, j| {
        let term = |(x, d): (&[f64], &f64)| {
            2.0 * f64::from(i == j) / d - 4.0 * (state[i] - x[i]) * (state[j] - x[j]) / (d * d)
        };
        patterns.iter().zip(&distances).map(term).sum()
    })
}

/// ∇²F = F·(∇² ln F + ∇ ln F ∇ ln Fᵀ), for networks small enough that F does not overflow.
pub fn hessian(patterns: &Matrix, state: &[f64]) -> Matrix {
    let f: f64 = distances(patterns, state).iter().product();
    let slope = log_gradient(patterns, state);
    let curvature = log_hessian(patterns, state);
    Matrix::from_fn(state.len(), state.len(), |i, j| f * (curvature[(i, j)] + slope[i] * slope[j]))
}
