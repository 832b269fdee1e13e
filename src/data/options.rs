//! The choices that a user can make about how a file is read.

use super::{Role, Table};
use crate::error::{Result, refuse};
use crate::state::Matrix;
#[cfg(feature = "cli")]
use clap::builder::BoolishValueParser;
use std::ops::Range;
use std::str::FromStr;

/// Each is a flag of `recall` and `certify`, and a key under `[patterns]`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Reading files"))]
pub struct ReadOptions {
    /// Use only these rows, counted from 0: 0:100 is the first hundred, and 3,5,8: is a list
    #[cfg_attr(feature = "cli", arg(long, value_name = "ROWS"))]
    pub rows: Option<RowSelection>,
    /// Drop a column of labels: first, last, a number counted from 0, or none
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub label_column: Option<LabelColumn>,
    /// Read one pattern a column, as MATLAB users often store them
    #[cfg_attr(feature = "cli", arg(long))]
    pub transpose: bool,
    /// Whether the first row of a text file is a header [default: recognised]
    #[cfg_attr(feature = "cli", arg(long, value_name = "yes|no"))]
    #[cfg_attr(feature = "cli", arg(value_parser = BoolishValueParser::new(), hide_possible_values = true))]
    pub header: Option<bool>,
    /// Whether the first column of a text file only numbers the rows [default: recognised]
    #[cfg_attr(feature = "cli", arg(long, value_name = "yes|no"))]
    #[cfg_attr(feature = "cli", arg(value_parser = BoolishValueParser::new(), hide_possible_values = true))]
    pub index: Option<bool>,
    /// What separates the values of a text file [default: recognised]
    #[cfg_attr(feature = "cli", arg(long))]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark of a text file [default: recognised]
    #[cfg_attr(feature = "cli", arg(long))]
    pub decimal: Option<Decimal>,
    /// The array to take from an .npz file that holds several
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub array: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Delimiter {
    Comma,
    Semicolon,
    Tab,
    Space,
    Bar,
}

impl FromStr for Delimiter {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "comma" => Ok(Self::Comma),
            "semicolon" => Ok(Self::Semicolon),
            "tab" => Ok(Self::Tab),
            "space" => Ok(Self::Space),
            "bar" => Ok(Self::Bar),
            _ => Err("give comma, semicolon, tab, space or bar".into()),
        }
    }
}

