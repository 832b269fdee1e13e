//! The choices that a user can make about how a file is read.

use super::array::size_to_make;
use super::{MOST_VALUES, Role, Table, labels, shape};
use crate::error::{Result, refuse};
use crate::spelling::Spelling;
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
    /// The array, variable or sheet to take from a file that holds several
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub array: Option<String>,
    /// The two sides of the pictures that the values make, such as 28x28
    #[cfg_attr(feature = "cli", arg(long, value_name = "WxH"))]
    pub shape: Option<Sides>,
    /// Bring pictures to this width and height
    #[cfg_attr(feature = "cli", arg(long, value_name = "WxH"))]
    pub resize: Option<Sides>,
    /// For cues: the units of a pattern, and its height and width if it is a picture.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub patterns: Option<(usize, Option<[usize; 2]>)>,
    /// Whether the file is one of a folder's.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub is_one_of_many: bool,
    /// How messages name these options.
    #[cfg_attr(feature = "cli", arg(skip = Spelling::COMMAND))]
    pub spelling: Spelling,
}

/// The sides of a picture, in the order in which they were written.
#[derive(Clone, Copy, Debug)]
pub struct Sides(pub [usize; 2]);

impl Sides {
    pub fn height_and_width(self) -> [usize; 2] {
        [self.0[1], self.0[0]]
    }
}

impl FromStr for Sides {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let side =
            |text: &str| text.trim().parse().ok().filter(|side| (1..=MOST_VALUES).contains(side));
        let (first, second) = text.split_once(['x', 'X', '×', ',']).unwrap_or_default();
        let sides = side(first).zip(side(second)).map(|(first, second)| Self([first, second]));
        sides.ok_or_else(|| "write the width and the height, such as 28x28".into())
    }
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
    pub const KEYS: [&str; 10] = [
        "rows",
        "label_column",
        "transpose",
        "header",
        "index",
        "delimiter",
        "decimal",
        "array",
        "shape",
        "resize",
    ];

    /// Sets one of the [`KEYS`](Self::KEYS) from its text. An error is the remedy alone.
    pub fn set(&mut self, key: &str, text: &str) -> Result<(), String> {
        let flag = || text.parse().map_err(|_| "give true or false".to_string());
        match key {
            "rows" => self.rows = Some(text.parse()?),
            "label_column" => self.label_column = Some(text.parse()?),
            "transpose" => self.transpose = flag()?,
            "header" => self.header = Some(flag()?),
            "index" => self.index = Some(flag()?),
            "delimiter" => self.delimiter = Some(text.parse()?),
            "decimal" => self.decimal = Some(text.parse()?),
            "array" => self.array = Some(text.into()),
            "shape" => self.shape = Some(text.parse()?),
            "resize" => self.resize = Some(text.parse()?),
            _ => return Err(format!("choose among {}", Self::KEYS.join(", "))),
        }
        Ok(())
    }

    /// The choices about the format alone, for weights and thresholds that are read beside
    /// patterns.
    pub fn format_only(&self) -> Self {
        let Self { header, index, delimiter, decimal, spelling, .. } = *self;
        Self { header, index, delimiter, decimal, spelling, ..Self::default() }
    }

    /// The units of one row as the file holds it, if they are known beforehand.
    pub(super) fn units(&self) -> Option<usize> {
        let of_patterns = self.patterns.filter(|_| self.resize.is_none()).map(|(units, _)| units);
        self.shape.map(|Sides([first, second])| first * second).or(of_patterns)
    }

    pub(super) fn patterns_shape(&self) -> Option<[usize; 2]> {
        self.patterns?.1
    }

    /// Makes pictures as `--shape` says, or a cue of the rows of one grid.
    fn arrange(&self, table: &mut Table) -> Result<()> {
        let (rows, columns) = (table.values.rows(), table.values.columns());
        let is_resized =
            table.shape.is_some() && table.shape == self.resize.map(Sides::height_and_width);
        match self.shape {
            Some(sides) if !is_resized => shape::arrange(table, sides.0, self.patterns_shape())?,
            None if table.shape.is_none()
                && rows.min(columns) > 1
                && self.units() == Some(rows * columns) =>
            {
                shape::cut(table, [rows, columns])
            }
            _ => {}
        }
        Ok(())
    }

    /// Drops the labels, transposes, makes pictures, picks the rows, then resizes them.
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
            && self.shape.is_none()
        {
            labels::check(&mut table)?;
        }
        if self.transpose {
            table.values = table.values.transposed();
        }
        self.arrange(&mut table)?;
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
            size_to_make(&[chosen.clone().count(), table.values.columns()])?;
            table.values =
                Matrix::from_rows(table.values.columns(), chosen.map(|row| table.values.row(row)));
        }
        if let Some(size) = self.resize {
            shape::resize(&mut table, size.height_and_width())?;
        }
        Ok(table)
    }
}
