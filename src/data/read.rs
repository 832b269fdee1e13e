//! The steps of reading a file: decode it, arrange it as the options say, and check the result.

use super::lexical::decode;
use super::options::ReadOptions;
use super::source::Source;
use super::table::{Role, Table};
use super::{arrange, folder, format, plausibility};
use crate::error::{Error, Result, refuse};
use crate::remarks::RemarkKind;
use crate::spelling::Setting;
use crate::state::LARGEST_VALUE;
use std::path::Path;

/// Reads a file of any supported format, or a folder with a file for each pattern. Every error,
/// note and warning begins with the path.
pub fn read(path: &Path, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut table = read_path(path, role, options).map_err(|error| error.at(path.display()))?;
    table.remarks = table.remarks.at(path.display());
    Ok(table)
}

fn read_path(path: &Path, role: Role, options: &ReadOptions) -> Result<Table> {
    let table = if path.is_dir() {
        folder::read(path, options)?
    } else {
        format::parse(Source::open(path)?, role, options)?
    };
    finish(table, role, options)
}

/// Arranges and checks what a reader gave.
pub(super) fn finish(table: Table, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut table = arrange::apply(table, role, options)?;
    let rows = table.values.rows();
    let columns = table.values.columns();
    let is_bad = |value: &f64| value.is_nan() || value.abs() > LARGEST_VALUE;
    if let Some(at) = table.values.values().iter().position(is_bad) {
        refuse!(
            "row {}, column {} (counted from 0) is {}; every value must be a number within \
             ±{LARGEST_VALUE:e}",
            at / columns,
            at % columns,
            table.values.values()[at]
        );
    }
    match role {
        Role::Square if rows != columns => refuse!(
            "the matrix is not square: it has {rows} rows and {columns} columns; give one row and \
             one column for each unit"
        ),
        Role::Vector if rows.min(columns) > 1 => refuse!(
            "it has {rows} rows and {columns} columns; give one row or one column of numbers \
             (with decimal commas, add {}{})",
            options.spelling.with(Setting::Decimal, "comma"),
            options.other_remedy()
        ),
        Role::Square => table.remarks.note(format!("read a {rows} × {rows} matrix")),
        Role::Vector => table.remarks.note(format!("read {} values", rows * columns)),
        Role::Rows => {
            table.remarks.add_all(RemarkKind::Warning, plausibility::rising_column(&table, options))
        }
    }
    Ok(table)
}

pub struct TextFile {
    /// Its lines end in `\n`, whatever they end in on the disk.
    pub text: String,
    /// There is a warning if the encoding had to be guessed.
    pub warning: Option<String>,
}

/// Reads a small text file, such as a scenario, in any common encoding.
pub fn read_text(path: &Path) -> Result<TextFile> {
    let at_path = |error: Error| error.at(path.display());
    let source = Source::open(path).map_err(at_path)?;
    let bytes = source.read_all("its kind", 64).map_err(at_path)?;
    let text = decode::text(&bytes).map_err(at_path)?;
    if !decode::is_guessed(&bytes) {
        return Ok(TextFile { text, warning: None });
    }
    let warning = format!(
        "{} is not Unicode, so its encoding was guessed to be Windows-1252 and names may be \
         garbled; save it as UTF-8",
        path.display()
    );
    Ok(TextFile { text, warning: Some(warning) })
}
