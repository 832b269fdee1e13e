//! Declares the columns of a result file once, each with its name, its meaning and how its cell is
//! computed from a row. The CSV file, the HTML page and the terminal all follow from that.
//!
//! ```text
//! Layout::<Trial>::new("trials.csv")
//!     .column("steps", "The steps taken", |trial| Cell::exact(trial.steps))
//!     .column("overlap", "The final overlap with the target", |trial| trial.overlap)
//! ```

use super::table::{Cell, CsvWriter, Table};
use std::io::{self, Write};

/// The columns of one result file, whose rows are computed from values of the type `Row`.
pub struct Layout<'a, Row> {
    /// The file's name, such as `curve.csv`.
    pub file: &'static str,
    columns: Vec<DeclaredColumn<'a, Row>>,
}

struct DeclaredColumn<'a, Row> {
    name: String,
    /// What `docs/reference/results.md` says of it.
    #[cfg_attr(not(test), allow(dead_code, reason = "tests compare it with the docs"))]
    meaning: &'static str,
    on_terminal: OnTerminal,
    cell: Box<dyn Fn(&Row) -> Cell + Send + Sync + 'a>,
}

/// Whether a column is printed on a terminal, which is too narrow for all of them.
#[derive(Clone, Copy)]
pub enum OnTerminal {
    Shown,
    Hidden,
    /// It is shown if any row has a value in it.
    UnlessEmpty,
}

impl<'a, Row> Layout<'a, Row> {
    /// A file with no columns yet.
    pub fn new(file: &'static str) -> Self {
        Self { file, columns: Vec::new() }
    }

    /// Adds a column after the others. `value` gives anything that becomes a [`Cell`], and `None`
    /// leaves the cell empty.
    pub fn column<T: Into<Cell>>(
        mut self,
        name: &str,
        meaning: &'static str,
        value: impl Fn(&Row) -> T + Send + Sync + 'a,
    ) -> Self {
        self.columns.push(DeclaredColumn {
            name: name.into(),
            meaning,
            on_terminal: OnTerminal::Shown,
            cell: Box::new(move |row| value(row).into()),
        });
        self
    }

    /// Says whether a terminal shows the column that was added last. By default it does.
    pub fn on_terminal(mut self, on_terminal: OnTerminal) -> Self {
        if let Some(column) = self.columns.last_mut() {
            column.on_terminal = on_terminal;
        }
        self
    }

    /// The name of each column.
    pub fn header(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    /// The cells of one row, in the order of the columns.
    pub fn cells(&self, row: &Row) -> Vec<Cell> {
        self.columns.iter().map(|column| (column.cell)(row)).collect()
    }

    /// Each column's name and its cells in these rows. A column is made only when it is asked for.
    pub fn each_column(&self, rows: &[Row]) -> impl Iterator<Item = (String, Vec<Cell>)> {
        self.columns
            .iter()
            .map(|column| (column.name.clone(), rows.iter().map(&column.cell).collect()))
    }

    /// Every column of these rows.
    pub fn table(&self, rows: &[Row]) -> Table {
        Table { header: self.header(), rows: rows.iter().map(|row| self.cells(row)).collect() }
    }

    /// Those columns of these rows that a terminal shows.
    pub fn terminal_table(&self, rows: &[Row]) -> Table {
        let mut table = Table { header: Vec::new(), rows: vec![Vec::new(); rows.len()] };
        for column in &self.columns {
            let is_shown = match column.on_terminal {
                OnTerminal::Shown => true,
                OnTerminal::Hidden => false,
                OnTerminal::UnlessEmpty => rows.iter().any(|row| (column.cell)(row) != Cell::Empty),
            };
            if is_shown {
                table.header.push(column.name.clone());
                for (cells, row) in table.rows.iter_mut().zip(rows) {
                    cells.push((column.cell)(row));
                }
            }
        }
        table
    }

    /// Writes the header of a file that is too long to keep in memory. Give the writer the
    /// [`cells`](Self::cells) of each row.
    pub fn start_csv<W: Write>(&self, writer: W) -> io::Result<CsvWriter<W>> {
        CsvWriter::new(writer, &self.header())
    }

    /// The Markdown table with which the docs must describe these columns.
    #[cfg(test)]
    pub fn documentation(&self) -> String {
        let mut text = String::from("| Column | Meaning |\n|---|---|\n");
        for column in &self.columns {
            text += &format!("| `{}` | {} |\n", column.name, column.meaning);
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_has_every_column_and_the_terminal_only_those_that_it_shows() {
        let layout = Layout::<u32>::new("numbers.csv")
            .column("number", "Itself", |number| Cell::exact(number))
            .column("half", "Its half", |number| f64::from(*number) / 2.0)
            .on_terminal(OnTerminal::Hidden)
            .column("excess", "How far it is over 4", |number| {
                number.checked_sub(4).map(Cell::exact)
            })
            .on_terminal(OnTerminal::UnlessEmpty);

        let mut csv = Vec::new();
        layout.table(&[1, 5]).write_csv(&mut csv).unwrap();
        assert_eq!(String::from_utf8(csv).unwrap(), "number,half,excess\n1,0.5,\n5,2.5,1\n");
        assert_eq!(layout.terminal_table(&[1, 5]).header, ["number", "excess"]);
        assert_eq!(layout.terminal_table(&[1, 2]).header, ["number"]);
    }
}
