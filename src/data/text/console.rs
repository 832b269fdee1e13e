//! Matrices as MATLAB, Octave and R print them: under a name, and wrapped into blocks of columns.

use super::numbers::{self, Cell, Census};
use super::{shortened, skipped};
use crate::data::array::{Array, checked_size};
use crate::data::nested::Node;
use crate::data::options::Decimal;
use crate::error::{Result, bad_input, refuse};
use std::ops::RangeInclusive;

enum Line<'a> {
    /// `X =`, or Octave's `# name: X`.
    Name(&'a str),
    /// `Columns 11 through 20`, or R's `[,11] [,12]`.
    Columns(RangeInclusive<usize>),
    /// `1.0e+03 *`
    Factor(f64),
    /// R's `[2,] 1 0 1`.
    Row(&'a str),
    /// R's `[26] 1 0 1`, with the place of the first value.
    Run(usize, &'a str),
    Other,
}

fn columns(line: &str) -> Option<RangeInclusive<usize>> {
    let words: Vec<&str> = line.trim_end_matches(':').split_whitespace().collect();
    let (first, last) = match words[..] {
        ["Column", only] => (only, only),
        ["Columns", first, "through" | "and" | "to", last] => (first, last),
        [first, ..] => {
            let last = words[words.len() - 1];
            (
                first.strip_prefix("[,")?.strip_suffix(']')?,
                last.strip_prefix("[,")?.strip_suffix(']')?,
            )
        }
        [] => return None,
    };
    Some(first.parse().ok()?..=last.parse().ok()?)
}

fn classify(line: &str) -> Line<'_> {
    let line = line.trim();
    let name = line.strip_suffix('=').or(line.strip_prefix("# name:")).map(str::trim);
    if let Some(name) = name.filter(|name| name.starts_with(char::is_alphabetic))
        && !name.contains(char::is_whitespace)
    {
        return Line::Name(name);
    }
    if let Some(columns) = line.starts_with(['C', '[']).then(|| columns(line)).flatten() {
        return Line::Columns(columns);
    }
    if let Some(Ok(factor)) = line.strip_suffix('*').map(|factor| factor.trim().parse()) {
        return Line::Factor(factor);
    }
    match line.strip_prefix('[').and_then(|rest| rest.split_once("] ")) {
        Some((label, values)) if !values.contains('[') => {
            match (label.parse(), label.strip_suffix(',').map(str::parse::<usize>)) {
                (Ok(place), _) if Census::of(values).is_numeric() => Line::Run(place, values),
                (_, Some(Ok(_))) => Line::Row(values),
                _ => Line::Other,
            }
        }
        _ => Line::Other,
    }
}

pub fn is_display(text: &str) -> bool {
    let (mut lines, mut names) =
        (text.lines().filter(|line| !line.trim().is_empty()).peekable(), 0);
    while let Some(line) = lines.next() {
        match classify(line) {
            Line::Columns(_) | Line::Factor(_) | Line::Row(_) | Line::Run(1, _) => return true,
            // A name may also stand above an array literal, or above a table with delimiters.
            Line::Name(_)
                if lines.peek().is_some_and(|next| !next.contains(['[', '{', '(', ',', ';'])) =>
            {
                names += 1
            }
            Line::Name(_) | Line::Run(..) | Line::Other => {}
        }
    }
    // One name is just the title of a table.
    names > 1
}

#[derive(Default)]
struct Variable {
    name: String,
    factor: Option<f64>,
    rows: Vec<Vec<f64>>,
    /// The line and the columns of the block that is being read, and its next row.
    block: Option<(usize, RangeInclusive<usize>)>,
    next_row: usize,
}

impl Variable {
    fn check_block(&self) -> Result<()> {
        match &self.block {
            Some((line, _)) if self.next_row != self.rows.len() || self.rows.is_empty() => refuse!(
                "the block at line {line} has {} rows, but the first has {}; copy it again",
                self.next_row,
                self.rows.len()
            ),
            _ => Ok(()),
        }
    }

    fn start_block(&mut self, line: usize, columns: RangeInclusive<usize>) -> Result<()> {
        self.check_block()?;
        let next = self.rows.first().map_or(0, Vec::len) + 1;
        if *columns.start() != next {
            refuse!("line {line}: the columns should go on from {next}; copy the whole display");
        }
        (self.block, self.next_row) = (Some((line, columns)), 0);
        Ok(())
    }

    fn values(&self, line: usize, text: &str) -> Result<Vec<f64>> {
        let value = |cell| match numbers::parse(cell, Decimal::Point) {
            Cell::Number(number) => Ok(number * self.factor.unwrap_or(1.0)),
            _ => Err(bad_input!("line {line}: `{}` is not a number; correct it", shortened(cell))),
        };
        text.split_whitespace().map(value).collect()
    }

    /// The number of values in the next row, if it is known.
    fn width(&self) -> Option<usize> {
        let of_block = self.block.as_ref().map(|(_, columns)| columns.clone().size_hint().0);
        of_block.or(self.rows.first().map(Vec::len))
    }

    fn add_row(&mut self, line: usize, text: &str) -> Result<()> {
        let values = self.values(line, text)?;
        let is_first_block = self.block.as_ref().is_none_or(|(_, columns)| *columns.start() == 1);
        let width = self.width().unwrap_or(values.len());
        if values.len() != width {
            refuse!("line {line} has {} values, where {width} belong; correct it", values.len());
        }
        match self.rows.get_mut(self.next_row) {
            Some(row) => row.extend(values),
            None if is_first_block => self.rows.push(values),
            None => refuse!("line {line}: this block has more rows than the first; copy it again"),
        }
        self.next_row += 1;
        Ok(())
    }

    fn add_run(&mut self, line: usize, place: usize, text: &str) -> Result<()> {
        let values = self.values(line, text)?;
        match self.rows.last_mut() {
            _ if place == 1 => self.rows.push(values),
            Some(row) if row.len() + 1 == place => row.extend(values),
            _ => {
                refuse!("line {line}: [{place}] does not follow from the line before; correct that")
            }
        }
        Ok(())
    }

    fn finish(self, fields: &mut Vec<(String, Node)>) -> Result<()> {
        self.check_block()?;
        let Some(width) = self.rows.first().map(Vec::len) else { return Ok(()) };
        if self.rows.iter().any(|row| row.len() != width) {
            refuse!("the vectors differ in length; give each pattern the same number of values");
        }
        let dimensions = vec![self.rows.len(), width];
        let node = match checked_size(&dimensions)? {
            1 => Node::Number(self.rows[0][0]),
            _ => Node::Array(Array { dimensions, values: self.rows.concat() }),
        };
        fields.push((self.name, node));
        Ok(())
    }
}

pub fn parse(text: &str, notes: &mut Vec<String>) -> Result<Node> {
    let (mut fields, mut variable) = (Vec::new(), Variable::default());
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        match classify(line) {
            Line::Name(name) => {
                std::mem::take(&mut variable).finish(&mut fields)?;
                variable.name = name.into();
            }
            Line::Columns(columns) => variable.start_block(number, columns)?,
            Line::Factor(factor) if variable.rows.is_empty() => variable.factor = Some(factor),
            Line::Row(values) => variable.add_row(number, values)?,
            Line::Run(place, values) => variable.add_run(number, place, values)?,
            _ if line.starts_with("# ndims") || line.starts_with("# nnz") => {
                refuse!("line {number}: such arrays are not read as text; save it with save -v7")
            }
            _ if line.trim_start().starts_with(['#', '%', '>']) && Census::of(line).numbers < 2 => {
            }
            _ if Census::of(line).is_prose()
                && Some(line.split_whitespace().count()) != variable.width() =>
            {
                notes.push(skipped(number, line))
            }
            _ => variable.add_row(number, line)?,
        }
    }
    variable.finish(&mut fields)?;
    Ok(Node::Fields(fields))
}
