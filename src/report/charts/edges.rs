//! Capacities, basins and retrieval temperatures against another swept key.
//!
//! Each of them is an *edge*: the value along one axis at which recall ends.

use super::axes::numeric_axes;
use super::pages::{Measurement, curves_along, paged};
use super::retrieval_line::{Plane, retrieval_line};
use super::side_by_side::side_by_side;
use super::words::{axis_label, end_of_title, name, uses_load};
use crate::analysis::curves::Edge;
use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use crate::report::axis::Span;
use crate::report::plot::Plot;
use crate::report::series::Curve;

/// Capacities that differ by more than this factor are drawn on a logarithmic axis.
const WIDEST_LINEAR_RATIO: f64 = 30.0;

pub fn capacity_plots(summary: &Summary) -> Vec<Plot> {
    let frame = Plot::new("capacity", "Capacity", "", "");
    edge_plots(&summary.grid, &summary.capacities, Grid::PATTERNS, frame)
}

pub fn basin_plots(summary: &Summary) -> Vec<Plot> {
    let Some(cue) = summary.grid.swept_cue() else { return Vec::new() };
    let frame = Plot::new("basin", "Edge of the basin", "", "");
    edge_plots(&summary.grid, &summary.basins, cue, frame)
}

pub fn temperature_plots(summary: &Summary) -> Vec<Plot> {
    let frame = Plot::new("temperature", "Retrieval temperature", "", "");
    edge_plots(&summary.grid, &summary.temperatures, Grid::TEMPERATURE, frame)
}

/// Draws edges that were found along `edge_axis` against another axis, or else side by side.
fn edge_plots(grid: &Grid, edges: &[Edge], edge_axis: &str, mut frame: Plot) -> Vec<Plot> {
    let is_capacity = edge_axis == Grid::PATTERNS;
    // The capacity against N has the plots of scaling and growth.
    let can_be_x = |axis: &&str| *axis != edge_axis && !(is_capacity && *axis == Grid::NEURONS);
    let x_axis = numeric_axes(grid).into_iter().find(can_be_x);
    let found = edges.iter().filter(|edge| edge.estimate.value.is_some()).count();
    if found < 2 || (x_axis.is_none() && grid.sweeps_neurons) {
        return Vec::new();
    }
    frame.title += &end_of_title(grid);
    frame.y_label = match edge_axis {
        Grid::PATTERNS if uses_load(grid) => "Capacity P/N".into(),
        Grid::PATTERNS => "Capacity P".into(),
        Grid::TEMPERATURE => "Retrieval temperature T".into(),
        cue => format!("Edge of the basin ({})", name(grid, cue)),
    };

    let mut measurements = Vec::new();
    for edge in edges {
        let coordinates = &edge.coordinates;
        let as_load = is_capacity && uses_load(grid);
        let scale = if as_load { 1.0 / coordinates.neurons as f64 } else { 1.0 };
        measurements.push(Measurement { coordinates, estimate: edge.estimate.scaled(scale) });
    }
    let span = Span::of(measurements.iter().filter_map(|measured| measured.estimate.value));
    frame.has_logarithmic_y = is_capacity && span.to > WIDEST_LINEAR_RATIO * span.from;
    let Some(x_axis) = x_axis else {
        return side_by_side(grid, &frame, measurements, &[edge_axis]);
    };
    frame.x_label = axis_label(grid, x_axis);
    let theory = |page: &[Curve]| {
        if page.iter().all(|curve| curve.coordinates.theory().is_err()) {
            return Vec::new();
        }
        let plane = Plane { across: x_axis, up: edge_axis };
        retrieval_line(grid, page[0].coordinates.neurons, plane, Some(grid.success))
            .into_iter()
            .collect()
    };
    paged(grid, &frame, &curves_along(grid, measurements, Some(x_axis), &[edge_axis]), theory)
}
