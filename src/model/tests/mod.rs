//! Known answers and properties of each model, on every backend.

mod batched;
mod dynamics;
mod hopfield;
mod learning;
mod network;
mod real_valued;
mod rules;
mod sparse;
mod storing;
mod threshold;
mod ties;

use crate::analysis::statistics::PointStatistics;
use crate::backend::Backend;
use crate::state::{Matrix, Units};
use crate::verify::Case;

/// Seeded ±1 patterns.
fn patterns(neurons: usize, count: usize) -> Matrix {
    Case::new("kind = 'hopfield'", neurons, count, 1).unwrap().patterns.to_matrix(Units::PlusMinus)
}

/// The points of a sweep, given as TOML.
fn points(backend: &Backend, scenario: &str) -> Vec<PointStatistics> {
    crate::reproduce::lab::sweep(backend, scenario).unwrap().points
}

/// The mean overlaps of a sweep on the CPU.
fn overlaps(scenario: &str) -> Vec<f64> {
    points(&Backend::cpu(), scenario).iter().map(|point| point.total.mean_overlap()).collect()
}
