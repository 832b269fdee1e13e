//! What `run` and `merge` share: taking over a folder, and finishing it.

use super::Console;
use crate::backend::BackendKind;
use crate::backend::gpu::Traffic;
use crate::error::Result;
use crate::folder::{Folder, RUN_JSON};
use crate::report;
use crate::sweep::journal::{Header, Journal};
use serde_json::json;

/// What this process spent on computing.
pub struct Effort {
    pub seconds: f64,
    pub traffic: Option<Traffic>,
}

/// The folder's journal if it is of the same sweep, else a new one. `backend` is the one that the
/// user named.
pub fn open_journal(
    folder: &Folder,
    header: Header,
    backend: Option<BackendKind>,
    force: bool,
    console: &Console,
) -> Result<Journal> {
    let obstacle = match if force { None } else { Journal::open(folder.path())? } {
        None => "other results".into(),
        Some(found) if found.header.fingerprint != header.fingerprint => {
            "results of a different scenario or different input files".into()
        }
        Some(found) if found.header.shard != header.shard => {
            found.header.shard.map_or("the whole of this sweep".into(), |shard| {
                format!("shard {shard} of this sweep")
            })
        }
        Some(found) => match found.finished.devices.last() {
            Some((last, _))
                if found.is_complete() && backend.is_some_and(|named| named != *last) =>
            {
                format!("results that the {} backend finished", last.name())
            }
            _ => {
                if found.torn > 0 {
                    console.note(format!("dropped {} torn record(s) of the journal", found.torn));
                }
                return Ok(found);
            }
        },
    };
    folder.make_room(&obstacle, force)?;
    Journal::create(folder, header)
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

/// Writes the result files of a complete journal, and prints the answers.
pub fn finish(
    folder: &Folder,
    journal: &Journal,
    effort: Option<Effort>,
    with_trials: bool,
    console: &Console,
) -> Result<()> {
    let (header, finished) = (&journal.header, &journal.finished);
    // A shard's curves would be wrong, as it holds only some trials of each point.
    let summary =
        header.shard.is_none_or(|shard| shard.count == 1).then(|| finished.summary(&header.layout));
    let new_warnings: Vec<String> = summary
        .iter()
        .flat_map(|summary| summary.warnings.clone())
        .chain(mixing_warning(journal))
        .collect();
    let warnings = [&finished.warnings[..], &new_warnings].concat();
    if let Some(summary) = &summary {
        report::sweep::write(folder, journal, summary, &warnings)?;
        if with_trials {
            report::sweep::write_trials(folder, journal)?;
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
            "adapter": finished.devices.last().map(|(_, device)| device),
            "adapters": finished.devices.iter().map(|(_, device)| device).collect::<Vec<_>>(),
            "timings": {
                "wall_seconds": effort.as_ref().map(|effort| effort.seconds),
                "prepare_seconds": seconds.prepare,
                "settle_seconds": seconds.settle,
                "judge_seconds": seconds.judge,
            },
            "gpu": effort.and_then(|effort| effort.traffic),
            "warnings": warnings,
        });
        folder.write_run_json(&header.fingerprint, details)?;
    }

    console.warn_all(&new_warnings);
    match (summary, header.shard) {
        (None, Some(shard)) => console.say(format!(
            "Shard {shard} is finished; `hopsweep merge` joins all {} into curves.",
            shard.count
        ))?,
        (summary, _) => {
            summary.iter().try_for_each(|summary| console.say(report::sweep::text(summary)))?
        }
    }
    console.say("")?;
    console.point_to(folder)
}
