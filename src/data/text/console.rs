//! Matrices as MATLAB, Octave and R print them: under a name, and wrapped into blocks of columns.

use crate::data::array::Array;
use crate::data::lexical::lines::{Line, numbered, shortened};
use crate::data::lexical::numbers::{self, Cell, Census};
use crate::data::nested::{Field, Node};
use crate::data::options::Decimal;
use crate::data::room::checked_size;
use crate::error::{Result, refuse};
use crate::remarks::Remarks;

/// What a line of a display says.
enum Meaning<'a> {
    /// `X =`, or Octave's `# name: X`.
    Name(&'a str),
    /// MATLAB's `Columns 11 through 20`, or R's `[,11] [,12]`.
    Heading(PrintedColumns),
    /// `1.0e+03 *`, which multiplies all the values below it.
    Factor(f64),
    /// R's `[2,] 1 0 1`, a row of a matrix.
    Row(&'a str),
    /// R's `[26] 1 0 1`, a part of a vector, with the place of its first value.
    Run {
        place: usize,
        values: &'a str,
    },
    Other,
}

/// The columns of a block, counted from 1.
#[derive(Clone, Copy)]
struct PrintedColumns {
    first: usize,
    last: usize,
}

impl PrintedColumns {
    fn parse(line: &str) -> Option<Self> {
        let between = |first: &str, last: &str| {
            Some(Self { first: first.parse().ok()?, last: last.parse().ok()? })
        };
        if !line.starts_with(['C', '[']) {
            return None;
        }
        let words: Vec<&str> = line.trim_end_matches(':').split_whitespace().collect();
        match words[..] {
            ["Column", only] => between(only, only),
            ["Columns", first, "through" | "and" | "to", last] => between(first, last),
            _ => between(column_in_r(words.first()?)?, column_in_r(words.last()?)?),
        }
    }

    fn count(self) -> usize {
        self.last.saturating_add(1).saturating_sub(self.first)
    }
}

/// The 11 in `[,11]`.
fn column_in_r(word: &str) -> Option<&str> {
    word.strip_prefix("[,")?.strip_suffix(']')
}

fn meaning_of(line: &str) -> Meaning<'_> {
    let line = line.trim();
    if let Some(name) = line.strip_suffix('=').or(line.strip_prefix("# name:")).map(str::trim)
        && name.starts_with(char::is_alphabetic)
        && !name.contains(char::is_whitespace)
    {
        return Meaning::Name(name);
    }
    if let Some(columns) = PrintedColumns::parse(line) {
        return Meaning::Heading(columns);
    }
    if let Some(number) = line.strip_suffix('*')
        && let Ok(factor) = number.trim().parse()
    {
        return Meaning::Factor(factor);
    }
    if let Some(rest) = line.strip_prefix('[')
        && let Some((label, values)) = rest.split_once("] ")
        && !values.contains('[')
    {
        if let Ok(place) = label.parse()
            && Census::of(values).is_numeric()
        {
            return Meaning::Run { place, values };
        }
        if label.strip_suffix(',').is_some_and(|row| row.parse::<usize>().is_ok()) {
            return Meaning::Row(values);
        }
    }
    Meaning::Other
}

pub fn is_display(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty()).peekable();
    let mut names = 0;
    while let Some(line) = lines.next() {
        match meaning_of(line) {
            Meaning::Heading(_)
            | Meaning::Factor(_)
            | Meaning::Row(_)
            | Meaning::Run { place: 1, .. } => return true,
            // A name may also stand above an array literal, or above a table with delimiters.
            Meaning::Name(_)
                if lines.peek().is_some_and(|next| !next.contains(['[', '{', '(', ',', ';'])) =>
            {
                names += 1
            }
            Meaning::Name(_) | Meaning::Run { .. } | Meaning::Other => {}
        }
    }
    // One name is just the title of a table.
    names > 1
}

pub fn parse(text: &str, remarks: &mut Remarks) -> Result<Node> {
    let mut fields = Vec::new();
    let mut variable = PrintedVariable::default();
    for line in numbered(text).filter(|line| !line.is_blank()) {
        match meaning_of(line.text) {
            Meaning::Name(name) => {
                fields.extend(variable.finish()?);
                variable = PrintedVariable { name: name.into(), ..PrintedVariable::default() };
            }
            Meaning::Heading(columns) => {
                variable.start_block(PrintedBlock { line: line.number, columns })?
            }
            Meaning::Factor(factor) if variable.rows.is_empty() => variable.factor = Some(factor),
            Meaning::Row(values) => variable.add_row(Line { text: values, ..line })?,
            Meaning::Run { place, values } => {
                variable.add_run(place, Line { text: values, ..line })?
            }
            Meaning::Factor(_) | Meaning::Other => variable.add_other(line, remarks)?,
        }
    }
    fields.extend(variable.finish()?);
    Ok(Node::Fields(fields))
}

