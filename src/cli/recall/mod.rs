//! `hopsweep recall`

mod inputs;
mod outputs;
#[cfg(feature = "images")]
mod picture;
mod stability;

use super::{Console, Destination, Options};
use crate::backend::{BackendKind, Done, Workload, memory};
use crate::data::npy;
use crate::error::{Result, refuse};
use crate::folder::Folder;
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use inputs::{Inputs, Job};
use outputs::Outputs;
use serde_json::json;
use stability::diagnose;
use std::sync::Arc;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    destination: Destination,
    /// Also write trace.csv, with one row for every step of every cue
    #[arg(long)]
    trace: bool,
    /// Also write the learned weights as weights.npy
    #[arg(long)]
    save_weights: bool,
    #[command(flatten)]
    inputs: Inputs,
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<()> {
    let mut job = args.inputs.load()?;
    if args.save_weights && !job.model.equations.has_weights() {
        refuse!(
            "this model keeps its patterns and has no matrix of weights; leave out --save-weights"
        );
    }
    // Exporting the weights builds them in f64, as the reference does.
    let hungriest =
        if args.save_weights { Some(BackendKind::Reference) } else { options.named_backend() };
    let (neurons, patterns) = (job.patterns.neurons(), job.patterns.len());
    let bytes =
        memory::needed(&job.model, neurons, patterns, hungriest.unwrap_or(BackendKind::Cpu));
    let remedy = match hungriest {
        _ if args.save_weights => "leave out --save-weights",
        Some(BackendKind::Reference) => "leave out --backend reference",
        _ => "store fewer patterns with --rows, or smaller pictures with --resize",
    };
    console.note_all(&job.notes);
    console.warn_all(&job.warnings);
    memory::check_network(bytes, neurons, patterns, remedy)?;
    let mut workload = Workload::default();
    workload.add(&job.model, [neurons, patterns], job.batch.len() as u64);
    let backend = options.open_backend(Some(workload), console)?;
    let fingerprint = format!(
        "{}-{}",
        job.fingerprint,
        options.named_backend().map_or("auto", BackendKind::name)
    );
    let folder = Folder::claim(
        &args.destination.path("recall", &fingerprint, options),
        &fingerprint,
        args.destination.force,
        Spelling::COMMAND,
    )?;

    let started = Instant::now();
    let store = |watch: &crate::watch::Watch| {
        job.model.store_with(
            job.patterns.clone(),
            &crate::model::StoreOptions {
                active: None,
                seed: NetworkSeed::single(job.seed),
                watch: watch.clone(),
                spelling: Spelling::COMMAND,
                learned: None,
            },
        )
    };
    let network = Arc::new(console.following(store)?);
    network.complete(&mut job.batch.cues, &job.unknown);
    let (learned, prepared) = (started.elapsed(), backend.prepare(network.clone()));
    let Done { settled, backend: kind, device, warnings, .. } = prepared.run(job.batch.clone())?;
    let settle_seconds = (started.elapsed() - learned).as_secs_f64();
    let instability =
        if job.has_patterns { diagnose(&job.model, &prepared, job.success)? } else { None };
    let outputs = Outputs::new(&job, &network, &settled);
    let warnings = [
        job.warnings.clone(),
        network.warnings.clone(),
        warnings,
        instability.into_iter().chain(outputs.crowding()).collect(),
    ]
    .concat();
    console.warn_all(&warnings);

    // This goes first: it marks the folder as this command's, should a later file fail.
    let details = json!({
        "scenario": job.resolved,
        "shape": job.shape,
        "backend": kind,
        "adapter": device,
        "timings": { "learn_seconds": learned.as_secs_f64(), "settle_seconds": settle_seconds },
        "gpu": backend.take_traffic(),
        "notes": job.notes,
        "warnings": warnings,
    });
    drop(prepared);
    folder.write_run_json(&fingerprint, details)?;
    let (table, looping) = (outputs.table(), outputs.looping_cues());
    folder.write("recall.csv", |writer| table.write_csv(writer))?;
    outputs.write_states(&folder)?;
    #[cfg(feature = "images")]
    if let left_out @ 1.. = outputs.write_picture(&folder)? {
        console.note(format!("recall.png leaves out the last {left_out} cues"));
    }
    if args.trace || !looping.is_empty() {
        let tracer = backend.on_host(network.clone())?;
        for &cue in &looping {
            outputs.write_loop(&folder, &*tracer, cue)?;
        }
        if args.trace {
            outputs.write_trace(&folder, &*tracer)?;
        }
    }
    if let Some(weights) = args.save_weights.then(|| network.weights()).flatten() {
        folder.write("weights.npy", |writer| npy::write(&weights, writer))?;
    }
    let least = if job.has_patterns { stability::write(&folder, &network)? } else { None };
    console.say(format!(
        "{}\n{}\n{}",
        table.text(20),
        outputs.headline(),
        least.unwrap_or_default()
    ))?;
    console.warn_all(&folder.warnings());
    console.point_to(folder.path())
}
