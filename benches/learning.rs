//! Times how long each slow rule takes to learn, beside its target: `cargo bench --bench learning`.
//! Each runs once, on all cores.

use hopsweep::{Model, Network};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use std::time::Instant;

struct Case {
    rule: &'static str,
    neurons: usize,
    patterns: usize,
    target_seconds: u32,
}

const CASES: [Case; 5] = [
    Case { rule: "dreaming", neurons: 2000, patterns: 600, target_seconds: 2 },
    Case { rule: "perceptron", neurons: 2000, patterns: 600, target_seconds: 20 },
    Case { rule: "minover", neurons: 2000, patterns: 600, target_seconds: 60 },
    Case { rule: "probability-flow", neurons: 2000, patterns: 600, target_seconds: 60 },
    Case { rule: "unlearning", neurons: 1000, patterns: 300, target_seconds: 60 },
];

fn main() -> hopsweep::Result<()> {
    for Case { rule, neurons, patterns, target_seconds } in CASES {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let signs: Vec<f64> =
            (0..patterns * neurons).map(|_| f64::from(random.next_u32() % 2) * 2.0 - 1.0).collect();
        let model = Model::new("hopfield")?.set("rule", rule)?;
        let started = Instant::now();
        let network = Network::store_flat(&model, &signs, neurons)?;
        let seconds = started.elapsed().as_secs_f64();
        let least = network.stabilities().into_iter().flatten().fold(f64::INFINITY, f64::min);
        println!(
            "{rule}, N = {neurons}, P = {patterns}: {seconds:.2} s (target {target_seconds} s), \
             least stability {least:.3}"
        );
        for warning in network.warnings() {
            println!("  {warning}");
        }
    }
    Ok(())
}
