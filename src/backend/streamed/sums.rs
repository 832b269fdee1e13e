//! The sums over blocks of patterns, on the CPU. Its GPU twins are in `shaders/streamed/`.
//!
//! The work is cut three ways. A *block* of patterns is drawn at a time. A *group* of trials shares
//! each load of the block's bits. A task adds the block to one *strip* of units of one group.

use crate::error::Result;
use crate::model::Network;
use crate::simd::vectorised;
use crate::state::{BitMatrix, States, Units, bits};
use crate::watch::Watch;
use fearless_simd::{i32x16, i64x8, mask32x16, prelude::*};
use rayon::prelude::*;

/// The patterns of a block. Their weights add up within 32 bits.
const BLOCK: usize = 256;
/// The trials of a group.
const GROUP: usize = 4;
/// The units in one cache line of a pattern.
const LINE: usize = 512;
/// The units of a strip.
const STRIP: usize = 16 * LINE;

/// The sums of one state.
#[derive(Clone)]
pub struct Sums {
    /// Tᵢ = Σₖ xᵢᵏ·cₖ
    pub by_unit: Vec<i64>,
    /// C = Σₖ cₖ
    pub total: i64,
}

/// It is called after each block with the share of the patterns that is done. An error stops the pass.
pub type ProgressReport<'a> = &'a dyn Fn(f64) -> Result<()>;

/// The weight cₖ of one pattern and one state.
pub fn weigh(network: &Network, pattern: &[u64], state: &[u64]) -> i32 {
    vectorised!(|_| match network.units {
        Units::ZeroOne => {
            let in_common = pattern.iter().zip(state).map(|(x, s)| u64::from((x & s).count_ones()));
            in_common.sum::<u64>() as i32
        }
        Units::PlusMinus | Units::Real => {
            network.neurons() as i32 - 2 * bits::distance(pattern, state) as i32
        }
    })
}

/// Adds a block to one strip of each trial of a group. `weights` has a row for each pattern, and
/// the strips begin at `first_word` of a pattern.
fn add_block(
    block: &BitMatrix,
    weights: &[[i32; GROUP]],
    first_word: usize,
    strips: &mut [&mut [i64]],
) {
    for line in 0..strips[0].len() / LINE {
        // Copied side by side, the patterns' lines stay in the L1 cache.
        let mut lines = [[0; LINE / 64]; BLOCK];
        for (words, pattern) in lines.iter_mut().zip(block.iter()) {
            *words = pattern[first_word..].as_chunks().0[line];
        }
        vectorised!(|simd| for word in 0..LINE / 64 {
            // For each trial, the 64 units of the word in four parts.
            let mut sums = [[i32x16::splat(simd, 0); 4]; GROUP];
            for (words, weights) in lines.iter().zip(weights) {
                for part in 0..4 {
                    let is_active = mask32x16::from_bitmask(simd, words[word] >> (16 * part));
                    for (sums, &weight) in sums.iter_mut().zip(weights) {
                        sums[part] = is_active.select(sums[part] + weight, sums[part]);
                    }
                }
            }
            for (strip, sums) in strips.iter_mut().zip(&sums) {
                for (totals, sum) in
                    strip[LINE * line + 64 * word..][..64].chunks_exact_mut(16).zip(sums)
                {
                    let (low, high) = sum.widen();
                    for (totals, sum) in totals.chunks_exact_mut(8).zip([low, high]) {
                        (i64x8::from_slice(simd, totals) + sum).store_slice(totals);
                    }
                }
            }
        });
    }
}

/// The sums of `count` trials. `weight_of` gives the weight of a pattern for the trial with an index.
fn accumulate(
    patterns: &States,
    count: usize,
    weight_of: impl Fn(&[u64], usize) -> i32 + Sync,
    report: ProgressReport,
) -> Result<Vec<Sums>> {
    let mut all =
        vec![Sums { by_unit: vec![0; patterns.neurons().next_multiple_of(LINE)], total: 0 }; count];
    let mut block = BitMatrix::zeros(0, 0);
    for first in (0..patterns.len()).step_by(BLOCK) {
        patterns.block(first..patterns.len().min(first + BLOCK), &mut block);
        all.par_chunks_mut(GROUP).enumerate().for_each(|(group, trials)| {
            let mut weights = vec![[0; GROUP]; block.rows()];
            weights.par_iter_mut().enumerate().for_each(|(k, weights)| {
                for (trial, weight) in weights.iter_mut().enumerate().take(trials.len()) {
                    *weight = weight_of(block.row(k), GROUP * group + trial);
                }
            });
            // For each strip of units, that part of every trial's sums.
            let mut strips: Vec<Vec<&mut [i64]>> = Vec::new();
            strips.resize_with(patterns.neurons().div_ceil(STRIP), Vec::new);
            for (trial, sums) in trials.iter_mut().enumerate() {
                sums.total += weights.iter().map(|weights| i64::from(weights[trial])).sum::<i64>();
                for (of_trials, strip) in strips.iter_mut().zip(sums.by_unit.chunks_mut(STRIP)) {
                    of_trials.push(strip);
                }
            }
            let strips = strips.par_iter_mut().enumerate();
            strips.for_each(|(number, strips)| {
                add_block(&block, &weights, number * STRIP / 64, strips)
            });
        });
        report((first + block.rows()) as f64 / patterns.len() as f64)?;
    }
    Ok(all)
}

/// The sums of each of `states`.
pub fn of(network: &Network, states: &BitMatrix, report: ProgressReport) -> Result<Vec<Sums>> {
    let weight_of = |pattern: &[u64], trial: usize| weigh(network, pattern, states.row(trial));
    accumulate(&network.patterns, states.rows(), weight_of, report)
}

/// The number of patterns that each unit is active in, which is Tᵢ with every weight at 1.
pub fn uses(patterns: &States, watch: &Watch) -> Result<Vec<i64>> {
    Ok(accumulate(patterns, 1, |_, _| 1, &|_| watch.check())?.remove(0).by_unit)
}
