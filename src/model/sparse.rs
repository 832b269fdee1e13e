//! Sparse 0/1 networks with a sigmoid field and synaptic depression (Xia et al. 2016).

use super::binary::{glauber_flips, reaches};
use super::dilution::{self, Dilution};
use super::{Dynamics, Equations, Kind, Size, TrainingSet, max_steps};
use crate::error::{Error, Result, refuse};
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning;
use crate::random::{StepNoise, share_of};
use crate::spelling::Spelling;
use crate::state::matrix::largest_magnitude;
use crate::state::{Domain, Matrix, States, Units, bits};
use std::sync::Arc;

/// Above this size the linear network runs on its patterns, as its matrix would pass 4 GiB.
const LARGEST_LINEAR_MATRIX: usize = 32_768;

pub const KIND: Kind = Kind { name: "sparse", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.rule", Accepts::Choice(&["covariance", "hebb", "willshaw"]), "covariance"),
    Key::swept("model.threshold", Accepts::Real(-LARGE, LARGE), ""),
    SIGMOID_A,
    SIGMOID_B,
    TAU,
    DELTA,
    Key::swept("model.temperature", Accepts::Real(0.0, LARGE), "").secondary(),
    dilution::CONNECTIVITY,
    dilution::SYMMETRIC,
    Key::swept("model.winners", Accepts::Flag, ""),
];

const SIGMOID_A: Key = Key::swept("model.sigmoid.a", Accepts::Real(1e-6, LARGE), "");
const SIGMOID_B: Key = Key::swept("model.sigmoid.b", Accepts::Real(1e-6, LARGE), "");
const TAU: Key = Key::swept("model.depression.tau", Accepts::Real(1.0, 1e6), "");
const DELTA: Key = Key::swept("model.depression.delta", Accepts::BelowOne, "");

fn read(parameters: &Parameters, _: Option<Arc<dyn learning::Rule>>) -> Result<Arc<dyn Equations>> {
    let rules = [
        ("covariance", SparseRule::Covariance),
        ("hebb", SparseRule::Hebb),
        ("willshaw", SparseRule::Willshaw),
    ];
    let rule = parameters.choice("model.rule", rules)?;
    let sigmoid = Sigmoid::read(parameters)?;
    let depression = Depression::read(parameters)?;
    let threshold = parameters.optional("model.threshold");
    let temperature = parameters.optional("model.temperature").unwrap_or(0.0);
    let has_winners = parameters.flag("model.winners");
    if has_winners && threshold.is_some() {
        return Err(meaningless_with_winners(parameters, "model.threshold"));
    }
    if has_winners && temperature > 0.0 {
        return Err(meaningless_with_winners(parameters, "model.temperature"));
    }
    let has_default_threshold = rule == SparseRule::Covariance && sigmoid.is_none();
    if threshold.is_none() && !has_winners && !has_default_threshold {
        let key = parameters.spelling.key("model.threshold");
        let message =
            format!("{key} has a default only for the covariance rule without a sigmoid; add it");
        return Err(parameters.error("model.threshold", message));
    }
    Ok(Arc::new(Sparse {
        rule,
        threshold,
        sigmoid,
        depression,
        temperature,
        dilution: Dilution::read(parameters)?,
        has_winners,
    }))
}

fn meaningless_with_winners(parameters: &Parameters, key: &str) -> Error {
    let winners = parameters.spelling.key("model.winners");
    let other = parameters.spelling.key(key);
    let message =
        format!("with {winners} the largest fields fire, so {other} has no meaning; keep one");
    parameters.error(key, message)
}

/// Sigmoid weights up to this size are kept in 16 bits. Their rounding errors have a deviation under
/// half a step of 1.5e-6, so the field of 2,000 active units stays within 2e-4 at six deviations.
pub const LARGEST_NARROW_WEIGHT: f64 = 1.5e-6 * 32_766.0;

