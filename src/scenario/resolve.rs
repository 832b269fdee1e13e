//! A scenario with its defaults filled in. A sweep's fingerprint is a digest of this, so a change
//! here can lock users out of their saved results.

use super::settings::excludes;
use super::{Settings, catalogue};
use crate::keys::{Entry, Key, Value};

impl Settings {
    /// `file` gives what stands for the path of a file.
    pub fn resolved(&self, file: &dyn Fn(&Entry) -> String) -> toml::Table {
        let general = [catalogue::GENERAL.iter().collect()];
        let mut root = table(&self.common, &general, false, file);
        let mut models = Vec::new();
        for model in &self.models {
            models.push(table(&model.entries, &model.variants(), true, file));
        }
        root.insert("model".into(), models.into());
        root
    }
}

fn table(
    entries: &[Entry],
    variants: &[Vec<&Key>],
    is_model: bool,
    file: &dyn Fn(&Entry) -> String,
) -> toml::Table {
    let mut table = toml::Table::new();
    for &name in catalogue::ORDER.iter().filter(|name| name.starts_with("model.") == is_model) {
        let value = match entries.iter().find(|entry| entry.key == name) {
            Some(entry) if catalogue::names_a_file(name) => file(entry).into(),
            Some(Entry { search: Some(ends), .. }) if ends.is_empty() => "search".into(),
            Some(Entry { search: Some(ends), .. }) => toml::Table::from_iter([(
                "search".into(),
                ends.iter().map(Value::to_toml).collect::<Vec<_>>().into(),
            )])
            .into(),
            Some(entry) if entry.is_swept => {
                entry.values.iter().map(Value::to_toml).collect::<Vec<_>>().into()
            }
            Some(entry) => entry.values[0].to_toml(),
            None if entries.iter().any(|entry| overrules(entry, name)) => continue,
            None => match common_default(variants, name) {
                Some(default) => default.to_toml(),
                None => continue,
            },
        };
        insert(&mut table, name.trim_start_matches("model."), value);
    }
    table
}

/// Whether the entry leaves no room for the default of another key.
fn overrules(entry: &Entry, name: &str) -> bool {
    if name == "model.update" {
        entry.key.starts_with("model.block")
    } else if name.starts_with("patterns.") {
        entry.key == "patterns.file"
    } else {
        excludes(name, &entry.key)
    }
}

/// The default of a key, if every variant has the same.
fn common_default(variants: &[Vec<&Key>], name: &str) -> Option<Value> {
    let mut defaults = Vec::new();
    for keys in variants {
        defaults.push(keys.iter().find(|key| key.name == name)?.default()?);
    }
    defaults.dedup();
    defaults.pop().filter(|_| defaults.is_empty())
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
