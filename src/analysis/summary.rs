//! A sweep's answers: its curves, and the capacities, basins and limits read off them.

use super::statistics::{Estimate, PointStatistics, freedom, t_quantile};
use super::tally::Tally;
use super::{edge, scaling};
use crate::scenario::{Criterion, Label, Layout};
use std::collections::HashMap;

pub struct Summary {
    pub layout: Layout,
    /// One for each of the layout's points.
    pub points: Vec<PointStatistics>,
    /// In patterns.
    pub capacities: Vec<Edge>,
    pub basins: Vec<Edge>,
    pub limits: Vec<Limit>,
    pub warnings: Vec<String>,
}

pub struct Edge {
    /// A point of the curve, which gives the values of every other key.
    pub label: Label,
    pub estimate: Estimate,
}

pub struct Limit {
    pub label: Label,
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
    pub fn new(layout: Layout, tallies: &[Tally]) -> Self {
        let t = t_quantile(freedom(layout.networks, layout.trials));
        let points = tallies
            .chunks(layout.networks as usize)
            .map(|networks| PointStatistics::new(networks, t))
            .collect();
        let (capacities, basins, limits, warnings) = Default::default();
        let mut summary = Self { layout, points, capacities, basins, limits, warnings };
        if summary.layout.is_swept(Layout::PATTERNS) {
            summary.capacities = summary.edges(Layout::PATTERNS, "capacity");
        }
        if let Some(cue) = summary.layout.swept_cue().map(String::from) {
            summary.basins = summary.edges(&cue, "edge of the basin");
        }
        if summary.layout.is_swept(Layout::NEURONS) {
            summary.extrapolate();
        }
        summary
    }

    /// The curve on which edges are sought, and the level that it falls through.
    pub fn measure(&self, point: usize) -> (Estimate, f64) {
        match self.layout.criterion {
            Criterion::Overlap => (self.points[point].overlap, self.layout.success),
            Criterion::Recalled => (self.points[point].recalled, 0.5),
        }
    }

    fn edges(&mut self, axis: &str, noun: &str) -> Vec<Edge> {
        let layout = &self.layout;
        // A higher cue overlap is easier. Along every other axis, higher is harder.
        let direction = if axis == "cue.overlap" { -1.0 } else { 1.0 };
        let place = |point: usize| layout.number(&layout.points[point], axis).unwrap_or(f64::NAN);
        let (mut edges, mut warnings) = (Vec::new(), Vec::new());
        for mut points in grouped(0..layout.points.len(), |&point| {
            layout.identity(&layout.points[point], &[axis])
        }) {
            points.sort_by(|&a, &b| (direction * place(a)).total_cmp(&(direction * place(b))));
            let curve: Vec<_> =
                points.iter().map(|&point| (place(point), self.measure(point).0)).collect();
            let (label, level) = (layout.points[points[0]].clone(), self.measure(points[0]).1);
            let (estimate, name) = (edge::find(&curve, level), layout.describe(&label, &[axis]));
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
            edges.push(Edge { label, estimate });
        }
        self.warnings.extend(warnings);
        edges
    }

    fn extrapolate(&mut self) {
        let ignored = [Layout::PATTERNS, Layout::NEURONS];
        for edges in grouped(&self.capacities, |edge| self.layout.identity(&edge.label, &ignored)) {
            let as_load = |edge: &&Edge| {
                (edge.label.neurons, edge.estimate.scaled(1.0 / edge.label.neurons as f64))
            };
            let sizes: Vec<_> = edges.iter().map(as_load).collect();
            let (label, fit) = (edges[0].label.clone(), scaling::extrapolate(&sizes));
            if fit.is_none() {
                let name = self.layout.describe(&label, &ignored);
                self.warnings
                    .push(format!("{name}: extrapolating needs a capacity at two sizes or more"));
            }
            self.limits.push(Limit { label, sizes, fit });
        }
    }
}
