//! Heat maps of the overlap over two swept keys.

use super::axes::{numeric_axes, position};
use super::pages::numbered;
use super::retrieval_line::{Plane, retrieval_line};
use super::words::{axis_label, values_in_words};
use crate::analysis::curves::grouped;
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::summary::Summary;
use crate::report::plot::{Field, Plot, Series, Style};

/// The one of the series' colours that shows on every colour of a map.
const VERMILION: usize = 1;

struct MapCell<'a> {
    coordinates: &'a Coordinates,
    x: f64,
    y: f64,
    overlap: f64,
}

/// One map over the two main axes for each model, and each value of any further axes.
pub fn heat_maps(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    // A search visits other places on each curve, so its points fill no grid.
    if grid.search.is_some() {
        return Vec::new();
    }
    let [across, up, ..] = numeric_axes(grid)[..] else { return Vec::new() };
    let mut plane = Plane { across, up };
    if plane.turned() == Plane::PHASE_DIAGRAM {
        plane = plane.turned();
    }
    let has_averages = summary.points.iter().any(|point| point.averages.is_some());
    let label = if has_averages { "Overlap, averaged over time" } else { "Mean final overlap" };

    let map_of = |cell: &MapCell| grid.identity(cell.coordinates, &[across, up]);
    let mut maps = Vec::new();
    for cells in grouped(cells(summary, plane), map_of) {
        if let Some(field) = field(&cells, label) {
            maps.push(heat_map(grid, cells[0].coordinates, plane, field));
        }
    }
    numbered(maps)
}

/// A cell for each point whose model has both keys.
fn cells<'a>(summary: &'a Summary, plane: Plane) -> Vec<MapCell<'a>> {
    let grid = &summary.grid;
    let mut cells = Vec::new();
    for (coordinates, point) in grid.points.iter().zip(&summary.points) {
        let Some(x) = position(grid, coordinates, plane.across) else { continue };
        let Some(y) = position(grid, coordinates, plane.up) else { continue };
        let overlap = point.total.mean_overlap_over_time().unwrap_or(point.total.mean_overlap());
        cells.push(MapCell { coordinates, x, y, overlap });
    }
    cells
}

/// The cells in rows and columns, unless they lie on one line.
fn field(cells: &[MapCell], label: &str) -> Option<Field> {
    let xs = distinct(cells.iter().map(|cell| cell.x));
    let ys = distinct(cells.iter().map(|cell| cell.y));
    if xs.len() < 2 || ys.len() < 2 {
        return None;
    }
    let mut values = vec![f64::NAN; xs.len() * ys.len()];
    for cell in cells {
        let column = xs.partition_point(|&x| x < cell.x);
        let row = ys.partition_point(|&y| y < cell.y);
        values[row * xs.len() + column] = cell.overlap;
    }
    Some(Field { label: label.into(), xs, ys, values, as_contours: false })
}

/// `coordinates` are those of any of the map's cells.
fn heat_map(grid: &Grid, coordinates: &Coordinates, plane: Plane, field: Field) -> Plot {
    let mut title = format!("Mean overlap for {}", coordinates.model);
    for value in values_in_words(grid, coordinates, &[plane.across, plane.up]) {
        title += &format!(", {value}");
    }
    if !grid.sweeps_neurons {
        title += &format!(" at N = {}", coordinates.neurons);
    }
    let mut plot =
        Plot::new("map", &title, &axis_label(grid, plane.across), &axis_label(grid, plane.up));
    if coordinates.theory().is_ok()
        && let Some(line) = retrieval_line(grid, coordinates.neurons, plane, None)
    {
        plot.series.push(Series { colour: VERMILION, style: Style::Bold, ..line });
    }
    plot.field = Some(field);
    plot
}

/// The different values, lowest first.
fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
