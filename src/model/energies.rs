//! The energies of many states at once, on all cores.
//!
//! Each model's file has its energy for one state, as a plain formula. Binary networks and NDRAM get
//! the very same numbers here. The other real-valued models get theirs to about ten digits.

use super::binary::combined;
use super::dense::{Dense, Interaction, unit_of_energy};
use super::ndram::{self, transmit};
use super::{Dynamics, Network, RealDynamics, hopfield};
use crate::error::Result;
use crate::learning::Weights;
use crate::simd::vectorised;
use crate::state::matrix::dot;
use crate::state::pairs::{apply_to_each, groups, hamming_distances};
use crate::state::panels::BAND;
use crate::state::screen::smallest;
use crate::state::{BitMatrix, Matrix, States, Units};
use crate::watch::Watch;
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;

impl Network {
    /// The [energy](Network::energy) of each state. `None` for models without one.
    pub fn energies(&self, states: &States, watch: &Watch) -> Result<Option<Vec<f64>>> {
        match &self.dynamics {
            Dynamics::Sparse(_) | Dynamics::Threshold(_) => Ok(None),
            Dynamics::Hopfield(stored) => once_for_each_state(states, |distinct| {
                of_hopfield(stored, self.patterns.bits(), distinct, watch)
            })
            .map(Some),
            Dynamics::Dense(model) if model.advance > 0 => Ok(None),
            Dynamics::Dense(model) => once_for_each_state(states, |distinct| {
                of_dense(model, self.patterns.bits(), distinct, watch)
            })
            .map(Some),
            Dynamics::Real(real) => of_real(real, self.patterns.real(), states.real(), watch),
        }
    }
}

/// Many cues end in the same attractor, so `energies` is given each binary state only once.
fn once_for_each_state(
    states: &States,
    energies: impl FnOnce(&States) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let mut place_of_state = HashMap::new();
    let mut distinct_rows = Vec::new();
    let mut places = Vec::new();
    for (row, state) in states.bits().iter().enumerate() {
        let place = *place_of_state.entry(state).or_insert(distinct_rows.len());
        if place == distinct_rows.len() {
            distinct_rows.push(row);
        }
        places.push(place);
    }
    let distinct = energies(&states.select(distinct_rows))?;
    Ok(places.into_iter().map(|place| distinct[place]).collect())
}

/// Shares the groups of `count` states among the cores.
fn by_groups(
    count: usize,
    watch: &Watch,
    energies: impl Fn(Range<usize>) -> Vec<f64> + Sync,
) -> Result<Vec<f64>> {
    let unless_stopped = |group| watch.check().map(|()| energies(group));
    let of_each_group: Vec<Vec<f64>> = groups(count).map(unless_stopped).collect::<Result<_>>()?;
    Ok(of_each_group.concat())
}

/// Mₖ = xᵏ·s for each state of the group.
fn pattern_sums(patterns: &BitMatrix, states: &States, group: Range<usize>) -> Vec<Vec<f64>> {
    let neurons = states.neurons() as f64;
    let sums = |distances: Vec<u32>| {
        distances.into_iter().map(|distance| neurons - 2.0 * f64::from(distance)).collect()
    };
    hamming_distances(states.bits(), group, patterns).into_iter().map(sums).collect()
}

/// E = −½ Σ wᵢⱼsᵢsⱼ + Σ θᵢsᵢ
fn of_hopfield(
    stored: &hopfield::Stored,
    patterns: &BitMatrix,
    states: &States,
    watch: &Watch,
) -> Result<Vec<f64>> {
    let neurons = states.neurons() as f64;
    let energy = |between_units: f64| -0.5 * (between_units + stored.self_coupling * neurons);
    let signs = |group: Range<usize>| -> Vec<Vec<f64>> {
        group.map(|row| states.values(row, Units::PlusMinus)).collect()
    };
    // Only a matrix can have thresholds.
    match &stored.couplings {
        Weights::Matrix(couplings) => by_groups(states.len(), watch, |group| {
            let signs = signs(group);
            let fields = apply_to_each(couplings, &signs);
            let of_state = |(fields, state): (&Vec<f64>, &Vec<f64>)| {
                let thresholds = &stored.thresholds;
                energy(dot(fields, state)) + dot(thresholds, &state[..thresholds.len()])
            };
            fields.iter().zip(&signs).map(of_state).collect()
        }),
        Weights::Duals(duals) => {
            let diagonal = trace(duals, patterns);
            by_groups(states.len(), watch, |group| {
                let fields = apply_to_each(duals, &pattern_sums(patterns, states, group.clone()));
                let of_state = |(fields, state): (&Vec<f64>, Vec<f64>)| {
                    energy(dot(fields, &state) - diagonal) + NO_THRESHOLDS
                };
                fields.iter().zip(signs(group)).map(of_state).collect()
            })
        }
        Weights::Hebbian => by_groups(states.len(), watch, |group| {
            let of_state = |sums: &Vec<f64>| {
                energy(dot(sums, sums) / neurons - sums.len() as f64) + NO_THRESHOLDS
            };
            pattern_sums(patterns, states, group).iter().map(of_state).collect()
        }),
    }
}

