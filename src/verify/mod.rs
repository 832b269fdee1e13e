//! Checks a backend against the CPU path and the reference.

#[cfg(feature = "gpu")]
pub mod suite;
#[cfg(test)]
mod tests;

use crate::backend::Backend;
use crate::error::Result;
use crate::learning::projection::Projection;
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::model::{Dynamics, Model, Network};
use crate::random::NetworkSeed;
use crate::random::share_of;
use crate::scenario::Settings;
use crate::state::matrix::largest_change;
use crate::state::{States, bits};
use crate::stimulus::Batch;
use crate::stimulus::cues::Cue;
use crate::stimulus::patterns::Drawing;
use std::sync::Arc;

/// How far one step of a real-valued model, on patterns in [−1, 1], may be from the reference.
pub const STEP_TOLERANCE: f64 = 1e-4;
/// The same with `precision = "f16"`.
pub const HALF_STEP_TOLERANCE: f64 = 2e-3;
/// Sparse units whose field is nearer than this to the threshold may differ from the reference.
pub const FIELD_TOLERANCE: f64 = 2e-4;

/// Models as the body of a `[[model]]` table, with commas between keys. They cover every kernel.
pub const MODELS: &[&str] = &[
    "kind = 'hopfield', update = 'synchronous'",
    "kind = 'hopfield', update = 'sequential'",
    "kind = 'hopfield', update = 'random'",
    "kind = 'hopfield', block_size = 7, self_coupling = 0.02",
    "kind = 'hopfield', temperature = 0.4, max_steps = 4",
    "kind = 'hopfield', temperature = 0.8, burn_in = 2, max_steps = 9",
    "kind = 'hopfield', temperature = 0.8, burn_in = 0, max_steps = 8, update = 'synchronous'",
    "kind = 'hopfield', rule = 'storkey'",
    "kind = 'hopfield', rule = 'projection'",
    "kind = 'threshold', update = 'synchronous'",
    "kind = 'dense', interaction = 3",
    "kind = 'dense', interaction = 'exp', update = 'synchronous'",
    "kind = 'sparse', threshold = 0.42",
    "kind = 'sparse', rule = 'willshaw', threshold = 0.7",
    "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }",
    "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }, depression = { tau = 1.2, \
     delta = 0.01 }",
    "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }, depression = { tau = 20, \
     delta = 0.3 }, max_steps = 12",
    "kind = 'sparse', threshold = 0.3, depression = { tau = 3, delta = 0.2 }, max_steps = 12",
    "kind = 'hopfield', connectivity = 0.3, symmetric = false, threshold = 0.05, self_coupling = 'learned', max_steps = 5",
    "kind = 'hopfield', rule = 'sequence', max_steps = 5",
    "kind = 'sparse', threshold = 0.35, connectivity = 0.6, symmetric = false, max_steps = 5",
    "kind = 'sparse', threshold = 0.4, temperature = 0.2, max_steps = 4",
    "kind = 'sparse', winners = true, max_steps = 5",
    "kind = 'sparse', winners = true, depression = { tau = 3, delta = 0.2 }, max_steps = 4",
    "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }, depression = { tau = 20, delta = 0.3 }, \
     temperature = 0.03, connectivity = 0.7, symmetric = false, max_steps = 5",
    "kind = 'ndram'",
    "kind = 'ndram', precision = 'f16'",
    "kind = 'product', exponent = 'coulomb'",
    "kind = 'product'",
    "kind = 'softmax'",
];

/// A model with random patterns and noisy cues.
#[derive(Clone)]
pub struct Case {
    pub model: Model,
    pub patterns: Arc<States>,
    pub active: Option<usize>,
    pub trials: u64,
    pub cue: Cue,
}

impl Case {
    pub fn new(model: &str, neurons: usize, patterns: usize, trials: u64) -> Result<Self> {
        let is_sparse = model.contains("sparse");
        let model = Settings::model(model, neurons)?;
        let active = is_sparse.then(|| share_of(0.1, neurons).max(1));
        let patterns = Arc::new(Drawing::binary_with(active).draw(
            NetworkSeed::FIRST,
            neurons,
            0..patterns,
            model.units(),
        ));
        Ok(Self { model, patterns, active, trials, cue: Cue::overlap(0.6) })
    }

