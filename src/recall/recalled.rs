//! Where the cues of one call ended, and what that makes of them.

use super::settling::Settling;
use crate::analysis::nearest::{Nearest, all_nearest_watched};
use crate::analysis::outcome::RecallOutcome;
use crate::analysis::overlap::{attains, overlap};
use crate::backend::{self, BackendKind, Settled, SettledJob, memory};
use crate::conversion::Conversion;
use crate::error::Result;
use crate::model::Network;
use crate::model::ending::End;
use crate::spelling::Spelling;
use crate::state::{Matrix, States, Units};
use crate::stimulus::Batch;
use crate::sweep::Cancel;
use crate::watch::Watch;
use rayon::prelude::*;
use std::sync::Arc;

/// How a final state stands to the stored patterns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Match {
    /// The pattern with the largest overlap in magnitude.
    pub nearest: usize,
    /// The overlap with it, which is negative near its inverse.
    pub overlap: f64,
    pub outcome: RecallOutcome,
}

/// What became of one cue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    /// The cue's number, counted from 0.
    pub cue: usize,
    pub end: End,
    /// `None` if the model has no energy, or if none was wanted.
    pub energy: Option<f64>,
    /// `None` if the network has no patterns.
    pub matched: Option<Match>,
}

/// Where the cues of one call ended, with all that it takes to find their energies later.
pub struct FinalStates {
    network: Arc<Network>,
    states: States,
}

impl FinalStates {
    /// `None` if the model has no energy.
    pub fn energies(&self, cancel: &Cancel) -> Result<Option<Vec<f64>>> {
        self.network.energies(&self.states, &cancel.watch())
    }
}

/// The results of one call.
pub struct Recalled {
    prepared: Arc<backend::Prepared>,
    /// The cues as they started, with their unknown units filled in.
    pub(super) batch: Batch,
    pub(super) settled: Settled,
    conversion: Conversion,
    pub spelling: Spelling,
    /// The overlap from which a cue counts as recalled.
    pub success: f64,
    /// One for each cue.
    pub verdicts: Vec<Verdict>,
    /// Where the cues ran.
    pub backend: BackendKind,
    pub device: String,
    /// Why they did not run where they should have.
    pub warnings: Vec<String>,
}

impl Recalled {
    pub(super) fn judge(
        prepared: Arc<backend::Prepared>,
        done: SettledJob,
        conversion: Conversion,
        spelling: Spelling,
        settling: &Settling,
    ) -> Result<Self> {
        let Settling { success, finds_energies, ref watch, .. } = *settling;
        let SettledJob { job, settled, backend, device, warnings, .. } = done;
        let network = prepared.network();
        let energies =
            if finds_energies { network.energies(&settled.states, watch)? } else { None };
        let matches = matches(network, &settled.states, success, watch)?;
        let verdict = |cue| Verdict {
            cue,
            end: settled.ends[cue],
            energy: energies.as_ref().map(|energies| energies[cue]),
            matched: matches.get(cue).copied(),
        };
        let verdicts = (0..job.batch.len()).map(verdict).collect();
        let batch = job.batch;
        Ok(Self {
            prepared,
            batch,
            settled,
            conversion,
            spelling,
            success,
            verdicts,
            backend,
            device,
            warnings,
        })
    }

    pub fn network(&self) -> &Network {
        self.prepared.network()
    }

    /// Keeps the model's weights, but not the backend's couplings.
    pub fn into_final_states(self) -> FinalStates {
        FinalStates { network: self.prepared.network().clone(), states: self.settled.states }
    }

    /// The final states, in the user's values.
    pub fn states(&self) -> Matrix {
        self.conversion.to_user(&self.settled.states)
    }

    /// Every state of one cue, from the cue to its result, in the model's values. A GPU keeps only
    /// final states, so the host runs the cue again.
    pub(super) fn path(&self, cue: usize) -> Result<States> {
        Ok(self.prepared.on_host()?.path(&self.batch, cue))
    }

    /// The path of each cue, in the user's values.
    pub fn paths(&self) -> Result<Vec<Matrix>> {
        let states: f64 =
            self.verdicts.iter().map(|verdict| f64::from(verdict.end.steps) + 1.0).sum();
        // Each value is copied once on its way to Python.
        self.check_room_for_paths(states, 16.0)?;
        let path = |cue| Ok(self.conversion.to_user(&self.path(cue)?));
        (0..self.verdicts.len()).into_par_iter().map(path).collect()
    }

    /// Refuses to keep this many states of paths, with these bytes more for each of their values, if
    /// they do not fit in memory.
    pub(super) fn check_room_for_paths(&self, states: f64, bytes_a_value: f64) -> Result<()> {
        let network = self.network();
        let kept = if network.units == Units::Real { 8.0 } else { 1.0 / 8.0 };
        // A list that grows may take twice its size.
        let bytes_a_state = (2.0 * kept + bytes_a_value) * network.neurons() as f64 + 256.0;
        let what = format!("the {states} states of the traces");
        memory::check(states * bytes_a_state, &what, "trace fewer cues or steps")
    }

    /// Whether the cues were made from patterns, so that each has a target.
    pub fn has_targets(&self) -> bool {
        self.batch.targets.iter().any(Option::is_some)
    }

    /// The pattern that a cue is compared with at this step: the one that it was made from, or else
    /// the one that it ended nearest to. In a sequence, that pattern moves on with each step.
    pub fn pattern_at(&self, cue: usize, step: usize) -> Option<usize> {
        let verdict = &self.verdicts[cue];
        let nearest = verdict.matched?.nearest;
        let count = self.network().patterns.len();
        let at_start = match self.batch.targets[cue] {
            Some(target) => target as usize,
            // Going forward by P − steps in a cycle of P patterns goes back by `steps`.
            None => {
                self.network().target_after(nearest, count - verdict.end.steps as usize % count)
            }
        };
        Some(self.network().target_after(at_start, step))
    }

    /// The same at the cue's last step.
    pub fn final_pattern(&self, cue: usize) -> Option<usize> {
        self.pattern_at(cue, self.verdicts[cue].end.steps as usize)
    }

    /// Whether the cue ended on the pattern that it is compared with.
    pub fn is_restored(&self, cue: usize) -> bool {
        let Some(pattern) = self.final_pattern(cue) else { return false };
        attains(overlap(self.network(), &self.settled.states, cue, pattern), self.success)
    }
}

/// How each state stands to the patterns. Empty if the network has none.
fn matches(network: &Network, states: &States, success: f64, watch: &Watch) -> Result<Vec<Match>> {
    if !network.has_patterns() {
        return Ok(Vec::new());
    }
    let of_state = |(row, Nearest { pattern, overlap })| {
        let outcome = RecallOutcome::of(network, states, row, overlap, success);
        Match { nearest: pattern, overlap, outcome }
    };
    Ok(all_nearest_watched(network, states, watch)?.into_iter().enumerate().map(of_state).collect())
}
