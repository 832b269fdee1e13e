//! Where a user wrote something, so that an error can point there.

use crate::error::Error;
use std::fmt::Display;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// A line of a scenario's text, counted from 1. `source` names the file.
    Line { source: Arc<str>, line: usize },
    /// A scenario or a model as a whole, under this name. Missing keys are reported here.
    Whole(Arc<str>),
    /// A scenario that a program built, such as a Python dict. It has no name and no lines.
    Program,
    /// An override, in the user's own words, such as `--set trials=50`.
    Override(Arc<str>),
    /// An argument of a library call. The key in the message is enough to find it.
    Argument,
}

impl Origin {
    /// Whether it was given on top of a scenario, and not as a part of one.
    pub fn is_override(&self) -> bool {
        match self {
            Origin::Override(_) | Origin::Argument => true,
            Origin::Line { .. } | Origin::Whole(_) | Origin::Program => false,
        }
    }

    /// The place in words, if it is one that the user can look up.
    pub fn place(&self) -> Option<String> {
        match self {
            Origin::Line { source, line } => Some(format!("{source}, line {line}")),
            Origin::Whole(words) | Origin::Override(words) => Some(words.to_string()),
            Origin::Program | Origin::Argument => None,
        }
    }

    /// Puts the place, if there is one, in front of the error's message.
    pub fn locate(&self, error: Error) -> Error {
        match self.place() {
            Some(place) => error.at(place),
            None => error,
        }
    }

    /// An error about what was written here.
    pub fn error(&self, message: impl Display) -> Error {
        self.locate(Error::Input(message.to_string()))
    }
}
