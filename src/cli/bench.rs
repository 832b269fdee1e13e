//! `hopsweep bench`

use super::console::Console;
use super::options::Options;
use super::verify;
use crate::analysis::trial::TrialResult;
use crate::backend::Backend;
use crate::backend::gpu::{Gpu, Traffic};
use crate::error::{Error, GpuFault, Result, refuse};
use crate::report::table::{Cell, Table};
use crate::scenario::{Plan, Settings, batches};
use crate::spelling::Spelling;
use crate::sweep::finished::FinishedBatches;
use crate::sweep::pipeline::{self, Update};
use crate::sweep::records::Detail;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

/// Ends the help, the report and what the command prints.
const HOW_TO_SHARE: &str = "To share a report, open an issue in hopsweep's repository with the \
                            template \"Benchmark report\" (.github/ISSUE_TEMPLATE/benchmark-report.md).";

#[derive(clap::Args)]
#[command(after_help = HOW_TO_SHARE)]
pub struct Args {
    /// The sizes to time
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', default_value = "500,1000,2000")]
    #[arg(value_parser = clap::value_parser!(u32).range(10..))]
    neurons: Vec<u32>,
    /// Trials at each size
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    trials: u32,
    /// Also write the table to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Where the report goes [default: hopsweep-bench.txt, or the next free number]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Leave `verify` out of the report
    #[arg(long)]
    skip_verify: bool,
    /// Replace the files of --csv and --report if they exist
    #[arg(long)]
    force: bool,
}

const WORKLOADS: [(&str, &str); 3] = [
    (
        "hopfield",
        "patterns.load = 0.12\ncue.flip = 0.1\nmodel = { kind = 'hopfield', update = \
         'synchronous' }",
    ),
    (
        "sigmoid",
        "patterns = { load = 0.25, coding = 0.1 }\ncue.overlap = 0.85\nmodel = { kind = 'sparse', \
         threshold = 0.26, sigmoid = { a = 25, b = 100 }, max_steps = 10 }",
    ),
    ("random-order", "patterns.load = 0.12\ncue.flip = 0.1\nmodel.kind = 'hopfield'"),
];

const COLUMNS: [&str; 15] = [
    "model",
    "neurons",
    "backend",
    "trials",
    "seconds",
    "trials_per_second",
    "synapses_per_second",
    "same_results",
    "submissions",
    "host_waits",
    "bytes_uploaded",
    "bytes_read_back",
    "host_seconds",
    "software",
    "adapter",
];

struct BenchMeasurement {
    seconds: f64,
    finished: FinishedBatches,
    /// Every trial, by its number.
    trials: BTreeMap<u64, TrialResult>,
    traffic: Option<Traffic>,
}

fn measure(plan: &Plan, backend: &Backend) -> Result<BenchMeasurement> {
    backend.take_traffic();
    let mut finished = FinishedBatches::default();
    let mut trials = BTreeMap::new();
    let started = Instant::now();
    pipeline::run_batches(plan, backend, &batches::of(plan, None), Detail::Sums, |update| {
        let Update::Finished(record) = update else { return Ok(()) };
        finished.add(&record);
        trials.extend((record.batch.first_trial..).zip(record.trials));
        Ok(())
    })?;
    Ok(BenchMeasurement {
        seconds: started.elapsed().as_secs_f64(),
        finished,
        trials,
        traffic: backend.take_traffic(),
    })
}

