//! The step of graded units. States times weights give every trial's fields, in one matrix product, or
//! in two thin ones where the weights are kept as factors.
//!
//! A trial takes many short steps, and with thin factors it costs as much to fetch its state as to
//! multiply it. So a *group* of trials takes a run of steps in single precision, within the cache.
//! Where a high gain or a small tolerance would show that rounding, steps are in double precision.

use super::kernel::{RealKernel, states};
use crate::model::ending::period_from;
use crate::model::rate::{Couplings, Factors, Stored};
use crate::model::real::Trajectory;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::elementary::{tanh, tanh_of_lanes};
use crate::state::panels::{BAND, PANEL, Panels};
use crate::state::screen::largest;
use fearless_simd::{Simd, f32x16, prelude::*};
use rayon::prelude::*;
use std::sync::Arc;

/// Single precision may move a unit wrongly by no more than this, whatever the tolerance.
const LARGEST_ERROR: f64 = 1e-5;
/// In a longer sum of like terms, the roundings of single precision add up to too much.
const MOST_NEURONS_IN_SINGLE: usize = 1 << 14;
/// So many weights stay in the L2 cache beside a small group. More are shared by a whole band.
const WEIGHTS_IN_CACHE: usize = 1 << 17;
const SMALL_GROUP: usize = 24;
/// A run cannot be stopped, so it takes no more than these steps, or multiplications for each trial.
const LONGEST_RUN: usize = 32;
const PRODUCTS_A_RUN: usize = 1 << 24;

pub fn kernel(stored: Arc<Stored>) -> Box<dyn RealKernel> {
    let is_single_enough = stored.resolution_in_single() <= stored.tolerance.min(LARGEST_ERROR)
        && !stored.is_step_lost_in_single()
        && stored.diagonal.len() <= MOST_NEURONS_IN_SINGLE;
    if is_single_enough { Box::new(InSingle::new(&stored)) } else { Box::new(InDouble { stored }) }
}

/// All its vectors are padded to whole panels, with units that stay at zero.
struct InSingle {
    /// What the states are multiplied by, in turn.
    factors: Vec<Panels>,
    diagonal: Vec<f32>,
    thresholds: Vec<f32>,
    gain: f32,
    dt: f32,
    tolerance: f64,
    kept_weights: usize,
}

/// The most by which any unit of a new state differs from the last state, and from the one before.
struct Moved {
    from_last: f64,
    from_earlier: f64,
}

/// Appends the values in single precision, and then zeros up to a whole panel.
fn push_padded(all: &mut Vec<f32>, values: &[f64]) {
    all.extend(values.iter().map(|&value| value as f32));
    all.resize(all.len().next_multiple_of(PANEL), 0.0);
}

/// Removes one row, and puts the last one in its place.
fn swap_remove_row(all: &mut Vec<f32>, row: usize, width: usize) {
    let last = all.len() - width;
    all.copy_within(last.., row * width);
    all.truncate(last);
}

impl InSingle {
    fn new(stored: &Stored) -> Self {
        let width = stored.diagonal.len().next_multiple_of(PANEL);
        let entry = |matrix: &Matrix, row: usize, column: usize| {
            let is_inside = row < matrix.rows() && column < matrix.columns();
            if is_inside { matrix[(row, column)] as f32 } else { 0.0 }
        };
        let factors = match stored.couplings() {
            Couplings::Matrix(matrix) => {
                vec![Panels::from_fn(width, width, |unit, other| entry(matrix, unit, other))]
            }
            Couplings::Factors(Factors { patterns, duals }) => vec![
                Panels::from_fn(patterns.rows(), width, |k, unit| entry(patterns, k, unit)),
                Panels::from_fn(width, duals.rows(), |unit, k| entry(duals, k, unit)),
            ],
        };
        let mut diagonal = Vec::new();
        push_padded(&mut diagonal, &stored.diagonal);
        let mut thresholds = Vec::new();
        push_padded(&mut thresholds, &stored.thresholds);
        Self {
            factors,
            diagonal,
            thresholds,
            gain: stored.gain as f32,
            dt: stored.dt as f32,
            tolerance: stored.tolerance,
            kept_weights: stored.kept_weights(),
        }
    }

