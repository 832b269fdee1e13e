//! Dense associative memory: ±1 units that descend E = −Σ F(xᵏ·s).

use super::binary::{combined_at, partial_sums, pattern_sums, reaches};
use super::schedule::{self, Schedule};
use super::{Dynamics, Equations, Kind, Size, TrainingSet, max_steps};
use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters};
use crate::learning::Rule;
use crate::spelling::Spelling;
use crate::state::matrix::{largest_magnitude, log_sum_exp};
use crate::state::{BitMatrix, Domain, States, bits};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "dense", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    schedule::UPDATE,
    schedule::BLOCK_SIZE,
    schedule::BLOCKS,
    Key::swept("model.interaction", Accepts::Or(&Accepts::Whole(1, 10_000), "exp"), "3"),
];

fn read(parameters: &Parameters, _: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    let interaction = match parameters.optional("model.interaction") {
        Some(power) => Interaction::Power(power as u32),
        None => parameters.choice("model.interaction", [("exp", Interaction::Exponential)])?,
    };
    Ok(Arc::new(Dense { interaction, schedule: Schedule::read(parameters)? }))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interaction {
    /// F(u) = uⁿ
    Power(u32),
    /// F(u) = eᵘ
    Exponential,
}

#[derive(Clone, Debug)]
pub struct Dense {
    pub interaction: Interaction,
    pub schedule: Schedule,
}

impl Equations for Dense {
    fn domain(&self) -> Domain {
        Domain::PlusMinus
    }

    fn store(&self, _: TrainingSet) -> Result<Dynamics> {
        Ok(Dynamics::Dense(self.clone()))
    }

    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn in_words(&self) -> String {
        "dense associative memory".into()
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn has_weights(&self) -> bool {
        false
    }

    /// The CPU keeps the patterns' bits in a third arrangement.
    fn memory(&self, size: Size) -> f64 {
        size.neurons * size.patterns / 8.0
    }

    fn advice(&self, cause: &str, _: &States, spelling: Spelling) -> String {
        let interaction = spelling.key("model.interaction");
        format!("{cause}; raise {interaction}")
    }
}

impl Dense {
    /// −Σ F(Mₖ). Where that could overflow, a number that orders states in the same way:
    /// −ln Σ exp(Mₖ) for `"exp"`, and −Σ (Mₖ/N)ⁿ once Nⁿ passes 1e290.
    pub fn energy(&self, patterns: &BitMatrix, state: &[f64]) -> f64 {
        let sums = pattern_sums(patterns, state);
        let Interaction::Power(n) = self.interaction else { return -log_sum_exp(&sums) };
        let neurons = state.len() as f64;
        let n = f64::from(n);
        let unit = if libm::pow(neurons, n) > 1e290 { neurons } else { 1.0 };
        -sums.iter().map(|sum| libm::pow(sum / unit, n)).sum::<f64>()
    }

    /// Σₖ xᵢᵏ·(F(Mₖ + 1) − F(Mₖ − 1)) for the `unknown` units, which are 0 in `state`, up to a
    /// positive factor.
    pub fn fields(&self, patterns: &BitMatrix, state: &[f64], unknown: &[usize]) -> Vec<f64> {
        let sums = partial_sums(patterns, state);
        let f = self.scaled_interaction(&sums);
        let gains: Vec<f64> = sums.iter().map(|sum| f(sum + 1.0) - f(sum - 1.0)).collect();
        combined_at(patterns, &gains, unknown)
    }

    /// F, divided by a common factor that keeps it below 1 near these sums.
    fn scaled_interaction(&self, sums: &[f64]) -> impl Fn(f64) -> f64 {
        let widest = largest_magnitude(sums.iter().copied()) + 2.0;
        let highest = sums.iter().copied().fold(f64::MIN, f64::max) + 2.0;
        move |sum| match self.interaction {
            Interaction::Power(n) => libm::pow(sum / widest, n.into()),
            Interaction::Exponential => libm::exp(sum - highest),
        }
    }

    /// Whether flipping `unit` lowers the energy, given Mₖ = xᵏ·s.
    pub fn flips(&self, patterns: &BitMatrix, sums: &[f64], state: &[f64], unit: usize) -> bool {
        let sign = |pattern| if bits::get(pattern, unit) { 1.0 } else { -1.0 };
        let flipped = patterns.iter().zip(sums).map(|(x, sum)| sum - 2.0 * sign(x) * state[unit]);
        let f = self.scaled_interaction(sums);
        // The unit stays if Σ F(Mₖ) is at least as large as it would be after the flip.
        let terms = sums.iter().zip(flipped).flat_map(|(&kept, flipped)| [f(kept), -f(flipped)]);
        !reaches(terms, 0.0)
    }
}