/// Some columns of every row, under the heading in `line`.
#[derive(Clone, Copy)]
struct PrintedBlock {
    line: usize,
    columns: PrintedColumns,
}

/// The variable that is being read. Each block lengthens its rows.
#[derive(Default)]
struct PrintedVariable {
    name: String,
    factor: Option<f64>,
    rows: Vec<Vec<f64>>,
    block: Option<PrintedBlock>,
    /// How many rows the present block has had.
    rows_in_block: usize,
}

impl PrintedVariable {
    fn check_block_is_whole(&self) -> Result<()> {
        if let Some(block) = self.block
            && (self.rows_in_block != self.rows.len() || self.rows.is_empty())
        {
            refuse!(
                "the block at line {} has {} rows, but the first has {}; copy it again",
                block.line,
                self.rows_in_block,
                self.rows.len()
            );
        }
        Ok(())
    }

    fn start_block(&mut self, block: PrintedBlock) -> Result<()> {
        self.check_block_is_whole()?;
        let next = self.rows.first().map_or(0, Vec::len) + 1;
        if block.columns.first != next {
            refuse!(
                "line {}: the columns should go on from {next}; copy the whole display",
                block.line
            );
        }
        self.block = Some(block);
        self.rows_in_block = 0;
        Ok(())
    }

    fn values_in(&self, line: Line) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for cell in line.text.split_whitespace() {
            let Cell::Number(number) = numbers::parse(cell, Decimal::Point) else {
                refuse!("line {}: `{}` is not a number; correct it", line.number, shortened(cell));
            };
            values.push(number * self.factor.unwrap_or(1.0));
        }
        Ok(values)
    }

    /// The number of values in the next row, if it is known.
    fn width(&self) -> Option<usize> {
        match self.block {
            Some(block) => Some(block.columns.count()),
            None => self.rows.first().map(Vec::len),
        }
    }

    /// A line with no mark of its own is a comment, a prompt, a title or a row.
    fn add_other(&mut self, line: Line, remarks: &mut Remarks) -> Result<()> {
        if line.text.starts_with("# ndims") || line.text.starts_with("# nnz") {
            refuse!(
                "line {}: such arrays are not read as text; save it with save -v7",
                line.number
            );
        }
        let census = Census::of(line.text);
        if line.text.trim_start().starts_with(['#', '%', '>']) && census.numbers < 2 {
            return Ok(());
        }
        if census.is_prose() && Some(line.text.split_whitespace().count()) != self.width() {
            remarks.note(line.skipped());
            return Ok(());
        }
        self.add_row(line)
    }

    fn add_row(&mut self, line: Line) -> Result<()> {
        let values = self.values_in(line)?;
        let width = self.width().unwrap_or(values.len());
        if values.len() != width {
            refuse!(
                "line {} has {} values, where {width} belong; correct it",
                line.number,
                values.len()
            );
        }
        let is_first_block = self.block.is_none_or(|block| block.columns.first == 1);
        match self.rows.get_mut(self.rows_in_block) {
            Some(row) => row.extend(values),
            None if is_first_block => self.rows.push(values),
            None => refuse!(
                "line {}: this block has more rows than the first; copy it again",
                line.number
            ),
        }
        self.rows_in_block += 1;
        Ok(())
    }

    fn add_run(&mut self, place: usize, line: Line) -> Result<()> {
        let values = self.values_in(line)?;
        match self.rows.last_mut() {
            _ if place == 1 => self.rows.push(values),
            Some(row) if row.len() + 1 == place => row.extend(values),
            _ => refuse!(
                "line {}: [{place}] does not follow from the line before; correct that",
                line.number
            ),
        }
        Ok(())
    }

    /// The variable, if it has any values.
    fn finish(self) -> Result<Option<Field>> {
        self.check_block_is_whole()?;
        let Some(width) = self.rows.first().map(Vec::len) else { return Ok(None) };
        if self.rows.iter().any(|row| row.len() != width) {
            refuse!("the vectors differ in length; give each pattern the same number of values");
        }
        let dimensions = vec![self.rows.len(), width];
        checked_size(&dimensions)?;
        let node = Node::from_array(Array { dimensions, values: self.rows.concat() });
        Ok(Some(Field { name: self.name, node }))
    }
}