/// Resources count as unchanged when none moves by more than this.
pub const RESOURCE_TOLERANCE: f64 = 1.0 / 65536.0;

/// The kernels build these weights from co-activity counts, so they are part of the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SparseRule {
    /// Σ (xᵢ−f)(xⱼ−f) / (N·f·(1−f))
    Covariance,
    /// Σ xᵢxⱼ / P
    Hebb,
    /// min(1, Σ xᵢxⱼ) / (N·f)
    Willshaw,
}

#[derive(Clone, Copy, Debug)]
pub struct Sigmoid {
    pub a: f64,
    pub b: f64,
}

impl Sigmoid {
    fn read(parameters: &Parameters) -> Result<Option<Self>> {
        if !parameters.has_both(SIGMOID_A.name, SIGMOID_B.name)? {
            return Ok(None);
        }
        let a = parameters.number(SIGMOID_A.name)?;
        let b = parameters.number(SIGMOID_B.name)?;
        Ok(Some(Self { a, b }))
    }

    /// g(u) = (1/(1+e^(−b·u)) − ½)/a = tanh(b·u/2)/(2a). It acts on each synapse, not on the sum.
    pub fn of(self, weight: f64) -> f64 {
        libm::tanh(self.b * weight / 2.0) / (2.0 * self.a)
    }
}

/// Each unit has a *resource* r, which starts at 1 and scales all the weights that it sends.
#[derive(Clone, Copy, Debug)]
pub struct Depression {
    /// τ, the time constant with which a resource recovers.
    pub tau: f64,
    /// δ, the share of its resource that an active unit spends in a step.
    pub delta: f64,
}

impl Depression {
    fn read(parameters: &Parameters) -> Result<Option<Self>> {
        if !parameters.has_both(TAU.name, DELTA.name)? {
            return Ok(None);
        }
        let tau = parameters.number(TAU.name)?;
        let delta = parameters.number(DELTA.name)?;
        Ok(Some(Self { tau, delta }))
    }

    /// Whether a trial can count as at rest while an active unit's resource is over 1% from its goal.
    ///
    /// That goal is r* = 1/(1 + τδ), and each step covers the share 1/(τ·r*) of the way. So a move within
    /// the tolerance leaves up to τ tolerances of r* to go, and never more than the τδ of the start.
    fn is_too_slow(self) -> bool {
        self.tau * self.delta.min(RESOURCE_TOLERANCE) > 0.01
    }

    /// r ← r + (1−r)/τ − δ·r·s
    pub fn update(self, resources: &mut [f64], state: &[f64]) {
        for (r, s) in resources.iter_mut().zip(state) {
            *r += (1.0 - *r) / self.tau - self.delta * *r * s;
        }
    }
}

#[derive(Clone, Debug)]
pub struct Sparse {
    pub rule: SparseRule,
    /// `None` is ½ − f.
    pub threshold: Option<f64>,
    pub sigmoid: Option<Sigmoid>,
    pub depression: Option<Depression>,
    pub temperature: f64,
    pub dilution: Option<Dilution>,
    pub has_winners: bool,
}

#[derive(Clone, Debug)]
pub struct Stored {
    pub rule: SparseRule,
    pub threshold: f64,
    pub sigmoid: Option<Sigmoid>,
    pub depression: Option<Depression>,
    pub temperature: f64,
    pub dilution: Option<Dilution>,
    /// This many units with the largest fields fire, in place of those that reach the threshold.
    pub winners: Option<usize>,
    pub coding_level: CodingLevel,
    /// Whether it is too large for a matrix, and needs none.
    pub is_streamed: bool,
}

impl Equations for Sparse {
    fn domain(&self) -> Domain {
        Domain::ZeroOne
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        self.stored(&training).map(Dynamics::Sparse)
    }

