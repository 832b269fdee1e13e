//! The scores of the softmax model, for many queries at once.
//!
//! Near a pattern, a few keys take almost all of the shares. So the scores are first
//! [screened](crate::state::screen), and the keys fall into two classes:
//!
//! - The *heavy* keys have the highest scores, which are computed again in double precision.
//! - The *light* keys are all others. They are left out if their shares add up to next to nothing.
//!   Otherwise they keep their estimates, as long as the error of those is as small.
//!
//! If neither is accurate enough, the shares are *spread*, and every score needs double precision.

use crate::error::Result;
use crate::learning::TrainingSet;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::{exp, exp_single, sum};
use crate::state::matrix::dot;
use crate::state::panels::BAND;
use crate::state::screen::{Screen, inverse, largest, longest_shortlist, shortlist};
use rayon::prelude::*;

/// Where the light keys count, a key is heavy if its score is within this of the highest.
const HEAVY_RANGE: f64 = 16.0;

/// The error of the light keys' shares may be this many times the share that may be left out. It is
/// reckoned generously, and is in fact about as small as that share.
const LIGHT_ALLOWANCE: f64 = 1000.0;

/// Screens the scores of one set of keys.
#[derive(Debug)]
pub struct Scorer {
    screen: Screen,
    /// Each key's length, as a share of the longest.
    relative_lengths: Vec<f32>,
    /// Keys whose shares add up to less than this may be left out.
    negligible_share: f64,
}

/// A key's *weight* is exp(score − `top`), and its share is that over the `total` of the weights.
pub struct Weighed {
    pub heavy: Vec<HeavyKey>,
    /// The weight of each key, with 0 for the heavy ones. `None` if the light keys are left out.
    pub light: Option<Vec<f32>>,
    pub top: f64,
    pub total: f64,
}

pub struct HeavyKey {
    pub key: usize,
    pub weight: f64,
}

impl Scorer {
    pub fn new(keys: &Matrix, negligible_share: f64) -> Self {
        let screen = Screen::new(keys);
        let scale = inverse(screen.longest);
        let relative_lengths =
            screen.lengths.iter().map(|length| (length * scale) as f32).collect();
        Self { screen, relative_lengths, negligible_share }
    }

    /// Weighs the keys for each query. The result is `None` for one whose shares are spread.
    pub fn weigh(&self, keys: &Matrix, queries: &[&[f64]]) -> Vec<Option<Weighed>> {
        let mut cosines = self.screen.cosines(queries);
        let rows = queries.par_iter().zip(cosines.par_chunks_mut(keys.rows()));
        rows.map(|(query, cosines)| vectorised!(|_| self.weigh_one(keys, query, cosines))).collect()
    }

    #[inline(always)]
    fn weigh_one(&self, keys: &Matrix, query: &[f64], estimates: &mut [f32]) -> Option<Weighed> {
        // The cosines become scores in this unit, in which they lie in [−1, 1] however large β is.
        let unit = dot(query, query).sqrt() * self.screen.longest;
        for (estimate, length) in estimates.iter_mut().zip(&self.relative_lengths) {
            *estimate *= length;
        }
        let highest = f64::from(largest(estimates, f32::NEG_INFINITY));
        let cut = |range: f64| (highest - range / unit - 2.0 * self.screen.error) as f32;
        let most = longest_shortlist(keys.rows());

        // A key under this cut has less than 1/P of the negligible share.
        let negligible = cut(libm::log(keys.rows() as f64 / self.negligible_share));
        if let Some(heavy) = shortlist(estimates, most, |estimate| estimate < negligible) {
            return Some(weigh_heavy(keys, query, &heavy));
        }

        let light = cut(HEAVY_RANGE);
        let heavy = shortlist(estimates, most, |estimate| estimate < light)?;
        self.with_light_keys(weigh_heavy(keys, query, &heavy), estimates, unit, query.len())
    }

    /// Adds the light keys to the heavy ones, unless their `estimates` are too coarse.
    #[inline(always)]
    fn with_light_keys(
        &self,
        mut weighed: Weighed,
        estimates: &[f32],
        unit: f64,
        neurons: usize,
    ) -> Option<Weighed> {
        if unit * self.screen.error > 1.0 {
            return None;
        }
        let mut weights = estimates.to_vec();
        for weight in &mut weights {
            *weight = exp_single(*weight * unit as f32 - weighed.top as f32);
        }
        for heavy in &weighed.heavy {
            weights[heavy.key] = 0.0;
        }
        let light_total = sum(&weights);
        // The N roundings of a score have random signs, so together they grow like √N.
        let relative_error = (1.0 + unit * (neurons as f64).sqrt()) * f64::from(f32::EPSILON) / 2.0;
        if light_total * relative_error > LIGHT_ALLOWANCE * self.negligible_share {
            return None;
        }
        if light_total > self.negligible_share {
            weighed.total += light_total;
            weighed.light = Some(weights);
        }
        Some(weighed)
    }

    /// The largest cosine between two keys that point in different directions, or 0 if no two do.
    pub fn largest_cosine(&self, keys: &Matrix, training: &TrainingSet) -> Result<f64> {
        let count = keys.rows();
        let rows: Vec<&[f64]> = keys.iter().collect();
        let mut best = f64::NEG_INFINITY;
        for first in (0..count).step_by(BAND) {
            // Cosines are symmetric, so a band of keys need not meet the earlier ones again.
            let remaining = count - first;
            training.report(1.0 - (remaining as f64 / count as f64).powi(2))?;
            let band = first..count.min(first + BAND);
            let cosines = self.screen.cosines_from(first, &rows[band.clone()]);
            let of_each = cosines.par_chunks(remaining).zip(band).map(|(cosines, key)| {
                vectorised!(|_| self.largest_with(keys, key, &cosines[key + 1 - first..], best))
            });
            best = of_each.reduce(|| f64::NEG_INFINITY, f64::max);
        }
        Ok(if best.is_finite() { best } else { 0.0 })
    }

    /// The largest of `best` and the cosines of `key` with the later keys, which have these `estimates`.
    #[inline(always)]
    fn largest_with(&self, keys: &Matrix, key: usize, estimates: &[f32], mut best: f64) -> f64 {
        let Screen { lengths, error, .. } = &self.screen;
        for (other, &estimate) in (key + 1..).zip(estimates) {
            if f64::from(estimate) + error > best {
                let cosine = dot(keys.row(key), keys.row(other)) / (lengths[key] * lengths[other]);
                if cosine < 1.0 - 1e-9 {
                    best = best.max(cosine);
                }
            }
        }
        best
    }
}

#[inline(always)]
fn weigh_heavy(keys: &Matrix, query: &[f64], listed: &[usize]) -> Weighed {
    let mut scores = Vec::with_capacity(listed.len());
    for &key in listed {
        scores.push(dot(keys.row(key), query));
    }
    let top = largest(&scores, f64::NEG_INFINITY);
    let mut weighed = Weighed { heavy: Vec::new(), light: None, top, total: 0.0 };
    for (&key, score) in listed.iter().zip(scores) {
        let weight = exp(score - top);
        weighed.heavy.push(HeavyKey { key, weight });
        weighed.total += weight;
    }
    weighed
}
