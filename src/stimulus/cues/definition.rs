//! What a kind of cue must say about itself, and what it is given to work with.
//!
//! A cue's *amount* is the value of its key, such as the share of units to flip. Every function of
//! a [`Definition`] takes it first.

use crate::error::Result;
use crate::keys::{Key, Parameters, Value};
use crate::random::{Stream, share_of};
use crate::state::{Matrix, States, Units, bits};

pub struct Definition {
    /// The key that asks for this cue and gives its amount.
    pub key: Key,
    /// Refuses an amount that makes no sense for these patterns.
    pub check: fn(f64, Stored, &Parameters) -> Result<()>,
    /// The fewest stored patterns that the cue can be made from.
    pub fewest_patterns: fn(f64) -> usize,
    /// Turns a copy of a 0/1 or ±1 pattern into a cue.
    pub corrupt_binary: fn(f64, BinaryCue),
    /// Turns a copy of a real-valued pattern into a cue.
    pub corrupt_real: fn(f64, RealCue),
    /// How many different cues one pattern can give, or `None` if they are too many to count in 64
    /// bits. Trials that repeat a cue add no evidence, so the error bars need this.
    pub distinct_cues: fn(f64, Layer) -> Option<u64>,
    /// How many units it changes, where the amount is rounded to such a count. Two amounts with the
    /// same count give the same cues.
    pub changed_units: fn(f64, Layer) -> Option<usize>,
    /// Its mean overlap with a target of fair coin flips. `None` if it is no noisy copy of one pattern.
    pub overlap: fn(f64) -> Option<f64>,
    /// Whether this value of the key leaves no trace of the pattern. Such points get a plot of how
    /// often they end in a spurious state.
    pub is_unrelated: fn(&Value) -> bool,
    /// `None` if the key is a switch, with no amount to plot or search along.
    pub axis: Option<Axis>,
}

/// The stored patterns, as far as a check of the amount needs to know them.
#[derive(Clone, Copy)]
pub struct Stored {
    pub units: Units,
    pub patterns: usize,
}

/// The kind and the number of the units that a cue is made for.
#[derive(Clone, Copy)]
pub struct Layer {
    pub units: Units,
    pub neurons: usize,
    /// The number of active units that patterns are drawn with, if that is set.
    pub active: Option<usize>,
}

/// A cue's amount as an axis of plots and searches.
pub struct Axis {
    pub harder: Harder,
    /// The amount that leaves the pattern as it is. A search starts there.
    pub intact: f64,
    /// Whether the other amounts draw random numbers, so that one pattern gives many cues.
    pub is_random: bool,
    /// The places that a search can visit, given the number of stored patterns.
    pub scale: fn(Layer, usize) -> Scale,
}

/// Which way the amount goes as recall gets harder.
#[derive(Clone, Copy, PartialEq)]
pub enum Harder {
    AsItRises,
    AsItFalls,
}

/// A search visits whole-numbered *places*. At place k the amount is `intact` + k·`step`.
pub struct Scale {
    /// It is negative if recall gets harder as the amount falls.
    pub step: f64,
    /// The last place of a search for which the user gives no *bracket*, or pair of limits.
    pub hardest: u64,
    /// The place at which a search expects recall to fail.
    pub first_guess: u64,
    pub overshoot: Overshoot,
}

/// What becomes of a user's bracket that reaches past [`Scale::hardest`].
#[derive(Clone, Copy, PartialEq)]
pub enum Overshoot {
    Allowed,
    /// It is allowed as far as this place, and cut off there.
    CutAt(u64),
    Refused,
}

/// One cue of binary units in the making.
pub struct BinaryCue<'a> {
    /// One bit a unit. It starts as a copy of the target.
    pub state: &'a mut [u64],
    /// The target's own bits.
    pub pattern: &'a [u64],
    /// All the stored patterns.
    pub patterns: &'a States,
    /// The number of the pattern that the cue is made from.
    pub target: usize,
    pub units: Units,
    /// Room for one bit a unit, with any contents.
    pub scratch: &'a mut [u64],
    /// The trial's own random numbers.
    pub stream: &'a mut Stream,
}

impl BinaryCue<'_> {
    pub fn neurons(&self) -> usize {
        self.patterns.neurons()
    }

    /// Marks exactly this share of the units in `scratch`, at random.
    pub fn choose_units(&mut self, share: f64) {
        let neurons = self.neurons();
        self.stream.choose(self.scratch, neurons, share_of(share, neurons));
    }

    /// Inverts exactly this share of the units.
    pub fn invert(&mut self, share: f64) {
        self.choose_units(share);
        for (word, chosen) in self.state.iter_mut().zip(&*self.scratch) {
            *word ^= chosen;
        }
    }
}

/// One cue of real units in the making.
pub struct RealCue<'a> {
    /// It starts as a copy of the target.
    pub state: &'a mut [f64],
    pub patterns: &'a Matrix,
    /// The number of the pattern that the cue is made from.
    pub target: usize,
    pub span: Span,
    /// The trial's own random numbers.
    pub stream: &'a mut Stream,
}

impl RealCue<'_> {
    /// Exactly this share of the units, at random, as one bit a unit.
    pub fn choose_units(&mut self, share: f64) -> Vec<u64> {
        let neurons = self.state.len();
        let mut chosen = vec![0; neurons.div_ceil(64)];
        self.stream.choose(&mut chosen, neurons, share_of(share, neurons));
        chosen
    }

    /// Mirrors exactly this share of the units about the middle of the span.
    pub fn invert(&mut self, share: f64) {
        for unit in bits::ones(&self.choose_units(share)) {
            self.state[unit] = self.span.mirror(self.state[unit]);
        }
    }
}

/// The interval that the values of real patterns are taken to fill.
#[derive(Clone, Copy)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    /// The inverse of a value, which lies as far from the middle on the other side.
    pub fn mirror(self, value: f64) -> f64 {
        self.low + self.high - value
    }

    /// Patterns that are nowhere negative, such as images, keep their own range. For any others
    /// the span is centred on 0, so that inverting a unit changes its sign.
    pub fn of(patterns: &Matrix) -> Self {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for &value in patterns.values() {
            low = low.min(value);
            high = high.max(value);
        }
        if low >= 0.0 && high > low {
            return Self { low, high };
        }
        let largest = high.max(-low);
        Self { low: -largest, high: largest }
    }
}
