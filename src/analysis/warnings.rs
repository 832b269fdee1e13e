//! Gathers the warnings of a sweep, so that each is given once, with the points that it concerns.

use crate::spelling::{Setting, Spelling, Topic};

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
#[derive(Clone, Copy, PartialEq)]
pub enum Remedy {
    /// To give this key a higher value.
    Raise(&'static str),
    /// To give this key this word.
    Set { key: &'static str, word: &'static str },
}

#[derive(Clone, PartialEq)]
pub struct Warning {
    text: String,
    remedy: Option<Remedy>,
}

impl Warning {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), remedy: None }
    }

    /// The `remedy` completes the last sentence of `text`.
    pub fn ending_in(text: String, remedy: Remedy) -> Self {
        Self { text, remedy: Some(remedy) }
    }

    fn message(&self, audience: Audience) -> String {
        let Some(remedy) = self.remedy else { return self.text.clone() };
        let setting = match audience {
            Audience::Client(spelling) => remedy.spelled(spelling.about(Topic::Scenario)),
            Audience::ResultFiles => remedy.in_toml(),
        };
        format!("{} {setting}", self.text)
    }
}

impl Remedy {
    fn spelled(self, spelling: Spelling) -> String {
        match self {
            Remedy::Raise(key) => format!("raise {}", spelling.key(key)),
            Remedy::Set { key, word } => format!("use {}", spelling.with(Setting::Key(key), word)),
        }
    }

    fn in_toml(self) -> String {
        match self {
            Remedy::Raise(key) => format!("raise `{key}`"),
            Remedy::Set { key, word } => format!("set {key} = {word:?}"),
        }
    }
}

/// The warnings, in the order in which they were first given.
#[derive(Clone, Default)]
pub struct Warnings(Vec<WarningAtPoints>);

#[derive(Clone)]
struct WarningAtPoints {
    warning: Warning,
    /// A description of each point or curve.
    points: Vec<String>,
}

impl Warnings {
    pub fn add(&mut self, point: String, warning: Warning) {
        match self.0.iter_mut().find(|known| known.warning == warning) {
            Some(known) => known.points.push(point),
            None => self.0.push(WarningAtPoints { warning, points: vec![point] }),
        }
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
