//! A scenario's keys as the user wrote them, each checked on its own.

use super::keys::{self, Accepts, KEYS, KINDS};
use super::parse::{self, Entry, ModelTable};
use super::{Value, builtin};
use crate::data;
use crate::error::{Error, Result, bad_input, refuse};
use std::collections::HashSet;
use std::path::Path;

#[derive(Clone, Debug)]
pub struct Settings {
    /// Names the folder of results.
    pub name: String,
    /// The file or built-in scenario, for messages.
    pub source: String,
    pub common: Vec<Entry>,
    pub models: Vec<ModelTable>,
    /// What overrides have replaced.
    pub notes: Vec<String>,
}

/// Whether setting one key leaves no room for the other.
pub fn excludes(key: &str, other: &str) -> bool {
    let both_in = |group: [&str; 2]| group.contains(&key) && group.contains(&other);
    let both_cues = key.starts_with("cue.") && other.starts_with("cue.");
    let rivals = [
        ["patterns.count", "patterns.load"],
        ["model.rule", "model.weights"],
        ["model.block_size", "model.blocks"],
    ];
    key != other && (both_cues || rivals.into_iter().any(both_in))
}

impl ModelTable {
    /// The kinds that the table names: one, unless `kind` is swept.
    pub fn kinds(&self) -> Vec<&'static str> {
        let named = self
            .entries
            .iter()
            .filter(|entry| entry.key == "model.kind")
            .flat_map(|entry| &entry.values);
        named
            .filter_map(|value| KINDS.iter().copied().find(|kind| value.text() == Some(kind)))
            .collect()
    }
}

impl Settings {
    /// A scenario file if there is one at `name`, else the built-in scenario of that name.
    pub fn open(name: &Path) -> Result<Self> {
        let is_bare = name.extension().is_none() && name.components().count() == 1;
        if is_bare && !name.is_file() {
            Self::builtin(&name.to_string_lossy())
        } else {
            Self::from_file(name)
        }
    }

    pub fn builtin(name: &str) -> Result<Self> {
        Self::from_toml(builtin::text(name)?, name, &format!("the built-in scenario {name}"))
    }

    pub fn from_file(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut settings =
            Self::from_toml(&data::read_text(path)?, &name, &path.display().to_string())?;
        let entries = settings
            .common
            .iter_mut()
            .chain(settings.models.iter_mut().flat_map(|model| &mut model.entries));
        for entry in entries.filter(|entry| entry.is_file()) {
            for value in &mut entry.values {
                if let Value::Text(file) = value {
                    *file = path.with_file_name("").join(&file).display().to_string();
                }
            }
        }
        Ok(settings)
    }

    pub fn from_toml(text: &str, name: &str, source: &str) -> Result<Self> {
        let (common, models) = parse::scenario(text, source)?;
        Ok(Self { name: name.into(), source: source.into(), common, models, notes: Vec::new() })
    }

    /// One model of this kind, and nothing else.
    pub fn of_kind(kind: &str) -> Result<Self> {
        let mut settings = Self::from_toml("[[model]]", kind, "the model")?;
        settings.models[0].origin = format!("the {kind} model");
        settings.set("model.kind", kind, "the kind of model")?;
        settings.check().map(|()| settings)
    }

    /// Applies `--set KEY=VALUE`.
    pub fn set_from_flag(&mut self, assignment: &str) -> Result<()> {
        let Some((key, value)) = assignment.split_once('=') else {
            refuse!(
                "--set {assignment}: there is no `=`; write --set KEY=VALUE, such as --set \
                 trials=500"
            );
        };
        self.set(key.trim(), value.trim(), &format!("--set {assignment}"))
    }

    /// Overrides a key. `model.KEY` goes to every model whose kind has that key.
    pub fn set(&mut self, key: &str, value: &str, origin: &str) -> Result<()> {
        for entry in parse::assignment(key, value, origin)? {
            let has_key = |model: &ModelTable| keys::find(&entry.key, &model.kinds()).is_some();
            let is_known = self.models.iter().any(has_key);
            let places: Vec<&mut Vec<Entry>> = if entry.key.starts_with("model.") {
                if self.models.is_empty() {
                    self.models.push(ModelTable { origin: origin.into(), entries: Vec::new() });
                }
                let takes_it = |model: &&mut ModelTable| {
                    !is_known || entry.key == "model.kind" || has_key(model)
                };
                self.models.iter_mut().filter(takes_it).map(|model| &mut model.entries).collect()
            } else {
                vec![&mut self.common]
            };
            for entries in places {
                // An override displaces the scenario's rival key. Two rival overrides are a
                // mistake.
                let is_displaced = |old: &Entry| {
                    excludes(&entry.key, &old.key) && old.origin.starts_with(&self.source)
                };
                let displaced = entries.iter().filter(|old| is_displaced(old));
                self.notes.extend(displaced.map(|old| format!("{origin} replaces `{}`", old.key)));
                entries.retain(|old| old.key != entry.key && !is_displaced(old));
                entries.push(entry.clone());
            }
        }
        Ok(())
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.common.iter().chain(self.models.iter().flat_map(|model| &model.entries))
    }

