//! How firmly a Hopfield network holds each pattern.
//!
//! The stability of unit i in a pattern is Δ = xᵢ·(Σⱼ wᵢⱼxⱼ − θᵢ)/|wᵢ| (Gardner 1988). The pattern is a
//! fixed point if none is negative. In a sequence, xᵢ is that of the next pattern.

use crate::learning::Weights;
use crate::model::Network;
use crate::model::hopfield::Stored;
use crate::state::matrix::{add_scaled, dot};
use crate::state::{Matrix, Units};

/// The most numbers that the fields of all patterns may take.
const MOST_FIELDS: usize = 1 << 26;

/// The unit of a pattern that has the least stability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeakestUnit {
    pub pattern: usize,
    pub unit: usize,
    pub stability: f64,
}

/// What the stabilities are made of.
struct Fields {
    /// Row i holds the field of unit i in each pattern.
    by_unit: Matrix,
    /// |wᵢ|² for each unit.
    squared_lengths: Vec<f64>,
}

impl Fields {
    /// `patterns` is X, the P × N matrix of ±1.
    fn new(network: &Network, stored: &Stored, patterns: &Matrix) -> Self {
        match &stored.couplings {
            Weights::Duals(duals) => Self::from_duals(duals, patterns, stored.self_coupling),
            // With few patterns, Hebb's matrix is cheaper as the product of Xᵀ/N and X.
            Weights::Hebbian if patterns.rows() < patterns.columns() => {
                let mut duals = patterns.transposed();
                duals.scale(1.0 / patterns.columns() as f64);
                Self::from_duals(&duals, patterns, stored.self_coupling)
            }
            Weights::Hebbian | Weights::Matrix(_) => {
                let weights = stored.weights(&network.patterns);
                let squared_lengths = weights.iter().map(|row| dot(row, row)).collect();
                Self { by_unit: weights.dots(patterns), squared_lengths }
            }
        }
    }

    /// With W = D·X and G = X·Xᵀ, the fields are D·G and |wᵢ|² = dᵢ·G·dᵢ. Both are then corrected for
    /// the diagonal, which `self_coupling` replaces.
    fn from_duals(duals: &Matrix, patterns: &Matrix, self_coupling: f64) -> Self {
        let mut by_unit = duals.dots(&patterns.dots(patterns));
        let mut squared_lengths = Vec::new();
        for (unit, fields) in by_unit.values_mut().chunks_mut(patterns.rows()).enumerate() {
            let signs: Vec<f64> = patterns.iter().map(|pattern| pattern[unit]).collect();
            let diagonal = dot(duals.row(unit), &signs);
            let with_diagonal = dot(fields, duals.row(unit));
            squared_lengths.push(with_diagonal - diagonal * diagonal + self_coupling.powi(2));
            add_scaled(fields, self_coupling - diagonal, &signs);
        }
        Self { by_unit, squared_lengths }
    }
}

/// The weakest unit of each pattern. A unit with no weights has the stability 0. It is `None` for
/// other models, without patterns, and for very many patterns.
pub fn weakest_units(network: &Network) -> Option<Vec<WeakestUnit>> {
    let stored = network.hopfield()?;
    let count = network.patterns.len();
    if count == 0 || network.neurons() * count > MOST_FIELDS {
        return None;
    }
    let patterns = network.patterns.to_matrix(Units::PlusMinus);
    let fields = Fields::new(network, stored, &patterns);
    // In factored form, a row of zeros comes out as rounding errors.
    let largest_empty = if matches!(stored.couplings, Weights::Duals(_)) { 1e-10 } else { 0.0 };
    // A field's terms add up to at most √N·|wᵢ| in size. The dynamics take a sum under 10⁻¹³ of that
    // for a tie, so that rounding cannot decide one, and the same goes here.
    let largest_tie = 1e-13 * (network.neurons() as f64).sqrt();

    let mut weakest: Vec<WeakestUnit> = (0..count)
        .map(|pattern| WeakestUnit { pattern, unit: 0, stability: f64::INFINITY })
        .collect();
    for (unit, squared_length) in fields.squared_lengths.into_iter().enumerate() {
        for (pattern, field) in fields.by_unit.row(unit).iter().enumerate() {
            let wanted_sign = patterns[(network.target_after(pattern, 1), unit)];
            let mut stability =
                wanted_sign * (field - stored.threshold(unit)) / squared_length.sqrt();
            if squared_length <= largest_empty || stability.abs() <= largest_tie {
                stability = 0.0;
            }
            if stability < weakest[pattern].stability {
                weakest[pattern] = WeakestUnit { pattern, unit, stability };
            }
        }
    }
    Some(weakest)
}
