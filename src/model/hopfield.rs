//! The Hopfield network: ±1 units that take the sign of their field.

use super::schedule::{self, Schedule};
use super::threshold::reaches;
use super::{Dynamics, Equations, Kind, Lesson, SELF_COUPLING, Size, WEIGHTS, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::given::Given;
use crate::learning::{Rule, Weights, hebb};
use crate::random::StepNoise;
use crate::state::matrix::dot;
use crate::state::{BitMatrix, Domain, Matrix, States, Units, bits};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "hopfield", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.rule", Accepts::RuleName, "hebb"),
    Key::swept("model.temperature", Accepts::Real(0.0, LARGE), "0"),
    Key::swept("model.burn_in", Accepts::Whole(0, 999_999), ""),
    WEIGHTS,
    SELF_COUPLING,
    schedule::UPDATE,
    schedule::BLOCK_SIZE,
    schedule::BLOCKS,
];

fn read(parameters: &Parameters, rule: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    let self_coupling = parameters.number(SELF_COUPLING.name)?;
    let rule: Arc<dyn Rule> = match parameters.weights.clone() {
        Some(weights) => Arc::new(Given { weights, self_coupling }),
        None => {
            rule.ok_or_else(|| parameters.error("model.rule", "`model.rule` is missing; add it"))?
        }
    };
    let (schedule, temperature) =
        (Schedule::read(parameters)?, parameters.number("model.temperature")?);
    let burn_in = burn_in(parameters)?.filter(|_| temperature > 0.0);
    Ok(Arc::new(Hopfield { rule, schedule, self_coupling, temperature, burn_in }))
}

fn burn_in(parameters: &Parameters) -> Result<Option<u32>> {
    let Some(burn_in) = parameters.optional("model.burn_in") else { return Ok(None) };
    let temperatures = parameters.entry("model.temperature").map_or(&[][..], |entry| &entry.values);
    let steps = parameters.number("model.max_steps")?;
    let fault = if !temperatures.iter().any(|temperature| temperature.number() > Some(0.0)) {
        "averages over thermal noise; set `model.temperature` above 0, or remove it".into()
    } else if burn_in >= steps {
        format!(
            "leaves none of the {steps} steps to average over; lower it, or raise `model.max_steps`"
        )
    } else {
        return Ok(Some(burn_in as u32));
    };
    Err(parameters.error("model.burn_in", format!("`model.burn_in` {fault}")))
}

#[derive(Clone, Debug)]
pub struct Hopfield {
    pub rule: Arc<dyn Rule>,
    pub schedule: Schedule,
    pub self_coupling: f64,
    pub temperature: f64,
    /// Time averages start after this many steps. Only with a temperature.
    pub burn_in: Option<u32>,
}

#[derive(Debug)]
pub struct Stored {
    /// `self_coupling` stands in for their diagonal, which in a matrix is zero.
    pub couplings: Weights,
    pub schedule: Schedule,
    pub self_coupling: f64,
    pub temperature: f64,
    /// Time averages start after this many steps. Only with a temperature.
    pub burn_in: Option<u32>,
}

impl Equations for Hopfield {
    fn domain(&self) -> Domain {
        Domain::PlusMinus
    }

    fn store(&self, lesson: Lesson) -> Result<Dynamics> {
        let mut couplings = self.rule.learn(lesson.patterns, lesson.warnings)?;
        if let Weights::Matrix(couplings) = &mut couplings {
            for i in 0..couplings.rows() {
                couplings[(i, i)] = 0.0;
            }
        }
        let Hopfield { self_coupling, temperature, burn_in, .. } = *self;
        let schedule = self.schedule.clone();
        Ok(Dynamics::Hopfield(Stored { couplings, schedule, self_coupling, temperature, burn_in }))
    }

    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn in_words(&self) -> String {
        "Hopfield network of ±1 units".into()
    }

    fn learns_in_turn(&self) -> bool {
        self.rule.learns_in_turn()
    }

    fn can_stream(&self) -> bool {
        self.rule.is_hebbian()
    }

    fn is_thermal(&self) -> bool {
        self.temperature > 0.0
    }

    fn is_exact(&self) -> bool {
        self.rule.is_exact()
    }

    fn has_weights(&self) -> bool {
        true
    }

    fn memory(&self, size: Size) -> f64 {
        self.rule.memory(size.neurons, size.patterns)
    }