fn row(
    name: &str,
    neurons: u32,
    backend: &Backend,
    measured: &BenchMeasurement,
    is_same: Option<bool>,
) -> Vec<Cell> {
    let BenchMeasurement { seconds, finished, trials, traffic } = measured;
    // What a dense product would have to do: N² synapses a step.
    let synapses = trials.values().map(|trial| f64::from(trial.steps)).sum::<f64>()
        * f64::from(neurons).powi(2);
    let is_software = backend.gpus().first().map(|gpu| gpu.adapter.is_software());
    let label = if is_software == Some(true) { "gpu (software)" } else { backend.kind().name() };
    let yes_or_no = |answer: Option<bool>| answer.map(|yes| if yes { "yes" } else { "no" }).into();
    let count =
        |of: fn(&Traffic) -> u64| traffic.as_ref().map(|traffic| Cell::exact(of(traffic))).into();
    let beside = finished.seconds.prepare + finished.seconds.judge;
    vec![
        name.into(),
        Cell::exact(neurons),
        label.into(),
        Cell::exact(trials.len()),
        (*seconds).into(),
        Cell::exact((trials.len() as f64 / seconds).round()),
        Cell::exact(format!("{:.3e}", synapses / seconds)),
        yes_or_no(is_same),
        count(|traffic| traffic.submissions),
        count(|traffic| traffic.host_waits),
        count(|traffic| traffic.bytes_uploaded),
        count(|traffic| traffic.bytes_read_back),
        traffic.as_ref().map(|traffic| traffic.host_seconds + beside).into(),
        yes_or_no(is_software),
        Cell::Text(backend.description()),
    ]
}

/// The timings of every workload and size.
struct Race {
    table: Table,
    kernels: Table,
    /// For each workload, the size from which the GPU wins.
    verdicts: Vec<String>,
    all_same: bool,
}

fn plan(name: &str, keys: &str, neurons: u32, trials: u32) -> Result<Plan> {
    let text = format!("neurons = {neurons}\nnetworks = 1\ntrials = {trials}\n{keys}");
    let plan = Plan::new(&Settings::from_toml(&text, name, "--neurons and --trials")?)?;
    plan.check_memory(Backend::cpu().kind()).map(|()| plan)
}

fn race(args: &Args, gpu: Option<&Backend>, console: &Console) -> Result<Race> {
    let kernels = Table::new(["model", "neurons", "kernel", "seconds", "share"]);
    let mut race =
        Race { table: Table::new(COLUMNS), kernels, verdicts: Vec::new(), all_same: true };
    let cpu = Backend::cpu();
    let mut sizes = args.neurons.clone();
    sizes.sort();
    for (name, keys) in WORKLOADS {
        let mut wins_from = None;
        for &neurons in &sizes {
            console.note(format!("timing {name} at N = {neurons}"));
            let warm_up = plan(name, keys, neurons, args.trials.min(64))?;
            let plan = plan(name, keys, neurons, args.trials)?;
            // The first run compiles shaders and starts threads.
            let timed = |backend| measure(&warm_up, backend).and_then(|_| measure(&plan, backend));
            let on_cpu = timed(&cpu)?;
            race.table.rows.push(row(name, neurons, &cpu, &on_cpu, None));
            let Some(gpu) = gpu else { continue };
            let on_gpu = timed(gpu)?;
            race.all_same &= on_gpu.trials == on_cpu.trials;
            race.table.rows.push(row(
                name,
                neurons,
                gpu,
                &on_gpu,
                Some(on_gpu.trials == on_cpu.trials),
            ));
            wins_from = wins_from.or(Some(neurons)).filter(|_| on_gpu.seconds < on_cpu.seconds);
            if Some(&neurons) == sizes.last() {
                race.kernels.rows.extend(kernel_rows(name, neurons, &plan, gpu)?);
            }
        }
        race.verdicts.push(match wins_from {
            Some(neurons) => format!("{name}: the GPU beats the CPU from N = {neurons}"),
            None => format!("{name}: the CPU is faster up to N = {}", sizes.last().unwrap_or(&0)),
        });
    }
    Ok(race)
}

/// Timestamps slow a run down, so they get one of their own.
fn kernel_rows(name: &str, neurons: u32, plan: &Plan, backend: &Backend) -> Result<Vec<Vec<Cell>>> {
    let set_profiling = |is_on| backend.gpus().iter().for_each(|gpu| gpu.set_profiling(is_on));
    set_profiling(true);
    let kernels = measure(plan, backend)?.traffic.unwrap_or_default().kernel_seconds;
    set_profiling(false);
    let total = kernels.values().sum::<f64>();
    let mut rows = Vec::new();
    for (kernel, seconds) in kernels.into_iter().filter(|_| total > 0.0) {
        let seconds_shown = Cell::exact(format!("{seconds:.6}"));
        rows.push(vec![
            name.into(),
            Cell::exact(neurons),
            Cell::Text(kernel),
            seconds_shown,
            (seconds / total).into(),
        ]);
    }
    Ok(rows)
}

