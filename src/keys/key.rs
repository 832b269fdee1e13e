//! The declaration of a key: its name, the values that it accepts, and its default.

use super::value::Value;
use crate::spelling::{Client, Spelling};

/// The bound of numbers that have no natural one.
pub const LARGE: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub enum Accepts {
    /// A whole number from the first to the second, both included.
    Whole(i64, i64),
    /// Any number from the first to the second, both included.
    Real(f64, f64),
    /// A number above 0, up to and including this.
    Positive(f64),
    /// A number that is at least 0 and less than 1.
    BelowOne,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// The name of a kind of model.
    KindName,
    /// The name of a learning rule.
    RuleName,
    /// The name of a function of the user's own, and nothing that is built in.
    OwnFunction,
    /// The numbers that the first accepts, or this word.
    Or(&'static Accepts, &'static str),
    /// True or false.
    Flag,
    /// One line of text.
    Text,
    /// The path of a file.
    File(Contents),
}

/// What a file holds.
#[derive(Clone, Copy, Debug)]
pub enum Contents {
    Patterns,
    Weights,
    Thresholds,
    Blocks,
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// The name with its table, such as `model.temperature`.
    pub name: &'static str,
    pub accepts: Accepts,
    /// The default as a user would type it. It is empty if there is none, or if it depends on other
    /// keys. A new key of an existing model, cue or way to draw patterns must have none, because a
    /// default enters the fingerprint of every result folder.
    default: &'static str,
    pub can_sweep: bool,
    /// See [`Key::secondary`].
    pub is_secondary: bool,
    /// See [`Key::labelled`].
    pub label: Option<&'static str>,
}

impl Key {
    /// A key that may be given a list or a range. The `default` is as a user would type it, or empty.
    pub const fn swept(name: &'static str, accepts: Accepts, default: &'static str) -> Self {
        Self { name, accepts, default, can_sweep: true, is_secondary: false, label: None }
    }

    /// A key that takes one value.
    pub const fn single(name: &'static str, accepts: Accepts, default: &'static str) -> Self {
        Self { name, accepts, default, can_sweep: false, is_secondary: false, label: None }
    }

    /// Marks a key that belongs first of all to another kind of model. A value that could go to
    /// both kinds goes to that other kind alone.
    ///
    /// For example, `threshold` is secondary in `hopfield`. In a scenario with a `sparse` and a
    /// `hopfield` model, an override of `model.threshold` changes only the `sparse` one.
    pub const fn secondary(self) -> Self {
        Self { is_secondary: true, ..self }
    }

    /// Gives the words for this key on the axis of a plot. Without any, they follow from its name.
    pub const fn labelled(self, label: &'static str) -> Self {
        Self { label: Some(label), ..self }
    }

    pub fn default(&self) -> Option<Value> {
        if self.default.is_empty() {
            None
        } else if let Ok(number) = self.default.parse() {
            Some(Value::from_real(number))
        } else if let Ok(flag) = self.default.parse() {
            Some(Value::Flag(flag))
        } else {
            Some(Value::Text(self.default.into()))
        }
    }
}

/// A key in a message that has already made its table clear. Where keys are written in TOML, the
/// table is then left out, as it is in a scenario's file.
pub fn name_within_table(key: &str, spelling: Spelling) -> String {
    match key.split_once('.') {
        Some((_table, name)) if spelling.client != Client::Python => spelling.key(name),
        _ => spelling.key(key),
    }
}

impl Accepts {
    /// `names` are those of the kinds, the rules or the user's functions, where one of those is wanted.
    pub fn allows(self, value: &Value, names: &[&str]) -> bool {
        // NaN lies in no range, so a value that is no number fails each test of one.
        let number = value.number().unwrap_or(f64::NAN);
        let is_among = |words: &[&str]| value.text().is_some_and(|text| words.contains(&text));
        match self {
            Self::Whole(low, high) => {
                matches!(value, Value::Whole(whole) if (low..=high).contains(whole))
            }
            Self::Real(low, high) => (low..=high).contains(&number),
            Self::Positive(high) => number > 0.0 && number <= high,
            Self::BelowOne => (0.0..1.0).contains(&number),
            Self::Choice(choices) => is_among(choices),
            Self::KindName | Self::RuleName | Self::OwnFunction => is_among(names),
            Self::Or(numbers, word) => numbers.allows(value, names) || is_among(&[word]),
            Self::Flag => matches!(value, Value::Flag(_)),
            Self::Text | Self::File(_) => match value {
                Value::Flag(_) => false,
                Value::Whole(_) | Value::Real(_) => true,
                Value::Text(text) => !text.trim().is_empty() && !text.contains(char::is_control),
            },
        }
    }

    pub fn takes_numbers(self) -> bool {
        matches!(
            self,
            Self::Whole(..) | Self::Real(..) | Self::Positive(_) | Self::BelowOne | Self::Or(..)
        )
    }

    /// Whether every number that it accepts is whole.
    pub fn takes_whole_numbers(self) -> bool {
        matches!(self, Self::Whole(..) | Self::Or(Self::Whole(..), _))
    }

    /// What it accepts, to follow "it must be". `names` are as for [`Self::allows`].
    pub fn describe(self, names: &[&str], spelling: Spelling) -> String {
        match self {
            Self::Whole(low, high) => format!("a whole number from {low} to {high}"),
            Self::Real(low, high) => format!("a number from {low} to {high}"),
            Self::Positive(high) => format!("a number above 0, up to {high}"),
            Self::BelowOne => "a number that is at least 0 and less than 1".into(),
            Self::Choice([only]) => format!("{only} here"),
            Self::Choice(choices) => format!("one of {}", choices.join(", ")),
            Self::OwnFunction if names.is_empty() => {
                "a function of your own, which only Python or Rust can give".into()
            }
            Self::OwnFunction => format!("a function of your own: {}", names.join(" or ")),
            Self::KindName | Self::RuleName => format!("one of {}", names.join(", ")),
            Self::Or(numbers, word) => {
                format!("{}, or \"{word}\"", numbers.describe(names, spelling))
            }
            Self::Flag if spelling.client == Client::Python => "True or False".into(),
            Self::Flag => "true or false".into(),
            Self::Text => "one line of text".into(),
            Self::File(_) => "the path of a file, with / or \\\\ between folders".into(),
        }
    }
}