    /// The projection rule in factors, however small the network. The size is N, P and the trials.
    pub fn factored(
        schedule: Schedule,
        temperature: f64,
        size: (usize, usize, u64),
    ) -> Result<Self> {
        let rule = Arc::new(Projection { largest_matrix: 0 });
        let equations = Arc::new(Hopfield { temperature, ..Hopfield::plain(rule, schedule) });
        let model = Model { equations, max_steps: 3 };
        Ok(Self { model, ..Self::new("kind = 'hopfield'", size.0, size.1, size.2)? })
    }

    /// The same case with its patterns drawn again whenever they are needed.
    pub fn regenerated(self) -> Self {
        let (neurons, rows) = (self.patterns.neurons(), self.patterns.len());
        Self {
            patterns: Arc::new(Drawing::binary_with(self.active).regenerated(
                NetworkSeed::FIRST,
                neurons,
                rows,
            )),
            ..self
        }
    }

    pub fn network(&self) -> Result<Arc<Network>> {
        self.model.store(self.patterns.clone(), self.active).map(Arc::new)
    }

    pub fn batch(&self) -> Batch {
        self.cue.batch(&self.patterns, self.model.units(), NetworkSeed::FIRST, 0..self.trials)
    }

    pub fn one_step(&self) -> Self {
        Self { model: Model { max_steps: 1, ..self.model.clone() }, ..self.clone() }
    }
}

/// How `ours`, the states after a network's only step, differ from the reference's, if by more than
/// they may.
pub fn against_reference(
    network: &Arc<Network>,
    batch: &Batch,
    ours: &States,
) -> Result<Option<String>> {
    let reference = Backend::reference().on_host(network.clone())?.settle(batch).states;
    if let States::Real(values) = ours {
        let is_half = matches!(&network.dynamics, Dynamics::Ndram(stored) if stored.half_precision);
        let distance = largest_change(values.values(), reference.real().values());
        let is_near = distance <= if is_half { HALF_STEP_TOLERANCE } else { STEP_TOLERANCE };
        return Ok((!is_near).then(|| format!("one step ends {distance:.2e} from the reference")));
    }
    if matches!(&network.dynamics, Dynamics::Hopfield(stored) if stored.temperature > 0.0)
        || matches!(&network.dynamics, Dynamics::Sparse(stored) if stored.temperature > 0.0)
    {
        // The table of noise decides a unit otherwise less than once in 2,048, and a few more follow it.
        let rows = ours.bits().iter().zip(reference.bits().iter());
        let differing: usize = rows.map(|(ours, theirs)| bits::distance(ours, theirs)).sum();
        let is_near = differing <= 1 + batch.len() * network.neurons() / 1024;
        return Ok((!is_near)
            .then(|| format!("{differing} units differ from the reference after one step")));
    }
    let (weights, resources) = (network.weights(), vec![1.0; network.neurons()]);
    for trial in 0..batch.len() {
        let differing: Vec<u64> = ours
            .bits()
            .row(trial)
            .iter()
            .zip(reference.bits().row(trial))
            .map(|(a, b)| a ^ b)
            .collect();
        for unit in bits::ones(&differing) {
            if let (Dynamics::Sparse(stored), Some(weights), true) =
                (&network.dynamics, &weights, unit < network.neurons())
            {
                let inputs = stored.inputs(
                    weights.row(unit),
                    &batch.cues.values(trial, network.units),
                    &resources,
                );
                if (inputs.iter().sum::<f64>() - stored.threshold).abs() <= FIELD_TOLERANCE {
                    continue;
                }
            }
            return Ok(Some(format!(
                "unit {unit} of trial {trial} differs from the reference after one step"
            )));
        }
    }
    Ok(None)
}
