//! Joins the journals of a sweep's shards.

use super::journal::{Header, Journal};
use super::progress::Reporter;
use super::{Options, finish};
use crate::error::{Result, refuse};
use crate::folder::Folder;
use crate::report::results::Results;
use crate::scenario::batches::Shard;
use crate::spelling::Spelling;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

struct Found<'a> {
    shard: Shard,
    path: std::path::Display<'a>,
    journal: Journal,
}

impl Found<'_> {
    fn identity(&self) -> (&str, u32) {
        (&self.journal.header.fingerprint, self.shard.count)
    }
}

fn open_all<'a>(paths: &'a [PathBuf], out: &Path) -> Result<Vec<Found<'a>>> {
    let mut all = Vec::new();
    for path in paths {
        let Some(journal) = Journal::open(path)? else {
            refuse!("{} holds no sweep; name the --out folder of each shard", path.display());
        };
        if path.canonicalize().ok() == out.canonicalize().ok() {
            refuse!("--out is the shard {}; choose another folder", path.display());
        }
        let shard = journal.header.shard.unwrap_or(Shard { index: 0, count: 1 });
        all.push(Found { shard, path: path.display(), journal });
    }
    Ok(all)
}

/// The sweep that most folders belong to is the one meant, so the odd one out gets the blame.
fn check_same_sweep(all: &[Found]) -> Result<()> {
    let mut votes = HashMap::<_, usize>::new();
    for found in all {
        *votes.entry(found.identity()).or_default() += 1;
    }
    let Some(usual) = all.iter().rev().max_by_key(|found| votes[&found.identity()]) else {
        refuse!("there is nothing to merge; name the folder of each shard");
    };
    if let Some(odd) = all.iter().find(|found| found.identity() != usual.identity()) {
        let cause = if odd.identity().0 == usual.identity().0 {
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
    if let Some(odd) =
        all.iter().find(|found| !found.journal.header.has_targets_of(&usual.journal.header))
    {
        refuse!(
            "{} (shard {}) is foreign: its trials start from other patterns than those of {}; run every \
             shard with the same `targets`, which is \"first\" in folders of format 1",
            odd.path,
            odd.shard,
            usual.path
        );
    }
    Ok(())
}

/// `all` are in the order of their shards.
fn check_complete(all: &[Found], with_trials: bool) -> Result<()> {
    for [first, second] in all.array_windows() {
        if first.shard == second.shard {
            refuse!(
                "shard {} is duplicated, in {} and {}; name each shard once",
                first.shard,
                first.path,
                second.path
            );
        }
    }
    let (count, mut missing) = (all[0].shard.count, Vec::new());
    for index in 0..count {
        if all.binary_search_by_key(&index, |found| found.shard.index).is_err()
            && missing.len() < 20
        {
            missing.push(Shard { index, count }.to_string());
        }
    }
    if !missing.is_empty() {
        refuse!(
            "missing shard(s) {}; run each with --shard, and name its folder too",
            missing.join(", ")
        );
    }
    for Found { shard, path, journal } in all {
        if !journal.is_complete() {
            refuse!("shard {shard} in {path} is unfinished; run its command again to resume it");
        }
        if with_trials && !journal.has_all_trials() {
            refuse!(
                "shard {shard} in {path} ran without --trials-csv; run it again with that flag"
            );
        }
    }
    Ok(())
}

pub fn join(
    paths: &[PathBuf],
    out: &Path,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Results> {
    let mut all = open_all(paths, out)?;
    if let Some(expected) = &options.expected
        && let Some(odd) = all.iter().find(|found| found.identity().0 != expected)
    {
        refuse!(
            "{} holds the sweep {}, and {expected} was expected; run the shards again, with --force \
             or into another folder",
            odd.path,
            odd.identity().0
        );
    }
    check_same_sweep(&all)?;
    all.sort_by_key(|found| found.shard.index);
    check_complete(&all, options.with_trials)?;

    let batches = all.iter().map(|found| found.journal.header.batches).sum();
    // The newest header knows most about the points.
    let newest = all
        .iter()
        .rev()
        .map(|found| &found.journal.header)
        .max_by_key(|header| header.format_version);
    let header =
        Header { shard: None, batches, ..newest.unwrap_or(&all[0].journal.header).clone() };
    let folder = Folder::lock(out, Spelling::COMMAND)?;
    let mut joined = options.open_journal(&folder, header, (None, false), reporter)?;
    for found in &all {
        found.journal.for_each_record(|record| {
            if !joined.has(&record.batch, !record.trials.is_empty()) {
                joined.append(&record)?;
            }
            Ok(())
        })?;
    }
    let progress = &mut reporter.progress;
    progress.trials = joined.finished.tallies.keys().map(|batch| batch.trials).sum();
    (progress.finished_trials, progress.share) = (progress.trials, 1.0);
    progress.warnings.extend_from_slice(&joined.finished.warnings);
    finish::write(&folder, &joined, None, joined.has_all_trials(), reporter)
}
