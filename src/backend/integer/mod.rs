//! Binary networks in 32-bit integers, as the CPU and the GPU both run them.
//!
//! A GPU driver may reorder and approximate float operations, and near a threshold one flipped unit
//! sends a trial elsewhere. So every binary model is first turned into an [`IntegerNetwork`], which
//! leaves nothing to rounding. The *opposing field* of a unit is its field if it is silent and minus
//! its field if it is active, and a unit flips when that exceeds its [`FlipThreshold`].

mod factors;
mod flip_threshold;
pub mod gains;
mod scale;
pub mod synapses;

pub use factors::Factors;
pub use flip_threshold::FlipThreshold;
pub use synapses::Synapses;

use crate::error::Result;
use crate::model::{dense::Dense, hopfield, sparse, threshold};
use crate::simd::vectorised;
use crate::spelling::Spelling;
use crate::state::{BitMatrix, Matrix, bits};
use gains::Gain;

pub struct IntegerNetwork {
    pub connections: Connections,
    pub flip_threshold: FlipThreshold,
}

pub enum Connections {
    /// Fields are kept up to date by adding a unit's row of couplings when it flips.
    Matrix(Box<CouplingMatrix>),
    /// Fields are summed from the overlaps with the patterns, so no N × N matrix is needed.
    Patterns { gains: Vec<Gain> },
    /// The same, with a weight of its own for each pattern at each unit.
    Factors(Factors),
}

pub struct CouplingMatrix {
    pub couplings: Couplings,
    /// The fields when every unit is silent.
    pub bias: Vec<i32>,
    /// The step between a unit's two values: 1 for 0/1 units, 2 for ±1.
    pub flip_size: i32,
    /// This many units with the largest fields are active next, whatever the flip threshold.
    pub winners: Option<usize>,
}

pub enum Couplings {
    /// Σ xᵢxⱼ = P − 2·popcount(xᵢ xor xⱼ). The diagonal is P mod 2, the parity of every other
    /// entry, which lets the CPU store the matrix halved.
    Hebbian(Columns),
    Sparse(Synapses),
    /// N × N values; row `j` is what unit `j` sends to the others.
    Listed(Vec<i32>),
}

/// The patterns as the coupling builders read them: word `w` of unit `j`, holding its bits in
/// patterns 32w to 32w + 31, is at `words[w * stride + j]`.
pub struct Columns {
    pub words: Vec<u32>,
    /// Padded to the widest tile that a builder reads.
    pub stride: usize,
    pub patterns: usize,
}

impl Columns {
    fn new(transposed: &BitMatrix) -> Self {
        let (stride, patterns) = (transposed.rows().next_multiple_of(256), transposed.columns());
        let mut words = vec![0; stride * patterns.div_ceil(32)];
        for (word, line) in words.chunks_exact_mut(stride).enumerate() {
            for (slot, column) in line.iter_mut().zip(transposed.iter()) {
                *slot = (column[word / 2] >> (word % 2 * 32)) as u32;
            }
        }
        Self { words, stride, patterns }
    }
}

impl IntegerNetwork {
    pub fn from_sparse(
        stored: &sparse::Stored,
        patterns: &BitMatrix,
        spelling: Spelling,
    ) -> Result<Self> {
        let synapses = Synapses::new(stored, patterns, spelling)?;
        let (threshold, temperature) =
            (stored.threshold * synapses.scale, stored.temperature * synapses.scale);
        let (bias, flip_threshold) = match temperature > 0.0 {
            true => (-threshold.round() as i32, FlipThreshold::signed(0.0, temperature)),
            false => (0, FlipThreshold::threshold(threshold)),
        };
        let (couplings, bias) = (Couplings::Sparse(synapses), vec![bias; patterns.columns()]);
        let matrix = CouplingMatrix { couplings, bias, flip_size: 1, winners: stored.winners };
        Ok(Self { connections: Connections::Matrix(Box::new(matrix)), flip_threshold })
    }

    pub fn dense(model: &Dense, patterns: &BitMatrix) -> Self {
        let gains = gains::dense(model.interaction, patterns.columns());
        let connections = Connections::Patterns { gains };
        Self { connections, flip_threshold: FlipThreshold::signed(0.0, 0.0) }
    }

    fn coupled(
        couplings: Couplings,
        bias: Vec<i32>,
        flip_size: i32,
        flip_threshold: FlipThreshold,
    ) -> Self {
        Self {
            connections: Connections::Matrix(Box::new(CouplingMatrix {
                couplings,
                bias,
                flip_size,
                winners: None,
            })),
            flip_threshold,
        }
    }

