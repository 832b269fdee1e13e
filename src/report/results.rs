//! A sweep's answers as values, for programs.

use super::trials::TrialRun;
use crate::analysis::curves::Edge;
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::limit::Limit;
use crate::analysis::outcome::TargetOutcome;
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;
use crate::model::ending::Ending;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

/// The answers of a sweep.
///
/// It prints as the text of `hopsweep run --table`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Results {
    /// The rows of `curve.csv`.
    pub curve: Vec<CurvePoint>,
    /// In patterns, if their number was swept.
    pub capacities: Vec<Answer>,
    /// In the cue's own unit, if the cue was swept.
    pub basins: Vec<Answer>,
    /// Capacities as loads for N → ∞, if both the patterns and N were swept. One is empty unless
    /// that capacity is known to grow in step with N. The printed results say why.
    pub limits: Vec<Answer>,
    /// For each of the limits, the b of P ∝ Nᵇ.
    pub exponents: Vec<Answer>,
    /// The temperatures at which recall ends, if that was swept with a `burn_in`.
    pub temperatures: Vec<Answer>,
    /// For instance, that an edge lies outside the swept range.
    pub warnings: Vec<String>,
    /// How many trials were taken from earlier sweeps, through [`Sweep::reuse`](crate::Sweep::reuse).
    pub reused_trials: u64,
    /// `None` for a shard.
    summary: Option<Arc<Summary>>,
    /// Empty unless they were asked for.
    pub(super) trials: Arc<[TrialRun]>,
}

/// One point of a sweep, with every column of `curve.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The model's name.
    pub model: String,
    /// The number of neurons, N.
    pub neurons: usize,
    /// The number of patterns, P.
    pub patterns: usize,
    /// The value of each other swept key, by its dotted name. A whole number has no decimals.
    pub keys: BTreeMap<String, String>,
    /// The trials of all networks.
    pub trials: u64,
    /// The mean final overlap with the target.
    pub overlap: Estimate,
    /// The share of trials that reached `success`.
    pub recalled: Estimate,
    /// The mean number of steps.
    pub steps: f64,
    /// P/N.
    pub load: f64,
    /// The standard error of the overlap. `None` after a single trial.
    pub overlap_se: Option<f64>,
    /// The share of trials that fell short of `success`, with an overlap of at least 0.8.
    pub degraded: f64,
    /// The share that reached another pattern, or an inverse.
    pub other: f64,
    /// The share that ended anywhere else.
    pub spurious: f64,
    /// The share that ended with no active unit.
    pub silent: f64,
    /// The share that ended at a fixed point.
    pub fixed: f64,
    /// The share that ended in a cycle.
    pub cycled: f64,
    /// The share that was still moving at `max_steps`.
    pub unsettled: f64,
    /// The mean share of all units that are active. `None` for real units, like the next two.
    pub activity: Option<f64>,
    /// The mean share of the target's active units that are silent.
    pub missed: Option<f64>,
    /// The mean share of the target's silent units that are active.
    pub false_active: Option<f64>,
    /// With a `burn_in`, the overlap averaged over the steps after it.
    pub mean_overlap: Option<f64>,
    /// With a `burn_in`, the mean over units of a unit's squared time average.
    pub q: Option<f64>,
    /// The mean of each of your own measures, with its 95% interval, by name.
    pub measures: BTreeMap<String, Estimate>,
}

/// A capacity, the edge of a basin, or a limit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The model's name.
    pub model: String,
    /// The swept keys that tell this answer from the model's others, `neurons` and `patterns`
    /// among them.
    pub keys: BTreeMap<String, String>,
    /// The answer with its 95% interval.
    pub estimate: Estimate,
}

/// The value of each swept key at a point, but for the `ignored` axes.
fn keys(grid: &Grid, coordinates: &Coordinates, ignored: &[&str]) -> BTreeMap<String, String> {
    let mut keys = BTreeMap::new();
    for axis in grid.axes().filter(|axis| !ignored.contains(axis)) {
        if let Some(value) = grid.value(coordinates, axis) {
            keys.insert(axis.into(), value.to_string());
        }
    }
    keys
}

