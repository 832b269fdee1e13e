//! The Hopfield network: ±1 units that take the sign of their field.

use super::dilution::{self, Dilution};
use super::schedule::{self, Schedule};
use super::threshold::{is_shaken, reaches};
use super::{Dynamics, Equations, Kind, Size, TrainingSet, WEIGHTS, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, LARGE, Parameters};
use crate::learning::given::Given;
use crate::learning::{Rule, Weights, float_memory};
use crate::random::StepNoise;
use crate::spelling::Spelling;
use crate::state::matrix::dot;
use crate::state::{BitMatrix, Domain, Matrix, States, bits};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "hopfield", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.rule", Accepts::RuleName, "hebb"),
    Key::swept("model.threshold", Accepts::Real(-LARGE, LARGE), "").borrowed(),
    Key::swept("model.temperature", Accepts::Real(0.0, LARGE), "0"),
    dilution::CONNECTIVITY,
    dilution::SYMMETRIC,
    Key::swept("model.burn_in", Accepts::Whole(0, 999_999), ""),
    WEIGHTS,
    Key::swept("model.self_coupling", Accepts::Or(&Accepts::Real(-LARGE, LARGE), "learned"), "0"),
    Key::single("model.thresholds", Accepts::File(Contents::Thresholds), "").borrowed(),
    schedule::UPDATE,
    schedule::BLOCK_SIZE,
    schedule::BLOCKS,
];

fn read(parameters: &Parameters, rule: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    let self_coupling = parameters.optional("model.self_coupling");
    let rule: Arc<dyn Rule> = match parameters.weights.clone() {
        Some(weights) => Arc::new(Given { weights, self_coupling }),
        None => {
            rule.ok_or_else(|| parameters.error("model.rule", "`model.rule` is missing; add it"))?
        }
    };
    let (schedule, temperature) =
        (Schedule::read(parameters)?, parameters.number("model.temperature")?);
    let burn_in = burn_in(parameters)?.filter(|_| temperature > 0.0);
    if rule.is_sequence() && schedule != Schedule::Synchronous {
        return Err(parameters.error(
            "model.rule",
            "a sequence moves on only if all units update at once; remove the blocks",
        ));
    }
    if rule.is_sequence() && burn_in.is_some() {
        return Err(parameters.error(
            "model.burn_in",
            "a sequence has no one pattern to average over; remove `model.burn_in`",
        ));
    }
    let (wiring, self_coupling) =
        (Wiring::read(parameters, self_coupling.is_none())?, self_coupling.unwrap_or(0.0));
    Ok(Arc::new(Hopfield { rule, schedule, self_coupling, temperature, burn_in, wiring }))
}

/// What sets a network apart from its rule's plain weights.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    dilution: Option<Dilution>,
    has_learned_diagonal: bool,
    /// One for all units, or one each. Empty if they are zero.
    thresholds: Vec<f64>,
}

impl Wiring {
    fn read(parameters: &Parameters, has_learned_diagonal: bool) -> Result<Self> {
        let mut thresholds = match (parameters.optional("model.threshold"), &parameters.thresholds)
        {
            (Some(_), Some(_)) => {
                return Err(parameters.error(
                    "model.threshold",
                    "`model.threshold` and `model.thresholds` exclude each other; keep one",
                ));
            }
            (common, each) => each.clone().unwrap_or(Vec::from_iter(common)),
        };
        if thresholds.iter().all(|&threshold| threshold == 0.0) {
            thresholds.clear();
        }
        Ok(Self { dilution: Dilution::read(parameters)?, has_learned_diagonal, thresholds })
    }
}

impl Hopfield {
    /// Fully connected, with no diagonal, thresholds or temperature.
    pub fn plain(rule: Arc<dyn Rule>, schedule: Schedule) -> Self {
        let wiring = Wiring::default();
        Self { rule, schedule, self_coupling: 0.0, temperature: 0.0, burn_in: None, wiring }
    }

    /// Whether the weights must be written out, whatever form the rule gives them.
    fn needs_matrix(&self) -> bool {
        let Wiring { dilution, has_learned_diagonal, thresholds } = &self.wiring;
        dilution.is_some()
            || !thresholds.is_empty()
            || (*has_learned_diagonal && !self.rule.is_hebbian())
    }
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
    pub wiring: Wiring,
}

