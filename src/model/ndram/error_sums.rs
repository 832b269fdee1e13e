//! NDRAM's weights, found from the patterns' errors.
//!
//! The *error* of a pattern x with the image y is e = x − y, and xxᵀ − yyᵀ = xeᵀ + exᵀ − eeᵀ. The patterns
//! are the same in every epoch, so the first two terms need only each pattern's sum of errors.
//!
//! The last term is quick because errors are sparse: with ±1 patterns most units soon saturate, and then
//! their errors are exactly zero. Row i of Σ eeᵀ adds up only the patterns in which unit i has an error.

use super::epochs::Learning;
use crate::error::Result;
use crate::learning::algebra::products::Product;
use crate::learning::algebra::symmetric::{add_transpose, mirror};
use crate::simd::vectorised;
use crate::state::Matrix;
use fearless_simd::{Simd, f64x8, prelude::*};
use rayon::prelude::*;
use std::ops::Range;

/// The columns of a *strip* of the weights. One row's sums stay in registers.
const WIDTH: usize = 32;
/// The patterns that are added in one pass. Their errors within a strip stay in the L1 cache.
const GATHERED: usize = 128;

/// One row of a strip.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f64; WIDTH]);

/// Each sum has the factor η, and its terms have decayed by ζ for every later turn.
pub struct ErrorSums<'a> {
    learning: Learning<'a>,
    /// Σ e for each pattern, over the epochs.
    errors: Matrix,
    /// Σ eeᵀ, as strips that end below the diagonal.
    squares: Vec<Vec<Lanes>>,
}

/// The errors of some patterns that are not zero, unit after unit.
struct ErrorLists {
    /// The number of each one's pattern among them.
    patterns: Vec<u8>,
    /// Each error times its pattern's share.
    values: Vec<f64>,
    /// Those of unit i are at `starts[i]..starts[i + 1]`.
    starts: Vec<usize>,
}

impl<'a> ErrorSums<'a> {
    pub fn new(learning: Learning<'a>) -> Self {
        let neurons = learning.patterns.columns();
        let strip = |start: usize| vec![Lanes::default(); neurons.min(start + WIDTH)];
        Self {
            learning,
            errors: Matrix::zeros(learning.patterns.rows(), neurons),
            squares: (0..neurons).step_by(WIDTH).map(strip).collect(),
        }
    }

    /// Adds an epoch in which the patterns had these images.
    pub fn add_epoch(&mut self, images: &Matrix) -> Result<()> {
        let Learning { patterns, zeta, .. } = self.learning;
        let count = patterns.rows();
        let decay = zeta.powi(count as i32);
        self.errors.par_iter_mut().enumerate().with_min_len(GATHERED).for_each(|(k, sums)| {
            let share = self.learning.share(count - 1 - k);
            vectorised!(|_| for ((sum, x), y) in
                sums.iter_mut().zip(patterns.row(k)).zip(images.row(k))
            {
                *sum = decay * *sum + share * (x - y);
            });
        });
        for start in (0..count).step_by(GATHERED) {
            self.add_squares(images, start..count.min(start + GATHERED))?;
        }
        Ok(())
    }

    fn add_squares(&mut self, images: &Matrix, gathered: Range<usize>) -> Result<()> {
        let Learning { patterns, zeta, watch, .. } = self.learning;
        let decay = zeta.powi(gathered.len() as i32);
        let errors_in_strip = |number: usize| {
            let mut errors = vec![Lanes::default(); gathered.len()];
            vectorised!(|_| for (k, errors) in gathered.clone().zip(&mut errors) {
                let pattern = &patterns.row(k)[number * WIDTH..];
                let image = &images.row(k)[number * WIDTH..];
                for ((error, x), y) in errors.0.iter_mut().zip(pattern).zip(image) {
                    *error = x - y;
                }
            });
            errors
        };
        let strips = (0..self.squares.len()).into_par_iter().with_min_len(4);
        let errors: Vec<Vec<Lanes>> = strips.map(errors_in_strip).collect();
        let shares: Vec<f64> =
            (0..gathered.len()).rev().map(|age| self.learning.share(age)).collect();
        let lists = ErrorLists::new(&errors, &shares);
        self.squares.par_iter_mut().zip(&errors).with_min_len(2).try_for_each(
            |(squares, errors)| {
                vectorised!(|simd| lists.add_to_strip(simd, errors, decay, squares));
                watch.check()
            },
        )
    }

    pub fn into_weights(self) -> Result<Matrix> {
        let Learning { patterns, watch, .. } = self.learning;
        let neurons = patterns.columns();
        let mut weights = Matrix::zeros(neurons, neurons);
        for (number, strip) in self.squares.into_iter().enumerate() {
            for (row, squares) in weights.values_mut().chunks_mut(neurons).zip(strip) {
                // Adding the transpose will double them.
                for (weight, square) in row[number * WIDTH..].iter_mut().zip(squares.0) {
                    *weight = -square / 2.0;
                }
            }
        }
        mirror(weights.view_mut());
        Product::of(patterns.view().transpose(), self.errors.view())
            .add_to(weights.view_mut(), watch)?;
        add_transpose(weights.view_mut(), 1.0);
        Ok(weights)
    }
}

impl ErrorLists {
    /// `errors` holds strips with a row for each pattern.
    fn new(errors: &[Vec<Lanes>], shares: &[f64]) -> Self {
        let mut lists = Self { patterns: Vec::new(), values: Vec::new(), starts: vec![0] };
        let mut patterns = [0; GATHERED];
        let mut values = [0.0; GATHERED];
        for strip in errors {
            for lane in 0..WIDTH {
                let mut count = 0;
                for (pattern, (errors, share)) in strip.iter().zip(shares).enumerate() {
                    // A zero is overwritten by the next error. A branch would often be mispredicted.
                    patterns[count] = pattern as u8;
                    values[count] = share * errors.0[lane];
                    count += usize::from(errors.0[lane] != 0.0);
                }
                lists.patterns.extend_from_slice(&patterns[..count]);
                lists.values.extend_from_slice(&values[..count]);
                lists.starts.push(lists.values.len());
            }
        }
        lists
    }

    /// Decays a strip of Σ eeᵀ, and adds the new terms. `errors` is the same strip of the errors.
    #[inline(always)]
    fn add_to_strip<S: Simd>(&self, simd: S, errors: &[Lanes], decay: f64, squares: &mut [Lanes]) {
        for (unit, squares) in squares.iter_mut().enumerate() {
            let listed = self.starts[unit]..self.starts[unit + 1];
            let mut sums = [f64x8::splat(simd, 0.0); WIDTH / 8];
            for (&pattern, &value) in self.patterns[listed.clone()].iter().zip(&self.values[listed])
            {
                let others = errors[usize::from(pattern)].0.chunks_exact(8);
                for (sums, others) in sums.iter_mut().zip(others) {
                    *sums += f64x8::from_slice(simd, others) * value;
                }
            }
            for (&sums, squares) in sums.iter().zip(squares.0.chunks_exact_mut(8)) {
                (f64x8::from_slice(simd, squares) * decay + sums).store_slice(squares);
            }
        }
    }
}
