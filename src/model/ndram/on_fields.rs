//! NDRAM's epochs, computed on the fields of all patterns, at 4·P·N operations a pattern. That suits one
//! iteration and fewer patterns than units.
//!
//! The turn of a pattern x with the image y adds η·[(s·x)·x − (s·y)·y] to the fields of each pattern s. The
//! first, *Hebbian* term is the same in every epoch, so what those add is found once. Only the images'
//! terms are followed through the epoch. No epoch reads the weights, which [`ErrorSums`] keeps.

use super::epochs::{Epochs, Learning};
use super::error_sums::ErrorSums;
use crate::error::Result;
use crate::learning::algebra::products::{Product, both};
use crate::learning::algebra::signs::Signs;
use crate::learning::bands::add_combinations;
use crate::simd::vectorised;
use crate::state::matrix::{add_scaled, largest_magnitude};
use crate::state::{BitMatrix, Matrix};
use std::ops::Range;

pub struct OnFields<'a> {
    fields: PatternFields<'a>,
    /// They are one epoch behind, so that other cores can add to them while the patterns are shown.
    sums: ErrorSums<'a>,
    /// The images of the epoch that the sums lack.
    last_images: Matrix,
}

struct PatternFields<'a> {
    learning: Learning<'a>,
    /// The patterns, if they are all ±1.
    signs: Option<Signs>,
    /// A row for each pattern. Within an epoch they lack that epoch's Hebbian terms.
    values: Matrix,
    /// What an epoch's Hebbian terms have added to each pattern's fields when its turn comes.
    hebbian_at_turn: Matrix,
    /// What they have added by the end of the epoch.
    hebbian_at_end: Matrix,
    /// The images of the present epoch.
    images: Matrix,
}

impl<'a> OnFields<'a> {
    pub fn new(learning: Learning<'a>) -> Result<Self> {
        Ok(Self {
            fields: PatternFields::new(learning)?,
            sums: ErrorSums::new(learning),
            // An epoch without errors adds nothing.
            last_images: learning.patterns.clone(),
        })
    }
}

impl Epochs for OnFields<'_> {
    fn run_one(&mut self) -> Result<()> {
        both(|| self.fields.run_epoch(), || self.sums.add_epoch(&self.last_images))?;
        std::mem::swap(&mut self.fields.images, &mut self.last_images);
        Ok(())
    }

    fn distance(&self, enough: f64) -> Result<f64> {
        let PatternFields { learning, values, .. } = &self.fields;
        let mut distance = 0.0;
        for (pattern, fields) in learning.patterns.iter().zip(values.iter()) {
            distance = largest_magnitude([distance, learning.distance(pattern, fields)]);
            if distance >= enough {
                break;
            }
        }
        Ok(distance)
    }

    fn into_weights(self: Box<Self>) -> Result<Matrix> {
        let Self { fields, mut sums, last_images } = *self;
        drop(fields);
        sums.add_epoch(&last_images)?;
        sums.into_weights()
    }
}

impl<'a> PatternFields<'a> {
    fn new(learning: Learning<'a>) -> Result<Self> {
        let Learning { patterns, watch, .. } = learning;
        let count = patterns.rows();
        let neurons = patterns.columns();
        let shares: Vec<f64> = (0..count).map(|age| learning.share(age)).collect();
        let dots = Product::of(patterns.view(), patterns.view().transpose()).to_matrix(watch)?;
        let at_turn = Matrix::from_fn(count, count, |k, l| {
            if l < k { shares[k - 1 - l] * dots[(k, l)] } else { 0.0 }
        });
        let at_end = Matrix::from_fn(count, count, |k, l| shares[count - 1 - l] * dots[(k, l)]);
        let bits = || BitMatrix::from_fn(count, neurons, |k, unit| patterns[(k, unit)] > 0.0);
        Ok(Self {
            learning,
            signs: patterns.holds_only_signs().then(|| Signs::new(&bits())),
            values: Matrix::zeros(count, neurons),
            hebbian_at_turn: Product::of(at_turn.view(), patterns.view()).to_matrix(watch)?,
            hebbian_at_end: Product::of(at_end.view(), patterns.view()).to_matrix(watch)?,
            images: Matrix::zeros(count, neurons),
        })
    }

    fn run_epoch(&mut self) -> Result<()> {
        self.show(0..self.values.rows())?;
        vectorised!(|_| add_scaled(self.values.values_mut(), 1.0, self.hebbian_at_end.values()));
        Ok(())
    }

    /// Shows some patterns in turn, and applies their images' terms to their own fields. Each half is
    /// shown, and then its terms reach the other half's fields all at once.
    fn show(&mut self, shown: Range<usize>) -> Result<()> {
        if shown.len() == 1 {
            let k = shown.start;
            let neurons = self.values.columns();
            let image = &mut self.images.values_mut()[k * neurons..][..neurons];
            image.copy_from_slice(self.values.row(k));
            vectorised!(|_| add_scaled(image, 1.0, self.hebbian_at_turn.row(k)));
            self.learning.transmit(image);
            return self.advance(shown.clone(), shown);
        }
        let early = shown.start..shown.start + shown.len() / 2;
        let late = early.end..shown.end;
        self.show(early.clone())?;
        self.advance(late.clone(), early.clone())?;
        self.show(late.clone())?;
        self.advance(early, late)
    }

    /// Applies the terms of the images of the `shown` patterns to the fields of `patterns`.
    fn advance(&mut self, patterns: Range<usize>, shown: Range<usize>) -> Result<()> {
        let neurons = self.values.columns();
        let mut amounts = self.dots(patterns.clone(), shown.clone())?;
        let shares: Vec<f64> = (0..shown.len()).rev().map(|age| self.learning.share(age)).collect();
        for amounts in amounts.values_mut().chunks_mut(shown.len()) {
            for (amount, share) in amounts.iter_mut().zip(&shares) {
                *amount *= -share;
            }
        }
        let fields =
            &mut self.values.values_mut()[patterns.start * neurons..patterns.end * neurons];
        let images = &self.images.values()[shown.start * neurons..shown.end * neurons];
        let decay = self.learning.zeta.powi(shown.len() as i32);
        add_combinations(fields, decay, &amounts, images, self.learning.watch)
    }

    /// The dot product of each of the `patterns` with the image of each of those that were `shown`.
    fn dots(&self, patterns: Range<usize>, shown: Range<usize>) -> Result<Matrix> {
        /// With fewer patterns, the tables of a product with signs cost more than they save.
        const WORTH_TABLES: usize = 48;
        let images = self.images.view().subrows(shown.start, shown.len()).transpose();
        if let Some(signs) = &self.signs
            && patterns.len() >= WORTH_TABLES
        {
            return signs.by(images).rows(patterns).to_matrix(self.learning.watch);
        }
        let patterns = self.learning.patterns.view().subrows(patterns.start, patterns.len());
        Product::of(patterns, images).to_matrix(self.learning.watch)
    }
}
