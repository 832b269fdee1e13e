//! Recognises a file's format by its first bytes, and hands the file to that format's reader.

use super::lexical::decode;
use super::options::ReadOptions;
use super::source::{Source, unreadable};
use super::table::{Role, Table};
use super::{idx, images, matlab, npy, room, sheet, text};
use crate::error::{Result, refuse};
use std::io::Cursor;

pub fn parse(mut source: Source, role: Role, options: &ReadOptions) -> Result<Table> {
    let start = source.start()?;
    match start {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => npy::read(source.reader),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => {
            read_zip(&source.read_all("a zip file", 2048)?, role, options)
        }
        // Microsoft's compound file, which holds an .xls workbook.
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            sheet::read(&source.read_all("a spreadsheet", 256)?, role, options)
        }
        // IDX begins with two zeros, the type of its numbers, and its number of dimensions.
        [0, 0, 0x08..=0x0e, 1..=4, ..] => idx::read(source.reader),
        [0x80, 2..=5, ..] => refuse!(
            "this is a Python pickle, which can run code and is not read; save it with numpy.save"
        ),
        _ if start.starts_with(b"MATLAB 7.3") || start.starts_with(b"\x89HDF") => refuse!(
            "HDF5 files, and so MATLAB's version 7.3, are not read; save it with save(…, '-v7') or \
             numpy.save"
        ),
        _ if matlab::is_workspace(start) => {
            matlab::read(&source.read_all("a MATLAB file", 2048)?, role, options)
        }
        _ if images::is_image(start) => {
            images::read(&source.read_all("a picture", 256)?, role, options)
        }
        _ => read_as_text(source, role, options),
    }
}

/// Workbooks and NumPy's .npz files are both zip archives.
fn read_zip(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    if !sheet::is_workbook(&archive) {
        return npy::read_archive(archive, options);
    }
    sheet::check_unzipped_size(&mut archive)?;
    sheet::read(bytes, role, options)
}

fn read_as_text(mut source: Source, role: Role, options: &ReadOptions) -> Result<Table> {
    const MOST_MEBIBYTES: u64 = 1024;
    let length = source.least_length;
    refuse_unread_format(source.start()?)?;
    source.check_length("text", MOST_MEBIBYTES)?;
    room::check_start_of_text(source.start()?, length)?;
    let bytes = source.read_all("text", MOST_MEBIBYTES)?;
    room::check_text(&bytes)?;
    let decoded = decode::text(&bytes)?;
    drop(bytes);
    text::read(&decoded, role, options)
}

/// Names the common binary formats that have no reader.
fn refuse_unread_format(start: &[u8]) -> Result<()> {
    let begins = |signatures: &[&[u8]]| signatures.iter().any(|bytes| start.starts_with(bytes));
    let message = if start.get(4..8) == Some(b"ftyp") {
        "HEIC and AVIF pictures and videos are not read; save it as PNG or JPEG"
    } else if begins(&[b"PAR1", b"ARROW1"]) {
        "Parquet and Feather files are not read; save the table as CSV"
    } else if begins(&[b"RDX", b"X\n\0\0"]) {
        "R's .rds and .RData files are not read; save the matrix with write.csv"
    } else if begins(&[b"Octave-1-"]) {
        "Octave's own binary files are not read; save it with save -v7"
    } else if begins(&[b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"]) {
        "files packed with bzip2, xz, zstd or 7-Zip are not read; unpack it first"
    } else {
        return Ok(());
    };
    // A table's header may begin with the same letters.
    if decode::text(start).is_ok() {
        return Ok(());
    }
    refuse!("{message}")
}
