//! The bytes of a file, unpacked if it is gzipped.

use super::room;
use crate::error::{Error, Result, bad_input, refuse};
use flate2::bufread::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

const GZIP_SIGNATURE: [u8; 2] = [0x1f, 0x8b];

/// A file that is ready to be read.
pub struct Source<'a> {
    pub reader: Box<dyn BufRead + 'a>,
    /// The number of bytes that it is known to have. It is 0 for a pipe.
    pub least_length: u64,
    is_gzipped: bool,
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        Self::new(file, length)
    }

    pub fn new(file: impl Read + Seek + 'a, length: u64) -> Result<Self> {
        let mut reader = BufReader::new(file);
        if !reader.fill_buf().map_err(unreadable)?.starts_with(&GZIP_SIGNATURE) {
            return Ok(Self { reader: Box::new(reader), least_length: length, is_gzipped: false });
        }
        let least_length = unpacked_length(&mut reader, length).map_err(unreadable)?;
        let reader = Box::new(BufReader::new(MultiGzDecoder::new(reader)));
        Ok(Self { reader, least_length, is_gzipped: true })
    }

    /// The first bytes, which stay to be read.
    pub fn start(&mut self) -> Result<&[u8]> {
        self.reader.fill_buf().map_err(unreadable)
    }

    /// Refuses a file of this `kind` that is known to have more than `mebibytes`.
    pub fn check_length(&self, kind: &str, mebibytes: u64) -> Result<()> {
        if self.least_length <= mebibytes << 20 {
            return Ok(());
        }
        // A truncated gzip file has any number where its length should be.
        let doubt = if self.is_gzipped { ", or copy it again if it is truncated" } else { "" };
        refuse!(
            "the file is larger than the limit of {mebibytes} MiB for {kind}; save a smaller \
             part{doubt}"
        )
    }

    /// All the bytes of a file of this `kind`, which may have `mebibytes` of them.
    pub fn read_all(mut self, kind: &str, mebibytes: u64) -> Result<Vec<u8>> {
        self.check_length(kind, mebibytes)?;
        room::check(self.least_length as f64)?;
        let mut bytes = Vec::new();
        let mut limited = self.reader.by_ref().take((mebibytes << 20) + 1);
        self.least_length = limited.read_to_end(&mut bytes).map_err(unreadable)? as u64;
        self.check_length(kind, mebibytes)?;
        Ok(bytes)
    }
}

/// The last four bytes of a gzipped file give its unpacked length, modulo 2³² (RFC 1952). The result
/// is 0 where they cannot be read first, or cannot be true.
fn unpacked_length(file: &mut (impl Read + Seek), packed_length: u64) -> io::Result<u64> {
    const BEST_COMPRESSION: u64 = 1032;
    if packed_length < 4 {
        return Ok(0);
    }
    let mut last_bytes = [0; 4];
    file.seek(SeekFrom::End(-4))?;
    file.read_exact(&mut last_bytes)?;
    file.rewind()?;
    let stated = u64::from(u32::from_le_bytes(last_bytes));
    Ok(if stated <= BEST_COMPRESSION * packed_length { stated } else { 0 })
}

pub fn unreadable(error: impl std::fmt::Display) -> Error {
    bad_input!("cannot be read: {error}; check the path, and that the file is whole")
}
