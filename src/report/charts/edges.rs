//! Capacities, basins and retrieval temperatures against another key, and their limit for large N.

use super::axes::{axis_label, numeric_axes, subject, uses_load, x_label};
use super::maps::retrieval_line;
use super::pages::{numbered, paged, series_along};
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::summary::{Edge, Summary};
use crate::analysis::theory;
use crate::report::plot::{MOST_SERIES, Plot, Series, Style};

/// Capacities or basins against another swept key, if there is one.
pub fn edge_plots(grid: &Grid, edges: &[Edge], along: &str, frame: Plot) -> Vec<Plot> {
    let is_other =
        |axis: &&str| *axis != along && (along != Grid::PATTERNS || *axis != Grid::NEURONS);
    let axis = numeric_axes(grid).into_iter().find(is_other);
    if axis.is_none() || edges.iter().filter(|edge| edge.estimate.value.is_some()).count() < 2 {
        return Vec::new();
    }
    let unit = |coordinates: &Coordinates| {
        if along == Grid::PATTERNS && uses_load(grid) {
            1.0 / coordinates.neurons as f64
        } else {
            1.0
        }
    };
    let items = edges
        .iter()
        .map(|edge| (&edge.coordinates, edge.estimate.scaled(unit(&edge.coordinates))))
        .collect();
    let frame = Plot {
        title: frame.title.clone() + &subject(grid),
        x_label: x_label(grid, axis),
        y_label: axis_label(grid, along),
        ..frame
    };
    let has_theory = |page: &[(&Coordinates, Series)]| {
        page.iter().any(|(coordinates, _)| coordinates.theory_temperature.is_some())
    };
    paged(grid, frame, &series_along(grid, items, axis, &[along]), |page| {
        let line = axis
            .and_then(|axis| retrieval_line(grid, page[0].0, [axis, along]))
            .filter(|_| has_theory(page));
        Vec::from_iter(line)
    })
}

pub fn scaling_plots(summary: &Summary) -> Vec<Plot> {
    let fitted: Vec<_> =
        summary.limits.iter().filter_map(|limit| Some((limit, limit.fit?))).collect();
    let has_theory =
        fitted.iter().any(|(limit, _)| limit.coordinates.theory_temperature == Some(0.0));
    let level = has_theory.then(|| {
        (theory::replica_capacity(), format!("Replica theory: {:.4}", theory::replica_capacity()))
    });
    let frame = Plot {
        level,
        ..Plot::new(
            "scaling",
            "Capacity extrapolated to N → ∞, with 95% intervals",
            "1/√N",
            "Capacity P/N",
        )
    };
    let mut plots = Vec::new();
    for page in fitted.chunks(MOST_SERIES) {
        let mut plot = frame.clone();
        for (colour, (limit, fit)) in page.iter().enumerate() {
            let mut points = vec![(0.0, fit.limit)];
            for (neurons, load) in &limit.sizes {
                points.push(((*neurons as f64).sqrt().recip(), *load));
            }
            let (start, reach) = (
                fit.limit.value.unwrap_or(0.0),
                points.iter().map(|(x, _)| *x).fold(0.0, f64::max),
            );
            let line = [[0.0, start], [reach, start + fit.slope * reach]];
            let label = summary.grid.describe(&limit.coordinates, &[Grid::PATTERNS, Grid::NEURONS])
                + " (the mark at 0 is the fitted limit)";
            plot.series.push(Series::exact("", colour, Style::Dashed, line));
            plot.series.push(Series { label, colour, style: Style::Marks, points });
        }
        plots.push(plot);
    }
    numbered(plots.into_iter())
}
