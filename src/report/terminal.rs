//! A sweep's answers in words, and a small plot in characters.

use super::axis::extent;
use super::plot::{Plot, Style};
use super::table::rounded;
use crate::analysis::grid::{Criterion, Grid};
use crate::analysis::statistics::Estimate;
use crate::analysis::summary::Summary;
use crate::analysis::theory;

/// Such as `688 (95%: 681 to 695)`.
fn with_interval(estimate: Estimate, decimals: usize, unit: &str) -> String {
    let Some(value) = estimate.value else { return "outside the swept range".into() };
    let [low, high] = [estimate.low, estimate.high]
        .map(|end| end.map_or("?".into(), |end| format!("{end:.decimals$}")));
    format!("{value:.decimals$}{unit} (95%: {low} to {high})")
}

/// Each heading with its lines: the capacities, basins and limits, or else the overlaps.
pub fn headline(summary: &Summary) -> Vec<(String, Vec<String>)> {
    let grid = &summary.grid;
    let rule = match grid.criterion {
        Criterion::Overlap => format!("where the mean overlap falls through {}", grid.success),
        Criterion::Recalled => format!("where half of the trials reach overlap {}", grid.success),
    };
    let capacities = summary.capacities.iter().map(|edge| {
        let load = edge
            .estimate
            .value
            .map(|patterns| format!(", load {:.4}", patterns / edge.coordinates.neurons as f64));
        let decimals = usize::from(edge.estimate.value < Some(100.0));
        format!(
            "{}: {}{}",
            grid.describe(&edge.coordinates, &[Grid::PATTERNS]),
            with_interval(edge.estimate, decimals, " patterns"),
            load.unwrap_or_default()
        )
    });
    let cue = grid.swept_cue().unwrap_or_default();
    let basins = summary.basins.iter().map(|edge| {
        format!(
            "{}: {}",
            grid.describe(&edge.coordinates, &[cue]),
            with_interval(edge.estimate, 3, "")
        )
    });
    let limits = summary.limits.iter().map(|limit| {
        let theory = (limit.coordinates.theory_temperature == Some(0.0))
            .then(|| format!("; replica theory gives {:.4}", theory::replica_capacity()));
        let load = with_interval(limit.fit.map(|fit| fit.limit).unwrap_or_default(), 4, "");
        format!(
            "{}: {load}{}",
            grid.describe(&limit.coordinates, &[Grid::PATTERNS, Grid::NEURONS]),
            theory.unwrap_or_default()
        )
    });
    let mut sections: Vec<(String, Vec<String>)> = vec![
        (format!("Capacity, {rule}"), capacities.collect()),
        (format!("Edge of the basin in {cue}, {rule}"), basins.collect()),
        ("Capacity as a load, extrapolated to infinite N".into(), limits.collect()),
    ];
    sections.retain(|(_, lines)| !lines.is_empty());
    if sections.is_empty() {
        let lines = grid.points.iter().zip(&summary.points).map(|(coordinates, point)| {
            format!("{}: {}", grid.describe(coordinates, &[]), with_interval(point.overlap, 4, ""))
        });
        sections.push(("Mean overlap".into(), lines.collect()));
    }
    for (_, lines) in sections.iter_mut().filter(|(_, lines)| lines.len() > 24) {
        lines[23] = format!("... and {} more", lines.len() - 23);
        lines.truncate(24);
    }
    sections
}

/// The plot's curves on a grid of characters. Empty if it has none.
pub fn sketch(plot: &Plot) -> String {
    const COLUMNS: usize = 61;
    const ROWS: usize = 11;
    let curves: Vec<_> = plot
        .series
        .iter()
        .filter(|series| series.style == Style::Curve)
        .zip("ox+#*%@".chars())
        .collect();
    let points = || {
        curves.iter().flat_map(|(series, mark)| {
            series.points.iter().filter_map(|(x, y)| Some((*x, y.value?, *mark)))
        })
    };
    let (xs, ys) = (extent(points().map(|(x, ..)| x)), extent(points().map(|(_, y, _)| y)));
    let cell = |value: f64, [low, high]: [f64; 2], cells: usize| {
        ((value - low) / (high - low) * (cells - 1) as f64).round() as usize
    };
    let mut grid = [[' '; COLUMNS]; ROWS];
    for (x, y, mark) in points() {
        let place = &mut grid[ROWS - 1 - cell(y, ys, ROWS)][cell(x, xs, COLUMNS)];
        *place = if [' ', mark].contains(place) { mark } else { '&' };
    }
    let mut text = format!("{}\n", plot.y_label);
    for (row, marks) in grid.iter().enumerate() {
        let label = if row % 5 == 0 {
            format!("{:.3}", ys[1] - (ys[1] - ys[0]) * row as f64 / (ROWS - 1) as f64)
        } else {
            String::new()
        };
        text += format!("{label:>7} |{}", String::from_iter(marks)).trim_end();
        text.push('\n');
    }
    let [low, high] = xs.map(|x| rounded(x, 4));
    text += &format!(
        "{:>9}{}\n{:9}{low:<10}{:^41}{high:>10}\n",
        "+",
        "-".repeat(COLUMNS),
        "",
        plot.x_label
    );
    curves.iter().for_each(|(series, mark)| text += &format!("{mark:>10} {}\n", series.label));
    if grid.as_flattened().contains(&'&') {
        text += &format!("{:>10} several\n", '&');
    }
    if curves.is_empty() { String::new() } else { text }
}
