//! A kind of cue with its amount, and how it makes the cues of a batch of trials.

use super::definition::{BinaryCue, Definition, Layer, RealCue, Span, Stored};
use crate::error::Result;
use crate::keys::Parameters;
use crate::random::{NetworkSeed, Purpose, Stream};
use crate::state::{BitMatrix, Matrix, States, Units};
use crate::stimulus::batch::Batch;
use rayon::prelude::*;
use std::fmt;
use std::ops::Range;

/// A thread takes cues of at least this many units in all, as less is not worth handing over.
const UNITS_FOR_A_THREAD: usize = 1 << 19;

#[derive(Clone, Copy)]
pub struct Cue {
    definition: &'static Definition,
    amount: f64,
}

impl fmt::Debug for Cue {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} = {}", self.definition.key.name, self.amount)
    }
}

impl Cue {
    pub fn new(definition: &'static Definition, amount: f64) -> Self {
        Self { definition, amount }
    }

    /// A cue of a kind whose key is a switch, and which ignores its amount.
    pub(super) fn without_amount(definition: &'static Definition) -> Self {
        Self::new(definition, 0.0)
    }

    /// A cue of this kind, if the parameters ask for one.
    pub(super) fn read(definition: &'static Definition, parameters: &Parameters) -> Option<Self> {
        let key = definition.key.name;
        let entry = parameters.entry(key)?;
        match &definition.axis {
            Some(axis) if entry.is_searched() => Some(Self::new(definition, axis.intact)),
            Some(_) => Some(Self::new(definition, parameters.optional(key)?)),
            None if parameters.flag(key) => Some(Self::without_amount(definition)),
            None => None,
        }
    }

    pub fn amount(self) -> f64 {
        self.amount
    }

    /// See [`Definition::check`].
    pub(super) fn check(self, stored: Stored, parameters: &Parameters) -> Result<()> {
        (self.definition.check)(self.amount, stored, parameters)
    }

    /// The key that asks for this kind of cue.
    pub fn key(self) -> &'static str {
        self.definition.key.name
    }

    /// The same kind of cue, in another amount.
    pub fn with_amount(self, amount: f64) -> Self {
        Self { amount, ..self }
    }

    /// See [`Definition::fewest_patterns`].
    pub fn fewest_patterns(self) -> usize {
        (self.definition.fewest_patterns)(self.amount)
    }

    /// See [`Definition::distinct_cues`].
    pub fn distinct_cues(self, layer: Layer) -> Option<u64> {
        (self.definition.distinct_cues)(self.amount, layer)
    }

    /// See [`Definition::changed_units`].
    pub fn changed_units(self, layer: Layer) -> Option<usize> {
        (self.definition.changed_units)(self.amount, layer)
    }

    /// See [`Definition::overlap`].
    pub fn overlap_with_target(self) -> Option<f64> {
        (self.definition.overlap)(self.amount)
    }

    /// The cues of these trials. Trial k starts from pattern k mod P.
    pub fn batch(
        self,
        patterns: &States,
        units: Units,
        seed: NetworkSeed,
        trials: Range<u64>,
    ) -> Batch {
        self.aimed_at(patterns, units, seed, trials, |trial| (trial % patterns.len() as u64) as u32)
    }

    /// The same, where `target` gives each trial's pattern.
    pub fn aimed_at(
        self,
        patterns: &States,
        units: Units,
        seed: NetworkSeed,
        trials: Range<u64>,
        target: impl Fn(u64) -> u32,
    ) -> Batch {
        let targets: Vec<u32> = trials.clone().map(target).collect();
        let mut streams: Vec<Stream> =
            trials.map(|trial| seed.stream(Purpose::Cue, trial)).collect();
        // A stream's first number seeds the trial's own noise, and the rest make its cue.
        let keys = streams.iter_mut().map(|stream| stream.bits() as u32).collect();
        let cues = match patterns {
            States::Binary(_) | States::Regenerated(_) => {
                States::Binary(self.binary_cues(patterns, units, &targets, &mut streams))
            }
            States::Real(patterns) => {
                States::Real(self.real_cues(patterns, &targets, &mut streams))
            }
        };
        Batch { cues, keys, targets: targets.into_iter().map(Some).collect() }
    }

    fn binary_cues(
        self,
        patterns: &States,
        units: Units,
        targets: &[u32],
        streams: &mut [Stream],
    ) -> BitMatrix {
        let neurons = patterns.neurons();
        let mut cues = BitMatrix::zeros(targets.len(), neurons);
        let trials = cues.par_iter_mut().zip(targets).zip(streams);
        trials.with_min_len(UNITS_FOR_A_THREAD / neurons + 1).for_each_init(
            || vec![0; BitMatrix::stride_for(neurons)],
            |scratch, ((state, &target), stream)| {
                let target = target as usize;
                let pattern = &*patterns.row(target);
                state.copy_from_slice(pattern);
                let cue = BinaryCue { state, pattern, patterns, target, units, scratch, stream };
                (self.definition.corrupt_binary)(self.amount, cue);
            },
        );
        cues
    }

    fn real_cues(self, patterns: &Matrix, targets: &[u32], streams: &mut [Stream]) -> Matrix {
        let span = Span::of(patterns);
        let cues = targets.iter().zip(streams).map(|(&target, stream)| {
            let target = target as usize;
            let mut state = patterns.row(target).to_vec();
            let cue = RealCue { state: &mut state, patterns, target, span, stream };
            (self.definition.corrupt_real)(self.amount, cue);
            state
        });
        Matrix::from_rows(patterns.columns(), cues)
    }
}