/// The adapter, its driver and the verdict of `verify`. Returns whether that passed too.
fn describe(gpu: &Arc<Gpu>, args: &Args, console: &Console) -> Result<(bool, String)> {
    let mut text = format!("gpu: {}\ndriver: {}\n", gpu.adapter.listing(), gpu.adapter.driver());
    if gpu.adapter.is_software() {
        text += "A software adapter runs on the CPU, so its times say nothing about a real GPU.\n";
    }
    if args.skip_verify {
        return Ok((true, text + "verify: not run\n"));
    }
    console.note(format!("verifying {}", gpu.description()));
    let checked = verify::check(gpu, |line| {
        text.extend(line.starts_with("MISMATCH").then(|| line + "\n"));
        Ok(())
    })?;
    Ok((checked.all_passed, format!("{text}verify: {}\n", checked.in_words)))
}

fn save(args: &Args, report: &str) -> Result<PathBuf> {
    let numbered = (2..).map(|number| format!("hopsweep-bench-{number}.txt"));
    let mut names = ["hopsweep-bench.txt".into()].into_iter().chain(numbered).map(PathBuf::from);
    let path = args
        .report
        .clone()
        .or_else(|| names.find(|path| path.symlink_metadata().is_err()))
        .unwrap_or_default();
    std::fs::File::create(&path)
        .and_then(|mut file| file.write_all(report.as_bytes()))
        .map_err(Error::io("write", &path))?;
    Ok(path)
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<bool> {
    for (flag, path) in [("--csv", &args.csv), ("--report", &args.report)] {
        if let Some(path) = path.as_ref().filter(|path| path.exists() && !args.force) {
            refuse!(
                "{} exists; choose another {flag}, or add --force to replace it",
                path.display()
            );
        }
    }
    let gpu = match Backend::on_adapter(options.adapter.as_deref(), Spelling::COMMAND) {
        Err(Error::Gpu(GpuFault::NoAdapter)) if options.named_backend().is_none() => {
            console.warn("no GPU adapter was found, so only the CPU is timed");
            None
        }
        opened => Some(opened?),
    };
    let os = std::env::consts::OS;
    let architecture = std::env::consts::ARCH;
    let mut report = format!(
        "hopsweep {} on {os}, {architecture}\n{}\n",
        env!("CARGO_PKG_VERSION"),
        Backend::cpu().description()
    );
    let mut all_passed = true;
    for gpu in gpu.iter().flat_map(Backend::gpus) {
        let (passed, text) = describe(&gpu, args, console)?;
        all_passed &= passed;
        report += &text;
    }
    match race(args, gpu.as_ref(), console) {
        // The report of a faulty GPU is the one that is most wanted.
        Err(Error::Gpu(fault)) => {
            all_passed = false;
            report += &format!("\nThe timing failed: {}\n", fault.spelled(Spelling::COMMAND));
        }
        Err(error) => return Err(error),
        Ok(race) => {
            all_passed &= race.all_same;
            report += &format!("\n{}", race.table.without(&COLUMNS[8..]).text(usize::MAX));
            if gpu.is_some() {
                let kernels = if race.kernels.rows.is_empty() {
                    "This adapter has no timestamps.\n".into()
                } else {
                    race.kernels.text(usize::MAX)
                };
                report += &format!(
                    "\nDevice time by kernel\n{kernels}\nAt {} trials\n  {}\n",
                    args.trials,
                    race.verdicts.join("\n  ")
                );
            }
            if let Some(path) = &args.csv {
                std::fs::File::create(path)
                    .and_then(|mut file| race.table.write_csv(&mut file))
                    .map_err(Error::io("write", path))?;
            }
        }
    }
    console.say(&report)?;
    let path = save(args, &format!("{report}\n{HOW_TO_SHARE}\n"))?;
    console.say(format!("\nThis report is in {}\n{HOW_TO_SHARE}", path.display()))?;
    Ok(all_passed)
}
