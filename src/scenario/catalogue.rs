//! Every scenario key: the general ones, and those that the models and rules declare.

use crate::keys::Accepts::*;
use crate::keys::{Contents, Key, LARGE};
use crate::learning::{Definition, RULES};
use crate::model::{KINDS, Kind};
use crate::state::MOST_NEURONS;
use std::sync::LazyLock;

#[rustfmt::skip]
pub const GENERAL: &[Key] = &[
    Key::single("seed", Whole(0, i64::MAX), "1"),
    Key::swept("neurons", Whole(1, MOST_NEURONS as i64), ""),
    Key::single("networks", Whole(1, 1_000_000), ""),
    Key::single("trials", Whole(1, 1_000_000_000), "100"),
    Key::single("success", Positive(1.0), "0.99"),
    Key::single("criterion", Choice(&["overlap", "recalled"]), "overlap"),
    Key::single("targets", Choice(&["first", "spread", "last"]), ""),
    Key::single("resolution", Positive(1.0), ""),

    Key::swept("patterns.count", Whole(1, 16_000_000), ""),
    Key::swept("patterns.load", Positive(1e6), ""),
    Key::swept("patterns.coding", Real(0.0, 1.0), ""),
    Key::swept("patterns.exact", Flag, "true"),
    Key::swept("patterns.correlation", Real(0.0, 1.0), "0"),
    Key::swept("patterns.grey", Flag, "false"),
    Key::single("patterns.file", File(Contents::Patterns), ""),
    Key::single("patterns.binarise", Real(-1e15, 1e15), ""),
    Key::single("patterns.rows", Text, ""),
    Key::single("patterns.label_column", Text, ""),
    Key::single("patterns.transpose", Flag, ""),
    Key::single("patterns.header", Flag, ""),
    Key::single("patterns.index", Flag, ""),
    Key::single("patterns.delimiter", Choice(&["comma", "semicolon", "tab", "space", "bar"]), ""),
    Key::single("patterns.decimal", Choice(&["point", "comma"]), ""),
    Key::single("patterns.array", Text, ""),
    Key::single("patterns.shape", Text, ""),
    Key::single("patterns.resize", Text, ""),

    Key::swept("cue.flip", Real(0.0, 1.0), ""),
    Key::swept("cue.overlap", Real(-1.0, 1.0), ""),
    Key::swept("cue.erase", Real(0.0, 1.0), ""),
    Key::swept("cue.gaussian", Real(0.0, LARGE), ""),
    Key::swept("cue.mixture", Whole(1, 1_000_001), ""),
    Key::swept("cue.random", Flag, ""),

    Key::single("model.name", Text, ""),
    Key::swept("model.kind", KindName, ""),
];

/// The name of every key, in the order of result columns and of a resolved scenario. Saved results
/// depend on it, so a later model or rule never changes the order of the keys before it.
pub static ORDER: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let mut order: Vec<&str> = GENERAL.iter().map(|key| key.name).collect();
    for keys in KINDS.iter().map(|kind| kind.keys).chain(RULES.iter().map(|rule| rule.keys)) {
        // A new key goes in front of the next one of its own list.
        let mut place = order.len();
        for key in keys.iter().rev() {
            match order.iter().position(|known| *known == key.name) {
                Some(known) => place = known,
                None => order.insert(place, key.name),
            }
        }
    }
    order
});

pub fn place_of(name: &str) -> usize {
    ORDER.iter().position(|known| *known == name).unwrap_or(0)
}

pub fn kind_names() -> Vec<&'static str> {
    KINDS.iter().map(|kind| kind.name).collect()
}

pub fn kind(name: &str) -> Option<&'static Kind> {
    KINDS.iter().copied().find(|kind| kind.name == name)
}

pub fn rule(name: &str) -> Option<&'static Definition> {
    RULES.iter().copied().find(|rule| rule.name == name)
}

/// The key by which this kind of model names a learning rule, if it takes one.
pub fn rule_key(kind: &Kind) -> Option<&'static Key> {
    kind.keys.iter().find(|key| matches!(key.accepts, RuleName))
}

/// The keys that apply to one kind of model with one rule.
pub fn keys_of(kind: &Kind, rule: Option<&Definition>) -> Vec<&'static Key> {
    let of_rule = rule.map_or(&[][..], |rule| rule.keys);
    let of_kind = kind.keys.iter().filter(|key| of_rule.iter().all(|own| own.name != key.name));
    GENERAL.iter().chain(of_kind).chain(of_rule).collect()
}

/// Whether this kind has the key, and has not borrowed it.
pub fn owns(kind: &Kind, name: &str) -> bool {
    kind.keys.iter().any(|key| key.name == name && !key.is_borrowed)
}

pub fn all_keys() -> Vec<&'static Key> {
    let of_kinds = KINDS.iter().flat_map(|kind| kind.keys);
    GENERAL.iter().chain(of_kinds).chain(RULES.iter().flat_map(|rule| rule.keys)).collect()
}

pub fn takes_whole_numbers(name: &str) -> bool {
    all_keys()
        .iter()
        .any(|key| key.name == name && matches!(key.accepts, Whole(..) | Or(Whole(..), _)))
}

pub fn takes_numbers(name: &str) -> bool {
    all_keys().iter().any(|key| {
        key.name == name
            && matches!(key.accepts, Whole(..) | Real(..) | Positive(_) | BelowOne | Or(..))
    })
}

pub fn names_a_file(name: &str) -> bool {
    all_keys().iter().any(|key| key.name == name && matches!(key.accepts, File(_)))
}

/// Why `name` is none of the `valid` keys of `model`, and what may have been meant.
pub fn explain_unknown(name: &str, valid: &[&Key], model: &str) -> String {
    let mut parts = Vec::new();
    for key in valid {
        if key.name.starts_with(&format!("{name}.")) && !parts.contains(&key.name) {
            parts.push(key.name);
        }
    }
    if !parts.is_empty() {
        parts.truncate(6);
        return format!(
            "`{name}` is a table, not a value; set its keys, such as {}",
            parts.join(", ")
        );
    }

    let has_it = |keys: &[Key]| keys.iter().any(|key| key.name == name);
    let kinds: Vec<&str> =
        KINDS.iter().filter(|kind| has_it(kind.keys)).map(|kind| kind.name).collect();
    let mut owners = Vec::new();
    if !kinds.is_empty() {
        owners.push(format!("{} models", kinds.join(" and ")));
    }
    for rule in RULES.iter().filter(|rule| has_it(rule.keys)) {
        owners.push(format!("the {} rule", rule.name));
    }
    if !owners.is_empty() {
        return format!("`{name}` is a key of {}, not of {model}; remove it", owners.join(" and "));
    }

    let leaf = |key: &str| key.rsplit('.').next().unwrap_or_default().to_lowercase();
    let (mut nearest, mut best) = ("seed", 0.0);
    for key in valid {
        let likeness = 3.0 * strsim::jaro_winkler(&leaf(key.name), &leaf(name))
            + strsim::normalized_levenshtein(key.name, name);
        if likeness >= best {
            (nearest, best) = (key.name, likeness);
        }
    }
    let is_misplaced = name.contains('.') && !nearest.contains('.');
    let hint = if is_misplaced { ", which goes above the first [table]" } else { "" };
    format!("unknown key `{name}`; the nearest valid key is `{nearest}`{hint}")
}
