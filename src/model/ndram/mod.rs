//! NDRAM, the nonlinear dynamic recurrent associative memory (Hélie 2008).
//!
//! A step is x ← f(Wx), with the cubic f of [`transmit`]. Learning shows the patterns in turn, epoch
//! after epoch. Each pattern x₀ takes p steps to its *image* xₚ, and then W ← ζW + η(x₀x₀ᵀ − xₚxₚᵀ).

mod epochs;
mod error_sums;
mod on_fields;
mod on_weights;
mod transmission;

pub use transmission::transmit;

use super::real::{RealUpdate, Trajectory};
use super::{Dynamics, Equations, Kind, RealDynamics, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::{Result, refuse};
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::{Rule, float_memory};
use crate::spelling::Spelling;
use crate::state::matrix::{dot, largest_magnitude};
use crate::state::{Domain, Matrix, States};
use epochs::{Epochs, Learning};
use on_fields::OnFields;
use on_weights::OnWeights;
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "ndram", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.delta", Accepts::Real(0.0, 100.0), "0.4"),
    Key::swept("model.zeta", Accepts::Positive(1.0), "1"),
    Key::swept("model.eta", Accepts::Positive(LARGE), "").labelled("Learning rate η"),
    Key::swept("model.iterations", Accepts::Whole(1, 10_000), "1"),
    Key::swept("model.epochs", Accepts::Whole(1, 10_000_000), "200"),
    Key::swept("model.learning_tolerance", Accepts::BelowOne, "0.001"),
    Key::swept("model.precision", Accepts::Choice(&["f32", "f16"]), "f32"),
    TOLERANCE,
];

fn read(parameters: &Parameters, _: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    Ok(Arc::new(Ndram {
        delta: parameters.number("model.delta")?,
        zeta: parameters.number("model.zeta")?,
        eta: parameters.optional("model.eta"),
        iterations: parameters.number("model.iterations")? as u32,
        epochs: parameters.number("model.epochs")? as u32,
        learning_tolerance: parameters.number("model.learning_tolerance")?,
        tolerance: parameters.number(TOLERANCE.name)?,
        half_precision: parameters.choice("model.precision", [("f32", false), ("f16", true)])?,
    }))
}

#[derive(Clone, Debug)]
pub struct Ndram {
    pub delta: f64,
    pub zeta: f64,
    /// `None` is half the stability bound, at most 1/N.
    pub eta: Option<f64>,
    /// p, the steps from a pattern to its image.
    pub iterations: u32,
    pub epochs: u32,
    /// Learning ends once a step moves no unit of any pattern by this much.
    pub learning_tolerance: f64,
    pub tolerance: f64,
    pub half_precision: bool,
}

#[derive(Debug)]
pub struct Stored {
    pub weights: Matrix,
    pub delta: f64,
    pub tolerance: f64,
    pub half_precision: bool,
}

impl Equations for Ndram {
    fn domain(&self) -> Domain {
        Domain::Bounded
    }

    fn store(&self, mut training: TrainingSet) -> Result<Dynamics> {
        let weights = match training.learned {
            Some(learned) => training.matrix_of(learned.clone())?,
            None => self.learn(&mut training)?,
        };
        let stored = Stored {
            weights,
            delta: self.delta,
            tolerance: self.tolerance,
            half_precision: self.half_precision,
        };
        Ok(Dynamics::Real(RealDynamics::Ndram(Arc::new(stored))))
    }

    fn in_words(&self) -> String {
        "real units that learn by iteration".into()
    }

    fn learns_in_turn(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn has_weights(&self) -> bool {
        true
    }

    fn memory(&self, size: Size) -> f64 {
        // Learning on the fields keeps six arrays as large as the patterns.
        float_memory(size.neurons, size.patterns)
            + 48.0 * size.neurons * size.patterns.min(size.neurons)
    }

    fn advice(&self, _: &str, _: &States, spelling: Spelling) -> String {
        let epochs = spelling.key("model.epochs");
        let learning_tolerance = spelling.key("model.learning_tolerance");
        format!("learning did not settle on them; raise {epochs}, or lower {learning_tolerance}")
    }
}

/// The quicker way to compute these epochs, starting from zero weights.
fn quickest<'a>(learning: Learning<'a>) -> Result<Box<dyn Epochs + 'a>> {
    // The fields' arrays grow with P, and at larger loads they would take far more memory than the weights.
    let is_load_small = 4 * learning.patterns.rows() <= 3 * learning.patterns.columns();
    // Further iterations need the fields of states that are not patterns.
    if learning.iterations == 1 && is_load_small {
        return Ok(Box::new(OnFields::new(learning)?));
    }
    Ok(Box::new(OnWeights::new(learning)))
}

