//! Users' files of patterns, cues, weights and blocks.
//!
//! A file's form is recognised first, from its first bytes or the look of its text. One reader then
//! takes it strictly, so a flaw is an error and never a reason to try another form.

mod array;
pub mod blocks;
pub mod convert;
pub mod decode;
mod folder;
mod idx;
#[cfg_attr(not(feature = "images"), path = "no_images.rs")]
mod images;
mod labels;
mod matlab;
mod nested;
pub mod npy;
pub mod options;
pub mod plausibility;
mod room;
mod shape;
mod sheet;
#[cfg(test)]
mod tests;
mod text;

pub use options::ReadOptions;

use crate::error::{Error, Result, bad_input, refuse};
use crate::state::{LARGEST_VALUE, Matrix};
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

/// The most numbers in one file: 2 GiB once they are read.
pub const MOST_VALUES: usize = 1 << 28;

/// What a file is expected to hold. That settles some doubts about headers and index columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Patterns, cues or states, one a row.
    Rows,
    Square,
    /// One row or one column.
    Vector,
}

#[derive(Debug)]
pub struct Table {
    pub values: Matrix,
    /// Height and width, if each row is a picture.
    pub shape: Option<[usize; 2]>,
    /// Whether the values are character art's 0 and 1, which stand for any two.
    pub is_art: bool,
    /// Whether the pictures are drawn on spaces, so that blank columns may be missing on the right.
    is_cropped: bool,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
    /// What may have been meant otherwise.
    pub warnings: Vec<String>,
}

impl Table {
    fn new(values: Matrix, shape: Option<[usize; 2]>) -> Self {
        Self {
            values,
            shape,
            is_art: false,
            is_cropped: false,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Such as "3 patterns of 30 units, as 5 × 6 pictures", where `row` is "pattern".
    pub fn in_words(&self, row: &str) -> String {
        let (rows, units) = (self.values.rows(), self.values.columns());
        let (article, plural) = if rows == 1 { ("a ", "") } else { ("", "s") };
        let pictures = self
            .shape
            .map(|[height, width]| format!(", as {article}{width} × {height} picture{plural}"));
        format!("{rows} {row}{plural} of {units} units{}", pictures.unwrap_or_default())
    }
}

/// The bytes of a file, and their number if it is known before they are read.
struct Source<'a> {
    reader: &'a mut dyn BufRead,
    length: Option<u64>,
}

impl Source<'_> {
    /// All the bytes of a file of this `kind`, which may have `mebibytes` of them.
    fn read_all(self, kind: &str, mebibytes: u64) -> Result<Vec<u8>> {
        let (limit, mut bytes) = (mebibytes << 20, Vec::new());
        if self.length.is_none_or(|length| length <= limit) {
            room::check(self.length.unwrap_or(0) as f64)?;
            self.reader.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
            if bytes.len() as u64 <= limit {
                return Ok(bytes);
            }
        }
        refuse!(
            "the file is larger than the limit of {mebibytes} MiB for {kind}; save a smaller part"
        )
    }
}

fn with_file<T>(path: &Path, read: impl FnOnce(Source) -> Result<T>) -> Result<T> {
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().ok().map(|metadata| metadata.len());
    read(Source { reader: &mut BufReader::new(file), length })
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    bad_input!("cannot be read: {error}; check the path, and that the file is whole")
}

/// A small text file, such as a scenario, in any common encoding and with `\n` line ends. The second
/// result is a warning if the encoding was guessed.
pub fn read_text(path: &Path) -> Result<(String, Option<String>)> {
    let at_path = |error: Error| error.at(path.display());
    let bytes = with_file(path, |source| source.read_all("its kind", 64)).map_err(at_path)?;
    let warning = decode::is_guessed(&bytes).then(|| {
        format!(
            "{} is not Unicode, so its encoding was guessed to be Windows-1252 and names may be \
             garbled; save it as UTF-8",
            path.display()
        )
    });
    Ok((decode::text(&bytes).map_err(at_path)?, warning))
}

/// Reads a file of any supported format, or a folder with a file for each pattern.
pub fn read(path: &Path, role: Role, options: &ReadOptions) -> Result<Table> {
    let table = if path.is_dir() {
        folder::read(path, options)
    } else {
        with_file(path, |source| parse(source, role, options))
    };
    let mut table = table
        .and_then(|table| finish(table, role, options))
        .map_err(|error| error.at(path.display()))?;
    for remark in table.notes.iter_mut().chain(&mut table.warnings) {
        *remark = format!("{}: {remark}", path.display());
    }
    Ok(table)
}

fn parse(source: Source, role: Role, options: &ReadOptions) -> Result<Table> {
    if source.reader.fill_buf().map_err(unreadable)?.starts_with(&[0x1f, 0x8b]) {
        let reader = &mut BufReader::new(flate2::bufread::MultiGzDecoder::new(source.reader));
        return parse_unzipped(Source { reader, length: None }, role, options);
    }
    parse_unzipped(source, role, options)
}

fn parse_unzipped(source: Source, role: Role, options: &ReadOptions) -> Result<Table> {
    let start = source.reader.fill_buf().map_err(unreadable)?;
    match start {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => npy::read(source.reader),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => {
            let bytes = source.read_all("a zip file", 2048)?;
            let mut archive = zip::ZipArchive::new(Cursor::new(&bytes[..])).map_err(unreadable)?;
            if sheet::is_workbook(&archive) {
                sheet::check_unzipped_size(&mut archive)?;
                return sheet::read(&bytes, role, options);
            }
            npy::read_archive(archive, options.array.as_deref())
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            sheet::read(&source.read_all("a spreadsheet", 256)?, role, options)
        }
        [0, 0, 0x08..=0x0e, 1..=4, ..] => idx::read(source.reader),
        [0x80, 2..=5, ..] => refuse!(
            "this is a Python pickle, which can run code and is not read; save it with numpy.save"
        ),
        _ if start.starts_with(b"MATLAB 7.3") || start.starts_with(b"\x89HDF") => refuse!(
            "HDF5 files, and so MATLAB's version 7.3, are not read; save it with save(…, '-v7') or \
             numpy.save"
        ),
        _ if matlab::is_workspace(start) => {
            matlab::read(&source.read_all("a MATLAB file", 2048)?, role, options)
        }
        _ if images::is_image(start) => {
            images::read(&source.read_all("a picture", 256)?, role, options)
        }
        _ => {
            let bytes = source.read_all("text", 1024)?;
            room::check_text(&bytes)?;
            let decoded = decode::text(&bytes)?;
            drop(bytes);
            text::read(&decoded, role, options)
        }
    }
}

fn finish(table: Table, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut table = options.apply(table, role)?;
    let (rows, columns) = (table.values.rows(), table.values.columns());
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
             (with decimal commas, add --decimal comma)"
        ),
        Role::Square => table.notes.push(format!("read a {rows} × {rows} matrix")),
        Role::Vector => table.notes.push(format!("read {} values", rows * columns)),
        Role::Rows => table.warnings.extend(plausibility::rising_column(&table, options)),
    }
    Ok(table)
}
