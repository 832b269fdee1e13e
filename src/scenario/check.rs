//! Checks each key's name and values, and that no two keys exclude each other.

use super::Settings;
use super::catalogue::{self, all_keys, explain_unknown, kind_names};
use super::settings::excludes;
use crate::error::{Result, refuse};
use crate::keys::{Accepts, Entry, Key, Value};
use crate::learning::RULES;
use std::collections::HashSet;

impl Settings {
    pub fn check(&self) -> Result<()> {
        let general: Vec<&Key> = catalogue::GENERAL.iter().collect();
        self.check_entries(&self.common, &all_keys(), "a scenario")?;
        if self.models.is_empty() {
            refuse!(
                "{}: there is no model; add a [[model]] table with a line such as kind = \
                 \"hopfield\"",
                self.source
            );
        }
        for model in &self.models {
            let Some(kind) = model.entry("model.kind") else {
                if let Some(unknown) =
                    model.entries.iter().find(|entry| !catalogue::ORDER.contains(&&*entry.key))
                {
                    return Err(unknown.error(explain_unknown(
                        &unknown.key,
                        &all_keys(),
                        "a model",
                    )));
                }
                refuse!(
                    "{}: the model has no `kind`; choose one of {}",
                    model.origin,
                    kind_names().join(", ")
                );
            };
            self.check_entries(std::slice::from_ref(kind), &general, "a model")?;
            let kinds: Vec<&str> = model.kinds().iter().map(|kind| kind.name).collect();
            let mut description = kinds.join(" or ");
            match model.entry("model.rule").map(|entry| &entry.values[..]) {
                Some([rule]) => description += &format!(" with the {rule} rule"),
                None if kinds == ["hopfield"] => description += " with its default rule",
                _ => {}
            }
            self.check_entries(&model.entries, &model.variants().concat(), &description)?;
        }
        Ok(())
    }

    fn check_entries(&self, entries: &[Entry], valid: &[&Key], model: &str) -> Result<()> {
        let is_off = |entry: &Entry| entry.values == [Value::Flag(false)];
        for (at, entry) in entries.iter().enumerate() {
            let name = &entry.key;
            if !valid.iter().any(|key| key.name == name) {
                return Err(entry.error(explain_unknown(name, valid, model)));
            }
            for key in valid.iter().filter(|key| key.name == name) {
                self.check_values(entry, key)?;
            }
            for rival in &entries[..at] {
                if excludes(name, &rival.key) && !is_off(rival) && !is_off(entry) {
                    let what = if name.starts_with("cue.") {
                        "are two kinds of cue"
                    } else {
                        "exclude each other"
                    };
                    let Entry { key, origin, .. } = rival;
                    return Err(
                        entry.error(format!("`{name}` and `{key}` ({origin}) {what}; keep one"))
                    );
                }
            }
        }
        Ok(())
    }

    /// What the user may have meant by a value that `key` does not take.
    fn hint(&self, key: &Key, value: &Value) -> String {
        let text = value.text().unwrap_or_default();
        let is_in_use = |rule: &str| {
            let named = self.entries().filter(|entry| entry.key == "model.rule");
            named.flat_map(|entry| &entry.values).any(|name| name.text() == Some(rule))
        };
        let refuses = |own: &Key| own.name == key.name && !own.accepts.allows(value, &[]);
        if text.contains(',') && key.can_sweep {
            format!(". To sweep several, write [{text}]")
        } else if self.own_rules.iter().any(|rule| rule.name == text) {
            ". Only a hopfield model takes a rule of your own".into()
        } else if let Some(rule) =
            RULES.iter().find(|rule| is_in_use(rule.name) && rule.keys.iter().any(refuses))
        {
            format!(" under the {} rule", rule.name)
        } else {
            String::new()
        }
    }

    fn check_values(&self, entry: &Entry, key: &Key) -> Result<()> {
        let name = key.name;
        if entry.search.is_some() && super::search::axis(name).is_none() {
            return Err(entry.error(format!(
                "`{name}` cannot be searched; search `patterns.count`, `patterns.load` or a cue, and give this key a list or a range"
            )));
        }
        if entry.is_swept && !key.can_sweep {
            return Err(entry.error(format!("`{name}` cannot be swept; give one value")));
        }
        let mut names = kind_names();
        if matches!(key.accepts, Accepts::RuleName) {
            names = RULES.iter().map(|rule| rule.name).collect();
            names.extend(self.own_rules.iter().map(|rule| rule.name.as_str()));
        }
        let mut seen = HashSet::new();
        for value in entry.search.as_ref().unwrap_or(&entry.values) {
            if !key.accepts.allows(value, &names) {
                let shown = value.text().map_or(value.to_string(), |text| format!("{text:?}"));
                let (valid, hint) = (key.accepts.describe(&names), self.hint(key, value));
                return Err(
                    entry.error(format!("`{name}` cannot be {shown}; it must be {valid}{hint}"))
                );
            }
            if !seen.insert(value.to_string()) {
                return Err(entry.error(format!("`{name}` lists {value} twice; remove one")));
            }
        }
        Ok(())
    }
}