    /// Fields are N·h, which is a whole number.
    pub fn hebbian(stored: &hopfield::Stored, patterns: &BitMatrix, largest_matrix: usize) -> Self {
        let (count, neurons) = (patterns.rows(), patterns.columns());
        let scale = neurons as f64;
        let (self_coupling, temperature) =
            (stored.self_coupling * scale, stored.temperature * scale);
        if neurons > largest_matrix || neurons * count > 1 << 30 {
            let connections = Connections::Patterns { gains: gains::hebbian(neurons) };
            return Self {
                connections,
                flip_threshold: FlipThreshold::signed(self_coupling, temperature),
            };
        }
        // With all units at −1, field i is −Σₖ xᵢᵏ·Sₖ less the diagonal, where Sₖ = Σⱼ xⱼᵏ.
        let (parity, columns) = (count as i64 % 2, Columns::new(&patterns.transposed()));
        let mut bias = vec![(count as i64 - parity) as i32; neurons];
        vectorised!(|_| for (k, pattern) in patterns.iter().enumerate() {
            let sum = 2 * bits::count(pattern) as i32 - neurons as i32;
            for (field, word) in bias.iter_mut().zip(&columns.words[k / 32 * columns.stride..]) {
                *field += if word >> (k % 32) & 1 == 1 { -sum } else { sum };
            }
        });
        let flip_threshold =
            FlipThreshold::signed(self_coupling, temperature).lowered_by(parity as i32);
        Self::coupled(Couplings::Hebbian(columns), bias, 2, flip_threshold)
    }

    pub fn from_listed_hopfield(
        stored: &hopfield::Stored,
        couplings: &Matrix,
        spelling: Spelling,
    ) -> Result<Self> {
        let scale = scale::for_weights(couplings, stored.connectivity, spelling)?;
        let scale = scale::for_thresholds(scale, couplings, &stored.thresholds);
        let bias = couplings.iter().enumerate().map(|(unit, row)| {
            -row.iter().map(|&w| round(w, scale)).sum::<i32>()
                - scale::threshold(stored.threshold(unit) * scale)
        });
        let flip_threshold =
            FlipThreshold::signed(stored.self_coupling * scale, stored.temperature * scale);
        Ok(Self::coupled(outgoing(couplings, scale), bias.collect(), 2, flip_threshold))
    }

    pub fn factored(stored: &hopfield::Stored, duals: &Matrix, patterns: &BitMatrix) -> Self {
        let factors = Factors::new(duals, patterns);
        let flip_threshold = FlipThreshold::signed(
            stored.self_coupling * factors.scale,
            stored.temperature * factors.scale,
        );
        Self { connections: Connections::Factors(factors), flip_threshold }
    }

    pub fn from_threshold(stored: &threshold::Stored, spelling: Spelling) -> Result<Self> {
        let scale = scale::for_weights(&stored.weights, 1.0, spelling)?;
        let unreachable = scale::LARGEST_SUM + 1.0;
        let bias = stored.thresholds.iter().map(|threshold| {
            scale::floor(-threshold * scale).clamp(-unreachable, unreachable) as i32
        });
        Ok(Self::coupled(
            outgoing(&stored.weights, scale),
            bias.collect(),
            1,
            FlipThreshold::threshold(0.0),
        ))
    }
}

#[allow(dead_code)]
impl IntegerNetwork {
    // SHIM: `from_sparse`, with the client's spelling.
    pub fn sparse(stored: &sparse::Stored, patterns: &BitMatrix) -> Result<Self> {
        Self::from_sparse(stored, patterns, Spelling::COMMAND)
    }

    // SHIM: `from_listed_hopfield`, with the client's spelling.
    pub fn listed_hopfield(stored: &hopfield::Stored, couplings: &Matrix) -> Result<Self> {
        Self::from_listed_hopfield(stored, couplings, Spelling::COMMAND)
    }

    // SHIM: `from_threshold`, with the client's spelling.
    pub fn threshold(stored: &threshold::Stored) -> Result<Self> {
        Self::from_threshold(stored, Spelling::COMMAND)
    }
}

fn round(weight: f64, scale: f64) -> i32 {
    (weight * scale).round() as i32
}

fn outgoing(weights: &Matrix, scale: f64) -> Couplings {
    let neurons = weights.rows();
    let mut listed = vec![0; neurons * neurons];
    // Bands of source rows keep the transposing reads in cache.
    for first in (0..neurons).step_by(32) {
        for (from, row) in listed.chunks_exact_mut(neurons).enumerate() {
            for to in first..neurons.min(first + 32) {
                row[to] = round(weights[(to, from)], scale);
            }
        }
    }
    Couplings::Listed(listed)
}
