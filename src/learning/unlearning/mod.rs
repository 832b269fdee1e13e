//! Unlearning (Hopfield, Feinstein and Palmer 1983). From Hebb's weights, each dream settles a random
//! state s, one unit at a time in a random order, and subtracts ε·ssᵀ/N.
//!
//! The weights are kept in double precision, as the *sums* N·W. Where ε is a fraction, the dreams settle
//! on an exact copy in small integers, and are subtracted from the sums many at a time.

pub mod dream;
mod numbers;
mod subtract;

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::keys::{Accepts, Key};
use crate::spelling::Spelling;
use crate::state::Matrix;
use crate::state::matrix::largest_magnitude;
use dream::{Dream, Sleeper};
use numbers::Weight;
use std::ops::Range;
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

/// The dreams for which one copy in integers serves.
const STRETCH: u64 = 1024;
/// The dreams that are subtracted from the sums in one pass.
const GATHERED: usize = 96;

#[derive(Debug)]
struct Unlearning {
    rate: f64,
    /// `None` is 0.8·P/ε.
    dreams: Option<f64>,
}

#[derive(Clone, Copy)]
struct Fraction {
    numerator: f64,
    denominator: f64,
}

impl Fraction {
    /// The simplest one that rounds to `value`, if its denominator is at most a million.
    fn equal_to(value: f64) -> Option<Self> {
        for denominator in (1..=1_000_000).map(f64::from) {
            let numerator = (value * denominator).round();
            if numerator / denominator == value {
                return Some(Self { numerator, denominator });
            }
        }
        None
    }
}

/// All the dreams of one network.
struct Night<'a> {
    training: &'a TrainingSet<'a>,
    rate: f64,
    dreams: u64,
}

impl Night<'_> {
    /// Takes each stretch of dreams in the narrowest type in which nothing can overflow.
    fn unlearn(&self, sums: &mut Matrix) -> Result<()> {
        let Some(rate) = Fraction::equal_to(self.rate) else {
            return self.dream_on_sums(sums, 0..self.dreams);
        };
        for first in (0..self.dreams).step_by(STRETCH as usize) {
            let numbers = first..self.dreams.min(first + STRETCH);
            let largest_now = largest_magnitude(sums.values().iter().copied()) * rate.denominator;
            let largest = largest_now + STRETCH as f64 * rate.numerator;
            if 2.0 * largest * sums.rows() as f64 >= f64::from(i32::MAX) {
                self.dream_on_sums(sums, numbers)?;
            } else if largest >= f64::from(i16::MAX) {
                self.dream_on_integers::<i32>(sums, numbers, rate)?;
            } else {
                self.dream_on_integers::<i16>(sums, numbers, rate)?;
            }
        }
        Ok(())
    }

    /// Takes the sleeper through these dreams, and hands the states of each round to `settled`.
    fn dream<W: Weight>(
        &self,
        sleeper: &mut Sleeper<W>,
        numbers: Range<u64>,
        mut settled: impl FnMut(Vec<Vec<f64>>),
    ) -> Result<()> {
        let neurons = self.training.patterns.neurons();
        for first in numbers.clone().step_by(W::ROUND) {
            self.training.report(first as f64 / self.dreams as f64)?;
            let round = first..numbers.end.min(first + W::ROUND as u64);
            let next = round.map(|number| Dream::new(self.training.seed, number, neurons));
            settled(sleeper.dream(next.collect()));
        }
        settled(sleeper.dream(Vec::new()));
        Ok(())
    }

    fn dream_on_sums(&self, sums: &mut Matrix, numbers: Range<u64>) -> Result<()> {
        let neurons = sums.rows();
        let mut sleeper = Sleeper::new(sums, 1.0, self.rate);
        self.dream(&mut sleeper, numbers, drop)?;
        for (sums, row) in sums.values_mut().chunks_mut(neurons).zip(sleeper.rows()) {
            sums.copy_from_slice(&row[..neurons]);
        }
        Ok(())
    }

    /// The integers are the sums times the denominator of the rate.
    fn dream_on_integers<W: Weight>(
        &self,
        sums: &mut Matrix,
        numbers: Range<u64>,
        rate: Fraction,
    ) -> Result<()> {
        let mut sleeper = Sleeper::new(sums, rate.denominator, W::nearest(rate.numerator));
        let mut states = Vec::new();
        self.dream(&mut sleeper, numbers, |of_round| {
            states.extend(of_round);
            if states.len() >= GATHERED {
                subtract::from_upper_triangle(sums, &states, self.rate);
                states.clear();
            }
        })?;
        subtract::from_upper_triangle(sums, &states, self.rate);
        subtract::finish(sums);
        Ok(())
    }
}

impl Rule for Unlearning {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let count = training.patterns.len() as f64;
        let neurons = training.patterns.neurons();
        let dreams = self.dreams.unwrap_or((0.8 * count / self.rate).round());
        let mut sums = training.hebbian_sums()?;
        sums.set_diagonal(0.0);
        Night { training, rate: self.rate, dreams: dreams as u64 }.unlearn(&mut sums)?;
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
