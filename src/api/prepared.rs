//! Recalling many times from one network.

use super::conversion::Values;
use super::rows;
use crate::analysis::overlap::{self, RecallOutcome};
use crate::backend::{self, Done};
use crate::error::Result;
use crate::model::ending::Ending;
use crate::stimulus::Batch;
use std::sync::Arc;

/// The default of a scenario's `success`.
const SUCCESS: f64 = 0.99;

/// A [`Network`](crate::Network) with its couplings built on one backend. Threads can share it, and
/// its clones share the couplings.
#[derive(Clone)]
pub struct Prepared {
    inner: Arc<backend::Prepared>,
    has_patterns: bool,
    values: Arc<Values>,
    seed: u64,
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
    /// What that makes of each cue, where recall takes an overlap of 0.99.
    pub outcomes: Vec<RecallOutcome>,
    /// The steps taken, counting the last one, in which nothing new happened.
    pub steps: Vec<u32>,
    /// Why each trial stopped.
    pub endings: Vec<Ending>,
    /// The final states' energies. Empty if the model has none.
    pub energies: Vec<f64>,
    /// Why the cues ran on the CPU in place of the GPU that [`Backend::auto`](crate::Backend::auto)
    /// had chosen.
    pub warnings: Vec<String>,
}

impl Prepared {
    pub(super) fn new(
        inner: backend::Prepared,
        has_patterns: bool,
        values: Arc<Values>,
        seed: u64,
    ) -> Result<Self> {
        inner.on_host()?;
        Ok(Self { inner: Arc::new(inner), has_patterns, values, seed })
    }

    /// Lets the cues settle. They stand one after another in the slice, N values each.
    ///
    /// A cue's random update order and noise depend on the network's seed and on its place in the
    /// call.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a cue of the wrong size or values, and
    /// [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn recall(&self, cues: &[f64]) -> Result<Recalls> {
        self.settle(&rows(cues, self.inner.network().neurons()))
    }

    pub(super) fn settle(&self, cues: &[impl AsRef<[f64]>]) -> Result<Recalls> {
        let (cues, conversion) = self.values.cues(self.inner.network(), cues)?;
        let (network, Done { settled, warnings, .. }) =
            (self.inner.network(), self.inner.run(Batch::of(cues, self.seed))?);
        let mut all = Recalls { warnings, ..Recalls::default() };
        for (row, end) in settled.ends.iter().enumerate() {
            let state = settled.states.values(row, network.units);
            if self.has_patterns {
                let (nearest, overlap) = overlap::nearest(network, &settled.states, row);
                all.nearest.push(nearest);
                all.overlaps.push(overlap);
                all.outcomes.push(RecallOutcome::of(
                    network,
                    &settled.states,
                    row,
                    overlap,
                    SUCCESS,
                ));
            }
            all.steps.push(end.steps);
            all.endings.push(end.ending());
            all.energies.extend(network.energy(&state));
        }
        all.states = match conversion {
            Some(conversion) => conversion.to_file(&settled.states).into_values(),
            None => settled.states.to_matrix(network.units).into_values(),
        };
        Ok(all)
    }
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Prepared")
            .field("neurons", &self.inner.network().neurons())
            .finish()
    }
}
