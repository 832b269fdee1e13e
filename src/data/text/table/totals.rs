//! Drops the sums or means that a spreadsheet has in its last rows or columns.
//!
//! Rows and columns are judged alike, so either is called a *strip* here. A strip is dropped only if
//! its numbers add up, and something shows that this is no accident: its name says so, or the other
//! strips are binary and it is not. The sum of two sparse patterns may well be a third.

use super::columns::Columns;
use super::header::Header;
use super::row::Row;
use crate::data::labels::two_values;
use crate::data::options::{LabelColumn, ReadOptions};
use crate::data::table::Role;
use crate::remarks::Remarks;
use crate::spelling::Setting;

const NAMES: [&str; 8] = ["total", "totals", "sum", "sums", "mean", "means", "average", "avg"];

pub fn drop_rows(
    body: &mut &[Row],
    columns: &Columns,
    role: Role,
    options: &ReadOptions,
    remarks: &mut Remarks,
) {
    let rows = *body;
    // Transposed, the rows are units, which the option `rows` does not count.
    let are_patterns = role == Role::Rows && !options.transpose;
    if are_patterns && options.rows.as_ref().is_some_and(|picked| picked.names(rows.len() - 1)) {
        return;
    }
    let numeric: Vec<usize> = columns.of_numbers().collect();
    let strips = Strips {
        count: rows.len(),
        length: numeric.len(),
        value: &|row, at| rows[row].values[numeric[at]],
        is_named: &|row| rows[row].cells().into_iter().any(names_totals),
        place: &|row| format!("line {}", rows[row].line.number),
        others: "rows",
    };
    let all_rows = options.spelling.with(Setting::Rows, format!("0:{}", rows.len()));
    let remedy = if are_patterns { format!("; {all_rows} keeps it") } else { String::new() };
    *body = &rows[..strips.count_data(role, options, &remedy, remarks)];
}

pub fn drop_columns(
    body: &[Row],
    header: Option<Header>,
    columns: &mut Columns,
    role: Role,
    options: &ReadOptions,
    remarks: &mut Remarks,
) {
    let is_label_near_end =
        columns.label.is_some_and(|label| label >= columns.range.end.saturating_sub(2));
    if is_label_near_end || options.label_column == Some(LabelColumn::None) {
        return;
    }
    let width = body[0].width();
    let numeric: Vec<usize> = columns.of_numbers().collect();
    let is_named = |column: usize| {
        header.is_some_and(|header| {
            header.levels(width).any(|row| names_totals(row.cell(numeric[column])))
        })
    };
    let strips = Strips {
        count: numeric.len(),
        length: body.len(),
        value: &|column, at| body[at].values[numeric[column]],
        is_named: &is_named,
        place: &|column| format!("column {}", body[0].place_in_line(numeric[column])),
        others: "columns",
    };
    let remedy = format!("; {} keeps it", options.spelling.with(Setting::LabelColumn, "none"));
    columns.range.end -= numeric.len() - strips.count_data(role, options, &remedy, remarks);
}

/// Such as `Total`, `Grand total:` or `row_sum`, but not `mean radius`.
fn names_totals(name: &str) -> bool {
    let last_word = name.split(|c: char| !c.is_alphanumeric()).rfind(|word| !word.is_empty());
    last_word.is_some_and(|word| NAMES.contains(&word.to_lowercase().as_str()))
}

/// The rows of a table, or its columns.
struct Strips<'a> {
    count: usize,
    /// The number of values in each.
    length: usize,
    /// From a strip and a place along it.
    value: &'a dyn Fn(usize, usize) -> f64,
    /// Whether a strip is named as totals.
    is_named: &'a dyn Fn(usize) -> bool,
    /// How a message points at one strip, and what it calls the others.
    place: &'a dyn Fn(usize) -> String,
    others: &'static str,
}

impl Strips<'_> {
    /// How many strips are data. The rest are noted as dropped, with the `remedy` that keeps them.
    fn count_data(
        &self,
        role: Role,
        options: &ReadOptions,
        remedy: &str,
        remarks: &mut Remarks,
    ) -> usize {
        // A cue may be a blend of others, and the rows of a file in a folder are one picture.
        let may_guess =
            role == Role::Rows && options.pattern_size.is_none() && !options.is_one_of_many;
        let others = self.others;
        // There may be both sums and means.
        for data in self.count.saturating_sub(2).max(2)..self.count {
            let summary = |strip| {
                let summary = self.summary(strip, data)?;
                let is_meant =
                    (self.is_named)(strip) || (may_guess && self.leaves_binary_values(strip, data));
                if is_meant { Some(summary) } else { None }
            };
            let Some(summaries) = (data..self.count).map(summary).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            for (strip, summary) in (data..).zip(summaries) {
                let place = (self.place)(strip);
                remarks.guess(format!(
                    "skipped {place}, which holds the {summary} of the other {others}{remedy}"
                ));
            }
            return data;
        }
        if self.count > 2 && role == Role::Rows {
            let last = self.count - 1;
            let is_binary = || two_values(self.values_before(self.count)).is_some();
            let adds_up = || {
                may_guess && self.length > 3 && self.summary(last, last).is_some() && !is_binary()
            };
            if (self.is_named)(last) || adds_up() {
                let place = (self.place)(last);
                remarks.warn(format!(
                    "{place} looks like totals, but was read as data; remove it if it is totals"
                ));
            }
        }
        self.count
    }

    fn values_before(&self, strip: usize) -> impl Iterator<Item = f64> {
        (0..strip).flat_map(|strip| self.values_of(strip))
    }

    fn values_of(&self, strip: usize) -> impl Iterator<Item = f64> {
        (0..self.length).map(move |at| (self.value)(strip, at))
    }

    /// "sums" or "means", if the strip holds those of the first `data` strips.
    fn summary(&self, strip: usize, data: usize) -> Option<&'static str> {
        let rounding = self.rounding(strip);
        let holds = |divisor: f64| {
            self.values_of(strip).enumerate().all(|(at, value)| {
                let sum: f64 = (0..data).map(|part| (self.value)(part, at)).sum();
                (sum / divisor - value).abs() <= rounding + 1e-9 * value.abs().max(1.0)
            })
        };
        if holds(1.0) {
            Some("sums")
        } else if holds(data as f64) {
            Some("means")
        } else {
            None
        }
    }

    /// Half of the last decimal that the strip is written with. Whole numbers count as exact.
    fn rounding(&self, strip: usize) -> f64 {
        for decimals in 0..9 {
            let scale = 10f64.powi(decimals);
            if self
                .values_of(strip)
                .all(|value| (value * scale - (value * scale).round()).abs() < 1e-6)
            {
                return if decimals == 0 { 0.0 } else { 0.5 / scale };
            }
        }
        0.0
    }

    /// Whether the first `data` strips have two values, and this one has others. In a tiny table that
    /// may be chance, and the mean of two patterns may be their blend.
    fn leaves_binary_values(&self, strip: usize, data: usize) -> bool {
        let is_blend = data == 2 && self.summary(strip, data) == Some("means");
        if self.length < 3 || data * self.length < 8 || is_blend {
            return false;
        }
        let Some(two) = two_values(self.values_before(data)) else { return false };
        self.values_of(strip).any(|value| !two.contains(&value))
    }
}
