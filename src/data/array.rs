//! Arrays of any number of dimensions, as binary formats and nested lists hold them.

use super::{MOST_VALUES, Table, room, unreadable};
use crate::error::{Result, refuse};
use crate::state::Matrix;
use std::io::Read;

#[derive(Clone, Debug)]
pub struct Array {
    pub dimensions: Vec<usize>,
    /// In C order: the last index runs fastest.
    pub values: Vec<f64>,
}

impl Array {
    /// From values in Fortran's and MATLAB's order, in which the first index runs fastest.
    pub fn from_column_major(dimensions: &[usize], values: Vec<f64>) -> Self {
        Self { dimensions: dimensions.iter().rev().copied().collect(), values }.transposed()
    }

    /// With the order of the dimensions reversed.
    pub fn transposed(&self) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for place in 0..self.values.len() {
            let (mut rest, mut from) = (place, 0);
            for length in &self.dimensions {
                (rest, from) = (rest / length, from * length + rest % length);
            }
            values.push(self.values[from]);
        }
        Self { dimensions: self.dimensions.iter().rev().copied().collect(), values }
    }

    /// One dimension is one row, and three are a stack of pictures.
    pub fn into_table(self) -> Result<Table> {
        let Self { dimensions, values } = self;
        checked_size(&dimensions)?;
        let (rows, shape) = match dimensions[..] {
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
        let mut table = Table::new(Matrix::new(rows, values.len() / rows, values), shape);
        if shape.is_some_and(|[_, width]| (width == 3 || width == 4) && rows > 2 * width) {
            table.notes.push(format!(
                "read as {rows} very narrow images; if it is one colour image, save it in grey or \
                 as PNG"
            ));
        }
        Ok(table)
    }
}

impl From<Matrix> for Array {
    fn from(matrix: Matrix) -> Self {
        Self { dimensions: vec![matrix.rows(), matrix.columns()], values: matrix.into_values() }
    }
}

/// The number of values in an array that is still to be made, if there is room for it.
pub fn size_to_make(dimensions: &[usize]) -> Result<usize> {
    let size = checked_size(dimensions)?;
    room::check(room::BYTES_A_VALUE * size as f64)?;
    Ok(size)
}

/// The number of values in an array, if it is within the limit.
pub fn checked_size(dimensions: &[usize]) -> Result<usize> {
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
pub fn read_bytes(reader: impl Read, dimensions: &[usize], item_bytes: usize) -> Result<Vec<u8>> {
    let (expected, mut bytes) = (size_to_make(dimensions)? * item_bytes, Vec::new());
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
