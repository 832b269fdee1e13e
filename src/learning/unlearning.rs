//! Unlearning (Hopfield, Feinstein and Palmer 1983). From Hebb's weights, each dream settles a random
//! state s, one unit at a time in a random order, and subtracts ε·ssᵀ/N.

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::keys::{Accepts, Key};
use crate::random::{NetworkSeed, Purpose, Stream};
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
        let rate = parameters.number("model.rate")?;
        let dreams = parameters.optional("model.dreams");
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

pub struct Dream {
    /// It starts as random signs.
    pub state: Vec<f64>,
    /// Draws the order of each sweep.
    pub stream: Stream,
}

impl Dream {
    pub fn new(seed: NetworkSeed, number: u64, neurons: usize) -> Self {
        let mut stream = seed.stream(Purpose::Dream, number);
        let state =
            (0..neurons).map(|_| if stream.bits() >> 63 == 1 { 1.0 } else { -1.0 }).collect();
        Self { state, stream }
    }

    /// Sweeps until no unit flips, and keeps `fields` equal to `sums` times the state. Each flip
    /// lowers the energy of symmetric weights, so this ends.
    #[inline(always)]
    fn settle(&mut self, sums: &Matrix, fields: &mut [f64]) {
        let state = &mut self.state;
        let mut order: Vec<usize> = (0..state.len()).collect();
        let mut has_moved = true;
        while has_moved {
            has_moved = false;
            self.stream.shuffle(&mut order);
            for &unit in &order {
                if fields[unit] * state[unit] < -LEAST_FIELD {
                    state[unit] = -state[unit];
                    add_scaled(fields, 2.0 * state[unit], sums.row(unit));
                    has_moved = true;
                }
            }
        }
    }
}

impl Rule for Unlearning {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let count = training.patterns.len() as f64;
        let neurons = training.patterns.neurons();
        let dreams = self.dreams.unwrap_or((0.8 * count / self.rate).round());
        // N times the weights.
        let mut sums = training.hebbian_sums()?;
        sums.set_diagonal(0.0);
        let mut dream = Dream::new(training.seed, 0, neurons);
        let mut fields = sums.apply(&dream.state);
        for number in 1..=dreams as u64 {
            training.report(number as f64 / dreams)?;
            let next = Dream::new(training.seed, number, neurons);
            vectorised!(|_| {
                dream.settle(&sums, &mut fields);
                // One pass over the matrix takes the dream away, and gathers the next one's fields.
                for (i, row) in sums.values_mut().chunks_mut(neurons).enumerate() {
                    add_scaled(row, -self.rate * dream.state[i], &dream.state);
                    row[i] = 0.0;
                    fields[i] = dot(row, &next.state);
                }
            });
            dream = next;
        }
        // Each pattern would have added 1 to the diagonal, and each dream taken ε from it.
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
