//! Checks a GPU against the CPU path and the reference on small cases.

use crate::backend::{Backend, Settled};
use crate::error::Result;
use crate::model::{Dynamics, Model, Network};
use crate::random::share_of;
use crate::scenario::Settings;
use crate::state::matrix::largest_change;
use crate::state::{States, Units, bits};
use crate::stimulus::Batch;
use crate::stimulus::cues::Cue;
use crate::stimulus::patterns::{Activity, Drawing};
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
        let drawing = Drawing {
            activity: active.map_or(Activity::Fair, Activity::Exactly),
            correlation: 0.0,
        };
        let patterns = Arc::new(drawing.draw((1, 0), neurons, 0..patterns, model.units()));
        Ok(Self { model, patterns, active, trials, cue: Cue::Overlap(0.6) })
    }

    pub fn network(&self) -> Result<Arc<Network>> {
        self.model.store(self.patterns.clone(), self.active).map(Arc::new)
    }

    pub fn batch(&self) -> Batch {
        self.cue.batch(&self.patterns, self.model.units(), (1, 0), 0..self.trials)
    }

    pub fn settle(&self, backend: &Backend) -> Result<Settled> {
        backend.prepare(self.network()?).settle(&self.batch())
    }

    /// How `backend` differs from the CPU path over whole trials of a binary model, if it does.
    pub fn against_cpu(&self, backend: &Backend) -> Result<Option<String>> {
        if self.model.units() == Units::Real {
            return Ok(None);
        }
        let (ours, cpu) = (self.settle(backend)?, self.settle(&Backend::cpu())?);
        let differs = |&trial: &usize| {
            ours.ends[trial] != cpu.ends[trial]
                || ours.states.bits().row(trial) != cpu.states.bits().row(trial)
        };
        Ok((0..cpu.ends.len()).find(differs).map(|trial| {
            format!(
                "trial {trial} differs from the CPU's ({:?} against {:?})",
                ours.ends[trial], cpu.ends[trial]
            )
        }))
    }

    /// How `backend` differs from the reference after one step, if by more than it may.
    pub fn against_reference(&self, backend: &Backend) -> Result<Option<String>> {
        let network = Self { model: Model { max_steps: 1, ..self.model.clone() }, ..self.clone() }
            .network()?;
        let batch = self.batch();
        let [ours, reference] = [backend, &Backend::reference()]
            .map(|backend| backend.prepare(network.clone()).settle(&batch));
        let (ours, reference) = (ours?.states, reference?.states);
        if let States::Real(values) = &ours {
            let is_half =
                matches!(&network.dynamics, Dynamics::Ndram(stored) if stored.half_precision);
            let distance = largest_change(values.values(), reference.real().values());
            let is_near = distance <= if is_half { HALF_STEP_TOLERANCE } else { STEP_TOLERANCE };
            return Ok(
                (!is_near).then(|| format!("one step ends {distance:.2e} from the reference"))
            );
        }
        let weights = network.weights();
        let is_marginal = |trial: usize, unit: usize| match (&network.dynamics, &weights) {
            (Dynamics::Sparse(stored), Some(weights)) => {
                let inputs = stored.inputs(
                    weights.row(unit),
                    &batch.cues.values(trial, network.units),
                    &vec![1.0; network.neurons()],
                );
                (inputs.iter().sum::<f64>() - stored.threshold).abs() <= FIELD_TOLERANCE
            }
            _ => false,
        };
        let mut places = (0..batch.len())
            .flat_map(|trial| (0..network.neurons()).map(move |unit| (trial, unit)));
        let differs = |&(trial, unit): &(usize, usize)| {
            bits::get(ours.bits().row(trial), unit) != bits::get(reference.bits().row(trial), unit)
                && !is_marginal(trial, unit)
        };
        Ok(places.find(differs).map(|(trial, unit)| {
            format!("unit {unit} of trial {trial} differs from the reference after one step")
        }))
    }
}
