//! `hopsweep run`

use super::{Console, Destination, Options, results};
use crate::backend::BackendKind;
use crate::error::{Error, Result};
use crate::folder::{FORMAT_VERSION, Folder};
use crate::model::Kind;
use crate::model::hopfield::{Hopfield, Rule};
use crate::scenario::{Plan, Point, Settings};
use crate::state::Units;
use crate::sweep::journal::Header;
use crate::sweep::pieces::{self, Piece, Shard};
use crate::sweep::runner;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or a name that `hopsweep scenarios` lists
    #[arg(default_value = "capacity")]
    scenario: PathBuf,
    /// Override a key, in TOML syntax; model.KEY sets it in every model
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    destination: Destination,
    /// Run share I of N, counted from 0; `hopsweep merge` joins them
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Also write trials.csv, with one row a trial
    #[arg(long)]
    trials_csv: bool,
    /// Check the scenario and say how large the sweep is, without running it
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    /// The command for the whole sweep, quoted for a POSIX shell.
    fn command(&self) -> String {
        let scenario = self.scenario.to_string_lossy();
        let sets = self.set.iter().flat_map(|assignment| ["--set", assignment]);
        let words = ["hopsweep", "run", &scenario]
            .into_iter()
            .chain(sets)
            .chain(self.trials_csv.then_some("--trials-csv"));
        shlex::try_join(words).unwrap_or_default()
    }

    fn header(&self, plan: &Plan, pieces: usize) -> Header {
        let is_exact = |point: &Point| {
            let learns_in_floats = matches!(
                point.model.kind,
                Kind::Hopfield(Hopfield { rule: Rule::Storkey | Rule::Projection, .. })
            );
            point.model.units() != Units::Real && !learns_in_floats
        };
        Header {
            format_version: FORMAT_VERSION,
            fingerprint: plan.fingerprint.clone(),
            name: plan.name.clone(),
            shard: self.shard,
            pieces,
            is_exact: plan.points.iter().all(is_exact),
            command: self.command(),
            scenario: plan.resolved.clone(),
            layout: plan.layout.clone(),
        }
    }
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<()> {
    let started = Instant::now();
    let mut settings = Settings::open(&args.scenario)?;
    args.set.iter().try_for_each(|assignment| settings.set_from_flag(assignment))?;
    let plan = Plan::new(&settings)?;
    console.note_all(&plan.notes);
    let mut todo = pieces::of(&plan, args.shard);
    // The machine that checks a scenario need not be the one that has the memory for it.
    if args.dry_run {
        let trials: u64 = todo.iter().map(|piece| piece.trials).sum();
        return console.say(format!(
            "{} points, {trials} trials in {} batches",
            plan.points.len(),
            todo.len()
        ));
    }
    plan.check_memory(options.named_backend().unwrap_or(BackendKind::Cpu))?;
    let backend = options.open_backend(console)?;

    let identity = format!(
        "{} {}",
        plan.fingerprint,
        args.shard.map(|shard| shard.to_string()).unwrap_or_default()
    );
    let folder = Folder::lock(&args.destination.path(&plan.name, &identity, options))?;
    let header = args.header(&plan, todo.len());
    let mut journal = results::open_journal(
        &folder,
        header,
        options.named_backend(),
        args.destination.force,
        console,
    )?;
    let all = todo.len();
    todo.retain(|piece| !journal.has(piece, args.trials_csv));
    if todo.len() < all {
        console.note(format!(
            "resuming in {}: {} of {all} batches were already finished",
            folder.path().display(),
            all - todo.len()
        ));
    }
    let mut warned = journal.finished.warnings.len();
    console.warn_all(&journal.finished.warnings);

    let cost = |piece: &Piece| pieces::cost(&plan, piece) as f64;
    let (total, mut done) = (todo.iter().map(cost).sum::<f64>(), 0.0);
    let outcome = console.with_progress(1 << 20, |bar| {
        runner::run(&plan, &backend, &todo, |mut record| {
            if !args.trials_csv {
                record.trials.clear();
            }
            journal.append(&record)?;
            console.warn_all(&journal.finished.warnings[warned..]);
            warned = journal.finished.warnings.len();
            done += cost(&record.piece);
            bar.set_position((done / total * f64::from(1 << 20)) as u64);
            Ok(())
        })
    });
    let traffic = backend.working_gpu().map(|gpu| gpu.traffic());
    let effort = (!todo.is_empty())
        .then(|| results::Effort { seconds: started.elapsed().as_secs_f64(), traffic });
    outcome
        .and_then(|()| results::finish(&folder, &journal, effort, args.trials_csv, console))
        .inspect_err(|error| {
            if !matches!(error, Error::Input(_)) && !journal.finished.tallies.is_empty() {
                console.warn(format!(
                    "the finished batches are kept in {}; the same command resumes there",
                    folder.path().display()
                ));
            }
        })
}
