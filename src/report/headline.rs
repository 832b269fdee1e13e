//! A sweep's answers in words, for the terminal and the top of the page.

use super::predictions;
use crate::analysis::curves::Edge;
use crate::analysis::grid::{Coordinates, Criterion, Grid};
use crate::analysis::limit::Limit;
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;

const MOST_LINES: usize = 24;

/// One kind of answer, with a line for each curve.
pub struct Section {
    pub heading: String,
    pub lines: Vec<String>,
}

impl Section {
    fn new(heading: String, lines: impl Iterator<Item = String>) -> Self {
        let mut lines: Vec<String> = lines.collect();
        if lines.len() > MOST_LINES {
            let left_out = lines.split_off(MOST_LINES - 1);
            lines.push(format!("... and {} more", left_out.len()));
        }
        Self { heading, lines }
    }
}

/// The capacities, basins, temperatures and limits. A sweep without any gets its overlaps instead.
pub fn headline(summary: &Summary) -> Vec<Section> {
    let grid = &summary.grid;
    let rule = match grid.criterion {
        Criterion::Overlap => format!("where the mean overlap falls through {}", grid.success),
        Criterion::Recalled => format!("where half of the trials reach overlap {}", grid.success),
    };
    let mut sections = Vec::new();
    // A phase diagram is read along the temperature, and its capacities would say the same again.
    if summary.temperatures.is_empty() {
        let lines = summary.capacities.iter().map(|edge| capacity_line(grid, edge));
        sections.push(Section::new(format!("Capacity, {rule}"), lines));
    }
    if let Some(cue) = grid.swept_cue() {
        let lines = summary.basins.iter().map(|edge| edge_line(grid, edge, cue));
        sections.push(Section::new(format!("Edge of the basin in {cue}, {rule}"), lines));
    }
    let lines = summary.temperatures.iter().map(|edge| temperature_line(grid, edge));
    sections.push(Section::new(format!("Retrieval temperature, {rule}"), lines));
    let lines = summary.limits.iter().map(|limit| limit_line(grid, limit));
    sections.push(Section::new("Capacity as a load, extrapolated to infinite N".into(), lines));

    sections.retain(|section| !section.lines.is_empty());
    if sections.is_empty() {
        let points = grid.points.iter().zip(&summary.points);
        let lines = points.map(|(coordinates, point)| overlap_line(grid, coordinates, point));
        sections.push(Section::new("Mean overlap".into(), lines));
    }
    sections
}

fn capacity_line(grid: &Grid, edge: &Edge) -> String {
    let name = grid.describe(&edge.coordinates, &[Grid::PATTERNS]);
    let decimals = if edge.estimate.value < Some(100.0) { 1 } else { 0 };
    let mut line = format!("{name}: {}", with_interval(edge.estimate, decimals, " patterns"));
    if let Some(patterns) = edge.estimate.value {
        line += &format!(", load {:.4}", patterns / edge.coordinates.neurons as f64);
    }
    line
}

fn edge_line(grid: &Grid, edge: &Edge, axis: &str) -> String {
    let name = grid.describe(&edge.coordinates, &[axis]);
    format!("{name}: {}", with_interval(edge.estimate, 3, ""))
}

fn temperature_line(grid: &Grid, edge: &Edge) -> String {
    let line = edge_line(grid, edge, Grid::TEMPERATURE);
    match predictions::critical_temperature(&edge.coordinates, grid.success) {
        Ok(predicted) => format!("{line}; theory gives {predicted:.3}"),
        Err(why) => format!("{line}; no prediction, as {}", why.reason()),
    }
}

fn limit_line(grid: &Grid, limit: &Limit) -> String {
    let name = grid.describe(&limit.coordinates, &Limit::AXES);
    let fit = match limit.fit {
        Ok(fit) => fit,
        Err(why) => {
            let mut line = format!("{name}: none is shown, as {}", why.reason());
            if limit.exponent.value.is_some() {
                let exponent = with_interval(limit.exponent, 2, "");
                line += &format!("; here P grows as N to the power {exponent}");
            }
            return line;
        }
    };
    let line = format!("{name}: {}", with_interval(fit.limit, 4, ""));
    match predictions::critical_load(&limit.coordinates, grid.success) {
        Ok(predicted) => format!("{line}; replica theory gives {predicted:.4}"),
        Err(why) => format!("{line}; no prediction, as {}", why.reason()),
    }
}

fn overlap_line(grid: &Grid, coordinates: &Coordinates, point: &PointStatistics) -> String {
    let name = grid.describe(coordinates, &[]);
    let mut line = format!("{name}: {}", with_interval(point.overlap, 4, ""));
    if let Some(averages) = point.averages {
        let overlap = with_interval(averages.overlap, 4, "");
        let q = with_interval(averages.q, 4, "");
        line += &format!("; over time {overlap}, q {q}");
    }
    line
}

/// Such as `688 patterns (95%: 681 to 695)`. It takes more `decimals` until the ends look different.
fn with_interval(estimate: Estimate, mut decimals: usize, unit: &str) -> String {
    let Some(value) = estimate.value else { return "outside the range".into() };
    let shown = |end: Option<f64>, decimals: usize| match end {
        Some(end) => format!("{end:.decimals$}"),
        None => "?".into(),
    };
    while decimals < 9
        && estimate.low < estimate.high
        && shown(estimate.low, decimals) == shown(estimate.high, decimals)
    {
        decimals += 1;
    }
    let low = shown(estimate.low, decimals);
    let high = shown(estimate.high, decimals);
    format!("{value:.decimals$}{unit} (95%: {low} to {high})")
}
