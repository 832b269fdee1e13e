//! Recalling many times from one network.

use super::options::RecallOptions;
use crate::analysis::outcome::RecallOutcome;
use crate::error::{Result, refuse};
use crate::model::ending::Ending;
use crate::pages;
use crate::recall::{Cues, FinalStates, Given, Noise, Recalled, Recaller, Settling, diagnosis};
use crate::remarks::Remarks;
use crate::state::Matrix;
use std::sync::Arc;

/// The upper limit of the key `max_steps`.
const MOST_STEPS: u32 = 1_000_000;

/// A [`Network`](crate::Network) with its couplings built on one backend. Threads can share it, and
/// its clones share the couplings.
#[derive(Clone)]
pub struct Prepared {
    pub(super) recaller: Arc<Recaller>,
    pub(super) noise: Noise,
}

/// What became of the cues of one call, each list in their order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Recalls {
    /// The final states, one after another.
    pub states: Vec<f64>,
    /// The stored pattern with the largest overlap in magnitude, counted from 0. Empty if there are
    /// no patterns, like the next two.
    pub nearest: Vec<usize>,
    /// The overlap with that pattern; 1 is perfect recall, and −1 its inverse.
    pub overlaps: Vec<f64>,
    /// How each cue ended. It counts as recalled from an overlap of 0.99.
    pub outcomes: Vec<RecallOutcome>,
    /// The steps taken, counting the last one, in which nothing new happened.
    pub steps: Vec<u32>,
    /// Why each trial stopped.
    pub endings: Vec<Ending>,
    /// The final states' energies. Empty if the model has none, or if [`RecallOptions::energies`]
    /// declines them.
    pub energies: Vec<f64>,
    /// What was doubtful about the cues, such as grey ones that were binarised. It also says why the
    /// cues ran on the CPU, if [`Backend::auto`](crate::Backend::auto) had given them to a GPU.
    pub warnings: Vec<String>,
    /// What else there is to say, such as how many units were unknown.
    pub notes: Vec<String>,
    /// With [`RecallOptions::trace`], each cue's `steps` + 1 states from the cue to the result, one
    /// after another. Otherwise it is empty.
    pub traces: Vec<Vec<f64>>,
}

/// All that one call gives.
pub struct WholeResult {
    /// What the caller is shown.
    pub recalls: Recalls,
    /// For a caller who may want the energies later.
    pub final_states: FinalStates,
}

impl Recalls {
    fn new(recalled: &Recalled, remarks: &Remarks) -> Self {
        let mut recalls = Self {
            states: recalled.states().into_values(),
            warnings: remarks.warnings(recalled.spelling),
            notes: remarks.notes(recalled.spelling),
            ..Self::default()
        };
        for verdict in &recalled.verdicts {
            recalls.steps.push(verdict.end.steps);
            recalls.endings.push(verdict.end.ending());
            recalls.energies.extend(verdict.energy);
            if let Some(matched) = verdict.matched {
                recalls.nearest.push(matched.nearest);
                recalls.overlaps.push(matched.overlap);
                recalls.outcomes.push(matched.outcome);
            }
        }
        recalls
    }
}

impl Prepared {
    /// Lets the cues settle. They stand one after another in the slice, N values each.
    ///
    /// A cue's random update order and noise depend only on the network's seed and on the cue's place
    /// in the call, so **every call replays the same noise**. To run a network on from its own results
    /// at a temperature, use [`recall_with`](Self::recall_with).
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a cue of the wrong size or values, and
    /// [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn recall(&self, cues: &[f64]) -> Result<Recalls> {
        self.recall_with(cues, &self.replaying())
    }

    /// Like [`recall`](Self::recall), with options.
    ///
    /// At a temperature, each call draws fresh noise unless the options give a seed. The sequence of
    /// calls follows from the network's seed, and all clones of the network share it. Without a
    /// temperature, calls repeat.
    ///
    /// # Errors
    /// As for [`recall`](Self::recall), and [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn recall_with(&self, cues: &[f64], options: &RecallOptions) -> Result<Recalls> {
        let cues = Given::flat(pages::copy_of(cues), "cue", self.neurons())?;
        Ok(self.settle(&cues, options)?.recalls)
    }

    /// The options under which every call is the same.
    pub(super) fn replaying(&self) -> RecallOptions {
        RecallOptions::new().seed(self.noise.seed)
    }

    pub(super) fn neurons(&self) -> usize {
        self.recaller.trained.setup.neurons()
    }

    pub(super) fn settle(&self, given: &Given, options: &RecallOptions) -> Result<WholeResult> {
        check(options, given)?;
        let watch = options.cancel.watch();
        let revised = self.recaller.revised_for(given, &watch)?;
        let recaller = revised.as_ref().unwrap_or(&self.recaller);
        let trained = &recaller.trained;

        let cues = Cues::given(&trained.setup, given, &options.unknown)?.answering_like(given);
        let mut remarks = cues.remarks.clone();
        // Only a call that passes the checks moves the sequence of noise on.
        let seed = match options.seed {
            Some(seed) => seed,
            None if trained.network.is_thermal() => self.noise.fresh_seed(),
            None => self.noise.seed,
        };
        let settling = Settling {
            seed,
            max_steps: options.max_steps,
            finds_energies: !options.skips_energies,
            watch,
            ..Settling::default()
        };
        let recalled = recaller.settle(cues, &settling)?;
        remarks.append(diagnosis::of_results(&recalled));

        let mut recalls = Recalls::new(&recalled, &remarks);
        if options.trace {
            recalls.traces = recalled.paths()?.into_iter().map(Matrix::into_values).collect();
        }
        Ok(WholeResult { recalls, final_states: recalled.into_final_states() })
    }
}

fn check(options: &RecallOptions, cues: &Given) -> Result<()> {
    if let Some(steps) = options.max_steps
        && !(1..=MOST_STEPS).contains(&steps)
    {
        refuse!("`max_steps` cannot be {steps}; give a whole number from 1 to {MOST_STEPS}");
    }
    let flags = options.unknown.len();
    let values = cues.values.values().len();
    if flags != 0 && flags != values {
        refuse!(
            "`unknown` has {flags} flags for {values} values; give one for each value of the cues"
        );
    }
    Ok(())
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Prepared").field("neurons", &self.neurons()).finish()
    }
}
