//! Signs that a table's columns are not all units, or that its pictures are the channels of one.

use super::labels;
use super::options::ReadOptions;
use super::table::{Shape, Table};
use crate::spelling::Setting;
use crate::state::Matrix;

const RISING: &str =
    "the first column rises on every row, as times or IDs do, but was read as a unit";

/// Whether the first column looks like times, or the numbers of trials.
fn first_column_rises(rows: &Matrix) -> bool {
    let rises = rows.iter().map(|row| row[0]).is_sorted_by(|upper, lower| upper < lower);
    if !rises || rows.rows() < 3 || rows.columns() < 3 {
        return false;
    }
    let mut others = rows.iter().flat_map(|row| &row[1..]);
    let is_binary = others.all(|value| [-1.0, 0.0, 1.0, 255.0].contains(value));
    // Six random values rise in one table of 720.
    is_binary || rows.rows() >= 6
}

/// A warning if a file's first column rises, and the user has not said what it is.
pub fn rising_column(table: &Table, options: &ReadOptions) -> Option<String> {
    let is_told =
        options.index.is_some() || options.label_column.is_some() || table.picture.is_some();
    if is_told || !first_column_rises(&table.values) {
        return None;
    }
    Some(format!("{RISING}; {} drops it", options.spelling.with(Setting::LabelColumn, "first")))
}

/// A remark if these pictures may be one colour picture, whose shape is (height, width, 3 or 4 channels).
pub fn colour_picture(count: usize, picture: Shape) -> Option<String> {
    if !matches!(picture.width, 3 | 4) || count.min(picture.height) <= 2 * picture.width {
        return None;
    }
    Some(format!("read as {count} very narrow images; if it is one colour image, make it grey"))
}

/// The same doubts for an array that a program gave. No option of reading applies to it, so none of
/// them is a refusal.
pub fn doubts_about_array(values: &Matrix, picture: Option<Shape>) -> Vec<String> {
    let mut doubts = Vec::new();
    if let Some(picture) = picture {
        doubts.extend(colour_picture(values.rows(), picture));
        return doubts;
    }
    if first_column_rises(values) {
        doubts.push(format!("{RISING}; leave it out if it is none"));
    }
    for end in labels::doubtful_ends(values) {
        doubts.push(format!(
            "the {end} column is unlike the rest, so it may hold labels, but was read as a unit; leave \
             it out if it is none"
        ));
    }
    doubts
}
