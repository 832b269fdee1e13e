//! The keys of the `rate` model, and the checks that they fit together.

use super::equations::Rate;
use crate::error::Result;
use crate::keys::{Accepts, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::model::{Equations, Kind, TOLERANCE, WEIGHTS, dilution, hopfield, max_steps};
use crate::spelling::Setting;
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "rate", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("1000"),
    hopfield::keys::RULE,
    hopfield::keys::THRESHOLD,
    dilution::CONNECTIVITY,
    dilution::SYMMETRIC,
    WEIGHTS,
    hopfield::keys::SELF_COUPLING,
    hopfield::keys::THRESHOLDS,
    TOLERANCE,
    GAIN,
    DT,
];

const GAIN: Key = Key::swept("model.gain", Accepts::Positive(LARGE), "4");
const DT: Key = Key::swept("model.dt", Accepts::Positive(1.0), "0.2").labelled("Time step dt");

fn read(parameters: &Parameters, rule: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    let spelling = parameters.spelling;
    let hopfield = hopfield::keys::read_synapses(parameters, rule)?;
    let dt = parameters.number(DT.name)?;
    if hopfield.advance > 0 && dt < 1.0 {
        let whole_steps = spelling.with(Setting::Key(DT.name), 1.0);
        let message = format!(
            "graded units blur a sequence, so a trial has no one pattern as its target; set \
             {whole_steps}, which moves on by one pattern a step"
        );
        return Err(parameters.error(hopfield::keys::RULE.name, message));
    }
    // Graded patterns from anywhere else are refused when they are stored.
    for key in ["patterns.grey", "patterns.sphere"] {
        if parameters.flag(key) && !hopfield.rule.is_the_users() {
            let complaint = "draws graded patterns, but the built-in rules learn only those of two \
                             values; remove it, or give a rule of your own";
            return Err(parameters.refusal(key, complaint));
        }
    }
    Ok(Arc::new(Rate {
        hopfield,
        gain: parameters.number(GAIN.name)?,
        dt,
        tolerance: parameters.number(TOLERANCE.name)?,
        success: parameters.number("success")?,
    }))
}