    /// Checks every key's name and values, and that no two keys exclude each other.
    pub fn check(&self) -> Result<()> {
        check_entries(&self.common, KINDS)?;
        if self.models.is_empty() {
            refuse!(
                "{}: there is no model; add a [[model]] table with a line such as kind = \
                 \"hopfield\"",
                self.source
            );
        }
        for model in &self.models {
            let Some(kind) = model.entries.iter().find(|entry| entry.key == "model.kind") else {
                let unknown =
                    model.entries.iter().find(|entry| keys::find(&entry.key, KINDS).is_none());
                return Err(unknown.map_or_else(
                    || {
                        bad_input!(
                            "{}: the model has no `kind`; choose one of {}",
                            model.origin,
                            KINDS.join(", ")
                        )
                    },
                    |entry| entry.error(keys::explain_unknown(&entry.key, KINDS)),
                ));
            };
            check_entries(std::slice::from_ref(kind), KINDS)?;
            check_entries(&model.entries, &model.kinds())?;
        }
        Ok(())
    }

    /// The scenario with its defaults filled in. `file` gives what stands for the path of a file.
    pub fn resolved(&self, file: impl Fn(&Entry) -> String) -> toml::Table {
        let table_of = |entries: &[Entry], kinds: &[&str], is_model: bool| {
            let mut table = toml::Table::new();
            for key in KEYS.iter().filter(|key| key.name.starts_with("model.") == is_model) {
                let given = entries.iter().find(|entry| entry.key == key.name);
                let overrules = |entry: &Entry| match key.name {
                    "model.update" => entry.key.starts_with("model.block"),
                    name if name.starts_with("patterns.") => entry.key == "patterns.file",
                    name => excludes(name, &entry.key),
                };
                let has_default =
                    !key.default.is_empty() && kinds.iter().all(|kind| key.kinds.contains(kind));
                let value = match given {
                    Some(entry) if entry.is_file() => file(entry).into(),
                    Some(entry) if entry.is_swept => {
                        entry.values.iter().map(Value::to_toml).collect::<Vec<_>>().into()
                    }
                    Some(entry) => entry.values[0].to_toml(),
                    None if has_default && !entries.iter().any(overrules) => {
                        default_of(key.default).to_toml()
                    }
                    None => continue,
                };
                insert(&mut table, key.name.trim_start_matches("model."), value);
            }
            table
        };
        let mut root = table_of(&self.common, KINDS, false);
        let models = self.models.iter().map(|model| table_of(&model.entries, &model.kinds(), true));
        root.insert("model".into(), models.collect::<Vec<_>>().into());
        root
    }
}

fn insert(table: &mut toml::Table, path: &str, value: toml::Value) {
    let Some((name, rest)) = path.split_once('.') else {
        table.insert(path.into(), value);
        return;
    };
    if let toml::Value::Table(inner) = table.entry(name).or_insert(toml::Table::new().into()) {
        insert(inner, rest, value);
    }
}

/// The value of a default in the table of keys.
pub fn default_of(text: &str) -> Value {
    let number = text.parse().map(Value::from_real).ok();
    number.or(text.parse().map(Value::Flag).ok()).unwrap_or_else(|| Value::Text(text.into()))
}

fn check_entries(entries: &[Entry], kinds: &[&str]) -> Result<()> {
    for (at, entry) in entries.iter().enumerate() {
        let name = &entry.key;
        let key = keys::find(name, kinds)
            .ok_or_else(|| entry.error(keys::explain_unknown(name, kinds)))?;
        if entry.is_swept && !key.can_sweep {
            return Err(entry.error(format!("`{name}` cannot be swept; give one value")));
        }
        let mut seen = HashSet::new();
        for value in &entry.values {
            keys::check(name, value, kinds).map_err(|error| error.at(&entry.origin))?;
            if !seen.insert(value.to_string()) {
                return Err(entry.error(format!("`{name}` lists {value} twice; remove one")));
            }
        }
        let is_off = |entry: &Entry| entry.values == [Value::Flag(false)];
        if let Some(rival) = entries[..at]
            .iter()
            .find(|other| excludes(name, &other.key) && !is_off(other) && !is_off(entry))
        {
            let what = if name.starts_with("cue.") {
                "are two kinds of cue"
            } else {
                "exclude each other"
            };
            return Err(entry.error(format!(
                "`{name}` and `{}` ({}) {what}; keep one",
                rival.key, rival.origin
            )));
        }
    }
    Ok(())
}

impl Entry {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        bad_input!("{}: {message}", self.origin)
    }

    pub fn is_file(&self) -> bool {
        keys::find(&self.key, KINDS).is_some_and(|key| matches!(key.accepts, Accepts::File))
    }
}
