//! Tells the columns of data from an index, labels and remarks.

use super::body::margin;
use super::header::Header;
use super::index::{self, Index, check_no_value_among_names};
use super::names::{is_earlier_index, label_among};
use super::row::Row;
use crate::data::lexical::lines::shortened;
use crate::data::options::{LabelColumn, ReadOptions};
use crate::data::table::Role;
use crate::error::{Result, refuse};
use crate::remarks::Remarks;
use crate::spelling::Setting;
use std::ops::Range;

/// The columns that hold the data.
pub struct Columns {
    pub range: Range<usize>,
    /// The one among them that the user has named as labels. It may hold words, and is dropped later,
    /// as it is from a file of any format.
    pub label: Option<usize>,
}

/// Every cell of the result is a number, but for the labels.
pub fn find(
    body: &[Row],
    header: Option<Header>,
    role: Role,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Columns> {
    let width = body[0].width();
    let mut columns = Columns { range: margin(body, header)..width, label: None };
    columns.skip_index(body, header, role, options, remarks)?;
    columns.label = columns.named_by_user(options);
    if options.label_column.is_none()
        && let Some(header) = header
    {
        columns.skip_named_labels(header, options, remarks);
    }
    if columns.label.is_none() && columns.range.end == width {
        columns.skip_last_words(body, header, options, remarks)?;
    }
    if let Some(Header { row, .. }) = header
        && row.width() > width
    {
        remarks.guess(format!(
            "line {} names {} columns, but only {width} have values",
            row.line.number,
            row.width()
        ));
    }
    if columns.range.is_empty() {
        refuse!(
            "no column of numbers is left beside the index; try {}{}",
            options.spelling.with(Setting::Index, false),
            options.other_remedy()
        );
    }
    columns.check_cells(body, options)?;
    Ok(columns)
}

impl Columns {
    /// All but the labels.
    pub fn of_numbers(&self) -> impl Iterator<Item = usize> {
        self.range.clone().filter(|&column| Some(column) != self.label)
    }

    fn named_by_user(&self, options: &ReadOptions) -> Option<usize> {
        Some(self.range.start.saturating_add(options.label_column?.place(self.range.len())?))
    }

    fn skip_index(
        &mut self,
        body: &[Row],
        header: Option<Header>,
        role: Role,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<()> {
        const NOTE: &str = "skipped the first column as an index";
        let index = match options.index {
            Some(true) => Index::Stated,
            Some(false) => Index::Absent,
            // The user drops this column as labels, and means no other to go.
            None if self.named_by_user(options) == Some(self.range.start) => Index::Absent,
            None => index::find(body, header, self.range.clone(), role, options)?,
        };
        if index != Index::Absent && matches!(options.label_column, Some(LabelColumn::At(_))) {
            remarks.note(format!(
                "{} is counted without the index column",
                options.spelling.name(Setting::LabelColumn)
            ));
        }
        match index {
            Index::Absent => return Ok(()),
            Index::Stated => remarks.note(NOTE),
            Index::Guessed => remarks.guess(NOTE),
        }
        self.range.start += 1;
        while options.index.is_none()
            && self.range.len() > 1
            && header.is_some_and(|header| is_earlier_index(header.row.cell(self.range.start)))
        {
            remarks.note("skipped the next column too, as an earlier index");
            self.range.start += 1;
        }
        Ok(())
    }

    fn skip_named_labels(&mut self, header: Header, options: &ReadOptions, remarks: &mut Remarks) {
        let label = header
            .levels(self.range.end)
            .find_map(|row| label_among(&row.cells()[self.range.clone()]));
        match label {
            None => return,
            Some(0) => self.range.start += 1,
            Some(_) => self.range.end -= 1,
        }
        let keep = options.spelling.with(Setting::LabelColumn, "none");
        remarks.guess(format!("skipped the column of labels; {keep} keeps it"));
    }

    /// In a single row, a word may be a flawed number.
    fn skip_last_words(
        &mut self,
        body: &[Row],
        header: Option<Header>,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let last = self.range.end - 1;
        let ends_in_word =
            |row: &Row| row.is_word(last) && row.cell(last).contains(char::is_alphabetic);
        if self.range.is_empty() || body.len() == 1 || !body.iter().all(ends_in_word) {
            return Ok(());
        }
        if header.is_none_or(|header| header.row.width() != self.range.end) {
            check_no_value_among_names(body, last, self.range.start..last, options)?;
        }
        remarks.guess("skipped the last column, which holds words");
        self.range.end = last;
        Ok(())
    }

    fn check_cells(&self, body: &[Row], options: &ReadOptions) -> Result<()> {
        for row in body {
            let Some(column) = self.of_numbers().find(|&column| row.values[column].is_nan()) else {
                continue;
            };
            let cause = match row.cell(column) {
                "" => "the cell is empty".into(),
                cell => format!("`{}` is not a number", shortened(cell)),
            };
            refuse!(
                "line {}, column {}: {cause}; put a number there, or use {}, {} or {} if the file is \
                 laid out otherwise",
                row.line.number,
                row.place_in_line(column),
                options.spelling.name(Setting::Header),
                options.spelling.name(Setting::LabelColumn),
                options.spelling.name(Setting::Delimiter)
            );
        }
        Ok(())
    }
}
