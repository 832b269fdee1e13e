//! The user's own functions in a scenario: adding them, checking their parameters, and finding those
//! of one point.

use super::catalogue;
use super::model_table::ModelTable;
use super::settings::Settings;
use crate::error::{Result, refuse};
use crate::function::{BoundFunction, Function, Input, Role};
use crate::keys::{Entry, ParameterKey, Parameters};
use crate::model::Model;
use crate::report::sweep_tables;
use std::sync::Arc;

/// A measure's name heads columns, so it must be of a size that a table can show.
const LONGEST_MEASURE_NAME: usize = 100;

/// The functions of one point, with the values of their parameters there.
#[derive(Debug, Default)]
pub struct PointFunctions {
    pub generator: Option<BoundFunction>,
    pub rule: Option<BoundFunction>,
    pub measures: Vec<BoundFunction>,
}

impl PointFunctions {
    /// Those that have a part in making the point's networks, and can be checked by what they give.
    pub fn makers(&self) -> impl Iterator<Item = &Function> {
        self.generator.iter().chain(&self.rule).map(|bound| &*bound.function)
    }

    pub fn has_makers(&self) -> bool {
        self.makers().next().is_some()
    }

    pub fn is_empty(&self) -> bool {
        !self.has_makers() && self.measures.is_empty()
    }

    /// Refuses a measure that asks for what this model does not have, before any trial runs.
    pub(super) fn check_inputs(&self, model: &Model, given: &Parameters) -> Result<()> {
        let needs_weights = |measure: &&BoundFunction| measure.function.asks_for(Input::Weights);
        match self.measures.iter().find(needs_weights) {
            Some(measure) if !model.equations.has_weights() => {
                let kind = given.text("model.kind");
                let complaint = format!(
                    "names `weights`, and a {kind} model has none; sweep it without that measure"
                );
                Err(given.origin.locate(measure.refusal(complaint)))
            }
            Some(_) | None => Ok(()),
        }
    }
}

impl Settings {
    /// The user's functions of one role, in the order in which they were added.
    pub fn functions_of(&self, role: Role) -> impl Iterator<Item = &Arc<Function>> {
        self.functions.iter().filter(move |function| function.role == role)
    }

    /// Refuses a name that the results could not show, or would mistake for another.
    pub(super) fn check_name_of(&self, function: &Function) -> Result<()> {
        let name = &function.name;
        if function.role == Role::Measure {
            return self.check_name_of_measure(name);
        }
        if function.role == Role::Rule && catalogue::rule(name).is_some() {
            refuse!("`{name}` is a built-in rule; give your own another name");
        }
        let is_allowed = |character: char| character.is_alphanumeric() || "_-".contains(character);
        if !name.starts_with(char::is_alphabetic) || !name.chars().all(is_allowed) {
            refuse!(
                "a {} cannot be named {name:?}; start with a letter, and use letters, digits, - and _",
                function.role.noun()
            );
        }
        Ok(())
    }

    fn check_name_of_measure(&self, name: &str) -> Result<()> {
        let length = name.chars().count();
        let is_one_line = name.trim() == name && !name.contains(char::is_control);
        if !is_one_line || !(1..=LONGEST_MEASURE_NAME).contains(&length) {
            refuse!(
                "a measure cannot be named {name:?}; give one line of 1 to {LONGEST_MEASURE_NAME} \
                 characters, with no space at either end"
            );
        }
        let mut taken = sweep_tables::fixed_columns();
        for other in self.functions_of(Role::Measure).filter(|other| other.name != name) {
            taken.extend(sweep_tables::columns_of_measure(&other.name));
        }
        for column in sweep_tables::columns_of_measure(name) {
            // Any key with a dot becomes a column when it is swept.
            let is_key = column.contains('.') && catalogue::place(&column).is_some();
            if is_key || taken.contains(&column) {
                refuse!(
                    "the measure `{name}` would add the column `{column}`, and the results have one \
                     of that name; give the measure another name"
                );
            }
        }
        Ok(())
    }

