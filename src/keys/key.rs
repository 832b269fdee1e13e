//! What a key accepts.

use super::Value;
use Accepts::*;

/// The bound of numbers that have no natural one.
pub const LARGE: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub enum Accepts {
    /// Both ends included.
    Whole(i64, i64),
    Real(f64, f64),
    /// Above 0, up to and including this.
    Positive(f64),
    /// From 0, and below 1.
    BelowOne,
    Choice(&'static [&'static str]),
    /// The name of a kind of model.
    KindName,
    /// The name of a learning rule.
    RuleName,
    /// The number that the other accepts, or this word.
    Or(&'static Accepts, &'static str),
    Flag,
    Text,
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
    /// With its table, such as `model.temperature`.
    pub name: &'static str,
    pub accepts: Accepts,
    /// Empty if there is none, or if it depends on other keys.
    default: &'static str,
    pub can_sweep: bool,
    /// Whether the key was first another kind's. Where one value is given to both kinds, it goes to
    /// that one alone, as it did when scenarios of the first release were written.
    pub is_borrowed: bool,
}

impl Key {
    /// A key that may be a list or a range.
    pub const fn swept(name: &'static str, accepts: Accepts, default: &'static str) -> Self {
        Self { name, accepts, default, can_sweep: true, is_borrowed: false }
    }

    pub const fn single(name: &'static str, accepts: Accepts, default: &'static str) -> Self {
        Self { name, accepts, default, can_sweep: false, is_borrowed: false }
    }

    pub const fn borrowed(self) -> Self {
        Self { is_borrowed: true, ..self }
    }

    pub fn default(&self) -> Option<Value> {
        if let Ok(number) = self.default.parse() {
            Some(Value::from_real(number))
        } else if let Ok(flag) = self.default.parse() {
            Some(Value::Flag(flag))
        } else {
            (!self.default.is_empty()).then(|| Value::Text(self.default.into()))
        }
    }
}

impl Accepts {
    /// `names` are those of the kinds or the rules, where one of those is wanted.
    pub fn allows(self, value: &Value, names: &[&str]) -> bool {
        let number = value.number().unwrap_or(f64::NAN);
        match self {
            Whole(low, high) => {
                matches!(value, Value::Whole(whole) if (low..=high).contains(whole))
            }
            Real(low, high) => (low..=high).contains(&number),
            Positive(high) => number > 0.0 && number <= high,
            BelowOne => (0.0..1.0).contains(&number),
            Choice(choices) => value.text().is_some_and(|text| choices.contains(&text)),
            KindName | RuleName => value.text().is_some_and(|text| names.contains(&text)),
            Or(other, word) => other.allows(value, names) || value.text() == Some(word),
            Flag => matches!(value, Value::Flag(_)),
            Text | File(_) => {
                !matches!(value, Value::Flag(_))
                    && !value.to_string().trim().is_empty()
                    && !value.to_string().contains(char::is_control)
            }
        }
    }

    pub fn describe(self, names: &[&str]) -> String {
        match self {
            Whole(low, high) => format!("a whole number from {low} to {high}"),
            Real(low, high) => format!("a number from {low} to {high}"),
            Positive(high) => format!("a number above 0, up to {high}"),
            BelowOne => "a number from 0 and below 1".into(),
            Choice([only]) => format!("{only} here"),
            Choice(choices) => format!("one of {}", choices.join(", ")),
            KindName | RuleName => format!("one of {}", names.join(", ")),
            Or(other, word) => format!("{}, or \"{word}\"", other.describe(names)),
            Flag => "true or false".into(),
            Text => "one line of text".into(),
            File(_) => "the path of a file, with / or \\\\ between folders".into(),
        }
    }
}
