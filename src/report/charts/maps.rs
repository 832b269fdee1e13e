//! The overlap over two swept keys.

use super::axes::{axis_label, numeric_axes, place, uses_load};
use super::pages::numbered;
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::summary::{Summary, grouped};
use crate::report::axis::extent;
use crate::report::plot::{BLACK, Field, Plot, Series, Style};
use crate::report::predictions;

/// Theory's retrieval line over the swept range, if the axes are the patterns and the temperature.
pub fn retrieval_line(grid: &Grid, coordinates: &Coordinates, axes: [&str; 2]) -> Option<Series> {
    let is_turned = axes == [Grid::TEMPERATURE, Grid::PATTERNS];
    if (!is_turned && axes != [Grid::PATTERNS, Grid::TEMPERATURE])
        || (grid.sweeps_neurons && !uses_load(grid))
    {
        return None;
    }
    let per_load = if uses_load(grid) { 1.0 } else { coordinates.neurons as f64 };
    let [across, up] = axes.map(|axis| {
        extent(grid.points.iter().filter_map(|coordinates| place(grid, coordinates, axis)))
    });
    let mut points = Vec::new();
    for [load, temperature] in predictions::retrieval_line() {
        let [x, y] =
            if is_turned { [temperature, load * per_load] } else { [load * per_load, temperature] };
        if (across[0]..=across[1]).contains(&x)
            && (grid.search.is_some() || (up[0]..=up[1]).contains(&y))
        {
            points.push([x, y]);
        }
    }
    (!points.is_empty()).then(|| {
        Series::exact(
            "Replica theory: where retrieval ends for N → ∞",
            BLACK,
            Style::Dashed,
            points,
        )
    })
}

pub fn heat_maps(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    let (&[across, up, ..], None) = (&numeric_axes(grid)[..], &grid.search) else {
        return Vec::new();
    };
    // A phase diagram has the temperature upwards.
    let (across, up) = if [across, up] == [Grid::TEMPERATURE, Grid::PATTERNS] {
        (up, across)
    } else {
        (across, up)
    };
    let has_averages = summary.points.iter().any(|point| point.averages.is_some());
    let mut cells = Vec::new();
    for (coordinates, point) in grid.points.iter().zip(&summary.points) {
        if let [Some(x), Some(y)] = [across, up].map(|axis| place(grid, coordinates, axis)) {
            cells.push((
                coordinates,
                [x, y],
                point.total.time_averages()[0].unwrap_or(point.total.mean_overlap()),
            ));
        }
    }
    let mut maps = Vec::new();
    for cells in grouped(cells, |(coordinates, ..)| grid.identity(coordinates, &[across, up])) {
        let xs = distinct(cells.iter().map(|(_, [x, _], _)| *x));
        let ys = distinct(cells.iter().map(|(_, [_, y], _)| *y));
        if xs.len() < 2 || ys.len() < 2 {
            continue;
        }
        let mut values = vec![f64::NAN; xs.len() * ys.len()];
        for (_, [x, y], overlap) in &cells {
            let (column, row) =
                (xs.partition_point(|own| own < x), ys.partition_point(|own| own < y));
            values[row * xs.len() + column] = *overlap;
        }
        let title = format!("Mean overlap: {}", grid.describe(cells[0].0, &[across, up]));
        let label = if has_averages { "Overlap, averaged over time" } else { "Mean final overlap" };
        let field = Field { label: label.into(), xs, ys, values, as_contours: false };
        let frame = Plot::new("map", &title, &axis_label(grid, across), &axis_label(grid, up));
        let line = cells[0]
            .0
            .theory_temperature
            .and_then(|_| retrieval_line(grid, cells[0].0, [across, up]));
        // Vermilion shows on every colour of the map.
        let series = Vec::from_iter(
            line.map(|line| field.in_cells(Series { colour: 1, style: Style::Bold, ..line })),
        );
        maps.push(Plot { field: Some(field), series, ..frame });
    }
    numbered(maps.into_iter())
}

/// The different values, lowest first.
fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
