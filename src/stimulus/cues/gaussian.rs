//! A cue with independent Gaussian noise of a given standard deviation added to each real unit.

use super::definition::{Axis, Definition, Harder, Overshoot, RealCue, Scale, Stored};
use super::flip;
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::state::Units;

pub const DEFINITION: Definition = Definition {
    key: KEY,
    check,
    fewest_patterns: |_| 1,
    // The check refuses binary units, to which no noise can be added.
    corrupt_binary: |_, _| {},
    corrupt_real,
    distinct_cues: |deviation, _| if deviation == 0.0 { Some(1) } else { None },
    changed_units: |_, _| None,
    overlap: |deviation| Some((1.0 + deviation * deviation).sqrt().recip()),
    is_unrelated: |_| false,
    axis: Some(Axis {
        harder: Harder::AsItRises,
        intact: 0.0,
        is_random: true,
        scale: |_, _| SCALE,
    }),
};

const KEY: Key = Key::swept("cue.gaussian", Accepts::Real(0.0, LARGE), "")
    .labelled("Deviation of the cue's noise");

/// A place is a deviation in millionths, and the first guess is a deviation of 1.
const SCALE: Scale =
    Scale { step: 1e-6, hardest: 1 << 31, first_guess: 1_000_000, overshoot: Overshoot::Allowed };

fn check(_deviation: f64, stored: Stored, parameters: &Parameters) -> Result<()> {
    if stored.units == Units::Real {
        return Ok(());
    }
    let kind = parameters.text("model.kind");
    let flip = parameters.spelling.key(flip::DEFINITION.key.name);
    let complaint = format!("needs real-valued units, and {kind} has binary ones; use {flip}");
    Err(parameters.refusal(KEY.name, complaint))
}

fn corrupt_real(deviation: f64, cue: RealCue) {
    for value in cue.state {
        *value += deviation * cue.stream.gaussian();
    }
}
