//! How long each slow rule takes to learn, beside its target. Each runs once, on all cores.

use hopsweep::{Model, Network};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use std::time::Instant;

fn main() -> hopsweep::Result<()> {
    let cases = [
        ("dreaming", 2000, 600, 2),
        ("perceptron", 2000, 600, 20),
        ("minover", 2000, 600, 60),
        ("probability-flow", 2000, 600, 60),
        ("unlearning", 1000, 300, 60),
    ];
    for (rule, neurons, count, target) in cases {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let patterns: Vec<f64> =
            (0..count * neurons).map(|_| f64::from(random.next_u32() % 2) * 2.0 - 1.0).collect();
        let (model, started) = (Model::new("hopfield")?.set("rule", rule)?, Instant::now());
        let network = Network::store_flat(&model, &patterns, neurons)?;
        let seconds = started.elapsed().as_secs_f64();
        let least = network.stabilities().into_iter().flatten().fold(f64::INFINITY, f64::min);
        println!(
            "{rule}, N = {neurons}, P = {count}: {seconds:.2} s (target {target} s), least stability {least:.3}"
        );
        network.warnings().iter().for_each(|warning| println!("  {warning}"));
    }
    Ok(())
}
