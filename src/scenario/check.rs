//! Checks each key's name and values, and that no two keys exclude each other. What depends on
//! several values together is checked later, as each point is made.

use super::catalogue::{self, ALL, GENERAL};
use super::model_table::ModelTable;
use super::settings::Settings;
use super::{remedies, search, slips, unknown_keys};
use crate::error::{Error, Result};
use crate::function::Role;
use crate::keys::{Accepts, Entry, Form, Key, ParameterKey, Value, name_within_table};
use crate::learning::RULES;
use crate::spelling::Topic;
use crate::stimulus::cues;
use std::collections::HashSet;

impl Settings {
    pub fn check(&self) -> Result<()> {
        self.check_entries(&self.common, &ALL, "a scenario")?;
        if self.models.is_empty() {
            let remedy = remedies::add_a_model(self.spelling);
            return Err(self.origin.error(format!("there is no model; {remedy}")));
        }
        for model in &self.models {
            // The kind decides which other keys are valid, so it comes first.
            let Some(kind) = model.entry("model.kind") else {
                return Err(self.missing_kind(model));
            };
            self.check_entries(std::slice::from_ref(kind), &GENERAL, "a model")?;
            self.check_entries(&model.entries, &model.keys(), &in_words(model))?;
            self.check_parameters(&model.entries, Some(model))?;
        }
        self.check_parameters(&self.common, None)
    }

    /// The parameters of the user's functions take any values. `model` is the table of these entries.
    fn check_parameters(&self, entries: &[Entry], model: Option<&ModelTable>) -> Result<()> {
        for entry in entries {
            let Some(key) = ParameterKey::of(&entry.key) else { continue };
            self.check_is_taken(entry, key, model)?;
            self.check_form(entry, true)?;
            self.check_no_value_is_repeated(entry, &entry.values)?;
        }
        Ok(())
    }

    /// TOML refuses a repeated key, but not if one of the two is quoted as a whole, like `"cue.flip"`.
    pub(super) fn check_no_key_is_repeated(&self) -> Result<()> {
        let of_models = self.models.iter().map(|model| &model.entries);
        for entries in of_models.chain([&self.common]) {
            let mut seen = HashSet::new();
            for entry in entries {
                if !seen.insert(&entry.key) {
                    let key = self.spelling.key(&entry.key);
                    return Err(entry.error(format!("{key} is given twice; remove one")));
                }
            }
        }
        Ok(())
    }

    fn missing_kind(&self, model: &ModelTable) -> Error {
        // An unknown key may be a misspelling of the missing one.
        for entry in &model.entries {
            if catalogue::place(&entry.key).is_none() {
                return entry.error(unknown_keys::explain(
                    &entry.key,
                    &ALL,
                    "a model",
                    self.spelling,
                ));
            }
        }
        model.origin.error(format!(
            "the model has no {}; choose one of {}",
            name_within_table("model.kind", self.spelling),
            catalogue::kind_names().join(", ")
        ))
    }

    /// `holder` is what the `valid` keys belong to, in words.
    fn check_entries(&self, entries: &[Entry], valid: &[&Key], holder: &str) -> Result<()> {
        for (index, entry) in entries.iter().enumerate() {
            let name = &entry.key;
            if ParameterKey::of(name).is_some() {
                continue;
            }
            if !valid.iter().any(|key| key.name == name) {
                let message = self
                    .explain_misplaced_parameter(name)
                    .unwrap_or_else(|| unknown_keys::explain(name, valid, holder, self.spelling));
                return Err(entry.error(message));
            }
            // Where kinds or rules are swept, each may declare the key in its own way.
            let mut declarations: Vec<&&Key> =
                valid.iter().filter(|key| key.name == name).collect();
            if declarations.iter().any(|key| !key.is_secondary) {
                declarations.retain(|key| !key.is_secondary);
            }
            for key in declarations {
                self.check_form(entry, key.can_sweep)?;
                self.check_values(entry, key)?;
            }
            for earlier in &entries[..index] {
                self.check_not_rivals(entry, earlier)?;
            }
        }
        Ok(())
    }

    fn check_not_rivals(&self, entry: &Entry, earlier: &Entry) -> Result<()> {
        let is_off = |entry: &Entry| entry.values == [Value::Flag(false)];
        if !catalogue::are_rivals(&entry.key, &earlier.key) || is_off(entry) || is_off(earlier) {
            return Ok(());
        }
        let key = self.spelling.key(&entry.key);
        let mut rival = self.spelling.key(&earlier.key);
        if let Some(place) = earlier.origin.place() {
            rival += &format!(" ({place})");
        }
        let clash = if cues::is_cue_key(&entry.key) {
            "are two kinds of cue"
        } else {
            "exclude each other"
        };
        Err(entry.error(format!("{key} and {rival} {clash}; keep one")))
    }

