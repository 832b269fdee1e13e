//! The public face of the library. Everything here is promised to keep working, so it stays small.

pub mod model;
pub mod network;
pub mod prepared;
pub mod scenario;

use crate::error::{Result, refuse};
use crate::state::{LARGEST_VALUE, Matrix, States, Units};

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

fn checked_states(
    rows: &[impl AsRef<[f64]>],
    noun: &str,
    neurons: usize,
    units: Units,
) -> Result<States> {
    for (index, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        if row.len() != neurons {
            refuse!(
                "{noun} {index} has {} units, but the network has {neurons}; make the sizes match",
                row.len()
            );
        }
        check_values(row, noun, index, units)?;
    }
    Ok(States::from_values(Matrix::from_rows(neurons, rows), units))
}

/// The rows of a flat slice. A short last one is left for [`checked_states`] to refuse.
fn rows(values: &[f64], neurons: usize) -> Vec<&[f64]> {
    values.chunks(neurons.max(1)).collect()
}
