//! Every scenario key: what it accepts, its default, and which kinds of model have it.

use super::Value;
use crate::error::{Result, refuse};
use Accepts::*;

/// The kinds of model.
pub const KINDS: &[&str] =
    &["sparse", "hopfield", "threshold", "dense", "ndram", "product", "softmax"];

const SCHEDULED: &[&str] = &["hopfield", "threshold", "dense"];
const REAL_VALUED: &[&str] = &["ndram", "product", "softmax"];
const UPDATES: &[&str] = &["random", "sequential", "synchronous", "blocks"];

#[derive(Clone, Copy)]
pub enum Accepts {
    /// Both ends included.
    Whole(i64, i64),
    Real(f64, f64),
    /// Above 0, up to and including this.
    Positive(f64),
    /// From 0, and below 1.
    BelowOne,
    Choice(&'static [&'static str]),
    /// The number that the other accepts, or this word.
    Or(&'static Accepts, &'static str),
    Flag,
    Text,
    File,
}

pub struct Key {
    pub name: &'static str,
    pub accepts: Accepts,
    /// In TOML; empty if there is none or if it depends on other keys.
    pub default: &'static str,
    pub kinds: &'static [&'static str],
    pub can_sweep: bool,
}

const fn swept(
    name: &'static str,
    accepts: Accepts,
    default: &'static str,
    kinds: &'static [&'static str],
) -> Key {
    Key { name, accepts, default, kinds, can_sweep: true }
}

const fn single(
    name: &'static str,
    accepts: Accepts,
    default: &'static str,
    kinds: &'static [&'static str],
) -> Key {
    Key { name, accepts, default, kinds, can_sweep: false }
}

/// The overlap kernels hold sums over all units in 23 bits.
pub const MOST_NEURONS: usize = 4_000_000;

const LARGE: f64 = 1e9;

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    single("seed", Whole(0, i64::MAX), "1", KINDS),
    swept("neurons", Whole(1, MOST_NEURONS as i64), "", KINDS),
    single("networks", Whole(1, 1_000_000), "", KINDS),
    single("trials", Whole(1, 1_000_000_000), "100", KINDS),
    single("success", Positive(1.0), "0.99", KINDS),
    single("criterion", Choice(&["overlap", "recalled"]), "overlap", KINDS),

    swept("patterns.count", Whole(1, 16_000_000), "", KINDS),
    swept("patterns.load", Positive(1e6), "", KINDS),
    swept("patterns.coding", Real(0.0, 1.0), "", KINDS),
    swept("patterns.exact", Flag, "true", KINDS),
    swept("patterns.correlation", Real(0.0, 1.0), "0", KINDS),
    swept("patterns.grey", Flag, "false", KINDS),
    single("patterns.file", File, "", KINDS),
    single("patterns.binarise", Real(-1e15, 1e15), "", KINDS),
    single("patterns.rows", Text, "", KINDS),
    single("patterns.label_column", Text, "", KINDS),
    single("patterns.transpose", Flag, "", KINDS),
    single("patterns.header", Flag, "", KINDS),
    single("patterns.index", Flag, "", KINDS),
    single("patterns.delimiter", Choice(&["comma", "semicolon", "tab", "space", "bar"]), "", KINDS),
    single("patterns.decimal", Choice(&["point", "comma"]), "", KINDS),
    single("patterns.array", Text, "", KINDS),

    swept("cue.flip", Real(0.0, 1.0), "", KINDS),
    swept("cue.overlap", Real(-1.0, 1.0), "", KINDS),
    swept("cue.erase", Real(0.0, 1.0), "", KINDS),
    swept("cue.gaussian", Real(0.0, LARGE), "", KINDS),
    swept("cue.mixture", Whole(1, 1_000_001), "", KINDS),
    swept("cue.random", Flag, "", KINDS),

    single("model.name", Text, "", KINDS),
    swept("model.kind", Choice(KINDS), "", KINDS),
    swept("model.max_steps", Whole(1, 1_000_000), "1000", &["product"]),
    swept("model.max_steps", Whole(1, 1_000_000), "100", &["sparse", "hopfield", "threshold", "dense", "ndram", "softmax"]),
    swept("model.rule", Choice(&["covariance", "hebb", "willshaw"]), "covariance", &["sparse"]),
    swept("model.threshold", Real(-LARGE, LARGE), "", &["sparse"]),
    swept("model.sigmoid.a", Real(1e-6, LARGE), "", &["sparse"]),
    swept("model.sigmoid.b", Real(1e-6, LARGE), "", &["sparse"]),
    swept("model.depression.tau", Real(1.0, 1e6), "", &["sparse"]),
    swept("model.depression.delta", BelowOne, "", &["sparse"]),
    swept("model.rule", Choice(&["hebb", "storkey", "projection"]), "hebb", &["hopfield"]),
    swept("model.temperature", Real(0.0, LARGE), "0", &["hopfield"]),
    single("model.weights", File, "", &["hopfield", "threshold"]),
    swept("model.self_coupling", Real(-LARGE, LARGE), "0", &["hopfield", "threshold"]),
    single("model.thresholds", File, "", &["threshold"]),
    swept("model.update", Choice(UPDATES), "random", SCHEDULED),
    swept("model.block_size", Whole(1, MOST_NEURONS as i64), "", SCHEDULED),
    single("model.blocks", File, "", SCHEDULED),
    swept("model.interaction", Or(&Whole(1, 10_000), "exp"), "3", &["dense"]),
    swept("model.delta", Real(0.0, 100.0), "0.4", &["ndram"]),
    swept("model.zeta", Positive(1.0), "1", &["ndram"]),
    swept("model.eta", Positive(LARGE), "", &["ndram"]),
    swept("model.iterations", Whole(1, 10_000), "1", &["ndram"]),
    swept("model.epochs", Whole(1, 10_000_000), "200", &["ndram"]),
    swept("model.learning_tolerance", BelowOne, "0.001", &["ndram"]),
    swept("model.precision", Choice(&["f32", "f16"]), "f32", &["ndram"]),
    swept("model.exponent", Or(&Real(1.0, LARGE), "coulomb"), "1", &["product"]),
    swept("model.rate", Positive(1.0), "0.5", &["product"]),
    swept("model.beta", Positive(LARGE), "", &["softmax"]),
    swept("model.normalise", Flag, "true", &["softmax"]),
    swept("model.tolerance", Positive(1.0), "1e-6", REAL_VALUED),
];

