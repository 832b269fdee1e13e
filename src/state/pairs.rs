//! Each of many states against each row of a matrix, with the very numbers that one pair at a time
//! gives. A row is read from memory once for several states.

use super::bits::BitMatrix;
use super::matrix::{Matrix, dot};
use crate::simd::vectorised;
use fearless_simd::{Simd, f64x8, prelude::*, u64x8};
use rayon::prelude::*;
use std::ops::Range;

/// This many states stay in a core's cache while the rows pass by.
pub const GROUP: usize = 12;

/// The numbers of `count` states, in groups that the cores share.
pub fn groups(count: usize) -> impl IndexedParallelIterator<Item = Range<usize>> {
    (0..count).into_par_iter().step_by(GROUP).map(move |first| first..count.min(first + GROUP))
}

/// For each state of the `group`, its Hamming distance to each pattern.
pub fn hamming_distances(
    states: &BitMatrix,
    group: impl ExactSizeIterator<Item = usize> + Clone,
    patterns: &BitMatrix,
) -> Vec<Vec<u32>> {
    const PATTERNS_AT_ONCE: usize = 32;
    let stride = patterns.stride();
    let mut distances = vec![vec![0; patterns.rows()]; group.len()];
    vectorised!(|simd| {
        for (number, block) in patterns.words().chunks(PATTERNS_AT_ONCE * stride).enumerate() {
            for (row, distances) in group.clone().zip(&mut distances) {
                let state = states.row(row);
                let distances = &mut distances[number * PATTERNS_AT_ONCE..];
                for (distance, pattern) in distances.iter_mut().zip(block.chunks_exact(stride)) {
                    *distance = hamming_distance(simd, state, pattern);
                }
            }
        }
    });
    distances
}

/// Rows of bits are padded to a multiple of eight words.
#[inline(always)]
fn hamming_distance<S: Simd>(simd: S, a: &[u64], b: &[u64]) -> u32 {
    let mut counts = u64x8::splat(simd, 0);
    for (a, b) in a.chunks_exact(8).zip(b.chunks_exact(8)) {
        counts += (u64x8::from_slice(simd, a) ^ u64x8::from_slice(simd, b)).count_ones();
    }
    counts.reduce_sum() as u32
}

/// [`Matrix::apply`] for each of a group of vectors. Unlike a matrix product, it rounds alike on every
/// machine and for any number of vectors.
pub fn apply_to_each(matrix: &Matrix, vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut results = vec![vec![0.0; matrix.rows()]; vectors.len()];
    let (tiles, other_vectors) = vectors.as_chunks::<TILE>();
    let (tile_results, other_results) = results.as_chunks_mut::<TILE>();
    vectorised!(|simd| for (number, row) in matrix.iter().enumerate() {
        for (tile, results) in tiles.iter().zip(tile_results.iter_mut()) {
            for (result, dot) in results.iter_mut().zip(dots(simd, row, tile)) {
                result[number] = dot;
            }
        }
        for (vector, result) in other_vectors.iter().zip(other_results.iter_mut()) {
            result[number] = dot(row, vector);
        }
    });
    results
}

/// The vectors whose sums are in registers at once.
const TILE: usize = 4;

/// [`dot`] of the row with each vector, in the same eight lanes.
#[inline(always)]
fn dots<S: Simd>(simd: S, row: &[f64], vectors: &[Vec<f64>; TILE]) -> [f64; TILE] {
    let (chunks, tail) = row.as_chunks::<8>();
    let mut others = [chunks; TILE];
    for (other, vector) in others.iter_mut().zip(vectors) {
        *other = &vector.as_chunks().0[..chunks.len()];
    }
    let mut sums = [f64x8::splat(simd, 0.0); TILE];
    for at in 0..chunks.len() {
        let values = f64x8::from_slice(simd, &chunks[at]);
        for vector in 0..TILE {
            sums[vector] += values * f64x8::from_slice(simd, &others[vector][at]);
        }
    }
    let mut dots = [0.0; TILE];
    for vector in 0..TILE {
        let other_tail = &vectors[vector][8 * chunks.len()..];
        let rest: f64 = tail.iter().zip(other_tail).map(|(a, b)| a * b).sum();
        dots[vector] = sums[vector].as_slice().iter().sum::<f64>() + rest;
    }
    dots
}
