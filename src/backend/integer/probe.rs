//! Refuses a user's weights if rounding them changes what the network does.
//!
//! All weights share one scale, so those that are a hundred million times smaller than others are
//! lost. That is harmless in the tails of a Gaussian kernel, and fatal for a unit that has only such
//! weights. No simple measure tells the two apart. So units with many *coarse* weights, which span only
//! a few integer steps, are updated in random states both by the model and by its integers.

use super::flip_threshold::FlipThreshold;
use super::listed;
use super::scale::{WEIGHTS_PER_TASK, is_whole};
use crate::error::{Result, refuse};
use crate::random::{StepNoise, hash};
use crate::simd::vectorised;
use crate::spelling::{Setting, Spelling};
use crate::state::{Matrix, Units};
use rayon::prelude::*;

/// A weight of fewer steps than this is coarse, unless it needs no rounding.
const FEW_STEPS: f64 = 256.0;
/// Under this many steps, a weight is 10⁻¹⁵ of the largest row sum: what floating point leaves of a zero.
const ZERO_STEPS: f64 = 5e-7;

const WEAKEST_UNITS: usize = 16;
const UPDATES: u32 = 4096;
/// The table of thermal noise alone decides about one of those updates otherwise.
const MOST_DISAGREEMENTS: usize = 6;

/// A network's weights with the integers that were made from them.
pub struct Probe<'a> {
    pub weights: &'a Matrix,
    pub scale: f64,
    pub units: Units,
    /// The integer fields when every unit is silent.
    pub bias: &'a [i32],
    pub flip_threshold: &'a FlipThreshold,
}

impl Probe<'_> {
    /// `model_flips` says whether the model itself flips a unit of a state.
    pub fn check(
        &self,
        model_flips: impl Fn(&[f64], usize, StepNoise) -> bool,
        spelling: Spelling,
    ) -> Result<()> {
        let coarse = self.coarse_units();
        // One round is spread over them all. The other finds a few weak units among many harmless ones.
        let spread: Vec<usize> =
            coarse.iter().copied().step_by(1 + coarse.len() / UPDATES as usize).collect();
        self.try_units(&spread, &model_flips, spelling)?;
        self.try_units(&coarse[..coarse.len().min(WEAKEST_UNITS)], &model_flips, spelling)
    }

    fn try_units(
        &self,
        suspects: &[usize],
        model_flips: impl Fn(&[f64], usize, StepNoise) -> bool,
        spelling: Spelling,
    ) -> Result<()> {
        let mut state = vec![0.0; self.weights.columns()];
        let mut disagreements = 0;
        for (update, &unit) in (0..UPDATES).zip(suspects.iter().cycle()) {
            for (sender, value) in (0..).zip(&mut state) {
                *value =
                    if hash(hash(0, update), sender) & 1 == 1 { 1.0 } else { self.units.silent() };
            }
            let noise = StepNoise::new(1, update);
            if model_flips(&state, unit, noise) != self.integers_flip(&state, unit, noise) {
                disagreements += 1;
            }
            if disagreements > MOST_DISAGREEMENTS {
                refuse!(
                    "the weights differ too much in size for this backend: unit {unit} depends on \
                     some that are under a millionth of the largest row's sum; bring them closer \
                     together, or use {}",
                    spelling.with(Setting::Backend, "reference")
                );
            }
        }
        Ok(())
    }

    fn integers_flip(&self, state: &[f64], unit: usize, noise: StepNoise) -> bool {
        let flip_size = (1.0 - self.units.silent()) as i64;
        let mut field = i64::from(self.bias[unit]);
        for (&weight, &value) in self.weights.row(unit).iter().zip(state) {
            field +=
                i64::from(value == 1.0) * flip_size * i64::from(listed::scaled(weight, self.scale));
        }
        let is_active = state[unit] == 1.0;
        let opposing = if is_active { -field } else { field };
        opposing > self.flip_threshold.of(unit, is_active, noise).into()
    }

    /// The units that have coarse weights, the weakest first.
    fn coarse_units(&self) -> Vec<usize> {
        let neurons = self.weights.rows();
        let all = (0..neurons).into_par_iter().with_min_len(WEIGHTS_PER_TASK.div_ceil(neurons));
        let mut units: Vec<usize> = all.filter(|&unit| self.has_coarse_weights(unit)).collect();
        // The bits of positive floats sort as the floats do.
        let strength = |unit: usize| self.weights.row(unit).iter().map(|w| w.abs()).sum::<f64>();
        units.sort_by_cached_key(|&unit| strength(unit).to_bits());
        units
    }

    /// Whether its coupling to itself is coarse, or a sixteenth of its weights are. Any spread of
    /// weights has a few near zero.
    fn has_coarse_weights(&self, unit: usize) -> bool {
        let row = self.weights.row(unit);
        let scale = self.scale;
        vectorised!(|_| {
            let mut coarse = 0u64;
            let mut connected = 0u64;
            for &weight in row {
                coarse += u64::from(is_coarse(weight * scale));
                connected += u64::from(weight != 0.0);
            }
            16 * coarse > connected || is_coarse(row[unit] * scale)
        })
    }
}

#[inline(always)]
fn is_coarse(steps: f64) -> bool {
    (steps.abs() > ZERO_STEPS) & (steps.abs() < FEW_STEPS) & !is_whole(steps)
}
