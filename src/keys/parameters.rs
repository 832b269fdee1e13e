//! The value of every key at one point of a sweep.

use super::entry::Entry;
use super::key::{Accepts, Key};
use super::origin::Origin;
use super::parameter_key::ParameterKey;
use super::value::Value;
use crate::error::{Error, Result};
use crate::spelling::Spelling;
use crate::state::{Matrix, Partition};
use std::fmt::Display;
use std::sync::Arc;

/// An entry, with the one of its values that a point takes.
#[derive(Clone, Copy)]
pub struct Chosen<'a> {
    pub entry: &'a Entry,
    /// `None` for a search or an array, which list no values.
    pub value: Option<&'a Value>,
}

impl<'a> Chosen<'a> {
    pub fn first_of(entry: &'a Entry) -> Self {
        Self { entry, value: entry.values.first() }
    }

    /// Every way to choose from this entry. There is always at least one.
    pub fn each_of(entry: &'a Entry) -> Vec<Self> {
        if entry.values.is_empty() {
            return vec![Self { entry, value: None }];
        }
        entry.values.iter().map(|value| Self { entry, value: Some(value) }).collect()
    }
}

#[derive(Clone)]
pub struct Parameters<'a> {
    /// What the user gave.
    pub given: Vec<Chosen<'a>>,
    /// The keys that apply here: the general ones, the model's and its rule's.
    pub keys: Vec<&'static Key>,
    /// The parameters of the user's functions that apply here.
    pub of_functions: Vec<ParameterKey<'a>>,
    /// Where a missing key should have been.
    pub origin: &'a Origin,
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
        Some(self.chosen(key)?.entry)
    }

    fn chosen(&self, key: &str) -> Option<Chosen<'a>> {
        let applies = match ParameterKey::of(key) {
            Some(parameter) => self.of_functions.contains(&parameter),
            None => self.declaration(key).is_some(),
        };
        if !applies {
            return None;
        }
        self.given.iter().copied().find(|chosen| chosen.entry.key == key)
    }

    fn declaration(&self, key: &str) -> Option<&'static Key> {
        self.keys.iter().copied().find(|declared| declared.name == key)
    }

    /// Whether the key applies, and may name a function of the user's. The rules of the `sparse` model
    /// are words of its own, whatever a user calls a function.
    pub fn can_name_function(&self, key: &str) -> bool {
        let accepts = self.declaration(key).map(|declared| declared.accepts);
        matches!(accepts, Some(Accepts::RuleName | Accepts::OwnFunction))
    }

    /// The given value, or else the default. It is `None` if there is neither, if the key does not
    /// apply, or if it is searched or holds an array.
    pub fn value(&self, key: &str) -> Option<Value> {
        match self.chosen(key) {
            Some(chosen) => chosen.value.cloned(),
            None => self.declaration(key)?.default(),
        }
    }

    /// A number that may be left out.
    pub fn optional(&self, key: &str) -> Option<f64> {
        self.value(key)?.number()
    }

    /// A number that must be given, unless it has a default.
    pub fn number(&self, key: &str) -> Result<f64> {
        match self.optional(key) {
            Some(number) => Ok(number),
            None => {
                Err(self.origin.error(format!("{} is missing; add it", self.spelling.key(key))))
            }
        }
    }

    /// Whether both of these numbers are given. It is an error to give only one.
    pub fn has_both(&self, first: &str, second: &str) -> Result<bool> {
        for [given, missing] in [[first, second], [second, first]] {
            if self.optional(given).is_some() && self.optional(missing).is_none() {
                let complaint = format!("needs {} beside it; add that", self.spelling.key(missing));
                return Err(self.refusal(given, complaint));
            }
        }
        Ok(self.optional(first).is_some())
    }

    /// The value as text, which is empty if there is none.
    pub fn text(&self, key: &str) -> String {
        self.value(key).map(|value| value.to_string()).unwrap_or_default()
    }

    /// What the key's word stands for, among these words and their meanings. A word without a
    /// meaning is an error, never a default.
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
        Err(self.refusal(key, format!("cannot be {word:?} here; choose another")))
    }

    /// Whether the user gave this key, with any value but `false`.
    pub fn asks_for(&self, key: &str) -> bool {
        self.entry(key).is_some() && self.value(key) != Some(Value::Flag(false))
    }

    /// Whether a switch is on.
    pub fn flag(&self, key: &str) -> bool {
        self.value(key) == Some(Value::Flag(true))
    }

    pub fn seed(&self) -> u64 {
        if let Some(Value::Whole(seed)) = self.value("seed") { seed as u64 } else { 0 }
    }

    /// An error that points at `key`, or at the model if the key was not given.
    pub fn error(&self, key: &str, message: impl Display) -> Error {
        match self.entry(key) {
            Some(entry) => entry.error(message),
            None => self.origin.error(message),
        }
    }

    /// The same, with a message that opens with the key's name and goes on with `complaint`.
    pub fn refusal(&self, key: &str, complaint: impl Display) -> Error {
        self.error(key, format!("{} {complaint}", self.spelling.key(key)))
    }
}
