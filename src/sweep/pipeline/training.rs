//! Makes the network of a task: from weights that another point has learned, or else by drawing its
//! patterns and learning them.

use super::agenda::{Agenda, ReadyTask};
use super::learned::{Learned, NetworkId, Shelf};
use crate::backend::{BackendKind, memory};
use crate::error::Result;
use crate::learning::Checkpoint;
use crate::model::{Network, StoreOptions};
use crate::scenario::batches::BatchId;
use crate::scenario::point::Point;
use crate::scenario::{Plan, blank_state_warning};
use crate::stimulus::patterns::{PatternCache, Stimuli};
use crate::watch::Watch;
use std::sync::Arc;

/// It keeps the latest patterns, as the next task often needs the same.
pub struct Trainer<'a> {
    plan: &'a Plan,
    agenda: &'a Agenda,
    shelf: &'a Shelf,
    /// Follows the learning.
    watch: Watch,
    patterns: PatternCache,
}

impl<'a> Trainer<'a> {
    pub fn new(plan: &'a Plan, agenda: &'a Agenda, shelf: &'a Shelf, watch: &Watch) -> Self {
        Self { plan, agenda, shelf, watch: watch.clone(), patterns: PatternCache::default() }
    }

    /// The task's network. The tasks that waited for it are then ready.
    pub fn network(&mut self, ready: ReadyTask) -> Result<Arc<Network>> {
        let id = self.agenda.batches[ready.task.numbers.start];
        self.train(id, ready).map_err(|error| error.at(self.plan.point_in_words(&id)))
    }

    fn train(&mut self, id: BatchId, ready: ReadyTask) -> Result<Arc<Network>> {
        let ReadyTask { task, inheritance } = ready;
        let point = self.plan.point(id.point, id.place);
        let Some(problem) = point.problem else {
            return Ok(self.learn(id, &point, None)?.network);
        };
        let network_id = NetworkId { problem: problem.first_point, network: id.network };
        let count = point.patterns.count;

        let mut checkpoint = inheritance.checkpoint;
        let inherited = inheritance.learned.filter(|learned| learned.serves(count, problem.form));
        let learned = match inherited.or_else(|| self.shelf.find(network_id, count, problem.form)) {
            Some(earlier) => self.take_over(id, &point, earlier)?,
            None => {
                let leaves_checkpoint = task.has_heir() || self.shelf.wants_checkpoints();
                if problem.continues && leaves_checkpoint && checkpoint.is_none() {
                    checkpoint = Some(self.shelf.take_checkpoint(network_id));
                }
                let learned = self.learn(id, &point, checkpoint.as_mut())?;
                self.shelf.keep(network_id, &learned);
                learned
            }
        };

        if !task.has_heir()
            && let Some(last) = checkpoint.take()
        {
            self.shelf.keep_checkpoint(network_id, last);
        }
        self.agenda.hand_on(&task, &learned, checkpoint);
        Ok(learned.network)
    }

    fn learn(
        &mut self,
        id: BatchId,
        point: &Point,
        checkpoint: Option<&mut Checkpoint>,
    ) -> Result<Learned> {
        let model = point.model.clone();
        let seed = self.plan.seed_of(id.network);
        let Stimuli { shown, tested } =
            self.patterns.get(&point.patterns, seed, model.units(), &self.watch)?;
        // The plan could not know how many patterns a generator would show.
        if shown.len() > point.patterns.shown_count() {
            let bytes = memory::needed(&model, shown.neurons(), shown.len(), BackendKind::Cpu);
            memory::check_network(bytes, shown.neurons(), shown.len(), "show it fewer patterns")?;
        }
        let options = StoreOptions { tested, ..self.options(id, point) };
        let mut network = match checkpoint {
            Some(checkpoint) => model.store_from(checkpoint, shown, &options)?,
            None => model.store_with(shown, &options)?,
        };
        // Of other patterns, the plan has warned already.
        if point.functions.generator.is_some() {
            let warning = blank_state_warning(&model, network.tested(), self.plan.grid.success);
            network.warnings.extend(warning);
        }
        let form = point.kept_as();
        Ok(Learned { model, network: Arc::new(network), count: point.patterns.count, form })
    }

    /// The point's own network, with the weights and the warnings of an earlier one.
    fn take_over(&self, id: BatchId, point: &Point, earlier: Learned) -> Result<Learned> {
        if Arc::ptr_eq(&earlier.model, &point.model) {
            return Ok(earlier);
        }
        let learned = earlier.network.learned_weights();
        let learned_thresholds = earlier.network.learned_thresholds.clone();
        let tested = earlier.network.hidden.as_ref().map(|hidden| hidden.patterns.clone());
        let options =
            StoreOptions { learned, learned_thresholds, tested, ..self.options(id, point) };
        let mut network = point.model.store_with(earlier.network.patterns.clone(), &options)?;
        network.warnings.clone_from(&earlier.network.warnings);
        Ok(Learned { model: point.model.clone(), network: Arc::new(network), ..earlier })
    }

    fn options(&self, id: BatchId, point: &Point) -> StoreOptions {
        self.plan.store_options(point, id.network, &self.watch)
    }
}
