//! Arrays of any number of dimensions, as binary formats and nested lists hold them.

use super::plausibility;
use super::room::{checked_size, size_to_make};
use super::source::unreadable;
use super::table::{Shape, Table};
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
        for new_place in 0..self.values.len() {
            // The indices are the digits of a place. Reversing them gives the old place.
            let mut digits_left = new_place;
            let mut old_place = 0;
            for length in &self.dimensions {
                old_place = old_place * length + digits_left % length;
                digits_left /= length;
            }
            values.push(self.values[old_place]);
        }
        Self { dimensions: self.dimensions.iter().rev().copied().collect(), values }
    }

    /// Whether all the values lie along one dimension.
    pub fn is_vector(&self) -> bool {
        self.dimensions.contains(&self.values.len())
    }

    /// One dimension is one row, and three are a stack of pictures.
    pub fn into_table(self) -> Result<Table> {
        let Self { dimensions, values } = self;
        checked_size(&dimensions)?;
        let picture = match dimensions[..] {
            [_] | [_, _] => None,
            [_, height, width] | [_, height, width, 1] | [_, 1, height, width] => {
                Some(Shape { height, width })
            }
            _ => refuse!(
                "the array has shape {dimensions:?}; save it as (patterns, units) or, for grey \
                 images, (patterns, height, width)"
            ),
        };
        let rows = rows_of(&dimensions);
        let mut table = Table::new(Matrix::new(rows, values.len() / rows, values), picture);
        if let Some(doubt) = picture.and_then(|picture| plausibility::colour_picture(rows, picture))
        {
            table.remarks.guess(doubt);
        }
        Ok(table)
    }
}

impl From<Matrix> for Array {
    fn from(matrix: Matrix) -> Self {
        Self { dimensions: vec![matrix.rows(), matrix.columns()], values: matrix.into_values() }
    }
}

fn rows_of(dimensions: &[usize]) -> usize {
    if dimensions.len() > 1 { dimensions[0] } else { 1 }
}

/// Reads the bytes of an array. Memory grows with what is there, not with what a header claims.
pub fn read_bytes(reader: impl Read, dimensions: &[usize], item_bytes: usize) -> Result<Vec<u8>> {
    let expected = size_to_make(dimensions)? * item_bytes;
    let mut bytes = Vec::new();
    // Asking for one byte more reaches the end of a compressed stream, where its checksum is
    // tested.
    let outcome = reader.take(expected as u64 + 1).read_to_end(&mut bytes);
    if bytes.len() < expected {
        let rows = rows_of(dimensions);
        let row = bytes.len() / (expected / rows);
        refuse!("the file is truncated or damaged in row {row} of {rows}; copy or save it again");
    }
    outcome.map_err(unreadable)?;
    if bytes.len() > expected {
        refuse!("more data follows the array of shape {dimensions:?}; save one array in a file");
    }
    Ok(bytes)
}
