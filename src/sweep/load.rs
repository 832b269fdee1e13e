//! Reads the results of a finished sweep from its folder.

use super::conclusion::{Conclusion, check_room_for, trial_runs};
use super::journal::Journal;
use super::records::Detail;
use crate::error::{Result, refuse};
use crate::folder::JOURNAL;
use crate::report::results::Results;
use crate::spelling::Spelling;
use std::path::Path;

impl Results {
    /// The results in the folder of a finished sweep, from this release or an earlier one. It
    /// changes no file, and needs neither the scenario nor its files.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the folder holds no sweep, an unfinished one, or a
    /// single shard.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        Self::load_spelled(folder, false, Spelling::RUST)
    }

    /// Like [`Results::load`], and [`Results::columns`] then also has `"trials.csv"`, if the sweep
    /// kept its trials. Trials that would not fit in memory are left out with a warning.
    pub fn load_with_trials(folder: impl AsRef<Path>) -> Result<Self> {
        Self::load_spelled(folder, true, Spelling::RUST)
    }

    /// Either of those, with errors and warnings in the words of another client.
    pub(crate) fn load_spelled(
        folder: impl AsRef<Path>,
        with_trials: bool,
        spelling: Spelling,
    ) -> Result<Self> {
        let shown = folder.as_ref().display();
        let Some(journal) = Journal::open(folder.as_ref(), spelling)? else {
            refuse!("{shown} holds no sweep; name a folder with a {JOURNAL}");
        };
        if let Some(shard) = journal.header.part() {
            refuse!("{shown} holds only shard {shard} of a sweep; merge the shards first");
        }
        if !journal.is_complete() {
            refuse!("the sweep in {shown} is unfinished; run it again to resume it");
        }
        let mut results = Conclusion::of(&journal).into_results(spelling);
        if with_trials && journal.detail() == Detail::EachTrial {
            match check_room_for(journal.finished.trials(), spelling) {
                Ok(()) => results.keep_trials(trial_runs(&journal)?),
                Err(refusal) => results.warnings.push(refusal.to_string()),
            }
        }
        Ok(results)
    }
}