    fn in_words(&self) -> String {
        let synapses = match (self.sigmoid, self.depression) {
            (None, None) => "linear synapses",
            (Some(_), None) => "saturating (sigmoid) synapses",
            (None, Some(_)) => "linear synapses that weaken with use (depression)",
            (Some(_), Some(_)) => "saturating synapses that weaken with use",
        };
        format!("sparse 0/1 units, {synapses}")
    }

    fn is_thermal(&self) -> bool {
        self.temperature > 0.0
    }

    fn doubt(&self) -> Option<&'static str> {
        (!self.is_thermal() && self.depression?.is_too_slow()).then_some(
            "this depression is too slow for the test of rest: a trial ends as `fixed` once no resource \
             moves by over 1/65536 in a step, although the resources may still have far to fall; use a \
             shorter time constant with the same product of time constant and cost",
        )
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn has_weights(&self) -> bool {
        true
    }

    /// The linear covariance network's fields follow from the overlaps.
    fn can_stream(&self) -> bool {
        self.rule == SparseRule::Covariance
            && self.sigmoid.is_none()
            && self.depression.is_none()
            && self.dilution.is_none()
            && !self.has_winners
            && !self.is_thermal()
    }

    fn memory(&self, size: Size) -> f64 {
        if self.can_stream() && size.neurons > LARGEST_LINEAR_MATRIX as f64 {
            return size.of_streaming();
        }
        let is_narrow =
            self.sigmoid.is_some_and(|sigmoid| 0.5 / sigmoid.a <= LARGEST_NARROW_WEIGHT);
        let weight_bytes = if is_narrow { 2.0 } else { 4.0 };
        // With depression, each synapse also keeps the number of patterns that its units share.
        let count_bytes = if self.depression.is_some() { 2.0 } else { 0.0 };
        (weight_bytes + count_bytes) * size.neurons * size.neurons
    }

    fn advice(&self, cause: &str, _: &States, spelling: Spelling) -> String {
        let threshold = spelling.key("model.threshold");
        format!("{cause}, or {threshold} does not suit their activity; try another threshold")
    }
}

/// The share f of the units that are active. As a fraction, it lets the backends keep whole-number weights.
#[derive(Clone, Copy, Debug)]
pub struct CodingLevel {
    pub active: usize,
    pub all: usize,
}

impl CodingLevel {
    pub fn share(self) -> f64 {
        self.active as f64 / self.all as f64
    }

    /// The level that the patterns were drawn to have, or else the one that they do have.
    fn of(training: &TrainingSet) -> Result<Self> {
        let patterns = training.patterns;
        if let Some(active) = training.active {
            return Ok(Self { active, all: patterns.neurons() });
        }
        let mut active = 0;
        for k in 0..patterns.len() {
            training.watch.check()?;
            active += bits::count(&patterns.row(k));
        }
        Ok(Self { active, all: patterns.len() * patterns.neurons() })
    }
}

impl Sparse {
    fn stored(&self, training: &TrainingSet) -> Result<Stored> {
        let neurons = training.patterns.neurons();
        let coding_level = CodingLevel::of(training)?;
        let CodingLevel { active, all } = coding_level;
        if active == 0 || active == all {
            refuse!(
                "the patterns' units are all {}; a sparse network needs both active and silent \
                 ones",
                if active == 0 { "silent" } else { "active" }
            );
        }
        let f = coding_level.share();
        Ok(Stored {
            rule: self.rule,
            threshold: self.threshold.unwrap_or(0.5 - f),
            sigmoid: self.sigmoid,
            depression: self.depression,
            temperature: self.temperature,
            dilution: self.dilution.map(|dilution| dilution.seeded(training.seed)),
            winners: self.has_winners.then(|| share_of(f, neurons)),
            coding_level,
            is_streamed: self.can_stream() && neurons > LARGEST_LINEAR_MATRIX,
        })
    }
}

/// Every rule has the form wᵢⱼ = Σₖ (xᵢᵏ − `centre`)(xⱼᵏ − `centre`) / `divisor`.
pub struct RuleConstants {
    pub centre: f64,
    pub divisor: f64,
}

