//! Joins the journals of a sweep's shards into one, and writes the results of the whole sweep.

use super::finish;
use super::journal::{Header, Journal};
use super::options::{Options, TrialsWanted};
use super::progress::Reporter;
use super::records::Detail;
use super::resume::WantedSweep;
use crate::error::{Result, refuse};
use crate::folder::Folder;
use crate::report::files;
use crate::report::results::Results;
use crate::scenario::batches::Shard;
use crate::spelling::{Setting, Spelling, Topic};
use std::collections::HashMap;
use std::path::{Display, Path, PathBuf};

/// A refusal names at most this many missing shards.
const MOST_NAMED: usize = 20;

pub struct Merge {
    /// The folder of each shard.
    pub folders: Vec<PathBuf>,
    /// The fingerprint that the shards must have, if the user gave one.
    pub expected: Option<String>,
    pub spelling: Spelling,
}

struct ShardFolder<'a> {
    shard: Shard,
    path: Display<'a>,
    journal: Journal,
}

/// What the shards of one sweep have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FolderOrigin<'a> {
    fingerprint: &'a str,
    shard_count: u32,
}

impl ShardFolder<'_> {
    fn origin(&self) -> FolderOrigin<'_> {
        FolderOrigin {
            fingerprint: &self.journal.header.fingerprint,
            shard_count: self.shard.count,
        }
    }
}

impl Merge {
    /// Checks all shards before it touches the folder `out`.
    pub fn join_in(
        &self,
        out: &Path,
        options: &Options,
        reporter: &mut Reporter,
    ) -> Result<Results> {
        let mut shards = self.open_shards(out)?;
        self.check_expected(&shards)?;
        self.check_same_sweep(&shards)?;
        shards.sort_by_key(|folder| folder.shard.index);
        check_each_shard_once(&shards)?;
        self.check_finished(&shards, options.detail())?;

        let header = joined_header(&shards);
        let folder = Folder::lock(out, files::is_result, self.spelling)?;
        let wanted = WantedSweep { header: &header, backend: None, plan: None };
        let mut joined = wanted.journal_in(&folder, options.if_occupied, reporter)?;
        for shard in &shards {
            shard.journal.for_each_record(|record| {
                if !joined.has(&record.batch, record.detail()) {
                    joined.append(&record)?;
                }
                Ok(())
            })?;
        }

        let trials = joined.finished.trials();
        reporter.progress.trials = trials;
        reporter.progress.finished_trials = trials;
        reporter.progress.share = 1.0;
        reporter.warn(joined.finished.warnings.clone());
        let trials =
            TrialsWanted { in_file: joined.detail() == Detail::EachTrial, ..options.trials };
        finish::write(&folder, &mut joined, None, trials, reporter)
    }

