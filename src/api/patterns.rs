//! Reading patterns from a file.

use crate::data::{self, ReadOptions, Role, plausibility};
use crate::error::{Result, bad_input};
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
        let (path, mut reading) = (path.as_ref(), ReadOptions::default());
        for (key, value) in options {
            reading
                .set(key, value)
                .map_err(|remedy| bad_input!("`{key}` cannot be {value}; {remedy}"))?;
        }
        let mut table = data::read(path, Role::Rows, &reading)?;
        table.warnings.extend(plausibility::orientation(path, &table, &reading));
        let (neurons, shape) = (table.values.columns(), table.shape);
        Ok(Self {
            values: table.values.into_values(),
            neurons,
            shape,
            notes: table.notes,
            warnings: table.warnings,
        })
    }
}
