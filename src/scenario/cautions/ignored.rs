//! Warns of a setting that would be ignored at every point.
//!
//! A key that cannot apply to a model at all is refused. This file lists the keys that act only under
//! some condition. A sweep may meet that condition at only some of its points, which is no mistake.

use super::inspected::Inspected;
use crate::analysis::grid::Grid;
use crate::analysis::warnings::{Warning, Warnings};
use crate::keys::{Entry, Parameters, Value};
use crate::scenario::catalogue;
use crate::stimulus::cues;
use std::collections::BTreeMap;

struct Condition {
    key: &'static str,
    /// Whether the key acts at this point.
    holds: fn(Inspected) -> bool,
    /// Why it does not, to follow "as".
    otherwise: &'static str,
}

const CONDITIONS: &[Condition] = &[
    Condition {
        key: "targets",
        holds: |here| {
            let search = here.grid.search.as_ref();
            search.is_some_and(|search| search.axis == Grid::PATTERNS)
                || !here.grid.trials.is_multiple_of(here.point.patterns.tested_count() as u64)
        },
        otherwise: "the trials go through all patterns equally often",
    },
    Condition {
        key: "patterns.exact",
        holds: |here| here.point.patterns.active().is_some(),
        otherwise: "the patterns are given no coding level",
    },
    Condition {
        key: "model.ties",
        holds: |here| !here.point.model.equations.is_thermal(),
        otherwise: "thermal noise decides every tie",
    },
    Condition {
        key: "model.symmetric",
        holds: |here| here.parameters.optional("model.connectivity") != Some(1.0),
        otherwise: "every synapse is kept",
    },
    Condition {
        key: "model.depression.tau",
        holds: |here| here.parameters.optional("model.depression.delta") != Some(0.0),
        otherwise: "no resource is ever spent",
    },
    Condition {
        key: "model.beta",
        holds: |here| here.parameters.text("model.separation") != "max",
        otherwise: "the best score takes all",
    },
    Condition {
        key: "model.rate",
        holds: |here| here.parameters.optional("model.dreams") != Some(0.0),
        otherwise: "there are no dreams",
    },
];

/// A key that the user gave, with its `[[model]]` table if it has one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GivenKey {
    table: Option<usize>,
    key: &'static str,
}

enum Effect {
    Acts,
    IgnoredSoFar { model: String, reason: &'static str },
}

#[derive(Default)]
pub struct IgnoredSettings(BTreeMap<GivenKey, Effect>);

impl IgnoredSettings {
    pub fn inspect(&mut self, table: usize, here: Inspected) {
        for condition in CONDITIONS {
            self.test(condition, table, here);
        }
        for cue in cues::CUES {
            let changes_a_unit = Condition {
                key: cue.key.name,
                holds: |here| here.changed_units() != Some(0),
                otherwise: "it changes less than one unit",
            };
            self.test(&changes_a_unit, table, here);
        }
    }

    fn test(&mut self, condition: &Condition, table: usize, here: Inspected) {
        let key = condition.key;
        let Some(entry) = here.parameters.entry(key) else { return };
        let setting = GivenKey { table: catalogue::is_model_key(key).then_some(table), key };
        if (condition.holds)(here) || asks_for_nothing(entry, here.parameters) {
            self.0.insert(setting, Effect::Acts);
        } else {
            self.0.entry(setting).or_insert_with(|| Effect::IgnoredSoFar {
                model: here.coordinates.model.clone(),
                reason: condition.otherwise,
            });
        }
    }

    pub fn warn(self, warnings: &mut Warnings) {
        for (setting, effect) in self.0 {
            let Effect::IgnoredSoFar { model, reason } = effect else { continue };
            let warning = Warning::about(setting.key, format!("is ignored, as {reason}"));
            match setting.table {
                Some(_) => warnings.add(model, warning),
                None => warnings.add_for_all(warning),
            }
        }
    }
}

/// Whether the entry only spells out what would hold without it, as a saved scenario does. A search
/// lists no value, and is never ignored.
fn asks_for_nothing(entry: &Entry, parameters: &Parameters) -> bool {
    let default = match cues::axis(&entry.key) {
        Some(axis) => Some(Value::from_real(axis.intact)),
        None => {
            parameters.keys.iter().find(|key| key.name == entry.key).and_then(|key| key.default())
        }
    };
    entry.values.iter().all(|value| Some(value) == default.as_ref())
}
