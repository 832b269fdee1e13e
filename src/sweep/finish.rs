//! From a complete journal to the answers and the result files.

use super::journal::Journal;
use super::progress::Reporter;
use crate::backend::BackendKind;
use crate::backend::gpu::Traffic;
use crate::error::{Error, Result, bad_input, refuse};
use crate::folder::{Folder, RUN_JSON};
use crate::report::results::Results;
use crate::report::sweep::{self, Provenance, TrialsWriter};
use serde_json::json;
use std::io;
use std::path::Path;

/// What this process spent on computing.
pub struct Effort {
    pub seconds: f64,
    pub traffic: Option<Traffic>,
}

fn mixing_warning(journal: &Journal) -> Option<String> {
    let mut kinds: Vec<BackendKind> =
        journal.finished.devices.iter().map(|(kind, _)| *kind).collect();
    kinds.sort();
    kinds.dedup();
    let is_same_everywhere = journal.header.is_exact && !kinds.contains(&BackendKind::Reference);
    let names: Vec<&str> = kinds.iter().map(|kind| kind.name()).collect();
    (kinds.len() > 1 && !is_same_everywhere).then(|| {
        format!(
            "these results mix the {} backends, which agree only within a tolerance for these \
             models",
            names.join(" and ")
        )
    })
}

fn results(journal: &Journal) -> Results {
    let (header, finished) = (&journal.header, &journal.finished);
    // A shard's curves would be wrong, as it holds only some trials of each point.
    let is_whole = header.shard.is_none_or(|shard| shard.count == 1);
    let mut results =
        Results::new(is_whole.then(|| finished.summary(&header.grid)), finished.warnings.clone());
    if !is_whole {
        results.warnings.extend(finished.learning_warnings(&header.grid).lines());
    }
    results.warnings.extend(mixing_warning(journal));
    results
}

impl Results {
    /// The results in the folder of a finished sweep, from this release or an earlier one. It
    /// changes no file, and needs neither the scenario nor its files.
    ///
    /// # Errors
    /// [`Error::Input`] if the folder holds no sweep, an unfinished one, or a single shard.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        let shown = folder.as_ref().display();
        let journal = Journal::open(folder.as_ref())?.ok_or_else(|| {
            bad_input!("{shown} holds no sweep; name a folder with a journal.txt")
        })?;
        if let Some(shard) = journal.header.shard.filter(|shard| shard.count > 1) {
            refuse!("{shown} holds only shard {shard} of a sweep; merge the shards first");
        }
        if !journal.is_complete() {
            refuse!("the sweep in {shown} is unfinished; run it again to resume it");
        }
        Ok(results(&journal))
    }
}

/// Writes `trials.csv` from the journal, a batch at a time.
fn write_trials(folder: &Folder, journal: &Journal) -> Result<()> {
    folder.write("trials.csv", |writer| {
        let mut writer = TrialsWriter::new(writer, &journal.header.grid)?;
        let written = journal.for_each_record(|record| {
            writer.add(record.batch, &record.trials).map_err(Error::io("write", folder.path()))
        });
        match written {
            Ok(()) => writer.finish(),
            Err(Error::Io { source, .. }) => Err(source),
            Err(other) => Err(io::Error::other(other)),
        }
    })
}

pub fn write(
    folder: &Folder,
    journal: &Journal,
    effort: Option<Effort>,
    with_trials: bool,
    reporter: &mut Reporter,
) -> Result<Results> {
    journal.sync()?;
    let (header, finished, results) = (&journal.header, &journal.finished, results(journal));
    let devices: Vec<&str> = finished.devices.iter().map(|(_, device)| device.as_str()).collect();
    if let Some(summary) = results.summary() {
        let provenance = Provenance {
            name: &header.name,
            command: &header.command,
            scenario: &header.scenario,
            devices: &devices,
        };
        sweep::write(folder, &provenance, summary, &results.warnings)?;
        if with_trials {
            write_trials(folder, journal)?;
        }
    }
    // A run that computed nothing keeps the timings of the one that did.
    if effort.is_some() || !folder.path().join(RUN_JSON).exists() {
        let seconds = finished.seconds;
        let details = json!({
            "command": header.command,
            "scenario": header.scenario,
            "shard": header.shard,
            "backend": finished.devices.last().map(|(kind, _)| kind),
            "adapter": devices.last(),
            "adapters": devices,
            "timings": {
                "wall_seconds": effort.as_ref().map(|effort| effort.seconds),
                "prepare_seconds": seconds.prepare,
                "settle_seconds": seconds.settle,
                "judge_seconds": seconds.judge,
            },
            "gpu": effort.and_then(|effort| effort.traffic),
            "warnings": results.warnings,
        });
        folder.write_run_json(&header.fingerprint, details)?;
    }
    reporter.progress.warnings.extend(folder.warnings());
    reporter.progress.warnings.extend_from_slice(&results.warnings[finished.warnings.len()..]);
    reporter.report();
    Ok(results)
}
