//! IDX files, the format of MNIST.

use super::Table;
use super::array::{Array, read_bytes};
use super::npy::Element;
use crate::error::{Result, bad_input, refuse};
use npyz::TypeChar::{Float, Int, Uint};
use std::io::Read;

pub fn read(mut reader: impl Read) -> Result<Table> {
    let mut word = || {
        let mut bytes = [0; 4];
        let outcome = reader.read_exact(&mut bytes);
        outcome
            .map(|()| bytes)
            .map_err(|_| bad_input!("the IDX header is truncated; copy the file again"))
    };
    let [_, _, code, rank] = word()?;
    let (kind, bytes) = match code {
        0x08 => (Uint, 1),
        0x09 => (Int, 1),
        0x0b => (Int, 2),
        0x0c => (Int, 4),
        0x0d => (Float, 4),
        0x0e => (Float, 8),
        _ => refuse!("the IDX header names the unknown type {code:#04x}; copy the file again"),
    };
    let dimensions =
        (0..rank).map(|_| Ok(u32::from_be_bytes(word()?) as usize)).collect::<Result<Vec<_>>>()?;
    let values = Element { kind, bytes, big_endian: true }.values(&read_bytes(
        reader,
        &dimensions,
        bytes,
    )?)?;
    let mut table = Array { dimensions, values }.into_table()?;
    if rank == 1 {
        table.notes.push(
            "this IDX file has one dimension, like a file of labels; it is read as one row".into(),
        );
    }
    Ok(table)
}
