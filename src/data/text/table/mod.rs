//! Tables of numbers in text. One is read in these steps:
//!
//! 1. `lines.rs` finds the lines that hold something.
//! 2. `dialect.rs` finds the delimiter and the decimal mark, and `bits.rs` parts rows like `101100`.
//! 3. `row.rs` turns each line into values.
//! 4. `body.rs` finds the rows of data, which are the *body*, below any title and `header.rs`.
//! 5. `columns.rs` finds the columns of data, beside any `index.rs` and labels.
//! 6. `totals.rs` drops sums and means.
//! 7. `grids.rs`, one folder up, joins the rows into pictures if that is what they are.

mod bits;
mod body;
mod columns;
mod dialect;
mod header;
mod index;
mod lines;
mod names;
mod numbering;
mod row;
mod totals;

pub use names::columns_dropped_by_name;

use super::grids::{self, Block};
use crate::data::lexical::lines::Line;
use crate::data::options::{Delimiter, ReadOptions};
use crate::data::table::{Role, Table};
use crate::error::{Result, refuse};
use crate::remarks::RemarkKind;
use crate::remarks::Remarks;
use crate::state::Matrix;
use body::Layout;
use dialect::Dialect;

pub fn read(text: &str, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut remarks = Remarks::default();
    let text = lines::with_quoted_cells_on_one_line(text);
    let lines = lines::data_lines(&text, &mut remarks);
    let delimiter = options.delimiter.unwrap_or_else(|| dialect::find_delimiter(&lines, options));
    // Among thresholds, 10 and 11 are numbers.
    if role != Role::Vector
        && let Some(length) = bits::length_of_bits(&lines, delimiter)
    {
        let spread: Vec<String> =
            lines.iter().map(|line| bits::spread(line.text, delimiter, length)).collect();
        let lines: Vec<Line> =
            lines.iter().zip(&spread).map(|(&line, text)| Line { text, ..line }).collect();
        return read_lines(&lines, Delimiter::Tab, role, options, remarks);
    }
    read_lines(&lines, delimiter, role, options, remarks)
}

fn read_lines(
    lines: &[Line],
    delimiter: Delimiter,
    role: Role,
    options: &ReadOptions,
    mut remarks: Remarks,
) -> Result<Table> {
    let rows = row::parse_all(lines, Dialect::find(lines, delimiter, options)?)?;
    let layout = Layout::find(rows, role, options, &mut remarks)?;
    let header = layout.header();
    let mut body = layout.body();
    let mut columns = columns::find(body, header, role, options, &mut remarks)?;
    totals::drop_rows(&mut body, &columns, role, options, &mut remarks);
    totals::drop_columns(body, header, &mut columns, role, options, &mut remarks);

    let range = columns.range;
    let values = Matrix::from_rows(range.len(), body.iter().map(|row| &row.values[range.clone()]));
    let mut table = Table::new(values, None).with_remarks(remarks);
    // Rows that have an index or a label are patterns, and never the rows of a picture.
    let has_only_data = range.end == body[0].width() && body[0].is_blank_before(range.start);
    if role == Role::Rows && has_only_data {
        let blocks = Block::all(body.iter().map(|row| row.line.number));
        grids::join(&mut table, &blocks, &layout.size, options)?;
    } else if layout.size.is_present() {
        layout.size.choose_height(&[1], &mut table, options)?;
    }

    // Only pictures have captions. Between patterns, such a line is a row that has gone wrong.
    if let Some(caption) = layout.captions.first()
        && table.picture.is_none()
    {
        refuse!(
            "line {} holds words among the rows of numbers; correct it, or begin it with #",
            caption.number
        );
    }
    table
        .remarks
        .add_all(RemarkKind::Note, layout.captions.iter().take(5).map(|line| line.skipped()));
    Ok(table)
}
