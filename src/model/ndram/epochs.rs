//! Two ways to compute NDRAM's epochs, which give the same weights but for rounding.
//!
//! [`OnWeights`] finds each band's fields from the weights, at 4·N² operations a pattern. [`OnFields`]
//! keeps the fields of all patterns up to date, at 4·P·N + N², and so suits smaller loads.

use super::transmission::transmit;
use crate::error::Result;
use crate::learning::algebra::products::Product;
use crate::learning::algebra::symmetric::Symmetric;
use crate::learning::bands::{BAND, Updates};
use crate::state::Matrix;
use crate::state::matrix::{add_scaled, largest_magnitude};
use crate::watch::Watch;
use std::ops::Range;

/// Each pattern x₀ takes `iterations` steps to its image xₚ, and then W ← ζW + η(x₀x₀ᵀ − xₚxₚᵀ).
#[derive(Clone, Copy)]
pub struct Learning<'a> {
    pub patterns: &'a Matrix,
    pub delta: f64,
    pub zeta: f64,
    pub eta: f64,
    pub iterations: u32,
    pub watch: &'a Watch,
}

pub trait Epochs {
    /// Shows each pattern once.
    fn run_one(&mut self) -> Result<()>;

    /// The most that one step moves any unit of any pattern, or NaN if a field has overflowed. It may
    /// stop looking once it has found `enough`.
    fn distance(&self, enough: f64) -> Result<f64>;

    fn into_weights(self: Box<Self>) -> Matrix;
}

impl<'a> Learning<'a> {
    /// The quicker way for these patterns, starting from zero weights.
    pub fn epochs(self) -> Result<Box<dyn Epochs + 'a>> {
        let neurons = self.patterns.columns();
        // Further iterations need the fields of states that are not patterns.
        if self.iterations == 1 && 4 * self.patterns.rows() <= 3 * neurons {
            return Ok(Box::new(OnFields::new(self)?));
        }
        Ok(Box::new(OnWeights { learning: self, weights: Symmetric::zeros(neurons) }))
    }

    fn image(self, fields: &[f64]) -> Vec<f64> {
        fields.iter().map(|&field| transmit(self.delta, field)).collect()
    }

    /// [`Epochs::distance`] for some of the patterns.
    fn distance(self, patterns: &[f64], fields: &[f64]) -> f64 {
        let change = |(&field, unit): (&f64, &f64)| {
            if field.is_finite() { transmit(self.delta, field) - unit } else { f64::NAN }
        };
        largest_magnitude(fields.iter().zip(patterns).map(change))
    }
}

/// Adds the term `factor`·vvᵀ.
fn push_square(updates: &mut Updates, factor: f64, vector: &[f64]) {
    let scaled: Vec<f64> = vector.iter().map(|value| factor * value).collect();
    updates.push(vector, &scaled);
}

struct OnWeights<'a> {
    learning: Learning<'a>,
    weights: Symmetric,
}

impl OnWeights<'_> {
    /// xₚ, where `updates` are those that the weights do not yet include.
    fn last_image(&self, first_fields: &[f64], updates: &Updates) -> Result<Vec<f64>> {
        let Learning { iterations, watch, .. } = self.learning;
        let mut image = self.learning.image(first_fields);
        for _ in 1..iterations {
            watch.check()?;
            let mut fields = self.weights.apply(&image);
            updates.advance_fields(0..updates.count(), &image, &mut fields, watch)?;
            image = self.learning.image(&fields);
        }
        Ok(image)
    }
}

impl Epochs for OnWeights<'_> {
    fn run_one(&mut self) -> Result<()> {
        let Learning { patterns, zeta, eta, watch, .. } = self.learning;
        let mut updates = Updates::new(patterns.columns(), zeta, 2);
        for band in patterns.bands(BAND) {
            let mut fields = self.weights.fields(band.view(), watch)?;
            let mut learn = |updates: &mut Updates, pattern: &[f64], fields: &[f64]| {
                let image = self.last_image(fields, updates)?;
                push_square(updates, eta, pattern);
                push_square(updates, -eta, &image);
                Ok(())
            };
            updates.gather(band.values(), fields.values_mut(), watch, &mut learn)?;
            updates.write_to(&mut self.weights, watch)?;
        }
        Ok(())
    }

    fn distance(&self, enough: f64) -> Result<f64> {
        let mut distance = 0.0;
        for band in self.learning.patterns.bands(BAND) {
            let fields = self.weights.fields(band.view(), self.learning.watch)?;
            let of_band = self.learning.distance(band.values(), fields.values());
            distance = largest_magnitude([distance, of_band]);
            if distance >= enough {
                break;
            }
        }
        Ok(distance)
    }

    fn into_weights(self: Box<Self>) -> Matrix {
        self.weights.into_matrix()
    }
}

