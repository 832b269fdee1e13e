//! The keys of the `hopfield` model, and the checks that they fit together.

use super::equations::{Hopfield, Wiring};
use super::stored::Ties;
use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, LARGE, Parameters};
use crate::learning::Rule;
use crate::learning::given::GivenWeights;
use crate::model::advance::{self, ADVANCE};
use crate::model::dilution::{self, Dilution};
use crate::model::schedule::{self, Schedule};
use crate::model::{Equations, Kind, WEIGHTS, max_steps};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "hopfield", keys: KEYS, read };

const KEYS: &[Key] = &[
    max_steps("100"),
    RULE,
    THRESHOLD,
    TEMPERATURE,
    dilution::CONNECTIVITY,
    dilution::SYMMETRIC,
    BURN_IN,
    WEIGHTS,
    SELF_COUPLING,
    THRESHOLDS,
    schedule::UPDATE,
    schedule::BLOCK_SIZE,
    schedule::BLOCKS,
    TIES,
    ADVANCE,
];

pub const RULE: Key = Key::swept("model.rule", Accepts::RuleName, "hebb");
pub const THRESHOLD: Key =
    Key::swept("model.threshold", Accepts::Real(-LARGE, LARGE), "").secondary();
pub const THRESHOLDS: Key =
    Key::single("model.thresholds", Accepts::File(Contents::Thresholds), "").secondary();
pub const SELF_COUPLING: Key =
    Key::swept("model.self_coupling", Accepts::Or(&Accepts::Real(-LARGE, LARGE), "learned"), "0");
const TEMPERATURE: Key = Key::swept("model.temperature", Accepts::Real(0.0, LARGE), "0");
const BURN_IN: Key = Key::swept("model.burn_in", Accepts::Whole(0, 999_999), "");
/// It has no default, so that the fingerprints of scenarios without it stay as they are.
const TIES: Key = Key::swept("model.ties", Accepts::Choice(&["keep", "up"]), "");

fn read(parameters: &Parameters, rule: Option<Arc<dyn Rule>>) -> Result<Arc<dyn Equations>> {
    let spelling = parameters.spelling;
    let synapses = read_synapses(parameters, rule)?;
    let advance = advance::read(parameters).unwrap_or(synapses.advance);
    if synapses.rule.is_sequence() && advance != synapses.advance {
        let complaint = "must be 1 under the sequence rule, which leads each pattern to the next; \
                         remove it";
        return Err(parameters.refusal(ADVANCE.name, complaint));
    }
    let schedule = advance::schedule(parameters, advance)?;
    let temperature = parameters.number(TEMPERATURE.name)?;
    // A sweep over temperatures may include 0, where there is nothing to average.
    let burn_in = read_burn_in(parameters)?.filter(|_| temperature > 0.0);
    if advance > 0 && burn_in.is_some() {
        let key = spelling.key(BURN_IN.name);
        let message = format!("a sequence has no one pattern to average over; remove {key}");
        return Err(parameters.error(BURN_IN.name, message));
    }
    let ties = if parameters.text(TIES.name) == "up" { Ties::Up } else { Ties::Keep };
    Ok(Arc::new(Hopfield { schedule, temperature, ties, burn_in, advance, ..synapses }))
}

/// Reads the keys that decide the weights and thresholds. The update is the plain synchronous one.
pub fn read_synapses(parameters: &Parameters, rule: Option<Arc<dyn Rule>>) -> Result<Hopfield> {
    // This is `None` for "learned".
    let self_coupling = parameters.optional(SELF_COUPLING.name);
    let rule: Arc<dyn Rule> = if let Some(weights) = parameters.weights.clone() {
        Arc::new(GivenWeights { weights, self_coupling })
    } else if let Some(rule) = rule {
        rule
    } else {
        return Err(parameters.refusal(RULE.name, "is missing; add it"));
    };
    let wiring = Wiring {
        thresholds: read_thresholds(parameters)?,
        dilution: Dilution::read(parameters)?,
        has_learned_diagonal: self_coupling.is_none(),
    };
    let self_coupling = self_coupling.unwrap_or(0.0);
    Ok(Hopfield { self_coupling, wiring, ..Hopfield::plain(rule, Schedule::Synchronous) })
}

/// One threshold for all units, or one each. Empty if they are all zero.
fn read_thresholds(parameters: &Parameters) -> Result<Vec<f64>> {
    let thresholds = match (parameters.optional(THRESHOLD.name), &parameters.thresholds) {
        (None, None) => Vec::new(),
        (Some(common), None) => vec![common],
        (None, Some(each)) => each.clone(),
        (Some(_), Some(_)) => {
            let common = parameters.spelling.key(THRESHOLD.name);
            let each = parameters.spelling.key(THRESHOLDS.name);
            let message = format!("{common} and {each} exclude each other; keep one");
            return Err(parameters.error(THRESHOLD.name, message));
        }
    };
    let are_zero = thresholds.iter().all(|&threshold| threshold == 0.0);
    Ok(if are_zero { Vec::new() } else { thresholds })
}

fn read_burn_in(parameters: &Parameters) -> Result<Option<u32>> {
    let Some(burn_in) = parameters.optional(BURN_IN.name) else { return Ok(None) };
    let spelling = parameters.spelling;
    let key = spelling.key(BURN_IN.name);
    let steps = parameters.number("model.max_steps")?;
    let is_ever_warm = parameters.entry(TEMPERATURE.name).is_some_and(|entry| {
        entry.values.iter().any(|temperature| temperature.number() > Some(0.0))
    });
    if !is_ever_warm {
        let temperature = spelling.key(TEMPERATURE.name);
        let message =
            format!("{key} averages over thermal noise; set {temperature} above 0, or remove it");
        return Err(parameters.error(BURN_IN.name, message));
    }
    if burn_in >= steps {
        let max_steps = spelling.key("model.max_steps");
        let message = format!(
            "{key} leaves none of the {steps} steps to average over; lower it, or raise {max_steps}"
        );
        return Err(parameters.error(BURN_IN.name, message));
    }
    Ok(Some(burn_in as u32))
}
