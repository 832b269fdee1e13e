//! What was measured at each point, along the main axis.

use super::axes::numeric_axes;
use super::edge_marks::mark_edges;
use super::pages::{Measurement, curves_along, paged};
use super::side_by_side::side_by_side;
use super::words::{axis_label, capitalised, end_of_title, spelled_out, uses_load};
use crate::analysis::grid::{Coordinates, Criterion, Grid};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;
use crate::analysis::theory::Retrieval;
use crate::report::plot::{Level, Plot};
use crate::report::predictions;
use crate::report::series::Curve;
use crate::stimulus::cues;

/// Whether mean-field theory is drawn beside the curves that it describes.
#[derive(Clone, Copy)]
pub enum Theory {
    Drawn,
    LeftOut,
}

/// What a plot shows on its y axis.
struct Quantity<'a> {
    /// Its value at a point, if it was measured there.
    measured: &'a dyn Fn(&PointStatistics) -> Option<Estimate>,
    /// Its value in theory's retrieval state, if that is to be drawn.
    predicted: Option<fn(Retrieval) -> f64>,
}

pub fn mean_overlap_curves(summary: &Summary, theory: Theory) -> Vec<Plot> {
    let grid = &summary.grid;
    let mut frame = Plot::new("curve", "Mean overlap", "", "Mean final overlap");
    if grid.criterion == Criterion::Overlap {
        frame.level =
            Some(Level { y: grid.success, label: format!("Success: overlap {}", grid.success) });
    }
    let quantity = Quantity {
        measured: &|point| Some(point.band),
        predicted: match theory {
            Theory::Drawn => Some(|state| state.overlap),
            Theory::LeftOut => None,
        },
    };
    mark_edges(summary, main_axis(grid), along_main_axis(summary, frame, quantity))
}

/// The time-averaged overlap and q, where there is a burn-in.
pub fn time_average_curves(summary: &Summary) -> Vec<Plot> {
    let mut plots = along_main_axis(
        summary,
        Plot::new("average-overlap", "Time-averaged overlap", "", "Overlap m, averaged over time"),
        Quantity {
            measured: &|point| Some(point.averages?.overlap),
            predicted: Some(|state| state.overlap),
        },
    );
    plots.extend(along_main_axis(
        summary,
        Plot::new("average-q", "Edwards–Anderson order parameter", "", "Order parameter q"),
        Quantity { measured: &|point| Some(point.averages?.q), predicted: Some(|state| state.q) },
    ));
    plots
}

/// The mean of each of the user's own measures.
pub fn measure_curves(summary: &Summary) -> Vec<Plot> {
    let mut plots = Vec::new();
    for (number, measure) in (1..).zip(&summary.grid.measures) {
        // Any other name is the user's own choice of words, and may be unfit for a file's name.
        let is_identifier = measure.starts_with(|first: char| first.is_ascii_lowercase())
            && measure.chars().all(|each| matches!(each, 'a'..='z' | '0'..='9' | '_'));
        let name =
            if is_identifier { format!("measure-{measure}") } else { format!("measure-{number}") };
        let label =
            if is_identifier { capitalised(&spelled_out(measure)) } else { measure.clone() };
        let quantity = Quantity {
            measured: &|point| Some(point.measures.get(measure)?.estimate),
            predicted: None,
        };
        plots.extend(along_main_axis(summary, Plot::new(&name, &label, "", &label), quantity));
    }
    plots
}

pub fn recall_curves(summary: &Summary) -> Vec<Plot> {
    let y_label = format!("Share of trials with overlap ≥ {}", summary.grid.success);
    let mut frame = Plot::new("recalled", "Trials recalled", "", &y_label);
    if summary.grid.criterion == Criterion::Recalled {
        frame.level = Some(Level { y: 0.5, label: "Half of the trials".into() });
    }
    let quantity = Quantity { measured: &|point| Some(point.recalled), predicted: None };
    mark_edges(summary, main_axis(&summary.grid), along_main_axis(summary, frame, quantity))
}

fn main_axis(grid: &Grid) -> Option<&str> {
    numeric_axes(grid).first().copied()
}

/// Completes the title of `frame`, labels its x axis, and draws the quantity in it.
fn along_main_axis(summary: &Summary, mut frame: Plot, quantity: Quantity) -> Vec<Plot> {
    let grid = &summary.grid;
    frame.title += &end_of_title(grid);
    let mut measurements = Vec::new();
    for (coordinates, point) in grid.points.iter().zip(&summary.points) {
        if let Some(estimate) = (quantity.measured)(point) {
            measurements.push(Measurement { coordinates, estimate });
        }
    }
    let Some(axis) = main_axis(grid) else { return side_by_side(grid, &frame, measurements, &[]) };
    frame.x_label = axis_label(grid, axis);
    let theory = |page: &[Curve]| {
        let Some(predicted) = quantity.predicted else { return Vec::new() };
        predictions::for_curves(page, axis, uses_load(grid), predicted)
    };
    paged(grid, &frame, &curves_along(grid, measurements, Some(axis), &[]), theory)
}

/// The share of cues that end in a spurious state, at the points whose cues are random.
pub fn spurious_curves(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    let Some(axis) = numeric_axes(grid).into_iter().find(|axis| !cues::is_cue_key(axis)) else {
        return Vec::new();
    };
    let cue_axes: Vec<&str> = grid.axes().filter(|axis| cues::is_cue_key(axis)).collect();
    let mut measurements = Vec::new();
    for (coordinates, point) in grid.points.iter().zip(&summary.points) {
        if cue_axes.iter().any(|cue| has_unrelated_cues(grid, coordinates, cue)) {
            measurements.push(Measurement { coordinates, estimate: point.spurious });
        }
    }
    let frame = Plot::new(
        "spurious",
        "Random cues that end in a spurious state, with 95% intervals",
        &axis_label(grid, axis),
        "Share of trials",
    );
    let curves = curves_along(grid, measurements, Some(axis), &cue_axes);
    paged(grid, &frame, &curves, |_| Vec::new())
}

fn has_unrelated_cues(grid: &Grid, coordinates: &Coordinates, cue: &str) -> bool {
    grid.value(coordinates, cue).is_some_and(|value| cues::gives_unrelated_cues(cue, &value))
}
