//! NDRAM's epochs, computed on the weights. Each [band](crate::learning::bands) of patterns finds its
//! fields from them, at 4·N² operations a pattern.

use super::epochs::{Epochs, Learning};
use crate::error::Result;
use crate::learning::algebra::symmetric::Symmetric;
use crate::learning::bands::{BAND, Updates};
use crate::state::Matrix;
use crate::state::matrix::largest_magnitude;

/// Adds the term `factor`·vvᵀ.
fn push_square(updates: &mut Updates, factor: f64, vector: &[f64]) {
    let scaled: Vec<f64> = vector.iter().map(|value| factor * value).collect();
    updates.push(vector, &scaled);
}

pub struct OnWeights<'a> {
    learning: Learning<'a>,
    weights: Symmetric,
}

impl<'a> OnWeights<'a> {
    pub fn new(learning: Learning<'a>) -> Self {
        Self { learning, weights: Symmetric::zeros(learning.patterns.columns()) }
    }

    /// xₚ, where `updates` are those that the weights do not yet include.
    fn last_image(&self, first_fields: &[f64], updates: &Updates) -> Result<Vec<f64>> {
        let Learning { iterations, watch, .. } = self.learning;
        let mut image = first_fields.to_vec();
        self.learning.transmit(&mut image);
        for _ in 1..iterations {
            watch.check()?;
            let mut fields = self.weights.apply(&image);
            updates.advance_fields(0..updates.count(), &image, &mut fields, watch)?;
            self.learning.transmit(&mut fields);
            image = fields;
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

    fn into_weights(self: Box<Self>) -> Result<Matrix> {
        Ok(self.weights.into_matrix())
    }
}
