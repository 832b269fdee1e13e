//! A sweep's answers in words, and a small plot in characters.

use super::axis::extent;
use super::plot::{Plot, Style};
use super::table::rounded;
use crate::analysis::grid::{Coordinates, Criterion, Grid};
use crate::analysis::statistics::Estimate;
use crate::analysis::summary::{Limit, Summary};
use crate::analysis::theory;

/// Such as `688 (95%: 681 to 695)`. It takes more `decimals` until the ends differ.
fn with_interval(estimate: Estimate, mut decimals: usize, unit: &str) -> String {
    let Some(value) = estimate.value else { return "outside the range".into() };
    let ends = |decimals: usize| {
        [estimate.low, estimate.high]
            .map(|end| end.map_or("?".into(), |end| format!("{end:.decimals$}")))
    };
    while decimals < 9 && estimate.low < estimate.high && ends(decimals)[0] == ends(decimals)[1] {
        decimals += 1;
    }
    let [low, high] = ends(decimals);
    format!("{value:.decimals$}{unit} (95%: {low} to {high})")
}

/// The temperature at which mean-field theory's overlap falls through `success` at this point's load,
/// if it applies.
pub fn theory_temperature(coordinates: &Coordinates, success: f64) -> Option<f64> {
    let temperature = coordinates
        .theory_temperature
        .and_then(|_| theory::temperature_at_overlap(coordinates.load(), success))?;
    Some((temperature * 1e3).round() / 1e3)
}

fn limit_line(grid: &Grid, limit: &Limit) -> String {
    let name = grid.describe(&limit.coordinates, &[Grid::PATTERNS, Grid::NEURONS]);
    let growth = format!("P grows as N to the power {}", with_interval(limit.exponent, 2, ""));
    match (limit.fit, limit.coordinates.theory_temperature) {
        (Some(fit), Some(temperature)) => {
            format!(
                "{name}: {}; replica theory gives {:.4}",
                with_interval(fit.limit, 4, ""),
                theory::capacity(temperature)
            )
        }
        (Some(fit), None) => format!("{name}: {}", with_interval(fit.limit, 4, "")),
        (None, _) if limit.exponent.value.is_some() => {
            format!("{name}: none is shown, as {growth}")
        }
        (None, _) => format!("{name}: unknown"),
    }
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
    let temperatures = summary.temperatures.iter().map(|edge| {
        let theory = theory_temperature(&edge.coordinates, grid.success)
            .map(|temperature| format!("; theory gives {temperature:.3}"));
        let name = grid.describe(&edge.coordinates, &[Grid::TEMPERATURE]);
        format!("{name}: {}{}", with_interval(edge.estimate, 3, ""), theory.unwrap_or_default())
    });
    // A phase diagram is read along the temperature, and its capacities say the same again.
    let capacities = capacities.filter(|_| summary.temperatures.is_empty());
    let limits = summary.limits.iter().map(|limit| limit_line(grid, limit));
    let mut sections: Vec<(String, Vec<String>)> = vec![
        (format!("Capacity, {rule}"), capacities.collect()),
        (format!("Edge of the basin in {cue}, {rule}"), basins.collect()),
        (format!("Retrieval temperature, {rule}"), temperatures.collect()),
        ("Capacity as a load, extrapolated to infinite N".into(), limits.collect()),
    ];
    sections.retain(|(_, lines)| !lines.is_empty());
    if sections.is_empty() {
        let mut lines = Vec::new();
        for (coordinates, point) in grid.points.iter().zip(&summary.points) {
            let averages = point.averages.map(|[overlap, q]| {
                format!(
                    "; over time {}, q {}",
                    with_interval(overlap, 4, ""),
                    with_interval(q, 4, "")
                )
            });
            lines.push(format!(
                "{}: {}{}",
                grid.describe(coordinates, &[]),
                with_interval(point.overlap, 4, ""),
                averages.unwrap_or_default()
            ));
        }
        sections.push(("Mean overlap".into(), lines));
    }
    for (_, lines) in sections.iter_mut().filter(|(_, lines)| lines.len() > 24) {
        lines[23] = format!("... and {} more", lines.len() - 23);
        lines.truncate(24);
    }
    sections
}

/// The plot's curves on a grid of characters. Empty if it has none. The legend says what each of the
/// `models` is.
pub fn sketch(plot: &Plot, models: &[(String, String)]) -> String {
    const COLUMNS: usize = 61;
    const ROWS: usize = 9;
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
        let label = if row % 4 == 0 {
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
    for (series, mark) in &curves {
        let words = models
            .iter()
            .find(|(name, _)| *name == series.label)
            .map(|(_, words)| format!(": {words}"));
        text += &format!("{mark:>10} {}{}\n", series.label, words.unwrap_or_default());
    }
    if grid.as_flattened().contains(&'&') {
        text += &format!("{:>10} several\n", '&');
    }
    if curves.is_empty() { String::new() } else { text }
}