impl CurvePoint {
    fn new(grid: &Grid, coordinates: &Coordinates, point: &PointStatistics) -> Self {
        let total = &point.total;
        Self {
            model: coordinates.model.clone(),
            neurons: coordinates.neurons,
            patterns: coordinates.patterns,
            keys: keys(grid, coordinates, &[Grid::PATTERNS, Grid::NEURONS]),
            trials: total.trials,
            overlap: point.overlap,
            recalled: point.recalled,
            steps: total.mean_steps(),
            load: coordinates.load(),
            overlap_se: point.overlap_se,
            degraded: total.outcome_share(TargetOutcome::Degraded),
            other: total.outcome_share(TargetOutcome::Other),
            spurious: total.outcome_share(TargetOutcome::Spurious),
            silent: total.outcome_share(TargetOutcome::Silent),
            fixed: total.ending_share(Ending::Fixed),
            cycled: total.ending_share(Ending::Cycled),
            unsettled: total.ending_share(Ending::Unsettled),
            activity: total.mean_active(),
            missed: total.mean_missed(),
            false_active: total.mean_false_active(),
            mean_overlap: total.mean_overlap_over_time(),
            q: total.mean_q(),
            measures: point
                .measures
                .iter()
                .map(|(name, mean)| (name.clone(), mean.estimate))
                .collect(),
        }
    }
}

impl Answer {
    /// An answer that was read along these `axes`.
    fn new(grid: &Grid, coordinates: &Coordinates, estimate: Estimate, axes: &[&str]) -> Self {
        Self { model: coordinates.model.clone(), keys: keys(grid, coordinates, axes), estimate }
    }
}

impl Results {
    pub(crate) fn new(summary: Summary, warnings: Vec<String>) -> Self {
        let grid = &summary.grid;
        let of_edges = |edges: &[Edge], axes: &[&str]| {
            let answer = |edge: &Edge| Answer::new(grid, &edge.coordinates, edge.estimate, axes);
            edges.iter().map(answer).collect()
        };
        let of_limits = |estimate: fn(&Limit) -> Estimate| {
            let answer = |limit: &Limit| {
                Answer::new(grid, &limit.coordinates, estimate(limit), &Limit::AXES)
            };
            summary.limits.iter().map(answer).collect()
        };
        let mut curve = Vec::new();
        for (coordinates, point) in grid.points.iter().zip(&summary.points) {
            curve.push(CurvePoint::new(grid, coordinates, point));
        }
        Self {
            curve,
            capacities: of_edges(&summary.capacities, &[Grid::PATTERNS]),
            basins: of_edges(&summary.basins, grid.swept_cue().as_slice()),
            limits: of_limits(Limit::load),
            exponents: of_limits(|limit| limit.exponent),
            temperatures: of_edges(&summary.temperatures, &[Grid::TEMPERATURE]),
            warnings,
            reused_trials: 0,
            summary: Some(Arc::new(summary)),
            trials: Arc::default(),
        }
    }

    /// A shard has no answers, as it holds only some trials of each point.
    pub(crate) fn of_shard(warnings: Vec<String>) -> Self {
        Self {
            curve: Vec::new(),
            capacities: Vec::new(),
            basins: Vec::new(),
            limits: Vec::new(),
            exponents: Vec::new(),
            temperatures: Vec::new(),
            warnings,
            reused_trials: 0,
            summary: None,
            trials: Arc::default(),
        }
    }

    pub(crate) fn keep_trials(&mut self, trials: Vec<TrialRun>) {
        self.trials = trials.into();
    }

    pub(crate) fn summary(&self) -> Option<&Arc<Summary>> {
        self.summary.as_ref()
    }
}

impl PartialEq for Results {
    fn eq(&self, other: &Self) -> bool {
        self.curve == other.curve
            && self.capacities == other.capacities
            && self.basins == other.basins
            && self.limits == other.limits
            && self.exponents == other.exponents
            && self.temperatures == other.temperatures
            && self.warnings == other.warnings
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Results")
            .field("curve", &self.curve)
            .field("capacities", &self.capacities)
            .field("basins", &self.basins)
            .field("limits", &self.limits)
            .field("exponents", &self.exponents)
            .field("temperatures", &self.temperatures)
            .field("warnings", &self.warnings)
            .finish()
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.summary {
            Some(summary) => formatter.write_str(&super::sweep::text(summary)),
            None => formatter
                .write_str("The shard is finished; `hopsweep merge` joins all shards into curves."),
        }
    }
}
