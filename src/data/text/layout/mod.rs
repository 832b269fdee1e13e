//! Tells the numbers of a text table from its title, header, index column and labels.

mod columns;
mod numbering;
mod row;

pub use row::{Row, usual_width};

use super::{shortened, skipped};
use crate::data::{ReadOptions, Role};
use crate::error::{Result, refuse};
use columns::data_columns;
use numbering::has_numbered_header;
use std::ops::Range;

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
