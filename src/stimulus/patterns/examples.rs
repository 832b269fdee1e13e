//! The network is shown M noisy examples of each hidden pattern. Row k·M + j is example j of pattern k.
//!
//! The *quality* r is an example's mean overlap with its pattern. A ±1 or real unit keeps its sign with
//! probability (1 + r)/2. A 0/1 unit is kept with probability r, and is otherwise active with the
//! probability f that is the pattern's coding level, so that examples are as sparse as their pattern.

use super::derivation::{Count, Definition, Derivation};
use super::distribution::Sampler;
use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters};
use crate::random::{NetworkSeed, Purpose, Stream};
use crate::state::{States, Units, bits};
use std::sync::Arc;

pub const DEFINITION: Definition = Definition { key: EXAMPLES, other_keys: &[QUALITY], read };

const EXAMPLES: Key = Key::swept("patterns.examples", Accepts::Whole(1, 1_000_000), "")
    .labelled("Examples of each pattern M");
const QUALITY: Key = Key::swept("patterns.quality", Accepts::Real(0.0, 1.0), "")
    .labelled("Quality of the examples r");

#[derive(Clone, Copy, Debug)]
struct Examples {
    of_each: usize,
    quality: f64,
}

fn read(parameters: &Parameters, file: Option<&States>) -> Result<Arc<dyn Derivation>> {
    // Refuses examples without a quality.
    parameters.has_both(EXAMPLES.name, QUALITY.name)?;
    if let Some(States::Real(patterns)) = file
        && patterns.values().iter().all(|&value| value >= 0.0)
    {
        let complaint = "changes the signs of units, but the file's patterns are nowhere negative; \
                         centre them on 0";
        return Err(parameters.refusal(EXAMPLES.name, complaint));
    }
    let of_each = parameters.number(EXAMPLES.name)? as usize;
    Ok(Arc::new(Examples { of_each, quality: parameters.number(QUALITY.name)? }))
}

impl Derivation for Examples {
    fn hidden(&self) -> Count {
        Count::P
    }

    fn shown(&self) -> Count {
        Count::Times(self.of_each)
    }

    fn sampler(&self, hidden: Arc<States>, seed: NetworkSeed, units: Units) -> Sampler {
        let examples = *self;
        if units == Units::Real {
            return Sampler::Real(Arc::new(move |number, row| {
                row.copy_from_slice(hidden.real().row(number / examples.of_each));
                examples.invert_real(row, &mut examples.stream(seed, number));
            }));
        }
        Sampler::Binary(Arc::new(move |number, row| {
            row.copy_from_slice(hidden.bits().row(number / examples.of_each));
            let stream = &mut examples.stream(seed, number);
            let neurons = hidden.neurons();
            let words = &mut row[..neurons.div_ceil(64)];
            if units == Units::ZeroOne {
                examples.redraw(words, neurons, stream);
            } else {
                for word in words {
                    *word ^= examples.units_to_invert(stream);
                }
            }
            bits::clear_from(row, neurons);
        }))
    }
}

impl Examples {
    /// Example j of pattern k has the same stream for every M, so more examples extend fewer.
    fn stream(self, seed: NetworkSeed, number: usize) -> Stream {
        let pattern = (number / self.of_each) as u64;
        let example = (number % self.of_each) as u64;
        seed.stream(Purpose::Derived, (pattern << 32) | example)
    }

    /// Those of the next 64 units that change their sign.
    fn units_to_invert(self, stream: &mut Stream) -> u64 {
        stream.biased_bits((1.0 - self.quality) / 2.0)
    }

    fn invert_real(self, row: &mut [f64], stream: &mut Stream) {
        for values in row.chunks_mut(64) {
            let inverted = self.units_to_invert(stream);
            for (unit, value) in values.iter_mut().enumerate() {
                if bits::get(&[inverted], unit) {
                    *value = -*value;
                }
            }
        }
    }

    fn redraw(self, words: &mut [u64], neurons: usize, stream: &mut Stream) {
        let coding = bits::count(words) as f64 / neurons as f64;
        for word in words {
            let kept = stream.biased_bits(self.quality);
            *word = (*word & kept) | (stream.biased_bits(coding) & !kept);
        }
    }
}
