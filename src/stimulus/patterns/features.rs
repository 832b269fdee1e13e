//! The network is shown patterns that are mixed from D hidden ±1 *features* f. A pattern is
//! sign(Σₖ cₖfᵏ), with standard normal numbers c of its own.

use super::derivation::{Count, Definition, Derivation};
use super::distribution::Sampler;
use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters};
use crate::random::{NetworkSeed, Purpose};
use crate::state::{BitMatrix, States, Units, bits};
use std::sync::Arc;

pub const DEFINITION: Definition = Definition { key: FEATURES, other_keys: &[], read };

const FEATURES: Key =
    Key::swept("patterns.features", Accepts::Whole(1, 1_000_000), "").labelled("Hidden features D");

/// The keys that would give features of another sort.
const RIVALS: [&str; 5] =
    ["patterns.file", "patterns.generator", "patterns.coding", "patterns.grey", "patterns.sphere"];

#[derive(Debug)]
struct Features {
    count: usize,
}

fn read(parameters: &Parameters, _file: Option<&States>) -> Result<Arc<dyn Derivation>> {
    for rival in RIVALS {
        if parameters.asks_for(rival) {
            let rival = parameters.spelling.key(rival);
            let complaint = format!("are random ±1 patterns, which {rival} is not for; keep one");
            return Err(parameters.refusal(FEATURES.name, complaint));
        }
    }
    Ok(Arc::new(Features { count: parameters.number(FEATURES.name)? as usize }))
}

impl Derivation for Features {
    fn hidden(&self) -> Count {
        Count::Fixed(self.count)
    }

    fn shown(&self) -> Count {
        Count::P
    }

    fn sampler(&self, hidden: Arc<States>, seed: NetworkSeed, _units: Units) -> Sampler {
        let by_unit = match &*hidden {
            States::Real(signs) => {
                BitMatrix::from_fn(signs.columns(), signs.rows(), |unit, k| signs[(k, unit)] > 0.0)
            }
            binary => binary.bits().transposed(),
        };
        Sampler::Binary(Arc::new(move |number, row| {
            let stream = &mut seed.stream(Purpose::Derived, number as u64);
            let coefficients: Vec<f64> =
                (0..by_unit.columns()).map(|_| stream.gaussian()).collect();
            mix(&coefficients, &by_unit, row);
        }))
    }
}

/// Writes sign(Σₖ cₖfᵏ) into `row`. `by_unit` has a row for each unit, with a bit for each feature.
/// Features are taken eight at a time, as the byte that they form picks their sum from a table.
fn mix(coefficients: &[f64], by_unit: &BitMatrix, row: &mut [u64]) {
    let tables: Vec<[f64; 256]> = coefficients.chunks(8).map(signed_sums).collect();
    row.fill(0);
    for (unit, features) in by_unit.iter().enumerate() {
        let mut sum = 0.0;
        for (word, tables) in features.iter().zip(tables.chunks(8)) {
            for (byte, table) in word.to_le_bytes().into_iter().zip(tables) {
                sum += table[usize::from(byte)];
            }
        }
        if sum > 0.0 {
            bits::set(row, unit);
        }
    }
}

/// Entry b is Σₖ ±cₖ, where the sign is + if bit k of b is set.
fn signed_sums(coefficients: &[f64]) -> [f64; 256] {
    let mut sums = [0.0; 256];
    for (k, coefficient) in coefficients.iter().enumerate() {
        let bit = 1 << k;
        for lower_bits in 0..bit {
            sums[lower_bits + bit] = sums[lower_bits] + coefficient;
            sums[lower_bits] -= coefficient;
        }
    }
    sums
}
