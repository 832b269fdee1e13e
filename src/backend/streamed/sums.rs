//! The sums over blocks of patterns, on the CPU. The twins are in `shaders/streamed/`.

use super::Sums;
use crate::backend::Watch;
use crate::error::Result;
use crate::model::Network;
use crate::simd::vectorised;
use crate::state::{BitMatrix, States, Units, bits};
use fearless_simd::{i32x16, mask32x16, prelude::*};
use rayon::prelude::*;

/// A block's weights add up within 32 bits, and its patterns stay in the last cache.
const BLOCK: usize = 128;
/// The units of one task. Their share of a block stays in the second cache, for every trial.
const STRIP: usize = 8192;

/// cₖ of one pattern and one state.
pub fn weight(network: &Network, pattern: &[u64], state: &[u64]) -> i32 {
    vectorised!(|_| match network.units {
        Units::ZeroOne =>
            pattern.iter().zip(state).map(|(x, s)| u64::from((x & s).count_ones())).sum::<u64>()
                as i32,
        Units::PlusMinus | Units::Real =>
            network.neurons() as i32 - 2 * bits::distance(pattern, state) as i32,
    })
}

/// Adds a block to the strips of up to four trials, which share each pattern's bits. `weights` has
/// a row for each pattern, and the strips begin at `first_word`.
fn add_strip(
    block: &BitMatrix,
    weights: &[[i32; 4]],
    first_word: usize,
    strips: &mut [&mut [i64]],
) {
    let words = strips[0].len().div_ceil(64);
    // Side by side, the strip's bits are read in order and never leave the cache.
    let mut gathered = vec![[0u64; BLOCK]; words];
    for (k, pattern) in block.iter().enumerate() {
        for (column, &word) in gathered.iter_mut().zip(&pattern[first_word..]) {
            column[k] = word;
        }
    }
    vectorised!(|simd| for (word, column) in gathered.iter().enumerate() {
        let mut sums = [[i32x16::splat(simd, 0); 4]; 4];
        for (units, weights) in column.iter().zip(weights) {
            for part in 0..4 {
                let is_active = mask32x16::from_bitmask(simd, units >> (16 * part));
                for (sums, &weight) in sums.iter_mut().zip(weights) {
                    sums[part] = is_active.select(sums[part] + weight, sums[part]);
                }
            }
        }
        for (strip, sums) in strips.iter_mut().zip(sums) {
            for (totals, sums) in strip[64 * word..].chunks_mut(16).zip(sums) {
                for (total, &sum) in totals.iter_mut().zip(sums.as_slice()) {
                    *total += i64::from(sum);
                }
            }
        }
    });
}

/// `weigh` gives the weight of a pattern for one of `count` trials.
fn accumulate(
    patterns: &States,
    count: usize,
    weigh: impl Fn(&[u64], usize) -> i32 + Sync,
    report: &dyn Fn(f64) -> Result<()>,
) -> Result<Vec<Sums>> {
    let mut all = vec![Sums { by_unit: vec![0; patterns.neurons()], total: 0 }; count];
    let mut block = BitMatrix::zeros(0, 0);
    for first in (0..patterns.len()).step_by(BLOCK) {
        patterns.block(first..patterns.len().min(first + BLOCK), &mut block);
        all.par_chunks_mut(4).enumerate().for_each(|(tile, trials)| {
            let mut weights = vec![[0; 4]; block.rows()];
            weights.par_iter_mut().enumerate().for_each(|(k, weights)| {
                for (trial, weight) in weights.iter_mut().enumerate().take(trials.len()) {
                    *weight = weigh(block.row(k), 4 * tile + trial);
                }
            });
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
                add_strip(&block, &weights, number * STRIP / 64, strips)
            });
        });
        report((first + block.rows()) as f64 / patterns.len() as f64)?;
    }
    Ok(all)
}

pub fn of(
    network: &Network,
    states: &BitMatrix,
    report: &dyn Fn(f64) -> Result<()>,
) -> Result<Vec<Sums>> {
    let weigh = |pattern: &[u64], trial: usize| weight(network, pattern, states.row(trial));
    accumulate(&network.patterns, states.rows(), weigh, report)
}

/// The number of patterns that each unit is active in.
pub fn usage(patterns: &States, watch: &Watch) -> Result<Vec<i64>> {
    Ok(accumulate(patterns, 1, |_, _| 1, &|_| watch.check())?.remove(0).by_unit)
}