    fn advice(&self, cause: &str, _: &States) -> String {
        if self.self_coupling < 0.0 {
            return "a negative model.self_coupling makes units flip".into();
        }
        self.rule.advice(cause)
    }

    fn theory_temperature(&self) -> Option<f64> {
        (self.rule.is_hebbian() && self.self_coupling == 0.0).then_some(self.temperature)
    }
}

/// Mₖ = xᵏ·s for each ±1 pattern.
pub fn pattern_sums(patterns: &BitMatrix, state: &[f64]) -> Vec<f64> {
    let packed = BitMatrix::from_fn(1, state.len(), |_, unit| state[unit] > 0.0);
    let sum = |pattern| state.len() as f64 - 2.0 * bits::distance(pattern, packed.row(0)) as f64;
    patterns.iter().map(sum).collect()
}

/// The same for a state in which unknown units are 0.
pub fn partial_sums(patterns: &BitMatrix, state: &[f64]) -> Vec<f64> {
    let with_unknown = |value: f64| {
        let filled: Vec<f64> = state.iter().map(|&s| if s == 0.0 { value } else { s }).collect();
        pattern_sums(patterns, &filled)
    };
    with_unknown(-1.0).iter().zip(with_unknown(1.0)).map(|(low, high)| (low + high) / 2.0).collect()
}

/// Σₖ xᵢᵏ·cₖ for unit `i`.
pub fn combined(patterns: &BitMatrix, coefficients: &[f64], unit: usize) -> f64 {
    let terms = patterns.iter().zip(coefficients);
    terms.map(|(pattern, &c)| if bits::get(pattern, unit) { c } else { -c }).sum()
}

impl Stored {
    pub fn weights(&self, patterns: &States) -> Matrix {
        let mut weights = match &self.couplings {
            Weights::Matrix(couplings) => couplings.clone(),
            Weights::Duals(duals) => {
                Matrix::product(duals.view(), patterns.to_matrix(Units::PlusMinus).view())
            }
            Weights::Hebbian => {
                let mut sums = hebb::sums(patterns);
                sums.values_mut().iter_mut().for_each(|sum| *sum /= patterns.neurons() as f64);
                sums
            }
        };
        (0..weights.rows()).for_each(|i| weights[(i, i)] = self.self_coupling);
        weights
    }

    /// E = −½ Σ wᵢⱼsᵢsⱼ. For the Hebb rule the off-diagonal part of the sum is Σ Mₖ²/N − P.
    pub fn energy(&self, patterns: &BitMatrix, state: &[f64]) -> f64 {
        let neurons = state.len() as f64;
        let between_units = match &self.couplings {
            Weights::Matrix(couplings) => dot(&couplings.apply(state), state),
            Weights::Duals(duals) => {
                let diagonal = duals.iter().enumerate().map(|(i, row)| combined(patterns, row, i));
                dot(&duals.apply(&pattern_sums(patterns, state)), state) - diagonal.sum::<f64>()
            }
            Weights::Hebbian => {
                let sums = pattern_sums(patterns, state);
                dot(&sums, &sums) / neurons - sums.len() as f64
            }
        };
        -0.5 * (between_units + self.self_coupling * neurons)
    }

    /// The fields of the `unknown` units, which are 0 in `state`, up to a positive factor.
    pub fn fields(&self, patterns: &BitMatrix, state: &[f64], unknown: &[usize]) -> Vec<f64> {
        let sums = partial_sums(patterns, state);
        let field = |&unit: &usize| match &self.couplings {
            Weights::Matrix(couplings) => dot(couplings.row(unit), state),
            Weights::Duals(duals) => dot(duals.row(unit), &sums),
            Weights::Hebbian => combined(patterns, &sums, unit),
        };
        unknown.iter().map(field).collect()
    }

    /// Whether `unit` changes sign when its turn comes.
    pub fn flips(&self, weights: &Matrix, state: &[f64], unit: usize, noise: StepNoise) -> bool {
        // The terms of sᵢ·hᵢ, which is negative when the field opposes the unit.
        let support = weights.row(unit).iter().zip(state).map(|(w, s)| w * s * state[unit]);
        if self.temperature > 0.0 {
            let exponent = 2.0 * support.sum::<f64>() / self.temperature;
            noise.uniform(unit) > 1.0 / (1.0 + libm::exp(-exponent))
        } else {
            !reaches(support, 0.0)
        }
    }
}