/// The key of this name that one of `kinds` has.
pub fn find(name: &str, kinds: &[&str]) -> Option<&'static Key> {
    KEYS.iter().find(|key| key.name == name && kinds.iter().any(|kind| key.kinds.contains(kind)))
}

/// Why `name` is no key of these kinds of model, and what may have been meant.
pub fn explain_unknown(name: &str, kinds: &[&str]) -> String {
    let owners: Vec<&str> =
        KEYS.iter().filter(|key| key.name == name).flat_map(|key| key.kinds).copied().collect();
    let own_keys = || {
        KEYS.iter()
            .filter(|key| kinds.iter().any(|kind| key.kinds.contains(kind)))
            .map(|key| key.name)
    };
    let mut parts: Vec<&str> = own_keys()
        .filter(|key| key.strip_prefix(name).is_some_and(|rest| rest.starts_with('.')))
        .collect();
    parts.dedup();
    if !parts.is_empty() {
        return format!(
            "`{name}` is a table, not a value; set its keys, such as {}",
            parts[..parts.len().min(6)].join(", ")
        );
    }
    let leaf = |key: &str| key.rsplit('.').next().unwrap_or_default().to_lowercase();
    let likeness = |key: &str| {
        3.0 * strsim::jaro_winkler(&leaf(key), &leaf(name))
            + strsim::normalized_levenshtein(key, name)
    };
    let nearest = own_keys().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or("seed");
    if !owners.is_empty() {
        return format!(
            "`{name}` is a key of {} models, not of {}; remove it",
            owners.join(" and "),
            kinds.join(" or ")
        );
    }
    let hint = if nearest.contains('.') || !name.contains('.') {
        ""
    } else {
        ", which goes above the first [table]"
    };
    format!("unknown key `{name}`; the nearest valid key is `{nearest}`{hint}")
}

impl Accepts {
    fn allows(self, value: &Value) -> bool {
        let number = value.number().unwrap_or(f64::NAN);
        match self {
            Whole(low, high) => {
                matches!(value, Value::Whole(whole) if (low..=high).contains(whole))
            }
            Real(low, high) => (low..=high).contains(&number),
            Positive(high) => number > 0.0 && number <= high,
            BelowOne => (0.0..1.0).contains(&number),
            Choice(choices) => value.text().is_some_and(|text| choices.contains(&text)),
            Or(other, word) => other.allows(value) || value.text() == Some(word),
            Flag => matches!(value, Value::Flag(_)),
            Text | File => {
                !matches!(value, Value::Flag(_))
                    && !value.to_string().trim().is_empty()
                    && !value.to_string().contains(char::is_control)
            }
        }
    }

    fn describe(self) -> String {
        match self {
            Whole(low, high) => format!("a whole number from {low} to {high}"),
            Real(low, high) => format!("a number from {low} to {high}"),
            Positive(high) => format!("a number above 0, up to {high}"),
            BelowOne => "a number from 0 and below 1".into(),
            Choice(choices) => format!("one of {}", choices.join(", ")),
            Or(other, word) => format!("{}, or \"{word}\"", other.describe()),
            Flag => "true or false".into(),
            Text => "one line of text".into(),
            File => "the path of a file, with / or \\\\ between folders".into(),
        }
    }
}

/// Checks `value` against every key of this name that one of `kinds` has.
pub fn check(name: &str, value: &Value, kinds: &[&str]) -> Result<()> {
    let mut keys = kinds.iter().filter_map(|kind| find(name, &[kind]));
    if let Some(key) = keys.find(|key| !key.accepts.allows(value)) {
        let shown = value.text().map_or(value.to_string(), |text| format!("{text:?}"));
        refuse!("`{name}` cannot be {shown}; it must be {}", key.accepts.describe());
    }
    Ok(())
}
