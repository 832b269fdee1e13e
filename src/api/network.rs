//! Storing patterns and recalling them.

use super::model::Model;
use super::prepared::Prepared;
use crate::analysis::outcome::RecallOutcome;
use crate::analysis::stability;
use crate::backend::{Backend, BackendKind};
use crate::error::Result;
use crate::model::ending::Ending;
use crate::pages;
use crate::recall::{Given, Noise, Recaller, Request, Setup, Trained, Values, diagnosis, saved};
use crate::scenario::Files;
use crate::spelling::Spelling;
use crate::state::Matrix;
use crate::threads;
use crate::watch::Watch;
use std::sync::Arc;

/// A model that has stored patterns.
///
/// Patterns, cues and states are in the model's own values: 0 and 1 for `sparse` and `threshold`,
/// ±1 for `hopfield` and `dense`, and real numbers for the rest. [`Model::converting`] lifts that.
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) trained: Arc<Trained>,
    noise: Noise,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// What became of one cue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recall {
    /// The final state.
    pub state: Vec<f64>,
    /// The stored pattern with the largest overlap in magnitude, counted from 0.
    pub nearest: usize,
    /// The overlap with that pattern; 1 is perfect recall, and −1 its inverse. NaN if the network has no patterns.
    pub overlap: f64,
    /// How the cue ended. It counts as recalled from an overlap of 0.99. `None` without patterns.
    pub outcome: Option<RecallOutcome>,
    /// The steps taken, counting the last one, in which nothing new happened.
    pub steps: u32,
    /// Why the trial stopped.
    pub ending: Ending,
    /// The final state's energy, if the model has one.
    pub energy: Option<f64>,
    /// The warnings of the whole call, as in [`Recalls`](crate::Recalls).
    pub warnings: Vec<String>,
}

impl Network {
    /// Learns the patterns, which must be equally long.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the patterns do not suit the model, if the model
    /// lacks a key, if learning diverges, or if the network would not fit in memory.
    pub fn store(model: &Model, patterns: &[impl AsRef<[f64]>]) -> Result<Self> {
        let neurons = patterns.first().map_or(0, |pattern| pattern.as_ref().len());
        Self::new(model, Some(&Given::rows(patterns, "pattern", neurons)?))
    }

    /// Like [`Network::store`], for patterns of `neurons` units, one after another in a slice.
    ///
    /// # Errors
    /// As for [`Network::store`].
    pub fn store_flat(model: &Model, patterns: &[f64], neurons: usize) -> Result<Self> {
        Self::new(model, Some(&Given::flat(pages::copy_of(patterns), "pattern", neurons)?))
    }

    /// A `hopfield`, `rate` or `threshold` network with these N × N weights and no patterns. To have
    /// cues judged against patterns too, [store](Network::store) them in [`Model::with_weights`].
    ///
    /// ```
    /// # use hopsweep::{Backend, Model, Network};
    /// let model = Model::new("hopfield")?.set("update", "sequential")?;
    /// let network = Network::from_weights(&model, &[0., 1., 1., 0.])?;
    /// assert_eq!(network.prepare(&Backend::cpu())?.recall(&[1., -1.])?.states, [-1., -1.]);
    /// # Ok::<(), hopsweep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::with_weights`] and [`Network::store`].
    pub fn from_weights(model: &Model, weights: &[f64]) -> Result<Self> {
        Self::new(&model.clone().with_weights(weights)?, None)
    }

    pub(super) fn new(model: &Model, patterns: Option<&Given>) -> Result<Self> {
        threads::ensure()?;
        let request =
            Request { settings: &model.settings, patterns, values: model.values, seed: model.seed };
        let setup = Setup::new(&request, &mut Files::default())?;
        setup.check_memory(BackendKind::Cpu)?;
        let mut trained = setup.learn(&model.watch)?;
        if model.values != Values::Own {
            trained.remarks.append(diagnosis::alike_patterns(&trained));
        }
        Ok(Self::of(trained, Noise::new(model.seed)))
    }

    fn of(trained: Trained, noise: Noise) -> Self {
        let notes = trained.remarks.notes(trained.setup.spelling);
        let warnings = trained.remarks.warnings(trained.setup.spelling);
        Self { trained: Arc::new(trained), noise, notes, warnings }
    }