impl Ndram {
    fn learn(&self, training: &mut TrainingSet) -> Result<Matrix> {
        let patterns = training.patterns.real();
        if largest_magnitude(patterns.values().iter().copied()) > 1.0 {
            refuse!("NDRAM's units lie in [-1, 1], but a pattern goes beyond; scale the patterns");
        }
        let eta = self.learning_rate(training);
        let Self { delta, zeta, iterations, .. } = *self;
        let watch = training.watch;
        let mut epochs = quickest(Learning { patterns, delta, zeta, eta, iterations, watch })?;
        // The most that one step moves any unit of any pattern.
        let mut distance = 0.0;
        for epoch in 1..=self.epochs {
            training.report(f64::from(epoch - 1) / f64::from(self.epochs))?;
            epochs.run_one()?;
            // Until the last epoch, one pattern that is too far shows that learning must go on.
            let enough = if epoch < self.epochs { self.learning_tolerance } else { f64::INFINITY };
            distance = epochs.distance(enough)?;
            if distance.is_nan() {
                let key = training.spelling.key("model.eta");
                refuse!("NDRAM learning diverged with eta = {eta}; lower {key}");
            }
            if distance < self.learning_tolerance {
                break;
            }
        }
        self.warn_if_unfinished(training, distance);
        epochs.into_weights()
    }

    /// η, with a warning if it or δ is beyond what the paper proves to be stable.
    fn learning_rate(&self, training: &mut TrainingSet) -> f64 {
        let neurons = training.patterns.neurons() as f64;
        let bound = 1.0 / (2.0 * (1.0 - 2.0 * self.delta).max(0.0) * neurons);
        let eta = self.eta.unwrap_or((bound / 2.0).min(1.0 / neurons));
        if self.delta > 0.5 {
            let key = training.spelling.key("model.delta");
            training
                .warnings
                .push(format!("{key} is above 0.5, where NDRAM's stability is not proven"));
        }
        if eta >= bound * (1.0 - 1e-12) {
            let key = training.spelling.key("model.eta");
            training.warnings.push(format!(
                "{key} is not below 1/(2(1-2·delta)N), so NDRAM's learning may not converge"
            ));
        }
        eta
    }

    fn warn_if_unfinished(&self, training: &mut TrainingSet, distance: f64) {
        let epochs = training.spelling.key("model.epochs");
        if distance >= 1.0 && self.epochs > 1 {
            let eta = training.spelling.key("model.eta");
            training.warnings.push(format!(
                "NDRAM learning diverged or did not finish: a stored pattern maps to one with units \
                 of the wrong sign; lower {eta}, or raise {epochs}"
            ));
        } else if self.learning_tolerance > 0.0 && distance >= self.learning_tolerance {
            let tolerance = training.spelling.key("model.learning_tolerance");
            training.warnings.push(format!(
                "NDRAM learning did not finish: a pattern is still further than {tolerance} from \
                 its own image; raise {epochs}"
            ));
        }
    }
}

impl RealUpdate for Stored {
    fn step(&self, _: &Matrix, trajectory: &mut Trajectory) {
        let next = self.image(&trajectory.state);
        trajectory.move_to(&next, self.tolerance);
    }

    /// E = ½ [Σ yᵢ²(1 + δ − 1.5·δ·yᵢ²) − f(y)ᵀ W f(y)] with y = Wx.
    fn energy(&self, _: &Matrix, state: &[f64]) -> Option<f64> {
        let integral = self.integral(&self.weights.apply(state));
        let image = self.image(state);
        Some(0.5 * (integral - dot(&image, &self.weights.apply(&image))))
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn weights(&self) -> Option<&Matrix> {
        Some(&self.weights)
    }

    fn has_half_precision(&self) -> bool {
        self.half_precision
    }
}

impl Stored {
    /// f(Wx)
    fn image(&self, state: &[f64]) -> Vec<f64> {
        self.weights.apply(state).into_iter().map(|field| transmit(self.delta, field)).collect()
    }

    /// The first sum of the energy, given the `fields` y. It is an integral of u·f′(u), which stops
    /// growing outside [−1, 1], so y is clamped there.
    pub fn integral(&self, fields: &[f64]) -> f64 {
        let squares = fields.iter().map(|y| (y * y).min(1.0));
        squares.map(|y2| y2 * (1.0 + self.delta - 1.5 * self.delta * y2)).sum()
    }

    /// A power of two that lifts the largest weight to near 2¹⁴. Scaled by it, small weights stay
    /// clear of half precision's subnormal range, which some GPUs flush to zero.
    pub fn half_scale(&self) -> f64 {
        let largest = largest_magnitude(self.weights.values().iter().copied());
        let (_, exponent) = libm::frexp(largest);
        2f64.powi((14 - exponent).clamp(-100, 100))
    }
}
