//! One `[[model]]` table of a scenario, and the keys that apply to it.

use super::catalogue;
use crate::keys::{Entry, Key, Origin, Value};
use crate::learning::{Definition, RULES};
use crate::model::Kind;

#[derive(Clone, Debug)]
pub struct ModelTable {
    pub origin: Origin,
    pub entries: Vec<Entry>,
}

/// The different kinds among these names, in their order.
pub fn kinds_among(names: &[Value]) -> Vec<&'static Kind> {
    let mut kinds: Vec<&Kind> = Vec::new();
    for kind in names.iter().filter_map(|name| catalogue::kind(name.text()?)) {
        if kinds.iter().all(|known| known.name != kind.name) {
            kinds.push(kind);
        }
    }
    kinds
}

/// The different rules among these names. `None` is any rule that is not built in, and so has no keys.
fn rules_among(names: &[Value]) -> Vec<Option<&'static Definition>> {
    let mut rules = Vec::new();
    for &rule in RULES {
        if names.iter().any(|name| name.text() == Some(rule.name)) {
            rules.push(Some(rule));
        }
    }
    if rules.is_empty() || names.iter().any(|name| name.text().and_then(catalogue::rule).is_none())
    {
        rules.push(None);
    }
    rules
}

impl ModelTable {
    pub fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    /// The kinds that the table names: one, unless `kind` is swept.
    pub fn kinds(&self) -> Vec<&'static Kind> {
        match self.entry("model.kind") {
            Some(entry) => kinds_among(&entry.values),
            None => Vec::new(),
        }
    }

    /// The keys of each *variant*, which is one of the table's kinds with one of its rules.
    pub fn keys_by_variant(&self) -> Vec<Vec<&'static Key>> {
        let mut variants = Vec::new();
        for kind in self.kinds() {
            let rules = match catalogue::rule_key(kind) {
                None => vec![None],
                Some(key) => match self.entry(key.name) {
                    Some(entry) => rules_among(&entry.values),
                    None => rules_among(key.default().as_slice()),
                },
            };
            for rule in rules {
                variants.push(catalogue::keys_of(kind, rule));
            }
        }
        variants
    }

    /// The keys of all its variants together.
    pub fn keys(&self) -> Vec<&'static Key> {
        self.keys_by_variant().concat()
    }
}
