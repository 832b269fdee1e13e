//! NumPy's .npy and .npz files.

use super::array::{Array, checked_size, read_bytes};
use super::{Table, unreadable};
use crate::error::{Result, bad_input, refuse};
use crate::state::Matrix;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};
use std::io::{self, Cursor, Read, Write};

/// NumPy's own reader stops at the same length.
const LONGEST_HEADER: usize = 10_000;

/// How an array stores one number.
#[derive(Clone, Copy)]
pub struct Element {
    pub kind: TypeChar,
    pub bytes: usize,
    pub big_endian: bool,
}

impl Element {
    pub fn values(self, data: &[u8]) -> Result<Vec<f64>> {
        if self.kind == TypeChar::Complex {
            let parts =
                Element { kind: TypeChar::Float, bytes: self.bytes / 2, ..self }.values(data)?;
            if parts.iter().skip(1).step_by(2).any(|&imaginary| imaginary != 0.0) {
                refuse!("the array has imaginary parts; save its real part or its magnitude");
            }
            return Ok(parts.into_iter().step_by(2).collect());
        }
        let unused_bits = 128 - 8 * self.bytes as u32;
        let number: fn(u128, u32) -> f64 = match (self.kind, self.bytes) {
            (TypeChar::Bool, 1) => |bits, _| f64::from(bits != 0),
            (TypeChar::Uint, ..=8) => |bits, _| bits as u64 as f64,
            (TypeChar::Int, ..=8) => {
                |bits, unused| ((bits << unused) as i128 >> unused) as i64 as f64
            }
            (TypeChar::Float, 2) => |bits, _| half::f16::from_bits(bits as u16).into(),
            (TypeChar::Float, 4) => |bits, _| f32::from_bits(bits as u32).into(),
            (TypeChar::Float, 8) => |bits, _| f64::from_bits(bits as u64),
            (TypeChar::Float, 16) => |bits, _| long_double(bits),
            _ => refuse!("this type of number is not read; save the array with .astype(float)"),
        };
        let append = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
        let bits = |item: &[u8]| {
            if self.big_endian { item.iter().fold(0, append) } else { item.iter().rfold(0, append) }
        };
        Ok(data.chunks_exact(self.bytes).map(|item| number(bits(item), unused_bits)).collect())
    }
}

/// Like NumPy, this takes a long double to have the format of the machine that reads it: 80 bits on
/// x86, and IEEE's 128 elsewhere.
fn long_double(bits: u128) -> f64 {
    let (top, mantissa) = if cfg!(target_arch = "x86_64") {
        ((bits >> 64) as u16, bits as u64)
    } else {
        ((bits >> 112) as u16, (bits >> 49) as u64 | 1 << 63)
    };
    let exponent = i32::from(top & 0x7fff);
    // A set exponent without the leading mantissa bit is the other format, or no number.
    if exponent != 0 && mantissa >> 63 == 0 {
        return f64::NAN;
    }
    libm::ldexp(mantissa as f64, exponent - 16_383 - 63) * if top >> 15 == 1 { -1.0 } else { 1.0 }
}

/// Bounds the header's length, nesting and numbers before its parser sees it.
fn read_header(reader: &mut impl Read) -> Result<NpyHeader> {
    let damaged = || bad_input!("the .npy header is truncated or damaged; save the array again");
    let mut bytes = vec![0; 12];
    reader.read_exact(&mut bytes).map_err(|_| damaged())?;
    let short_length = usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
    let (start, length) = if bytes[6] == 1 {
        (10, short_length)
    } else {
        (12, short_length + ((usize::from(bytes[10]) + usize::from(bytes[11])) << 16))
    };
    if !(2..=LONGEST_HEADER).contains(&length) {
        return Err(damaged());
    }
    bytes.resize(start + length, 0);
    reader.read_exact(&mut bytes[12..]).map_err(|_| damaged())?;
    let text = String::from_utf8_lossy(&bytes[start..]);
    if text.matches(['[', '(', '{']).count() > 2 {
        refuse!("the array holds records; save a plain array of numbers");
    }
    let shape = text
        .split_once('(')
        .and_then(|(_, rest)| rest.split_once(')'))
        .map_or("", |(shape, _)| shape);
    let lengths = shape.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    checked_size(&lengths.map(|digits| digits.parse().unwrap_or(usize::MAX)).collect::<Vec<_>>())?;
    NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged())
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
                big_endian: stored.endianness() == Endianness::Big,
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

pub fn read_archive(
    mut archive: zip::ZipArchive<Cursor<&[u8]>>,
    wanted: Option<&str>,
) -> Result<Table> {
    let files: Vec<String> = archive.file_names().flatten().map(String::from).collect();
    let names: Vec<&str> = files.iter().filter_map(|file| file.strip_suffix(".npy")).collect();
    let name = match (wanted, &names[..]) {
        (_, []) => refuse!(
            "this zip file holds no NumPy array and no spreadsheet; unpack it into a folder"
        ),
        (Some(name), _) if names.contains(&name) => name,
        (_, [only]) if wanted.is_none() => only,
        _ => refuse!("the file holds the arrays {}; pick one with --array NAME", names.join(", ")),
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