    fn run(&self, group: &mut [&mut Trajectory], steps: u32) {
        let width = self.diagonal.len();
        let mut live: Vec<&mut Trajectory> = group.iter_mut().map(|trial| &mut **trial).collect();
        let mut states = Vec::with_capacity(live.len() * width);
        let mut earlier = Vec::with_capacity(live.len() * width);
        for trial in &live {
            push_padded(&mut states, &trial.state);
            // Standing in for a missing earlier state, the cue itself can close no cycle.
            push_padded(&mut earlier, trial.earlier().unwrap_or(&trial.state));
        }
        for step in 1..=steps {
            let mut products = self.factors[0].dots(&states);
            for factor in &self.factors[1..] {
                products = factor.dots(&products);
            }
            vectorised!(|simd| for (row, trial) in live.iter_mut().enumerate() {
                let units = row * width..(row + 1) * width;
                let last = &states[units.clone()];
                let moved = self.step(simd, &products[units.clone()], last, &mut earlier[units]);
                let period = period_from(moved.from_last, || moved.from_earlier, self.tolerance);
                trial.end = trial.end.after_step(period);
            });
            std::mem::swap(&mut states, &mut earlier);

            for row in (0..live.len()).rev() {
                if live[row].end.period > 0 || step == steps {
                    live.swap_remove(row)
                        .arrive_at(&states[row * width..], &earlier[row * width..]);
                    swap_remove_row(&mut states, row, width);
                    swap_remove_row(&mut earlier, row, width);
                }
            }
            if live.is_empty() {
                return;
            }
        }
    }

    /// Writes the state after `last` over the `earlier` one.
    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, products: &[f32], last: &[f32], earlier: &mut [f32]) -> Moved {
        let dt = f32x16::splat(simd, self.dt);
        let mut from_last = f32x16::splat(simd, 0.0);
        let mut from_earlier = from_last;
        for (panel, earlier) in earlier.chunks_exact_mut(PANEL).enumerate() {
            let units = panel * PANEL..(panel + 1) * PANEL;
            let rates = f32x16::from_slice(simd, &last[units.clone()]);
            let products = f32x16::from_slice(simd, &products[units.clone()]);
            let diagonal = f32x16::from_slice(simd, &self.diagonal[units.clone()]);
            let thresholds = f32x16::from_slice(simd, &self.thresholds[units]);
            let fields = diagonal.mul_add(rates, products) - thresholds;
            let next = (tanh_of_lanes(simd, fields * self.gain) - rates).mul_add(dt, rates);
            from_last = from_last.max((next - rates).abs());
            from_earlier = from_earlier.max((next - f32x16::from_slice(simd, earlier)).abs());
            next.store_slice(earlier);
        }
        Moved {
            from_last: largest(&from_last.to_array(), 0.0).into(),
            from_earlier: largest(&from_earlier.to_array(), 0.0).into(),
        }
    }
}

impl RealKernel for InSingle {
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]) {
        self.advance_by(patterns, band, 1);
    }

    fn longest_run(&self) -> u32 {
        (PRODUCTS_A_RUN / self.kept_weights).clamp(1, LONGEST_RUN) as u32
    }

    fn advance_by(&self, _: &Matrix, band: &mut [&mut Trajectory], steps: u32) {
        let size = if self.kept_weights <= WEIGHTS_IN_CACHE { SMALL_GROUP } else { BAND };
        band.par_chunks_mut(size).for_each(|group| self.run(group, steps));
    }
}

struct InDouble {
    stored: Arc<Stored>,
}

impl RealKernel for InDouble {
    fn advance(&self, _: &Matrix, band: &mut [&mut Trajectory]) {
        let Stored { ref thresholds, gain, dt, tolerance, .. } = *self.stored;
        // The inputs become the next states in place.
        let mut inputs = self.stored.inputs_of_all(&states(thresholds.len(), band));
        band.par_iter_mut().zip(inputs.par_iter_mut()).for_each(|(trajectory, next)| {
            vectorised!(|_| {
                for ((next, rate), threshold) in
                    next.iter_mut().zip(&trajectory.state).zip(thresholds)
                {
                    *next = rate + dt * (tanh(gain * (*next - threshold)) - rate);
                }
                trajectory.move_to(next, tolerance);
            })
        });
    }
}
