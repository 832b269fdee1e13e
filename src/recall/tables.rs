//! The columns of the tables that `hopsweep recall` writes.

use super::recalled::{Recalled, Verdict};
use crate::analysis::overlap::overlap;
use crate::analysis::stability::WeakestUnit;
use crate::error::Result;
use crate::report::layout::Layout;
use crate::report::table::Cell;
use crate::state::Units;
use crate::watch::Watch;

/// The file of each pattern and of each cue. A list is empty unless its rows were read from a folder.
pub struct RowFiles {
    pub patterns: Vec<String>,
    pub cues: Vec<String>,
}

/// One row for each cue. The columns of files are there only if there are such files.
pub fn recall(files: &RowFiles) -> Layout<'_, Verdict> {
    let mut layout = recall_without_files();
    if !files.cues.is_empty() {
        let meaning = "The cue's file, if the cues come from a folder";
        layout = layout
            .column("cue_file", meaning, |verdict| Cell::Text(files.cues[verdict.cue].clone()));
    }
    if !files.patterns.is_empty() {
        let meaning = "The nearest pattern's file, if the patterns come from a folder";
        layout = layout.column("nearest_file", meaning, |verdict| {
            verdict.matched.map(|matched| Cell::Text(files.patterns[matched.nearest].clone()))
        });
    }
    layout
}

fn recall_without_files<'a>() -> Layout<'a, Verdict> {
    Layout::<Verdict>::new("recall.csv")
        .column("cue", "The cue, counted from 0", |verdict| Cell::exact(verdict.cue))
        .column("nearest", "The pattern with the largest overlap in magnitude", |verdict| {
            verdict.matched.map(|matched| Cell::exact(matched.nearest))
        })
        .column("overlap", "The overlap with that pattern; −1 is its inverse", |verdict| {
            verdict.matched.map(|matched| matched.overlap)
        })
        .column(
            "steps",
            "The steps taken, counting the last, in which nothing new happened",
            |verdict| Cell::exact(verdict.end.steps),
        )
        .column("ending", "`fixed`, `cycled` or `unsettled`", |verdict| {
            Cell::Text(verdict.end.ending().to_string())
        })
        .column("period", "The length of the final cycle: 1 for a fixed point", |verdict| {
            (verdict.end.period > 0).then(|| Cell::exact(verdict.end.period))
        })
        .column("energy", "The final state's energy, if the model has one", |verdict| {
            verdict.energy
        })
        .column("outcome", "`recalled`, `inverse`, `degraded`, `spurious` or `silent`", |verdict| {
            verdict.matched.map(|matched| Cell::Text(matched.outcome.to_string()))
        })
}

/// One row for each pattern of a Hopfield network.
pub fn stability() -> Layout<'static, WeakestUnit> {
    Layout::<WeakestUnit>::new("stability.csv")
        .column("pattern", "The pattern, counted from 0", |weakest| Cell::exact(weakest.pattern))
        .column(
            "least_stability",
            "The least stability of its units; below 0 it is not held",
            |weakest| weakest.stability,
        )
        .column("unit", "The unit that has it", |weakest| Cell::exact(weakest.unit))
}

/// One state on a cue's path.
pub struct Step {
    cue: usize,
    step: usize,
    overlap: Option<f64>,
    activity: f64,
    energy: Option<f64>,
    resource: Option<f64>,
}

/// One row for each step of each cue.
pub fn trace() -> Layout<'static, Step> {
    Layout::<Step>::new("trace.csv")
        .column("cue", "The cue, counted from 0", |row| Cell::exact(row.cue))
        .column("step", "The steps taken so far; 0 is the cue itself", |row| Cell::exact(row.step))
        .column("overlap", "The overlap with the cue's own pattern, or else its nearest", |row| {
            row.overlap
        })
        .column("activity", "The share of active units, or the mean of real ones", |row| {
            row.activity
        })
        .column("energy", "The state's energy, if the model has one", |row| row.energy)
        .column("resource", "The mean resource of depressing synapses", |row| row.resource)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The rows of `trace.csv` for one cue.
pub fn steps_of(recalled: &Recalled, cue: usize) -> Result<Vec<Step>> {
    let network = recalled.network();
    let path = recalled.path(cue)?;
    let mut resources = vec![1.0; network.neurons()];
    let energies = network.energies(&path, &Watch::default())?;
    let mut steps = Vec::new();
    for step in 0..path.len() {
        let state = path.values(step, network.units);
        let activity = match network.units {
            Units::PlusMinus => (1.0 + mean(&state)) / 2.0,
            Units::ZeroOne | Units::Real => mean(&state),
        };
        let mut resource = None;
        if let Some(depression) = network.depression() {
            resource = Some(mean(&resources));
            depression.update(&mut resources, &state);
        }
        let overlap =
            recalled.pattern_at(cue, step).map(|pattern| overlap(network, &path, step, pattern));
        let energy = energies.as_ref().map(|energies| energies[step]);
        steps.push(Step { cue, step, overlap, activity, energy, resource });
    }
    Ok(steps)
}
