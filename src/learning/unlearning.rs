//! Unlearning (Hopfield, Feinstein and Palmer 1983). From Hebb's weights, each dream settles a random
//! state s, one unit at a time in a random order, and subtracts ε·ssᵀ/N.

use super::{Definition, Rule, TrainingSet, Weights, float_memory, hebb};
use crate::error::Result;
use crate::keys::{Accepts, Key};
use crate::random::NetworkSeed;
use crate::random::{Purpose, Stream};
use crate::simd::vectorised;
use crate::spelling::Spelling;
use crate::state::Matrix;
use crate::state::matrix::{add_scaled, dot};
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "unlearning",
    keys: &[
        Key::swept("model.rate", Accepts::Real(1e-6, 1.0), "0.01"),
        Key::swept("model.dreams", Accepts::Whole(0, 1_000_000_000), ""),
    ],
    read: |parameters| {
        let (rate, dreams) =
            (parameters.number("model.rate")?, parameters.optional("model.dreams"));
        Ok(Arc::new(Unlearning { rate, dreams }))
    },
};

/// A smaller field is a tie that rounding has broken.
const LEAST_FIELD: f64 = 1e-7;

#[derive(Debug)]
struct Unlearning {
    rate: f64,
    /// `None` is 0.8·P/ε.
    dreams: Option<f64>,
}

/// A dream's random state, and the stream that then orders its updates.
pub fn dream(seed: NetworkSeed, number: u64, neurons: usize) -> (Vec<f64>, Stream) {
    let mut stream = seed.stream(Purpose::Dream, number);
    ((0..neurons).map(|_| if stream.bits() >> 63 == 1 { 1.0 } else { -1.0 }).collect(), stream)
}

/// Each flip lowers the energy of symmetric weights, so this ends.
#[inline(always)]
fn settle(sums: &Matrix, state: &mut [f64], fields: &mut [f64], stream: &mut Stream) {
    let (mut order, mut has_moved): (Vec<usize>, _) = ((0..state.len()).collect(), true);
    while std::mem::take(&mut has_moved) {
        stream.shuffle(&mut order);
        for &unit in &order {
            if fields[unit] * state[unit] < -LEAST_FIELD {
                (state[unit], has_moved) = (-state[unit], true);
                add_scaled(fields, 2.0 * state[unit], sums.row(unit));
            }
        }
    }
}

impl Rule for Unlearning {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let (count, neurons) = (training.patterns.len() as f64, training.patterns.neurons());
        let (dreams, mut sums) = (
            self.dreams.unwrap_or((0.8 * count / self.rate).round()),
            hebb::sums(training.patterns),
        );
        sums.set_diagonal(0.0);
        let (mut state, mut stream) = dream(training.seed, 0, neurons);
        let mut fields = sums.apply(&state);
        for number in 1..=dreams as u64 {
            training.report(number as f64 / dreams)?;
            let next = dream(training.seed, number, neurons);
            vectorised!(|_| {
                settle(&sums, &mut state, &mut fields, &mut stream);
                // One pass over the matrix takes the dream away, and gathers the next one's fields.
                for (i, (row, field)) in
                    sums.values_mut().chunks_mut(neurons).zip(&mut fields).enumerate()
                {
                    add_scaled(row, -self.rate * state[i], &state);
                    row[i] = 0.0;
                    *field = dot(row, &next.0);
                }
            });
            (state, stream) = next;
        }
        sums.set_diagonal(count - self.rate * dreams);
        sums.scale(1.0 / neurons as f64);
        Ok(Weights::Matrix(sums))
    }

    /// Its few kinds of operation are rounded alike everywhere, and their order is fixed.
    fn is_exact(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }

    fn advice(&self, cause: &str, spelling: Spelling) -> String {
        let dreams = spelling.key("model.dreams");
        let rate = spelling.key("model.rate");
        format!("{cause}, or {dreams} is too far from 0.8·P/{rate}; try the projection rule")
    }
}
