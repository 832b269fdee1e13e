//! Files that list the blocks of a schedule: one block a line, units counted from 0.

use super::lexical::lines::{Line, content_of};
use super::lexical::numbers::{Census, trimmed};
use super::options::{LabelColumn, ReadOptions};
use super::read::{self, read_text};
use super::table::Role;
use crate::error::{Error, Result, refuse};
use crate::spelling::Spelling;
use crate::state::{ListedBlock, Partition};
use std::path::Path;

/// Adds to `notes` what it skipped.
pub fn read_partition(
    path: &Path,
    neurons: usize,
    spelling: Spelling,
    notes: &mut Vec<String>,
) -> Result<Partition> {
    let at_path = |error: Error| error.at(path.display());
    let text = text_of(path, spelling)?;
    let mut blocks = Vec::new();
    for line in content_of(&text).lines {
        let is_title = trimmed(line.text).starts_with(char::is_alphabetic)
            && !Census::of(line.text).is_numeric();
        if blocks.is_empty() && is_title {
            notes.push(format!(
                "{}: skipped line {} as a title or header",
                path.display(),
                line.number
            ));
        } else {
            blocks.push(ListedBlock { line: line.number, units: units_in(line).map_err(at_path)? });
        }
    }
    Partition::from_listed(blocks, neurons).map_err(at_path)
}

/// The file's text. A NumPy array is written out with a line for each row.
fn text_of(path: &Path, spelling: Spelling) -> Result<String> {
    if !path.extension().is_some_and(|extension| extension == "npy" || extension == "npz") {
        return Ok(read_text(path)?.text);
    }
    let options =
        ReadOptions { label_column: Some(LabelColumn::None), spelling, ..Default::default() };
    let mut text = String::new();
    for block in read::read(path, Role::Rows, &options)?.values.iter() {
        text.extend(block.iter().map(|unit| format!("{unit} ")));
        text.push('\n');
    }
    Ok(text)
}

fn units_in(line: Line) -> Result<Vec<u32>> {
    let cells = line.text.split(|c: char| c.is_whitespace() || ",;|".contains(c)).map(trimmed);
    let mut units = Vec::new();
    for cell in cells.filter(|cell| !cell.is_empty()) {
        // NumPy's savetxt writes whole numbers as floats.
        match cell.parse::<f64>() {
            Ok(unit) if (0.0..4e9).contains(&unit) && unit.fract() == 0.0 => {
                units.push(unit as u32)
            }
            _ => {
                refuse!("line {}: `{cell}` is not a unit; write whole numbers from 0", line.number)
            }
        }
    }
    Ok(units)
}
