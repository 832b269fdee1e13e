//! Tables of numbers in text: finds the delimiter and the decimal mark, and reads the cells.

use super::decode::content_lines;
use super::layout::{self, Row};
use super::numbers::{self, Cell, has_thousands, is_number, trimmed};
use super::options::{Decimal, Delimiter};
use super::{ReadOptions, Role, Table, checked_size};
use crate::error::{Result, refuse};
use crate::state::Matrix;

/// Calls `visit` with each cell of a line. A delimiter inside double quotes does not count.
fn for_each_cell<'a>(line: &'a str, delimiter: Delimiter, mut visit: impl FnMut(&'a str)) {
    let mut quoted = false;
    let ends_cell = |c: char| {
        quoted ^= c == '"';
        !quoted && delimiter.matches(c)
    };
    let cells = line
        .split(ends_cell)
        .filter(|cell| delimiter != Delimiter::Space || !cell.trim_matches(['[', ']']).is_empty());
    cells.for_each(|cell| visit(trimmed(cell)));
}

pub fn cells(line: &str, delimiter: Delimiter) -> Vec<&str> {
    let mut cells = Vec::new();
    for_each_cell(line, delimiter, |cell| cells.push(cell));
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// The delimiter under which most cells are numbers. A comma comes last among equals, because it
/// may be a decimal mark.
fn find_delimiter(lines: &[(usize, &str)], decimal: Option<Decimal>) -> Delimiter {
    use Delimiter::{Bar, Comma, Semicolon, Space, Tab};
    let sample = || lines.iter().take(20).chain(lines.iter().skip(20).rev().take(20));
    let numbers = |delimiter: &Delimiter| {
        let mut count = 0;
        sample().for_each(|(_, line)| {
            for_each_cell(line, *delimiter, |cell| count += usize::from(is_number(cell)))
        });
        count
    };
    let commas_are_marks = decimal == Some(Decimal::Comma)
        && !sample().any(|(_, line)| line.contains("\",") || line.contains(",\""));
    let candidates = [Comma, Space, Bar, Tab, Semicolon].into_iter().skip(commas_are_marks.into());
    let present = candidates
        .filter(|delimiter| sample().any(|(_, line)| line.contains(|c| delimiter.matches(c))));
    present.max_by_key(numbers).unwrap_or(Space)
}

fn find_decimal(rows: &[(usize, &str)], delimiter: Delimiter) -> Result<Decimal> {
    // For each mark: a cell where it must be the decimal mark, and one where it may mark thousands.
    let (mut sure, mut unsure) = ([None; 2], [None; 2]);
    for &(number, line) in rows {
        for_each_cell(line, delimiter, |cell| {
            if let Some(at) = cell.rfind(['.', ',']).filter(|_| is_number(cell)) {
                let mark = char::from(cell.as_bytes()[at]);
                let seen = if has_thousands(cell, mark) { &mut unsure } else { &mut sure };
                seen[usize::from(mark == ',')].get_or_insert((number, cell));
            }
        });
    }
    match (sure, unsure) {
        ([Some(point), Some(comma)], _) => refuse!(
            "line {} has `{}` but line {} has `{}`; use one decimal mark throughout",
            point.0,
            point.1,
            comma.0,
            comma.1
        ),
        ([None, Some(_)], [None, _]) => Ok(Decimal::Comma),
        ([None, Some(_)], [Some((line, cell)), _]) | (_, [_, Some((line, cell))]) => refuse!(
            "line {line}: `{cell}` may hold a decimal mark or a thousands separator; say which \
             mark is the decimal one with --decimal point or --decimal comma"
        ),
        _ => Ok(Decimal::Point),
    }
}

pub fn read(text: &str, role: Role, options: &ReadOptions) -> Result<Table> {
    let (mut lines, comments) = content_lines(text);
    let mut notes =
        Vec::from_iter((comments > 0).then(|| format!("skipped {comments} comment line(s)")));
    let is_empty_row = |line: &&str| {
        line.contains([',', ';']) && line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
    };
    if let empty @ 1.. = text.lines().filter(is_empty_row).count() {
        notes.push(format!("skipped {empty} row(s) of empty cells"));
    }
    // Excel names the delimiter on a line of its own. Trailing delimiters are already trimmed.
    lines.retain(|(_, line)| !(line.trim_matches('"').starts_with("sep=") && line.len() <= 7));
    let delimiter = options.delimiter.unwrap_or_else(|| find_delimiter(&lines, options.decimal));
    let decimal = options.decimal.map_or_else(|| find_decimal(&lines, delimiter), Ok)?;
    let is_bits = |cell: &str| cell.len() > 1 && cell.bytes().all(|byte| b"01".contains(&byte));
    let has_bare_bits = role != Role::Vector
        && lines.iter().any(|(_, line)| is_bits(trimmed(line)))
        && lines.iter().all(|(_, line)| {
            cells(line, delimiter).len() == 1 || line.contains(char::is_alphabetic)
        });

    let (mut rows, mut total) = (Vec::with_capacity(lines.len()), 0);
    for &(number, line) in &lines {
        let mut values = Vec::new();
        if has_bare_bits && is_bits(trimmed(line)) {
            values.extend(trimmed(line).bytes().map(|byte| f64::from(byte - b'0')));
        } else {
            let value = |cell| {
                if let Cell::Number(value) = numbers::parse(cell, decimal) {
                    value
                } else {
                    f64::NAN
                }
            };
            values.extend(cells(line, delimiter).into_iter().map(value));
        }
        total += values.len();
        checked_size(&[total.max(1)])?;
        rows.push(Row { number, line, delimiter, decimal, values });
    }
    let (body, columns) = layout::find(&rows, role, options, &mut notes)?;
    let values =
        Matrix::from_rows(columns.len(), body.iter().map(|row| &row.values[columns.clone()]));
    Ok(Table { values, shape: None, notes })
}