    /// Refuses a search or a list for a key that takes none.
    fn check_form(&self, entry: &Entry, can_sweep: bool) -> Result<()> {
        let name = self.spelling.key(&entry.key);
        if entry.is_swept() && remedies::is_library_call(self.spelling) {
            return Err(self.only_a_sweep_takes(entry));
        }
        if entry.is_searched() && search::axis(&entry.key).is_none() {
            return Err(entry.error(format!(
                "{name} cannot be searched; search {}, {} or a cue, and give this key a list or a \
                 range",
                self.spelling.key("patterns.count"),
                self.spelling.key("patterns.load")
            )));
        }
        if entry.is_swept() && !can_sweep {
            return Err(entry.error(format!("{name} cannot be swept; give one value")));
        }
        Ok(())
    }

    /// The error for a list or a search that was given to one network.
    pub(super) fn only_a_sweep_takes(&self, entry: &Entry) -> Error {
        let key = self.spelling.key(&entry.key);
        entry.error(format!("{key} takes one value here; only a sweep takes a list"))
    }

    fn check_values(&self, entry: &Entry, key: &Key) -> Result<()> {
        let values = match &entry.form {
            Form::Search(Some(bracket)) => &bracket.ends[..],
            Form::Single | Form::List | Form::Search(None) | Form::Array(_) => &entry.values,
        };
        let name = self.spelling.key(key.name);
        let names = self.names_for(key);
        for value in values {
            if !key.accepts.allows(value, &names) {
                let shown = value.text().map_or(value.to_string(), |text| format!("{text:?}"));
                let valid = key.accepts.describe(&names, self.spelling);
                let hint = self.hint(key, value).unwrap_or_default();
                let message = format!("{name} cannot be {shown}; it must be {valid}{hint}");
                return Err(entry.error(message));
            }
        }
        self.check_no_value_is_repeated(entry, values)
    }

    fn check_no_value_is_repeated(&self, entry: &Entry, values: &[Value]) -> Result<()> {
        let mut seen = HashSet::new();
        for value in values {
            if !seen.insert(value.to_string()) {
                let name = self.spelling.key(&entry.key);
                return Err(entry.error(format!("{name} lists {value} twice; remove one")));
            }
        }
        Ok(())
    }

    /// The kinds, the rules or the user's functions, for a key that names one.
    fn names_for(&self, key: &Key) -> Vec<&str> {
        let own = self.functions.iter().filter(|function| function.role.key() == Some(key.name));
        let own = own.map(|function| function.name.as_str());
        match key.accepts {
            Accepts::KindName => catalogue::kind_names(),
            Accepts::RuleName => catalogue::rule_names().into_iter().chain(own).collect(),
            Accepts::OwnFunction => own.collect(),
            _ => Vec::new(),
        }
    }

    /// What the user may have meant by a value that `key` does not take. It ends the message.
    fn hint(&self, key: &Key, value: &Value) -> Option<String> {
        if let Some(text) = value.text() {
            if text.contains(',') && key.can_sweep && self.spelling.topic == Topic::Scenario {
                let remedy = remedies::make_a_list(text, self.spelling);
                return Some(format!(". To sweep several, {remedy}"));
            }
            if let Some(number) = slips::number_meant(text)
                && key.accepts.allows(&Value::from_real(number), &[])
            {
                return Some(format!(". Write {number}"));
            }
            if self.functions_of(Role::Rule).any(|rule| rule.name == text) {
                let hint = ". A rule of your own serves hopfield, rate and threshold models";
                return Some(hint.into());
            }
        }
        let refuses = |own: &Key| own.name == key.name && !own.accepts.allows(value, &[]);
        for rule in RULES {
            if rule.keys.iter().any(refuses) && self.names_rule(rule.name) {
                return Some(format!(" under the {} rule", rule.name));
            }
        }
        None
    }

    fn names_rule(&self, rule: &str) -> bool {
        let entries = self.entries().filter(|entry| entry.key == "model.rule");
        entries.flat_map(|entry| &entry.values).any(|name| name.text() == Some(rule))
    }
}

/// Such as "hopfield with the storkey rule".
fn in_words(model: &ModelTable) -> String {
    let kinds: Vec<&str> = model.kinds().iter().map(|kind| kind.name).collect();
    let kinds = kinds.join(" or ");
    match model.entry("model.rule").map(|entry| &entry.values[..]) {
        Some([rule]) => format!("{kinds} with the {rule} rule"),
        None if kinds == "hopfield" || kinds == "rate" => format!("{kinds} with its default rule"),
        _ => kinds,
    }
}
