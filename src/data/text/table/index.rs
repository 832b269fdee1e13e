//! Decides whether the first column is an *index*, which only numbers or names the rows.

use super::header::Header;
use super::names::is_index_name;
use super::numbering::{NumberingVerdict, counts_up, judge_run};
use super::row::Row;
use crate::data::lexical::lines::shortened;
use crate::data::lexical::numbers::{self, Cell};
use crate::data::options::ReadOptions;
use crate::data::table::Role;
use crate::error::{Result, refuse};
use crate::spelling::Setting;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Index {
    Absent,
    /// The user or the header says so.
    Stated,
    /// Only its contents say so.
    Guessed,
}

/// Judges the first of these columns.
pub fn find(
    body: &[Row],
    header: Option<Header>,
    columns: Range<usize>,
    role: Role,
    options: &ReadOptions,
) -> Result<Index> {
    if columns.len() < 2 {
        return Ok(Index::Absent);
    }
    let first = FirstColumn { body, at: columns.start, width: columns.end, options };
    let has_names = first.holds_names(header.is_some());
    if has_names && header.is_none_or(|header| header.row.width() != columns.end) {
        check_no_value_among_names(body, first.at, first.at + 1..columns.end, options)?;
    }
    if let Some(header) = header {
        if first.is_marked_by_name(header)? || first.is_left_unnamed(header.row) {
            return Ok(Index::Stated);
        }
        if first.lacks_name(header.row)
            && first.holds_row_numbers()
            && !first.counts_up()
            && body.len() > 2
        {
            refuse!(
                "the header has one name too few, so the first column may be an index or data; {}",
                options.say_yes_or_no(Setting::Index)
            );
        }
    }
    Ok(if has_names || first.numbers_the_rows(role)? { Index::Guessed } else { Index::Absent })
}

struct FirstColumn<'a> {
    body: &'a [Row<'a>],
    at: usize,
    /// That of the whole table.
    width: usize,
    options: &'a ReadOptions,
}

impl FirstColumn<'_> {
    fn values(&self) -> impl Iterator<Item = f64> {
        self.body.iter().map(|row| row.values[self.at])
    }

    fn counts_up(&self) -> bool {
        counts_up(self.values())
    }

    /// A cell without letters may be a flawed number, and so may the only cell of a bare row.
    fn holds_names(&self, has_header: bool) -> bool {
        let is_name =
            |row: &Row| row.is_word(self.at) && row.cell(self.at).contains(char::is_alphabetic);
        (self.body.len() > 1 || has_header) && self.body.iter().all(is_name)
    }

    /// Whether it holds distinct whole numbers from 1, as rows that were picked in R keep.
    fn holds_row_numbers(&self) -> bool {
        let mut numbers: Vec<f64> = self.values().collect();
        numbers.sort_by(f64::total_cmp);
        numbers.iter().all(|number| *number >= 1.0 && number.fract() == 0.0)
            && numbers.is_sorted_by(|a, b| a < b)
    }

    /// Whether a value comes twice in a row, and each is also found among the units.
    fn looks_like_data(&self) -> bool {
        let repeats = self
            .body
            .array_windows()
            .any(|[upper, lower]| upper.values[self.at] == lower.values[self.at]);
        repeats
            && self.body.iter().all(|row| row.values[self.at + 1..].contains(&row.values[self.at]))
    }

    /// Whether the header leaves its cell empty, or calls it an index.
    fn is_marked_by_name(&self, header: Header) -> Result<bool> {
        let marks_it = |row: &Row| is_index_name(row.cell(self.at));
        if !marks_it(header.row) {
            return Ok(false);
        }
        // Before a 1, an empty cell may also be the header's lost 0.
        if header.row.values.get(self.at + 1) == Some(&1.0) && self.looks_like_data() {
            refuse!(
                "the first column has no name but looks like data; {}",
                self.options.say_yes_or_no(Setting::Index)
            );
        }
        // A row of units may have nothing under a column that the row above it names.
        let is_named_above = !header.levels(self.width).all(marks_it);
        Ok(header.row.width() == self.width && !(is_named_above && self.looks_like_data()))
    }

    fn lacks_name(&self, header: &Row) -> bool {
        header.width() + 1 == self.width && header.width() > 1
    }

    /// R's `write.table` gives its column of row names no cell in the header, and quotes the names.
    fn is_left_unnamed(&self, header: &Row) -> bool {
        if !self.lacks_name(header) {
            return false;
        }
        let is_quoted = |row: &Row| row.line.text.starts_with('"');
        let is_from_r = is_quoted(&self.body[0]) || ["V1", "X1"].contains(&header.cell(0));
        (is_from_r && self.holds_row_numbers())
            || (self.counts_up()
                && (is_quoted(header) || is_quoted(&self.body[0]) || self.body.len() > 2))
    }

    /// Whether it counts up, and the rest of the table shows that this is no data.
    fn numbers_the_rows(&self, role: Role) -> Result<bool> {
        let rows = self.body.len();
        if rows < 2 || !self.counts_up() {
            return Ok(false);
        }
        let other_columns = self.width - self.at - 1;
        let others = self.body.iter().flat_map(|row| row.values[self.at + 1..].iter().copied());
        match role {
            Role::Square => Ok(other_columns == rows && rows > 2),
            Role::Vector => Ok(other_columns == 1 && rows > 2),
            Role::Rows => match judge_run(self.body[rows - 1].values[self.at], others) {
                NumberingVerdict::Numbering => Ok(true),
                NumberingVerdict::Data => Ok(false),
                NumberingVerdict::Either => refuse!(
                    "the first column counts up, so it may be an index or data; {}",
                    self.options.say_yes_or_no(Setting::Index)
                ),
            },
        }
    }
}

/// Refuses a column of names, before or after the columns of `data`, if a value seems to have slipped
/// into every name, as in `cat 1,0,1`.
pub fn check_no_value_among_names(
    body: &[Row],
    column: usize,
    data: Range<usize>,
    options: &ReadOptions,
) -> Result<()> {
    let is_last = column > data.start;
    let values = || body.iter().flat_map(|row| &row.values[data.clone()]).copied();
    let range = values().fold(f64::INFINITY, f64::min)..=values().fold(f64::NEG_INFINITY, f64::max);
    // Each name is parted into the number next to the data, and its other words.
    let mut suspects = Vec::new();
    let mut stems = Vec::new();
    for row in body {
        let mut tokens: Vec<&str> = numbers::tokens(row.cell(column)).collect();
        if is_last {
            tokens.reverse();
        }
        match tokens.pop().map(|token| numbers::parse(token, row.dialect.decimal)) {
            Some(Cell::Number(number)) if range.contains(&number) || number.abs() <= 1.0 => {
                suspects.push(number)
            }
            _ => return Ok(()),
        }
        stems.push(tokens);
    }
    // Names like `pattern 0` and `pattern 1` count up, and values do not.
    let are_serial_numbers =
        body.len() > 1 && suspects[0] >= 0.0 && suspects.is_sorted_by(|a, b| a < b);
    if are_serial_numbers && stems.iter().all(|stem| *stem == stems[0]) {
        return Ok(());
    }
    let option = if is_last {
        options.spelling.with(Setting::LabelColumn, "last")
    } else {
        options.spelling.with(Setting::Index, true)
    };
    refuse!(
        "line {}: `{}` may hold a value beside a name; put the delimiter between them, or say \
         {option} to drop that column",
        body[0].line.number,
        shortened(body[0].cell(column))
    )
}
