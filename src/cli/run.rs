//! `hopsweep run`

use super::console::Console;
use super::options::{Destination, Options};
use crate::analysis::search::MOST_VISITS;
use crate::backend::BackendKind;
use crate::scenario::batches::{self, Shard};
use crate::scenario::{Plan, Settings};
use crate::spelling::Spelling;
use crate::sweep::reuse;
use crate::{Error, GpuFault, Result, Sweep};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or a name that `hopsweep scenarios` lists
    #[arg(default_value = "capacity")]
    scenario: PathBuf,
    /// Override a key with a value in TOML syntax. model.KEY sets it in the models that have it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    destination: Destination,
    /// Reuse the finished trials that this sweep shares with the one in DIR. Give it once for each
    /// such folder
    #[arg(long, value_name = "DIR")]
    reuse: Vec<PathBuf>,
    /// Split the sweep into N shards and run only shard I, counted from 0. `hopsweep merge` joins
    /// the shards
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Also write trials.csv, with one row for each trial
    #[arg(long)]
    trials_csv: bool,
    /// Print the table of all points. Without this, it is printed only to a pipe or a file
    #[arg(long)]
    table: bool,
    /// Check the scenario and say how large the sweep is, without running it
    #[arg(long)]
    dry_run: bool,
    /// Print the digest that identifies this sweep in its result folder, without running it
    #[arg(long, conflicts_with = "dry_run")]
    fingerprint: bool,
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<()> {
    let mut settings = Settings::open(&args.scenario)?.spelled(Spelling::COMMAND);
    for assignment in &args.set {
        settings.set_from_flag(assignment)?;
    }
    let plan = Plan::new(&settings)?;
    console.note_all(&plan.notes());
    console.warn_all(&plan.warnings());
    if args.fingerprint {
        return console.say(plan.fingerprint());
    }
    for folder in &args.reuse {
        reuse::check_folder(folder, Spelling::COMMAND)?;
    }
    let todo = batches::of(&plan, args.shard);
    // The machine that checks a scenario need not be the one that has the memory for it.
    if args.dry_run {
        let points = plan.points.len();
        if plan.grid.search.is_some() {
            let trials = plan.grid.trials * u64::from(plan.grid.networks);
            return console.say(format!(
                "{points} searches, each of up to {MOST_VISITS} points of {trials} trials"
            ));
        }
        let trials: u64 = todo.iter().map(|batch| batch.trials).sum();
        return console.say(format!("{points} points, {trials} trials in {} batches", todo.len()));
    }
    plan.check_memory(options.named_backend().unwrap_or(BackendKind::Cpu))?;
    if args.shard.is_some_and(|shard| {
        plan.grid.search.is_some() && shard.index as usize >= plan.points.len()
    }) {
        console.note(format!(
            "this shard is empty, as shards take whole searches and there are {}",
            plan.points.len()
        ));
    }
    let backend = options.open_backend(console)?;

    let shard = args.shard.map(|shard| shard.to_string()).unwrap_or_default();
    let path = args.destination.path(
        &settings.name,
        &format!("{} {shard}{}", plan.fingerprint(), plan.named_targets().unwrap_or_default()),
        options,
    );
    let mut sweep =
        Sweep::new(plan).folder(&path).force(args.destination.force).trials_csv(args.trials_csv);
    if let Some(Shard { index, count }) = args.shard {
        sweep = sweep.shard(index, count);
    }
    for folder in &args.reuse {
        sweep = sweep.reuse(folder);
    }
    let mut finished_trials = 0;
    let sweep = sweep.on_progress(|progress| {
        finished_trials = progress.finished_trials;
        console.show(progress);
    });
    let results = console.with_bar(|| sweep.run(&backend));
    let cannot_resume =
        matches!(results, Ok(_) | Err(Error::Input(_) | Error::Gpu(GpuFault::FoundLate { .. })));
    if finished_trials > 0 && !cannot_resume {
        console.warn(format!(
            "the finished batches are kept in {}; the same command resumes there",
            path.display()
        ));
    }
    console.say_results(&results?, args.table)?;
    console.point_to(&path)
}