/// Σ θᵢsᵢ without thresholds. Adding it turns an energy of −0 into 0.
const NO_THRESHOLDS: f64 = 0.0;

/// Σ wᵢᵢ = Σᵢ Σₖ dᵢᵏxᵢᵏ
fn trace(duals: &Matrix, patterns: &BitMatrix) -> f64 {
    let of_unit = |(unit, row)| combined(patterns, row, unit);
    let diagonal: Vec<f64> = duals.par_iter().enumerate().map(of_unit).collect();
    diagonal.iter().sum()
}

/// −Σ F(Mₖ), in the forms of [`Dense::energy`]. Mₖ = N − 2d takes only N + 1 values, one for each
/// Hamming distance d, so F comes from a table.
fn of_dense(
    model: &Dense,
    patterns: &BitMatrix,
    states: &States,
    watch: &Watch,
) -> Result<Vec<f64>> {
    if states.len() * patterns.rows() <= states.neurons() {
        let literal = |row| model.energy(patterns, &states.values(row, Units::PlusMinus));
        return by_groups(states.len(), watch, |group| group.map(literal).collect());
    }
    let neurons = states.neurons() as f64;
    let term = |distance: usize| match model.interaction {
        Interaction::Power(n) | Interaction::Rectified(n) => {
            let unit = unit_of_energy(states.neurons(), n);
            model.interaction.at(neurons - 2.0 * distance as f64, unit)
        }
        // Here the distance counts from that of the nearest pattern.
        Interaction::Exponential => libm::exp(-2.0 * distance as f64),
    };
    let table: Vec<f64> = (0..=states.neurons()).map(term).collect();
    let total = |distances: &[u32], origin: u32| -> f64 {
        distances.iter().map(|distance| table[(distance - origin) as usize]).sum()
    };
    let energy = |distances: &Vec<u32>| match model.interaction {
        Interaction::Power(_) | Interaction::Rectified(_) => -total(distances, 0),
        Interaction::Exponential => {
            let nearest = smallest(distances, u32::MAX);
            -(neurons - 2.0 * f64::from(nearest) + libm::log(total(distances, nearest)))
        }
    };
    by_groups(states.len(), watch, |group| {
        hamming_distances(states.bits(), group, patterns).iter().map(energy).collect()
    })
}

fn of_real(
    dynamics: &RealDynamics,
    patterns: &Matrix,
    states: &Matrix,
    watch: &Watch,
) -> Result<Option<Vec<f64>>> {
    if let RealDynamics::Ndram(stored) = dynamics {
        return by_groups(states.rows(), watch, |group| of_ndram(stored, states, group)).map(Some);
    }
    let update = dynamics.update();
    let rows: Vec<&[f64]> = states.iter().collect();
    // Even with no states, the model must say whether it has an energy.
    let Some(mut energies) = update.energies(patterns, &[]) else { return Ok(None) };
    for band in rows.chunks(BAND) {
        watch.check()?;
        energies.extend(update.energies(patterns, band).into_iter().flatten());
    }
    Ok(Some(energies))
}

/// E = ½ [Σ yᵢ²(1 + δ − 1.5·δ·yᵢ²) − f(y)ᵀ W f(y)] with y = Wx.
fn of_ndram(stored: &ndram::Stored, states: &Matrix, group: Range<usize>) -> Vec<f64> {
    let delta = stored.delta;
    let states: Vec<Vec<f64>> = group.map(|row| states.row(row).to_vec()).collect();
    let fields = apply_to_each(&stored.weights, &states);
    let image = |fields: &Vec<f64>| fields.iter().map(|&field| transmit(delta, field)).collect();
    let images: Vec<Vec<f64>> = fields.iter().map(image).collect();
    let fields_of_images = apply_to_each(&stored.weights, &images);
    let energy = |row: usize| {
        let integral = stored.integral(&fields[row]);
        0.5 * (integral - vectorised!(|_| dot(&images[row], &fields_of_images[row])))
    };
    (0..states.len()).map(energy).collect()
}
