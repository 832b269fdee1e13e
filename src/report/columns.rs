//! A sweep's tables and main plot, for programs that show them themselves.

use super::html::escape;
use super::results::Results;
use super::table::Cell;
use super::{charts, sweep, terminal};

/// One column of a result table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Counts, and keys with whole values.
    Whole(Vec<i64>),
    /// An empty cell is NaN.
    Real(Vec<f64>),
    /// Names, and keys whose values are words.
    Text(Vec<String>),
}

impl Column {
    fn of(cells: &[&Cell]) -> Self {
        let whole =
            |cell: &&Cell| if let Cell::Exact(text) = cell { text.parse().ok() } else { None };
        let real = |cell: &&Cell| match cell {
            Cell::Empty => Some(f64::NAN),
            Cell::Measured(number) | Cell::Error(number) => Some(*number),
            Cell::Exact(text) => text.parse().ok(),
            Cell::Text(_) => None,
        };
        let numbers = cells.iter().map(whole).collect::<Option<_>>().map(Column::Whole);
        let numbers =
            numbers.or_else(|| cells.iter().map(real).collect::<Option<_>>().map(Column::Real));
        numbers.unwrap_or_else(|| Column::Text(cells.iter().map(|cell| cell.brief()).collect()))
    }
}

impl Results {
    /// The named columns of a result file, such as `"curve.csv"`. There are none if the sweep has no
    /// such table.
    pub fn columns(&self, file: &str) -> Vec<(String, Column)> {
        let mut tables = self.summary().into_iter().flat_map(|summary| sweep::tables(summary));
        let Some((_, table)) = tables.find(|(name, _)| *name == file) else { return Vec::new() };
        let column =
            |at: usize| Column::of(&table.rows.iter().map(|row| &row[at]).collect::<Vec<_>>());
        table.header.iter().enumerate().map(|(at, name)| (name.clone(), column(at))).collect()
    }

    /// The answers and the main plot, as a piece of HTML that needs no other file.
    pub fn html(&self) -> String {
        let Some(summary) = self.summary() else {
            return format!("<p>{}</p>", escape(&self.to_string()));
        };
        let mut html = String::new();
        for (heading, lines) in terminal::headline(summary) {
            let items: String =
                lines.iter().map(|line| format!("<li>{}</li>", escape(line))).collect();
            html += &format!("<p><b>{}</b></p>\n<ul>{items}</ul>\n", escape(&heading));
        }
        match charts::all(summary).first() {
            Some(plot) => html + &plot.svg(),
            None => format!("<pre>{}</pre>", escape(&self.to_string())),
        }
    }
}
