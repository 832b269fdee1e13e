//! Screening: finding the few rows of a matrix that matter to a vector, without computing them all.
//!
//! A [`Screen`] estimates the cosine with every row in single precision, within a known error. Rows
//! that cannot matter, even allowing for that error, are ruled out. The caller computes the others in
//! double precision, and so its answer does not depend on the estimates.

use super::matrix::{Matrix, dot};
use super::panels::Panels;
use crate::simd::vectorised;
use rayon::prelude::*;

/// The rows of a matrix, each scaled to length 1 so that single precision holds them at any scale.
#[derive(Debug)]
pub struct Screen {
    directions: Panels,
    /// The length of each row.
    pub lengths: Vec<f64>,
    pub longest: f64,
    /// No estimate of a cosine is further than this from the truth.
    pub error: f64,
}

impl Screen {
    pub fn new(rows: &Matrix) -> Self {
        let lengths = rows.lengths();
        let scales: Vec<f64> = lengths.iter().map(|&length| inverse(length)).collect();
        let value = |row, unit| (rows[(row, unit)] * scales[row]) as f32;
        Self {
            directions: Panels::from_fn(rows.rows(), rows.columns(), value),
            longest: largest(&lengths, 0.0),
            lengths,
            error: cosine_error(rows.columns()),
        }
    }

    /// For each of the `vectors`, a row with its cosine with each of ours. A zero vector has cosine 0.
    pub fn cosines(&self, vectors: &[&[f64]]) -> Vec<f32> {
        self.directions.dots(&directions(vectors))
    }

    /// The same for our rows from `first` on, which must begin a [panel](super::panels). These are
    /// equal on every processor, so they may enter a result.
    pub fn cosines_from(&self, first: usize, vectors: &[&[f64]]) -> Vec<f32> {
        let directions = directions(vectors);
        let rows: Vec<&[f32]> =
            directions.chunks(vectors.first().map_or(1, |row| row.len())).collect();
        self.directions.dots_from(first, &rows)
    }

    /// For a vector of this `length` and these `cosines`, a lower bound on its squared distance to each
    /// row. That distance is |x|² + |y|² − 2|x||y|·cos.
    #[inline(always)]
    pub fn least_squared_distances(&self, length: f64, cosines: &[f32]) -> Vec<f64> {
        let mut bounds = vec![0.0; cosines.len()];
        for ((bound, &cosine), &other) in bounds.iter_mut().zip(cosines).zip(&self.lengths) {
            *bound = least_squared_distance(length, other, f64::from(cosine) + self.error);
        }
        bounds
    }
}

/// The least squared distance between vectors of these lengths, whose cosine is at most `cosine`.
#[inline(always)]
pub fn least_squared_distance(length: f64, other_length: f64, cosine: f64) -> f64 {
    let squares = length * length + other_length * other_length;
    (1.0 - DOUBLE_ERROR) * squares - 2.0 * length * other_length * cosine
}

/// A bound on the relative error of a sum of squares in double precision, for any number of units.
pub const DOUBLE_ERROR: f64 = 1e-9;

/// A bound on the error of a dot product in single precision, if both vectors have length 1 or less.
/// Each term adds one rounding of ε/2 at most, and a few more come from converting the values.
pub fn cosine_error(terms: usize) -> f64 {
    (terms + 8) as f64 * f64::from(f32::EPSILON)
}

/// The factor that scales a vector to length 1, and leaves a zero vector as it is.
pub fn inverse(length: f64) -> f64 {
    if length == 0.0 { 0.0 } else { 1.0 / length }
}

/// The vectors scaled to length 1, one after another.
fn directions(vectors: &[&[f64]]) -> Vec<f32> {
    let Some(first) = vectors.first() else { return Vec::new() };
    let mut directions = vec![0.0; vectors.len() * first.len()];
    directions.par_chunks_mut(first.len()).zip(vectors).for_each(|(direction, vector)| {
        vectorised!(|_| {
            let scale = inverse(dot(vector, vector).sqrt());
            for (single, value) in direction.iter_mut().zip(*vector) {
                *single = (value * scale) as f32;
            }
        });
    });
    directions
}

/// Scans compare this many values at once.
const LANES: usize = 32;

/// The largest of `start` and the values. NaN is passed over.
#[inline(always)]
pub fn largest<T: Copy + PartialOrd>(values: &[T], start: T) -> T {
    extreme(values, start, |value, best| value > best)
}

/// The smallest of `start` and the values. NaN is passed over.
#[inline(always)]
pub fn smallest<T: Copy + PartialOrd>(values: &[T], start: T) -> T {
    extreme(values, start, |value, best| value < best)
}

#[inline(always)]
fn extreme<T: Copy>(values: &[T], start: T, beats: impl Fn(T, T) -> bool) -> T {
    let better = |best: T, &value: &T| if beats(value, best) { value } else { best };
    let (chunks, tail) = values.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            lanes[lane] = better(lanes[lane], &chunk[lane]);
        }
    }
    tail.iter().fold(lanes.iter().fold(start, better), better)
}

/// The places of the values that are not ruled out, or `None` if they are more than `most`. The test
/// is put this way round so that NaN, with which every comparison is false, is kept.
#[inline(always)]
pub fn shortlist<T: Copy>(
    values: &[T],
    most: usize,
    is_ruled_out: impl Fn(T) -> bool,
) -> Option<Vec<usize>> {
    let mut kept = Vec::new();
    for (number, chunk) in values.chunks(LANES).enumerate() {
        // Unlike `all`, this has no early exit, and so it vectorises.
        if chunk.iter().fold(true, |all, &value| all & is_ruled_out(value)) {
            continue;
        }
        for (lane, &value) in chunk.iter().enumerate() {
            if !is_ruled_out(value) {
                kept.push(number * LANES + lane);
            }
        }
        if kept.len() > most {
            return None;
        }
    }
    Some(kept)
}

/// The longest shortlist of these `rows` that is quicker to compute one by one than all rows are in a
/// matrix product, which reads each of them once for many vectors.
pub fn longest_shortlist(rows: usize) -> usize {
    4 + rows / 32
}
