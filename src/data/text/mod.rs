//! Text files: recognises the form, and hands the text to its reader.

mod art;
mod console;
mod grids;
mod json;
mod layout;
mod literal;
mod market;
pub mod numbers;
pub mod table;

use super::array::Array;
use super::options::Decimal;
use super::{ReadOptions, Role, Table, nested};
use crate::error::Result;
use crate::state::Matrix;
use numbers::Cell;

pub fn read(text: &str, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut notes = Vec::new();
    let root = if market::is_market(text) {
        return market::read(text);
    } else if json::is_json(text) {
        json::parse(text)?
    } else if role == Role::Rows && art::is_art(text) {
        return art::read(text, options);
    } else if console::is_display(text) {
        console::parse(text, &mut notes)?
    } else if literal::is_literal(text) && options.decimal != Some(Decimal::Comma) {
        literal::parse(text, &mut notes)?
    } else {
        return table::read(text, role, options);
    };
    let mut table = nested::into_table(root, role, options)?;
    table.notes.splice(..0, notes);
    Ok(table)
}

/// A list of strings, if they are rows of bits, rows of a drawing, or numbers.
pub fn from_strings(strings: &[String]) -> Result<Option<Array>> {
    let width = strings.first().map_or(0, String::len);
    if width > 1 && strings.iter().all(|row| row.len() == width && numbers::is_bits(row)) {
        let bit = |row: usize, unit: usize| f64::from(strings[row].as_bytes()[unit] - b'0');
        return Ok(Some(Matrix::from_fn(strings.len(), width, bit).into()));
    }
    let number = |text: &String| match numbers::parse(text.trim(), Decimal::Point) {
        Cell::Number(number) if !numbers::is_bits(text) || text.len() == 1 => Some(number),
        _ => None,
    };
    if let Some(values) = strings.iter().map(number).collect() {
        return Ok(Some(Array { dimensions: vec![strings.len()], values }));
    }
    if strings.iter().any(|row| row.chars().count() > 1) && art::is_art(&strings.join("\n")) {
        let lines: Vec<_> = (1..).zip(strings.iter().map(String::as_str)).collect();
        return art::pixels(&lines).map(|(values, _)| Some(values.into()));
    }
    Ok(None)
}

/// The start of a user's text, for a message.
pub fn shortened(text: &str) -> String {
    text.trim().chars().take(30).collect()
}

fn skipped(number: usize, line: &str) -> String {
    format!("skipped line {number} as a title, header or footer: {}", shortened(line))
}
