//! Plots without a swept number, whose values stand side by side under their names.

use super::pages::{Measurement, curves_along, paged};
use super::words::{axis_label, only_model};
use crate::analysis::grid::Grid;
use crate::report::plot::Plot;
use crate::report::series::Curve;

/// A longer name finds no room under the axis.
const LONGEST_NAME: usize = 22;

/// One mark for each measurement. The `ignored` axes do not tell them apart.
pub fn side_by_side(
    grid: &Grid,
    frame: &Plot,
    measurements: Vec<Measurement>,
    ignored: &[&str],
) -> Vec<Plot> {
    let mut curves = curves_along(grid, measurements, None, ignored);
    let axes: Vec<&str> = grid.axes().filter(|axis| !ignored.contains(axis)).collect();
    let mut frame = Plot { x_label: "Model".into(), ..frame.clone() };
    if let ([axis], Some(_)) = (&axes[..], only_model(grid)) {
        frame.x_label = axis_label(grid, axis);
        name_by_value(grid, &mut curves, axis);
    }
    let mut plots = paged(grid, &frame, &curves, |_| Vec::new());
    plots.iter_mut().for_each(place_under_names);
    plots
}

fn name_by_value(grid: &Grid, curves: &mut [Curve], axis: &str) {
    for curve in curves {
        if let Some(value) = grid.value(curve.coordinates, axis) {
            curve.series.label = value.to_string();
        }
    }
}

/// Moves the names from the legend to the axis. If they are too long, numbers link the two.
fn place_under_names(plot: &mut Plot) {
    let names_fit = plot.series.iter().all(|series| series.label.chars().count() <= LONGEST_NAME);
    for (number, series) in (1u32..).zip(&mut plot.series) {
        for (x, _) in &mut series.points {
            *x = number.into();
        }
        if names_fit {
            series.colour = 0;
            plot.x_names.push(std::mem::take(&mut series.label));
        } else {
            plot.x_names.push(number.to_string());
            series.label = format!("{number}: {}", series.label);
        }
    }
}
