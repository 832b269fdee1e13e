//! Finds the lines of a table that hold something.

use crate::data::lexical::lines::{Line, content_of, start_of_comment};
use crate::data::lexical::numbers::Census;
use crate::remarks::Remarks;
use std::borrow::Cow;

/// The first and the last 20 lines, by which the table's habits are judged.
pub fn sample<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = &'a str> + Clone {
    lines.iter().take(20).chain(lines.iter().skip(20).rev().take(20)).map(|line| line.text)
}

/// A spreadsheet puts a label that has line breaks in quotes. This makes those breaks spaces, and
/// adds as many empty lines after the row, so that later lines keep their numbers.
pub fn with_quoted_cells_on_one_line(text: &str) -> Cow<'_, str> {
    if !text.contains('"') || !text.lines().any(ends_inside_quotes) {
        return Cow::Borrowed(text);
    }
    let lines: Vec<&str> = text.lines().collect();
    let mut joined = String::with_capacity(text.len());
    let mut rest = &lines[..];
    while !rest.is_empty() {
        let (row, below) = rest.split_at(lines_in_row(rest).unwrap_or(1));
        joined += &row.join(" ");
        joined += &"\n".repeat(row.len());
        rest = below;
    }
    Cow::Owned(joined)
}

fn ends_inside_quotes(line: &str) -> bool {
    line.matches('"').count() % 2 == 1
}

/// How many of these lines make the first row, if a quoted label carries it past the first line.
fn lines_in_row(lines: &[&str]) -> Option<usize> {
    if !ends_inside_quotes(lines[0]) || start_of_comment(lines[0]).is_some() {
        return None;
    }
    // The cell must begin with its quote, unlike the inches in `5" disk`.
    let (before, _) = lines[0].rsplit_once('"')?;
    if !before.is_empty() && !before.ends_with([',', ';', '\t', '|', ' ', '"']) {
        return None;
    }
    // A line with an odd number of quotes closes the last one, and opens no other.
    let count = 2 + lines[1..]
        .iter()
        .take_while(|line| !holds_quoted_values(line))
        .position(|line| ends_inside_quotes(line))?;
    let (_, opened) = lines[0].rsplit_once('"')?;
    if holds_quoted_values(opened) { None } else { Some(count) }
}

/// Whether a line that begins inside quotes has a row of numbers before they close. The quote is
/// then a stray one, which must not swallow that row.
fn holds_quoted_values(line: &str) -> bool {
    let census = Census::of(line.split('"').next().unwrap_or_default());
    census.numbers > 1 && census.is_numeric()
}

/// The lines with content, without names in front of their values.
pub fn data_lines<'a>(text: &'a str, remarks: &mut Remarks) -> Vec<Line<'a>> {
    let content = content_of(text);
    if content.comments > 0 {
        remarks.note(format!("skipped {} comment(s)", content.comments));
    }
    let empty_rows = text.lines().filter(|line| is_row_of_empty_cells(line)).count();
    if empty_rows > 0 {
        remarks.note(format!("skipped {empty_rows} row(s) of empty cells"));
    }
    let mut lines = content.lines;
    // Excel names the delimiter on a line of its own, as in `sep=;`.
    lines.retain(|line| !(line.text.trim_matches('"').starts_with("sep=") && line.text.len() <= 7));

    let named = sample(&lines).filter_map(after_name).count();
    let is_bare = |line: &&str| after_name(line).is_none() && Census::of(line).is_numeric();
    if named > sample(&lines).filter(is_bare).count() {
        for line in &mut lines {
            line.text = after_name(line.text).unwrap_or(line.text);
        }
        remarks.note("skipped the name in front of each row");
    }
    lines
}

fn is_row_of_empty_cells(line: &str) -> bool {
    line.contains([',', ';']) && line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
}

/// The values in `x1 = 1, 0, 1` or `Pattern 2: 1 0 1`.
fn after_name(line: &str) -> Option<&str> {
    let (name, values) =
        line.split_once('=').or(line.split_once(": ")).or(line.split_once(":\t"))?;
    let is_name = name.trim_start().starts_with(char::is_alphabetic)
        && Census::of(name).numbers <= 1
        && !name.contains([',', ';', '|', '\t']);
    let census = Census::of(values);
    if !is_name || !census.is_numeric() || census.numbers <= 2 {
        return None;
    }
    Some(values.trim_start_matches(|c: char| c.is_whitespace() || ",;".contains(c)))
}
