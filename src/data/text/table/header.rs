//! The header above a table's data. It may have several rows: pandas writes one for each *level* of
//! its columns' names, and people put a row of units under the names.
//!
//! A row's *corner* is its first cell, which stands above the index if there is one.

use super::numbering::counts_up;
use super::row::Row;
use crate::data::labels::two_values;
use crate::data::options::Delimiter;
use std::collections::HashSet;

const MOST_ROWS: usize = 8;

#[derive(Clone, Copy)]
pub struct Header<'a> {
    /// Its lowest row of names.
    pub row: &'a Row<'a>,
    /// The rows above that one: other levels, or titles.
    pub above: &'a [Row<'a>],
}

impl<'a> Header<'a> {
    /// Its rows that have one cell for each of `width` columns, from the lowest up.
    pub fn levels(self, width: usize) -> impl Iterator<Item = &'a Row<'a>> {
        // Between spaces, the words of any title look like cells.
        let above = if self.row.dialect.delimiter == Delimiter::Space { &[] } else { self.above };
        let rows = std::iter::once(self.row).chain(above.iter().rev().take(MOST_ROWS));
        rows.filter(move |row| row.width() == width)
    }
}

/// Whether a row has enough cells to name `width` columns. R leaves out the corner.
pub fn is_wide(row: &Row, width: usize) -> bool {
    row.width() > 1 && row.width() + 1 >= width
}

/// The number of leading rows that are surely no data: the titles, and a header of words with every
/// level that stands above them. A last level such as 0, 1, 2 … is left for `numbering.rs` to judge.
pub fn rows_above_data(rows: &[Row], width: usize) -> usize {
    let prose = rows.iter().take_while(|row| row.is_prose(width)).count();
    let mut end = prose;
    for at in prose..rows.len().saturating_sub(1).min(prose + MOST_ROWS) {
        let row = &rows[at];
        let below = &rows[at + 1..];
        let upper = rows[..at].last().filter(|upper| is_wide(upper, width));
        // Otherwise an empty corner is just the table's margin.
        let has_index_below = || {
            let indexed = below.iter().rev().take_while(|row| !row.is_blank_before(1)).count();
            indexed > at - prose && 2 * indexed > below.len()
        };
        let has_empty_corner = row.width() == width && row.is_blank_before(1) && has_index_below();
        let continues = |upper| {
            holds_no_values(row, width) || is_lower_level(row, upper, below, has_empty_corner)
        };
        if upper.is_some_and(continues) {
            end = at + 1;
        } else if !has_empty_corner
            && !numbers_the_columns(row, width)
            && !is_unlike_data(row, below)
        {
            break;
        }
        // Any other row is part of the header only if a later one turns out to be.
    }
    end
}

/// Whether it is a row of words, of units such as `mV` and `-`, or just the name of the index. A row
/// with NaN or NA is data that is missing.
fn holds_no_values(row: &Row, width: usize) -> bool {
    if row.numbers() > 0 {
        return false;
    }
    let cells = row.cells();
    let is_lost_value = |cell: &&str| row.is_missing(cell) && !["", "-"].contains(cell);
    let has_digits = row.line.text.contains(|c: char| c.is_ascii_digit());
    !cells.iter().any(is_lost_value) && (row.is_prose(width) || !has_digits)
}

fn numbers_the_columns(row: &Row, width: usize) -> bool {
    let numbers: Vec<f64> = row.values.iter().copied().filter(|value| !value.is_nan()).collect();
    row.width() == width && numbers.len() > 2 && counts_up(numbers)
}

/// Whether a row of numbers under a row of the header is a further level of it, such as the second
/// of `,left,left,right` and `,0,1,0`. That takes two of three signs: its corner is empty, the
/// names above it repeat, or it is unlike the data.
fn is_lower_level(row: &Row, upper: &Row, below: &[Row], has_empty_corner: bool) -> bool {
    if row.width() != upper.width() || !row.values[0].is_nan() {
        return false;
    }
    let names = upper.cells();
    let repeats_names = names[1..].iter().collect::<HashSet<_>>().len() < names.len() - 1;
    if has_empty_corner && repeats_names {
        return true;
    }
    (has_empty_corner || repeats_names) && is_unlike_data(row, below)
}

/// Whether the rows below have two values, and this row's numbers after its corner are of another
/// kind: whole, not negative, and with a new value in place of one of those two. A cue with unknown
/// units or a grey pattern has both of them too.
fn is_unlike_data(row: &Row, below: &[Row]) -> bool {
    let numbers = &row.values[1..];
    let are_whole = numbers.iter().all(|number| *number >= 0.0 && number.fract() == 0.0);
    if !row.values[0].is_nan() || !are_whole {
        return false;
    }
    let data = below.iter().flat_map(|row| &row.values[1..]).copied().filter(|v| !v.is_nan());
    let Some(two) = two_values(data).filter(|values| values.len() == 2) else { return false };
    two.iter().any(|value| !numbers.contains(value))
        && numbers.iter().any(|number| !two.contains(number))
}
