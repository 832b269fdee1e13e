//! Users' files of patterns, cues, weights and blocks.

pub mod blocks;
pub mod convert;
pub mod decode;
mod idx;
#[cfg_attr(not(feature = "images"), path = "no_images.rs")]
mod images;
mod layout;
pub mod npy;
mod numbers;
pub mod options;
#[cfg(test)]
mod tests;
mod text;

pub use options::ReadOptions;

use crate::error::{Error, Result, bad_input, refuse};
use crate::state::{LARGEST_VALUE, Matrix};
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

/// The most numbers in one file: 2 GiB once they are read.
pub const MOST_VALUES: usize = 1 << 28;
/// The largest text or image file.
pub const MOST_BYTES: usize = 1 << 30;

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
    /// Height and width, if each row is an image.
    pub shape: Option<[usize; 2]>,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
}

impl Table {
    /// Values in C order. One dimension is one row, and three are a stack of images.
    fn from_array(dimensions: &[usize], values: Vec<f64>) -> Result<Self> {
        let (rows, shape) = match *dimensions {
            [_] => (1, None),
            [rows, _] => (rows, None),
            [rows, height, width] | [rows, height, width, 1] | [rows, 1, height, width] => {
                (rows, Some([height, width]))
            }
            _ => refuse!(
                "the array has shape {dimensions:?}; save it as (patterns, units) or, for grey \
                 images, (patterns, height, width)"
            ),
        };
        Ok(Self {
            values: Matrix::new(rows, values.len() / rows, values),
            shape,
            notes: Vec::new(),
        })
    }
}

/// The number of values in an array, checked before anything is allocated.
fn checked_size(dimensions: &[usize]) -> Result<usize> {
    match dimensions.iter().try_fold(1usize, |size, &length| size.checked_mul(length)) {
        Some(0) => refuse!(
            "the array is empty, with shape {dimensions:?}; it needs at least one row of numbers"
        ),
        Some(size) if size <= MOST_VALUES => Ok(size),
        _ => refuse!(
            "the data has shape {dimensions:?}, and the limit is {MOST_VALUES} values; save a \
             smaller part"
        ),
    }
}

/// Reads the bytes of an array. Memory grows with what is there, not with what a header claims.
fn read_array(reader: impl Read, dimensions: &[usize], item_bytes: usize) -> Result<Vec<u8>> {
    let (expected, mut bytes) = (checked_size(dimensions)? * item_bytes, Vec::new());
    // Asking for one byte more reaches the end of a compressed stream, where its checksum is
    // tested.
    let outcome = reader.take(expected as u64 + 1).read_to_end(&mut bytes);
    if bytes.len() < expected {
        let rows = if dimensions.len() > 1 { dimensions[0] } else { 1 };
        let row = bytes.len() / (expected / rows);
        refuse!("the file is truncated or damaged in row {row} of {rows}; copy or save it again");
    }
    outcome.map_err(unreadable)?;
    if bytes.len() > expected {
        refuse!("more data follows the array of shape {dimensions:?}; save one array in a file");
    }
    Ok(bytes)
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    bad_input!("cannot be read: {error}; check the path, and that the file is whole")
}

/// At most `limit` bytes.
fn read_all(reader: impl Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limit {
        refuse!("the file is larger than the limit of {limit} bytes for its kind");
    }
    Ok(bytes)
}

/// A small text file, such as a scenario, in any common encoding and with `\n` line ends.
pub fn read_text(path: &Path) -> Result<String> {
    let text = File::open(path)
        .map_err(unreadable)
        .and_then(|file| decode::text(&read_all(file, 64 << 20)?));
    text.map_err(|error| error.at(path.display()))
}

/// Reads a file of any supported format, or a folder of images. The contents decide the format.
pub fn read(path: &Path, role: Role, options: &ReadOptions) -> Result<Table> {
    let table = if path.is_dir() {
        images::read_folder(path)
    } else {
        File::open(path)
            .map_err(unreadable)
            .and_then(|file| parse(&mut BufReader::new(file), role, options, true))
    };
    let mut table = table
        .and_then(|table| finish(table, role, options))
        .map_err(|error| error.at(path.display()))?;
    table.notes.iter_mut().for_each(|note| *note = format!("{}: {note}", path.display()));
    Ok(table)
}

fn parse(
    reader: &mut dyn BufRead,
    role: Role,
    options: &ReadOptions,
    may_unzip: bool,
) -> Result<Table> {
    let start = reader.fill_buf().map_err(unreadable)?;
    match start {
        [0x1f, 0x8b, ..] if may_unzip => parse(
            &mut BufReader::new(flate2::bufread::MultiGzDecoder::new(reader)),
            role,
            options,
            false,
        ),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => npy::read(reader),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => {
            npy::read_archive(read_all(reader, 2 * MOST_BYTES)?, options.array.as_deref())
        }
        [0, 0, 0x08..=0x0e, 1..=4, ..] => idx::read(reader),
        [0x80, 2..=5, ..] => refuse!(
            "this is a Python pickle, which can run code and is not read; save it with numpy.save"
        ),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => refuse!("this is a spreadsheet; save the sheet as CSV"),
        _ if start.starts_with(b"MATLAB ") || start.starts_with(b"\x89HDF") => {
            refuse!(
                "MATLAB and HDF5 files are not read; save the matrix with writematrix or \
                 numpy.save"
            )
        }
        _ if images::is_image(start) => images::read_one(&read_all(reader, MOST_BYTES)?),
        _ => text::read(&decode::text(&read_all(reader, MOST_BYTES)?)?, role, options),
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
        Role::Rows if table.shape.is_some_and(|[_, width]| width == 3 || width == 4) => {
            table.notes.push(format!(
                "read as {rows} very narrow images; if it is one colour image, save it in grey or \
                 as PNG"
            ));
        }
        Role::Rows if columns == 1 && rows > 1 => {
            table.notes.push(format!(
                "each of the {rows} rows has one value; --transpose makes them one pattern"
            ));
        }
        _ => {}
    }
    Ok(table)
}
