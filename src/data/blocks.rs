//! Files that list the blocks of a schedule: one block a line, units counted from 0.

use super::decode::content_lines;
use super::text::numbers::{Census, trimmed};
use super::{ReadOptions, Role};
use crate::error::{Result, bad_input};
use crate::state::Partition;
use std::path::Path;

fn unit(line: usize, cell: &str) -> Result<u32> {
    let number = cell
        .parse()
        .ok()
        .filter(|number: &f64| (0.0..4e9).contains(number) && number.fract() == 0.0);
    number.map(|number| number as u32).ok_or_else(|| {
        bad_input!("line {line}: `{cell}` is not a unit; write whole numbers from 0")
    })
}

/// Adds to `notes` what it skipped.
pub fn read(path: &Path, neurons: usize, notes: &mut Vec<String>) -> Result<Partition> {
    let text = if path.extension().is_some_and(|extension| extension == "npy" || extension == "npz")
    {
        let options = ReadOptions {
            label_column: Some(super::options::LabelColumn::None),
            ..Default::default()
        };
        let table = super::read(path, Role::Rows, &options)?;
        table
            .values
            .iter()
            .map(|row| row.iter().map(|unit| format!("{unit} ")).collect::<String>() + "\n")
            .collect()
    } else {
        super::read_text(path)?.0
    };
    let mut blocks = Vec::new();
    for (number, line) in content_lines(&text).0 {
        let cells = line
            .split(|c: char| c.is_whitespace() || ",;|".contains(c))
            .map(trimmed)
            .filter(|cell| !cell.is_empty());
        if blocks.is_empty()
            && trimmed(line).starts_with(char::is_alphabetic)
            && !Census::of(line).is_numeric()
        {
            notes.push(format!("{}: skipped line {number} as a title or header", path.display()));
            continue;
        }
        let units: Result<Vec<u32>> = cells.map(|cell| unit(number, cell)).collect();
        blocks.push((number, units.map_err(|error| error.at(path.display()))?));
    }
    Partition::new(&blocks, neurons).map_err(|error| error.at(path.display()))
}
