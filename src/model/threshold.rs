//! Threshold networks: 0/1 units with any matrix and thresholds (Shih and Tsai 2013).

use super::binary::reaches;
use super::schedule::{self, Schedule};
use super::{Dynamics, Equations, Kind, SELF_COUPLING, Size, TrainingSet, WEIGHTS, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, Parameters};
use crate::learning::{Rule, float_memory, given};
use crate::spelling::Spelling;
use crate::state::{Domain, Matrix, States};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "threshold", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    WEIGHTS,
    SELF_COUPLING,
    Key::single("model.thresholds", Accepts::File(Contents::Thresholds), ""),
    schedule::UPDATE,
    schedule::BLOCK_SIZE,
    schedule::BLOCKS,
];

fn read(parameters: &Parameters, _: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    Ok(Arc::new(Threshold {
        weights: parameters.weights.clone(),
        thresholds: parameters.thresholds.clone(),
        self_coupling: parameters.number(SELF_COUPLING.name)?,
        schedule: Schedule::read(parameters)?,
    }))
}

#[derive(Clone, Debug)]
pub struct Threshold {
    /// `None` stores the patterns: aᵢⱼ = Σ (2xᵢ−1)(2xⱼ−1) off the diagonal.
    pub weights: Option<Arc<Matrix>>,
    /// `None` is 0 with given weights, else half of each row's sum, which makes the network the
    /// 0/1 form of a Hopfield network.
    pub thresholds: Option<Vec<f64>>,
    /// Added to the diagonal.
    pub self_coupling: f64,
    pub schedule: Schedule,
}

#[derive(Clone, Debug)]
pub struct Stored {
    pub weights: Matrix,
    pub thresholds: Vec<f64>,
    pub schedule: Schedule,
}

impl Equations for Threshold {
    fn domain(&self) -> Domain {
        Domain::ZeroOne
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        let mut weights = match &self.weights {
            Some(given) => Matrix::clone(given),
            None => {
                let mut sums = training.hebbian_sums()?;
                sums.set_diagonal(0.0);
                sums
            }
        };
        for i in 0..weights.rows() {
            weights[(i, i)] += self.self_coupling;
        }
        let thresholds = match &self.thresholds {
            Some(thresholds) => thresholds.clone(),
            None if self.has_given_weights() => vec![0.0; weights.rows()],
            None => weights.iter().map(|row| 0.5 * row.iter().sum::<f64>()).collect(),
        };
        Ok(Dynamics::Threshold(Stored { weights, thresholds, schedule: self.schedule.clone() }))
    }

    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn in_words(&self) -> String {
        "threshold network of 0/1 units".into()
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn has_weights(&self) -> bool {
        true
    }

    fn has_given_weights(&self) -> bool {
        self.weights.is_some()
    }

    fn memory(&self, Size { neurons, patterns, max_steps }: Size) -> f64 {
        // A trial keeps every state, to find cycles of any length.
        float_memory(neurons, patterns) + max_steps * (neurons / 8.0 + 128.0)
    }

    fn advice(&self, cause: &str, _: &States, _: Spelling) -> String {
        match self.weights {
            Some(_) => given::ADVICE.into(),
            None => format!("{cause}; use the hopfield model with the projection rule"),
        }
    }
}

impl Stored {
    /// Whether `unit` changes when its turn comes: it becomes 1 if Σⱼ aᵢⱼxⱼ ≥ bᵢ, else 0.
    pub fn flips(&self, state: &[f64], unit: usize) -> bool {
        let inputs = self.weights.row(unit).iter().zip(state).map(|(a, x)| a * x);
        reaches(inputs, self.thresholds[unit]) != (state[unit] == 1.0)
    }
}
