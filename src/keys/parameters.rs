//! The value of every key at one point of a sweep.

use super::{Key, Value};
use crate::error::{Error, Result, bad_input};
use crate::spelling::Spelling;
use crate::state::{Matrix, Partition};
use std::fmt::Display;
use std::sync::Arc;

/// A key as the user wrote it.
#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub values: Vec<Value>,
    /// Whether it was written as a list or a range.
    pub is_swept: bool,
    /// `FILE, line N` or `--set …`, for messages.
    pub origin: String,
    /// Numbers that a program gave in place of a file.
    pub array: Option<Arc<Matrix>>,
    /// For a search, its two ends or none. Its only value is then the word `search`.
    pub search: Option<Vec<Value>>,
}

impl Entry {
    pub fn new(key: &str, values: Vec<Value>, is_swept: bool, origin: &str) -> Self {
        Self { key: key.into(), values, is_swept, origin: origin.into(), array: None, search: None }
    }

    pub fn error(&self, message: impl Display) -> Error {
        bad_input!("{}: {message}", self.origin)
    }
}

#[derive(Clone, Default)]
pub struct Parameters<'a> {
    /// One value of each entry.
    pub given: Vec<(&'a Entry, &'a Value)>,
    /// The keys that apply here: the general ones, the model's and its rule's.
    pub keys: Vec<&'static Key>,
    /// Where a missing key should have been.
    pub origin: &'a str,
    /// How messages name a key.
    pub spelling: Spelling,
    /// The contents of the model's files, which have the network's size.
    pub weights: Option<Arc<Matrix>>,
    pub thresholds: Option<Vec<f64>>,
    pub blocks: Option<Arc<Partition>>,
}

impl<'a> Parameters<'a> {
    /// The user's entry for a key that applies.
    pub fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.find(key).map(|(entry, _)| entry)
    }

    fn find(&self, key: &str) -> Option<(&'a Entry, &'a Value)> {
        self.declared(key)?;
        self.given.iter().copied().find(|(entry, _)| entry.key == key)
    }

    fn declared(&self, key: &str) -> Option<&'static Key> {
        self.keys.iter().copied().find(|declared| declared.name == key)
    }

    /// The given value or the default. `None` also if the key does not apply.
    pub fn value(&self, key: &str) -> Option<Value> {
        match self.find(key) {
            Some((_, value)) => Some(value.clone()),
            None => self.declared(key)?.default(),
        }
    }

    pub fn optional(&self, key: &str) -> Option<f64> {
        self.value(key)?.number()
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        self.optional(key).ok_or_else(|| bad_input!("{}: `{key}` is missing; add it", self.origin))
    }

    /// Two numbers that come together or not at all.
    pub fn pair(&self, first: &str, second: &str) -> Result<Option<(f64, f64)>> {
        let (given, missing) = match (self.optional(first), self.optional(second)) {
            (Some(_), None) => (first, second),
            (None, Some(_)) => (second, first),
            (first, second) => return Ok(first.zip(second)),
        };
        Err(self.error(given, format!("`{given}` needs `{missing}` beside it; add that")))
    }

    pub fn text(&self, key: &str) -> String {
        self.value(key).map(|value| value.to_string()).unwrap_or_default()
    }

    /// What the key's word stands for. A word without a meaning is an error, never a default.
    pub fn choice<'w, T>(
        &self,
        key: &str,
        meanings: impl IntoIterator<Item = (&'w str, T)>,
    ) -> Result<T> {
        let word = self.text(key);
        for (known, meaning) in meanings {
            if known == word {
                return Ok(meaning);
            }
        }
        Err(self.error(key, format!("`{key}` cannot be {word:?} here; choose another")))
    }

    pub fn flag(&self, key: &str) -> bool {
        self.value(key) == Some(Value::Flag(true))
    }

    pub fn seed(&self) -> u64 {
        if let Some(Value::Whole(seed)) = self.value("seed") { seed as u64 } else { 0 }
    }

    /// An error that points at `key`, or at the model if the key was not given.
    pub fn error(&self, key: &str, message: impl Display) -> Error {
        bad_input!("{}: {message}", self.entry(key).map_or(self.origin, |entry| &entry.origin))
    }
}
