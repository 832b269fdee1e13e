//! A sweep from its plan to its results, in memory or in a folder.

use super::compute::{self, Computed, KnownWork};
use super::finish::{self, Effort};
use super::finished::FinishedBatches;
use super::journal::{Header, Journal};
use super::options::Options;
use super::progress::Reporter;
use super::records::Detail;
use super::resume::WantedSweep;
use super::store::Store;
use crate::analysis::warnings::Audience;
use crate::backend::Backend;
use crate::error::{Result, refuse};
use crate::folder::{FORMAT_VERSION, Folder};
use crate::report::files;
use crate::report::results::Results;
use crate::scenario::Plan;
use crate::scenario::batches::{self, Shard};
use crate::spelling::Setting;
use std::path::Path;
use std::time::Instant;

/// Runs the whole sweep, and writes no file.
pub fn in_memory(
    plan: &Plan,
    backend: &Backend,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Results> {
    reporter.warn(plan.warnings());
    plan.check_memory(backend.kind())?;
    let mut finished = FinishedBatches::default();
    compute::missing_batches(plan, backend, options, Store::Memory(&mut finished), reporter)?;

    let summary = finished.summary(&plan.grid);
    let about_answers = summary.warnings.lines(Audience::Client(plan.spelling()));
    reporter.warn(about_answers.clone());
    reporter.report();
    Ok(Results::new(summary, [finished.warnings, about_answers].concat()))
}

/// Runs what the folder's journal lacks, and writes the result files.
pub fn in_folder(
    mut plan: Plan,
    path: &Path,
    backend: &Backend,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Results> {
    let started = Instant::now();
    reporter.warn(plan.warnings());
    if let Some(shard) = options.shard {
        check_shard(shard)?;
    }
    plan.check_memory(backend.kind())?;

    let header = header_of(&plan, options)?;
    let folder = Folder::lock(path, files::is_result, plan.spelling())?;
    let wanted = WantedSweep {
        header: &header,
        backend: backend.named_kind(),
        accepts_targets_of_format_1: plan.named_targets().is_none(),
    };
    let mut journal = wanted.journal_in(&folder, options.if_occupied, reporter)?;
    if !journal.header.has_targets_of(&header) {
        plan.grid = journal.header.grid.clone();
        reporter.warn([keeps_targets_of_format_1(&folder)]);
    }
    // A search goes on as it began, in whichever format that was.
    for (point, saved) in plan.grid.points.iter_mut().zip(&journal.header.grid.points) {
        point.range = saved.range;
    }
    if let Some(note) = resuming_note(&plan, &journal, path, options) {
        reporter.note(note);
    }
    reporter.warn(journal.finished.warnings.clone());

    let store = Store::Journal { journal: &mut journal, detail: options.detail };
    let effort = match compute::missing_batches(&plan, backend, options, store, reporter)? {
        Computed::Nothing => None,
        Computed::SomeBatches => Some(Effort {
            seconds: started.elapsed().as_secs_f64(),
            traffic: backend.take_traffic(),
        }),
    };
    finish::write(&folder, &mut journal, effort, options.detail, reporter)
}

/// A shard is valid if its text would be read as one.
fn check_shard(shard: Shard) -> Result<()> {
    if let Err(remedy) = shard.to_string().parse::<Shard>() {
        refuse!("there is no shard {shard}; {remedy}");
    }
    Ok(())
}

fn header_of(plan: &Plan, options: &Options) -> Result<Header> {
    Ok(Header {
        format_version: FORMAT_VERSION,
        fingerprint: plan.fingerprint()?,
        name: plan.settings.name.clone(),
        shard: options.shard,
        batches: batches::of(plan, options.shard).len(),
        is_exact: plan.is_exact(),
        command: plan.settings.command(options.detail == Detail::EachTrial),
        scenario: plan.resolved(),
        grid: plan.grid.clone(),
    })
}

fn keeps_targets_of_format_1(folder: &Folder) -> String {
    format!(
        "{} is of format 1, so its trials keep starting from the first patterns, which biases a \
         rule that learns in turn and a sorted file; start afresh with {} to spread them",
        folder.path().display(),
        folder.spelling().with(Setting::Force, true)
    )
}

/// `None` if the journal has no batch that this run can use.
fn resuming_note(plan: &Plan, journal: &Journal, path: &Path, options: &Options) -> Option<String> {
    let known = KnownWork::of(plan, options.shard, &journal.finished).batches;
    let finished = known.iter().filter(|batch| journal.has(batch, options.detail)).count();
    if finished == 0 {
        return None;
    }
    let path = path.display();
    Some(format!("resuming in {path}: {finished} of {} batches were already finished", known.len()))
}
