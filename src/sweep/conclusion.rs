//! What follows from a complete journal: the answers, the warnings and the rows of the trials.

use super::journal::Journal;
use super::records::BatchRecord;
use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use crate::analysis::warnings::Audience;
use crate::backend::{BackendKind, memory};
use crate::error::Result;
use crate::report::results::Results;
use crate::report::trials::{BYTES_A_TRIAL, TrialRun};
use crate::spelling::{Setting, Spelling};
use std::collections::BTreeSet;

pub struct Conclusion<'a> {
    journal: &'a Journal,
    /// `None` for a shard, which holds only some trials of each point.
    pub summary: Option<Summary>,
}

impl<'a> Conclusion<'a> {
    pub fn of(journal: &'a Journal) -> Self {
        let summary = match journal.header.part() {
            Some(_) => None,
            None => Some(journal.finished.summary(&journal.header.grid)),
        };
        Self { journal, summary }
    }

    /// The warnings that can be given only at the end.
    pub fn closing_warnings(&self, audience: Audience) -> Vec<String> {
        let journal = self.journal;
        let mut warnings = match &self.summary {
            Some(summary) => summary.warnings.lines(audience),
            None => journal.finished.learning_warnings(&journal.header.grid).lines(audience),
        };
        warnings.extend(mixed_backends_warning(journal));
        warnings
    }

    /// Those that were given while the batches ran, and then the closing ones.
    pub fn all_warnings(&self, audience: Audience) -> Vec<String> {
        [self.journal.finished.warnings.clone(), self.closing_warnings(audience)].concat()
    }

    pub fn into_results(self, spelling: Spelling) -> Results {
        let warnings = self.all_warnings(Audience::Client(spelling));
        let mut results = match self.summary {
            Some(summary) => Results::new(summary, warnings),
            None => Results::of_shard(warnings),
        };
        results.reused_trials = self.journal.finished.reused_trials();
        results
    }
}

fn mixed_backends_warning(journal: &Journal) -> Option<String> {
    let backends: BTreeSet<BackendKind> =
        journal.finished.devices.iter().map(|device| device.backend).collect();
    let mixes_floats =
        !journal.header.is_exact && journal.finished.backends_of_real_units.len() > 1;
    let give_same_bytes = !mixes_floats && !backends.contains(&BackendKind::Reference);
    if backends.len() < 2 || give_same_bytes {
        return None;
    }
    let names: Vec<&str> = backends.iter().map(|backend| backend.name()).collect();
    Some(format!(
        "these results mix the {} backends, which agree only within a tolerance for these models",
        names.join(" and ")
    ))
}

/// Refuses more trials than a program could hold as columns.
pub fn check_room_for(trials: u64, spelling: Spelling) -> Result<()> {
    let remedy = format!("read them from the file of {}", spelling.with(Setting::TrialsCsv, true));
    memory::check(trials as f64 * BYTES_A_TRIAL, &format!("the rows of {trials} trials"), &remedy)
}

pub fn trial_run(grid: &Grid, record: BatchRecord) -> TrialRun {
    let batch = record.batch;
    TrialRun {
        coordinates: grid.coordinates(batch.point, batch.place),
        network: batch.network,
        first_trial: batch.first_trial,
        results: record.trials,
        measured: record.measured,
    }
}

pub fn trial_runs(journal: &Journal) -> Result<Vec<TrialRun>> {
    let mut runs = Vec::new();
    journal.for_each_record(|record| {
        runs.push(trial_run(&journal.header.grid, record));
        Ok(())
    })?;
    Ok(runs)
}