impl Delimiter {
    pub fn matches(self, character: char) -> bool {
        match self {
            Delimiter::Comma => character == ',',
            Delimiter::Semicolon => character == ';',
            Delimiter::Tab => character == '\t',
            Delimiter::Space => character.is_whitespace(),
            Delimiter::Bar => character == '|',
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Decimal {
    Point,
    Comma,
}

impl FromStr for Decimal {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "point" => Ok(Self::Point),
            "comma" => Ok(Self::Comma),
            _ => Err("give point or comma".into()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LabelColumn {
    None,
    At(usize),
    Last,
}

impl LabelColumn {
    pub fn place(self, columns: usize) -> Option<usize> {
        match self {
            LabelColumn::None => None,
            LabelColumn::At(place) => Some(place),
            LabelColumn::Last => Some(columns.saturating_sub(1)),
        }
    }
}

impl FromStr for LabelColumn {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "none" => Ok(Self::None),
            "first" => Ok(Self::At(0)),
            "last" => Ok(Self::Last),
            _ => text
                .parse()
                .map(Self::At)
                .map_err(|_| "give first, last, none, or a column counted from 0".into()),
        }
    }
}

/// Ranges of rows. An open end is `usize::MAX`.
#[derive(Clone, Debug)]
pub struct RowSelection(Vec<Range<usize>>);

impl FromStr for RowSelection {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let range = |part: &str| {
            let end = |text: &str, open| {
                if text.trim().is_empty() { Some(open) } else { text.trim().parse().ok() }
            };
            let range = match part.split_once(':').or(part.split_once("..")) {
                Some((first, last)) => end(first, 0)?..end(last, usize::MAX)?,
                None => part.trim().parse().ok().map(|row: usize| row..row.saturating_add(1))?,
            };
            (!range.is_empty()).then_some(range)
        };
        let ranges: Option<_> = text.split(',').map(range).collect();
        ranges.map(Self).ok_or_else(|| {
            "count rows from 0, such as 0:100 for the first hundred, or 3,5,8".into()
        })
    }
}

impl ReadOptions {
    /// The choices about the format alone, for weights and thresholds that are read beside
    /// patterns.
    pub fn format_only(&self) -> Self {
        Self { rows: None, label_column: None, transpose: false, array: None, ..self.clone() }
    }

    /// Drops the labels, transposes, then picks the rows.
    pub fn apply(&self, mut table: Table, role: Role) -> Result<Table> {
        let columns = table.values.columns();
        if table.shape.is_some()
            && (self.transpose || self.label_column.is_some_and(|label| label != LabelColumn::None))
        {
            refuse!(
                "--transpose and --label-column are for tables, and these are images; leave them \
                 out"
            );
        }
        if let Some(label) = self.label_column.and_then(|label| label.place(columns)) {
            if label >= columns || columns == 1 {
                refuse!(
                    "column {label} cannot be dropped from {columns} column(s); columns count \
                     from 0"
                );
            }
            let without_label =
                table.values.iter().map(|row| [&row[..label], &row[label + 1..]].concat());
            table.values = Matrix::from_rows(columns - 1, without_label);
        } else if self.label_column.is_none()
            && role == Role::Rows
            && table.shape.is_none()
            && !self.transpose
        {
            check_for_labels(&mut table)?;
        }
        if self.transpose {
            table.values = table.values.transposed();
        }
        if let Some(RowSelection(ranges)) = &self.rows {
            let rows = table.values.rows();
            if ranges
                .iter()
                .any(|range| range.start >= rows || (range.end > rows && range.end != usize::MAX))
            {
                refuse!(
                    "the chosen rows go past the end; there are {rows}, so choose within 0:{rows}"
                );
            }
            let chosen = ranges.iter().flat_map(|range| range.start..range.end.min(rows));
            super::checked_size(&[chosen.clone().count(), table.values.columns()])?;
            table.values =
                Matrix::from_rows(table.values.columns(), chosen.map(|row| table.values.row(row)));
        }
        Ok(table)
    }
}

/// Labels beside binary or normalised patterns would stretch their scale, and spoil their
/// conversion.
fn check_for_labels(table: &mut Table) -> Result<()> {
    let (values, columns) = (&table.values, table.values.columns());
    for (name, edge, rest) in [("first", 0, 1..columns), ("last", columns - 1, 0..columns - 1)] {
        let others = || values.iter().flat_map(|row| &row[rest.clone()]);
        let stands_out = |fits: &dyn Fn(f64) -> bool| {
            let mut edges = values.iter().map(|row| row[edge]);
            others().all(|&value| fits(value))
                && edges.clone().all(|value| value.fract() == 0.0)
                && !edges.all(fits)
        };
        let is_varied = others().any(|value| Some(value) != others().next());
        let scales: [&dyn Fn(f64) -> bool; 3] =
            [&|value| value.abs() <= 1.0, &|value| value.abs() == 1.0, &|value| {
                value == 0.0 || value == 255.0
            }];
        let odd_one_out = is_varied && scales.into_iter().any(stands_out);
        if columns > 4 && odd_one_out {
            refuse!(
                "the {name} column is on another scale than the rest, so it may hold labels; say \
                 --label-column {name} to drop it, or --label-column none to keep it"
            );
        }
    }
    let is_digit = |row: &[f64]| (0.0..100.0).contains(&row[0]) && row[0].fract() == 0.0;
    if columns > 64
        && (columns - 1).isqrt().pow(2) == columns - 1
        && values.iter().all(is_digit)
        && values.iter().any(|row| row[0] > 1.0)
    {
        table.notes.push(format!(
            "{columns} columns look like a label and a square image; if so, add --label-column \
             first"
        ));
    }
    Ok(())
}
