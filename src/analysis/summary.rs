//! A sweep's answers: the statistics of its points, and the capacities, basins and limits that are
//! read off them.

use super::activity::CROWDED;
use super::curves::{Edge, edges_along, grouped};
use super::doubts;
use super::grid::Grid;
use super::limit::Limit;
use super::statistics::PointStatistics;
use super::tally::Tally;
use super::warnings::{Remedy, Warning, Warnings};

#[derive(Clone)]
pub struct Summary {
    /// It lists every point that was run, also in a search.
    pub grid: Grid,
    /// One for each of the grid's points.
    pub points: Vec<PointStatistics>,
    /// Where recall ends along the number of patterns.
    pub capacities: Vec<Edge>,
    /// Where recall ends along the cue's key.
    pub basins: Vec<Edge>,
    /// Where recall ends along the temperature, in a sweep with a burn-in.
    pub temperatures: Vec<Edge>,
    /// How the capacities grow, if N was swept.
    pub limits: Vec<Limit>,
    pub warnings: Warnings,
}

impl Summary {
    /// `tallies` has one entry for each network of each of the grid's points. The summary adds its
    /// own warnings to the grid's cautions and to those `of_learning`.
    pub fn new(grid: Grid, tallies: &[Vec<Tally>], of_learning: Warnings) -> Self {
        let mut warnings = grid.cautions.followed_by(of_learning);
        let mut points = Vec::new();
        for (coordinates, networks) in grid.points.iter().zip(tallies) {
            points.push(grid.statistics(coordinates, networks));
        }

        let mut find_edges = |axis: &str, noun: &str| {
            let edges = edges_along(&grid, &points, axis);
            for edge in &edges {
                for doubt in doubts::about(edge, noun, &grid, &points) {
                    warnings.add(grid.describe(&edge.coordinates, &[axis]), doubt);
                }
            }
            edges
        };
        let capacities = find_edges(Grid::PATTERNS, "capacity");
        let mut basins = Vec::new();
        if let Some(cue) = grid.swept_cue() {
            basins = find_edges(cue, "edge of the basin");
        }
        let mut temperatures = Vec::new();
        if points.iter().any(|point| point.averages.is_some()) {
            temperatures = find_edges(Grid::TEMPERATURE, "retrieval temperature");
        }

        let limits = limits_of(&grid, &capacities, tallies, &mut warnings);
        warn_of_crowded_states(&grid, &points, &mut warnings);
        Self { grid, points, capacities, basins, temperatures, limits, warnings }
    }
}

/// One limit for each group of capacities that differ only in N.
fn limits_of(
    grid: &Grid,
    capacities: &[Edge],
    tallies: &[Vec<Tally>],
    warnings: &mut Warnings,
) -> Vec<Limit> {
    let mut limits = Vec::new();
    if !grid.is_swept(Grid::NEURONS) {
        return limits;
    }
    for sizes in grouped(capacities, |edge| grid.identity(&edge.coordinates, &Limit::AXES)) {
        let limit = Limit::new(grid, &sizes, tallies);
        if let Some(doubt) = limit.doubt() {
            warnings.add(grid.describe(&limit.coordinates, &Limit::AXES), doubt);
        }
        limits.push(limit);
    }
    limits
}

fn warn_of_crowded_states(grid: &Grid, points: &[PointStatistics], warnings: &mut Warnings) {
    let text = format!(
        "recalled states have over {}% more active units than their patterns, which the overlap \
         hardly shows; see `activity` and `false_active` in the curve's table, or",
        100.0 * CROWDED
    );
    let warning = Warning::ending_in(text, Remedy::Raise("success".into()));
    for (coordinates, point) in grid.points.iter().zip(points) {
        if point.total.activity.is_some_and(|activity| activity.excess() > CROWDED) {
            warnings.add(grid.describe(coordinates, &[]), warning.clone());
        }
    }
}
