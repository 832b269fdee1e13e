//! The update of graded units and its energy, in plain f64.

use super::stored::{Couplings, Stored};
use crate::model::real::{RealUpdate, Trajectory};
use crate::state::Matrix;
use crate::state::matrix::dot;

impl RealUpdate for Stored {
    /// r ← r + dt·(tanh(g·(Wr − θ)) − r)
    fn step(&self, _: &Matrix, trajectory: &mut Trajectory) {
        let mut next = self.inputs(&trajectory.state);
        for (unit, rate) in trajectory.state.iter().enumerate() {
            let field = next[unit] - self.thresholds[unit];
            next[unit] = rate + self.dt * (libm::tanh(self.gain * field) - rate);
        }
        trajectory.move_to(&next, self.tolerance);
    }

    fn energy(&self, _: &Matrix, state: &[f64]) -> Option<f64> {
        Some(self.energy_from(state, &self.inputs(state)))
    }

    fn energies(&self, patterns: &Matrix, states: &[&[f64]]) -> Option<Vec<f64>> {
        let inputs = self.inputs_of_all(&Matrix::from_rows(patterns.columns(), states));
        let pairs = states.iter().zip(inputs.iter());
        Some(pairs.map(|(state, inputs)| self.energy_from(state, inputs)).collect())
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn weights(&self) -> Option<&Matrix> {
        match self.couplings() {
            Couplings::Matrix(matrix) => Some(matrix),
            Couplings::Factors(_) => None,
        }
    }

    fn keys<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        self.factors.as_ref().map_or(patterns, |factors| &factors.patterns)
    }

    fn values<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        self.factors.as_ref().map_or(patterns, |factors| &factors.duals)
    }

    fn can_fade(&self) -> bool {
        true
    }

    fn doubt(&self, patterns: &Matrix) -> Option<String> {
        self.warning_about(patterns)
    }
}

impl Stored {
    /// E = −½ r·Wr + θ·r + Σ G(rᵢ)/g, where G is the integral of artanh from 0.
    fn energy_from(&self, state: &[f64], inputs: &[f64]) -> f64 {
        let entropy = |x: f64| if x > 0.0 { x * libm::log(x) } else { 0.0 };
        let mut integrals = 0.0;
        for rate in state {
            // Only a cue can lie beyond ±1, where G is not defined.
            let rate = rate.clamp(-1.0, 1.0);
            integrals += (entropy(1.0 + rate) + entropy(1.0 - rate)) / 2.0;
        }
        -0.5 * dot(state, inputs) + dot(&self.thresholds, state) + integrals / self.gain
    }
}
