//! Real-valued units. Each step is one or two matrix products over the trials that still move.
//! The twins are in `shaders/real/`.

use crate::backend::{Engine, RealNetwork, Settled, Watch};
use crate::model::ending::{End, real_period};
use crate::model::ndram::{self, transmit};
use crate::model::product::{Nearest, Stall};
use crate::model::{Network, product, softmax};
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::matrix::{add_product, softmax};
use crate::state::{Matrix, States};
use crate::stimulus::Batch;
use faer::{MatMut, MatRef};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;
use std::sync::Arc;

pub struct RealEngine {
    network: Arc<Network>,
    operands: Operands,
}

/// What the states are multiplied with.
enum Operands {
    Ndram(Arc<ndram::Stored>, Weights),
    Softmax(Arc<softmax::Stored>),
    Product(Arc<product::Stored>),
}

enum Weights {
    Single(Vec<f32>),
    /// The weights times `scale`.
    Half {
        values: Vec<f16>,
        scale: f64,
    },
}

impl Weights {
    fn of(stored: &ndram::Stored) -> Self {
        let weights = stored.weights.values().par_iter();
        if stored.half_precision {
            let scale = stored.half_scale();
            Weights::Half { values: weights.map(|w| f16::from_f64(w * scale)).collect(), scale }
        } else {
            Weights::Single(weights.map(|&w| w as f32).collect())
        }
    }
}

struct Trial {
    state: Vec<f64>,
    before: Option<Vec<f64>>,
    stall: Stall,
    key: u32,
    end: End,
}

impl Trial {
    fn new(batch: &Batch, trial: usize) -> Self {
        let (state, end) = (batch.cues.real().row(trial).to_vec(), End { steps: 0, period: 0 });
        Self { state, before: None, stall: Stall::default(), key: batch.keys[trial], end }
    }

    /// Moves to `next`, and notes whether that ends the trial.
    #[inline(always)]
    fn advance(&mut self, next: &[f64], tolerance: f64) {
        self.end.period = real_period(next, &self.state, self.before.as_deref(), tolerance);
        let spare = self.before.get_or_insert_with(|| vec![0.0; next.len()]);
        spare.copy_from_slice(next);
        std::mem::swap(spare, &mut self.state);
    }
}

impl RealEngine {
    pub fn new(real: RealNetwork, network: Arc<Network>) -> Self {
        let operands = match real {
            RealNetwork::Ndram(stored) => Operands::Ndram(stored.clone(), Weights::of(&stored)),
            RealNetwork::Softmax(stored) => Operands::Softmax(stored),
            RealNetwork::Product(stored) => Operands::Product(stored),
        };
        Self { network, operands }
    }

    fn is_live(&self, trial: &Trial) -> bool {
        trial.end.period == 0 && trial.end.steps < self.network.max_steps
    }

    /// `singles` is working memory.
    fn step(&self, live: &mut [&mut Trial], singles: &mut Vec<f32>) {
        let patterns = self.network.patterns.real();
        let states =
            || Matrix::from_rows(patterns.columns(), live.iter().map(|trial| &trial.state));
        match &self.operands {
            Operands::Ndram(stored, weights) => self.ndram_step(stored, weights, live, singles),
            Operands::Softmax(stored) => {
                let shares = weigh(query(stored, states()).dots(&stored.keys));
                let mut next = matmul(&shares, patterns);
                let moves = live.par_iter_mut().zip(next.par_iter_mut());
                moves.for_each(|(trial, next)| trial.advance(next, stored.tolerance));
            }
            Operands::Product(stored) => {
                let mut shares = states().squared_distances(patterns);
                let nearest: Vec<Nearest> =
                    shares.par_iter_mut().map(|d| stored.weigh(d)).collect();
                let centres = matmul(&shares, patterns);
                live.par_iter_mut().enumerate().for_each(|(row, trial)| {
                    let Trial { state, stall, key, end, .. } = trial;
                    let (pull, noise) =
                        ((centres.row(row), nearest[row]), StepNoise::new(*key, end.steps));
                    end.period = stored.advance(patterns, state, pull, stall, noise).into();
                });
            }
        }
        live.iter_mut().for_each(|trial| trial.end.steps += 1);
    }

