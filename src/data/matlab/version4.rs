//! MATLAB's files of version 4. Each variable is a matrix: a header of five 32-bit numbers, its
//! name, and its values column by column. The file has no header of its own.

use super::elements::damaged;
use super::variables::{self, Entry, Workspace};
use crate::data::element::{ByteOrder, Element};
use crate::data::nested::Node;
use crate::data::options::ReadOptions;
use crate::data::room::size_to_make;
use crate::data::table::Shape;
use crate::error::Result;
use npyz::TypeChar::{Float, Int, Uint};

const HEADER_BYTES: usize = 20;

/// The order in which the file begins with a sound header, if there is one.
pub fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    [ByteOrder::Little, ByteOrder::Big]
        .into_iter()
        .find(|&order| MatrixHeader::parse(start, order).is_some())
}

pub fn read<'a>(mut bytes: &[u8], options: &'a ReadOptions) -> Result<Workspace<'a>> {
    let order = byte_order(bytes).ok_or_else(damaged)?;
    let mut workspace = Workspace::new(options);
    while !bytes.is_empty() {
        let header = MatrixHeader::parse(bytes, order).ok_or_else(damaged)?;
        let after_name = &bytes[HEADER_BYTES + header.name.len() + 1..];
        let length = header.bytes_of_values().ok_or_else(damaged)?;
        let (values, rest) = after_name.split_at_checked(length).ok_or_else(damaged)?;
        workspace.add(header.name, || header.decode(values, options))?;
        bytes = rest;
    }
    Ok(workspace)
}

#[derive(Clone, Copy, PartialEq)]
enum MatrixKind {
    Dense,
    Text,
    Sparse,
}

struct MatrixHeader<'a> {
    kind: MatrixKind,
    element: Element,
    rows: usize,
    columns: usize,
    is_complex: bool,
    name: &'a str,
}

impl<'a> MatrixHeader<'a> {
    fn parse(bytes: &'a [u8], order: ByteOrder) -> Option<Self> {
        let word = |index: usize| Some(order.word(bytes, 4 * index)? as usize);
        // The four decimal digits of the first number are the byte order, a zero, the type of the
        // values, and the kind of matrix.
        let code = word(0)?;
        let leading_digits = if order == ByteOrder::Big { 10 } else { 0 };
        if code / 100 != leading_digits {
            return None;
        }
        let element = |kind, bytes| Element { kind, bytes, order };
        let element = match code / 10 % 10 {
            0 => element(Float, 8),
            1 => element(Float, 4),
            2 => element(Int, 4),
            3 => element(Int, 2),
            4 => element(Uint, 2),
            5 => element(Uint, 1),
            _ => return None,
        };
        let kind = *[MatrixKind::Dense, MatrixKind::Text, MatrixKind::Sparse].get(code % 10)?;
        let name = bytes.get(HEADER_BYTES..)?.get(..word(4)?)?.strip_suffix(b"\0")?;
        if word(3)? > 1 || name.is_empty() || !name.iter().all(u8::is_ascii_graphic) {
            return None;
        }
        let name = str::from_utf8(name).ok()?;
        Some(Self {
            kind,
            element,
            rows: word(1)?,
            columns: word(2)?,
            is_complex: word(3)? == 1,
            name,
        })
    }

    /// The imaginary parts follow the real ones.
    fn bytes_of_values(&self) -> Option<usize> {
        let parts = if self.is_complex { 2 } else { 1 };
        self.rows.checked_mul(self.columns)?.checked_mul(parts * self.element.bytes)
    }

    fn decode(&self, bytes: &[u8], options: &ReadOptions) -> Result<Node> {
        if self.kind == MatrixKind::Text || bytes.is_empty() {
            return Ok(Node::Other);
        }
        // A complex sparse matrix has its imaginary parts in a fourth column.
        if self.is_complex || (self.kind == MatrixKind::Sparse && self.columns == 4) {
            return Err(variables::complex(options));
        }
        let dimensions = [self.rows, self.columns];
        size_to_make(&dimensions)?;
        let values = self.element.values(bytes)?;
        if self.kind == MatrixKind::Sparse {
            return self.sparse(&values);
        }
        variables::dense(&dimensions, values, options)
    }

    /// A sparse matrix is stored as a table with the row, the column and the value of each entry.
    /// The table's last line gives the size of the matrix instead.
    fn sparse(&self, table: &[f64]) -> Result<Node> {
        let lists: Vec<&[f64]> = table.chunks(self.rows).collect();
        let [rows, columns, values] = lists[..] else { return Err(damaged()) };
        let last = self.rows - 1;
        let mut entries = Vec::with_capacity(last);
        for at in 0..last {
            entries.push(
                Entry::counted_from_one(rows[at], columns[at], values[at]).ok_or_else(damaged)?,
            );
        }
        variables::sparse(
            Shape { height: rows[last] as usize, width: columns[last] as usize },
            &entries,
        )
    }
}
