//! Weights that one point has learned and others may take, and the *shelf* that keeps them from one
//! round of a search to the next.

use crate::analysis::grid::Grid;
use crate::backend::memory;
use crate::learning::{Checkpoint, Weights};
use crate::model::{Model, Network};
use crate::scenario::Plan;
use crate::scenario::learning_problem::KeptAs;
use crate::state::States;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The shelf may hold this much, plus a third of what the running networks take by themselves.
/// So sharing weights never doubles the memory of a search.
const LEAST_ROOM: f64 = (2 << 20) as f64;

/// A network that has learned its [learning problem](crate::scenario::learning_problem).
#[derive(Clone)]
pub struct Learned {
    pub model: Arc<Model>,
    pub network: Arc<Network>,
    /// The P of its point.
    pub count: usize,
    /// The form that was asked of the point which did the learning.
    pub form: KeptAs,
}

impl Learned {
    /// Whether a point of the same learning problem and network would learn these very weights.
    pub fn serves(&self, patterns: usize, form: KeptAs) -> bool {
        let couplings = self.network.synapses().map(|stored| &stored.couplings);
        // A matrix that the rule itself gives is kept as it is, whatever form is asked for.
        let suits_every_form =
            self.form == KeptAs::AsTheRuleGives && matches!(couplings, Some(Weights::Matrix(_)));
        self.count == patterns && (self.form == form || suits_every_form)
    }

    fn bytes(&self) -> usize {
        let bytes_of = |patterns: &States| match patterns {
            States::Binary(patterns) => size_of_val(patterns.words()),
            States::Real(patterns) => size_of_val(patterns.values()),
            States::Regenerated(_) => 0,
        };
        let of_hidden = self.network.hidden.as_ref().map_or(0, |hidden| bytes_of(&hidden.patterns));
        bytes_of(&self.network.patterns)
            + of_hidden
            + size_of::<f64>() * self.network.kept_weights()
    }
}

/// One network of one learning problem, at any number of patterns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NetworkId {
    /// The learning problem's first point.
    pub problem: usize,
    pub network: u32,
}

/// The default one keeps nothing, as suits a sweep of one round.
#[derive(Default)]
pub struct Shelf {
    /// The learning problems whose weights a later round may need again.
    recurring: HashSet<usize>,
    /// Whether a later round may store more patterns.
    wants_checkpoints: bool,
    contents: Mutex<ShelfContents>,
}

#[derive(Default)]
struct ShelfContents {
    /// For each network, the oldest come first.
    learned: HashMap<NetworkId, Vec<Learned>>,
    checkpoints: HashMap<NetworkId, Checkpoint>,
    bytes: usize,
    /// The most bytes that it may hold.
    room: usize,
}

impl Shelf {
    pub fn for_plan(plan: &Plan) -> Self {
        let mut shelf = Self::default();
        let Some(search) = &plan.grid.search else { return shelf };
        let searches_patterns = search.axis == Grid::PATTERNS;
        for (number, point) in plan.points.iter().enumerate() {
            let Some(problem) = point.problem else { continue };
            // A search over P never comes back to a place, but another curve of its learning problem may.
            if !searches_patterns || problem.first_point != number {
                shelf.recurring.insert(problem.first_point);
            }
            shelf.wants_checkpoints |= searches_patterns && problem.continues;
        }
        shelf
    }

    pub fn wants_checkpoints(&self) -> bool {
        self.wants_checkpoints && self.contents().room > 0
    }

    /// Gives it what room there is beside networks that take `running_bytes`, and would take
    /// `bytes_alone` if they shared nothing. It has no room at first.
    pub fn fit_beside(&self, running_bytes: f64, bytes_alone: f64) {
        if self.recurring.is_empty() && !self.wants_checkpoints {
            return;
        }
        let mut room = LEAST_ROOM + bytes_alone / 3.0;
        while room >= 1.0 && !memory::fits(running_bytes + room) {
            room /= 4.0;
        }
        if self.contents().bytes > room as usize {
            self.clear();
        }
        self.contents().room = room as usize;
    }

    pub fn clear(&self) {
        *self.contents() = ShelfContents::default();
    }

    pub fn find(&self, network_id: NetworkId, patterns: usize, form: KeptAs) -> Option<Learned> {
        let contents = self.contents();
        contents.learned.get(&network_id)?.iter().find(|kept| kept.serves(patterns, form)).cloned()
    }

    /// Keeps new weights, if they may be needed again and there is room. They displace only those of
    /// the same network, whose searches have moved on since.
    pub fn keep(&self, network_id: NetworkId, learned: &Learned) {
        if !self.recurring.contains(&network_id.problem) {
            return;
        }
        let contents = &mut *self.contents();
        let kept = contents.learned.entry(network_id).or_default();
        while contents.bytes + learned.bytes() > contents.room {
            if kept.is_empty() {
                return;
            }
            contents.bytes -= kept.remove(0).bytes();
        }
        contents.bytes += learned.bytes();
        kept.push(learned.clone());
    }

    /// It is empty if none was kept.
    pub fn take_checkpoint(&self, network_id: NetworkId) -> Checkpoint {
        let mut contents = self.contents();
        let checkpoint = contents.checkpoints.remove(&network_id).unwrap_or_default();
        contents.bytes -= checkpoint.bytes();
        checkpoint
    }

    pub fn keep_checkpoint(&self, network_id: NetworkId, checkpoint: Checkpoint) {
        let mut contents = self.contents();
        if self.wants_checkpoints && contents.bytes + checkpoint.bytes() <= contents.room {
            contents.bytes += checkpoint.bytes();
            if let Some(older) = contents.checkpoints.insert(network_id, checkpoint) {
                contents.bytes -= older.bytes();
            }
        }
    }

    fn contents(&self) -> MutexGuard<'_, ShelfContents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
