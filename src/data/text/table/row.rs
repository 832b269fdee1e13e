//! One line of a table as values, and whether it can be data.

use super::dialect::{self, Dialect};
use super::lines::sample;
use crate::data::lexical::lines::Line;
use crate::data::lexical::numbers::{self, Cell, Census};
use crate::data::room::checked_size;
use crate::error::Result;

pub struct Row<'a> {
    pub line: Line<'a>,
    pub dialect: Dialect,
    /// One for each cell, and at least one. It is NaN for a cell that is no number.
    pub values: Vec<f64>,
    /// The rising places of the cells in the line that have been taken out of the row.
    omitted: Vec<usize>,
}

pub fn parse_all<'a>(lines: &[Line<'a>], dialect: Dialect) -> Result<Vec<Row<'a>>> {
    let are_letters_values = has_truth_letters(lines, dialect);
    let mut rows = Vec::with_capacity(lines.len());
    let mut total_values = 0;
    for &line in lines {
        let value = |cell| match numbers::parse(cell, dialect.decimal) {
            Cell::Number(value) => value,
            Cell::Letter(value) if are_letters_values => value,
            Cell::Letter(_) | Cell::Missing | Cell::Text => f64::NAN,
        };
        let values: Vec<f64> =
            dialect::cells(line.text, dialect.delimiter).iter().copied().map(value).collect();
        if !values.is_empty() {
            total_values = checked_size(&[total_values + values.len()])?;
            rows.push(Row { line, dialect, values, omitted: Vec::new() });
        }
    }
    Ok(rows)
}

/// Whether `T` and `F` are the table's values, and no labels.
fn has_truth_letters(lines: &[Line], dialect: Dialect) -> bool {
    sample(lines).any(|line| {
        let cells = dialect::cells(line, dialect.delimiter);
        let letters = cells.iter().filter(|cell| ["T", "F"].contains(cell)).count();
        letters > 1 && 2 * letters >= cells.len()
    })
}

impl<'a> Row<'a> {
    pub fn width(&self) -> usize {
        self.values.len()
    }

    /// How many of its cells are numbers.
    pub fn numbers(&self) -> usize {
        self.values.iter().filter(|value| !value.is_nan()).count()
    }

    /// The line is cut anew each time, as keeping the cells would triple the memory.
    pub fn cells(&self) -> Vec<&'a str> {
        without(dialect::cells(self.line.text, self.dialect.delimiter), &self.omitted)
    }

    pub fn cell(&self, column: usize) -> &'a str {
        self.cells().get(column).copied().unwrap_or("")
    }

    /// Takes out these rising columns. It may be called once.
    pub fn omit(&mut self, columns: &[usize]) {
        // A title must keep its only cell.
        if columns.partition_point(|&column| column < self.width()) < self.width() {
            self.omitted = columns.iter().copied().take_while(|&at| at < self.width()).collect();
            self.values = without(std::mem::take(&mut self.values), &self.omitted);
        }
    }

    /// The column's place in the line, counted from 1.
    pub fn place_in_line(&self, column: usize) -> usize {
        let mut place = column;
        for &omitted in &self.omitted {
            place += usize::from(omitted <= place);
        }
        place + 1
    }

    pub fn is_missing(&self, cell: &str) -> bool {
        numbers::parse(cell, self.dialect.decimal) == Cell::Missing
    }

    /// Whether the cell is neither a number nor missing.
    pub fn is_word(&self, column: usize) -> bool {
        self.values.get(column).is_some_and(|value| value.is_nan())
            && !self.is_missing(self.cell(column))
    }

    pub fn is_blank_before(&self, column: usize) -> bool {
        self.cells().iter().take(column).all(|cell| cell.is_empty())
    }

    /// Whether the row cannot be data, not even with a flaw. `width` is that of the data.
    pub fn is_prose(&self, width: usize) -> bool {
        let numbers = self.numbers();
        if numbers == self.width() {
            return false;
        }
        let cells = self.cells();
        let mut words = 0;
        for (cell, value) in cells.iter().zip(&self.values) {
            let has_letters = cell.contains(|c: char| !c.is_ascii_digit() && !" +-.,".contains(c));
            words += usize::from(value.is_nan() && has_letters && !self.is_missing(cell));
        }
        let is_header_from_pandas = cells.iter().any(|cell| cell.starts_with("Unnamed: "));
        let names_each_column = words > 1 && numbers == 0 && cells.len().abs_diff(width) <= 1;
        if is_header_from_pandas || names_each_column {
            return true;
        }
        // A row of data with the wrong delimiter is a flaw, and must not be skipped as a title.
        let census = Census::of(self.line.text);
        if census.is_numeric() && 2 * census.numbers >= width {
            return false;
        }
        words > numbers || (words > 0 && self.is_word(0) && cells.len() != width)
    }

    /// Whether it is prose, and cannot be a row of the table for its width either.
    pub fn is_caption(&self, width: usize) -> bool {
        self.width() != width && self.is_prose(width)
    }
}

/// The items but for those at the rising `places`.
fn without<T>(items: Vec<T>, places: &[usize]) -> Vec<T> {
    if places.is_empty() {
        return items;
    }
    let kept = items.into_iter().enumerate().filter(|(at, _)| places.binary_search(at).is_err());
    kept.map(|(_, item)| item).collect()
}

/// The median width of the rows that are mostly numbers.
pub fn usual_width(rows: &[Row]) -> usize {
    let is_numeric = |row: &&Row| {
        let is_number_and_label = row.width() == 2 && !row.values[0].is_nan();
        2 * row.numbers() > row.width() || is_number_and_label
    };
    let mut widths: Vec<usize> = rows.iter().filter(is_numeric).map(Row::width).collect();
    widths.sort_unstable();
    match widths.get(widths.len() / 2) {
        Some(&median) => median,
        // Rows of a name and one number count only where there are no others.
        None => rows.last().map_or(0, Row::width),
    }
}
