//! MATLAB's files of versions 5 to 7, as its manual "MAT-File Format" describes them.
//!
//! The crates for this format panic or print on a damaged file and inflate without bound, and one
//! refuses the 8-bit doubles in which Octave saves ±1 patterns. So it is read here.

use super::array::{Array, size_to_make};
use super::nested::{self, List, Node};
use super::npy::Element;
use super::{MOST_VALUES, ReadOptions, Role, Table, room};
use crate::error::{Error, Result, bad_input, refuse};
use npyz::TypeChar::{Float, Int, Uint};
use std::io::Read;

const HEADER_BYTES: usize = 128;
/// Types of data elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of arrays. Those from 6 to 15 are numeric.
const CELL: u32 = 1;
const STRUCTURE: u32 = 2;
const SPARSE: u32 = 5;
const IS_COMPLEX: u32 = 0x800;
const DEEPEST: usize = 8;

pub fn is_workspace(start: &[u8]) -> bool {
    matches!(start.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
}

fn damaged() -> Error {
    bad_input!("the MATLAB file is truncated or damaged; copy or save it again")
}

/// A run of data elements, each a tag of type and length, and its bytes.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl Elements<'_> {
    fn word(&self, at: usize) -> Result<u32> {
        let bytes = *self.bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(damaged)?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The type and the contents of the next element.
    fn next(&mut self) -> Result<(u32, Self)> {
        // Up to four bytes share eight with a short tag. Others are padded to eight.
        let (kind, start, length) = match self.word(0)? {
            short @ 0x1_0000.. => (short & 0xffff, 4, short as usize >> 16),
            kind => (kind, 8, self.word(4)? as usize),
        };
        let end = start + length;
        let bytes = self.bytes.get(start..end).ok_or_else(damaged)?;
        let padded = if kind == COMPRESSED { end } else { end.next_multiple_of(8) };
        self.bytes = self.bytes.get(padded..).unwrap_or_default();
        Ok((kind, Self { bytes, ..*self }))
    }

    fn numbers(&mut self) -> Result<Vec<f64>> {
        let (kind, data) = self.next()?;
        let (kind, bytes) = match kind {
            1 | 3 | 5 => (Int, 1 << (kind / 2)),
            2 | 4 | 6 => (Uint, 1 << (kind / 2 - 1)),
            7 => (Float, 4),
            9 => (Float, 8),
            12 => (Int, 8),
            13 => (Uint, 8),
            _ => return Err(damaged()),
        };
        size_to_make(&[(data.bytes.len() / bytes).max(1)])?;
        Element { kind, bytes, big_endian: self.big_endian }.values(data.bytes)
    }

    fn indices(&mut self) -> Result<Vec<usize>> {
        Ok(self.numbers()?.into_iter().map(|number| number as usize).collect())
    }
}

fn name_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\0').into()
}

/// A variable whose description has been read.
struct Variable<'a> {
    flags: u32,
    dimensions: Vec<usize>,
    name: String,
    rest: Elements<'a>,
}

impl<'a> Variable<'a> {
    fn new(mut rest: Elements<'a>) -> Result<Self> {
        let flags = if rest.bytes.is_empty() { 0 } else { rest.next()?.1.word(0)? };
        // An object of a class has its name where others have their dimensions.
        let dimensions = if (1..=16).contains(&(flags & 0xff)) { rest.indices()? } else { vec![0] };
        let name = if flags == 0 { String::new() } else { name_of(rest.next()?.1.bytes) };
        Ok(Self { flags, dimensions, name, rest })
    }

    fn node(mut self, depth: usize, options: &ReadOptions) -> Result<Node> {
        let class = self.flags & 0xff;
        if self.dimensions.contains(&0) || !matches!(class, CELL | STRUCTURE | SPARSE..=15) {
            return Ok(Node::Other);
        }
        if self.flags & IS_COMPLEX != 0 {
            refuse!("the array is complex; save its real part or its magnitude");
        }
        if depth > DEEPEST {
            refuse!("cells and structures nest more than {DEEPEST} deep; save the matrix alone");
        }
        let size = size_to_make(&self.dimensions)?;
        let values = match class {
            CELL | STRUCTURE => return self.container(size, depth, options),
            SPARSE => self.sparse(size)?,
            _ => self.rest.numbers()?,
        };
        match values[..] {
            _ if values.len() != size => Err(damaged()),
            [number] => Ok(Node::Number(number)),
            _ => pictures_first(&self.dimensions, values, options).map(Node::Array),
        }
    }

