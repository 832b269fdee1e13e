//! Finds a column of numeric labels that nothing in the file names as such.

use super::options::ReadOptions;
use super::table::Table;
use crate::error::{Result, refuse};
use crate::spelling::Setting;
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
        && two_values(values.values().iter().copied()).is_none()
}

/// Labels beside binary or normalised patterns would stretch their scale and spoil their
/// conversion, so they are refused. Beside grey pictures they are one unit too many.
pub fn check(table: &mut Table, options: &ReadOptions) -> Result<()> {
    let columns = table.values.columns();
    for name in ["first", "last"] {
        let edge = if name == "first" { 0 } else { columns - 1 };
        let rest = if name == "first" { 1..columns } else { 0..columns - 1 };
        let drop_it = options.spelling.with(Setting::LabelColumn, name);
        let keep_it = options.spelling.with(Setting::LabelColumn, "none");
        if columns > 4 && is_on_another_scale(&table.values, edge, rest) {
            refuse!(
                "the {name} column is on another scale than the rest, so it may hold labels; say \
                 {drop_it} to drop it, or {keep_it} to keep it"
            );
        }
        if is_beside_a_square(&table.values, edge) {
            table.warnings.push(format!(
                "{columns} columns look like a square picture and a label; if so, add {drop_it}, \
                 and if not, {keep_it}"
            ));
        }
    }
    Ok(())
}

/// The distinct values, if there are no more than two.
pub fn two_values(values: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
    let mut distinct = Vec::new();
    for value in values {
        if !distinct.contains(&value) {
            if distinct.len() == 2 {
                return None;
            }
            distinct.push(value);
        }
    }
    Some(distinct)
}
