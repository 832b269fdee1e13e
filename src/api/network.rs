//! Storing patterns and recalling them.

use crate::analysis::overlap;
use crate::backend::{Backend, BackendKind, Batch};
use crate::data::LARGEST_VALUE;
use crate::error::{Result, refuse};
use crate::model::ending::Ending;
use crate::scenario::{Files, Settings, check_memory};
use crate::state::{Matrix, States, Units};
use std::fmt::Display;
use std::sync::Arc;

/// A kind of network with its parameters.
#[derive(Clone, Debug)]
pub struct Model(Settings);

impl Model {
    /// A model with default parameters. The kinds are `sparse`, `hopfield`, `threshold`, `dense`,
    /// `ndram`, `product` and `softmax`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for any other kind.
    pub fn new(kind: &str) -> Result<Self> {
        Settings::of_kind(kind).map(Self)
    }

    /// Sets a key of a scenario's `[[model]]` table. The value is TOML, and bare words are strings.
    ///
    /// ```
    /// let model = hopsweep::Model::new("sparse")?.set("threshold", 0.26)?;
    /// let model = model.set("sigmoid", "{ a = 25, b = 100 }")?;
    /// assert!(model.set("treshold", 0.3).is_err());
    /// # Ok::<(), hopsweep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for an unknown key, a value out of range, or a list.
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        self.0.set(&format!("model.{key}"), &value.to_string(), &format!("{key} = {value}"))?;
        self.0.single()?;
        Ok(self)
    }
}

/// A model that has stored patterns.
///
/// Patterns, cues and states are in the model's own values: 0 and 1 for `sparse` and `threshold`,
/// ±1 for `hopfield` and `dense`, and real numbers for the rest.
#[derive(Clone, Debug)]
pub struct Network {
    stored: Arc<crate::model::Network>,
    seed: u64,
}

/// What became of one cue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recall {
    /// The final state.
    pub state: Vec<f64>,
    /// The stored pattern with the highest overlap, counted from 0.
    pub nearest: usize,
    /// The overlap with that pattern; 1 is perfect recall.
    pub overlap: f64,
    /// The steps taken, counting the last one, in which nothing new happened.
    pub steps: u32,
    /// Why the trial stopped.
    pub ending: Ending,
    /// The final state's energy, if the model has one.
    pub energy: Option<f64>,
}

fn checked_states(
    rows: &[impl AsRef<[f64]>],
    noun: &str,
    neurons: usize,
    units: Units,
) -> Result<States> {
    for (index, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        if row.len() != neurons {
            refuse!(
                "{noun} {index} has {} units, but the network has {neurons}; make the sizes match",
                row.len()
            );
        }
        let is_valid = |value: &&f64| {
            if units == Units::Real {
                value.abs() <= LARGEST_VALUE
            } else {
                [units.silent(), 1.0].contains(value)
            }
        };
        if let Some(value) = row.iter().find(|value| !is_valid(value)) {
            let valid = if units == Units::Real {
                format!("numbers within ±{LARGEST_VALUE:e}")
            } else {
                format!("{} and 1", units.silent())
            };
            refuse!("{noun} {index} holds {value}, but this model's units take {valid}");
        }
    }
    Ok(States::from_values(Matrix::from_rows(neurons, rows), units))
}

impl Network {
    /// Learns the patterns, which must be equally long.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the patterns do not suit the model, if the model
    /// lacks a key, if learning diverges, or if the network would not fit in memory.
    pub fn store(model: &Model, patterns: &[impl AsRef<[f64]>]) -> Result<Self> {
        let neurons = patterns.first().map_or(0, |pattern| pattern.as_ref().len());
        if !(1..=crate::scenario::MOST_NEURONS).contains(&neurons) {
            refuse!(
                "a network needs at least one pattern, of 1 to {} units",
                crate::scenario::MOST_NEURONS
            );
        }
        let model = model.0.single()?.model(neurons, &mut Files::default())?;
        check_memory(&model, neurons, patterns.len(), BackendKind::Cpu)?;
        let patterns = checked_states(patterns, "pattern", neurons, model.units())?;
        Ok(Self { stored: Arc::new(model.store(Arc::new(patterns), None)?), seed: 1 })
    }

    /// Sets the seed of random update orders, thermal noise and pushes. The default is 1.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets each cue settle. Each call builds the backend's couplings anew, so pass many cues at
    /// once.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a cue of the wrong size or values, and
    /// [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn recall(&self, backend: &Backend, cues: &[impl AsRef<[f64]>]) -> Result<Vec<Recall>> {
        let network = &self.stored;
        let cues = checked_states(cues, "cue", network.neurons(), network.units)?;
        let settled = backend.runner(network.clone()).settle(&Batch::of(cues, self.seed))?;
        let recall = |(row, end): (usize, &crate::model::ending::End)| {
            let (state, (nearest, overlap)) = (
                settled.states.values(row, network.units),
                overlap::nearest(network, &settled.states, row),
            );
            Recall {
                energy: network.energy(&state),
                state,
                nearest,
                overlap,
                steps: end.steps,
                ending: end.ending(),
            }
        };
        Ok(settled.ends.iter().enumerate().map(recall).collect())
    }

    /// The learned weights; row `i` holds the inputs of unit `i`. `None` for `dense`, `product` and
    /// `softmax`, which have no matrix.
    pub fn weights(&self) -> Option<Vec<Vec<f64>>> {
        self.stored.weights().map(|weights| weights.iter().map(<[f64]>::to_vec).collect())
    }

    /// What was doubtful about learning, such as NDRAM's not finishing.
    pub fn warnings(&self) -> &[String] {
        &self.stored.warnings
    }
}
