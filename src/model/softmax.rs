//! The continuous modern Hopfield network: x ← Σ softmax(β·xᵏ·x)ₖ xᵏ.
//!
//! In the words of attention, a step turns the state into a *query*, takes its dot product with each
//! pattern's *key* as that pattern's *score*, and separates the scores into *shares* that sum to 1.
//! The next state is the mean of the patterns with those shares.
//!
//! Another [`Similarity`] may take the place of the dot product, and another [`Separation`] that of
//! softmax. That makes it the universal Hopfield network of Millidge et al. (2022).

use super::estimates::Estimator;
use super::real::{RealUpdate, Trajectory, negligible_share, patterns_memory};
use super::scores::{Purpose, Scorer, Weighed};
use super::separation::{SEPARATION, Separation};
use super::similarity::{SIMILARITY, Similarity};
use super::{Dynamics, Equations, Kind, RealDynamics, Size, TOLERANCE, TrainingSet, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::simd::vectorised;
use crate::spelling::{Setting, Spelling};
use crate::state::matrix::{dot, largest_magnitude, log_sum_exp, softmax};
use crate::state::{Domain, Matrix, States};
use rayon::prelude::*;
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "softmax", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    Key::swept("model.beta", Accepts::Positive(LARGE), "").labelled("Inverse temperature β"),
    Key::swept("model.normalise", Accepts::Flag, "true"),
    TOLERANCE,
    SIMILARITY,
    SEPARATION,
];

fn read(parameters: &Parameters, _: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    Ok(Arc::new(Softmax {
        beta: parameters.optional("model.beta"),
        normalise: parameters.flag("model.normalise"),
        tolerance: parameters.number(TOLERANCE.name)?,
        similarity: Similarity::read(parameters)?,
        separation: Separation::read(parameters)?,
    }))
}

#[derive(Clone, Debug)]
pub struct Softmax {
    /// `None` is ln(1000·P) over the *gap* between the two most similar patterns. That is 1 less their
    /// cosine under the dot product, and else their distance.
    pub beta: Option<f64>,
    pub normalise: bool,
    pub tolerance: f64,
    pub similarity: Similarity,
    pub separation: Separation,
}

#[derive(Debug)]
pub struct Stored {
    /// The keys, unless they are the patterns themselves.
    normalised: Option<Matrix>,
    /// Only for the dot product under softmax.
    pub scorer: Option<Arc<Scorer>>,
    /// The largest magnitude of any unit of any pattern.
    pub largest_value: f64,
    pub beta: f64,
    pub normalise: bool,
    pub tolerance: f64,
    pub similarity: Similarity,
    pub separation: Separation,
}

impl Equations for Softmax {
    fn domain(&self) -> Domain {
        Domain::Centred
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        let patterns = training.patterns.real();
        let mut normalised = None;
        if self.normalise {
            normalised.insert(patterns.clone()).par_iter_mut().for_each(standardise);
        }
        let keys = normalised.as_ref().unwrap_or(patterns);
        let largest_in = |row: &[f64]| vectorised!(|_| largest_magnitude(row.iter().copied()));
        let largest_value = patterns.par_iter().map(largest_in).reduce(|| 0.0, f64::max);
        let Self { normalise, tolerance, similarity, separation, .. } = *self;
        let new_scorer = || Arc::new(Scorer::new(keys, negligible_share(tolerance, largest_value)));
        let is_attention = similarity == Similarity::Dot && separation == Separation::Softmax;
        let scorer = is_attention.then(new_scorer);
        let beta = match self.beta {
            // No β changes which score is the best, and 1 keeps whole numbers exact.
            _ if separation == Separation::Max => 1.0,
            Some(beta) => beta,
            None => {
                let gap = if similarity == Similarity::Dot {
                    let scorer = scorer.clone().unwrap_or_else(new_scorer);
                    1.0 - scorer.largest_cosine(keys, &training)?
                } else {
                    let estimator = Estimator::new(similarity, keys);
                    estimator.least_distance(similarity, keys, &training)?.unwrap_or(1.0)
                };
                libm::log(1000.0 * keys.rows() as f64) / gap
            }
        };
        let stored = Stored {
            normalised,
            scorer,
            largest_value,
            beta,
            normalise,
            tolerance,
            similarity,
            separation,
        };
        Ok(Dynamics::Real(RealDynamics::Softmax(Arc::new(stored))))
    }

    fn in_words(&self) -> String {
        "modern Hopfield network of real units".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn has_weights(&self) -> bool {
        false
    }

    fn memory(&self, size: Size) -> f64 {
        patterns_memory(size.neurons, size.patterns)
    }

    fn advice(&self, cause: &str, patterns: &States, spelling: Spelling) -> String {
        let uncentred = spelling.with(Setting::Key("model.normalise"), false);
        let beta = spelling.key("model.beta");
        let normalise = spelling.key("model.normalise");
        let is_constant = |row: &[f64]| row.iter().all(|value| *value == row[0]);
        if self.normalise && patterns.real().iter().any(is_constant) {
            return format!(
                "a pattern is constant, so centring leaves nothing of it; set {uncentred}"
            );
        }
        if self.separation == Separation::Max {
            return format!(
                "{cause}, and one pattern outscores another at its own place; change {normalise}"
            );
        }
        format!("{cause}; raise {beta} and keep {normalise} on")
    }
}

/// Subtracts a vector's own mean and scales it to length 1. A constant vector becomes zero.
fn standardise(vector: &mut [f64]) {
    let size = dot(vector, vector).sqrt();
    let mean = vector.iter().sum::<f64>() / vector.len() as f64;
    vector.iter_mut().for_each(|x| *x -= mean);
    let length = dot(vector, vector).sqrt();
    let scale = if length > 1e-6 * size { 1.0 / length } else { 0.0 };
    vector.iter_mut().for_each(|x| *x *= scale);
}

impl Stored {
    /// What a state is multiplied by to give its query. A dot product takes β in this way.
    pub fn query_factor(&self) -> f64 {
        if self.similarity == Similarity::Dot { self.beta } else { 1.0 }
    }

