//! What was measured at each point, along the main axis.

use super::axes::{axis_label, numeric_axes, subject, uses_load, x_label};
use super::pages::{paged, series_along};
use crate::analysis::grid::{Coordinates, Criterion};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;
use crate::analysis::theory::Retrieval;
use crate::keys::Value;
use crate::report::plot::Plot;
use crate::report::predictions;

/// `predicted` picks what theory has to say, if it is to be drawn.
fn point_plots(
    summary: &Summary,
    frame: Plot,
    value: fn(&PointStatistics) -> Option<Estimate>,
    predicted: Option<fn(Retrieval) -> f64>,
) -> Vec<Plot> {
    let grid = &summary.grid;
    let axis = numeric_axes(grid).first().copied();
    let items = grid
        .points
        .iter()
        .zip(&summary.points)
        .filter_map(|(coordinates, point)| Some((coordinates, value(point)?)))
        .collect();
    let frame =
        Plot { title: frame.title.clone() + &subject(grid), x_label: x_label(grid, axis), ..frame };
    paged(grid, frame, &series_along(grid, items, axis, &[]), |page| match axis.zip(predicted) {
        Some((axis, predicted)) => predictions::for_series(page, axis, uses_load(grid), predicted),
        None => Vec::new(),
    })
}

/// The mean overlap along the main axis.
pub fn overlap_curves(summary: &Summary, with_theory: bool) -> Vec<Plot> {
    let grid = &summary.grid;
    let level = (grid.criterion == Criterion::Overlap)
        .then(|| (grid.success, format!("Success: overlap {}", grid.success)));
    let frame = Plot { level, ..Plot::new("curve", "Mean overlap", "", "Mean final overlap") };
    point_plots(
        summary,
        frame,
        |point| Some(point.overlap),
        with_theory.then_some(|state| state.overlap),
    )
}

/// The time-averaged overlap and q, where there is a burn-in.
pub fn average_curves(summary: &Summary) -> Vec<Plot> {
    let overlap =
        Plot::new("average-overlap", "Time-averaged overlap", "", "Overlap m, averaged over time");
    let q = Plot::new("average-q", "Edwards–Anderson order parameter", "", "q");
    [
        point_plots(
            summary,
            overlap,
            |point| Some(point.averages?[0]),
            Some(|state| state.overlap),
        ),
        point_plots(summary, q, |point| Some(point.averages?[1]), Some(|state| state.q)),
    ]
    .concat()
}

pub fn recall_curves(summary: &Summary) -> Vec<Plot> {
    let level =
        (summary.grid.criterion == Criterion::Recalled).then(|| (0.5, "Half of the trials".into()));
    let y_label = format!("Share of trials with overlap ≥ {}", summary.grid.success);
    point_plots(
        summary,
        Plot { level, ..Plot::new("recalled", "Trials recalled", "", &y_label) },
        |point| Some(point.recalled),
        None,
    )
}

/// The share of cues that end in a spurious state, at the points whose cues are random.
pub fn spurious_curves(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    let is_random = |coordinates: &Coordinates| {
        grid.number(coordinates, "cue.flip") == Some(0.5)
            || grid.value(coordinates, "cue.random") == Some(Value::Flag(true))
    };
    let mut items = Vec::new();
    for (coordinates, point) in
        grid.points.iter().zip(&summary.points).filter(|(coordinates, _)| is_random(coordinates))
    {
        items.push((coordinates, point.spurious));
    }
    let Some(axis) = numeric_axes(grid).into_iter().find(|axis| !axis.starts_with("cue.")) else {
        return Vec::new();
    };
    let frame = Plot::new(
        "spurious",
        "Random cues that end in a spurious state, with 95% intervals",
        &axis_label(grid, axis),
        "Share of trials",
    );
    paged(grid, frame, &series_along(grid, items, Some(axis), &["cue.flip", "cue.random"]), |_| {
        Vec::new()
    })
}
