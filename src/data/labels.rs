//! Finds a column of numeric labels that nothing in the file names as such.

use super::Table;
use crate::error::{Result, refuse};
use crate::state::Matrix;
use std::ops::Range;

/// The scales of binary and normalised patterns.
const SCALES: [fn(f64) -> bool; 3] = [
    |value| value.abs() <= 1.0,
    |value| value.abs() == 1.0,
    |value| value == 0.0 || value == 255.0,
];

/// Whether the columns `rest` are on a scale that the whole numbers of column `edge` leave.
fn is_on_another_scale(values: &Matrix, edge: usize, rest: Range<usize>) -> bool {
    let others = || values.iter().flat_map(|row| &row[rest.clone()]).copied();
    let edges = || values.iter().map(|row| row[edge]);
    let first = others().next();
    edges().all(|value| value.fract() == 0.0)
        && others().any(|value| Some(value) != first)
        && SCALES.into_iter().any(|fits| others().all(fits) && !edges().all(fits))
}

/// Whether column `edge` looks like the classes of square grey pictures.
fn is_beside_a_square(values: &Matrix, edge: usize) -> bool {
    let pixels = values.columns() - 1;
    let edges = || values.iter().map(|row| row[edge]);
    pixels >= 16
        && pixels.isqrt().pow(2) == pixels
        && edges().all(|value| (0.0..100.0).contains(&value) && value.fract() == 0.0)
        && edges().any(|value| value > 0.0)
        && crate::state::matrix::value_range(values).1
}

/// Labels beside binary or normalised patterns would stretch their scale and spoil their
/// conversion, so they are refused. Beside grey pictures they are one unit too many.
pub fn check(table: &mut Table) -> Result<()> {
    let (values, columns) = (&table.values, table.values.columns());
    for (name, edge, rest) in [("first", 0, 1..columns), ("last", columns - 1, 0..columns - 1)] {
        if columns > 4 && is_on_another_scale(values, edge, rest) {
            refuse!(
                "the {name} column is on another scale than the rest, so it may hold labels; say \
                 --label-column {name} to drop it, or --label-column none to keep it"
            );
        }
        if is_beside_a_square(values, edge) {
            table.warnings.push(format!(
                "{columns} columns look like a square picture and a label; if so, add \
                 --label-column {name}, and if not, --label-column none"
            ));
        }
    }
    Ok(())
}
