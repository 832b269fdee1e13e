//! Storing patterns and recalling them.

use super::conversion::Values;
use super::model::Model;
use super::prepared::Prepared;
use super::{checked_rows, rows};
use crate::analysis::correlation::Correlation;
use crate::analysis::overlap::RecallOutcome;
use crate::analysis::stability;
use crate::backend::{Backend, BackendKind, memory};
use crate::data::plausibility;
use crate::error::{Result, refuse};
use crate::model::Dynamics;
use crate::model::ending::Ending;
use crate::random::NetworkSeed;
use crate::scenario::Files;
use crate::state::{MOST_NEURONS, Matrix, States, Units};
use std::sync::Arc;

/// A model that has stored patterns.
///
/// Patterns, cues and states are in the model's own values: 0 and 1 for `sparse` and `threshold`,
/// ±1 for `hopfield` and `dense`, and real numbers for the rest. [`Model::converting`] lifts that.
#[derive(Clone, Debug)]
pub struct Network {
    stored: Arc<crate::model::Network>,
    /// Without patterns, one silent pattern stands in.
    has_patterns: bool,
    values: Arc<Values>,
    seed: u64,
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
    /// What that makes of the cue, where recall takes an overlap of 0.99. `None` without patterns.
    pub outcome: Option<RecallOutcome>,
    /// The steps taken, counting the last one, in which nothing new happened.
    pub steps: u32,
    /// Why the trial stopped.
    pub ending: Ending,
    /// The final state's energy, if the model has one.
    pub energy: Option<f64>,
    /// Why the cue ran on the CPU in place of the GPU that [`Backend::auto`] had chosen.
    pub warnings: Vec<String>,
}

/// A warning if the patterns are so alike that the rule holds few of them. A high load draws none,
/// as that is what is studied.
fn merging(model: &crate::model::Model, network: &crate::model::Network) -> Vec<String> {
    if !matches!(network.dynamics, Dynamics::Hopfield(_)) || network.look_back() == 0 {
        return Vec::new();
    }
    let correlation = Correlation::of(network);
    let least =
        correlation.is_high().then(|| stability::least(network)).flatten().unwrap_or_default();
    let unstable = least.iter().filter(|(stability, _)| *stability < 0.0).count();
    Vec::from_iter((2 * unstable > least.len()).then(|| {
        let reason = correlation.explain(model, network, crate::Spelling::RUST);
        format!("{unstable} of the {} stored patterns are not fixed points: {reason}", least.len())
    }))
}

impl Network {
    /// Learns the patterns, which must be equally long.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the patterns do not suit the model, if the model
    /// lacks a key, if learning diverges, or if the network would not fit in memory.
    pub fn store(model: &Model, patterns: &[impl AsRef<[f64]>]) -> Result<Self> {
        let neurons = patterns.first().map_or(0, |pattern| pattern.as_ref().len());
        Self::new(model, neurons, patterns)
    }

    /// Like [`Network::store`], for patterns of `neurons` units, one after another in a slice.
    ///
    /// # Errors
    /// As for [`Network::store`].
    pub fn store_flat(model: &Model, patterns: &[f64], neurons: usize) -> Result<Self> {
        Self::new(model, if patterns.is_empty() { 0 } else { neurons }, &rows(patterns, neurons))
    }

