//! Writes the result files of a complete journal.

use super::conclusion::{Conclusion, trial_run, trial_runs};
use super::journal::Journal;
use super::options::TrialsWanted;
use super::progress::Reporter;
use crate::analysis::warnings::Audience;
use crate::backend::gpu::Traffic;
use crate::error::{Error, Result};
use crate::folder::{Folder, RUN_JSON};
use crate::report::results::Results;
use crate::report::sweep::{self, RunProvenance};
use crate::report::sweep_tables;
use serde_json::json;
use std::io;

/// What this process spent on computing.
pub struct Effort {
    pub seconds: f64,
    /// The counts of the GPUs, if any worked.
    pub traffic: Option<Traffic>,
}

/// Writes the result files, and makes the last report. `effort` is `None` if nothing was computed.
pub fn write(
    folder: &Folder,
    journal: &mut Journal,
    effort: Option<Effort>,
    trials: TrialsWanted,
    reporter: &mut Reporter,
) -> Result<Results> {
    journal.sync()?;
    let conclusion = Conclusion::of(journal);
    let warnings = conclusion.all_warnings(Audience::ResultFiles);
    if let Some(summary) = &conclusion.summary {
        let provenance = RunProvenance {
            name: &journal.header.name,
            command: &journal.header.command,
            scenario: &journal.header.scenario,
            devices: &device_names(journal),
        };
        sweep::write(folder, &provenance, summary, &warnings)?;
        if trials.in_file {
            write_trials(folder, journal)?;
        }
    }
    // A run that computed nothing keeps the timings of the one that did.
    if effort.is_some() || !folder.path().join(RUN_JSON).exists() {
        write_run_json(folder, journal, effort, &warnings)?;
    }
    reporter.warn(folder.warnings());
    reporter.warn(conclusion.closing_warnings(Audience::Client(folder.spelling())));
    reporter.report();
    let mut results = conclusion.into_results(folder.spelling());
    if trials.in_results {
        results.keep_trials(trial_runs(journal)?);
    }
    Ok(results)
}

fn device_names(journal: &Journal) -> Vec<&str> {
    journal.finished.devices.iter().map(|device| device.description.as_str()).collect()
}

/// Writes `trials.csv` from the journal a batch at a time, as all trials may not fit in memory.
fn write_trials(folder: &Folder, journal: &Journal) -> Result<()> {
    let grid = &journal.header.grid;
    let layout = sweep_tables::trials(grid);
    folder.write(layout.file, |file| {
        let mut csv = layout.start_csv(file)?;
        let written = journal.for_each_record(|record| {
            let run = trial_run(grid, record);
            let layout = sweep_tables::trials(grid);
            for row in run.rows() {
                csv.row(&layout.cells(&row)).map_err(Error::io("write", folder.path()))?;
            }
            Ok(())
        });
        // The folder takes an error of the system, and adds the file's name to it.
        match written {
            Ok(()) => csv.finish(),
            Err(Error::Io { source, .. }) => Err(source),
            Err(other) => Err(io::Error::other(other)),
        }
    })
}

fn write_run_json(
    folder: &Folder,
    journal: &Journal,
    effort: Option<Effort>,
    warnings: &[String],
) -> Result<()> {
    let header = &journal.header;
    let last_device = journal.finished.devices.last();
    let seconds = journal.finished.seconds;
    let details = json!({
        "command": header.command,
        "scenario": header.scenario,
        "shard": header.shard,
        "backend": last_device.map(|device| device.backend),
        "adapter": last_device.map(|device| &device.description),
        "adapters": device_names(journal),
        "timings": {
            "wall_seconds": effort.as_ref().map(|effort| effort.seconds),
            "prepare_seconds": seconds.prepare,
            "settle_seconds": seconds.settle,
            "judge_seconds": seconds.judge,
        },
        "reused_trials": journal.finished.reused_trials(),
        "gpu": effort.and_then(|effort| effort.traffic),
        "warnings": warnings,
    });
    folder.write_run_json(&header.fingerprint, details)
}