    fn ndram_step(
        &self,
        stored: &ndram::Stored,
        weights: &Weights,
        live: &mut [&mut Trial],
        singles: &mut Vec<f32>,
    ) {
        let (trials, neurons) = (live.len(), self.network.neurons());
        singles.resize(2 * trials * neurons, 0.0);
        let (states, fields) = singles.split_at_mut(trials * neurons);
        states.par_chunks_mut(neurons).zip(fields.par_chunks_mut(neurons)).zip(&*live).for_each(
            |((row, fields), trial)| {
                fields.fill(0.0);
                row.iter_mut().zip(&trial.state).for_each(|(single, x)| *single = *x as f32);
            },
        );
        let states = MatRef::from_row_major_slice(states, trials, neurons);
        let sums = MatMut::from_row_major_slice_mut(fields, trials, neurons);
        let mut unit = 1.0;
        match weights {
            // The weights are symmetric, so X·W holds each trial's Wx.
            Weights::Single(values) => {
                add_product(sums, states, MatRef::from_row_major_slice(values, neurons, neurons));
            }
            Weights::Half { values, scale } => {
                add_half_product(sums, states, values);
                unit = 1.0 / scale;
            }
        }
        let moves = live.par_iter_mut().zip(fields.par_chunks(neurons));
        moves.for_each_init(
            || vec![0.0; neurons],
            |next, (trial, fields)| {
                vectorised!(|_| {
                    for (next, &field) in next.iter_mut().zip(fields) {
                        *next = transmit(stored.delta, f64::from(field) * unit);
                    }
                    trial.advance(next, stored.tolerance);
                })
            },
        );
    }
}

fn query(stored: &softmax::Stored, mut states: Matrix) -> Matrix {
    states.par_iter_mut().for_each(|state| stored.make_query(state));
    states
}

/// Turns each trial's scores into shares that sum to 1.
fn weigh(mut scores: Matrix) -> Matrix {
    scores.par_iter_mut().for_each(softmax);
    scores
}

/// Each trial's mean of the patterns, weighted by its shares.
fn matmul(shares: &Matrix, patterns: &Matrix) -> Matrix {
    Matrix::product(shares.view(), patterns.view())
}

/// `sums += states · Wᵀ`, widening a few rows of W at a time so that no f32 copy of it exists.
fn add_half_product(sums: MatMut<f32>, states: MatRef<f32>, rows: &[f16]) {
    let (count, neurons) = (sums.ncols(), states.ncols());
    if count > 256 {
        let (sums, rows) = (sums.split_at_col_mut(count / 2), rows.split_at(count / 2 * neurons));
        rayon::join(
            || add_half_product(sums.0, states, rows.0),
            || add_half_product(sums.1, states, rows.1),
        );
    } else {
        let widened = rows.to_f32_vec();
        add_product(sums, states, MatRef::from_column_major_slice(&widened, neurons, count));
    }
}

impl Engine for RealEngine {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let mut trials: Vec<_> =
            (0..batch.len()).into_par_iter().map(|trial| Trial::new(batch, trial)).collect();
        let (mut live, mut singles) = (trials.iter_mut().collect::<Vec<_>>(), Vec::new());
        while !live.is_empty() && !watch.is_stopped() {
            self.step(&mut live, &mut singles);
            live.retain(|trial| self.is_live(trial));
            watch.set_share(1.0 - live.len() as f64 / batch.len() as f64);
        }
        let states =
            Matrix::from_rows(self.network.neurons(), trials.iter().map(|trial| &trial.state));
        Settled::new(States::Real(states), trials.iter().map(|trial| trial.end).collect())
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let mut trial = Trial::new(batch, trial);
        let mut path = Matrix::from_rows(trial.state.len(), [&trial.state]);
        while self.is_live(&trial) {
            self.step(&mut [&mut trial], &mut Vec::new());
            path.push(&trial.state);
        }
        States::Real(path)
    }
}
