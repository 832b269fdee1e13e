//! Patterns or cues as a user gave them, before any conversion.

use crate::conversion::Provenance;
use crate::error::{Result, refuse};
use crate::simd::vectorised;
use crate::state::{LARGEST_VALUE, Matrix, Units};

/// Rows of finite numbers, and where they came from.
#[derive(Clone, Debug)]
pub struct Given {
    pub values: Matrix,
    pub provenance: Provenance,
    /// Whether the values are character art's 0 and 1, which stand for any two.
    pub is_art: bool,
}

impl Given {
    /// Rows that a program passed. Each is a `noun`, such as a cue, and must have `neurons` values.
    pub fn rows(rows: &[impl AsRef<[f64]>], noun: &str, neurons: usize) -> Result<Self> {
        for (index, row) in rows.iter().enumerate() {
            check_row(row.as_ref(), noun, index, neurons)?;
        }
        Ok(Self::array(Matrix::from_rows(neurons, rows)))
    }

    /// The same for rows that stand one after another.
    pub fn flat(values: impl Into<Vec<f64>>, noun: &str, neurons: usize) -> Result<Self> {
        let values = values.into();
        for (index, row) in values.chunks(neurons.max(1)).enumerate() {
            check_row(row, noun, index, neurons)?;
        }
        Ok(Self::array(Matrix::new(values.len() / neurons.max(1), neurons, values)))
    }

    fn array(values: Matrix) -> Self {
        Self { values, provenance: Provenance::default(), is_art: false }
    }

    /// Refuses a value that such units cannot take.
    pub(super) fn check_own_values(&self, noun: &str, units: Units) -> Result<()> {
        if units == Units::Real {
            return Ok(());
        }
        let silent = units.silent();
        for (index, row) in self.values.iter().enumerate() {
            if let Some(value) = row.iter().find(|&&value| value != 1.0 && value != silent) {
                refuse!("{noun} {index} holds {value}, but this model's units take {silent} and 1");
            }
        }
        Ok(())
    }
}

fn check_row(row: &[f64], noun: &str, index: usize, neurons: usize) -> Result<()> {
    if row.len() != neurons {
        refuse!(
            "{noun} {index} has {} units, but the network has {neurons}; make the sizes match",
            row.len()
        );
    }
    // NaN fails this comparison too. Counting has no early exit, so it vectorises.
    let is_usable = |value: &&f64| value.abs() <= LARGEST_VALUE;
    if vectorised!(|_| row.iter().filter(is_usable).count()) == neurons {
        return Ok(());
    }
    if let Some(value) = row.iter().find(|value| !is_usable(value)) {
        refuse!("{noun} {index} holds {value}; give numbers within ±{LARGEST_VALUE:e}");
    }
    Ok(())
}
