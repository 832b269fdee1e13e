//! A sweep's answers: its curves, and the capacities, basins and limits read off them.

use super::activity::CROWDED;
use super::grid::{Coordinates, Criterion, Grid};
use super::statistics::{Estimate, PointStatistics};
use super::tally::Tally;
use super::warnings::Warnings;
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
    /// Where recall ends along the temperature, in a sweep with a burn-in.
    pub temperatures: Vec<Edge>,
    pub limits: Vec<Limit>,
    pub warnings: Warnings,
}

#[derive(Clone)]
pub struct Edge {
    /// A point of the curve, which gives the values of every other key.
    pub coordinates: Coordinates,
    pub estimate: Estimate,
    /// The curve's points, easiest first.
    points: Vec<usize>,
}

#[derive(Clone)]
pub struct Limit {
    pub coordinates: Coordinates,
    /// Each size with its capacity as a load.
    pub sizes: Vec<(usize, Estimate)>,
    /// The b of P ∝ Nᵇ.
    pub exponent: Estimate,
    /// `None` unless the capacity grows in step with N.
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

/// The jackknife leaves out this many parts of the networks in turn, at most.
const MOST_PARTS: usize = 16;
/// Where λ failures are expected, none is seen in e^(−λ) of all sweeps.
const FEW_FAILURES: f64 = 2.0;

impl Summary {
    /// `grid` lists every point that was run, and `tallies` has one entry for each network of each.
    pub fn new(grid: Grid, tallies: &[Vec<Tally>], warnings: Warnings) -> Self {
        let points = grid
            .points
            .iter()
            .zip(tallies)
            .map(|(coordinates, networks)| grid.statistics(coordinates, networks))
            .collect();
        let (capacities, basins, temperatures, limits) = Default::default();
        let mut summary = Self { grid, points, capacities, basins, temperatures, limits, warnings };
        summary.capacities = summary.edges(Grid::PATTERNS, "capacity");
        if let Some(cue) = summary.grid.swept_cue().map(String::from) {
            summary.basins = summary.edges(&cue, "edge of the basin");
        }
        if summary.points.iter().any(|point| point.averages.is_some()) {
            summary.temperatures = summary.edges(Grid::TEMPERATURE, "retrieval temperature");
        }
        if summary.grid.is_swept(Grid::NEURONS) {
            summary.extrapolate(tallies);
        }
        summary.find_crowded_states();
        summary
    }

    fn place(&self, point: usize, axis: &str) -> f64 {
        self.grid.number(&self.grid.points[point], axis).unwrap_or(f64::NAN)
    }

    /// Whether the mean overlap's fall along these points rests on so few failures that the points before
    /// it may have been spared by luck.
    fn has_rare_failures(&self, points: &[usize], curve: &[(f64, Estimate)]) -> bool {
        let level = self.grid.level();
        let is_rare =
            |at: usize| level == 1.0 || self.points[points[at]].failures_to(level) < FEW_FAILURES;
        self.grid.criterion == Criterion::Overlap
            && edge::first_fall(curve, level).is_some_and(|fall| is_rare(fall) || is_rare(fall + 1))
    }

    fn edges(&mut self, axis: &str, noun: &str) -> Vec<Edge> {
        let (grid, mut edges) = (&self.grid, Vec::new());
        // A higher cue overlap is easier. Along every other axis, higher is harder.
        let direction = if axis == "cue.overlap" { -1.0 } else { 1.0 };
        let on_axis = (0..grid.points.len())
            .filter(|&point| grid.has_edge(axis) && !self.place(point, axis).is_nan());
        for mut points in grouped(on_axis, |&point| grid.identity(&grid.points[point], &[axis])) {
            points.sort_by(|&a, &b| {
                (direction * self.place(a, axis)).total_cmp(&(direction * self.place(b, axis)))
            });
            let curve: Vec<_> = points
                .iter()
                .map(|&point| (self.place(point, axis), grid.measure(&self.points[point])))
                .collect();
            let coordinates = grid.points[points[0]].clone();
            let estimate = edge::find(&curve, grid.level(), grid.search.is_some());
            let mut doubts = doubts(grid, &coordinates, &curve, estimate, noun);
            if self.has_rare_failures(&points, &curve) {
                doubts.push(rare_failures(grid, noun));
            }
            // A phase diagram has curves that lie wholly on one side, which is no surprise.
            let is_diagram = grid.is_swept(Grid::TEMPERATURE)
                && grid.is_swept(Grid::PATTERNS)
                && grid.search.is_none()
                && self.points[points[points.len() - 1]].averages.is_some();
            for doubt in doubts.into_iter().filter(|_| !is_diagram) {
                self.warnings.add(grid.describe(&coordinates, &[axis]), &doubt);
            }
            edges.push(Edge { coordinates, estimate, points });
        }
        edges
    }