    /// Compressed columns: each value's row, where each column starts, and the values.
    fn sparse(&mut self, size: usize) -> Result<Vec<f64>> {
        let (rows, starts, stored) =
            (self.rest.indices()?, self.rest.indices()?, self.rest.numbers()?);
        let (mut values, height) = (vec![0.0; size], self.dimensions[0]);
        for (column, &[start, end]) in values.chunks_mut(height).zip(starts.array_windows()) {
            let entries = rows.get(start..end).zip(stored.get(start..end)).ok_or_else(damaged)?;
            for (&row, &value) in entries.0.iter().zip(entries.1) {
                *column.get_mut(row).ok_or_else(damaged)? = value;
            }
        }
        if starts.len() == size / height + 1 { Ok(values) } else { Err(damaged()) }
    }

    fn container(mut self, size: usize, depth: usize, options: &ReadOptions) -> Result<Node> {
        let (mut names, mut list) = (None, List::default());
        if self.flags & 0xff == STRUCTURE {
            let length = self.rest.next()?.1.word(0)?.max(1) as usize;
            names = Some(self.rest.next()?.1.bytes.chunks(length).map(name_of).collect::<Vec<_>>());
        }
        let mut inner = || Variable::new(self.rest.next()?.1)?.node(depth + 1, options);
        for _ in 0..size {
            let Some(names) = &names else {
                list.push(inner()?)?;
                continue;
            };
            let mut fields = Vec::new();
            for name in names {
                fields.push((name.clone(), inner()?));
            }
            list.push(Node::Fields(fields))?;
        }
        list.finish_unwrapped()
    }
}

/// MATLAB's users count pictures along the last dimension, and SciPy's along the first.
fn pictures_first(dimensions: &[usize], values: Vec<f64>, options: &ReadOptions) -> Result<Array> {
    let &[first, second, third] = dimensions else {
        return Ok(Array::from_column_major(dimensions, values));
    };
    let is_counted_last = match options.units() {
        Some(units) => units == first * second,
        None if first == second || second == third => first == second,
        None => refuse!(
            "a {first} × {second} × {third} array may count its pictures first or last; say \
             --shape {third}x{second} or --shape {second}x{first}"
        ),
    };
    if !is_counted_last {
        return Ok(Array::from_column_major(dimensions, values));
    }
    let mut pictures = Vec::with_capacity(values.len());
    for page in values.chunks(first * second) {
        pictures.extend(Array::from_column_major(&[first, second], page.into()).values);
    }
    Ok(Array { dimensions: vec![third, first, second], values: pictures })
}

/// A compressed element holds one other, whose tag gives its length before it is inflated.
fn inflate(compressed: Elements) -> Result<Vec<u8>> {
    let (mut reader, mut bytes) = (flate2::read::ZlibDecoder::new(compressed.bytes), vec![0; 8]);
    reader.read_exact(&mut bytes).map_err(|_| damaged())?;
    let length = u64::from(Elements { bytes: &bytes, ..compressed }.word(4)?);
    if length > 8 * MOST_VALUES as u64 {
        refuse!("a variable holds {length} bytes, and the limit is 2 GiB; save a smaller part");
    }
    room::check(2.0 * length as f64)?;
    reader.take(length + 8).read_to_end(&mut bytes).map_err(|_| damaged())?;
    Ok(bytes)
}

pub fn read(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let big_endian = bytes[HEADER_BYTES - 2] == b'M';
    let (mut file, mut fields) =
        (Elements { bytes: &bytes[HEADER_BYTES..], big_endian }, Vec::new());
    let mut names = Vec::new();
    while !file.bytes.is_empty() {
        let (mut element, inflated);
        element = file.next()?;
        if element.0 == COMPRESSED {
            inflated = inflate(element.1)?;
            element = Elements { bytes: &inflated, big_endian }.next()?;
        }
        let (MATRIX, contents) = element else { return Err(damaged()) };
        let variable = Variable::new(contents)?;
        let name = variable.name.clone();
        let is_wanted = options.array.as_ref().is_none_or(|wanted| {
            wanted.split(',').any(|path| path.trim().split('.').next() == Some(&name))
        });
        // A variable with no name holds the workspace of objects.
        if is_wanted && !name.is_empty() {
            fields
                .push((name.clone(), variable.node(0, options).map_err(|error| error.at(&name))?));
        }
        names.push(name);
    }
    if fields.is_empty() && !names.is_empty() {
        refuse!("the file holds the variables {}; pick with --array NAME", names.join(", "));
    }
    nested::into_table(Node::Fields(fields), role, options)
}