    /// The generator or the rule that these values name, if it is one of the user's own.
    pub fn chosen_function(&self, role: Role, given: &Parameters) -> Option<&Arc<Function>> {
        let key = role.key().filter(|key| given.can_name_function(key))?;
        let name = given.text(key);
        self.functions_of(role).find(|function| function.name == name)
    }

    /// Those of the given keys that are parameters of a function here.
    pub(super) fn parameters_in_use<'a>(&self, given: &Parameters<'a>) -> Vec<ParameterKey<'a>> {
        let mut functions = Vec::from_iter(self.functions_of(Role::Measure));
        functions.extend(self.chosen_function(Role::Generator, given));
        functions.extend(self.chosen_function(Role::Rule, given));
        let keys = given.given.iter().filter_map(|chosen| ParameterKey::of(&chosen.entry.key));
        keys.filter(|key| functions.iter().any(|function| function.takes(*key))).collect()
    }

    pub(super) fn functions_at(&self, given: &Parameters) -> Result<PointFunctions> {
        let bind = |function: &Arc<Function>| BoundFunction::new(function, given);
        Ok(PointFunctions {
            generator: self.chosen_function(Role::Generator, given).map(bind).transpose()?,
            rule: self.chosen_function(Role::Rule, given).map(bind).transpose()?,
            measures: self.functions_of(Role::Measure).map(bind).collect::<Result<_>>()?,
        })
    }

    /// Says where an unknown key belongs, if its last word is a parameter of a user's function.
    pub(super) fn explain_misplaced_parameter(&self, key: &str) -> Option<String> {
        let (written_in, name) = key.rsplit_once('.').unwrap_or(("", key));
        let mut elsewhere = None;
        for function in &self.functions {
            if !function.parameters().any(|parameter| parameter == name) {
                continue;
            }
            for table in function.role.tables() {
                let message = format!(
                    "{} is a parameter of {}, and no key here; give it as {}",
                    self.spelling.key(key),
                    function.in_words(),
                    self.spelling.key(&format!("{table}.{name}"))
                );
                // The table of parameters beside the key is the likeliest to have been meant.
                if table.starts_with(written_in) {
                    return Some(message);
                }
                elsewhere.get_or_insert(message);
            }
        }
        elsewhere
    }

    /// Refuses a parameter that no function would be given. `model` is the table that holds it.
    pub(super) fn check_is_taken(
        &self,
        entry: &Entry,
        key: ParameterKey,
        model: Option<&ModelTable>,
    ) -> Result<()> {
        // An override goes to every model, and is meant for those whose rule takes it.
        let entries: Vec<&Entry> = match model {
            Some(model) if !entry.origin.is_override() => model.entries.iter().collect(),
            Some(_) | None => self.entries().collect(),
        };
        let is_used = |function: &&Arc<Function>| {
            let Some(naming_key) = function.role.key() else { return true };
            let naming = entries.iter().filter(|entry| entry.key == naming_key);
            naming.flat_map(|entry| &entry.values).any(|name| name.text() == Some(&function.name))
        };
        let mut used: Vec<&Arc<Function>> = self.functions.iter().filter(is_used).collect();
        let is_one_name = !key.name.is_empty() && !key.name.contains('.');
        if is_one_name && used.iter().any(|function| function.takes(key)) {
            return Ok(());
        }
        used.retain(|function| function.role.tables().contains(&key.table));
        let name = self.spelling.key(&entry.key);
        let message = if !is_one_name {
            format!("{name} is no parameter; give each a name, and a value, a list or a range")
        } else if used.is_empty() {
            format!("{name} is for a function of your own, and there is none here; remove it")
        } else {
            let reasons: Vec<String> =
                used.iter().map(|function| why_not_taken(function, key.name)).collect();
            format!("no function takes {name}: {}", reasons.join("; "))
        };
        Err(entry.error(message))
    }
}

fn why_not_taken(function: &Function, name: &str) -> String {
    let who = function.in_words();
    let names: Vec<String> = function.parameters().map(|name| format!("`{name}`")).collect();
    if function.has_input(name) {
        format!("{who} gets `{name}` from hopsweep, so a parameter needs another name")
    } else if names.is_empty() {
        format!("{who} has no parameters")
    } else {
        format!("{who} has {}", names.join(", "))
    }
}