    /// A `hopfield` or `threshold` network with these N × N weights and no patterns. To have cues
    /// judged against patterns too, [store](Network::store) them in [`Model::with_weights`].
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
        Self::new(&model.clone().with_weights(weights)?, weights.len().isqrt(), &rows(&[], 1))
    }

    fn new(
        Model { settings, conversion, seed, watch }: &Model,
        neurons: usize,
        patterns: &[impl AsRef<[f64]>],
    ) -> Result<Self> {
        if !(1..=MOST_NEURONS).contains(&neurons) {
            refuse!("a network needs at least one pattern, of 1 to {MOST_NEURONS} units");
        }
        let model = settings.model_of(&settings.single()?, neurons, &mut Files::default())?;
        let bytes = memory::needed(&model, neurons, patterns.len(), BackendKind::Cpu);
        memory::check_network(bytes, neurons, patterns.len(), "store fewer or smaller patterns")?;
        let has_patterns = !patterns.is_empty();
        let (domain, units) = (model.equations.domain(), model.units());
        let (patterns, values) = match (*conversion, has_patterns) {
            (Some(binarise), true) => Values::of_patterns(
                checked_rows(patterns, "pattern", neurons, Units::Real)?,
                domain,
                binarise,
            )?,
            (None, true) => (
                States::from_values(checked_rows(patterns, "pattern", neurons, units)?, units),
                Values::Own,
            ),
            (conversion, false) => (
                States::from_values(Matrix::zeros(1, neurons), units),
                conversion.map_or(Values::Own, |binarise| Values::OfCues(domain, binarise)),
            ),
        };
        let mut stored = model.store_with(
            Arc::new(patterns),
            &crate::model::StoreOptions {
                seed: NetworkSeed::single(*seed),
                watch: watch.clone(),
                ..Default::default()
            },
        )?;
        if conversion.is_some() && has_patterns {
            let doubts = [plausibility::of_patterns(&stored.patterns), merging(&model, &stored)];
            stored.warnings.extend(doubts.concat());
        }
        Ok(Self { stored: Arc::new(stored), has_patterns, values: Arc::new(values), seed: *seed })
    }

    /// N.
    pub fn neurons(&self) -> usize {
        self.stored.neurons()
    }

    /// Sets the seed of random update orders, thermal noise and pushes. The default is 1.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Builds the backend's couplings once, for any number of calls from any number of threads.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the network does not fit on this backend.
    pub fn prepare(&self, backend: &Backend) -> Result<Prepared> {
        if backend.kind() == BackendKind::Reference {
            self.check_room_for_weights("use the CPU backend")?;
        }
        Prepared::new(
            backend.prepare(self.stored.clone()),
            self.has_patterns,
            self.values.clone(),
            self.seed,
        )
    }

    /// Lets each cue settle. Each call builds the backend's couplings anew, so pass many cues at
    /// once, or [`prepare`](Network::prepare) the network.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a cue of the wrong size or values, and
    /// [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn recall(&self, backend: &Backend, cues: &[impl AsRef<[f64]>]) -> Result<Vec<Recall>> {
        let all = self.prepare(backend)?.settle(cues)?;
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

    fn check_room_for_weights(&self, remedy: &str) -> Result<()> {
        let (neurons, patterns) = (self.neurons(), self.stored.patterns.len());
        let bytes = if self.stored.has_weights {
            memory::for_weights(neurons as f64, patterns as f64)
        } else {
            0.0
        };
        memory::check(bytes, &format!("the f64 weights of {neurons} neurons"), remedy)
    }

    /// The learned N × N weights, row `i` holding the inputs of unit `i`. `None` for `dense`,
    /// `product` and `softmax`, which have no matrix.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if they do not fit in memory. A large Hebbian network
    /// runs without them.
    pub fn weights_flat(&self) -> Result<Option<Vec<f64>>> {
        self.check_room_for_weights("work with the patterns instead")?;
        Ok(self.stored.weights().map(Matrix::into_values))
    }

    /// The rows of [`Network::weights_flat`]. `None` also where that gives an error.
    pub fn weights(&self) -> Option<Vec<Vec<f64>>> {
        let weights = self.weights_flat().ok()??;
        Some(weights.chunks(self.neurons()).map(<[f64]>::to_vec).collect())
    }

    /// Each pattern's least stability xᵢ·(hᵢ − θᵢ)/|wᵢ| over its units. A pattern is held if that is not
    /// negative. `None` without patterns, for other kinds than `hopfield`, and if P·N passes 2²⁶.
    pub fn stabilities(&self) -> Option<Vec<f64>> {
        let least = stability::least(&self.stored).filter(|_| self.has_patterns)?;
        Some(least.into_iter().map(|(stability, _)| stability).collect())
    }

    /// What was doubtful about learning, such as NDRAM's not finishing. With
    /// [`Model::converting`], also patterns that are blank, repeated or too alike for the rule.
    pub fn warnings(&self) -> &[String] {
        &self.stored.warnings
    }
}
