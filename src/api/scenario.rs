//! Running sweeps.

use crate::analysis::statistics::Estimate;
use crate::analysis::summary::Edge;
use crate::backend::Backend;
use crate::error::Result;
use crate::scenario::{Label, Layout, Plan, Settings};
use crate::sweep::runner::run_in_memory;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

/// A sweep: models, patterns and cues, any of whose keys may be a list or a range.
///
/// Every function that makes or changes one returns [`Error::Input`](crate::Error::Input) for text
/// that cannot be read. The keys are checked, alone and together, by [`Scenario::run`].
#[derive(Clone, Debug)]
pub struct Scenario(Settings);

/// The answers of a sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// The rows of `curve.csv`.
    pub curve: Vec<CurvePoint>,
    /// In patterns, if their number was swept.
    pub capacities: Vec<Answer>,
    /// In the cue's own unit, if the cue was swept.
    pub basins: Vec<Answer>,
    /// Capacities as loads for N → ∞, if both the patterns and N were swept.
    pub limits: Vec<Answer>,
    /// For instance, that an edge lies outside the swept range.
    pub warnings: Vec<String>,
}

/// One point of a sweep.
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

fn keys(layout: &Layout, label: &Label, ignored: &[&str]) -> BTreeMap<String, String> {
    let axes = layout.axes().filter(|axis| !ignored.contains(axis));
    axes.filter_map(|axis| Some((axis.into(), layout.value(label, axis)?.to_string()))).collect()
}

impl Scenario {
    /// One of those that `hopsweep scenarios` lists.
    pub fn builtin(name: &str) -> Result<Self> {
        Settings::builtin(name).map(Self)
    }

    /// Reads a TOML file. Paths in it are relative to it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Settings::from_file(path.as_ref()).map(Self)
    }

    /// Reads TOML text. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        Settings::from_toml(text, "scenario", "the scenario").map(Self)
    }

    /// Overrides a key, as `--set` does. The value is TOML, and bare words are strings.
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        self.0.set(key, &value.to_string(), &format!("{key} = {value}")).map(|()| self)
    }

    /// Runs the whole sweep, and writes no file.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a bad key, a bad file or a network too large for
    /// memory, and [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn run(&self, backend: &Backend) -> Result<Results> {
        let plan = Plan::new(&self.0)?;
        let finished = run_in_memory(&plan, backend)?;
        let (summary, layout) = (finished.summary(&plan.layout), &plan.layout);
        let sizes = [Layout::PATTERNS, Layout::NEURONS];
        let answer = |label: &Label, estimate, ignored: &[&str]| Answer {
            model: label.model.clone(),
            keys: keys(layout, label, ignored),
            estimate,
        };
        let edges = |edges: &[Edge], axis| {
            edges.iter().map(|edge| answer(&edge.label, edge.estimate, &[axis])).collect()
        };
        let curve = layout.points.iter().zip(&summary.points).map(|(label, point)| CurvePoint {
            model: label.model.clone(),
            neurons: label.neurons,
            patterns: label.patterns,
            keys: keys(layout, label, &sizes),
            trials: point.total.trials,
            overlap: point.overlap,
            recalled: point.recalled,
            steps: point.total.share(point.total.steps),
        });
        let limits = summary.limits.iter().map(|limit| {
            answer(&limit.label, limit.fit.map(|fit| fit.limit).unwrap_or_default(), &sizes)
        });
        Ok(Results {
            curve: curve.collect(),
            capacities: edges(&summary.capacities, Layout::PATTERNS),
            basins: edges(&summary.basins, layout.swept_cue().unwrap_or_default()),
            limits: limits.collect(),
            warnings: [finished.warnings, summary.warnings].concat(),
        })
    }
}
