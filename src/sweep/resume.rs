//! Decides whether a sweep may carry on with the journal that is in its folder.

use super::journal::{Header, Journal};
use super::progress::Reporter;
use crate::backend::BackendKind;
use crate::error::{Error, Result, bad_input};
use crate::folder::{Folder, IfOccupied};
use crate::scenario::Plan;
use crate::spelling::{Client, Setting, Spelling, Topic};

pub const OTHER_SCENARIO: &str = "results of a different scenario or different input files";

pub fn of_other_version(saved: &str, spelling: Spelling) -> String {
    format!("results of {}", spelling.with(Setting::Version, saved))
}

/// Refuses a folder that holds `what`, which may share batches with the sweep that is wanted.
pub fn refusal_offering_reuse(folder: &Folder, what: &str) -> Error {
    let spelling = folder.spelling();
    let path = folder.path().display().to_string();
    let as_typed = match shlex::try_quote(&path) {
        Ok(quoted) if spelling.client == Client::Command => quoted.into_owned(),
        _ => path.clone(),
    };
    bad_input!(
        "{path} holds {what}; choose another {}, where {} takes the batches that the two share, or \
         add {} to move these results into a subfolder",
        spelling.name(Setting::Out),
        spelling.with(Setting::Reuse, as_typed),
        spelling.with(Setting::Force, true)
    )
}

/// The sweep that is about to run.
pub struct WantedSweep<'a> {
    pub header: &'a Header,
    /// The backend that the user named, if any. A sweep that another backend finished would not run
    /// at all, and its results would pass for this one's.
    pub backend: Option<BackendKind>,
    /// `None` for a merge.
    pub plan: Option<&'a Plan>,
}

impl WantedSweep<'_> {
    /// The folder's journal if it is of this sweep, or else a new one. [`IfOccupied::MoveAside`]
    /// always starts afresh.
    pub fn journal_in(
        &self,
        folder: &Folder,
        if_occupied: IfOccupied,
        reporter: &mut Reporter,
    ) -> Result<Journal> {
        let mut in_the_way = String::from("other results");
        if if_occupied == IfOccupied::Refuse
            && let Some(found) = Journal::open(folder.path(), folder.spelling())?
        {
            let spelling = folder.spelling();
            let of_trials = self.difference_in_trials(&found.header, spelling);
            if let Some(difference) = &of_trials
                && self.plan.is_some()
            {
                return Err(refusal_offering_reuse(folder, difference));
            }
            let Some(difference) = of_trials.or_else(|| self.difference_in_running(&found)) else {
                if found.torn_lines > 0 {
                    let torn = found.torn_lines;
                    reporter.note(format!("dropped {torn} torn record(s) of the journal"));
                }
                return Ok(found);
            };
            in_the_way = difference;
        }
        folder.make_room(&in_the_way, if_occupied)?;
        Journal::create(folder, self.header.clone())
    }

    /// What the journal holds, in words, if its trials are not those of this sweep.
    fn difference_in_trials(&self, found: &Header, spelling: Spelling) -> Option<String> {
        if found.grid.measures != self.header.grid.measures {
            return Some(match &found.grid.measures[..] {
                [] => "results without measures".into(),
                names => format!("results of other measures, namely `{}`", names.join("`, `")),
            });
        }
        // Before format 3, the fingerprint covered the user's rules in a way that cannot be repeated.
        // The keys stand in for it here, and `own_functions` then runs the finished batches again.
        let has_same_keys = |plan: &Plan| {
            found.format_version < 3
                && plan.has_own_functions()
                && plan.has_keys_of(&found.scenario)
                && found.has_sizes_of(self.header)
        };
        if found.fingerprint != self.header.fingerprint && !self.plan.is_some_and(has_same_keys) {
            return Some(OTHER_SCENARIO.into());
        }
        // In format 1, trials always started from the first patterns. Such a sweep may go on that way
        // unless the scenario now names its `targets`.
        let keeps_its_targets = found.format_version == 1
            && self.plan.is_some_and(|plan| plan.named_targets().is_none());
        if !keeps_its_targets && !found.has_targets_of(self.header) {
            let targets = spelling.about(Topic::Scenario).key("targets");
            return Some(format!("results of this scenario with other {targets}"));
        }
        if !found.has_functions_of(self.header) {
            return Some(match (&found.version, &self.header.version) {
                (Some(saved), Some(_)) => of_other_version(saved, spelling),
                _ => "results of a different scenario: a rule now gives other weights, or a \
                      generator other patterns"
                    .into(),
            });
        }
        None
    }

    /// The same, if it has another share of this sweep's trials, or ran them on another backend.
    fn difference_in_running(&self, found: &Journal) -> Option<String> {
        if found.header.shard != self.header.shard {
            return Some(match found.header.shard {
                Some(shard) => format!("shard {shard} of this sweep"),
                None => "the whole of this sweep".into(),
            });
        }
        if let Some(named) = self.backend
            && let Some(last_device) = found.finished.devices.last()
            && last_device.backend != named
            && found.is_complete()
        {
            return Some(format!(
                "results that the {} backend finished",
                last_device.backend.name()
            ));
        }
        None
    }
}
