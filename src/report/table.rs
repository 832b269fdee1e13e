//! A table of results, written as CSV, as aligned text or as HTML.

use crate::analysis::statistics::Estimate;
use crate::keys::Value;
use std::io::{self, Write};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    /// A number that is shown as it stands, such as a count or a scenario's value.
    Exact(String),
    /// A measured number, which is rounded.
    Measured(f64),
    /// An error of one, which is never rounded to nothing.
    Error(f64),
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Cell::Measured(number)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Cell::Text(text.into())
    }
}

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        if let Value::Text(text) = value { Cell::Text(text) } else { Cell::exact(value) }
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Cell::Empty, T::into)
    }
}

/// At most `decimals` places, without trailing zeros.
pub fn rounded(number: f64, decimals: usize) -> String {
    let text = format!("{number:.decimals$}");
    let text =
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0".into() } else { text.into() }
}

impl Cell {
    pub fn exact(number: impl ToString) -> Self {
        Cell::Exact(number.to_string())
    }

    pub fn interval(estimate: Estimate) -> [Cell; 3] {
        [estimate.value, estimate.low, estimate.high].map(Cell::from)
    }

    /// For people to read.
    pub fn brief(&self) -> String {
        match self {
            Cell::Empty => String::new(),
            Cell::Text(text) | Cell::Exact(text) => text.clone(),
            Cell::Error(error) if *error < 1e-12 => "0".into(),
            Cell::Error(error) => format!("{error:.*}", (-error.log10()).ceil().max(4.0) as usize),
            Cell::Measured(number) if number.abs() >= 1e9 => format!("{number:.4e}"),
            Cell::Measured(number) => {
                format!("{:.4}", if number.abs() < 5e-5 { 0.0 } else { *number })
            }
        }
    }

    fn csv(&self) -> String {
        match self {
            // A spreadsheet would run such a cell as a formula; the apostrophe keeps it text.
            Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{text}")
            }
            Cell::Measured(number) if number.abs() >= 1e15 => format!("{number:e}"),
            Cell::Measured(number) | Cell::Error(number) => rounded(*number, 9),
            other => other.brief(),
        }
    }
}

/// Quotes a field that holds any common delimiter, since spreadsheets in many countries split at
/// semicolons, and would make a formula of what follows one.
fn quoted(field: String) -> String {
    match field.contains([',', ';', '\t', '"', '\n', '\r']) {
        true => format!("\"{}\"", field.replace('"', "\"\"")),
        false => field,
    }
}

/// Writes rows as they come, for tables too long to keep.
pub struct CsvWriter<W: Write>(W);

impl<W: Write> CsvWriter<W> {
    pub fn new(writer: W, header: &[impl AsRef<str>]) -> io::Result<Self> {
        let mut writer = Self(writer);
        writer.row(&header.iter().map(|name| name.as_ref().into()).collect::<Vec<_>>())?;
        Ok(writer)
    }

    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let fields: Vec<String> = cells.iter().map(|cell| quoted(cell.csv())).collect();
        writeln!(self.0, "{}", fields.join(","))
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[derive(Clone)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub fn write_csv(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut writer = CsvWriter::new(writer, &self.header)?;
        self.rows.iter().try_for_each(|row| writer.row(row))?;
        writer.finish()
    }

    pub fn without(&self, names: &[&str]) -> Self {
        let kept: Vec<usize> = (0..self.header.len())
            .filter(|&column| !names.contains(&self.header[column].as_str()))
            .collect();
        let rows = self
            .rows
            .iter()
            .map(|row| kept.iter().map(|&column| row[column].clone()).collect())
            .collect();
        Self { header: kept.iter().map(|&column| self.header[column].clone()).collect(), rows }
    }

    pub fn is_text(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row[column], Cell::Text(_)))
    }

    /// Aligned columns, cut after `most_rows`.
    pub fn text(&self, most_rows: usize) -> String {
        let shown =
            self.rows.iter().take(most_rows).map(|row| row.iter().map(Cell::brief).collect());
        let lines: Vec<Vec<String>> = [self.header.clone()].into_iter().chain(shown).collect();
        let mut widths = vec![0; self.header.len()];
        for line in &lines {
            for (width, cell) in widths.iter_mut().zip(line) {
                *width = cell.chars().count().clamp(*width, 200);
            }
        }
        let is_text: Vec<bool> = (0..widths.len()).map(|column| self.is_text(column)).collect();
        let mut text = String::new();
        for line in &lines {
            let mut padded = String::new();
            for ((cell, &width), &is_text) in line.iter().zip(&widths).zip(&is_text) {
                padded +=
                    &if is_text { format!("{cell:width$}  ") } else { format!("{cell:>width$}  ") };
            }
            text += padded.trim_end();
            text.push('\n');
        }
        if self.rows.len() > most_rows {
            text += &format!("... and {} more rows\n", self.rows.len() - most_rows);
        }
        text
    }
}
