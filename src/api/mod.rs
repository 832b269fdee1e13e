//! The public face of the library. Everything here is promised to keep working, so it stays small.

mod conversion;
pub mod device;
pub mod model;
pub mod network;
pub mod patterns;
pub mod prepared;
pub mod scenario;

use crate::error::{Result, refuse};
use crate::state::{LARGEST_VALUE, Matrix, Units};

/// Refuses a value that such units cannot take. The row is `noun` number `index`.
fn check_values(row: &[f64], noun: &str, index: usize, units: Units) -> Result<()> {
    for &value in row {
        if units == Units::Real && !(..=LARGEST_VALUE).contains(&value.abs()) {
            refuse!("{noun} {index} holds {value}; give numbers within ±{LARGEST_VALUE:e}");
        }
        if units != Units::Real && value != 1.0 && value != units.silent() {
            refuse!(
                "{noun} {index} holds {value}, but this model's units take {} and 1",
                units.silent()
            );
        }
    }
    Ok(())
}

fn checked_rows(
    rows: &[impl AsRef<[f64]>],
    noun: &str,
    neurons: usize,
    units: Units,
) -> Result<Matrix> {
    for (index, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        if row.len() != neurons {
            refuse!(
                "{noun} {index} has {} units, but the network has {neurons}; make the sizes match",
                row.len()
            );
        }
        check_values(row, noun, index, units)?;
    }
    Ok(Matrix::from_rows(neurons, rows))
}

/// At least one row of any finite values.
fn checked_matrix(values: &[f64], noun: &str, neurons: usize) -> Result<Matrix> {
    if values.is_empty() {
        refuse!("there is no {noun}; give at least one");
    }
    checked_rows(&rows(values, neurons), noun, neurons, Units::Real)
}

/// The rows of a flat slice. A short last one is left for [`checked_rows`] to refuse.
fn rows(values: &[f64], neurons: usize) -> Vec<&[f64]> {
    values.chunks(neurons.max(1)).collect()
}
