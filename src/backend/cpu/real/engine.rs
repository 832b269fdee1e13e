//! Steps the trials of a batch together until each has ended.

use super::kernel::RealKernel;
use super::{ndram, product, rate, softmax, universal};
use crate::backend::engine::{Engine, Settled};
use crate::model::real::Trajectory;
use crate::model::{Network, RealDynamics};
use crate::state::panels::BAND;
use crate::state::{Matrix, States};
use crate::stimulus::Batch;
use crate::watch::Watch;
use rayon::prelude::*;
use std::sync::Arc;

pub struct RealEngine {
    network: Arc<Network>,
    kernel: Box<dyn RealKernel>,
}

impl RealEngine {
    pub fn new(dynamics: RealDynamics, network: Arc<Network>) -> Self {
        let kernel: Box<dyn RealKernel> = match dynamics {
            RealDynamics::Ndram(stored) => Box::new(ndram::NdramKernel::new(&stored)),
            RealDynamics::Product(stored) => Box::new(product::ProductKernel { stored }),
            RealDynamics::Softmax(stored) => match stored.scorer.clone() {
                Some(scorer) => Box::new(softmax::SoftmaxKernel::new(stored, scorer)),
                None => Box::new(universal::UniversalKernel::new(stored, network.patterns.real())),
            },
            RealDynamics::Rate(stored) => rate::kernel(stored),
        };
        Self { network, kernel }
    }

    fn is_live(&self, trajectory: &Trajectory) -> bool {
        !trajectory.end.is_final(self.network.max_steps)
    }
}

fn start(batch: &Batch, trial: usize) -> Trajectory {
    Trajectory::new(batch.cues.real().row(trial), batch.keys[trial])
}

impl Engine for RealEngine {
    fn settle_watched(&self, batch: &Batch, watch: &Watch) -> Settled {
        let mut all: Vec<Trajectory> =
            (0..batch.len()).into_par_iter().map(|trial| start(batch, trial)).collect();
        let mut live: Vec<&mut Trajectory> = all.iter_mut().collect();
        while !live.is_empty() && !watch.is_stopped() {
            // All live trials have taken the same number of steps.
            let steps = self.kernel.longest_run().min(self.network.max_steps - live[0].end.steps);
            // A band's scores are all that is in memory, and they stay in the cache.
            live.par_chunks_mut(BAND).for_each(|band| {
                if !watch.is_stopped() {
                    self.kernel.advance_by(self.network.patterns.real(), band, steps);
                }
                for trajectory in band.iter_mut().filter(|trajectory| !self.is_live(trajectory)) {
                    trajectory.finish();
                }
            });
            live.retain(|trajectory| self.is_live(trajectory));
            watch.set_share(1.0 - live.len() as f64 / batch.len() as f64);
        }
        let states = Matrix::from_rows(
            self.network.neurons(),
            all.iter().map(|trajectory| &trajectory.state),
        );
        Settled::new(States::Real(states), all.iter().map(|trajectory| trajectory.end).collect())
    }

    fn path(&self, batch: &Batch, trial: usize) -> States {
        let mut trajectory = start(batch, trial);
        let mut path = Matrix::from_rows(self.network.neurons(), [&trajectory.state]);
        while self.is_live(&trajectory) {
            self.kernel.advance(self.network.patterns.real(), &mut [&mut trajectory]);
            path.push(&trajectory.state);
        }
        States::Real(path)
    }
}
