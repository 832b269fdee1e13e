//! Reading patterns from a file.

use crate::conversion::{Provenance, doubts};
use crate::data::{self, ReadOptions, Role};
use crate::error::{Result, refuse};
use crate::spelling::Spelling;
use crate::threads;
use std::path::Path;

/// What a file holds, in its own values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Patterns {
    /// One pattern after another.
    pub values: Vec<f64>,
    /// The values in one pattern.
    pub neurons: usize,
    /// The height and the width, if they are pictures.
    pub shape: Option<[usize; 2]>,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
    /// What may have been meant otherwise.
    pub warnings: Vec<String>,
}

impl Patterns {
    /// Reads any file or folder that `hopsweep recall` does. The options are the keys that stand
    /// beside a scenario's `patterns.file`, such as `("rows", "0:10")`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a bad option, or a file that cannot be read.
    pub fn read(path: impl AsRef<Path>, options: &[(&str, &str)]) -> Result<Self> {
        Self::read_spelled(path.as_ref(), options, Spelling::RUST)
    }

    pub(super) fn read_spelled(
        path: &Path,
        options: &[(&str, &str)],
        spelling: Spelling,
    ) -> Result<Self> {
        threads::ensure()?;
        let mut reading = ReadOptions { spelling, ..ReadOptions::default() };
        for (key, value) in options {
            if let Err(remedy) = reading.set(key, value) {
                refuse!("`{key}` cannot be {value}; {remedy}");
            }
        }
        let table = data::read(path, Role::Rows, &reading)?;
        let mut remarks = table.remarks.clone();
        let provenance = Provenance::of_file(path, &table, &reading);
        if let Some(doubt) = doubts::orientation(&table.values, &provenance, spelling) {
            remarks.warn(format!("{}: {doubt}", path.display()));
        }
        Ok(Self {
            neurons: table.values.columns(),
            values: table.values.into_values(),
            shape: table.picture.map(|shape| [shape.height, shape.width]),
            notes: remarks.notes(spelling),
            warnings: remarks.warnings(spelling),
        })
    }
}
