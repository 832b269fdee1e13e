//! Turns each binary model into integer couplings and a flip threshold.
//!
//! Weights, thresholds and the temperature are all multiplied by one *scale*, which leaves the
//! dynamics as they are. Each model has its own way to choose it.

use super::columns::Columns;
use super::factors::Factors;
use super::flip_threshold::{self, FlipThreshold};
use super::gains::{self, Gain};
use super::levels::Levels;
use super::probe::Probe;
use super::synapses::Synapses;
use super::thermostat::Thermostat;
use super::{listed, scale};
use crate::error::Result;
use crate::model::{dense::Dense, hopfield, sparse, threshold};
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::spelling::Spelling;
use crate::state::{BitMatrix, Matrix, Units, bits};

/// A Hebbian field can reach N·P. Up to this, it fits the 32 bits in which a matrix's fields are kept.
const LARGEST_HEBBIAN_FIELD: usize = 1 << 30;

/// How far a flip moves a 0/1 unit, and a ±1 unit.
const ZERO_ONE_FLIP: i32 = 1;
const PLUS_MINUS_FLIP: i32 = 2;

pub struct IntegerNetwork {
    pub connections: Connections,
    pub flip_threshold: FlipThreshold,
    /// `None` unless another temperature would change the flip threshold and nothing else.
    pub thermostat: Option<Thermostat>,
}

/// How the fields follow from a state.
pub enum Connections {
    /// Fields are kept up to date by adding a unit's row of couplings when it flips.
    Matrix(Box<CouplingMatrix>),
    /// Fields are summed from the overlaps with the patterns, so no N × N matrix is needed.
    Patterns {
        gains: Vec<Gain>,
        /// Unless it is 0, each pattern's overlap weighs the pattern this many places on, and the gains
        /// are those of a dense sequence.
        advance: usize,
    },
    /// The same, with a weight of its own for each pattern at each unit.
    Factors(Factors),
}

/// The fields are `bias` plus `flip_size` times the rows of all active units.
pub struct CouplingMatrix {
    pub couplings: Couplings,
    /// The fields when every unit is silent.
    pub bias: Vec<i32>,
    /// The step between a unit's two values: 1 for 0/1 units, 2 for ±1.
    pub flip_size: i32,
    /// This many units with the largest fields are active next, whatever the flip threshold.
    pub winners: Option<usize>,
}

/// The matrix, or what a backend needs to build it.
pub enum Couplings {
    /// Σ xᵢxⱼ = P − 2·popcount(xᵢ xor xⱼ). The diagonal is P mod 2, the parity of every other
    /// entry, which lets a backend store the matrix halved.
    Hebbian(Columns),
    Sparse(Synapses),
    /// N × N values; row `j` is what unit `j` sends to the others.
    Listed(Vec<i32>),
}

impl IntegerNetwork {
    fn with_matrix(matrix: CouplingMatrix, flip_threshold: FlipThreshold) -> Self {
        Self {
            connections: Connections::Matrix(Box::new(matrix)),
            flip_threshold,
            thermostat: None,
        }
    }

    fn with_thermostat(
        connections: Connections,
        thermostat: Thermostat,
        stored: &hopfield::Stored,
    ) -> Self {
        let flip_threshold = thermostat.flip_threshold(stored);
        Self { connections, flip_threshold, thermostat: Some(thermostat) }
    }

    /// A sparse network of 0/1 units.
    pub fn from_sparse(
        stored: &sparse::Stored,
        patterns: &BitMatrix,
        spelling: Spelling,
    ) -> Result<Self> {
        let synapses = Synapses::new(stored, patterns, spelling)?;
        let threshold = stored.threshold * synapses.scale;
        let temperature = stored.temperature * synapses.scale;
        let mut bias = vec![0; patterns.columns()];
        let flip_threshold = if temperature > 0.0 {
            // The Glauber update is symmetric about a field of zero, so the threshold is taken off
            // the fields.
            bias.fill(-threshold.round() as i32);
            // A field is often exactly zero, and rounding must keep the chance that such a unit fires.
            let chance = |threshold: f64| 1.0 / (1.0 + libm::exp(2.0 * threshold / temperature));
            if (chance(threshold) - chance(threshold.round())).abs() > 1.0 / 512.0 {
                return Err(flip_threshold::too_cold(spelling));
            }
            FlipThreshold::glauber(0.0, temperature)
        } else {
            FlipThreshold::active_from(threshold)
        };
        let matrix = CouplingMatrix {
            couplings: Couplings::Sparse(synapses),
            bias,
            flip_size: ZERO_ONE_FLIP,
            winners: stored.winners,
        };
        Ok(Self::with_matrix(matrix, flip_threshold))
    }

    /// A dense associative memory, or a dense sequence.
    pub fn dense(model: &Dense, patterns: &BitMatrix) -> Self {
        let gains = match model.advance {
            0 => gains::dense(model.interaction, patterns.columns()),
            _ => gains::dense_sequence(model.interaction, patterns.columns()),
        };
        Self {
            connections: Connections::Patterns { gains, advance: model.advance },
            flip_threshold: FlipThreshold::glauber(0.0, 0.0),
            thermostat: None,
        }
    }

