//! A sweep from its plan to its results, in memory or in a folder.

use super::compute::{self, Computed, KnownWork};
use super::conclusion;
use super::finish::{self, Effort};
use super::journal::{Header, Journal};
use super::lineage::Lineages;
use super::options::Options;
use super::own_functions::{self, FunctionCheck};
use super::progress::Reporter;
use super::records::Detail;
use super::resume::WantedSweep;
use super::reuse::{self, EarlierSweeps};
use super::store::{InMemory, Storage, Store};
use crate::analysis::search::USUAL_VISITS;
use crate::analysis::warnings::Audience;
use crate::backend::Backend;
use crate::error::{Error, GpuFault, Result, refuse};
use crate::folder::{FORMAT_VERSION, Folder, IfOccupied};
use crate::report::files;
use crate::report::results::Results;
use crate::scenario::Plan;
use crate::scenario::batches::{self, Shard};
use crate::spelling::Setting;
use std::collections::BTreeMap;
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
    check_room_for_trials(plan, options)?;
    let earlier = EarlierSweeps::open(plan, options, reporter)?;
    let mut memory = InMemory::default();
    let detail = if options.trials.in_results { Detail::EachTrial } else { Detail::Sums };
    let store = Store { storage: Storage::Memory(&mut memory), detail };
    compute::missing_batches(plan, backend, options, store, earlier, reporter)?;

    let InMemory { finished, trials } = memory;
    let summary = finished.summary(&plan.grid);
    let about_answers = summary.warnings.lines(Audience::Client(plan.spelling()));
    reporter.warn(about_answers.clone());
    reporter.report();
    let reused_trials = finished.reused_trials();
    let mut results = Results::new(summary, [finished.warnings, about_answers].concat());
    results.reused_trials = reused_trials;
    let runs = trials.into_values().map(|record| conclusion::trial_run(&plan.grid, record));
    results.keep_trials(runs.collect());
    Ok(results)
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
        own_functions::check_shard_can_merge(&plan, options)?;
    }
    plan.check_memory(backend.kind())?;
    check_room_for_trials(&plan, options)?;
    check_reused_folders(&plan, path, options)?;

    let header = header_of(&plan, options, reporter)?;
    let folder = Folder::lock(path, files::is_result, plan.spelling())?;
    let wanted = WantedSweep { header: &header, backend: backend.named_kind(), plan: Some(&plan) };
    let mut journal = wanted.journal_in(&folder, options.if_occupied, reporter)?;
    if !journal.header.has_targets_of(&header) {
        plan.grid = journal.header.grid.clone();
        reporter.warn([keeps_targets_of_format_1(&folder)]);
    }
    // A search goes on as it began, in whichever format that was.
    for (point, saved) in plan.grid.points.iter_mut().zip(&journal.header.grid.points) {
        point.range = saved.range;
    }
    let outdated = journal.forget_old_batches(|point| plan.points[point].may_be_corrected);
    if outdated > 0 {
        reporter.note(format!(
            "{outdated} batches of an earlier release run again, as it may have rounded them wrongly"
        ));
    }
    if plan.has_own_functions() {
        let check = FunctionCheck { plan: &plan, folder: &folder, backend, options };
        check.confirm(&mut journal, reporter)?;
    }
    if let Some(note) = resuming_note(&plan, &journal, path, options) {
        reporter.note(note);
    }
    reporter.warn(journal.finished.warnings.clone());

    let earlier = EarlierSweeps::open(&plan, options, reporter)?;
    let lineages = Lineages::new(&plan, options.version.as_deref());
    let storage = Storage::Journal { journal: &mut journal, lineages };
    let store = Store { storage, detail: options.detail() };
    let computed = compute::missing_batches(&plan, backend, options, store, earlier, reporter);
    if let Err(error @ Error::Gpu(GpuFault::FoundLate { .. })) = computed {
        // The journal may hold wrong trials, so the next run must not resume from it.
        drop(journal);
        folder.make_room("doubtful results", IfOccupied::MoveAside)?;
        return Err(error);
    }
    let effort = match computed? {
        Computed::Nothing => None,
        Computed::SomeBatches => Some(Effort {
            seconds: started.elapsed().as_secs_f64(),
            traffic: backend.take_traffic(),
        }),
    };
    finish::write(&folder, &mut journal, effort, options.trials, reporter)
}

/// A shard is valid if its text would be read as one.
fn check_shard(shard: Shard) -> Result<()> {
    if let Err(remedy) = shard.to_string().parse::<Shard>() {
        refuse!("there is no shard {shard}; {remedy}");
    }
    Ok(())
}

/// Refuses a folder that cannot be reused, before anything is written to `out`.
fn check_reused_folders(plan: &Plan, out: &Path, options: &Options) -> Result<()> {
    let spelling = plan.spelling();
    for path in &options.reused_folders {
        reuse::check_folder(path, spelling)?;
        if path.canonicalize().ok() == out.canonicalize().ok() {
            let out = spelling.name(Setting::Out);
            refuse!(
                "{} is both {out} and {}, which never changes its folder; choose another {out}",
                path.display(),
                spelling.name(Setting::Reuse)
            );
        }
    }
    Ok(())
}

/// Refuses to keep more trials in the results than memory holds.
fn check_room_for_trials(plan: &Plan, options: &Options) -> Result<()> {
    if !options.trials.in_results {
        return Ok(());
    }
    let visits = if plan.grid.search.is_some() { USUAL_VISITS } else { 1 };
    let networks = (plan.points.len() * visits) as u64 * u64::from(plan.grid.networks);
    conclusion::check_room_for(networks.saturating_mul(plan.grid.trials), plan.spelling())
}

fn header_of(plan: &Plan, options: &Options, reporter: &mut Reporter) -> Result<Header> {
    let first_networks = match options.shard {
        Some(_) => own_functions::first_networks(plan, options, reporter)?,
        None => BTreeMap::new(),
    };
    Ok(Header {
        format_version: FORMAT_VERSION,
        fingerprint: plan.fingerprint(),
        name: plan.settings.name.clone(),
        shard: options.shard,
        batches: batches::of(plan, options.shard).len(),
        is_exact: plan.is_exact(),
        command: plan.settings.command(options.trials.in_file),
        scenario: plan.resolved(),
        grid: plan.grid.clone(),
        version: options.version.clone().filter(|_| plan.has_own_functions()),
        first_networks,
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
    let finished = known.iter().filter(|batch| journal.has(batch, options.detail())).count();
    if finished == 0 {
        return None;
    }
    let path = path.display();
    Some(format!("resuming in {path}: {finished} of {} batches were already finished", known.len()))
}