#[derive(Debug)]
pub struct Stored {
    /// `self_coupling` stands in for their diagonal. In a matrix it is added to it, and that is zero
    /// unless it was learned.
    pub couplings: Weights,
    /// One for each unit, or none. Only with a matrix, like a connectivity under 1.
    pub thresholds: Vec<f64>,
    pub connectivity: f64,
    pub is_sequence: bool,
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

    fn store(&self, mut training: TrainingSet) -> Result<Dynamics> {
        let Hopfield { mut self_coupling, temperature, burn_in, ref wiring, .. } = *self;
        let (mut couplings, neurons) =
            (self.rule.learn(&mut training)?, training.patterns.neurons());
        if self.needs_matrix() {
            couplings = Weights::Matrix(couplings.into_matrix(training.patterns));
        }
        if let Weights::Matrix(couplings) = &mut couplings {
            if let Some(dilution) = wiring.dilution {
                dilution.seeded(training.seed).apply(couplings);
            }
            if !wiring.has_learned_diagonal {
                couplings.set_diagonal(0.0);
            }
        } else if wiring.has_learned_diagonal {
            self_coupling = training.patterns.len() as f64 / neurons as f64;
        }
        Ok(Dynamics::Hopfield(Stored {
            couplings,
            thresholds: wiring.thresholds.iter().copied().cycle().take(neurons).collect(),
            connectivity: wiring.dilution.map_or(1.0, |dilution| dilution.connectivity),
            is_sequence: self.rule.is_sequence(),
            schedule: self.schedule.clone(),
            self_coupling,
            temperature,
            burn_in,
        }))
    }

    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn in_words(&self) -> String {
        "Hopfield network of ±1 units".into()
    }

    fn has_given_weights(&self) -> bool {
        self.rule.is_given()
    }

    fn learns_in_turn(&self) -> bool {
        self.rule.learns_in_turn()
    }

    fn can_stream(&self) -> bool {
        self.rule.is_hebbian() && !self.needs_matrix()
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
        let matrix =
            if self.needs_matrix() { float_memory(size.neurons, size.patterns) } else { 0.0 };
        self.rule.memory(size.neurons, size.patterns).max(matrix)
    }

    fn advice(&self, cause: &str, _: &States, spelling: Spelling) -> String {
        let self_coupling = spelling.key("model.self_coupling");
        if self.self_coupling < 0.0 {
            return format!("a negative {self_coupling} makes units flip");
        }
        self.rule.advice(cause, spelling)
    }

    fn theory_temperature(&self) -> Option<f64> {
        (self.can_stream() && self.self_coupling == 0.0 && !self.wiring.has_learned_diagonal)
            .then_some(self.temperature)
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
        let mut weights = self.couplings.clone().into_matrix(patterns);
        if !matches!(self.couplings, Weights::Matrix(_)) {
            weights.set_diagonal(0.0);
        }
        (0..weights.rows()).for_each(|i| weights[(i, i)] += self.self_coupling);
        weights
    }

    pub fn threshold(&self, unit: usize) -> f64 {
        self.thresholds.get(unit).copied().unwrap_or(0.0)
    }

    /// E = −½ Σ wᵢⱼsᵢsⱼ + Σ θᵢsᵢ. For the Hebb rule the off-diagonal part of the sum is Σ Mₖ²/N − P.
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
            + dot(&self.thresholds, &state[..self.thresholds.len()])
    }

    /// The fields of the `unknown` units, which are 0 in `state`, up to a positive factor.
    pub fn fields(&self, patterns: &BitMatrix, state: &[f64], unknown: &[usize]) -> Vec<f64> {
        let sums = partial_sums(patterns, state);
        let field = |&unit: &usize| match &self.couplings {
            Weights::Matrix(couplings) => dot(couplings.row(unit), state) - self.threshold(unit),
            Weights::Duals(duals) => dot(duals.row(unit), &sums),
            Weights::Hebbian => combined(patterns, &sums, unit),
        };
        unknown.iter().map(field).collect()
    }

    /// Whether `unit` changes sign when its turn comes.
    pub fn flips(&self, weights: &Matrix, state: &[f64], unit: usize, noise: StepNoise) -> bool {
        // The terms of sᵢ·(hᵢ − θᵢ), which is negative when the field opposes the unit.
        let inputs = weights.row(unit).iter().zip(state).map(|(w, s)| w * s);
        let support = inputs.chain([-self.threshold(unit)]).map(|input| input * state[unit]);
        if self.temperature > 0.0 {
            is_shaken(support.sum(), self.temperature, noise.uniform(unit))
        } else {
            !reaches(support, 0.0)
        }
    }
}