impl Stored {
    pub fn rule_constants(&self, neurons: usize, patterns: usize) -> RuleConstants {
        let f = self.coding_level.share();
        let neurons = neurons as f64;
        match self.rule {
            SparseRule::Covariance => RuleConstants { centre: f, divisor: neurons * f * (1.0 - f) },
            SparseRule::Hebb => RuleConstants { centre: 0.0, divisor: patterns as f64 },
            SparseRule::Willshaw => RuleConstants { centre: 0.0, divisor: neurons * f },
        }
    }

    pub fn weights(&self, patterns: &States) -> Matrix {
        let RuleConstants { centre, divisor } =
            self.rule_constants(patterns.neurons(), patterns.len());
        let mut centred = patterns.to_matrix(Units::ZeroOne);
        centred.values_mut().iter_mut().for_each(|x| *x -= centre);
        let sums = Matrix::product(centred.view().transpose(), centred.view());
        let ceiling = if self.rule == SparseRule::Willshaw { 1.0 } else { f64::INFINITY };
        let mut weights = Matrix::from_fn(sums.rows(), sums.rows(), |i, j| {
            if i == j { 0.0 } else { sums[(i, j)].min(ceiling) / divisor }
        });
        if let Some(dilution) = self.dilution {
            dilution.apply(&mut weights);
        }
        weights
    }

    /// The terms of hᵢ = Σⱼ g(wᵢⱼ·rⱼ)·sⱼ, given row `i` of the weights.
    pub fn inputs(&self, row: &[f64], state: &[f64], resources: &[f64]) -> Vec<f64> {
        let active = (0..state.len()).filter(|&j| state[j] == 1.0);
        let synapses = active.map(|j| row[j] * resources[j]);
        synapses.map(|weight| self.sigmoid.map_or(weight, |sigmoid| sigmoid.of(weight))).collect()
    }

    /// Both updates read the old state and the old resources.
    pub fn step(
        &self,
        weights: &Matrix,
        state: &mut [f64],
        resources: &mut [f64],
        noise: StepNoise,
    ) {
        let inputs = |unit: usize| self.inputs(weights.row(unit), state, resources);
        let neurons = state.len();
        let next: Vec<f64> = match self.winners {
            Some(winners) => winners_take_all(neurons, winners, |unit| inputs(unit).iter().sum()),
            None => (0..neurons)
                .map(|unit| self.fires(inputs(unit), state[unit], noise.uniform(unit)).into())
                .collect(),
        };
        if let Some(depression) = self.depression {
            depression.update(resources, state);
        }
        state.copy_from_slice(&next);
    }

    /// Whether a unit that is `now` 0 or 1 is active after the step. `draw` is its thermal noise.
    fn fires(&self, inputs: Vec<f64>, now: f64, draw: f64) -> bool {
        if self.temperature == 0.0 {
            return reaches(inputs, self.threshold);
        }
        let stability = (2.0 * now - 1.0) * (inputs.iter().sum::<f64>() - self.threshold);
        let is_active = now == 1.0;
        is_active != glauber_flips(stability, self.temperature, draw)
    }
}

/// The state in which just the `winners` units with the largest fields are active.
fn winners_take_all(neurons: usize, winners: usize, field: impl Fn(usize) -> f64) -> Vec<f64> {
    // Fields that differ only by rounding are a tie. The sort is stable, so the lower index wins it.
    let fields: Vec<f64> = (0..neurons).map(field).collect();
    let rounding = 1e-10 * largest_magnitude(fields.iter().copied()).max(f64::MIN_POSITIVE);
    let mut units: Vec<usize> = (0..neurons).collect();
    units.sort_by_key(|&unit| (-fields[unit] / rounding).round() as i64);
    let mut state = vec![0.0; neurons];
    for &unit in &units[..winners] {
        state[unit] = 1.0;
    }
    state
}
