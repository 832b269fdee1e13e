//! A network whose couplings are kept from batch to batch.

use super::cache::Cache;
use super::choice::Backend;
use super::engine::{Engine, Settled};
use super::job::{Job, SettledJob};
use super::placement::{Place, RealStep};
use super::queue::Shares;
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::stimulus::Batch;
use crate::watch::Watch;
use std::sync::Arc;

/// The CPU and a GPU share a batch in up to this many jobs.
const MOST_PIECES: usize = 32;
/// Each has at least this many trials in all, and [`TRIALS_A_THREAD`] for each thread, so that cutting
/// costs the CPU nothing.
const FEWEST_TRIALS: usize = 1024;
const TRIALS_A_THREAD: usize = 64;
/// A batch that visits fewer synapses than this is over before a GPU would join it.
const BRIEF_WORK: f64 = 1e10;

pub struct Prepared {
    backend: Backend,
    network: Arc<Network>,
    cache: Arc<Cache>,
}

impl Backend {
    /// Nothing is built until the first batch runs.
    pub(crate) fn prepare(&self, network: Arc<Network>) -> Prepared {
        Prepared { backend: self.clone(), network, cache: Arc::default() }
    }
}

impl Prepared {
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The host's engine, which is built on first use. A GPU needs it too, for its checks.
    pub fn on_host(&self) -> Result<Arc<dyn Engine>> {
        self.backend.cached_on_host(&self.cache, &self.network)
    }

    /// Settles a batch, and says where.
    pub fn run(&self, batch: Batch) -> Result<SettledJob> {
        self.run_watched(batch, &Watch::default())
    }

    /// The same, unless `watch` stops it.
    pub fn run_watched(&self, batch: Batch, watch: &Watch) -> Result<SettledJob> {
        let backend = self.backend_for(&batch);
        let trials = batch.len() as u64;
        let jobs = self.jobs_of(batch, &backend);
        let mut pieces = Vec::new();
        backend.in_shift(trials, &self.cache, |shift| {
            shift.queue.start_round(jobs.len(), Shares::Yes);
            shift.settle_all(jobs.into_iter(), &self.cache, watch, |piece| {
                pieces.push(piece);
                Ok(())
            })
        })?;
        pieces.sort_by_key(|piece| piece.job.id);
        Ok(pieces.into_iter().reduce(SettledJob::joined).ok_or(GpuFault::Incomplete)?)
    }

    /// Starting a thread that waits for a GPU's turn would slow a brief call, so it is left out where
    /// that turn cannot come.
    fn backend_for(&self, batch: &Batch) -> Backend {
        let network = &self.network;
        let backend = self.backend.placed_for(RealStep::of_network(network, batch.len()));
        let synapses =
            network.neurons() as f64 * network.neurons().max(network.patterns.len()) as f64;
        let most_visits = synapses * f64::from(network.max_steps) * batch.len() as f64;
        let starts_alone = backend.gpu_delay().is_some_and(|delay| !delay.is_zero());
        let is_over_first = starts_alone && most_visits < BRIEF_WORK;
        if is_over_first || batch.len() == 0 || backend.place_of(network.units) == Place::Host {
            return backend.on_host_alone();
        }
        backend
    }

    /// A batch that may be shared is cut into pieces. A streamed one is not, as each piece would draw all
    /// the patterns again.
    fn jobs_of(&self, batch: Batch, backend: &Backend) -> Vec<Job> {
        let network = &self.network;
        let is_shared = backend.gpu_delay().is_some()
            && backend.place_of(network.units) == Place::Either
            && !network.is_streamed();
        let fewest_trials = FEWEST_TRIALS.max(TRIALS_A_THREAD * rayon::current_num_threads());
        let trials = batch.len();
        let pieces = (trials / fewest_trials).min(MOST_PIECES);
        if !is_shared || pieces < 2 {
            return vec![Job { id: 0, network: network.clone(), batch }];
        }
        let mut jobs = Vec::new();
        for id in 0..pieces {
            let rows = id * trials / pieces..(id + 1) * trials / pieces;
            jobs.push(Job { id, network: network.clone(), batch: batch.select(rows) });
        }
        jobs
    }

    pub fn settle(&self, batch: &Batch) -> Result<Settled> {
        Ok(self.run(batch.clone())?.settled)
    }
}
