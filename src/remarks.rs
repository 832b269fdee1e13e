//! What a user is told besides the results.
//!
//! The command prints every remark, and marks the serious ones as warnings. A program shows only its
//! warnings, so the libraries draw the line in another place. [`RemarkKind`] says where.

use crate::spelling::{Client, Spelling};

/// How much a remark matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RemarkKind {
    /// What was done, where there is no doubt that it was meant.
    Note,
    /// The data was changed in a way that is usual but may not be meant, as when grey values are
    /// binarised. The command prints it as a note, and the libraries warn.
    Guess,
    /// Something is probably wrong.
    Warning,
    /// The input is sound, but a result needs care. The command warns, and the libraries give a note,
    /// so that a program which studies an overloaded network is not warned at every call.
    Caveat,
}

impl RemarkKind {
    fn is_warning_for(self, client: Client) -> bool {
        match self {
            RemarkKind::Note => false,
            RemarkKind::Guess => client != Client::Command,
            RemarkKind::Warning => true,
            RemarkKind::Caveat => client == Client::Command,
        }
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
struct Remark {
    kind: RemarkKind,
    text: String,
}

/// Remarks in the order in which they were made.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Remarks(Vec<Remark>);

impl Remarks {
    pub fn add(&mut self, kind: RemarkKind, text: impl Into<String>) {
        self.0.push(Remark { kind, text: text.into() });
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.add(RemarkKind::Note, text);
    }

    pub fn guess(&mut self, text: impl Into<String>) {
        self.add(RemarkKind::Guess, text);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.add(RemarkKind::Warning, text);
    }

    pub fn add_all(&mut self, kind: RemarkKind, texts: impl IntoIterator<Item = String>) {
        for text in texts {
            self.add(kind, text);
        }
    }

    pub fn append(&mut self, more: Remarks) {
        self.0.extend(more.0);
    }

    /// Appends each remark while there are fewer than `most` of its kind.
    pub fn append_some(&mut self, more: Remarks, most: usize) {
        for remark in more.0 {
            if self.0.iter().filter(|earlier| earlier.kind == remark.kind).count() < most {
                self.0.push(remark);
            }
        }
    }

    /// Puts the name of a file in front of each remark.
    pub fn at(mut self, place: impl std::fmt::Display) -> Self {
        for remark in &mut self.0 {
            remark.text = format!("{place}: {}", remark.text);
        }
        self
    }

    /// Those of one kind.
    #[cfg(test)]
    pub fn of(&self, kind: RemarkKind) -> Vec<String> {
        self.0
            .iter()
            .filter(|remark| remark.kind == kind)
            .map(|remark| remark.text.clone())
            .collect()
    }

    /// Those that this client shows as warnings.
    pub fn warnings(&self, spelling: Spelling) -> Vec<String> {
        let serious = self.0.iter().filter(|remark| remark.kind.is_warning_for(spelling.client));
        serious.map(|remark| remark.text.clone()).collect()
    }

    /// All the others.
    pub fn notes(&self, spelling: Spelling) -> Vec<String> {
        let plain = self.0.iter().filter(|remark| !remark.kind.is_warning_for(spelling.client));
        plain.map(|remark| remark.text.clone()).collect()
    }
}
