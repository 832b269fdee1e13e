//! Stores the patterns of one file, and prints where the cues of another settle.
//!
//! `cargo run --release --example recall -- PATTERNS CUES [KIND [KEY=VALUE ...]]`

use hopsweep::{Backend, Model, Network, Patterns, Result};
use std::process::ExitCode;

fn recall(patterns: &str, cues: &str, kind: &str, keys: &[String]) -> Result<()> {
    let mut model = Model::new(kind)?.converting(None);
    for assignment in keys {
        let (key, value) = assignment.split_once('=').unwrap_or((assignment, ""));
        model = match (key, value.parse()) {
            ("binarise", Ok(threshold)) => model.converting(Some(threshold)),
            _ => model.set(key, value)?,
        };
    }
    let patterns = Patterns::read(patterns, &[])?;
    let cues = Patterns::read(cues, &[])?;
    let network = Network::store_flat(&model, &patterns.values, patterns.neurons)?;
    let recalls = network.prepare(&Backend::auto())?.recall(&cues.values)?;

    for warning in network.warnings().iter().chain(&recalls.warnings) {
        eprintln!("warning: {warning}");
    }
    for state in recalls.states.chunks(network.neurons()) {
        let values: Vec<String> = state.iter().map(f64::to_string).collect();
        println!("{}", values.join(","));
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match &arguments[..] {
        [patterns, cues] => recall(patterns, cues, "hopfield", &[]),
        [patterns, cues, kind, keys @ ..] => recall(patterns, cues, kind, keys),
        _ => {
            eprintln!("give PATTERNS CUES [KIND [KEY=VALUE ...]]");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::from(2);
    }
    ExitCode::SUCCESS
}
