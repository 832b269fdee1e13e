//! The product energy F(x) = Π |x − xᵏ|² (Li et al. 2015), followed in log space.

use super::{Dynamics, Equations, Kind, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::random::StepNoise;
use crate::spelling::Spelling;
use crate::state::matrix::{
    add_scaled, dot, largest_change, log_sum_exp, softmax, squared_distance,
};
use crate::state::{Domain, Matrix, States};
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
    /// D for each pattern: the distance to the nearest different one, or 1 if there is none.
    pub spacing: Vec<f64>,
}

/// Where a trial last stalled, and how often it has been pushed from there.
#[derive(Clone, Default)]
pub struct Stall {
    place: Vec<f64>,
    pushes: u32,
}

/// The pattern nearest to a state.
#[derive(Clone, Copy)]
pub struct Nearest {
    index: usize,
    squared_distance: f64,
}

impl Equations for Product {
    fn domain(&self) -> Domain {
        Domain::Any
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        Ok(Dynamics::Product(Arc::new(self.stored(training.patterns.real()))))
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

    fn memory(&self, size: Size) -> f64 {
        size.of_real_patterns()
    }

    fn advice(&self, cause: &str, _: &States, spelling: Spelling) -> String {
        let exponent = spelling.key("model.exponent");
        format!("{cause}; raise {exponent}")
    }
}

impl Product {
    fn stored(&self, patterns: &Matrix) -> Stored {
        let mut spacing = Vec::with_capacity(patterns.rows());
        for band in patterns.bands(512) {
            for distances in band.squared_distances(patterns).iter() {
                let nearest = distances.iter().copied().filter(|&d| d > 0.0).reduce(f64::min);
                spacing.push(nearest.map_or(1.0, f64::sqrt));
            }
        }
        let exponent = self.exponent.unwrap_or((patterns.columns() as f64 / 2.0).max(1.0));
        Stored { exponent, rate: self.rate, tolerance: self.tolerance, spacing }
    }
}

/// dₖ = |x − xᵏ|²
fn distances(patterns: &Matrix, state: &[f64]) -> Vec<f64> {
    patterns.iter().map(|pattern| squared_distance(pattern, state)).collect()
}

impl Stored {
    /// ln F, or for q > 1 the equivalent ln(Σ dₖ^(1−q))/(1−q). It is −∞ on a pattern.
    pub fn energy(&self, patterns: &Matrix, state: &[f64]) -> f64 {
        let logs = distances(patterns, state).into_iter().map(libm::log);
        let power = 1.0 - self.exponent;
        if power == 0.0 {
            return logs.sum();
        }
        log_sum_exp(&logs.map(|log| power * log).collect::<Vec<_>>()) / power
    }

    /// Replaces each dₖ by its pattern's share of the pull, dₖ^(−q) / Σ d^(−q).
    pub fn weigh(&self, distances: &mut [f64]) -> Nearest {
        let closest = distances.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1));
        let (index, &squared_distance) = closest.expect("a network has at least one pattern");
        distances.iter_mut().for_each(|d| *d = -self.exponent * libm::log(d.max(1e-300)));
        softmax(distances);
        Nearest { index, squared_distance }
    }

    /// One step. Returns whether the state is now fixed.
    pub fn step(
        &self,
        patterns: &Matrix,
        x: &mut [f64],
        stall: &mut Stall,
        noise: StepNoise,
    ) -> bool {
        let mut shares = distances(patterns, x);
        let nearest = self.weigh(&mut shares);
        self.advance(patterns, x, (&patterns.combine(&shares), nearest), stall, noise)
    }

    /// Moves `state` towards `centre`, the weighted mean of the patterns, then snaps or pushes it.
    /// Returns whether it is now fixed.
    pub fn advance(
        &self,
        patterns: &Matrix,
        state: &mut [f64],
        (centre, nearest): (&[f64], Nearest),
        stall: &mut Stall,
        noise: StepNoise,
    ) -> bool {
        let spacing = self.spacing[nearest.index];
        // Patterns closer together than 1 shrink the tolerance, or every step would be a stall.
        let tolerance = self.tolerance * spacing.min(1.0);
        if nearest.squared_distance <= (SNAP_RADIUS * spacing).powi(2) {
            let change = largest_change(state, patterns.row(nearest.index));
            state.copy_from_slice(patterns.row(nearest.index));
            return change <= tolerance;
        }
        let change = self.rate * largest_change(state, centre);
        state.iter_mut().zip(centre).for_each(|(x, c)| *x += self.rate * (c - *x));
        if change > tolerance {
            return false;
        }
        let push = PUSH_LENGTH * spacing;
        if squared_distance(state, &stall.place) > (push / 2.0).powi(2) {
            stall.pushes = 0;
        }
        if stall.pushes == PUSHES {
            return true;
        }
        *stall = Stall { place: state.to_vec(), pushes: stall.pushes + 1 };
        let direction: Vec<f64> = (0..state.len()).map(|i| noise.uniform(i) - 0.5).collect();
        add_scaled(state, push / dot(&direction, &direction).sqrt(), &direction);
        false
    }
}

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
    let (slope, curvature) = (log_gradient(patterns, state), log_hessian(patterns, state));
    Matrix::from_fn(state.len(), state.len(), |i, j| f * (curvature[(i, j)] + slope[i] * slope[j]))
}