    fn open_shards(&self, out: &Path) -> Result<Vec<ShardFolder<'_>>> {
        let out_setting = self.spelling.name(Setting::Out);
        let mut shards = Vec::new();
        for folder in &self.folders {
            let path = folder.display();
            let Some(journal) = Journal::open(folder, self.spelling)? else {
                refuse!("{path} holds no sweep; name the {out_setting} folder of each shard");
            };
            if folder.canonicalize().ok() == out.canonicalize().ok() {
                refuse!("{out_setting} is the shard {path}; choose another folder");
            }
            // A whole sweep is its own only shard.
            let shard = journal.header.shard.unwrap_or(Shard { index: 0, count: 1 });
            shards.push(ShardFolder { shard, path, journal });
        }
        Ok(shards)
    }

    fn check_expected(&self, shards: &[ShardFolder]) -> Result<()> {
        let Some(expected) = &self.expected else { return Ok(()) };
        for folder in shards {
            let found = folder.origin().fingerprint;
            if found != expected {
                refuse!(
                    "{} holds the sweep {found}, and {expected} was expected; run the shards again, \
                     with {} or into another folder",
                    folder.path,
                    self.spelling.with(Setting::Force, true)
                );
            }
        }
        Ok(())
    }

    /// The sweep that most folders belong to is the one meant, so the odd one out gets the blame.
    fn check_same_sweep(&self, shards: &[ShardFolder]) -> Result<()> {
        let Some(usual) = first_of_the_majority(shards) else {
            refuse!("there is nothing to merge; name the folder of each shard");
        };
        if let Some(odd) = shards.iter().find(|folder| folder.origin() != usual.origin()) {
            let cause = if odd.origin().fingerprint == usual.origin().fingerprint {
                "another number of shards"
            } else {
                "a different scenario or different input files"
            };
            refuse!(
                "{} (shard {}) is foreign: it comes from {cause} than {}; leave it out",
                odd.path,
                odd.shard,
                usual.path
            );
        }
        for ShardFolder { shard, path, journal } in shards {
            if !journal.header.has_functions_of(&usual.journal.header) {
                refuse!(
                    "{path} (shard {shard}) is foreign: it ran with another version of a rule, a \
                     generator or a measure than {}; run every shard with the same functions",
                    usual.path
                );
            }
            if !journal.header.has_targets_of(&usual.journal.header) {
                refuse!(
                    "{path} (shard {shard}) is foreign: its trials start from other patterns than \
                     those of {}; run every shard with the same {}, which is \"first\" in folders of \
                     format 1",
                    usual.path,
                    self.spelling.about(Topic::Scenario).key("targets")
                );
            }
        }
        Ok(())
    }

    fn check_finished(&self, shards: &[ShardFolder], wanted: Detail) -> Result<()> {
        for ShardFolder { shard, path, journal } in shards {
            if !journal.is_complete() {
                refuse!("shard {shard} in {path} is unfinished; run it again to resume it");
            }
            if journal.detail() < wanted {
                let trials_csv = self.spelling.with(Setting::TrialsCsv, true);
                refuse!("shard {shard} in {path} ran without {trials_csv}; run it again with that");
            }
        }
        Ok(())
    }
}

fn first_of_the_majority<'a, 'b>(shards: &'a [ShardFolder<'b>]) -> Option<&'a ShardFolder<'b>> {
    let mut votes: HashMap<FolderOrigin, usize> = HashMap::new();
    for folder in shards {
        *votes.entry(folder.origin()).or_default() += 1;
    }
    let most = *votes.values().max()?;
    shards.iter().find(|folder| votes[&folder.origin()] == most)
}

/// `shards` are of one sweep, and in order.
fn check_each_shard_once(shards: &[ShardFolder]) -> Result<()> {
    for [first, second] in shards.array_windows() {
        if first.shard == second.shard {
            refuse!(
                "shard {} is duplicated, in {} and {}; name each shard once",
                first.shard,
                first.path,
                second.path
            );
        }
    }
    let count = shards[0].shard.count;
    let mut missing = Vec::new();
    for index in 0..count {
        let is_there = shards.binary_search_by_key(&index, |folder| folder.shard.index).is_ok();
        if !is_there && missing.len() < MOST_NAMED {
            missing.push(Shard { index, count }.to_string());
        }
    }
    if !missing.is_empty() {
        let missing = missing.join(", ");
        refuse!("missing shard(s) {missing}; run each of them, and name its folder too");
    }
    Ok(())
}

/// The header of the whole sweep. It follows the first shard of the newest format, as that knows most
/// about the points.
fn joined_header(shards: &[ShardFolder]) -> Header {
    let mut newest = &shards[0].journal.header;
    let mut batches = 0;
    for ShardFolder { journal, .. } in shards {
        batches += journal.header.batches;
        if journal.header.format_version > newest.format_version {
            newest = &journal.header;
        }
    }
    let mut header = Header { shard: None, batches, ..newest.clone() };
    // Each curve keeps the search of the shard that ran it.
    for (curve, point) in header.grid.points.iter_mut().enumerate() {
        let owner = shards.iter().find(|folder| Shard::has_curve(Some(folder.shard), curve));
        if let Some(saved) = owner.and_then(|folder| folder.journal.header.grid.points.get(curve)) {
            point.range = saved.range;
        }
    }
    header
}
