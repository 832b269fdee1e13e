//! A cue that is unrelated to any pattern. With 0/1 units it has as many active ones as its target,
//! ±1 units are fair coin flips, and real units are uniform over the span of the patterns' values.

use super::cue::Cue;
use super::definition::{BinaryCue, Definition, RealCue, Span};
use crate::keys::{Accepts, Key, Value};
use crate::state::{Units, bits};

pub const DEFINITION: Definition = Definition {
    key: Key::swept("cue.random", Accepts::Flag, ""),
    check: |_, _, _| Ok(()),
    fewest_patterns: |_| 1,
    corrupt_binary,
    corrupt_real,
    distinct_cues: |_, _| None,
    changed_units: |_, _| None,
    overlap: |_| None,
    is_unrelated: |switch| *switch == Value::Flag(true),
    axis: None,
};

impl Cue {
    /// The key that asks for random cues, the only ones that need no stored pattern.
    pub const RANDOM_KEY: &str = DEFINITION.key.name;

    pub fn random() -> Self {
        Self::without_amount(&DEFINITION)
    }
}

fn corrupt_binary(_amount: f64, cue: BinaryCue) {
    let neurons = cue.neurons();
    if cue.units == Units::ZeroOne {
        cue.stream.choose(cue.state, neurons, bits::count(cue.pattern));
    } else {
        cue.stream.coin_flips(cue.state, neurons);
    }
}

fn corrupt_real(_amount: f64, cue: RealCue) {
    let Span { low, high } = cue.span;
    for value in cue.state {
        *value = low + (high - low) * cue.stream.uniform();
    }
}
