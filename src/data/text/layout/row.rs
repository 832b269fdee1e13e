//! One line of a table, and whether it can be data.

use crate::data::options::{Decimal, Delimiter};
use crate::data::text::numbers::{self, Cell, Census};
use crate::data::text::table;

pub struct Row<'a> {
    /// The line in the file, from 1.
    pub number: usize,
    pub line: &'a str,
    pub delimiter: Delimiter,
    pub decimal: Decimal,
    /// NaN for a cell that is no number.
    pub values: Vec<f64>,
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &str {
        table::cells(self.line, self.delimiter).get(column).copied().unwrap_or("")
    }

    pub fn is_word(&self, column: usize) -> bool {
        self.values.get(column).is_some_and(|value| value.is_nan())
            && numbers::parse(self.cell(column), self.decimal) != Cell::Missing
    }

    pub fn is_blank_before(&self, column: usize) -> bool {
        (0..column).all(|column| self.cell(column).is_empty())
    }

    /// Whether the row cannot be data, not even with a flaw. `width` is that of the data.
    pub fn is_prose(&self, width: usize) -> bool {
        let numbers = self.values.iter().filter(|value| !value.is_nan()).count();
        if numbers == self.values.len() {
            return false;
        }
        let (cells, mut words) = (table::cells(self.line, self.delimiter), 0);
        for (cell, value) in cells.iter().zip(&self.values) {
            let has_letters = cell.contains(|c: char| !c.is_ascii_digit() && !" +-.,".contains(c));
            let is_missing = numbers::parse(cell, self.decimal) == Cell::Missing;
            words += usize::from(value.is_nan() && has_letters && !is_missing);
        }
        let is_resaved_by_pandas = cells.iter().any(|cell| cell.starts_with("Unnamed: "));
        let names_each_column = words > 1 && numbers == 0 && cells.len().abs_diff(width) <= 1;
        // The numbers are counted whatever separates them: a row may have another delimiter.
        let census = Census::of(self.line);
        let is_mostly_numbers = census.is_numeric() && 2 * census.numbers >= width;
        is_resaved_by_pandas
            || names_each_column
            || !is_mostly_numbers
                && (words > numbers || (words > 0 && self.is_word(0) && cells.len() != width))
    }
}

/// The median width of the rows that are mostly numbers.
pub fn usual_width(rows: &[Row]) -> usize {
    let is_numeric = |row: &&Row| {
        2 * row.values.iter().filter(|value| !value.is_nan()).count() > row.values.len()
            || row.values.len() == 2 && !row.values[0].is_nan()
    };
    let mut widths: Vec<usize> =
        rows.iter().filter(is_numeric).map(|row| row.values.len()).collect();
    widths.sort_unstable();
    // Rows of a name and one number count only where there are no others.
    widths.get(widths.len() / 2).copied().unwrap_or(rows.last().map_or(0, |row| row.values.len()))
}
