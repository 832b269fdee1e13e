//! `hopsweep merge`

use super::{Console, results};
use crate::error::{Result, bad_input, refuse};
use crate::folder::Folder;
use crate::sweep::journal::{Header, Journal};
use crate::sweep::pieces::Shard;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of every shard, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the joined results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Move results that are in the way into a subfolder
    #[arg(long)]
    force: bool,
    /// Insist on trials.csv. It is written anyway if every shard ran with --trials-csv
    #[arg(long)]
    trials_csv: bool,
}

/// The journals in the order of their shards, once it is sure that they make one whole sweep.
fn complete_set(args: &Args) -> Result<Vec<Journal>> {
    let mut found = Vec::new();
    for path in &args.shards {
        let journal = Journal::open(path)?.ok_or_else(|| {
            bad_input!("{} holds no sweep; name the --out folder of each shard", path.display())
        })?;
        if path.canonicalize().ok() == args.out.canonicalize().ok() {
            refuse!("--out is the shard {}; choose another folder", path.display());
        }
        found.push((
            journal.header.shard.unwrap_or(Shard { index: 0, count: 1 }),
            path.display(),
            journal,
        ));
    }
    // The sweep that most folders belong to is the one meant, so the odd one out gets the blame.
    let identity = |at: usize| (found[at].2.header.fingerprint.as_str(), found[at].0.count);
    let usual = (0..found.len())
        .rev()
        .max_by_key(|&at| (0..found.len()).filter(|&other| identity(other) == identity(at)).count())
        .unwrap_or(0);
    if let Some(odd) = (0..found.len()).find(|&at| identity(at) != identity(usual)) {
        let cause = if identity(odd).0 == identity(usual).0 {
            "another number of shards"
        } else {
            "a different scenario or different input files"
        };
        refuse!(
            "{} (shard {}) is foreign: it comes from {cause} than {}; leave it out",
            found[odd].1,
            found[odd].0,
            found[usual].1
        );
    }
    found.sort_by_key(|(shard, ..)| shard.index);
    if let Some([(shard, first, _), (_, second, _)]) =
        found.array_windows().find(|[a, b]| a.0 == b.0)
    {
        refuse!("shard {shard} is duplicated, in {first} and {second}; name each shard once");
    }
    let count = found[0].0.count;
    let missing = (0..count)
        .filter(|index| found.binary_search_by_key(index, |(shard, ..)| shard.index).is_err());
    let missing: Vec<String> =
        missing.take(20).map(|index| Shard { index, count }.to_string()).collect();
    if !missing.is_empty() {
        refuse!(
            "missing shard(s) {}; run each with --shard, and name its folder too",
            missing.join(", ")
        );
    }
    for (shard, path, journal) in &found {
        if !journal.is_complete() {
            refuse!("shard {shard} in {path} is unfinished; run its command again to resume it");
        }
        if args.trials_csv && !journal.has_all_trials() {
            refuse!(
                "shard {shard} in {path} ran without --trials-csv; run it again with that flag"
            );
        }
    }
    Ok(found.into_iter().map(|(.., journal)| journal).collect())
}

pub fn execute(args: &Args, console: &Console) -> Result<()> {
    let shards = complete_set(args)?;
    let pieces = shards.iter().map(|shard| shard.header.pieces).sum();
    let folder = Folder::lock(&args.out)?;
    let header = Header { shard: None, pieces, ..shards[0].header.clone() };
    let mut joined = results::open_journal(&folder, header, None, args.force, console)?;
    for shard in &shards {
        shard.for_each_record(|record| {
            if joined.has(&record.piece, !record.trials.is_empty()) {
                Ok(())
            } else {
                joined.append(&record)
            }
        })?;
    }
    console.warn_all(&joined.finished.warnings);
    results::finish(&folder, &joined, None, joined.has_all_trials(), console)
}
