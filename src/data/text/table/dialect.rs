//! Finds a table's delimiter and its decimal mark, and cuts a line into cells.

use super::lines::sample;
use crate::data::lexical::lines::Line;
use crate::data::lexical::numbers::{has_thousands, is_number, trimmed};
use crate::data::options::{Decimal, Delimiter, ReadOptions};
use crate::error::{Result, refuse};
use crate::spelling::Setting;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub delimiter: Delimiter,
    pub decimal: Decimal,
}

impl Dialect {
    pub fn find(lines: &[Line], delimiter: Delimiter, options: &ReadOptions) -> Result<Self> {
        let decimal = match options.decimal {
            Some(told) => told,
            None => find_decimal(lines, delimiter, options)?,
        };
        Ok(Self { delimiter, decimal })
    }
}

/// The cells of a line. A delimiter inside double quotes does not count, and a run of spaces is one
/// delimiter.
fn split(line: &str, delimiter: Delimiter) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let ends_cell = move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && delimiter.matches(c)
    };
    let is_cell = move |cell: &&str| {
        delimiter != Delimiter::Space || !cell.trim_matches(['[', ']']).is_empty()
    };
    line.split(ends_cell).filter(is_cell).map(trimmed)
}

/// The cells of a line, without the empty ones at its end.
pub fn cells(line: &str, delimiter: Delimiter) -> Vec<&str> {
    let mut cells: Vec<&str> = split(line, delimiter).collect();
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// The delimiter under which most cells are numbers. A comma loses every tie, because it may be a
/// decimal mark.
pub fn find_delimiter(lines: &[Line], options: &ReadOptions) -> Delimiter {
    use Delimiter::{Bar, Comma, Semicolon, Space, Tab};
    // Commas can be both marks and delimiters only if the numbers are in quotes.
    let has_quoted_cells = sample(lines).any(|line| line.contains("\",") || line.contains(",\""));
    let are_commas_marks = options.decimal == Some(Decimal::Comma) && !has_quoted_cells;
    let mut best = Space;
    let mut most_numbers = 0;
    for delimiter in [Comma, Space, Bar, Tab, Semicolon] {
        let occurs = sample(lines).any(|line| line.contains(|c| delimiter.matches(c)));
        if !occurs || (delimiter == Comma && are_commas_marks) {
            continue;
        }
        let all_cells = sample(lines).flat_map(|line| split(line, delimiter));
        let mut numbers = all_cells.filter(|cell| is_number(cell)).count();
        // Between tabs, a name such as `pattern 1` is one cell, and spaces must not win by its 1.
        if delimiter == Space {
            let lines_with_tabs = sample(lines).filter(|line| line.trim().contains('\t')).count();
            numbers = numbers.saturating_sub(lines_with_tabs);
        }
        if numbers >= most_numbers {
            best = delimiter;
            most_numbers = numbers;
        }
    }
    best
}

/// The first cells that end in a point and digits, or in a comma and digits. Each is kept with the
/// number of its line.
#[derive(Default)]
struct DialectEvidence<'a> {
    /// One where it must be the decimal mark, such as `0,5`.
    sure: Option<Line<'a>>,
    /// One where it may also part thousands, such as `1,234`.
    unsure: Option<Line<'a>>,
}

fn find_decimal(lines: &[Line], delimiter: Delimiter, options: &ReadOptions) -> Result<Decimal> {
    let mut points = DialectEvidence::default();
    let mut commas = DialectEvidence::default();
    for line in lines {
        for cell in split(line.text, delimiter) {
            let Some(mark) = cell.chars().rfind(|c| ".,".contains(*c)) else { continue };
            let evidence = if mark == '.' { &mut points } else { &mut commas };
            let first =
                if has_thousands(cell, mark) { &mut evidence.unsure } else { &mut evidence.sure };
            if first.is_none() && is_number(cell) {
                *first = Some(Line { number: line.number, text: cell });
            }
        }
    }
    if let Some(point) = points.sure
        && let Some(comma) = commas.sure
    {
        refuse!(
            "line {} has `{}` but line {} has `{}`; use one decimal mark throughout",
            point.number,
            point.text,
            comma.number,
            comma.text
        );
    }
    // A comma that may part thousands is in doubt by itself, but a point only beside decimal commas.
    let has_decimal_commas = commas.sure.is_some();
    let doubtful = if has_decimal_commas { points.unsure } else { commas.unsure };
    if let Some(cell) = doubtful {
        refuse!(
            "line {}: `{}` may hold a decimal mark or a thousands separator; say which mark is the \
             decimal one with {} or {}{}",
            cell.number,
            cell.text,
            options.spelling.with(Setting::Decimal, "point"),
            options.spelling.with(Setting::Decimal, "comma"),
            options.other_remedy()
        );
    }
    Ok(if has_decimal_commas { Decimal::Comma } else { Decimal::Point })
}
