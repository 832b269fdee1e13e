//! Finds what finished batches would give today: by letting their networks learn again, or by running
//! their trials again.

use super::imprint::Imprints;
use super::pipeline::{self, Update};
use super::progress::{Cancel, Reporter};
use super::records::{BatchRecord, Detail};
use crate::backend::Backend;
use crate::error::Result;
use crate::model::StoreOptions;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::scenario::point::Point;
use crate::stimulus::patterns::{PatternCache, Stimuli};
use crate::watch::Watch;
use std::collections::HashMap;

pub struct Inspector<'a> {
    plan: &'a Plan,
    watch: Watch,
    patterns: PatternCache,
    /// Many batches run on the same weights, and a user's rule is called once for all of them.
    known: HashMap<SameWeights, Imprints>,
}

#[derive(PartialEq, Eq, Hash)]
struct SameWeights {
    /// See [`Plan::first_to_learn`].
    first_point: usize,
    patterns: usize,
    network: u32,
}

impl<'a> Inspector<'a> {
    pub fn new(plan: &'a Plan, cancel: &Cancel) -> Self {
        let patterns = PatternCache::default();
        Self { plan, watch: cancel.watch(), patterns, known: HashMap::new() }
    }

    /// What the user's generator and rule now give for the network of this batch.
    pub fn imprints(&mut self, batch: &BatchId, reporter: &mut Reporter) -> Result<Imprints> {
        let point = self.plan.point(batch.point, batch.place);
        let weights = SameWeights {
            first_point: self.plan.first_to_learn(batch.point),
            patterns: point.patterns.count,
            network: batch.network,
        };
        if let Some(known) = self.known.get(&weights) {
            return Ok(known.clone());
        }
        reporter.report();
        let imprints = self.made_anew(&point, batch.network);
        let imprints = imprints.map_err(|error| error.at(self.plan.point_in_words(batch)))?;
        self.known.insert(weights, imprints.clone());
        Ok(imprints)
    }

    fn made_anew(&mut self, point: &Point, network: u32) -> Result<Imprints> {
        let seed = self.plan.seed_of(network);
        let Stimuli { shown, tested } =
            self.patterns.get(&point.patterns, seed, point.model.units(), &self.watch)?;
        // A built-in rule has not changed, and may be slow.
        if point.functions.rule.is_none() {
            return Ok(Imprints::of_patterns(&shown, tested.as_deref()));
        }
        let options =
            StoreOptions { tested, ..self.plan.store_options(point, network, &self.watch) };
        Ok(Imprints::of(&point.model.store_with(shown, &options)?, &point.functions))
    }

    /// Runs the batches, and hands each new record to `compare`, whose first error ends the run.
    pub fn run_again(
        &self,
        batches: &[BatchId],
        backend: &Backend,
        reporter: &mut Reporter,
        mut compare: impl FnMut(BatchRecord) -> Result<()> + Send,
    ) -> Result<()> {
        if batches.is_empty() {
            return Ok(());
        }
        let backend = backend.placed_for(self.plan.largest_real_step());
        pipeline::run_batches(self.plan, &backend, batches, Detail::Sums, |update| {
            if let Update::Finished(record) = update {
                compare(*record)?;
            }
            reporter.report();
            self.watch.check()
        })
    }
}
