//! The models: their parameters, learning rules, energies and plain f64 steps.
//!
//! A [`Model`] is a set of parameters. Storing patterns in it gives a [`Network`], which is all
//! that a backend is shown.

pub mod dense;
pub mod ending;
pub mod hopfield;
pub mod ndram;
pub mod product;
pub mod rules;
pub mod schedule;
pub mod softmax;
pub mod sparse;
#[cfg(test)]
mod tests;
pub mod threshold;

use crate::error::Result;
use crate::state::{Matrix, States, Units};
use schedule::Schedule;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Model {
    pub kind: Kind,
    pub max_steps: u32,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Sparse(sparse::Sparse),
    Hopfield(hopfield::Hopfield),
    Threshold(threshold::Threshold),
    Dense(dense::Dense),
    Ndram(ndram::Ndram),
    Product(product::Product),
    Softmax(softmax::Softmax),
}

impl Model {
    pub fn units(&self) -> Units {
        match self.kind {
            Kind::Sparse(_) | Kind::Threshold(_) => Units::ZeroOne,
            Kind::Hopfield(_) | Kind::Dense(_) => Units::PlusMinus,
            Kind::Ndram(_) | Kind::Product(_) | Kind::Softmax(_) => Units::Real,
        }
    }

    /// The weights, where they come from a file and not from a learning rule.
    pub fn given_weights(&self) -> Option<&Matrix> {
        match &self.kind {
            Kind::Hopfield(hopfield::Hopfield { rule: hopfield::Rule::Given(weights), .. })
            | Kind::Threshold(threshold::Threshold { weights: Some(weights), .. }) => Some(weights),
            _ => None,
        }
    }

    /// Learns `patterns`. `active` is the number of active units that they were drawn to have.
    pub fn store(&self, patterns: Arc<States>, active: Option<usize>) -> Result<Network> {
        let mut warnings = Vec::new();
        let dynamics = match &self.kind {
            Kind::Sparse(model) => Dynamics::Sparse(model.store(patterns.bits(), active)?),
            Kind::Hopfield(model) => Dynamics::Hopfield(model.store(&patterns, &mut warnings)?),
            Kind::Threshold(model) => Dynamics::Threshold(model.store(&patterns)),
            Kind::Dense(model) => Dynamics::Dense(model.clone()),
            Kind::Ndram(model) => Dynamics::Ndram(model.store(patterns.real(), &mut warnings)?),
            Kind::Product(model) => Dynamics::Product(model.store(patterns.real())),
            Kind::Softmax(model) => Dynamics::Softmax(model.store(patterns.real())),
        };
        Ok(Network { patterns, units: self.units(), max_steps: self.max_steps, dynamics, warnings })
    }
}

/// A model that has stored its patterns.
#[derive(Debug)]
pub struct Network {
    pub patterns: Arc<States>,
    pub units: Units,
    pub max_steps: u32,
    pub dynamics: Dynamics,
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub enum Dynamics {
    Sparse(sparse::Stored),
    Hopfield(hopfield::Stored),
    Threshold(threshold::Stored),
    Dense(dense::Dense),
    Ndram(ndram::Stored),
    Product(product::Stored),
    Softmax(softmax::Stored),
}

impl Network {
    pub fn neurons(&self) -> usize {
        self.patterns.neurons()
    }

    pub fn schedule(&self) -> &Schedule {
        match &self.dynamics {
            Dynamics::Hopfield(stored) => &stored.schedule,
            Dynamics::Threshold(stored) => &stored.schedule,
            Dynamics::Dense(model) => &model.schedule,
            _ => &Schedule::Synchronous,
        }
    }

    /// How many earlier states a new one is compared with to end a trial: none under thermal noise,
    /// one where a random order rules out cycles, and all for `threshold`.
    pub fn look_back(&self) -> usize {
        match &self.dynamics {
            Dynamics::Hopfield(stored) if stored.temperature > 0.0 => 0,
            _ if *self.schedule() == Schedule::Random => 1,
            Dynamics::Threshold(_) => self.max_steps as usize,
            _ => 2,
        }
    }

    /// The N × N weights, row `i` holding the inputs of unit `i`. `None` for models without any.
    pub fn weights(&self) -> Option<Matrix> {
        match &self.dynamics {
            Dynamics::Sparse(stored) => Some(stored.weights(&self.patterns)),
            Dynamics::Hopfield(stored) => Some(stored.weights(&self.patterns)),
            Dynamics::Threshold(stored) => Some(stored.weights.clone()),
            Dynamics::Ndram(stored) => Some(stored.weights.clone()),
            Dynamics::Dense(_) | Dynamics::Product(_) | Dynamics::Softmax(_) => None,
        }
    }

    /// `None` for models without an energy.
    pub fn energy(&self, state: &[f64]) -> Option<f64> {
        match &self.dynamics {
            Dynamics::Sparse(_) | Dynamics::Threshold(_) => None,
            Dynamics::Hopfield(stored) => Some(stored.energy(self.patterns.bits(), state)),
            Dynamics::Dense(model) => Some(model.energy(self.patterns.bits(), state)),
            Dynamics::Ndram(stored) => Some(stored.energy(state)),
            Dynamics::Product(stored) => Some(stored.energy(self.patterns.real(), state)),
            Dynamics::Softmax(stored) => stored.energy(state),
        }
    }
}
