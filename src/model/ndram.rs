//! NDRAM, the nonlinear dynamic recurrent associative memory (Hélie 2008).

use super::{Dynamics, Equations, Kind, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::{Result, refuse};
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::{Rule, float_memory};
use crate::spelling::Spelling;
use crate::state::matrix::{add_product, add_scaled, dot, largest_magnitude};
use crate::state::{Domain, Matrix, States};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "ndram", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.delta", Accepts::Real(0.0, 100.0), "0.4"),
    Key::swept("model.zeta", Accepts::Positive(1.0), "1"),
    Key::swept("model.eta", Accepts::Positive(LARGE), ""),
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
    pub iterations: u32,
    pub epochs: u32,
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

/// f(u) = (δ+1)u − δu³ inside [−1, 1], and ±1 outside.
pub fn transmit(delta: f64, field: f64) -> f64 {
    let u = field.clamp(-1.0, 1.0);
    u + delta * u * (1.0 - u * u)
}

impl Equations for Ndram {
    fn domain(&self) -> Domain {
        Domain::Bounded
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        Ok(Dynamics::Ndram(Arc::new(self.stored(training.patterns.real(), training.warnings)?)))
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
        float_memory(size.neurons, size.patterns)
    }

    fn advice(&self, _: &str, _: &States, spelling: Spelling) -> String {
        let epochs = spelling.key("model.epochs");
        let learning_tolerance = spelling.key("model.learning_tolerance");
        format!("learning did not settle on them; raise {epochs}, or lower {learning_tolerance}")
    }
}

impl Ndram {
    /// Patterns whose updates are gathered into one matrix product.
    const BAND: usize = 32;

    fn stored(&self, patterns: &Matrix, warnings: &mut Vec<String>) -> Result<Stored> {
        let neurons = patterns.columns();
        if largest_magnitude(patterns.values().iter().copied()) > 1.0 {
            refuse!("NDRAM's units lie in [-1, 1], but a pattern goes beyond; scale the patterns");
        }
        let eta = self.learning_rate(neurons as f64, warnings);
        let mut weights = Matrix::zeros(neurons, neurons);
        let mut distance = 0.0;
        for _ in 0..self.epochs {
            for band in patterns.bands(Self::BAND) {
                self.learn(&mut weights, &band, eta);
            }
            let fields = patterns.dots(&weights);
            if !largest_magnitude(fields.values().iter().copied()).is_finite() {
                refuse!("NDRAM learning diverged with eta = {eta}; lower model.eta");
            }
            let pairs = fields.values().iter().zip(patterns.values());
            distance = largest_magnitude(pairs.map(|(&u, x)| transmit(self.delta, u) - x));
            if distance < self.learning_tolerance {
                break;
            }
        }
        if distance >= 1.0 && self.epochs > 1 {
            warnings.push(
                "NDRAM learning diverged or did not finish: a stored pattern maps to one with units \
                 of the wrong sign; lower model.eta, or raise model.epochs".into(),
            );
        } else if self.learning_tolerance > 0.0 && distance >= self.learning_tolerance {
            warnings.push(
                "NDRAM learning did not finish: a pattern is still further than \
                 model.learning_tolerance from its own image; raise model.epochs"
                    .into(),
            );
        }
        let Ndram { delta, tolerance, half_precision, .. } = *self;
        Ok(Stored { weights, delta, tolerance, half_precision })
    }

    fn learning_rate(&self, neurons: f64, warnings: &mut Vec<String>) -> f64 {
        let bound = 1.0 / (2.0 * (1.0 - 2.0 * self.delta).max(0.0) * neurons);
        let eta = self.eta.unwrap_or((bound / 2.0).min(1.0 / neurons));
        if self.delta > 0.5 {
            warnings.push("model.delta is above 0.5, where NDRAM's stability is not proven".into());
        }
        if eta >= bound * (1.0 - 1e-12) {
            warnings.push(
                "model.eta is not below 1/(2(1-2·delta)N), so NDRAM's learning may not converge"
                    .into(),
            );
        }
        eta
    }

    /// For each pattern x₀ of the band in turn, W ← ζW + η(x₀x₀ᵀ − xₚxₚᵀ).
    ///
    /// The matrix is written once. Until then it stands as `decay`·W + Σ `factors`ₛ·vₛvₛᵀ.
    fn learn(&self, weights: &mut Matrix, band: &Matrix, eta: f64) {
        let first_fields = band.dots(weights);
        let mut vectors = Matrix::zeros(0, band.columns());
        let (mut decay, mut factors) = (1.0, Vec::<f64>::new());
        for (pattern, first_field) in band.iter().zip(first_fields.iter()) {
            let mut image = pattern.to_vec();
            for iteration in 0..self.iterations {
                let mut field =
                    if iteration == 0 { first_field.to_vec() } else { weights.apply(&image) };
                field.iter_mut().for_each(|u| *u *= decay);
                for (vector, factor) in vectors.iter().zip(&factors) {
                    add_scaled(&mut field, factor * dot(vector, &image), vector);
                }
                image = field.iter().map(|&u| transmit(self.delta, u)).collect();
            }
            decay *= self.zeta;
            factors.iter_mut().for_each(|factor| *factor *= self.zeta);
            factors.extend([eta, -eta]);
            vectors.push(pattern);
            vectors.push(&image);
        }
        if decay != 1.0 {
            weights.values_mut().iter_mut().for_each(|weight| *weight *= decay);
        }
        let scaled =
            Matrix::from_fn(vectors.rows(), vectors.columns(), |s, i| factors[s] * vectors[(s, i)]);
        add_product(weights.view_mut(), scaled.view().transpose(), vectors.view());
    }
}

impl Stored {
    /// x ← f(Wx)
    pub fn step(&self, state: &[f64]) -> Vec<f64> {
        self.weights.apply(state).into_iter().map(|field| transmit(self.delta, field)).collect()
    }

    /// E = ½ [Σ yᵢ²(1 + δ − 1.5·δ·yᵢ²) − f(y)ᵀ W f(y)] with y = Wx. The first sum is an integral
    /// of u·f′(u), which stops growing outside [−1, 1], so y is clamped there.
    pub fn energy(&self, state: &[f64]) -> f64 {
        let squares = self.weights.apply(state).into_iter().map(|y| (y * y).min(1.0));
        let integral: f64 = squares.map(|y2| y2 * (1.0 + self.delta - 1.5 * self.delta * y2)).sum();
        let image = self.step(state);
        0.5 * (integral - dot(&image, &self.weights.apply(&image)))
    }

    /// A power of two that lifts the largest weight to near 2¹⁴. Scaled by it, small weights stay
    /// clear of half precision's subnormal range, which some GPUs flush to zero.
    pub fn half_scale(&self) -> f64 {
        let largest = largest_magnitude(self.weights.values().iter().copied());
        2f64.powi((14 - libm::frexp(largest).1).clamp(-100, 100))
    }
}
