//! What a network of graded units has stored, and the product W·r in each form of its weights.

use crate::learning::Weights;
use crate::model::hopfield;
use crate::random::hash;
use crate::spelling::Spelling;
use crate::state::matrix::largest_magnitude;
use crate::state::{Matrix, States, Units};
use std::sync::OnceLock;

/// The field of unit i is (A·r)ᵢ + `diagonal`ᵢ·rᵢ − `thresholds`ᵢ, where A is the matrix of `synapses`
/// or the product of the `factors`.
#[derive(Debug)]
pub struct Stored {
    pub synapses: hopfield::Stored,
    /// The patterns that the rule learned from.
    pub(super) learned_from: States,
    /// `None` if the rule gave a matrix.
    pub(super) factors: Option<Factors>,
    pub diagonal: Vec<f64>,
    pub thresholds: Vec<f64>,
    pub gain: f64,
    pub dt: f64,
    pub tolerance: f64,
    /// The overlap from which a trial counts as recalled. Only the warning depends on it.
    pub(super) success: f64,
    /// How the warning names a key.
    pub(super) spelling: Spelling,
    /// The warning about its tested patterns, which is found when it is first asked for.
    pub(super) warning: OnceLock<Option<String>>,
}

/// A = DᵀX. Both have a row for each pattern.
#[derive(Debug)]
pub struct Factors {
    pub patterns: Matrix,
    pub duals: Matrix,
}

/// The form in which A is kept.
pub enum Couplings<'a> {
    Matrix(&'a Matrix),
    Factors(&'a Factors),
}

impl Factors {
    /// `None` for weights that are a matrix.
    pub(super) fn of(weights: &Weights, learned_from: &States) -> Option<Self> {
        let patterns = || learned_from.to_matrix(Units::PlusMinus);
        let duals = match weights {
            Weights::Matrix(_) => return None,
            Weights::Duals(by_unit) => by_unit.transposed(),
            Weights::Hebbian => {
                let mut duals = patterns();
                duals.scale(1.0 / learned_from.neurons() as f64);
                duals
            }
        };
        Some(Self { patterns: patterns(), duals })
    }
}

impl Stored {
    pub fn couplings(&self) -> Couplings<'_> {
        match (&self.factors, &self.synapses.couplings) {
            (Some(factors), _) => Couplings::Factors(factors),
            (None, Weights::Matrix(matrix)) => Couplings::Matrix(matrix),
            (None, Weights::Hebbian | Weights::Duals(_)) => unreachable!("these have factors"),
        }
    }

    /// How many numbers stand for A.
    pub fn kept_weights(&self) -> usize {
        match self.couplings() {
            Couplings::Matrix(matrix) => matrix.values().len(),
            Couplings::Factors(factors) => 2 * factors.duals.values().len(),
        }
    }

    /// W as an N × N matrix, with its diagonal.
    pub fn written_out_weights(&self) -> Matrix {
        self.synapses.weights(&self.learned_from)
    }

    /// W·r
    pub(super) fn inputs(&self, state: &[f64]) -> Vec<f64> {
        let mut inputs = match self.couplings() {
            Couplings::Matrix(matrix) => matrix.apply(state),
            Couplings::Factors(Factors { patterns, duals }) => {
                duals.combine(&patterns.apply(state))
            }
        };
        self.add_diagonal(&mut inputs, state);
        inputs
    }

    /// W·r for each of the `states`, by matrix products.
    pub fn inputs_of_all(&self, states: &Matrix) -> Matrix {
        let mut inputs = match self.couplings() {
            Couplings::Matrix(matrix) => states.dots(matrix),
            Couplings::Factors(Factors { patterns, duals }) => {
                Matrix::product(states.dots(patterns).view(), duals.view())
            }
        };
        let neurons = states.columns();
        for (inputs, state) in inputs.values_mut().chunks_mut(neurons).zip(states.iter()) {
            self.add_diagonal(inputs, state);
        }
        inputs
    }

    fn add_diagonal(&self, inputs: &mut [f64], state: &[f64]) {
        for ((input, weight), rate) in inputs.iter_mut().zip(&self.diagonal).zip(state) {
            *input += weight * rate;
        }
    }

    /// About the most by which a step in single precision moves a unit wrongly. The rounding of a field
    /// is as large as its partial sums, and those are like the fields of a random state.
    pub fn resolution_in_single(&self) -> f64 {
        let sign = |unit| if hash(0, unit as u32) & 1 == 1 { 1.0 } else { -1.0 };
        let random: Vec<f64> = (0..self.diagonal.len()).map(sign).collect();
        let largest_input = largest_magnitude(self.inputs(&random));
        // The slope of tanh is at most 1. The state itself adds a rounding.
        2.0 * f64::from(f32::EPSILON) * (self.dt * self.gain * largest_input + 1.0)
    }

    /// Whether the rounding of a state in single precision would swallow steps that still matter.
    pub fn is_step_lost_in_single(&self) -> bool {
        f64::from(f32::EPSILON) > 1e-4 * self.dt
    }
}
