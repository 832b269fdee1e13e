//! Rounds a matrix of real weights to integer couplings, on all cores.
//!
//! A row of weights is what a unit receives, and a row of couplings what it sends. So the matrix is
//! transposed as it is scaled.

use crate::pages;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::ROUNDER;
use rayon::prelude::*;

/// The senders that one task lists, and the receivers that it takes at a time. Such a block of
/// couplings stays in the L1 cache, and fills whole cache lines both ways.
const SENDERS: usize = 128;
const RECEIVERS: usize = 16;

/// The nearest integer to `weight` × `scale`, which must fit 32 bits.
#[inline(always)]
pub fn scaled(weight: f64, scale: f64) -> i32 {
    ((weight * scale).round() + ROUNDER).to_bits() as i32
}

/// N × N couplings, where row `j` is what unit `j` sends to the others.
pub fn by_sender(weights: &Matrix, scale: f64) -> Vec<i32> {
    let neurons = weights.rows();
    let mut couplings = pages::zeros(neurons * neurons);
    couplings.par_chunks_mut(SENDERS * neurons).enumerate().for_each(|(task, rows)| {
        let mut block = [[0; SENDERS]; RECEIVERS];
        vectorised!(|_| for first in (0..neurons).step_by(RECEIVERS) {
            let receivers = first..neurons.min(first + RECEIVERS);
            for (line, receiver) in block.iter_mut().zip(receivers.clone()) {
                let received = &weights.row(receiver)[task * SENDERS..];
                for (coupling, &weight) in line.iter_mut().zip(received) {
                    *coupling = scaled(weight, scale);
                }
            }
            for (sender, row) in (0..SENDERS).zip(rows.chunks_exact_mut(neurons)) {
                for (coupling, line) in row[receivers.clone()].iter_mut().zip(&block) {
                    *coupling = line[sender];
                }
            }
        });
    });
    couplings
}

/// For each unit, the sum of the couplings that it receives.
pub fn received(couplings: &[i32], neurons: usize) -> Vec<i32> {
    let add = |mut sums: Vec<i32>, row: &[i32]| {
        vectorised!(|_| for (sum, coupling) in sums.iter_mut().zip(row) {
            *sum += coupling;
        });
        sums
    };
    let zeros = || vec![0; neurons];
    let rows = couplings.par_chunks(neurons).with_min_len(SENDERS);
    rows.fold(zeros, add).reduce(zeros, |sums, more| add(sums, &more))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;

    #[test]
    fn couplings_are_the_rounded_weights_transposed() {
        for neurons in [1, 17, 301] {
            // A quarter of the scaled weights lie midway between two integers.
            let weight =
                |i: usize, j: usize| f64::from(hash(i as u32, j as u32) as i32 >> 10) / 8.0;
            let couplings = by_sender(&Matrix::from_fn(neurons, neurons, weight), 2.0);
            for (i, sum) in received(&couplings, neurons).into_iter().enumerate() {
                let expected: Vec<i32> =
                    (0..neurons).map(|j| (2.0 * weight(i, j)).round() as i32).collect();
                assert!(couplings[i..].iter().step_by(neurons).eq(&expected));
                assert_eq!(sum, expected.iter().sum::<i32>());
            }
        }
    }
}
