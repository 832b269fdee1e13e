//! Tells the columns of data from an index, labels and remarks.

use super::Row;
use super::numbering::{counts_up, is_numbering};
use crate::data::options::LabelColumn;
use crate::data::text::numbers::{self, Cell};
use crate::data::text::shortened;
use crate::data::{ReadOptions, Role};
use crate::error::{Result, refuse};
use std::ops::Range;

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
pub fn data_columns(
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
    let label_among =
        |columns: &Range<usize>| Some(columns.start + options.label_column?.place(columns.len())?);
    let skips_index = match options.index {
        Some(told) => told,
        None if label_among(&columns) == Some(columns.start) => false,
        None => has_index(body, header, &columns, role)?,
    };
    if skips_index {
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
    let label = label_among(&columns);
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
