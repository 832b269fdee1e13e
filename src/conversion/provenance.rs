//! Where a user's patterns or cues came from, which decides what a message can say of them.

use crate::data::{ReadOptions, Shape, Table};
use crate::error::Error;
use crate::remarks::Remarks;
use std::path::{Path, PathBuf};

/// The default is an array of rows that a program passed.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub file: Option<PathBuf>,
    /// The file of each row, if `file` is a folder.
    pub row_files: Vec<String>,
    /// The shape of each row, if the rows are pictures.
    pub pictures: Option<Shape>,
    /// Whether the user has said what the rows are, by transposing or shaping them.
    pub is_arranged: bool,
}

impl Provenance {
    /// For the table that `options` read from this file.
    pub fn of_file(path: &Path, table: &Table, options: &ReadOptions) -> Self {
        let is_arranged = options.transpose || options.shape.is_some();
        Self {
            file: Some(path.into()),
            row_files: table.row_files.clone(),
            pictures: table.picture,
            is_arranged,
        }
    }

    pub fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// Puts the file's name, if there is one, in front of an error.
    pub fn locate(&self, error: Error) -> Error {
        match &self.file {
            Some(path) => error.at(path.display()),
            None => error,
        }
    }

    /// The same for remarks.
    pub fn locate_remarks(&self, remarks: Remarks) -> Remarks {
        match &self.file {
            Some(path) => remarks.at(path.display()),
            None => remarks,
        }
    }
}
