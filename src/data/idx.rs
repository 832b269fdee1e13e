//! IDX files, the format of MNIST.

use super::array::{Array, read_bytes};
use super::element::{ByteOrder, Element};
use super::table::Table;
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
    let element = |kind, bytes| Element { kind, bytes, order: ByteOrder::Big };
    let element = match code {
        0x08 => element(Uint, 1),
        0x09 => element(Int, 1),
        0x0b => element(Int, 2),
        0x0c => element(Int, 4),
        0x0d => element(Float, 4),
        0x0e => element(Float, 8),
        _ => refuse!("the IDX header names the unknown type {code:#04x}; copy the file again"),
    };
    let mut dimensions = Vec::new();
    for _ in 0..rank {
        dimensions.push(u32::from_be_bytes(word()?) as usize);
    }
    let values = element.values(&read_bytes(reader, &dimensions, element.bytes)?)?;
    let mut table = Array { dimensions, values }.into_table()?;
    if rank == 1 {
        table
            .remarks
            .note("this IDX file has one dimension, like a file of labels; it is read as one row");
    }
    Ok(table)
}
