//! The swept keys as axes of a plot.

use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::summary::grouped;

/// The axes that have several values, all of them numbers.
pub fn numeric_axes(grid: &Grid) -> Vec<&str> {
    let mut axes = Vec::new();
    for axis in grid.axes() {
        let values = grid.points.iter().filter_map(|coordinates| grid.value(coordinates, axis));
        let numbers: Option<Vec<f64>> = values.map(|value| value.number()).collect();
        if numbers.is_some_and(|numbers| numbers.array_windows().any(|[a, b]| a != b)) {
            let places = grouped(&grid.points, |coordinates| {
                format!("{:?}", place(grid, coordinates, axis))
            });
            axes.push((axis, places.len()));
        }
    }
    // A searched axis, or else the one with the most values, makes the best curve.
    axes.sort_by_key(|&(axis, places)| {
        (!grid.has_edge(axis), axis == Grid::NEURONS, std::cmp::Reverse(places))
    });
    axes.into_iter().map(|(axis, _)| axis).collect()
}

pub fn uses_load(grid: &Grid) -> bool {
    grid.points[0].nominal_load.is_some()
}

pub fn place(grid: &Grid, coordinates: &Coordinates, axis: &str) -> Option<f64> {
    coordinates
        .nominal_load
        .filter(|_| axis == Grid::PATTERNS)
        .or_else(|| grid.number(coordinates, axis))
}

pub fn axis_label(grid: &Grid, axis: &str) -> String {
    match axis {
        Grid::PATTERNS if uses_load(grid) => "Load P/N".into(),
        Grid::PATTERNS => "Stored patterns P".into(),
        Grid::NEURONS => "Neurons N".into(),
        "cue.flip" => "Share of units flipped in the cue".into(),
        "cue.erase" => "Share of units erased in the cue".into(),
        "cue.overlap" => "Overlap of the cue".into(),
        "cue.gaussian" => "Deviation of the cue's noise".into(),
        "model.temperature" => "Temperature T".into(),
        other => other.into(),
    }
}

pub fn x_label(grid: &Grid, axis: Option<&str>) -> String {
    axis.map_or("Entry of the legend".into(), |axis| axis_label(grid, axis))
}

pub fn subject(grid: &Grid) -> String {
    let size = if grid.sweeps_neurons {
        String::new()
    } else {
        format!(" at N = {}", grid.points[0].neurons)
    };
    format!("{size}, with 95% intervals")
}
