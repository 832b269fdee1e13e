//! The first stage of a batch: drawing its patterns, learning them, and making its cues.

use crate::backend::Job;
use crate::error::Result;
use crate::model::{Model, Network, StoreOptions};
use crate::random::NetworkSeed;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::scenario::point::Point;
use crate::stimulus::patterns::PatternCache;
use crate::watch::Watch;
use std::sync::Arc;

/// Makes the jobs of batches. It keeps the latest patterns and network, as the next batch often needs
/// the same.
pub struct JobMaker<'a> {
    plan: &'a Plan,
    /// Follows the learning.
    watch: Watch,
    patterns: PatternCache,
    latest: Option<LatestNetwork>,
}

struct LatestNetwork {
    model: Arc<Model>,
    /// Which of its point's networks it is.
    index: u32,
    network: Arc<Network>,
}

impl<'a> JobMaker<'a> {
    pub fn new(plan: &'a Plan, watch: &Watch) -> Self {
        Self { plan, watch: watch.clone(), patterns: PatternCache::default(), latest: None }
    }

    /// The job of a batch, which the backend will know by this `number`.
    pub fn job(&mut self, id: BatchId, number: usize) -> Result<Job> {
        let grid = &self.plan.grid;
        let point = self.plan.point(id.point, id.place);
        let network = self.network(id, &point)?;

        let trials = id.first_trial..id.first_trial + id.trials;
        let targets = grid.points[id.point].targets;
        let target = |trial| targets.of(trial, grid.trials, network.patterns.len());
        let batch =
            point.cue.aimed_at(&network.patterns, network.units, self.seed(id), trials, target);
        Ok(Job { id: number, network, batch })
    }

    fn seed(&self, id: BatchId) -> NetworkSeed {
        NetworkSeed { seed: self.plan.seed, network: id.network }
    }

    fn network(&mut self, id: BatchId, point: &Point) -> Result<Arc<Network>> {
        if let Some(latest) = &self.latest
            && Arc::ptr_eq(&latest.model, &point.model)
            && latest.index == id.network
            && latest.network.patterns.len() == point.patterns.count
        {
            return Ok(latest.network.clone());
        }
        // The old network goes before the new one learns, as there may be no room for both.
        self.latest = None;
        let network = Arc::new(self.learn(id, point)?);
        self.latest = Some(LatestNetwork {
            model: point.model.clone(),
            index: id.network,
            network: network.clone(),
        });
        Ok(network)
    }

    fn learn(&mut self, id: BatchId, point: &Point) -> Result<Network> {
        let seed = self.seed(id);
        let patterns = self.patterns.get(&point.patterns, seed, point.model.units());
        let options = StoreOptions {
            active: point.patterns.active(),
            seed,
            watch: self.watch.clone(),
            spelling: self.plan.spelling(),
            learned: None,
        };
        let grid = &self.plan.grid;
        let stored = point.model.store_with(patterns, &options);
        stored.map_err(|error| error.at(grid.describe(&grid.coordinates(id.point, id.place), &[])))
    }
}
