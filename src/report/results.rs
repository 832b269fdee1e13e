//! A sweep's answers as values, for programs.

use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

/// The answers of a sweep.
///
/// It prints as the text that `hopsweep run` shows.
#[derive(Clone)]
#[non_exhaustive]
pub struct Results {
    /// The rows of `curve.csv`.
    pub curve: Vec<CurvePoint>,
    /// In patterns, if their number was swept.
    pub capacities: Vec<Answer>,
    /// In the cue's own unit, if the cue was swept.
    pub basins: Vec<Answer>,
    /// Capacities as loads for N → ∞, if both the patterns and N were swept. One is empty if that
    /// capacity does not grow in step with N.
    pub limits: Vec<Answer>,
    /// For each of the limits, the b of P ∝ Nᵇ.
    pub exponents: Vec<Answer>,
    /// The temperatures at which recall ends, if that was swept with a `burn_in`.
    pub temperatures: Vec<Answer>,
    /// For instance, that an edge lies outside the swept range.
    pub warnings: Vec<String>,
    /// `None` for a shard.
    summary: Option<Arc<Summary>>,
}

/// One point of a sweep, with every column of `curve.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The model's name.
    pub model: String,
    /// N.
    pub neurons: usize,
    /// P.
    pub patterns: usize,
    /// The value of each other swept key, by its dotted name, as `curve.csv` writes it.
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

const SIZES: [&str; 2] = [Grid::PATTERNS, Grid::NEURONS];

fn keys(grid: &Grid, coordinates: &Coordinates, ignored: &[&str]) -> BTreeMap<String, String> {
    let mut keys = BTreeMap::new();
    for axis in grid.axes().filter(|axis| !ignored.contains(axis)) {
        keys.extend(grid.value(coordinates, axis).map(|value| (axis.into(), value.to_string())));
    }
    keys
}

impl CurvePoint {
    fn new(grid: &Grid, coordinates: &Coordinates, point: &PointStatistics) -> Self {
        let total = &point.total;
        let [_, degraded, other, spurious, silent] = total.outcomes.map(|count| total.share(count));
        let [fixed, cycled, unsettled] = total.endings.map(|count| total.share(count));
        let ([activity, missed, false_active], [mean_overlap, q]) =
            (total.activities(), total.time_averages());
        Self {
            model: coordinates.model.clone(),
            neurons: coordinates.neurons,
            patterns: coordinates.patterns,
            keys: keys(grid, coordinates, &SIZES),
            trials: total.trials,
            overlap: point.overlap,
            recalled: point.recalled,
            steps: total.share(total.steps),
            load: coordinates.load(),
            overlap_se: point.overlap_se,
            degraded,
            other,
            spurious,
            silent,
            fixed,
            cycled,
            unsettled,
            activity,
            missed,
            false_active,
            mean_overlap,
            q,
        }
    }
}

impl Answer {
    fn new(grid: &Grid, coordinates: &Coordinates, estimate: Estimate, ignored: &[&str]) -> Self {
        Self { model: coordinates.model.clone(), keys: keys(grid, coordinates, ignored), estimate }
    }
}

impl Results {
    /// The summary's own warnings go after `warnings`.
    pub(crate) fn new(summary: Option<Summary>, warnings: Vec<String>) -> Self {
        let (curve, capacities, basins, limits, exponents, temperatures) = Default::default();
        let mut results = Self {
            curve,
            capacities,
            basins,
            limits,
            exponents,
            temperatures,
            warnings,
            summary: None,
        };
        let Some(summary) = summary else { return results };
        let grid = &summary.grid;
        for (coordinates, point) in grid.points.iter().zip(&summary.points) {
            results.curve.push(CurvePoint::new(grid, coordinates, point));
        }
        for edge in &summary.capacities {
            results.capacities.push(Answer::new(
                grid,
                &edge.coordinates,
                edge.estimate,
                &[Grid::PATTERNS],
            ));
        }
        for edge in &summary.basins {
            results.basins.push(Answer::new(
                grid,
                &edge.coordinates,
                edge.estimate,
                grid.swept_cue().as_slice(),
            ));
        }
        for limit in &summary.limits {
            let estimate = limit.fit.map(|fit| fit.limit).unwrap_or_default();
            results.limits.push(Answer::new(grid, &limit.coordinates, estimate, &SIZES));
            results.exponents.push(Answer::new(grid, &limit.coordinates, limit.exponent, &SIZES));
        }
        for edge in &summary.temperatures {
            results.temperatures.push(Answer::new(
                grid,
                &edge.coordinates,
                edge.estimate,
                &[Grid::TEMPERATURE],
            ));
        }
        results.warnings.extend(summary.warnings.lines());
        results.summary = Some(Arc::new(summary));
        results
    }

    pub(crate) fn summary(&self) -> Option<&Arc<Summary>> {
        self.summary.as_ref()
    }
}

impl PartialEq for Results {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            curve,
            capacities,
            basins,
            limits,
            exponents,
            temperatures,
            warnings,
            summary: _,
        } = self;
        (curve, capacities, basins, limits, warnings)
            == (&other.curve, &other.capacities, &other.basins, &other.limits, &other.warnings)
            && (exponents, temperatures) == (&other.exponents, &other.temperatures)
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