/// The *Hebbian* terms η·x₀x₀ᵀ are the same in every epoch, so what they add is found once. Only the
/// images' terms are followed through the epoch.
struct OnFields<'a> {
    learning: Learning<'a>,
    weights: Symmetric,
    /// A row for each pattern. Within an epoch they lack that epoch's Hebbian terms.
    fields: Matrix,
    /// What an epoch's Hebbian terms have added to each pattern's fields when its turn comes.
    hebbian_at_turn: Matrix,
    /// What they have added by the end of the epoch.
    hebbian_at_end: Matrix,
    /// What they have added to the weights by then.
    hebbian_weights: Symmetric,
}

impl<'a> OnFields<'a> {
    fn new(learning: Learning<'a>) -> Result<Self> {
        let Learning { patterns, zeta, eta, watch, .. } = learning;
        let count = patterns.rows();
        let neurons = patterns.columns();
        // What is left of a term after so many later patterns.
        let factors: Vec<f64> = (0..count).map(|age| eta * zeta.powi(age as i32)).collect();
        let mut amounts =
            Product::of(patterns.view(), patterns.view().transpose()).to_matrix(watch)?;
        for (k, amounts) in amounts.values_mut().chunks_mut(count).enumerate() {
            for (l, amount) in amounts.iter_mut().enumerate() {
                *amount *= if l < k { factors[k - 1 - l] } else { 0.0 };
            }
        }
        let hebbian_at_turn = Product::of(amounts.view(), patterns.view()).to_matrix(watch)?;

        let mut terms = Updates::new(neurons, zeta, 1);
        for pattern in patterns.iter() {
            push_square(&mut terms, eta, pattern);
        }
        let mut hebbian_at_end = Matrix::zeros(count, neurons);
        terms.advance_fields(0..count, patterns.values(), hebbian_at_end.values_mut(), watch)?;
        let mut hebbian_weights = Symmetric::zeros(neurons);
        terms.write_to(&mut hebbian_weights, watch)?;
        Ok(Self {
            learning,
            weights: Symmetric::zeros(neurons),
            fields: Matrix::zeros(count, neurons),
            hebbian_at_turn,
            hebbian_at_end,
            hebbian_weights,
        })
    }

    /// Shows some patterns in turn, and applies their images' terms to their own fields. Each half is
    /// shown, and then its terms reach the other half's fields all at once.
    fn show(&mut self, shown: Range<usize>, images: &mut Updates) -> Result<()> {
        if shown.len() == 1 {
            let mut fields = self.fields.row(shown.start).to_vec();
            add_scaled(&mut fields, 1.0, self.hebbian_at_turn.row(shown.start));
            push_square(images, -self.learning.eta, &self.learning.image(&fields));
            return self.advance(shown.clone(), shown, images);
        }
        let early = shown.start..shown.start + shown.len() / 2;
        let late = early.end..shown.end;
        self.show(early.clone(), images)?;
        self.advance(late.clone(), early.clone(), images)?;
        self.show(late.clone(), images)?;
        self.advance(early, late, images)
    }

    /// Applies the terms of the images of the `shown` patterns to the fields of `patterns`.
    fn advance(
        &mut self,
        patterns: Range<usize>,
        shown: Range<usize>,
        images: &Updates,
    ) -> Result<()> {
        let neurons = self.fields.columns();
        let entries = patterns.start * neurons..patterns.end * neurons;
        let states = &self.learning.patterns.values()[entries.clone()];
        let fields = &mut self.fields.values_mut()[entries];
        images.advance_fields(shown, states, fields, self.learning.watch)
    }
}

impl Epochs for OnFields<'_> {
    fn run_one(&mut self) -> Result<()> {
        let Learning { patterns, zeta, watch, .. } = self.learning;
        let mut images = Updates::new(patterns.columns(), zeta, 1);
        self.show(0..patterns.rows(), &mut images)?;
        add_scaled(self.fields.values_mut(), 1.0, self.hebbian_at_end.values());
        images.write_to(&mut self.weights, watch)?;
        self.weights.add_symmetric(&self.hebbian_weights);
        Ok(())
    }

    fn distance(&self, enough: f64) -> Result<f64> {
        let mut distance = 0.0;
        for (pattern, fields) in self.learning.patterns.iter().zip(self.fields.iter()) {
            distance = largest_magnitude([distance, self.learning.distance(pattern, fields)]);
            if distance >= enough {
                break;
            }
        }
        Ok(distance)
    }

    fn into_weights(self: Box<Self>) -> Matrix {
        self.weights.into_matrix()
    }
}
