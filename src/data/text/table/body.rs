//! Tells the rows of data from the titles, header, size line, captions and footer around them.

use super::header::{self, Header, is_wide};
use super::numbering::has_numbered_header;
use super::row::{Row, usual_width};
use crate::data::lexical::lines::Line;
use crate::data::options::{LabelColumn, ReadOptions};
use crate::data::table::Role;
use crate::data::text::size_line::SizeLine;
use crate::error::{Result, refuse};
use crate::remarks::Remarks;
use std::ops::Range;

pub struct Layout<'a> {
    /// All the rows but for the size line and the captions.
    rows: Vec<Row<'a>>,
    /// The rows of data. There is at least one, and all are equally wide.
    body: Range<usize>,
    /// The header's lowest row of names.
    header: Option<usize>,
    pub size: SizeLine,
    /// The lines of words between the rows of data.
    pub captions: Vec<Line<'a>>,
}

impl<'a> Layout<'a> {
    pub fn find(
        mut rows: Vec<Row<'a>>,
        role: Role,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let size = take_size(&mut rows);
        let width = usual_width(&rows);
        let start = match options.header {
            Some(false) => count_prose(&rows, width),
            Some(true) | None => header::rows_above_data(&rows, width),
        };
        let captions = take_captions(&mut rows, start, width);
        let footers = rows[start..].iter().rev().take_while(|row| row.is_caption(width)).count();
        let header = lowest_names(&rows[..start], width);
        let mut layout = Self { body: start..rows.len() - footers, rows, header, size, captions };

        layout.skip_numbered_header(role, options)?;
        layout.check_widths()?;
        let empty = layout.empty_columns(options);
        if !empty.is_empty() {
            for row in &mut layout.rows {
                row.omit(&empty);
            }
            // A header of numbers that has the same gaps was not recognised with them.
            if layout.header.is_none() {
                layout.skip_numbered_header(role, options)?;
            }
        }
        for row in layout.rows[..layout.body.start].iter().chain(&layout.rows[layout.body.end..]) {
            remarks.note(row.line.skipped());
        }
        if let Some(first) = empty.first() {
            remarks.guess(format!(
                "skipped {} empty column(s), from column {}",
                empty.len(),
                first + 1
            ));
        }
        Ok(layout)
    }

    pub fn body(&self) -> &[Row<'a>] {
        &self.rows[self.body.clone()]
    }

    pub fn header(&self) -> Option<Header<'_>> {
        let at = self.header?;
        Some(Header { row: &self.rows[at], above: &self.rows[..at] })
    }

    /// Takes the first row of numbers as the header, if it numbers the columns or the user says so.
    fn skip_numbered_header(&mut self, role: Role, options: &ReadOptions) -> Result<()> {
        let is_header = match options.header {
            Some(has_header) => has_header && self.header.is_none(),
            None => has_numbered_header(self.body(), role, options)?,
        };
        if is_header && !self.body.is_empty() {
            self.header = Some(self.body.start);
            self.body.start += 1;
        }
        Ok(())
    }

    fn check_widths(&self) -> Result<()> {
        let Some(first) = self.body().first() else {
            refuse!(
                "no row of numbers was found; give one row a line, with commas, semicolons, tabs or \
                 spaces between values"
            );
        };
        if let Some(ragged) = self.body().iter().find(|row| row.width() != first.width()) {
            refuse!(
                "line {} has {} values, but line {} has {}; every row needs the same number",
                ragged.line.number,
                ragged.width(),
                first.line.number,
                first.width()
            );
        }
        Ok(())
    }

    /// The columns that are empty in every row of data, and can be taken out. In a single row, an
    /// empty cell is a flaw.
    fn empty_columns(&self, options: &ReadOptions) -> Vec<usize> {
        let body = self.body();
        let mut empty: Vec<usize> =
            (0..body[0].width()).filter(|&column| body[0].values[column].is_nan()).collect();
        for row in body {
            if empty.is_empty() || body.len() == 1 {
                return Vec::new();
            }
            let cells = row.cells();
            empty.retain(|&column| cells[column].is_empty());
        }
        // The margin on the left is skipped later, without a word.
        let mut first_free = margin(body, self.header());
        // The columns that the user counts must stay where they are.
        first_free += usize::from(options.index == Some(true));
        if let Some(LabelColumn::At(label)) = options.label_column {
            let may_follow_index = label > 0 && options.index.is_none();
            first_free =
                first_free.saturating_add(label).saturating_add(1 + usize::from(may_follow_index));
        }
        empty.retain(|&column| column >= first_free);
        empty
    }
}

/// The number of columns on the left that are empty, in the header too.
pub fn margin(body: &[Row], header: Option<Header>) -> usize {
    let mut margin = usize::MAX;
    for row in body.iter().chain(header.map(|header| header.row)) {
        if margin == 0 || !row.values[0].is_nan() {
            return 0;
        }
        margin = margin.min(row.cells().iter().take_while(|cell| cell.is_empty()).count());
    }
    margin
}

fn count_prose(rows: &[Row], width: usize) -> usize {
    rows.iter().take_while(|row| row.is_prose(width)).count()
}

/// Takes out the short rows of whole numbers that stand between the titles and the data.
fn take_size(rows: &mut Vec<Row>) -> SizeLine {
    let width = usual_width(rows);
    let at = count_prose(rows, width);
    let mut size = SizeLine::default();
    while rows.get(at).is_some_and(|row| row.width() < width && size.take(row.line)) {
        rows.remove(at);
    }
    size
}

/// Takes out the captions from row `start` on. Those after the last row of data are the footer.
fn take_captions<'a>(rows: &mut Vec<Row<'a>>, start: usize, width: usize) -> Vec<Line<'a>> {
    let end = rows.iter().rposition(|row| !row.is_caption(width)).unwrap_or(0).max(start);
    rows.extract_if(start..end, |row| row.is_caption(width)).map(|row| row.line).collect()
}

/// Which of the rows above the data names its columns, if any does.
fn lowest_names(above: &[Row], width: usize) -> Option<usize> {
    match above {
        [.., last] if is_wide(last, width) => Some(above.len() - 1),
        // Under several levels, pandas gives the name of the index a line of its own.
        [.., upper, lower, last]
            if last.width() == 1 && upper.width() == width && lower.width() == width =>
        {
            Some(above.len() - 2)
        }
        _ => None,
    }
}
