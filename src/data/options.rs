//! The choices that a user can make about how a file is read.

use super::room::MOST_VALUES;
use super::table::Shape;
use crate::spelling::{Setting, Spelling, Topic};
#[cfg(feature = "cli")]
use clap::builder::BoolishValueParser;
use std::ops::Range;
use std::str::FromStr;

/// Each is a flag of `recall` and `certify`, and a key under `[patterns]`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Reading files"))]
pub struct ReadOptions {
    /// Use only these rows, which count from 0. For example, 0:100 takes the first hundred, and 3,5,8:
    /// takes rows 3 and 5 and all from 8 on
    #[cfg_attr(feature = "cli", arg(long, value_name = "ROWS"))]
    pub rows: Option<RowSelection>,
    /// Drop a column of labels. Give first, last or its number counted from 0, or give none to keep
    /// every column
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub label_column: Option<LabelColumn>,
    /// Read each column as a pattern, as MATLAB users often store them
    #[cfg_attr(feature = "cli", arg(long))]
    pub transpose: bool,
    /// Say whether the first row of a text file is a header [default: found from the file]
    #[cfg_attr(feature = "cli", arg(long, value_name = "yes|no"))]
    #[cfg_attr(feature = "cli", arg(value_parser = BoolishValueParser::new(), hide_possible_values = true))]
    pub header: Option<bool>,
    /// Say whether the first column of a text file only numbers the rows [default: found from the file]
    #[cfg_attr(feature = "cli", arg(long, value_name = "yes|no"))]
    #[cfg_attr(feature = "cli", arg(value_parser = BoolishValueParser::new(), hide_possible_values = true))]
    pub index: Option<bool>,
    /// Say what separates the values of a text file [default: found from the file]
    #[cfg_attr(feature = "cli", arg(long))]
    pub delimiter: Option<Delimiter>,
    /// Give the decimal mark of a text file [default: found from the file]
    #[cfg_attr(feature = "cli", arg(long))]
    pub decimal: Option<Decimal>,
    /// Take this array, variable or sheet from a file that holds several
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub array: Option<String>,
    /// Read the values as pictures with these two sides, such as 28x28
    #[cfg_attr(feature = "cli", arg(long, value_name = "WxH"))]
    pub shape: Option<Sides>,
    /// Scale pictures to this width and height
    #[cfg_attr(feature = "cli", arg(long, value_name = "WxH"))]
    pub resize: Option<Sides>,
    /// For a file of cues or states: the size of the patterns that they must match.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub pattern_size: Option<PatternSize>,
    /// Whether the file is one of a folder's.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub is_one_of_many: bool,
    /// How messages name these options.
    #[cfg_attr(feature = "cli", arg(skip = Spelling::COMMAND))]
    pub spelling: Spelling,
}

/// The sides of a picture, in the order in which they were written.
#[derive(Clone, Copy, Debug)]
pub struct Sides {
    pub first: usize,
    pub second: usize,
}

impl Sides {
    /// As photographers write a size.
    pub fn width_first(self) -> Shape {
        Shape { width: self.first, height: self.second }
    }

    /// As NumPy and MATLAB write a size.
    pub fn height_first(self) -> Shape {
        Shape { height: self.first, width: self.second }
    }
}

impl FromStr for Sides {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text: &str| match text.trim().parse() {
            Ok(side @ 1..=MOST_VALUES) => Ok(side),
            _ => Err("write the width and the height, such as 28x28"),
        };
        let (first, second) = text.split_once(['x', 'X', '×', ',']).unwrap_or_default();
        Ok(Self { first: side(first)?, second: side(second)? })
    }
}

/// The size of one stored pattern.
#[derive(Clone, Copy, Debug)]
pub struct PatternSize {
    pub units: usize,
    pub picture: Option<Shape>,
}

/// What separates the cells of a table. It is given by its name, or as the character itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Delimiter {
    #[cfg_attr(feature = "cli", value(alias = ","))]
    Comma,
    #[cfg_attr(feature = "cli", value(alias = ";"))]
    Semicolon,
    #[cfg_attr(feature = "cli", value(alias = "\t"))]
    Tab,
    #[cfg_attr(feature = "cli", value(alias = " "))]
    Space,
    #[cfg_attr(feature = "cli", value(alias = "|"))]
    Bar,
}