    /// What a similarity is multiplied by to give a score. A distance takes β in this way.
    pub fn score_factor(&self) -> f64 {
        if self.similarity == Similarity::Dot { 1.0 } else { self.beta }
    }

    /// The total share of the patterns that a step may leave out.
    pub fn negligible_share(&self) -> f64 {
        negligible_share(self.tolerance, self.largest_value)
    }

    /// Turns a state into the vector that the keys are compared with.
    fn make_query(&self, state: &mut [f64]) {
        if self.normalise {
            standardise(state);
        }
        let factor = self.query_factor();
        state.iter_mut().for_each(|x| *x *= factor);
    }

    /// The query of each state, one a row.
    pub fn queries(&self, neurons: usize, states: &[&[f64]]) -> Matrix {
        let mut queries = Matrix::from_rows(neurons, states);
        queries.par_iter_mut().for_each(|state| self.make_query(state));
        queries
    }

    fn scores(&self, patterns: &Matrix, state: &[f64]) -> Vec<f64> {
        let mut query = state.to_vec();
        self.make_query(&mut query);
        let score = |key| self.score_factor() * self.similarity.between(key, &query);
        self.keys(patterns).iter().map(score).collect()
    }

    /// For each of the `queries`, a row with the score of each key. The keys have these `lengths`.
    pub fn all_scores(&self, patterns: &Matrix, queries: &Matrix, lengths: &[f64]) -> Matrix {
        let mut scores = self.similarity.of_all(queries, self.keys(patterns), lengths);
        scores.scale(self.score_factor());
        scores
    }

    /// The normalised update descends no known energy, and nor does that of the Manhattan distance.
    fn has_energy(&self) -> bool {
        !self.normalise && self.similarity != Similarity::Manhattan
    }

    /// With S the smooth maximum of the scores, which for softmax is ln Σ exp, the energy is
    /// ½|x|² − S/β under the dot product and −S/2β under the Euclidean distance. A step takes the
    /// gradient of either from the state.
    fn energy_from(&self, state: &[f64], smooth_maximum: f64) -> f64 {
        if self.similarity == Similarity::Dot {
            0.5 * dot(state, state) - smooth_maximum / self.beta
        } else {
            // Subtracting from 0 turns an energy of −0 into 0.
            0.0 - smooth_maximum / (2.0 * self.beta)
        }
    }
}

impl RealUpdate for Stored {
    fn step(&self, patterns: &Matrix, trajectory: &mut Trajectory) {
        let mut shares = self.scores(patterns, &trajectory.state);
        match self.separation {
            Separation::Softmax => softmax(&mut shares),
            sparse => _ = sparse.apply(&mut shares),
        }
        trajectory.move_to(&patterns.combine(&shares), self.tolerance);
    }

    fn energy(&self, patterns: &Matrix, state: &[f64]) -> Option<f64> {
        if !self.has_energy() {
            return None;
        }
        let mut scores = self.scores(patterns, state);
        let smooth_maximum = match self.separation {
            Separation::Softmax => log_sum_exp(&scores),
            sparse => sparse.apply(&mut scores),
        };
        Some(self.energy_from(state, smooth_maximum))
    }

    fn energies(&self, patterns: &Matrix, states: &[&[f64]]) -> Option<Vec<f64>> {
        if !self.has_energy() {
            return None;
        }
        let neurons = patterns.columns();
        let mut energies = vec![0.0; states.len()];
        let mut spread = Vec::new();
        let queries = self.queries(neurons, states);
        let queries: Vec<&[f64]> = queries.iter().collect();
        let all_weighed = match &self.scorer {
            Some(scorer) => scorer.weigh(patterns, &queries, Purpose::Energy).of_each,
            None => queries.iter().map(|_| None).collect(),
        };
        for (row, weighed) in all_weighed.iter().enumerate() {
            match weighed {
                Some(Weighed { top, total, .. }) => {
                    energies[row] = self.energy_from(states[row], top + libm::log(*total));
                }
                None => spread.push(row),
            }
        }
        if spread.is_empty() {
            return Some(energies);
        }
        let spread_states: Vec<&[f64]> = spread.iter().map(|&row| states[row]).collect();
        let queries = self.queries(neurons, &spread_states);
        let mut scores = self.all_scores(patterns, &queries, &patterns.lengths());
        let separate = |scores: &mut [f64]| vectorised!(|_| self.separation.apply(scores));
        let smooth_maxima: Vec<f64> = scores.par_iter_mut().map(separate).collect();
        for (row, smooth_maximum) in spread.into_iter().zip(smooth_maxima) {
            energies[row] = self.energy_from(states[row], smooth_maximum);
        }
        Some(energies)
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn keys<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        self.normalised.as_ref().unwrap_or(patterns)
    }
}
