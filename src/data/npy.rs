//! NumPy's .npy and .npz files.

use super::array::{Array, read_bytes};
use super::element::{ByteOrder, Element};
use super::options::ReadOptions;
use super::room::checked_size;
use super::source::unreadable;
use super::table::Table;
use crate::error::{Result, bad_input, refuse};
use crate::state::Matrix;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};
use std::io::{self, Cursor, Read, Write};

/// NumPy's own reader stops at the same length.
const LONGEST_HEADER: usize = 10_000;

/// A file begins with six bytes of signature, two of version, and the length of a Python dict that
/// describes the array. That length takes two bytes in version 1, and four in later versions.
fn read_header(reader: &mut impl Read) -> Result<NpyHeader> {
    let damaged = || bad_input!("the .npy header is truncated or damaged; save the array again");
    let mut bytes = vec![0; 12];
    reader.read_exact(&mut bytes).map_err(|_| damaged())?;
    let start = if bytes[6] == 1 { 10 } else { 12 };
    let length = ByteOrder::Little.number(&bytes[8..start]) as usize;
    if !(2..=LONGEST_HEADER).contains(&length) {
        return Err(damaged());
    }
    bytes.resize(start + length, 0);
    reader.read_exact(&mut bytes[12..]).map_err(|_| damaged())?;
    check_dict(&String::from_utf8_lossy(&bytes[start..]))?;
    NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged())
}

/// Bounds the dict's nesting and numbers, which its parser does not.
fn check_dict(dict: &str) -> Result<()> {
    // A plain array has the brace of the dict and the parenthesis of the shape.
    if dict.matches(['[', '(', '{']).count() > 2 {
        refuse!("the array holds records; save a plain array of numbers");
    }
    let (_, from_shape) = dict.split_once('(').unwrap_or_default();
    let (shape, _) = from_shape.split_once(')').unwrap_or_default();
    let mut dimensions = Vec::new();
    for digits in shape.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()) {
        dimensions.push(digits.parse().unwrap_or(usize::MAX));
    }
    checked_size(&dimensions)?;
    Ok(())
}

pub fn read(mut reader: impl Read) -> Result<Table> {
    let header = read_header(&mut reader)?;
    if header.uses_pickled_array() {
        refuse!(
            "the array holds pickled Python objects, which can run code and are not read; save it \
             with .astype(float)"
        );
    }
    let element = match header.dtype() {
        DType::Plain(stored)
            if matches!(
                stored.type_char(),
                TypeChar::Bool
                    | TypeChar::Int
                    | TypeChar::Uint
                    | TypeChar::Float
                    | TypeChar::Complex
            ) =>
        {
            Element {
                kind: stored.type_char(),
                bytes: stored.size_field() as usize,
                order: if stored.endianness() == Endianness::Big {
                    ByteOrder::Big
                } else {
                    ByteOrder::Little
                },
            }
        }
        other => refuse!(
            "the array's type {} is not numeric; save it with .astype(float)",
            other.descr()
        ),
    };
    let dimensions: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
    let values = element.values(&read_bytes(reader, &dimensions, element.bytes)?)?;
    match header.order() {
        Order::Fortran => Array::from_column_major(&dimensions, values).into_table(),
        Order::C => Array { dimensions, values }.into_table(),
    }
}

/// Reads the only array of an .npz file, or the one that the options name.
pub(super) fn read_archive(
    mut archive: zip::ZipArchive<Cursor<&[u8]>>,
    options: &ReadOptions,
) -> Result<Table> {
    let files: Vec<String> = archive.file_names().flatten().map(String::from).collect();
    let names: Vec<&str> = files.iter().filter_map(|file| file.strip_suffix(".npy")).collect();
    let is_sparse = ["format", "shape", "data"].iter().all(|part| names.contains(part));
    let name = match (options.array.as_deref(), &names[..]) {
        (_, []) if files.iter().any(|file| file.ends_with("data.pkl")) => refuse!(
            "this is a PyTorch file, which can run code and is not read; save the tensor with \
             numpy.save"
        ),
        (_, []) => refuse!(
            "this zip file holds no NumPy array and no spreadsheet; unpack it into a folder"
        ),
        (Some(name), _) if names.contains(&name) => name,
        (None, [only]) => only,
        _ if is_sparse => refuse!(
            "this is a sparse matrix from scipy.sparse.save_npz, which is not read; save it with \
             scipy.io.mmwrite, or its .toarray() with numpy.save"
        ),
        _ => refuse!("the file holds the arrays {}; {}", names.join(", "), options.pick_an_array()),
    };
    read(archive.by_name(&format!("{name}.npy")).map_err(unreadable)?)
}

pub fn write(values: &Matrix, writer: impl Write) -> io::Result<()> {
    let shape = [values.rows() as u64, values.columns() as u64];
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(writer).begin_nd()?;
    writer.extend(values.values().iter().copied())?;
    writer.finish()
}
