//! Tells the numbers of a text table from its title, header, index column and labels.

use super::numbers::{self, Cell, Census};
use super::{shortened, skipped, table};
use crate::data::options::{Decimal, Delimiter, LabelColumn};
use crate::data::{ReadOptions, Role};
use crate::error::{Result, bad_input, refuse};
use std::ops::Range;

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
    fn cell(&self, column: usize) -> &str {
        table::cells(self.line, self.delimiter).get(column).copied().unwrap_or("")
    }

    fn is_word(&self, column: usize) -> bool {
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

/// Whether the values are 0, 1, 2 … or 1, 2, 3 …
fn counts_up(values: impl IntoIterator<Item = f64>) -> bool {
    let mut values = values.into_iter();
    let first = values.next().filter(|first| [0.0, 1.0].contains(first));
    first.is_some_and(|first| {
        (1..).zip(values).all(|(offset, value)| value == first + f64::from(offset))
    })
}

/// Whether there are enough values to tell that they are binary or within ±1, as no numbering is.
fn are_small_or_binary(values: impl Iterator<Item = f64> + Clone) -> bool {
    let mut values = values.filter(|value| !value.is_nan());
    values.clone().count() >= 8
        && (values.clone().all(|value| value.abs() <= 1.0)
            || values.all(|value| value == 0.0 || value == 255.0))
}

/// Judges a row or column that counts up to `last`, given the other values of the table.
/// `Some(true)` means that it only numbers them, `Some(false)` that it is data, and `None` that it
/// could be either.
fn is_numbering(last: f64, others: impl Iterator<Item = f64> + Clone) -> Option<bool> {
    let is_signs =
        others.clone().any(|value| value == -1.0) && others.clone().all(|value| value.abs() == 1.0);
    match last {
        // 0, 1 is ordinary data, unless all else is ±1.
        ..2.0 => (!is_signs).then_some(false),
        // A long run is no accident, and a run of two may well be one.
        7.0.. => Some(true),
        _ if are_small_or_binary(others.clone()) => Some(true),
        _ => (last == 2.0 && others.count() < 3).then_some(false),
    }
}

fn has_numbered_header(rows: &[Row], role: Role) -> Result<bool> {
    let [first, rest @ ..] = rows else { return Ok(false) };
    // pandas leaves the corner above its index empty, or puts the index's name there.
    let has_corner = first.values[0].is_nan();
    // A column of names or labels may follow the numbered ones.
    let width = first.values.len();
    let is_last_named = width > 3 && first.is_word(width - 1);
    let numbers = &first.values[usize::from(has_corner)..width - usize::from(is_last_named)];
    let rises = numbers.iter().all(|number| number.fract() == 0.0 && *number >= 0.0)
        && numbers.is_sorted_by(|a, b| a < b);
    if rest.is_empty() || numbers.is_empty() || !rises {
        return Ok(false);
    }
    if has_corner {
        // A short run, like 0, 1, may be data behind a flawed cell, so an index must stand below
        // it.
        let is_index = counts_up(rest.iter().map(|row| row.values[0]))
            || rest.iter().all(|row| row.is_word(0));
        return Ok(
            (first.cell(0).is_empty() || first.is_word(0)) && (numbers.len() > 2 || is_index)
        );
    }
    if is_last_named && width > 4 && counts_up(numbers.iter().copied()) {
        return Ok(true);
    }
    let index = usize::from(rest[0].values.len() == width + 1);
    let (last, others) = (
        numbers[numbers.len() - 1],
        rest.iter().flat_map(|row| row.values.iter().skip(index).copied()),
    );
    let has_point = |row: &Row| row.line.contains('.');
    let verdict = match role {
        // One row too many is a header only if it is pandas's 0, 1, 2 … Over two units that is also
        // ordinary data, so the rest must be symmetric as well.
        Role::Square => Some(
            rest.len() == numbers.len()
                && last + 1.0 == numbers.len() as f64
                && match rest {
                    [_] => false,
                    [upper, lower] => upper.values.get(1) == lower.values.first(),
                    _ => true,
                },
        ),
        _ if role == Role::Vector || numbers.len() < 2 => Some(false),
        // A slice of a numbered table starts anywhere, and may skip.
        _ if !counts_up(numbers.iter().copied()) => {
            (last < 2.0 || numbers == [0.0, 255.0] || !are_small_or_binary(others)).then_some(false)
        }
        _ if last < 2.0 && !has_point(first) && rest.iter().all(has_point) => None,
        _ => is_numbering(last, others),
    };
    verdict.ok_or_else(|| {
        bad_input!(
            "line {} counts up, so it may be a header or data; say --header yes or --header no",
            first.number
        )
    })
}

/// Refuses a column of names if a value seems to have slipped into them, as in `cat 1,0,1`.
fn check_names(body: &[Row], column: usize, others: Range<usize>) -> Result<()> {
    let values = || body.iter().flat_map(|row| &row.values[others.clone()]).copied();
    let range = values().fold(f64::INFINITY, f64::min)..=values().fold(f64::NEG_INFINITY, f64::max);
    let (mut edges, mut stems) = (Vec::new(), Vec::new());
    for row in body {
        let mut tokens: Vec<&str> = numbers::tokens(row.cell(column)).collect();
        if column > others.start {
            tokens.reverse();
        }
        match tokens.pop().map(|token| numbers::parse(token, row.decimal)) {
            Some(Cell::Number(edge)) if range.contains(&edge) || edge.abs() <= 1.0 => {
                edges.push(edge)
            }
            _ => return Ok(()),
        }
        stems.push(tokens);
    }
    // Names like `pattern 0` and `pattern 1` count, and values do not.
    if edges.is_sorted_by(|a, b| a < b)
        && edges[0] >= 0.0
        && stems.iter().all(|stem| *stem == stems[0])
        && body.len() > 1
    {
        return Ok(());
    }
    let flag = if column > others.start { "--label-column last" } else { "--index yes" };
    refuse!(
        "line {}: `{}` may hold a value beside a name; put the delimiter between them, or say {flag} \
         to drop that column",
        body[0].number,
        shortened(body[0].cell(column))
    )
}

fn has_index(
    body: &[Row],
    header: Option<&Row>,
    columns: &Range<usize>,
    role: Role,
) -> Result<bool> {
    let first = columns.start;
    if columns.len() < 2 {
        return Ok(false);
    }
    let is_named = |header: &Row| {
        ["", "unnamed: 0", "index", "id"].contains(&header.cell(first).to_lowercase().as_str())
    };
    // Above the first unit, an empty cell may also be a header's lost 0.
    let is_like_data = |row: &Row| row.values[first + 1..].contains(&row.values[first]);
    let repeats =
        body.array_windows().any(|[upper, lower]| upper.values[first] == lower.values[first]);
    if header.is_some_and(|header| is_named(header) && header.values.get(first + 1) == Some(&1.0))
        && repeats
        && body.iter().all(is_like_data)
    {
        refuse!("the first column has no name but looks like data; say --index yes or --index no");
    }
    let counts = counts_up(body.iter().map(|row| row.values[first]));
    // R's write.table gives the column of row names no header. Picked rows keep their numbers.
    let mut names: Vec<f64> = body.iter().map(|row| row.values[first]).collect();
    names.sort_by(f64::total_cmp);
    let are_row_numbers = names.iter().all(|name| *name >= 1.0 && name.fract() == 0.0)
        && names.is_sorted_by(|a, b| a < b);
    let lacks_one_name = header
        .is_some_and(|header| header.values.len() + 1 == columns.end && header.values.len() > 1);
    let is_unnamed = |header: &Row| {
        let is_quoted = body[0].line.starts_with('"');
        let is_from_r = is_quoted || ["V1", "X1"].contains(&header.cell(0));
        lacks_one_name
            && (counts && (header.line.starts_with('"') || is_quoted || body.len() > 2)
                || are_row_numbers && is_from_r)
    };
    let is_flawed_number = |row: &Row| {
        !row.cell(first).contains(char::is_alphabetic) || body.len() == 1 && header.is_none()
    };
    let has_names = body.iter().all(|row| row.is_word(first) && !is_flawed_number(row));
    if has_names && header.is_none_or(|header| header.values.len() != body[0].values.len()) {
        check_names(body, first, first + 1..columns.end)?;
    }
    if has_names
        || header.is_some_and(|header| {
            (header.values.len() == columns.end && is_named(header)) || is_unnamed(header)
        })
    {
        return Ok(true);
    }
    if lacks_one_name && are_row_numbers && !counts && body.len() > 2 {
        refuse!(
            "the header has one name too few, so the first column may be an index or data; say \
             --index yes or --index no"
        );
    }
    match role {
        _ if !counts || body.len() < 2 => Ok(false),
        Role::Square => Ok(columns.len() == body.len() + 1 && body.len() > 2),
        Role::Vector => Ok(columns.len() == 2 && body.len() > 2),
        Role::Rows => {
            let others = body.iter().flat_map(|row| row.values[first + 1..].iter().copied());
            let Some(verdict) = is_numbering(body[body.len() - 1].values[first], others) else {
                refuse!(
                    "the first column counts up, so it may be an index or data; say --index yes \
                     or --index no"
                );
            };
            Ok(verdict)
        }
    }
}

/// The columns that hold data, and the one among them that the user has named as labels.
fn data_columns(
    body: &[Row],
    header: Option<&Row>,
    role: Role,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<(Range<usize>, Option<usize>)> {
    let width = body[0].values.len();
    let is_blank = |column: &usize| {
        body.iter().chain(header).all(|row| {
            row.values.get(*column).is_some_and(|value| value.is_nan())
                && row.cell(*column).is_empty()
        })
    };
    let mut columns = (0..width).take_while(is_blank).count()..width;
    // A label column that the user names is counted in the file as it stands, so nothing else goes.
    let label = options
        .label_column
        .and_then(|label| label.place(columns.len()))
        .map(|place| columns.start + place);
    if options.index.map_or_else(
        || {
            if label == Some(columns.start) {
                Ok(false)
            } else {
                has_index(body, header, &columns, role)
            }
        },
        Ok,
    )? {
        if matches!(options.label_column, Some(LabelColumn::At(_))) {
            notes.push("--label-column is counted without the index column".into());
        }
        notes.push("skipped the first column as an index".into());
        columns.start += 1;
        // A table that pandas has read and saved again keeps its old index beside the new one.
        while options.index.is_none()
            && columns.len() > 1
            && header.is_some_and(|header| header.cell(columns.start).starts_with("Unnamed: "))
        {
            notes.push("skipped the next column too, as an earlier index".into());
            columns.start += 1;
        }
    }
    let label = options
        .label_column
        .and_then(|label| label.place(columns.len()))
        .map(|place| columns.start + place);
    if let Some(header) = header.filter(|header| {
        options.label_column.is_none() && header.values.len() == width && columns.len() > 1
    }) {
        let is_label = |column| {
            let is_the_only_name =
                column > 0 && header.is_word(column) && !header.values[column - 1].is_nan();
            is_the_only_name
                || ["label", "class", "target"]
                    .contains(&header.cell(column).to_lowercase().as_str())
        };
        if is_label(columns.start) || is_label(width - 1) {
            notes.push("skipped the column of labels; --label-column none keeps it".into());
            if is_label(columns.start) { columns.start += 1 } else { columns.end -= 1 }
        }
    }
    let is_remark =
        |row: &Row| row.is_word(width - 1) && row.cell(width - 1).contains(char::is_alphabetic);
    if label.is_none() && columns.end == width && body.len() > 1 && body.iter().all(is_remark) {
        if header.is_none_or(|header| header.values.len() != width) {
            check_names(body, width - 1, columns.start..width - 1)?;
        }
        notes.push("skipped the last column, which holds words".into());
        columns.end -= 1;
    }
    if let Some(header) = header.filter(|header| header.values.len() > width) {
        notes.push(format!(
            "line {} names {} columns, but only {width} have values",
            header.number,
            header.values.len()
        ));
    }
    if columns.is_empty() {
        refuse!("no column of numbers is left beside the index; try --index no");
    }
    Ok((columns, label))
}

/// The rows and columns that hold the data, every cell of which is a number.
pub fn find<'a>(
    rows: &'a [Row<'a>],
    role: Role,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<(&'a [Row<'a>], Range<usize>)> {
    let usual_width = usual_width(rows);
    let mut start = rows.iter().take_while(|row| row.is_prose(usual_width)).count();
    let is_footer = |row: &&Row| row.is_prose(usual_width) && row.values.len() != usual_width;
    let end = rows.len() - rows[start..].iter().rev().take_while(is_footer).count();
    let has_word_header = start > 0
        && rows[start - 1].values.len() + 1 >= usual_width
        && rows[start - 1].values.len() > 1;
    let skips_row = match options.header {
        Some(has_header) => has_header && !has_word_header,
        None => has_numbered_header(&rows[start..end], role)?,
    };
    start = end.min(start + usize::from(skips_row));
    let body = &rows[start..end];
    if body.is_empty() {
        refuse!(
            "no row of numbers was found; give one row a line, with commas, semicolons, tabs or \
             spaces between values"
        );
    }
    for row in rows[..start].iter().chain(&rows[end..]) {
        notes.push(skipped(row.number, row.line));
    }

    let width = body[0].values.len();
    if let Some(ragged) = body.iter().find(|row| row.values.len() != width) {
        refuse!(
            "line {} has {} values, but line {} has {width}; every row needs the same number",
            ragged.number,
            ragged.values.len(),
            body[0].number
        );
    }
    let header = (skips_row || has_word_header).then(|| &rows[start - 1]);
    let (columns, label) = data_columns(body, header, role, options, notes)?;
    for row in body {
        if let Some(column) =
            columns.clone().find(|&column| row.values[column].is_nan() && Some(column) != label)
        {
            let cell = shortened(row.cell(column));
            let cause = if cell.is_empty() {
                "the cell is empty".into()
            } else {
                format!("`{cell}` is not a number")
            };
            refuse!(
                "line {}, column {}: {cause}; put a number there, or use --header, --label-column \
                 or --delimiter if the file is laid out otherwise",
                row.number,
                column + 1
            );
        }
    }
    Ok((body, columns))
}
