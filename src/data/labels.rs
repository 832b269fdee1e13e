//! Finds a column of numeric labels that nothing in the file names as such.

use super::options::ReadOptions;
use super::table::Table;
use crate::error::{Result, refuse};
use crate::spelling::Setting;
use crate::state::Matrix;

/// The scales of binary and normalised patterns.
const SCALES: [fn(f64) -> bool; 3] = [
    |value| value.abs() <= 1.0,
    |value| value.abs() == 1.0,
    |value| value == 0.0 || value == 255.0,
];

/// The columns that may hold labels, as the option `label_column` names them.
const ENDS: [&str; 2] = ["first", "last"];

fn column_at(values: &Matrix, end: &str) -> usize {
    if end == "first" { 0 } else { values.columns() - 1 }
}

/// Whether the other columns are on a scale that the whole numbers of the one at this end leave.
fn is_on_another_scale(values: &Matrix, end: &str) -> bool {
    let columns = values.columns();
    if columns <= 4 {
        return false;
    }
    let edge = column_at(values, end);
    let rest = if edge == 0 { 1..columns } else { 0..edge };
    let others = || values.iter().flat_map(|row| &row[rest.clone()]).copied();
    let edges = || values.iter().map(|row| row[edge]);
    let first = others().next();
    edges().all(|value| value.fract() == 0.0)
        && others().any(|value| Some(value) != first)
        && SCALES.into_iter().any(|fits| !edges().all(fits) && others().all(fits))
}

/// Whether the column at this end looks like the classes of square grey pictures.
fn is_beside_a_square(values: &Matrix, end: &str) -> bool {
    let edge = column_at(values, end);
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
    for name in ENDS {
        let drop_it = options.spelling.with(Setting::LabelColumn, name);
        let keep_it = options.spelling.with(Setting::LabelColumn, "none");
        if is_on_another_scale(&table.values, name) {
            refuse!(
                "the {name} column is on another scale than the rest, so it may hold labels; say \
                 {drop_it} to drop it, or {keep_it} to keep it"
            );
        }
        if is_beside_a_square(&table.values, name) {
            table.remarks.warn(format!(
                "{columns} columns look like a square picture and a label; if so, add {drop_it}, \
                 and if not, {keep_it}"
            ));
        }
    }
    Ok(())
}

/// "first" and "last", for the ends at which [`check`] would refuse or doubt a column.
pub fn doubtful_ends(values: &Matrix) -> Vec<&'static str> {
    let is_doubtful =
        |name: &&str| is_on_another_scale(values, name) || is_beside_a_square(values, name);
    ENDS.into_iter().filter(is_doubtful).collect()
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
