//! The *data elements* that a MATLAB file of version 5 to 7 is made of. Each is a tag, which gives
//! its type and its length, and then its bytes. Those may be further elements.

use crate::data::element::{ByteOrder, Element};
use crate::data::room::{self, MOST_VALUES, size_to_make};
use crate::error::{Error, Result, bad_input, refuse};
use flate2::read::ZlibDecoder;
use npyz::TypeChar::{Float, Int, Uint};
use std::io::Read;

/// Types of data elements.
pub const UINT8: u32 = 2;
pub const MATRIX: u32 = 14;
pub const COMPRESSED: u32 = 15;

pub const TAG_BYTES: usize = 8;

pub fn damaged() -> Error {
    bad_input!("the MATLAB file is truncated or damaged; copy or save it again")
}

/// Data elements, one after another.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    pub bytes: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Result<u32> {
        self.order.word(self.bytes, at).ok_or_else(damaged)
    }

    pub fn take(&mut self) -> Result<DataElement<'a>> {
        // An element of up to four bytes may have a short tag, with its length in the upper half of
        // the word that gives its type.
        let short_length = self.word(0)? as usize >> 16;
        let kind = self.word(0)? & 0xffff;
        let contents = if short_length > 0 {
            4..4 + short_length
        } else {
            TAG_BYTES..TAG_BYTES + self.word(4)? as usize
        };
        let next = if kind == COMPRESSED { contents.end } else { contents.end.next_multiple_of(8) };
        let bytes = self.bytes.get(contents).ok_or_else(damaged)?;
        self.bytes = self.bytes.get(next..).unwrap_or_default();
        Ok(DataElement { kind, bytes, order: self.order })
    }
}

#[derive(Clone, Copy)]
pub struct DataElement<'a> {
    pub kind: u32,
    pub bytes: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> DataElement<'a> {
    /// The elements inside this one.
    pub fn parts(self) -> Elements<'a> {
        Elements { bytes: self.bytes, order: self.order }
    }

    pub fn first_word(self) -> Result<u32> {
        self.parts().word(0)
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        let element = |kind, bytes| Element { kind, bytes, order: self.order };
        let element = match self.kind {
            1 => element(Int, 1),
            UINT8 => element(Uint, 1),
            3 => element(Int, 2),
            4 => element(Uint, 2),
            5 => element(Int, 4),
            6 => element(Uint, 4),
            7 => element(Float, 4),
            9 => element(Float, 8),
            12 => element(Int, 8),
            13 => element(Uint, 8),
            _ => return Err(damaged()),
        };
        size_to_make(&[(self.bytes.len() / element.bytes).max(1)])?;
        element.values(self.bytes)
    }

    pub fn whole_numbers(self) -> Result<Vec<usize>> {
        Ok(self.numbers()?.into_iter().map(|number| number as usize).collect())
    }

    /// Up to `length` bytes of the element that this compressed one holds, from its tag on.
    pub fn inflate_start(self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        ZlibDecoder::new(self.bytes).take(length).read_to_end(&mut bytes).map_err(|_| damaged())?;
        Ok(bytes)
    }

    /// The element that this compressed one holds. Its tag gives its length before it is inflated.
    pub fn inflate(self) -> Result<Vec<u8>> {
        let tag = self.inflate_start(TAG_BYTES as u64)?;
        let length = u64::from(self.order.word(&tag, 4).ok_or_else(damaged)?);
        if length > 8 * MOST_VALUES as u64 {
            refuse!("a variable holds {length} bytes, and the limit is 2 GiB; save a smaller part");
        }
        room::check(2.0 * length as f64)?;
        // Asking for more reaches the end of the stream, where its checksum is tested.
        self.inflate_start(TAG_BYTES as u64 + length + 8)
    }
}
