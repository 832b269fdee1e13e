//! A sweep's answers: its curves, and the capacities, basins and limits read off them.

use super::grid::{Coordinates, Criterion, Grid};
use super::statistics::{Estimate, PointStatistics, freedom, t_quantile};
use super::tally::Tally;
use super::{edge, scaling};
use std::collections::HashMap;

#[derive(Clone)]
pub struct Summary {
    pub grid: Grid,
    /// One for each of the grid's points.
    pub points: Vec<PointStatistics>,
    /// In patterns.
    pub capacities: Vec<Edge>,
    pub basins: Vec<Edge>,
    pub limits: Vec<Limit>,
    pub warnings: Vec<String>,
}

#[derive(Clone)]
pub struct Edge {
    /// A point of the curve, which gives the values of every other key.
    pub coordinates: Coordinates,
    pub estimate: Estimate,
}

#[derive(Clone)]
pub struct Limit {
    pub coordinates: Coordinates,
    /// Each size with its capacity as a load.
    pub sizes: Vec<(usize, Estimate)>,
    pub fit: Option<scaling::Fit>,
}

/// The items in groups of equal `key`, in order of first appearance.
pub fn grouped<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> String) -> Vec<Vec<T>> {
    let (mut groups, mut places) = (Vec::<Vec<T>>::new(), HashMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}

impl Summary {
    /// `tallies` has one entry for each network of each point, point after point.
    pub fn new(grid: Grid, tallies: &[Tally]) -> Self {
        let t = t_quantile(freedom(grid.networks, grid.trials));
        let points = tallies
            .chunks(grid.networks as usize)
            .map(|networks| PointStatistics::new(networks, t))
            .collect();
        let (capacities, basins, limits, warnings) = Default::default();
        let mut summary = Self { grid, points, capacities, basins, limits, warnings };
        if summary.grid.is_swept(Grid::PATTERNS) {
            summary.capacities = summary.edges(Grid::PATTERNS, "capacity");
        }
        if let Some(cue) = summary.grid.swept_cue().map(String::from) {
            summary.basins = summary.edges(&cue, "edge of the basin");
        }
        if summary.grid.is_swept(Grid::NEURONS) {
            summary.extrapolate();
        }
        summary
    }

    /// The curve on which edges are sought, and the level that it falls through.
    pub fn measure(&self, point: usize) -> (Estimate, f64) {
        match self.grid.criterion {
            Criterion::Overlap => (self.points[point].overlap, self.grid.success),
            Criterion::Recalled => (self.points[point].recalled, 0.5),
        }
    }

    fn edges(&mut self, axis: &str, noun: &str) -> Vec<Edge> {
        let grid = &self.grid;
        // A higher cue overlap is easier. Along every other axis, higher is harder.
        let direction = if axis == "cue.overlap" { -1.0 } else { 1.0 };
        let place = |point: usize| grid.number(&grid.points[point], axis).unwrap_or(f64::NAN);
        let (mut edges, mut warnings) = (Vec::new(), Vec::new());
        for mut points in
            grouped(0..grid.points.len(), |&point| grid.identity(&grid.points[point], &[axis]))
        {
            points.sort_by(|&a, &b| (direction * place(a)).total_cmp(&(direction * place(b))));
            let curve: Vec<_> =
                points.iter().map(|&point| (place(point), self.measure(point).0)).collect();
            let (coordinates, level) = (grid.points[points[0]].clone(), self.measure(points[0]).1);
            let (estimate, name) =
                (edge::find(&curve, level), grid.describe(&coordinates, &[axis]));
            let (easiest, (hardest, last)) = (curve[0].0, curve[curve.len() - 1]);
            if estimate.value.is_none() {
                let holds = last.value.is_some_and(|value| super::overlap::attains(value, level));
                let (state, end) =
                    if holds { ("still holds", hardest) } else { ("already fails", easiest) };
                warnings.push(format!(
                    "{name}: the {noun} is outside the swept range, as recall {state} at {axis} = \
                     {end}"
                ));
            } else if estimate.low.is_none() || estimate.high.is_none() {
                warnings.push(format!(
                    "{name}: the interval of the {noun} runs past the swept range; widen it, or \
                     add networks"
                ));
            }
            edges.push(Edge { coordinates, estimate });
        }
        self.warnings.extend(warnings);
        edges
    }

    fn extrapolate(&mut self) {
        let ignored = [Grid::PATTERNS, Grid::NEURONS];
        for edges in
            grouped(&self.capacities, |edge| self.grid.identity(&edge.coordinates, &ignored))
        {
            let as_load = |edge: &&Edge| {
                (
                    edge.coordinates.neurons,
                    edge.estimate.scaled(1.0 / edge.coordinates.neurons as f64),
                )
            };
            let sizes: Vec<_> = edges.iter().map(as_load).collect();
            let (coordinates, fit) = (edges[0].coordinates.clone(), scaling::extrapolate(&sizes));
            if fit.is_none() {
                let name = self.grid.describe(&coordinates, &ignored);
                self.warnings
                    .push(format!("{name}: extrapolating needs a capacity at two sizes or more"));
            }
            self.limits.push(Limit { coordinates, sizes, fit });
        }
    }
}
