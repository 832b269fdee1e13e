//! Measures the capacity of two learning rules: `cargo run --release --example capacity`.

use hopsweep::{Backend, Estimate, Scenario};

const SCENARIO: &str = r#"
neurons = 300
networks = 6
patterns.count = { from = 10, to = 160, step = 10 }
cue.flip = 0.1

[[model]]
kind = "hopfield"
rule = ["hebb", "storkey"]
"#;

fn main() -> hopsweep::Result<()> {
    let backend = Backend::auto();
    println!("{}", backend.description());
    let results = Scenario::from_toml(SCENARIO)?.run(&backend)?;
    for capacity in &results.capacities {
        if let Estimate { value: Some(value), low: Some(low), high: Some(high), .. } =
            capacity.estimate
        {
            println!(
                "{}: {value:.0} patterns (95%: {low:.0} to {high:.0})",
                capacity.keys["model.rule"]
            );
        }
    }
    results.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
