//! The scores of the softmax model, for many queries at once.
//!
//! Near a pattern, a few keys take almost all of the shares. So the scores are first
//! [screened](crate::state::screen), and the keys fall into two classes:
//!
//! - The *heavy* keys have the highest scores, which are computed again in double precision.
//! - The *light* keys are all others. They are left out if their shares add up to next to nothing.
//!   Otherwise they keep their estimates, as long as the error of those is too small to matter.
//!
//! If neither is accurate enough, the shares are *spread*, and every score needs double precision.
//!
//! A state that has nearly come to rest hardly changes its light keys' weights. Their [`LightSum`] from
//! an earlier step then serves again, and only the heavy keys are weighed.

use crate::error::Result;
use crate::learning::TrainingSet;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::{exp, exp_single, sum};
use crate::state::matrix::{dot, squared_distance_in_lanes};
use crate::state::panels::BAND;
use crate::state::screen::{Screen, inverse, largest, longest_shortlist, shortlist};
use rayon::prelude::*;

/// Where the light keys count, a key is heavy if its score is within this range of the highest.
const HEAVY_RANGE: f64 = 6.0;
/// If the light keys then bring too much error, those above this weight become heavy too.
const LEAST_HEAVY_WEIGHT: f32 = 1e-7;
/// An earlier step's light keys may be off by this many times the share that may be left out.
const STALE_ALLOWANCE: f64 = 1e3;

/// What the weights are for. That decides how much error the light keys may bring.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// The error must stay under a tenth of the tolerance.
    Step,
    /// It is reported to about ten digits.
    Energy,
}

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
    pub top: f64,
    pub total: f64,
    /// The light keys' part of the total. It is 0 if they are left out.
    pub light_total: f64,
}

/// The keys of several queries.
pub struct Weighing {
    /// It is `None` for a query whose shares are spread.
    pub of_each: Vec<Option<Weighed>>,
    /// A row for each query. Where light keys count it holds their weights, with 0 for the heavy ones.
    pub light_weights: Vec<f32>,
}

/// The keys as they were weighed for one query, with the sum of the light keys' patterns by weight.
pub struct LightSum {
    pub query: Vec<f64>,
    pub weighed: Weighed,
    pub sum: Vec<f64>,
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

    pub fn weigh(&self, keys: &Matrix, queries: &[&[f64]], purpose: Purpose) -> Weighing {
        // The cosines become the weights in place.
        let mut light_weights = self.screen.cosines_from(0, queries);
        let rows = queries.par_iter().zip(light_weights.par_chunks_mut(keys.rows()));
        let of_each = rows
            .map(|(query, cosines)| vectorised!(|_| self.weigh_one(keys, query, cosines, purpose)))
            .collect();
        Weighing { of_each, light_weights }
    }

    /// Weighs only the heavy keys anew, unless the light ones may have changed too much. The weights
    /// keep the `top` of the `earlier` ones.
    #[inline(always)]
    pub fn weigh_again(&self, keys: &Matrix, query: &[f64], earlier: &LightSum) -> Option<Weighed> {
        let Weighed { ref heavy, top, light_total, .. } = earlier.weighed;
        // No score has moved further than this, by the Cauchy–Schwarz inequality.
        let moved = squared_distance_in_lanes(query, &earlier.query).sqrt() * self.screen.longest;
        if moved > 0.1 || libm::expm1(moved) * light_total > STALE_ALLOWANCE * self.negligible_share
        {
            return None;
        }
        let mut weighed = Weighed { heavy: Vec::new(), top, total: light_total, light_total };
        for &HeavyKey { key, .. } in heavy {
            weighed.add_heavy(key, dot(keys.row(key), query));
        }
        Some(weighed)
    }

    /// The largest total share that the light keys of this query may have.
    #[inline(always)]
    pub fn most_light_share(&self, query: &[f64], purpose: Purpose) -> f64 {
        let unit = dot(query, query).sqrt() * self.screen.longest;
        if unit * self.screen.error > 1.0 {
            return 0.0;
        }
        // A score has N roundings, and a sum over the patterns P. They have random signs, so together
        // they grow like √N and √P. This is generous, as the errors of different keys mostly cancel.
        let roundings =
            unit * (query.len() as f64).sqrt() + (self.screen.lengths.len() as f64).sqrt();
        let allowance = match purpose {
            Purpose::Step => 1e5,
            Purpose::Energy => 1e3,
        };
        allowance * self.negligible_share / (roundings * f64::from(f32::EPSILON) / 2.0)
    }

    #[inline(always)]
    fn weigh_one(
        &self,
        keys: &Matrix,
        query: &[f64],
        estimates: &mut [f32],
        purpose: Purpose,
    ) -> Option<Weighed> {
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

        let most_light_share = self.most_light_share(query, purpose);
        if most_light_share == 0.0 {
            return None;
        }
        let light = cut(HEAVY_RANGE);
        let heavy = shortlist(estimates, most, |estimate| estimate < light)?;
        let mut weighed = weigh_heavy(keys, query, &heavy);
        let weights = estimates;
        for weight in weights.iter_mut() {
            *weight = exp_single(*weight * unit as f32 - weighed.top as f32);
        }
        for key in heavy {
            weights[key] = 0.0;
        }
        let mut light_total = sum(weights);
        if light_total > most_light_share {
            for key in shortlist(weights, most, |weight| weight < LEAST_HEAVY_WEIGHT)? {
                weighed.add_heavy(key, dot(keys.row(key), query));
                weights[key] = 0.0;
            }
            light_total = sum(weights);
        }
        if light_total > self.negligible_share {
            weighed.total += light_total;
            weighed.light_total = light_total;
        }
        (light_total <= most_light_share).then_some(weighed)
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

impl Weighed {
    #[inline(always)]
    fn add_heavy(&mut self, key: usize, score: f64) {
        let weight = exp(score - self.top);
        self.heavy.push(HeavyKey { key, weight });
        self.total += weight;
    }
}

#[inline(always)]
fn weigh_heavy(keys: &Matrix, query: &[f64], listed: &[usize]) -> Weighed {
    let mut scores = Vec::with_capacity(listed.len());
    for &key in listed {
        scores.push(dot(keys.row(key), query));
    }
    let top = largest(&scores, f64::NEG_INFINITY);
    let mut weighed = Weighed { heavy: Vec::new(), top, total: 0.0, light_total: 0.0 };
    for (&key, score) in listed.iter().zip(scores) {
        weighed.add_heavy(key, score);
    }
    weighed
}
