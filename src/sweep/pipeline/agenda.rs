//! The order in which a round's batches run, so that each network is learned once.
//!
//! A *task* is the batches of one model on one network, which differ only in their cues. Of the tasks
//! that would learn the same weights, the first is the *leader*. The others are its *followers*, and
//! become ready when it has learned. A leader may also have an *heir*: the next leader, if that can
//! build on its weights or its checkpoint.
//!
//! So no thread ever waits for another's learning. It takes a task that is ready, or helps with the
//! parallel steps of those that are running. As the first ready task is always taken, weights are used
//! up before more are learned.

use super::learned::Learned;
use crate::learning::Checkpoint;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::scenario::learning_problem::KeptAs;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Whether tasks hand on what they learn. They do unless memory is too short.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Weights,
    Nothing,
}

pub struct Agenda {
    /// A batch's *number* is its index here.
    pub batches: Vec<BatchId>,
    tasks: Vec<Task>,
    /// The tasks that can start, by their index.
    ready: Mutex<BTreeMap<usize, Inheritance>>,
}

#[derive(Clone)]
pub struct Task {
    /// The numbers of its batches.
    pub numbers: Range<usize>,
    /// The indices of other tasks.
    followers: Range<usize>,
    heir: Option<Heir>,
}

#[derive(Clone, Copy)]
struct Heir {
    task: usize,
    has_same_patterns: bool,
}

impl Task {
    pub fn has_heir(&self) -> bool {
        self.heir.is_some()
    }
}

/// What a task is handed by the one that it waited for.
#[derive(Default)]
pub struct Inheritance {
    pub learned: Option<Learned>,
    pub checkpoint: Option<Checkpoint>,
}

pub struct ReadyTask {
    pub task: Task,
    pub inheritance: Inheritance,
}

/// What a batch's network learns. Batches run in the order of these fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Subject {
    network: u32,
    /// See [`Plan::first_to_learn`].
    first_point: usize,
    patterns: usize,
    form: KeptAs,
}

impl Subject {
    fn of(plan: &Plan, batch: &BatchId) -> Self {
        let point = plan.point(batch.point, batch.place);
        Self {
            network: batch.network,
            first_point: plan.first_to_learn(batch.point),
            patterns: point.patterns.count,
            form: point.kept_as(),
        }
    }
}

impl Agenda {
    pub fn new(plan: &Plan, batches: &[BatchId], sharing: Sharing) -> Self {
        let mut batches = batches.to_vec();
        batches.sort_by_cached_key(|batch| (Subject::of(plan, batch), *batch));
        let mut tasks = tasks_of(plan, &batches);

        let mut ready = BTreeMap::new();
        let mut leader = 0;
        for index in 0..tasks.len() {
            let batch = &batches[tasks[index].numbers.start];
            let ours = Subject::of(plan, batch);
            let leaders = Subject::of(plan, &batches[tasks[leader].numbers.start]);
            let problem = plan.points[batch.point].problem;
            let has_same_patterns = ours.patterns == leaders.patterns;
            let can_inherit = index > 0
                && sharing == Sharing::Weights
                && ours.network == leaders.network
                && ours.first_point == leaders.first_point
                && problem.is_some_and(|problem| has_same_patterns || problem.continues);
            if can_inherit && ours == leaders {
                tasks[leader].followers = leader + 1..index + 1;
                continue;
            }
            if can_inherit {
                tasks[leader].heir = Some(Heir { task: index, has_same_patterns });
            } else {
                ready.insert(index, Inheritance::default());
            }
            leader = index;
        }
        Self { batches, tasks, ready: Mutex::new(ready) }
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    /// The first task that is ready. If none is, more may be once a running one has learned.
    pub fn take(&self) -> Option<ReadyTask> {
        let (index, inheritance) = self.ready().pop_first()?;
        Some(ReadyTask { task: self.tasks[index].clone(), inheritance })
    }

    /// Makes the followers and the heir of a task ready.
    pub fn hand_on(&self, task: &Task, learned: &Learned, checkpoint: Option<Checkpoint>) {
        let mut ready = self.ready();
        for follower in task.followers.clone() {
            let learned = Some(learned.clone());
            ready.insert(follower, Inheritance { learned, checkpoint: None });
        }
        if let Some(heir) = task.heir {
            let learned = if heir.has_same_patterns { Some(learned.clone()) } else { None };
            ready.insert(heir.task, Inheritance { learned, checkpoint });
        }
    }

    fn ready(&self) -> MutexGuard<'_, BTreeMap<usize, Inheritance>> {
        self.ready.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Joins consecutive batches that run on the same network into tasks, which do not yet wait for others.
fn tasks_of(plan: &Plan, batches: &[BatchId]) -> Vec<Task> {
    let share_network = |first: &BatchId, second: &BatchId| {
        let first_point = plan.point(first.point, first.place);
        let second_point = plan.point(second.point, second.place);
        first.network == second.network
            && Arc::ptr_eq(&first_point.model, &second_point.model)
            && first_point.patterns.count == second_point.patterns.count
    };
    let mut tasks = Vec::new();
    let mut start = 0;
    for batches in batches.chunk_by(share_network) {
        tasks.push(Task { numbers: start..start + batches.len(), followers: 0..0, heir: None });
        start += batches.len();
    }
    tasks
}
