//! Capacities, basins and retrieval temperatures against another swept key.
//!
//! Each of them is an *edge*: the value along one axis at which recall ends.

use super::axes::{axis_label, end_of_title, numeric_axes, uses_load};
use super::pages::{Curve, Measurement, curves_along, paged};
use super::retrieval_line::{Plane, retrieval_line};
use crate::analysis::curves::Edge;
use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use crate::report::plot::Plot;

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

/// Draws edges that were found along `edge_axis` against another axis, if there is one.
fn edge_plots(grid: &Grid, edges: &[Edge], edge_axis: &str, mut frame: Plot) -> Vec<Plot> {
    let is_capacity = edge_axis == Grid::PATTERNS;
    // The capacity against N has the scaling plots.
    let can_be_x = |axis: &&str| *axis != edge_axis && !(is_capacity && *axis == Grid::NEURONS);
    let Some(x_axis) = numeric_axes(grid).into_iter().find(can_be_x) else { return Vec::new() };
    if edges.iter().filter(|edge| edge.estimate.value.is_some()).count() < 2 {
        return Vec::new();
    }
    frame.title += &end_of_title(grid);
    frame.x_label = axis_label(grid, x_axis);
    frame.y_label = axis_label(grid, edge_axis);

    let mut measurements = Vec::new();
    for edge in edges {
        let coordinates = &edge.coordinates;
        let as_load = is_capacity && uses_load(grid);
        let scale = if as_load { 1.0 / coordinates.neurons as f64 } else { 1.0 };
        measurements.push(Measurement { coordinates, estimate: edge.estimate.scaled(scale) });
    }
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
