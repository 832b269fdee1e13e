//! What a reader should know before trusting the edge of a curve.

use super::curves::Edge;
use super::edge;
use super::grid::{Criterion, Grid};
use super::statistics::PointStatistics;
use super::warnings::{Remedy, Warning};

/// An edge that fewer failed trials than this can make is doubtful. Where λ failures are expected,
/// none is seen in e^(−λ) of all sweeps.
const FEW_FAILURES: f64 = 2.0;

/// The warnings about an edge, which they call by this `noun`, such as "capacity".
pub fn about(edge: &Edge, noun: &str, grid: &Grid, statistics: &[PointStatistics]) -> Vec<Warning> {
    let mut doubts = Vec::new();
    if is_in_phase_diagram(edge, grid, statistics) {
        return doubts;
    }
    if edge::recovers(&edge.curve, grid.level()) {
        doubts.push(Warning::new(format!(
            "the curve is not monotonic: recall fails at an easier point and holds at a harder one, so \
             the {noun} is only its first fall"
        )));
    }
    doubts.extend(outside_the_range(edge, noun, grid));
    if rests_on_few_failures(edge, grid, statistics) {
        let more_trials = if grid.success < 1.0 { " add trials and networks, or" } else { "" };
        let text = format!(
            "one or two failed trials bring the mean overlap below {}, so the {noun} may lie far \
             beyond the easy end of its interval;{more_trials}",
            grid.success
        );
        let remedy = Remedy::Set { key: "criterion".into(), word: "recalled".into() };
        doubts.push(Warning::ending_in(text, remedy));
    }
    doubts
}

/// A phase diagram has curves that lie wholly on one side of the edge, which is no surprise.
fn is_in_phase_diagram(edge: &Edge, grid: &Grid, statistics: &[PointStatistics]) -> bool {
    let hardest = edge.points[edge.points.len() - 1];
    grid.is_swept(Grid::TEMPERATURE)
        && grid.is_swept(Grid::PATTERNS)
        && grid.search.is_none()
        && statistics[hardest].averages.is_some()
}

/// A warning if the edge, or an end of its interval, lies beyond the points of its curve.
fn outside_the_range(edge: &Edge, noun: &str, grid: &Grid) -> Option<Warning> {
    let level = grid.level();
    let search_range = edge.coordinates.range;
    let range = if search_range.is_some() { "searched range" } else { "swept range" };

    if edge.estimate.value.is_none() {
        let hardest = edge.curve[edge.curve.len() - 1];
        let state = if edge::holds(hardest.measure, level) {
            "still holds at the hardest point; widen the range, or make recall harder, as with a noisier cue"
        } else {
            "already fails at the easiest point; widen the range, or make recall easier"
        };
        let opening = if grid.search.is_some() { "the search found no edge: " } else { "" };
        let text = format!("{opening}the {noun} is outside the {range}, as recall {state}");
        return Some(Warning::new(text));
    }
    // At a level of 1, no band can lie wholly above the level.
    if level < 1.0 && (edge.estimate.low.is_none() || edge.estimate.high.is_none()) {
        let remedy = match search_range {
            None => "widen it, or add trials or networks",
            Some(range) if range.guess.is_some() => "add trials or networks",
            Some(_) => "give a wider bracket, or add trials or networks",
        };
        let text = format!("the interval of the {noun} runs past the {range}; {remedy}");
        return Some(Warning::new(text));
    }
    None
}

/// Whether the fall of the mean overlap rests on so few failed trials that the points before it may
/// have been spared by luck.
fn rests_on_few_failures(edge: &Edge, grid: &Grid, statistics: &[PointStatistics]) -> bool {
    if grid.criterion != Criterion::Overlap {
        return false;
    }
    let level = grid.level();
    let Some(fall) = edge::first_fall(edge.curve.iter().map(|point| point.measure), level) else {
        return false;
    };
    let beside_fall = &edge.points[fall..=fall + 1];
    level == 1.0
        || beside_fall.iter().any(|&point| statistics[point].failures_to(level) < FEW_FAILURES)
}