    /// The network as bytes that [`Network::from_bytes`] restores, in this release or a later one.
    /// They hold the learned weights and the contents of its files, so no rule runs again.
    pub fn to_bytes(&self) -> Vec<u8> {
        saved::to_bytes(&self.trained, &self.noise)
    }

    /// The network that [`Network::to_bytes`] saved. Its thermal noise goes on from where it was.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the bytes are not whole, or come from a later release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::restored(bytes, Spelling::RUST)
    }

    pub(super) fn restored(bytes: &[u8], spelling: Spelling) -> Result<Self> {
        threads::ensure()?;
        let restored = saved::from_bytes(bytes, spelling)?;
        Ok(Self::of(restored.trained, restored.noise))
    }

    /// The number of neurons, N.
    pub fn neurons(&self) -> usize {
        self.trained.setup.neurons()
    }

    /// The stored patterns, one after another, in the values that they were given in. Grey ones that
    /// were binarised come in the model's values.
    pub fn patterns(&self) -> Vec<f64> {
        self.trained.setup.patterns_for_user().into_values()
    }

    /// Sets the seed of random update orders, thermal noise and pushes. The default is 1.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { noise: Noise::new(seed), ..self }
    }

    /// Builds the backend's couplings once, for any number of calls from any number of threads.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the network does not fit on this backend.
    pub fn prepare(&self, backend: &Backend) -> Result<Prepared> {
        let recaller = Recaller::new(self.trained.clone(), backend)?;
        Ok(Prepared { recaller: Arc::new(recaller), noise: self.noise.clone() })
    }

    /// Lets each cue settle. Each call builds the backend's couplings anew, so pass many cues at
    /// once, or [`prepare`](Network::prepare) the network. Like [`Prepared::recall`], every call
    /// replays the same thermal noise.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a cue of the wrong size or values, and
    /// [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn recall(&self, backend: &Backend, cues: &[impl AsRef<[f64]>]) -> Result<Vec<Recall>> {
        let prepared = self.prepare(backend)?;
        let cues = Given::rows(cues, "cue", self.neurons())?;
        let all = prepared.settle(&cues, &prepared.replaying())?.recalls;
        let mut recalls = Vec::new();
        for (cue, state) in all.states.chunks(self.neurons()).enumerate() {
            recalls.push(Recall {
                state: state.into(),
                nearest: all.nearest.get(cue).copied().unwrap_or(0),
                overlap: all.overlaps.get(cue).copied().unwrap_or(f64::NAN),
                outcome: all.outcomes.get(cue).copied(),
                steps: all.steps[cue],
                ending: all.endings[cue],
                energy: all.energies.get(cue).copied(),
                warnings: all.warnings.clone(),
            });
        }
        Ok(recalls)
    }

    /// The energy of each state. The states stand one after another in the slice, in the values that
    /// cues have. `None` if the model has no energy.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a state of the wrong size or values.
    pub fn energies(&self, states: &[f64]) -> Result<Option<Vec<f64>>> {
        self.trained.energies(&Given::flat(states, "state", self.neurons())?, &Watch::default())
    }

    /// The learned N × N weights, row `i` holding the inputs of unit `i`. `None` for `dense`,
    /// `product` and `softmax`, which have no matrix.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if they do not fit in memory. A large Hebbian network
    /// runs without them.
    pub fn weights_flat(&self) -> Result<Option<Vec<f64>>> {
        Ok(self.trained.weights()?.map(Matrix::into_values))
    }

    /// The rows of [`Network::weights_flat`]. `None` also where that gives an error.
    pub fn weights(&self) -> Option<Vec<Vec<f64>>> {
        let weights = self.weights_flat().ok()??;
        Some(weights.chunks(self.neurons()).map(<[f64]>::to_vec).collect())
    }

    /// Each pattern's least stability xᵢ·(hᵢ − θᵢ)/|wᵢ| over its units. A pattern is held if that is not
    /// negative. `None` without patterns, for other kinds than `hopfield`, and if P·N passes 2²⁶.
    pub fn stabilities(&self) -> Option<Vec<f64>> {
        let weakest = stability::weakest_units(&self.trained.network)?;
        Some(weakest.iter().map(|unit| unit.stability).collect())
    }

    /// What was doubtful about learning, such as NDRAM's not finishing. With [`Model::converting`],
    /// also patterns that were binarised, or that are blank, repeated, likely transposed or too alike
    /// for the rule.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What else was done to the patterns and the model's files, such as how values were converted.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
