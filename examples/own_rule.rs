//! Sweeps a learning rule of its own, cancels half way, and resumes:
//! `cargo run --release --example own_rule`.

use hopsweep::{Backend, Cancel, Error, RuleError, Scenario};
use std::path::Path;

const SCENARIO: &str = r#"
neurons = 200
patterns.count = { from = 5, to = 50, step = 5 }
cue.flip = 0.1

[[model]]
kind = "hopfield"
rule = ["hebb", "fading"]
"#;

/// Hebb's rule, with each pattern counting 2% less than the one before it.
fn fading(patterns: &[f64], neurons: usize) -> Result<Vec<f64>, RuleError> {
    let mut weights = vec![0.0; neurons * neurons];
    let mut strength = 1.0 / neurons as f64;
    for pattern in patterns.chunks(neurons) {
        for (row, x_i) in weights.chunks_mut(neurons).zip(pattern) {
            for (weight, x_j) in row.iter_mut().zip(pattern) {
                *weight += strength * x_i * x_j;
            }
        }
        strength *= 0.98;
    }
    Ok(weights)
}

fn sweep_into(folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let scenario = Scenario::from_toml(SCENARIO)?.with_rule("fading", fading)?;
    let backend = Backend::auto();
    let resumed = folder.join("resumed");
    let plain = folder.join("plain");

    let cancel = Cancel::new();
    let sweep = scenario.sweep()?.folder(&resumed).cancel_with(&cancel).on_progress(|progress| {
        if progress.share >= 0.5 {
            cancel.cancel();
        }
    });
    assert!(matches!(sweep.run(&backend), Err(Error::Cancelled)));

    let sweep = scenario.sweep()?.folder(&resumed).on_progress(|progress| {
        for note in &progress.notes {
            println!("{note}");
        }
    });
    for capacity in sweep.run(&backend)?.capacities {
        println!("{}: {:.1?} patterns", capacity.keys["model.rule"], capacity.estimate.value);
    }

    scenario.sweep()?.folder(&plain).run(&backend)?;
    for file in ["curve.csv", "capacity.csv", "report.html"] {
        assert_eq!(std::fs::read(resumed.join(file))?, std::fs::read(plain.join(file))?);
        println!("{file} has the bytes of one plain run");
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    sweep_into(tempfile::tempdir()?.path())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
