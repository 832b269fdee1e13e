//! A small plot in characters, for a terminal.

use super::axis::Span;
use super::plot::Plot;
use super::series::{Series, Style};
use super::table::rounded;
use crate::analysis::grid::Grid;

const COLUMNS: usize = 61;
const ROWS: usize = 9;
/// The mark of each curve. Further curves are left out.
const MARKS: [char; 7] = ['o', 'x', '+', '#', '*', '%', '@'];
/// The mark of a cell that several curves pass through.
const SEVERAL: char = '&';

struct MarkedPoint {
    x: f64,
    y: f64,
    mark: char,
}

/// The plot's curves in characters, or nothing if it has none. The legend says what each of the
/// grid's models is.
pub fn sketch(plot: &Plot, grid: &Grid) -> String {
    let curves: Vec<&Series> =
        plot.series.iter().filter(|series| series.style == Style::Curve).collect();
    if curves.is_empty() {
        return String::new();
    }
    let mut points = Vec::new();
    for (series, mark) in curves.iter().zip(MARKS) {
        for &(x, estimate) in &series.points {
            if let Some(y) = estimate.value {
                points.push(MarkedPoint { x, y, mark });
            }
        }
    }
    let xs = Span::of(points.iter().map(|point| point.x));
    let ys = Span::of(points.iter().map(|point| point.y));
    let cells = cells_with(&points, xs, ys);

    let mut text = format!("{}\n", plot.y_label);
    for (row, marks) in cells.iter().enumerate() {
        let y = ys.to - ys.length() * row as f64 / (ROWS - 1) as f64;
        let label = if row % 4 == 0 { format!("{y:.3}") } else { String::new() };
        text += format!("{label:>7} |{}", String::from_iter(marks)).trim_end();
        text.push('\n');
    }
    text += &format!("{:>9}{}\n", "+", "-".repeat(COLUMNS));
    let first = rounded(xs.from, 4);
    let last = rounded(xs.to, 4);
    text += &format!("{:9}{first:<10}{:^41}{last:>10}\n", "", plot.x_label);

    for (series, mark) in curves.iter().zip(MARKS) {
        text += &format!("{mark:>10} {}", series.label);
        if let Some(model) = grid.models.iter().find(|model| model.name == series.label) {
            text += &format!(": {}", model.words);
        }
        text.push('\n');
    }
    if cells.as_flattened().contains(&SEVERAL) {
        text += &format!("{SEVERAL:>10} several\n");
    }
    text
}

/// The rows of characters, from the top.
fn cells_with(points: &[MarkedPoint], xs: Span, ys: Span) -> [[char; COLUMNS]; ROWS] {
    let mut cells = [[' '; COLUMNS]; ROWS];
    for point in points {
        let column = (xs.share_at(point.x) * (COLUMNS - 1) as f64).round() as usize;
        let height = (ys.share_at(point.y) * (ROWS - 1) as f64).round() as usize;
        let cell = &mut cells[ROWS - 1 - height][column];
        *cell = if *cell == ' ' || *cell == point.mark { point.mark } else { SEVERAL };
    }
    cells
}
