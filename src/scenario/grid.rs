//! Fills in the [`Grid`], which is what the results record about a sweep and about each point.

use super::point::Point;
use super::settings::Settings;
use super::{catalogue, premises, search};
use crate::analysis::grid::{Coordinates, Criterion, Grid};
use crate::error::Result;
use crate::function::Role;
use crate::keys::{Entry, ParameterKey, Parameters, Value};
use crate::stimulus::patterns::{Count, Drawing};
use crate::stimulus::targets::Targets;

/// Those of the swept keys that take real numbers.
pub fn real_columns(columns: &[String]) -> Vec<String> {
    let is_real =
        |key: &&String| catalogue::takes_numbers(key) && !catalogue::takes_whole_numbers(key);
    columns.iter().filter(is_real).cloned().collect()
}

/// `common` holds the keys outside the models.
pub fn without_points(settings: &Settings, common: &Parameters) -> Result<Grid> {
    let mut swept: Vec<&str> =
        settings.entries().filter(|entry| entry.is_swept()).map(|entry| &*entry.key).collect();
    swept.sort_by_key(|key| catalogue::place(key));
    swept.dedup();

    // Every point records its N and P, so the keys that give them need no column.
    let gives_neurons = |key: &&str| *key == "neurons";
    let gives_patterns = |key: &&str| ["patterns.count", "patterns.load"].contains(key);
    let columns = swept.iter().filter(|key| !gives_neurons(key) && !gives_patterns(key));
    let columns: Vec<String> = columns.map(|key| key.to_string()).collect();
    let is_real_parameter = |key: &&String| {
        let mut values =
            settings.entries().filter(|entry| entry.key == **key).flat_map(|entry| &entry.values);
        ParameterKey::of(key).is_some() && values.any(|value| matches!(value, Value::Real(_)))
    };
    let mut real_columns = real_columns(&columns);
    real_columns.extend(columns.iter().filter(is_real_parameter).cloned());
    Ok(Grid {
        networks: common.number("networks")? as u32,
        trials: common.number("trials")? as u64,
        success: common.number("success")?,
        criterion: common.choice("criterion", Criterion::NAMES)?,
        sweeps_neurons: swept.iter().any(gives_neurons),
        sweeps_patterns: swept.iter().any(gives_patterns),
        real_columns,
        columns,
        points: Vec::new(),
        search: search::read(common)?,
        has_fixed_patterns: common.entry("patterns.file").is_some(),
        models: Vec::new(),
        measures: settings
            .functions_of(Role::Measure)
            .map(|measure| measure.name.clone())
            .collect(),
        cautions: Default::default(),
    })
}

/// What the results record about a point.
pub fn coordinates_of(
    grid: &Grid,
    point: &Point,
    parameters: &Parameters,
    name: &str,
) -> Result<Coordinates> {
    let equations = &point.model.equations;
    // Theory describes only patterns of fair coin flips.
    let is_unbiased = point.patterns.drawing().is_some_and(Drawing::is_unbiased)
        && point.patterns.hidden.is_none();
    let theory_temperature = if is_unbiased { equations.theory_temperature() } else { None };
    // Thermal noise makes trials differ even where their cues are the same.
    let distinct_trials =
        if equations.is_thermal() { None } else { point.cue.distinct_cues(point.layer()) };
    // A searched key gets its value from `Grid::coordinates`, once the place is known. Until
    // then the saved grid holds the word "search" for it. The *nominal* load is the one that the user
    // asked for, before P was rounded. It must be a number, so a searched one is saved as 0.
    let nominal_load = parameters
        .entry("patterns.load")
        .map(|_| parameters.optional("patterns.load").unwrap_or(0.0));
    let value_of = |key: &String| match parameters.entry(key) {
        Some(entry) if entry.is_searched() => Some(Value::Text(Entry::SEARCH.into())),
        _ => parameters.value(key),
    };
    Ok(Coordinates {
        model: name.into(),
        neurons: point.patterns.neurons,
        patterns: point.patterns.count,
        nominal_load,
        values: grid.columns.iter().map(value_of).collect(),
        theory_temperature,
        premises: premises::of(parameters),
        targets: Targets::read(parameters)?.unwrap_or(default_targets(grid, point)),
        tested: Some(point.patterns.tested()).filter(|&count| count != Count::P),
        distinct_trials,
        range: search::range(parameters, point)?,
    })
}

/// A rule that learns one pattern after another may hold the late ones better, and a file's
/// patterns may be sorted, as examples are and a generator's may be. Trials are then spread over all
/// patterns. Otherwise the first will do.
fn default_targets(grid: &Grid, point: &Point) -> Targets {
    let are_sorted = grid.has_fixed_patterns
        || point.functions.generator.is_some()
        || point.patterns.tests_derived_patterns();
    let order_matters = point.model.equations.learns_in_turn() || are_sorted;
    if order_matters { Targets::Spread } else { Targets::First }
}
