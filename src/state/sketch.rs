//! A *sketch* holds a sixteenth of the units of real vectors, after each is scaled to length 1.
//!
//! Vectors that differ in those units are at least that far apart, which bounds their cosine. That is
//! enough to tell a state that is close to one pattern from all the others.

use super::matrix::{Matrix, dot};
use super::panels::Panels;
use super::screen::{cosine_error, inverse};
use crate::simd::vectorised;
use rayon::prelude::*;

/// The sketch of the rows of a matrix.
#[derive(Debug)]
pub struct Sketch {
    /// The [trusted length](trusted_length) of each whole row.
    pub lengths: Vec<f64>,
    /// The units that it holds, evenly spread.
    sampled: Vec<usize>,
    parts: Panels,
    /// The squared length of each row's part.
    squares: Vec<f64>,
}

/// The sampled units of one vector.
struct Part {
    /// That of the whole vector, before scaling.
    length: f64,
    values: Vec<f32>,
    /// The sum of the squared values.
    square: f64,
}

impl Part {
    fn of(vector: &[f64], sampled: &[usize]) -> Self {
        let length = vectorised!(|_| trusted_length(vector));
        let scale = inverse(length);
        let values: Vec<f32> = sampled.iter().map(|&unit| (vector[unit] * scale) as f32).collect();
        let square = values.iter().map(|&value| f64::from(value).powi(2)).sum();
        Self { length, values, square }
    }
}

impl Sketch {
    pub fn new(rows: &Matrix) -> Self {
        let neurons = rows.columns();
        let size = (neurons / 16).max(32).min(neurons);
        let sampled: Vec<usize> = (0..size).map(|place| place * neurons / size).collect();
        let of_row = |row| Part::of(row, &sampled);
        let all: Vec<Part> = rows.par_iter().with_min_len(256).map(of_row).collect();
        Self {
            lengths: all.iter().map(|part| part.length).collect(),
            parts: Panels::from_fn(all.len(), size, |row, place| all[row].values[place]),
            squares: all.iter().map(|part| part.square).collect(),
            sampled,
        }
    }

    /// Calls `judge` on all cores with the number of each of the `vectors`, and with an upper bound on
    /// the magnitude of its cosine with each row.
    pub fn map_ceilings<T: Send>(
        &self,
        vectors: &[&[f64]],
        judge: impl Fn(usize, Vec<f64>) -> T + Sync,
    ) -> Vec<T> {
        let parts: Vec<Part> =
            vectors.par_iter().map(|vector| Part::of(vector, &self.sampled)).collect();
        let values: Vec<f32> = parts.iter().flat_map(|part| &part.values).copied().collect();
        let dots = self.parts.dots(&values);
        let error = cosine_error(self.sampled.len());
        let of_vector = |(number, dots): (usize, &[f32])| {
            // For vectors of length 1, |cos| = 1 − ½|x ∓ y|², and the sketch has part of that sum.
            let square = parts[number].square;
            let mut ceilings = self.squares.clone();
            vectorised!(|_| for (ceiling, &dot) in ceilings.iter_mut().zip(dots) {
                *ceiling = 1.0 - (square + *ceiling) / 2.0 + f64::from(dot.abs()) + error;
            });
            judge(number, ceilings)
        };
        dots.par_chunks(self.squares.len()).enumerate().map(of_vector).collect()
    }
}

/// A vector's length. It is NaN, which rules nothing out, if the vector is so short that its overlaps
/// may underflow.
#[inline(always)]
pub fn trusted_length(vector: &[f64]) -> f64 {
    let length = dot(vector, vector).sqrt();
    if length > 0.0 && length < 1e-70 { f64::NAN } else { length }
}
