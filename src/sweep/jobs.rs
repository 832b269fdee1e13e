//! Draws each batch's patterns and cues, and learns.

use crate::backend::{Job, Watch};
use crate::error::Result;
use crate::model::{Model, Network, StoreOptions};
use crate::random::NetworkSeed;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::stimulus::patterns::PatternCache;
use std::sync::Arc;

pub struct Jobs<'a> {
    plan: &'a Plan,
    watch: Watch,
    patterns: PatternCache,
    /// The latest network, with its model and number.
    network: Option<(Arc<Model>, u32, Arc<Network>)>,
}

impl<'a> Jobs<'a> {
    /// `watch` follows the learning.
    pub fn new(plan: &'a Plan, watch: &Watch) -> Self {
        Self { plan, watch: watch.clone(), patterns: PatternCache::default(), network: None }
    }

    fn network(&mut self, id: BatchId) -> Result<Arc<Network>> {
        let (plan, point) = (self.plan, self.plan.point(id.point, id.place));
        self.network.take_if(|(model, number, network)| {
            !Arc::ptr_eq(model, &point.model)
                || *number != id.network
                || network.patterns.len() != point.patterns.count
        });
        if let Some((.., network)) = &self.network {
            return Ok(network.clone());
        }
        let seed = NetworkSeed { seed: plan.seed, network: id.network };
        let patterns = self.patterns.get(&point.patterns, seed, point.model.units());
        let options = StoreOptions {
            active: point.patterns.active(),
            seed,
            watch: self.watch.clone(),
            spelling: plan.spelling(),
        };
        let stored = point.model.store_with(patterns, &options);
        let network = Arc::new(stored.map_err(|error| {
            error.at(plan.grid.describe(&plan.grid.coordinates(id.point, id.place), &[]))
        })?);
        self.network = Some((point.model, id.network, network.clone()));
        Ok(network)
    }

    /// The job of batch `id`, under this `number`.
    pub fn job(&mut self, id: BatchId, number: usize) -> Result<Job> {
        let network = self.network(id)?;
        let cue = self.plan.point(id.point, id.place).cue;
        let seed = NetworkSeed { seed: self.plan.seed, network: id.network };
        let (grid, trials) = (&self.plan.grid, id.first_trial..id.first_trial + id.trials);
        let target =
            |trial| grid.points[id.point].targets.of(trial, grid.trials, network.patterns.len());
        let batch = cue.aimed_at(&network.patterns, network.units, seed, trials, target);
        Ok(Job { id: number, network, batch })
    }
}
