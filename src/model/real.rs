//! What the models with real-valued units share: the update that each must give, and a running trial.

use super::ending::{End, Stopping, real_period};
use crate::error::Result;
use crate::learning::TrainingSet;
use crate::random::StepNoise;
use crate::state::Matrix;
use rayon::prelude::*;
use std::fmt::Debug;

/// What a real-valued model has stored, and how it moves a state.
pub trait RealUpdate: Debug + Send + Sync {
    /// One step in plain f64. The CPU's kernel and the shader are checked against it.
    fn step(&self, patterns: &Matrix, trajectory: &mut Trajectory);

    /// `None` if the update descends no known energy.
    fn energy(&self, patterns: &Matrix, state: &[f64]) -> Option<f64>;

    /// A step that moves no unit by more than this has reached a fixed point.
    fn tolerance(&self) -> f64;

    /// The default is what [`Trajectory::move_to`] finds.
    fn stopping(&self) -> Stopping {
        Stopping::AtFixedPointOrTwoCycle
    }

    /// The N × N weights, if it has any. Row `i` holds the inputs of unit `i`.
    fn weights(&self) -> Option<&Matrix> {
        None
    }

    /// Whether the kernels keep those weights in half precision.
    fn has_half_precision(&self) -> bool {
        false
    }

    /// What a state is compared with to give each pattern its share. Most often the patterns themselves.
    fn keys<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        patterns
    }

    /// Each pattern's distance to its nearest neighbour, if overlaps are measured in that unit and
    /// not as cosines.
    fn spacings(&self) -> Option<&[f64]> {
        None
    }
}

/// A real-valued trial while it runs.
pub struct Trajectory {
    pub state: Vec<f64>,
    /// The state one step earlier, by which a cycle of two states is found.
    earlier: Option<Vec<f64>>,
    /// Only for a model that pushes a stalled state, to tell a minimum from a saddle.
    pub stall: Stall,
    /// Seeds the trial's noise.
    key: u32,
    /// How far it has come.
    pub end: End,
}

/// Where a trial last stalled, and how often it has been pushed from there.
#[derive(Default)]
pub struct Stall {
    pub place: Vec<f64>,
    pub pushes: u32,
}

impl Trajectory {
    pub fn new(cue: &[f64], key: u32) -> Self {
        Self { state: cue.to_vec(), earlier: None, stall: Stall::default(), key, end: End::START }
    }

    /// The noise of the step that it is about to take.
    pub fn noise(&self) -> StepNoise {
        StepNoise::new(self.key, self.end.steps)
    }

    /// Takes a step to `next`, and notes whether that is a fixed point or closes a cycle.
    #[inline(always)]
    pub fn move_to(&mut self, next: &[f64], tolerance: f64) {
        let period = real_period(next, &self.state, self.earlier.as_deref(), tolerance);
        self.end = self.end.after_step(period);
        // The oldest state is no longer needed, so its memory takes the newest.
        let oldest = self.earlier.get_or_insert_with(|| vec![0.0; next.len()]);
        oldest.copy_from_slice(next);
        std::mem::swap(oldest, &mut self.state);
    }
}

/// The peak bytes of a model that keeps its real patterns: their copies, and a batch's scores.
pub fn patterns_memory(neurons: f64, patterns: f64) -> f64 {
    56.0 * neurons * patterns + 16_384.0 * patterns
}

/// Two rows of a matrix, by their numbers, and their dot product.
#[derive(Clone, Copy)]
pub struct Pair {
    pub row: usize,
    pub other: usize,
    pub dot: f64,
}

/// Each row's least `distance` to another one. A pair for which that is `None` does not count, as
/// when a row meets itself or a copy of itself. The result is `None` where no pair counts.
pub fn nearest_neighbours(
    training: &TrainingSet,
    rows: &Matrix,
    distance: impl Fn(Pair) -> Option<f64> + Sync,
) -> Result<Vec<Option<f64>>> {
    // A band of rows at a time, so that no P × P matrix is needed.
    const BAND: usize = 512;
    let mut nearest = Vec::with_capacity(rows.rows());
    for band in rows.bands(BAND) {
        let first = nearest.len();
        let dots = training.dots(&band, rows)?;
        nearest.par_extend((0..band.rows()).into_par_iter().map(|within| {
            let row = first + within;
            let others = dots.row(within).iter().enumerate();
            others.filter_map(|(other, &dot)| distance(Pair { row, other, dot })).reduce(f64::min)
        }));
        training.report(nearest.len() as f64 / rows.rows() as f64)?;
    }
    Ok(nearest)
}