    /// The capacity at each size as a load, without part `part` of `parts` of the networks.
    fn loads_without(
        &self,
        edges: &[&Edge],
        tallies: &[Vec<Tally>],
        [part, parts]: [usize; 2],
        sizes: &[scaling::Size],
    ) -> Vec<scaling::Size> {
        let mut loads = Vec::new();
        for (edge, &(neurons, whole)) in edges.iter().zip(sizes) {
            let mut curve = Vec::new();
            for &point in &edge.points {
                let others = tallies[point]
                    .iter()
                    .enumerate()
                    .filter(|(network, _)| network % parts != part);
                let statistics = self.grid.statistics(
                    &self.grid.points[point],
                    &others.map(|(_, tally)| *tally).collect::<Vec<_>>(),
                );
                curve.push((self.place(point, Grid::PATTERNS), self.grid.measure(&statistics)));
            }
            // The sizes keep their weights, and one whose edge leaves the range keeps its place.
            let load = edge::find(&curve, self.grid.level(), false)
                .value
                .map(|patterns| patterns / neurons as f64);
            let shift = load.zip(whole.value).map_or(0.0, |(load, whole)| load - whole);
            let [value, low, high] =
                [whole.value, whole.low, whole.high].map(|part| part.map(|part| part + shift));
            loads.push((neurons, Estimate { value, low, high }));
        }
        loads
    }

    fn extrapolate(&mut self, tallies: &[Vec<Tally>]) {
        let (ignored, parts) =
            ([Grid::PATTERNS, Grid::NEURONS], (self.grid.networks as usize).min(MOST_PARTS));
        for edges in
            grouped(&self.capacities, |edge| self.grid.identity(&edge.coordinates, &ignored))
        {
            let as_load = |edge: &&Edge| {
                (
                    edge.coordinates.neurons,
                    edge.estimate.scaled(1.0 / edge.coordinates.neurons as f64),
                )
            };
            let (sizes, coordinates): (Vec<_>, _) =
                (edges.iter().map(as_load).collect(), edges[0].coordinates.clone());
            let (mut limits, mut exponents) = (Vec::new(), Vec::new());
            for part in (0..parts).filter(|_| parts > 1) {
                let loads = self.loads_without(&edges, tallies, [part, parts], &sizes);
                limits.push(scaling::extrapolate(&loads).and_then(|fit| fit.limit.value));
                exponents.push(scaling::exponent(&loads).value);
            }
            let exponent = scaling::widen(scaling::exponent(&sizes), &exponents);
            let fit = scaling::extrapolate(&sizes)
                .map(|fit| scaling::Fit { limit: scaling::widen(fit.limit, &limits), ..fit });

            // One wrong ±1 unit costs 2/N of the overlap.
            let is_perfect = sizes
                .iter()
                .all(|(neurons, _)| (1.0 - self.grid.success) * (*neurons as f64) < 2.0);
            // That the Hebb rule then holds only N/ln N is known, however the few sizes fall.
            let is_ruled_out = self.grid.success == 1.0 && coordinates.theory_temperature.is_some();
            let is_in_step =
                exponent.value.is_some_and(|exponent| scaling::is_in_step(exponent, is_perfect))
                    && !is_ruled_out;
            let fit = fit.filter(|fit| is_in_step && fit.limit.value > Some(0.0));
            let name = self.grid.describe(&coordinates, &ignored);
            match sizes.iter().filter(|(_, load)| load.value.is_some()).count() {
                0 | 1 => {
                    self.warnings.add(name, "extrapolating needs a capacity at two sizes or more")
                }
                2 | 3 => self.warnings.add(
                    name,
                    "under four sizes are too few to test the form of the fit against N; add sizes",
                ),
                _ => {}
            }
            self.limits.push(Limit { coordinates, sizes, exponent, fit });
        }
    }

    fn find_crowded_states(&mut self) {
        let message = format!(
            "recalled states have over {}% more active units than their patterns, which the overlap \
             hardly shows; see the column `false_active`, or raise `success`",
            100.0 * CROWDED
        );
        for (coordinates, point) in self.grid.points.iter().zip(&self.points) {
            if point.total.activity.is_some_and(|activity| activity.excess() > CROWDED) {
                self.warnings.add(self.grid.describe(coordinates, &[]), &message);
            }
        }
    }
}

fn rare_failures(grid: &Grid, noun: &str) -> String {
    let remedy = if grid.success < 1.0 { "add trials and networks, or set" } else { "set" };
    format!(
        "one or two failed trials bring the mean overlap below {}, so the {noun} may lie far \
         beyond the easy end of its interval; {remedy} criterion = \"recalled\"",
        grid.success
    )
}

/// What a reader should know before trusting the edge of this curve.
fn doubts(
    grid: &Grid,
    coordinates: &Coordinates,
    curve: &[(f64, Estimate)],
    estimate: Estimate,
    noun: &str,
) -> Vec<String> {
    let (mut doubts, level) = (Vec::new(), grid.level());
    let (range, remedy) = match coordinates.range.map(|range| range.guess) {
        Some(Some(_)) => ("searched", "add trials or networks"),
        Some(None) => ("searched", "give a wider bracket, or add trials or networks"),
        None => ("swept", "widen it, or add trials or networks"),
    };
    if edge::recovery(curve, level).is_some() {
        doubts.push(format!(
            "the curve is not monotonic: recall fails at an easier point and holds at a harder one, so \
             the {noun} is only its first fall"
        ));
    }
    if estimate.value.is_none() {
        let state = if edge::holds(curve[curve.len() - 1].1, level) {
            "still holds at its hard end"
        } else {
            "already fails at its easy end"
        };
        let edge = if grid.search.is_some() { "the search found no edge: " } else { "" };
        doubts.push(format!("{edge}the {noun} is outside the {range} range, as recall {state}"));
    } else if level < 1.0 && (estimate.low.is_none() || estimate.high.is_none()) {
        doubts.push(format!("the interval of the {noun} runs past the {range} range; {remedy}"));
    }
    doubts
}
