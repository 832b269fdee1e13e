//! Gathers the warnings of a sweep, so that each is given once, with the points that it concerns.

use crate::spelling::{Setting, Spelling, Topic};
use serde::{Deserialize, Serialize};

/// More points than this are only counted.
const MOST_NAMED: usize = 4;

/// Who reads a warning, which decides how its remedy is written.
#[derive(Clone, Copy)]
pub enum Audience {
    Client(Spelling),
    /// The result files have the same bytes whichever client ran the sweep, so they quote the line
    /// of a scenario file.
    ResultFiles,
}

/// The change to a scenario that a warning ends by proposing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Remedy {
    /// To give this key a higher value.
    Raise(String),
    /// To give this key this word.
    Set { key: String, word: String },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    /// A key with which the text begins.
    subject: Option<String>,
    text: String,
    remedy: Option<Remedy>,
}

impl Warning {
    pub fn new(text: impl Into<String>) -> Self {
        Self { subject: None, text: text.into(), remedy: None }
    }

    /// The `text` goes on from the name of the `key`.
    pub fn about(key: &str, text: String) -> Self {
        Self { subject: Some(key.into()), text, remedy: None }
    }

    /// The `remedy` completes the last sentence of `text`.
    pub fn ending_in(text: String, remedy: Remedy) -> Self {
        Self { subject: None, text, remedy: Some(remedy) }
    }

    fn message(&self, audience: Audience) -> String {
        let mut parts = Vec::new();
        parts.extend(self.subject.as_ref().map(|key| audience.key(key)));
        parts.push(self.text.clone());
        parts.extend(self.remedy.as_ref().map(|remedy| audience.remedy(remedy)));
        parts.join(" ")
    }
}

impl Audience {
    fn key(self, key: &str) -> String {
        match self {
            Audience::Client(spelling) => spelling.about(Topic::Scenario).key(key),
            Audience::ResultFiles => format!("`{key}`"),
        }
    }

    fn remedy(self, remedy: &Remedy) -> String {
        match (remedy, self) {
            (Remedy::Raise(key), _) => format!("raise {}", self.key(key)),
            (Remedy::Set { key, word }, Audience::Client(spelling)) => {
                let spelling = spelling.about(Topic::Scenario);
                format!("use {}", spelling.with(Setting::Key(key), word.as_str()))
            }
            (Remedy::Set { key, word }, Audience::ResultFiles) => format!("set {key} = {word:?}"),
        }
    }
}

/// The warnings, in the order in which they were first given.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Warnings(Vec<WarningAtPoints>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WarningAtPoints {
    warning: Warning,
    /// A description of each point or curve. There is none if it concerns the whole sweep.
    points: Vec<String>,
}

impl Warnings {
    pub fn add(&mut self, point: String, warning: Warning) {
        match self.0.iter_mut().find(|known| known.warning == warning) {
            Some(known) => known.points.push(point),
            None => self.0.push(WarningAtPoints { warning, points: vec![point] }),
        }
    }

    pub fn add_for_all(&mut self, warning: Warning) {
        self.0.push(WarningAtPoints { warning, points: Vec::new() });
    }

    pub fn followed_by(&self, later: Warnings) -> Self {
        Self([self.0.clone(), later.0].concat())
    }

    /// One line a warning.
    pub fn lines(&self, audience: Audience) -> Vec<String> {
        self.0.iter().map(|known| known.line(audience)).collect()
    }
}

impl WarningAtPoints {
    fn line(&self, audience: Audience) -> String {
        let message = self.warning.message(audience);
        match self.points.len() {
            0 => message,
            1 => format!("{}: {message}", self.points[0]),
            2..=MOST_NAMED => format!("{message} ({})", self.points.join("; ")),
            count => {
                let first = self.points[..MOST_NAMED - 1].join("; ");
                let last = &self.points[count - 1];
                format!("{message} ({count} in all: {first}; … {last})")
            }
        }
    }
}
