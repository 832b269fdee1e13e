//! Text files: recognises the form, and hands the text to its reader.

mod art;
mod console;
mod grids;
mod json;
mod literal;
mod market;
mod octave;
mod size_line;
mod table;

pub use table::{columns_dropped_by_name, read as read_table};

use super::lexical::drawing::is_drawing;
use super::nested;
use super::options::{Decimal, ReadOptions};
use super::table::{Role, Table};
use crate::error::Result;
use crate::remarks::Remarks;

/// The forms are tried from the most distinctive to the least. Whatever is left must be a table.
pub fn read(text: &str, role: Role, options: &ReadOptions) -> Result<Table> {
    if market::is_market(text) {
        return market::read(text);
    }
    if octave::needs_own_reader(text) {
        return octave::read(text, role, options);
    }
    if json::is_json(text) {
        return nested::into_table(json::parse(text)?, role, options);
    }
    if role == Role::Rows && is_drawing(text) {
        return art::read(text, options);
    }
    let mut remarks = Remarks::default();
    let root = if console::is_display(text) {
        console::parse(text, &mut remarks)?
    } else if literal::is_literal(text) && options.decimal != Some(Decimal::Comma) {
        literal::parse(text, &mut remarks)?
    } else {
        return table::read(text, role, options);
    };
    Ok(nested::into_table(root, role, options)?.with_remarks(remarks))
}
