//! The host's check of a pass over the patterns. Running the pass again would take longer than the
//! device did, so it checks three cheaper things.
//!
//! - **Weights.** It weighs the patterns that it has at hand for one of the trials. If the device
//!   draws the patterns, the host draws a sample of each block, so this checks the drawing too.
//! - **All sums together.** The sums of a state s obey Σᵢ sᵢ·Σₖ xᵢᵏ·cₖ = Σₖ cₖ², because cₖ = Σᵢ sᵢ·xᵢᵏ.
//!   For ±1 units, any one wrong sum of any trial breaks this.
//! - **Single sums.** A silent 0/1 unit has no part in that equation. So if the host has whole blocks,
//!   it also adds up the sums of a sample of units.

use crate::backend::streamed::{Sums, weigh};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::random::hash;
use crate::state::{BitMatrix, Units, bits};
use rayon::prelude::*;
use std::ops::Range;

const SAMPLED_UNITS: u32 = 256;
/// The patterns of each block that the host draws as well, if the device draws them.
const SAMPLED_PATTERNS: u32 = 2;

/// What the weight of a pattern must be for the checked trial.
pub struct ExpectedWeight {
    /// The pattern's place in its block.
    row: usize,
    weight: i32,
}

struct ExpectedSum {
    unit: usize,
    sum: i64,
}

pub struct PassCheck<'a> {
    network: &'a Network,
    states: &'a BitMatrix,
    key: u32,
    trial: usize,
    /// Empty unless the host has whole blocks.
    sums: Vec<ExpectedSum>,
    /// Σₖ cₖ² for each trial, from the device's weights.
    squares: Vec<i128>,
}

fn require(holds: bool) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(GpuFault::Driver("its sums over a block of patterns differ from the CPU's".into()).into())
}

impl<'a> PassCheck<'a> {
    /// `key` picks the trial, the patterns and the units.
    pub fn new(network: &'a Network, states: &'a BitMatrix, key: u32) -> Self {
        let trial = key as usize % states.rows();
        Self { network, states, key, trial, sums: Vec::new(), squares: vec![0; states.rows()] }
    }

    /// For a block that the host has drawn.
    pub fn expect_all(&mut self, block: &BitMatrix) -> Vec<ExpectedWeight> {
        if self.sums.is_empty() {
            let pick = |draw| hash(self.key, draw) as usize % self.network.neurons();
            self.sums.extend((0..SAMPLED_UNITS).map(pick).map(|unit| ExpectedSum { unit, sum: 0 }));
        }
        let rows = (0..block.rows()).into_par_iter();
        let weights: Vec<_> = rows.map(|row| self.expect(row, block.row(row))).collect();
        for (pattern, expected) in block.iter().zip(&weights) {
            for ExpectedSum { unit, sum } in &mut self.sums {
                *sum += i64::from(expected.weight) * i64::from(bits::get(pattern, *unit));
            }
        }
        weights
    }

    /// For a block of these patterns that the device draws.
    pub fn expect_sample(&self, patterns: Range<usize>) -> Vec<ExpectedWeight> {
        let block_key = hash(self.key, patterns.start as u32);
        let expect = |draw| {
            let row = hash(block_key, draw) as usize % patterns.len();
            self.expect(row, &self.network.patterns.row(patterns.start + row))
        };
        (0..SAMPLED_PATTERNS).into_par_iter().map(expect).collect()
    }

    fn expect(&self, row: usize, pattern: &[u64]) -> ExpectedWeight {
        ExpectedWeight { row, weight: weigh(self.network, pattern, self.states.row(self.trial)) }
    }

    /// Takes the device's weights of one block for one trial.
    pub fn weights(
        &mut self,
        trial: usize,
        weights: &[i32],
        expected: &[ExpectedWeight],
    ) -> Result<()> {
        self.squares[trial] +=
            weights.iter().map(|&weight| i128::from(weight).pow(2)).sum::<i128>();
        let are_right = expected.iter().all(|expected| weights[expected.row] == expected.weight);
        require(trial != self.trial || are_right)
    }

    /// Takes the device's sums for all trials, after the last block.
    pub fn sums(&self, all: &[Sums]) -> Result<()> {
        let by_unit = &all[self.trial].by_unit;
        require(self.sums.iter().all(|expected| by_unit[expected.unit] == expected.sum))?;
        let obeys = |trial: usize| self.along_state(trial, &all[trial]) == self.squares[trial];
        require((0..all.len()).into_par_iter().all(obeys))
    }

    /// Σᵢ sᵢ·Σₖ xᵢᵏ·cₖ, where the inner sum is Tᵢ for 0/1 units and 2Tᵢ − C for ±1 units.
    fn along_state(&self, trial: usize, sums: &Sums) -> i128 {
        let state = self.states.row(trial);
        let is_signed = self.network.units == Units::PlusMinus;
        let term = |(unit, &sum): (usize, &i64)| {
            let is_active = i128::from(bits::get(state, unit));
            if is_signed {
                (2 * is_active - 1) * (2 * i128::from(sum) - i128::from(sums.total))
            } else {
                is_active * i128::from(sum)
            }
        };
        sums.by_unit.par_iter().enumerate().with_min_len(1 << 14).map(term).sum()
    }
}
