//! The state that a rule has reached part of the way through its patterns.
//!
//! A sweep over P learns the same patterns again and again, with more appended each time. A rule that
//! learns them in turn can leave a checkpoint, and continue from it at the next P. It must give the
//! same bits as if it had begun afresh.

use crate::state::BitMatrix;
use std::any::Any;

/// Only the rule that left it can read it. It starts empty, and serves one rule with one set of values
/// for its keys. It knows its own patterns, so it is never used for others.
#[derive(Debug, Default)]
pub struct Checkpoint(Option<Saved>);

#[derive(Debug)]
struct Saved {
    /// The bits of the patterns that had been learned.
    patterns: BitMatrix,
    state: Box<dyn Any + Send + Sync>,
    state_bytes: usize,
}

/// A rule's state after the first `learned` patterns.
pub struct LearnedSoFar<State> {
    pub learned: usize,
    pub state: State,
}

impl Checkpoint {
    /// The memory that it holds: 0 while it is empty, and about 8·N² for Storkey's rule.
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |saved| saved.state_bytes + size_of_val(saved.patterns.words()))
    }

    /// Keeps the progress that a rule has made on `patterns`. Its state takes `state_bytes`.
    pub fn save<State: Any + Send + Sync>(
        &mut self,
        patterns: &BitMatrix,
        progress: LearnedSoFar<State>,
        state_bytes: usize,
    ) {
        let learned = patterns.iter().take(progress.learned);
        self.0 = Some(Saved {
            patterns: BitMatrix::from_rows(patterns.columns(), learned),
            state: Box::new(progress.state),
            state_bytes,
        });
    }

    /// Empties the checkpoint. Gives what it held, if `patterns` begin with the ones that it had learned.
    pub fn take<State: Any>(&mut self, patterns: &BitMatrix) -> Option<LearnedSoFar<State>> {
        let saved = self.0.take()?;
        let is_continued = patterns.columns() == saved.patterns.columns()
            && patterns.words().starts_with(saved.patterns.words());
        if !is_continued {
            return None;
        }
        let state = saved.state.downcast().ok()?;
        Some(LearnedSoFar { learned: saved.patterns.rows(), state: *state })
    }
}