impl FromStr for Delimiter {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "comma" | "," => Ok(Self::Comma),
            "semicolon" | ";" => Ok(Self::Semicolon),
            "tab" | "\t" => Ok(Self::Tab),
            "space" | " " => Ok(Self::Space),
            "bar" | "|" => Ok(Self::Bar),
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
    #[cfg_attr(feature = "cli", value(alias = "."))]
    Point,
    #[cfg_attr(feature = "cli", value(alias = ","))]
    Comma,
}

impl FromStr for Decimal {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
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

/// Ranges of rows, in the order in which the user wants them.
#[derive(Clone, Debug)]
pub struct RowSelection(Vec<RowRange>);

#[derive(Clone, Copy, Debug)]
struct RowRange {
    start: usize,
    /// One past the last row. Without it, the range goes on to the table's end.
    end: Option<usize>,
}

impl RowRange {
    /// From `3`, `3:8`, `3..8`, `:8` or `3:`.
    fn parse(text: &str) -> Option<Self> {
        let Some((start, end)) = text.split_once(':').or(text.split_once("..")) else {
            let row: usize = text.trim().parse().ok()?;
            return Some(Self { start: row, end: Some(row.checked_add(1)?) });
        };
        let start = if start.trim().is_empty() { 0 } else { start.trim().parse().ok()? };
        let end = if end.trim().is_empty() { None } else { Some(end.trim().parse().ok()?) };
        if end.is_some_and(|end| end <= start) {
            return None;
        }
        Some(Self { start, end })
    }
}

impl RowSelection {
    /// The ranges in a table of this many rows, unless one goes past its end.
    pub(super) fn within(&self, rows: usize) -> Option<Vec<Range<usize>>> {
        let mut ranges = Vec::new();
        for range in &self.0 {
            let end = range.end.unwrap_or(rows);
            if range.start >= rows || end > rows {
                return None;
            }
            ranges.push(range.start..end);
        }
        Some(ranges)
    }

    /// Whether the user asks for this row by its number, and not just through an open end.
    pub(super) fn names(&self, row: usize) -> bool {
        self.0.iter().any(|range| range.start <= row && range.end.is_some_and(|end| row < end))
    }
}

impl FromStr for RowSelection {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text.split(',').map(RowRange::parse).collect() {
            Some(ranges) => Ok(Self(ranges)),
            None => Err("count rows from 0, such as 0:100 for the first hundred, or 3,5,8".into()),
        }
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

    pub(super) fn picture_to_match(&self) -> Option<Shape> {
        self.pattern_size?.picture
    }

    /// The units of one pattern as the file holds it, if they are known beforehand.
    pub(super) fn units(&self) -> Option<usize> {
        if let Some(sides) = self.shape {
            return Some(sides.height_first().pixels());
        }
        // Cues that will be resized may have any size.
        if self.resize.is_some() {
            return None;
        }
        Some(self.pattern_size?.units)
    }

    /// Whether an option is set that makes sense for a table, but not for pictures.
    pub(super) fn asks_for_table(&self) -> bool {
        self.transpose || self.label_column.is_some_and(|label| label != LabelColumn::None)
    }

    /// What follows a remedy that names an option. The file of a model's key may be given where no
    /// option can be, so it also gets a remedy that needs none.
    pub(super) fn other_remedy(&self) -> &'static str {
        match self.spelling.topic {
            Topic::ModelFile | Topic::ModelFileOfSweep(_) => {
                ", or save the matrix alone as a .npy file"
            }
            Topic::Call | Topic::Cues | Topic::Scenario => "",
        }
    }

    /// The remedy where the user must decide, such as "say --index yes or --index no".
    pub(super) fn say_yes_or_no(&self, setting: Setting) -> String {
        let yes = self.spelling.with(setting, true);
        let no = self.spelling.with(setting, false);
        format!("say {yes} or {no}{}", self.other_remedy())
    }

    /// The option that makes pictures of this size, such as `--shape 5x6`.
    pub(super) fn shape_option(&self, picture: Shape) -> String {
        self.spelling.with(Setting::Shape, picture.as_option())
    }

    /// The option that makes each line of this width a pattern, such as `--shape 5x1`.
    pub(super) fn shape_option_for_lines(&self, width: usize) -> String {
        self.shape_option(Shape { height: 1, width })
    }

    /// The remedy for a file of several arrays, such as "pick with --array".
    pub(super) fn pick_an_array(&self) -> String {
        if let Topic::ModelFileOfSweep(key) = self.spelling.topic {
            let key = self.spelling.about(Topic::Scenario).key(key);
            return format!("give {key} a file of one array: save the matrix alone as a .npy file");
        }
        format!("pick with {}{}", self.spelling.name(Setting::Array), self.other_remedy())
    }
}
