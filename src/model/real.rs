//! What the models with real-valued units share: the update that each must give, and a running trial.

use super::ending::{End, Stopping, real_period};
use super::scores::LightSum;
use super::spacings::Spacings;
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

    /// The energies of a band of states. A model can find them more quickly here, by matrix products.
    /// One without an energy must then give `None` for an empty band too.
    fn energies(&self, patterns: &Matrix, states: &[&[f64]]) -> Option<Vec<f64>> {
        states.par_iter().map(|state| self.energy(patterns, state)).collect()
    }

    /// A step that moves no unit by more than this has reached a fixed point.
    fn tolerance(&self) -> f64;

    /// What can end a trial early. The default is what [`Trajectory::move_to`] detects.
    fn stopping(&self) -> Stopping {
        Stopping::AtFixedPointOrTwoCycle
    }

    /// The N × N matrix that a step multiplies the state by, if it keeps one. Row `i` holds the
    /// inputs of unit `i`.
    fn weights(&self) -> Option<&Matrix> {
        None
    }

    /// Whether the kernels keep those weights in half precision.
    fn has_half_precision(&self) -> bool {
        false
    }

    /// The *keys* of attention: the rows that a state is compared with, to give each pattern its share.
    fn keys<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        patterns
    }

    /// The *values* of attention: the rows that are summed with those shares.
    fn values<'a>(&'a self, patterns: &'a Matrix) -> &'a Matrix {
        patterns
    }

    /// Whether a state can shrink towards zero while it keeps its direction. A cosine would count that
    /// as recall, so the overlap is then Σ x·s/N.
    fn can_fade(&self) -> bool {
        false
    }

    /// A warning, if trials aimed at these patterns may not do what the user expects.
    fn doubt(&self, _patterns: &Matrix) -> Option<String> {
        None
    }

    /// Each pattern's distance to its nearest neighbour, if overlaps are measured in that unit and
    /// not as cosines.
    fn spacings(&self) -> Option<&Spacings> {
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
    /// Whether many patterns have a share in its steps, so that a kernel need not look for the few.
    pub has_spread_shares: bool,
    /// The few patterns that had a share in its last step, if a kernel keeps track of them.
    pub neighbourhood: Option<Neighbourhood>,
    /// What the many patterns with small shares last added, if a kernel keeps that.
    pub light_sum: Option<LightSum>,
    /// Seeds the trial's noise.
    key: u32,
    /// The steps that it has taken, and its period once it has repeated a state.
    pub end: End,
}

/// Where a trial last stalled, and how often it has been pushed from there.
#[derive(Default)]
pub struct Stall {
    pub place: Vec<f64>,
    pub pushes: u32,
}

/// The patterns near one place, and how far from it all others are.
pub struct Neighbourhood {
    pub place: Vec<f64>,
    pub near: Vec<usize>,
    /// No other pattern is within this distance of the place.
    pub clearance: f64,
}

impl Trajectory {
    pub fn new(cue: &[f64], key: u32) -> Self {
        Self {
            state: cue.to_vec(),
            earlier: None,
            stall: Stall::default(),
            has_spread_shares: false,
            neighbourhood: None,
            light_sum: None,
            key,
            end: End::START,
        }
    }

    /// Frees all that only further steps would need.
    pub fn finish(&mut self) {
        self.earlier = None;
        self.neighbourhood = None;
        self.light_sum = None;
    }

    /// The noise of the step that it is about to take.
    pub fn noise(&self) -> StepNoise {
        StepNoise::new(self.key, self.end.steps)
    }

    /// The state one step earlier, once there is one.
    pub fn earlier(&self) -> Option<&[f64]> {
        self.earlier.as_deref()
    }

    /// Takes over the last two states of a kernel that has taken steps on copies of its own, and has
    /// kept `end` up to date. Values beyond the last unit are ignored.
    pub fn arrive_at(&mut self, state: &[f32], earlier: &[f32]) {
        let neurons = self.state.len();
        let kept = self.earlier.get_or_insert_with(|| vec![0.0; neurons]);
        for (own, given) in [(&mut self.state, state), (kept, earlier)] {
            for (own, &given) in own.iter_mut().zip(given) {
                *own = given.into();
            }
        }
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

/// The peak bytes of a model that keeps its real patterns: their copies, which are padded to 16
/// patterns, and a batch's scores.
pub fn patterns_memory(neurons: f64, patterns: f64) -> f64 {
    56.0 * neurons * patterns + 64.0 * neurons + 16_384.0 * patterns
}

/// Patterns whose shares add up to more than this are never left out of a step.
pub const NEGLIGIBLE_SHARE: f64 = 1e-12;

/// The total share of the patterns that a step may leave out, if no value of theirs exceeds
/// `largest_value`. It moves no unit by more than a few millionths of the tolerance.
pub fn negligible_share(tolerance: f64, largest_value: f64) -> f64 {
    NEGLIGIBLE_SHARE.min(1e-6 * tolerance / largest_value)
}
