//! Decides whether a sweep may carry on with the journal that is in its folder.

use super::journal::{Header, Journal};
use super::progress::Reporter;
use crate::backend::BackendKind;
use crate::error::Result;
use crate::folder::{Folder, IfOccupied};
use crate::spelling::{Spelling, Topic};

/// The sweep that is about to run.
pub struct WantedSweep<'a> {
    pub header: &'a Header,
    /// The backend that the user named, if any. A sweep that another backend finished would not run
    /// at all, and its results would pass for this one's.
    pub backend: Option<BackendKind>,
    /// In format 1, trials always started from the first patterns. Such a sweep may go on that way
    /// unless the scenario now names its `targets`.
    pub accepts_targets_of_format_1: bool,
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
            let Some(difference) = self.difference_from(&found, folder.spelling()) else {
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

    /// What the journal holds, in words, if that is not this sweep.
    fn difference_from(&self, found: &Journal, spelling: Spelling) -> Option<String> {
        if found.header.fingerprint != self.header.fingerprint {
            return Some("results of a different scenario or different input files".into());
        }
        let keeps_its_targets =
            self.accepts_targets_of_format_1 && found.header.format_version == 1;
        if !keeps_its_targets && !found.header.has_targets_of(self.header) {
            let targets = spelling.about(Topic::Scenario).key("targets");
            return Some(format!("results of this scenario with other {targets}"));
        }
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
