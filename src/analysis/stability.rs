//! How firmly a Hopfield network holds each pattern.
//!
//! The stability of unit i in a pattern is Δ = xᵢ·(Σⱼ wᵢⱼxⱼ − θᵢ)/|wᵢ| (Gardner 1988). The pattern is a
//! fixed point if none is negative. In a sequence, xᵢ is that of the next pattern.

use crate::learning::Weights;
use crate::model::hopfield::Stored;
use crate::model::{Dynamics, Network};
use crate::state::matrix::{add_scaled, dot};
use crate::state::{Matrix, Units};

/// The most numbers that the fields of all patterns may take.
const MOST_FIELDS: usize = 1 << 26;

/// Each unit's field in each pattern, N × P, and the squared length of its row.
fn fields(network: &Network, stored: &Stored, patterns: &Matrix) -> (Matrix, Vec<f64>) {
    let duals = match &stored.couplings {
        Weights::Duals(duals) => duals.clone(),
        Weights::Hebbian if patterns.rows() < patterns.columns() => {
            let mut duals = patterns.transposed();
            duals.scale(1.0 / patterns.columns() as f64);
            duals
        }
        Weights::Hebbian | Weights::Matrix(_) => {
            let weights = stored.weights(&network.patterns);
            return (weights.dots(patterns), weights.iter().map(|row| dot(row, row)).collect());
        }
    };
    // With W = D·X, the fields are D·G and |wᵢ|² = dᵢ·G·dᵢ, until the diagonal is replaced.
    let (mut fields, mut lengths) = (duals.dots(&patterns.dots(patterns)), Vec::new());
    for (unit, (fields, duals)) in
        fields.values_mut().chunks_mut(patterns.rows()).zip(duals.iter()).enumerate()
    {
        let signs: Vec<f64> = patterns.iter().map(|pattern| pattern[unit]).collect();
        let diagonal = dot(duals, &signs);
        lengths.push(dot(fields, duals) - diagonal * diagonal + stored.self_coupling.powi(2));
        add_scaled(fields, stored.self_coupling - diagonal, &signs);
    }
    (fields, lengths)
}

/// Each pattern's least stability, and the unit that has it. A unit with no weights counts as 0.
/// `None` for other models, and for very many patterns.
pub fn least(network: &Network) -> Option<Vec<(f64, usize)>> {
    let Dynamics::Hopfield(stored) = &network.dynamics else { return None };
    if network.neurons() * network.patterns.len() > MOST_FIELDS {
        return None;
    }
    let patterns = network.patterns.to_matrix(Units::PlusMinus);
    let (fields, lengths) = fields(network, stored, &patterns);
    let mut least = vec![(f64::INFINITY, 0); patterns.rows()];
    for (unit, (fields, length)) in fields.iter().zip(lengths).enumerate() {
        // In factors, a row of zeros comes out as rounding.
        let is_empty =
            length <= if matches!(stored.couplings, Weights::Duals(_)) { 1e-10 } else { 0.0 };
        for (k, (least, field)) in least.iter_mut().zip(fields).enumerate() {
            let support =
                patterns[(network.target_after(k, 1), unit)] * (field - stored.threshold(unit));
            let stability = if is_empty { 0.0 } else { support / length.sqrt() };
            if stability < least.0 {
                *least = (stability, unit);
            }
        }
    }
    Some(least)
}
