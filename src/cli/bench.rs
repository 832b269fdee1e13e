//! `hopsweep bench`

use super::{Console, Options};
use crate::backend::Backend;
use crate::backend::gpu::Traffic;
use crate::error::{Error, GpuFault, Result, refuse};
use crate::report::table::{Cell, Table};
use crate::scenario::{Plan, Settings, batches};
use crate::sweep::pipeline;
use crate::sweep::record::Finished;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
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
    /// Replace the CSV file if it exists
    #[arg(long)]
    force: bool,
}

const WORKLOADS: [(&str, &str); 2] = [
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

struct Measurement {
    seconds: f64,
    finished: Finished,
    /// Every trial's overlap, steps and ending.
    trials: Vec<(u64, u32, crate::Ending)>,
    /// Before and after.
    traffic: Option<[Traffic; 2]>,
}

fn measure(plan: &Plan, backend: &Backend) -> Result<Measurement> {
    let traffic = || backend.working_gpu().map(|gpu| gpu.traffic());
    let (mut finished, mut trials, before, started) =
        (Finished::default(), Vec::new(), traffic(), Instant::now());
    pipeline::run(plan, backend, &batches::of(plan, None), |record| {
        finished.add(&record);
        trials.extend(record.trials.iter().map(|trial| (trial.0.to_bits(), trial.2, trial.3)));
        Ok(())
    })?;
    Ok(Measurement {
        seconds: started.elapsed().as_secs_f64(),
        finished,
        trials,
        traffic: before.zip(traffic()).map(Into::into),
    })
}

fn row(
    name: &str,
    neurons: u32,
    backend: &Backend,
    measured: &Measurement,
    is_same: Option<bool>,
) -> Vec<Cell> {
    let Measurement { seconds, finished, trials, traffic } = measured;
    // What a dense product would have to do: N² synapses a step.
    let synapses =
        trials.iter().map(|trial| f64::from(trial.1)).sum::<f64>() * f64::from(neurons).powi(2);
    let is_software = backend.working_gpu().map(|gpu| gpu.is_software());
    let label = if is_software == Some(true) { "gpu (software)" } else { backend.kind().name() };
    let yes_or_no = |answer: Option<bool>| answer.map(|yes| if yes { "yes" } else { "no" }).into();
    let mut cells = vec![
        name.into(),
        Cell::exact(neurons),
        label.into(),
        Cell::exact(trials.len()),
        (*seconds).into(),
    ];
    cells.extend([
        Cell::exact((trials.len() as f64 / seconds).round()),
        Cell::exact(format!("{:.3e}", synapses / seconds)),
        yes_or_no(is_same),
    ]);
    let counts: [fn(&Traffic) -> u64; 4] =
        [|t| t.submissions, |t| t.host_waits, |t| t.bytes_uploaded, |t| t.bytes_read_back];
    cells.extend(counts.map(|count| {
        traffic.map(|[before, after]| Cell::exact(count(&after) - count(&before))).into()
    }));
    let all_stages = finished.seconds.prepare + finished.seconds.settle + finished.seconds.judge;
    let not_host = |traffic: Traffic| traffic.device_seconds + traffic.compile_seconds;
    cells.push(
        traffic.map(|[before, after]| all_stages - not_host(after) + not_host(before)).into(),
    );
    cells.extend([yes_or_no(is_software), Cell::Text(backend.description())]);
    cells
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<bool> {
    if let Some(path) = args.csv.as_ref().filter(|path| path.exists() && !args.force) {
        refuse!("{} exists; choose another --csv, or add --force to replace it", path.display());
    }
    let gpu = match Backend::on_adapter(options.adapter.as_deref()) {
        Err(Error::Gpu(GpuFault::NoAdapter)) if options.named_backend().is_none() => {
            console.warn("no GPU adapter was found, so only the CPU is timed");
            None
        }
        opened => Some(opened?),
    };
    let (cpu, mut table, mut all_same) = (Backend::cpu(), Table::new(COLUMNS), true);
    for ((name, keys), &neurons) in WORKLOADS
        .iter()
        .flat_map(|workload| args.neurons.iter().map(move |neurons| (workload, neurons)))
    {
        console.note(format!("timing {name} at N = {neurons}"));
        let plan = |trials: u32| {
            Plan::new(&Settings::from_toml(
                &format!("neurons = {neurons}\nnetworks = 1\ntrials = {trials}\n{keys}"),
                name,
                "--neurons and --trials",
            )?)
        };
        let (warm_up, plan) = (plan(args.trials.min(64))?, plan(args.trials)?);
        plan.check_memory(cpu.kind())?;
        // The first run compiles shaders and starts threads.
        let timed = |backend| measure(&warm_up, backend).and_then(|_| measure(&plan, backend));
        let on_cpu = timed(&cpu)?;
        table.rows.push(row(name, neurons, &cpu, &on_cpu, None));
        if let Some(gpu) = &gpu {
            let on_gpu = timed(gpu)?;
            all_same &= on_gpu.trials == on_cpu.trials;
            table.rows.push(row(name, neurons, gpu, &on_gpu, Some(on_gpu.trials == on_cpu.trials)));
        }
    }
    if let Some(path) = &args.csv {
        std::fs::File::create(path)
            .and_then(|mut file| table.write_csv(&mut file))
            .map_err(Error::io("write", path))?;
    }
    console.say(table.without(&COLUMNS[8..]).text(usize::MAX))?;
    console.say(format!("\n{}", cpu.description()))?;
    if let Some(gpu) = &gpu {
        let caveat =
            "\nA software adapter runs on the CPU, so its times say nothing about a real GPU.";
        console.say(
            gpu.description()
                + if gpu.working_gpu().is_some_and(|gpu| gpu.is_software()) { caveat } else { "" },
        )?;
    }
    Ok(all_same)
}
