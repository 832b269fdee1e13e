//! `hopsweep recall`

use super::console::Console;
use super::options::{Destination, Options};
use crate::backend::BackendKind;
use crate::error::{Result, refuse};
use crate::recall::outputs::{self, Extras};
use crate::recall::sources::{RecallTask, Sources};
use crate::recall::{Recaller, Settling, Setup, diagnosis};
use crate::scenario::{Settings, catalogue};
use crate::spelling::Spelling;
use crate::stimulus::cues;
use serde_json::json;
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
    /// The kind of network
    #[arg(long, value_name = "KIND", default_value = "hopfield", value_parser = catalogue::kind_names())]
    model: String,
    /// Set one of the keys model.KEY, cue.KEY, seed, success, trials (the number of cues to make)
    /// and targets
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    sources: Sources,
}

/// Whether a key says how cues are made from the patterns.
fn makes_cues(key: &str) -> bool {
    cues::is_cue_key(key) || key == "trials" || key == "targets"
}

impl Args {
    /// The keys of `--model` and `--set`.
    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::of_kind(&self.model, Spelling::COMMAND)?;
        for assignment in &self.set {
            settings.set_from_flag(assignment)?;
        }
        settings.check()?;
        for entry in settings.entries() {
            let key = entry.key.as_str();
            if key == "model.burn_in" {
                return Err(entry.error(
                    "`model.burn_in` is a key of sweeps; --trace gives the overlap at every step",
                ));
            }
            if makes_cues(key) && self.sources.cues.is_some() {
                return Err(
                    entry.error(format!("`{key}` makes cues, and --cues reads them; keep one"))
                );
            }
            if !(makes_cues(key) || key.starts_with("model.") || key == "seed" || key == "success")
            {
                return Err(entry.error(format!(
                    "`{key}` is a key of sweeps; `hopsweep recall --help` lists the flags that choose \
                     patterns"
                )));
            }
        }
        let names_rule = settings
            .entries()
            .any(|entry| entry.key == "model.rule" || entry.key == "model.weights");
        if self.model == "hopfield" && !names_rule {
            settings.set("model.rule", "projection", "the default rule")?;
            settings.notes.push(
                "using the projection rule, since patterns from files are usually correlated; --set \
                 model.rule=hebb picks the Hebb rule"
                    .into(),
            );
        }
        Ok(settings)
    }

    fn check_room(&self, setup: &Setup, options: &Options) -> Result<()> {
        if !self.save_weights {
            return setup.check_memory(options.named_backend().unwrap_or(BackendKind::Cpu));
        }
        if !setup.model.equations.has_weights() {
            refuse!(
                "this model keeps its patterns and has no matrix of weights; leave out --save-weights"
            );
        }
        // Exporting the weights builds them in f64, as the reference does.
        setup.check_memory_or(BackendKind::Reference, "leave out --save-weights")
    }
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<()> {
    let RecallTask {
        setup,
        cues,
        pictures,
        row_files,
        success,
        resolved,
        fingerprint,
        mut remarks,
    } = args.sources.load(&args.settings()?)?;
    console.show_remarks(&remarks);
    args.check_room(&setup, options)?;

    let backend = options.open_backend(console)?;
    let backend_name = options.backend_name().unwrap_or("auto");
    let fingerprint = format!("{fingerprint}-{backend_name}");
    let path = args.destination.path("recall", &fingerprint, options);
    let folder = args.destination.claim(&path, &fingerprint)?;

    let started = Instant::now();
    let settling = Settling { seed: setup.seed, success, ..Settling::default() };
    let trained = Arc::new(console.following(|watch| setup.learn(watch))?);
    let learn_seconds = started.elapsed().as_secs_f64();
    let recaller = Recaller::new(trained.clone(), &backend)?;
    let recalled = recaller.settle(cues, &settling)?;
    let settle_seconds = started.elapsed().as_secs_f64() - learn_seconds;

    let mut findings = trained.doubts();
    findings.append(diagnosis::try_patterns(&recaller, success)?);
    findings.append(diagnosis::of_results(&recalled));
    console.show_remarks(&findings);
    remarks.append(findings);

    // This goes first: it marks the folder as this command's, should a later file fail.
    let details = json!({
        "scenario": resolved,
        "shape": pictures.map(|shape| [shape.height, shape.width]),
        "backend": recalled.backend,
        "adapter": recalled.device,
        "timings": { "learn_seconds": learn_seconds, "settle_seconds": settle_seconds },
        "gpu": backend.take_traffic(),
        "notes": remarks.notes(Spelling::COMMAND),
        "warnings": remarks.warnings(Spelling::COMMAND),
    });
    folder.write_run_json(&fingerprint, details)?;
    let extras = Extras { trace: args.trace, weights: args.save_weights, pictures, row_files };
    let written = outputs::write(&folder, &recalled, &extras)?;
    console.note_all(&written.notes);
    console.say(written.summary)?;
    console.warn_all(&folder.warnings());
    console.point_to(folder.path())
}