    /// A Hopfield network under the Hebb rule. Its scale is N, as N·h is a whole number. With more
    /// than `largest_matrix` units it runs on its patterns.
    pub fn hebbian(stored: &hopfield::Stored, patterns: &BitMatrix, largest_matrix: usize) -> Self {
        let neurons = patterns.columns();
        let thermostat = Thermostat::new(stored, neurons as f64);
        if neurons > largest_matrix || neurons * patterns.rows() > LARGEST_HEBBIAN_FIELD {
            let connections = Connections::Patterns { gains: gains::hebbian(neurons), advance: 0 };
            return Self::with_thermostat(connections, thermostat, stored);
        }
        let columns = Columns::new(&patterns.transposed());
        let diagonal = (patterns.rows() % 2) as i32;
        let matrix = CouplingMatrix {
            bias: hebbian_bias(patterns, &columns, diagonal),
            couplings: Couplings::Hebbian(columns),
            flip_size: PLUS_MINUS_FLIP,
            winners: None,
        };
        let connections = Connections::Matrix(Box::new(matrix));
        Self::with_thermostat(connections, Thermostat { diagonal, ..thermostat }, stored)
    }

    /// A Hopfield network whose rule gave a matrix of `weights`.
    pub fn from_listed_hopfield(
        stored: &hopfield::Stored,
        weights: &Matrix,
        spelling: Spelling,
    ) -> Result<Self> {
        let of_weights = scale::for_weights(weights, stored.connectivity, spelling)?;
        let levels = Levels::new(stored, weights, of_weights, spelling)?;
        let scale = levels.scale;
        let flip_threshold = levels.flip_threshold(stored);
        let couplings = listed::by_sender(weights, scale);
        // With all units at −1, hᵢ − θᵢ = −Σⱼ wᵢⱼ − θᵢ.
        let mut bias = listed::received(&couplings, weights.rows());
        for (bias, threshold) in bias.iter_mut().zip(&levels.thresholds) {
            *bias = -*bias - threshold;
        }
        if stored.has_users_weights && (!of_weights.is_exact || scale != of_weights.factor) {
            let model_flips = |state: &[f64], unit: usize, noise: StepNoise| {
                let mut row = weights.row(unit).to_vec();
                row[unit] += stored.self_coupling;
                stored.flips(&row, state, unit, noise)
            };
            let units = Units::PlusMinus;
            Probe { weights, scale, units, bias: &bias, flip_threshold: &flip_threshold }
                .check(model_flips, spelling)?;
        }
        let matrix = CouplingMatrix {
            couplings: Couplings::Listed(couplings),
            bias,
            flip_size: PLUS_MINUS_FLIP,
            winners: None,
        };
        // With thresholds or given weights the scale can depend on the temperature, and a user's
        // weights must be probed at each temperature.
        let is_plain =
            stored.thresholds.is_empty() && !stored.has_users_weights && !stored.has_given_weights;
        let thermostat = is_plain.then(|| Thermostat::new(stored, scale));
        Ok(Self { thermostat, ..Self::with_matrix(matrix, flip_threshold) })
    }

    /// A Hopfield network whose weights are kept as dual patterns.
    pub fn factored(stored: &hopfield::Stored, duals: &Matrix, patterns: &BitMatrix) -> Self {
        let factors = Factors::new(duals, patterns);
        let thermostat = Thermostat::new(stored, factors.scale);
        Self::with_thermostat(Connections::Factors(factors), thermostat, stored)
    }

    /// A network of 0/1 units, each with a threshold of its own.
    pub fn from_threshold(stored: &threshold::Stored, spelling: Spelling) -> Result<Self> {
        let weights = &stored.weights;
        let scale =
            scale::keeping_ties(scale::for_weights(weights, 1.0, spelling)?.factor, weights);
        // For a whole number h, h ≥ θ is the same as h + ⌊−θ⌋ ≥ 0. All thresholds beyond the largest
        // field act alike, so they are cut to fit 32 bits.
        let out_of_reach = scale::LARGEST_SUM + 1.0;
        let mut bias = Vec::new();
        for threshold in &stored.thresholds {
            bias.push(scale::floor(-threshold * scale).clamp(-out_of_reach, out_of_reach) as i32);
        }
        let flip_threshold = FlipThreshold::active_from(0.0);
        Probe {
            weights,
            scale,
            units: Units::ZeroOne,
            bias: &bias,
            flip_threshold: &flip_threshold,
        }
        .check(|state, unit, _| stored.flips(state, unit), spelling)?;
        let matrix = CouplingMatrix {
            couplings: Couplings::Listed(listed::by_sender(weights, scale)),
            bias,
            flip_size: ZERO_ONE_FLIP,
            winners: None,
        };
        Ok(Self::with_matrix(matrix, flip_threshold))
    }
}

/// The Hebbian fields with all units at −1: −Σₖ xᵢᵏ·Sₖ + P − `diagonal`, where Sₖ = Σⱼ xⱼᵏ. The sum
/// over k counts a self-coupling of P, which the last two terms replace by the matrix's diagonal.
fn hebbian_bias(patterns: &BitMatrix, columns: &Columns, diagonal: i32) -> Vec<i32> {
    let neurons = patterns.columns();
    let mut bias = vec![patterns.rows() as i32 - diagonal; neurons];
    vectorised!(|_| {
        for (k, pattern) in patterns.iter().enumerate() {
            let sum = 2 * bits::count(pattern) as i32 - neurons as i32;
            let words = &columns.words[k / 32 * columns.stride..];
            for (field, word) in bias.iter_mut().zip(words) {
                let is_active = word >> (k % 32) & 1 == 1;
                *field += if is_active { -sum } else { sum };
            }
        }
    });
    bias
}
