//! Builds the cases of the suite that a model's keys and a size cannot describe.

use super::case::{Case, Size, size};
use super::drawn;
use crate::error::Result;
use crate::learning::given::GivenWeights;
use crate::model::Model;
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::model::threshold::Threshold;
use crate::random::hash;
use crate::scenario::{Plan, Settings};
use crate::state::{Matrix, States, Units, bits};
use crate::stimulus::cues::Cue;
use std::sync::Arc;

/// A Hopfield network of seeded whole-number weights up to `largest`, which are not symmetric.
pub fn listed(neurons: usize, largest: u32, schedule: Schedule, max_steps: u32) -> Result<Case> {
    // A few large weights a row set the width, and keep the sums of a large network in range.
    let weight = |i: usize, j: usize| {
        let reach = if (i + j).is_multiple_of(97) { largest } else { largest.min(100) };
        f64::from(hash(i as u32, j as u32) % (2 * reach + 1)) - f64::from(reach)
    };
    let rule = Arc::new(GivenWeights {
        weights: Arc::new(Matrix::from_fn(neurons, neurons, weight)),
        self_coupling: Some(0.0),
    });
    let equations = Arc::new(Hopfield::plain(rule, schedule));
    Ok(Case {
        model: Model { equations, max_steps },
        ..Case::new("kind = 'hopfield'", neurons, 1, 2)?
    })
}

pub fn scattered_blocks(neurons: usize) -> Result<Schedule> {
    Ok(Schedule::Listed(Arc::new(drawn::scattered_blocks(neurons, 1)?)))
}

/// The case of a scenario, whose keys have semicolons between them.
pub fn scenario(keys: &str) -> Result<Case> {
    let settings = Settings::from_toml(&keys.replace(';', "\n"), "check", keys)?;
    Case::of_plan(&Plan::new(&settings)?)
}

/// With one pattern, all units that are silent in it and in the cue have the same field. That is made the
/// threshold, so the last bit of each weight decides which of them turn on.
pub fn at_the_threshold(keys: &str, size: Size) -> Result<Case> {
    let model = format!("kind = 'sparse', max_steps = 1{keys}");
    let with_threshold = |level: f64| Case::sized(&format!("{model}, threshold = {level:e}"), size);
    let case = with_threshold(0.0)?;
    let network = case.network()?;
    let pattern = case.patterns.values(0, Units::ZeroOne);
    let cue = case.spread_batch().cues.values(0, Units::ZeroOne);
    let silent = (0..size.neurons).find(|&unit| pattern[unit] + cue[unit] == 0.0);
    let (Some(stored), Some(unit)) = (network.sparse(), silent) else { return Ok(case) };
    let weights = stored.weights(&network.patterns);
    let field: f64 = stored.inputs(weights.row(unit), &cue, &vec![1.0; size.neurons]).iter().sum();
    with_threshold(field)
}

/// The projection rule in factors, where each pattern has a twin that differs from it in one unit. Such a
/// unit has a field of zero.
pub fn with_twin_patterns(schedule: Schedule) -> Result<Case> {
    let case = Case::factored(schedule, 0.0, size(100, 9, 6))?;
    let mut values = case.patterns.to_matrix(Units::PlusMinus);
    for k in 0..values.rows() {
        let mut twin = values.row(k).to_vec();
        twin[11 * k] *= -1.0;
        values.push(&twin);
    }
    let patterns = Arc::new(States::from_values(values, Units::PlusMinus));
    Ok(Case { patterns, ..case })
}

/// Makes `unit` and the next one active in all patterns, so that their Hebbian sum is P.
pub fn with_twin_units(case: Case, unit: usize) -> Case {
    let mut patterns = case.patterns.bits().clone();
    for pattern in patterns.iter_mut() {
        bits::set(pattern, unit);
        bits::set(pattern, unit + 1);
    }
    Case { patterns: Arc::new(States::Binary(patterns)), ..case }
}

/// Ten rings of seventy units, in which each unit copies the one before it. So cycles are long.
pub fn rings(schedule: Schedule) -> Result<Case> {
    const RING: usize = 70;
    const NEURONS: usize = 10 * RING;
    let weight = |i: usize, j: usize| f64::from(i == j / RING * RING + (j + 1) % RING);
    let equations = Arc::new(Threshold {
        rule: None,
        weights: Some(Arc::new(Matrix::from_fn(NEURONS, NEURONS, weight))),
        thresholds: Some(vec![0.5; NEURONS]),
        self_coupling: 0.0,
        schedule,
    });
    Ok(Case {
        model: Model { equations, max_steps: 100 },
        cue: Cue::flip(0.3),
        ..Case::new("kind = 'threshold'", NEURONS, 1, 1)?
    })
}
