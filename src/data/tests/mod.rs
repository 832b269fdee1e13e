//! What holds for files of any form, and the helpers that the tests of each share.

mod binary;
mod forms;
mod fuzz;
mod saved;
mod tables;

use super::format::parse;
use super::read::finish;
use super::source::Source;
use super::{ReadOptions, Role, Table};
use crate::error::{Error, Result};
use crate::remarks::RemarkKind;
use crate::spelling::Spelling;
use crate::testing::seeded;
use proptest::prelude::*;
use std::io::{Cursor, Write};

const CLEAN: [[f64; 6]; 2] = [[1.0, 0.0, 1.0, 1.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0, 0.0, 1.0]];
const IDX: &[u8] =
    b"\0\0\x08\x03\0\0\0\x02\0\0\0\x02\0\0\0\x03\x01\0\x01\x01\0\0\0\x01\x01\0\0\x01";

const PICTURES: [image::ImageFormat; 6] = {
    use image::ImageFormat::{Bmp, Gif, Jpeg, Png, Tiff, WebP};
    [Png, Jpeg, Bmp, Gif, Tiff, WebP]
};

/// Reads with the command's flags in the messages.
fn read_as(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    read_spelled(bytes, role, &ReadOptions { spelling: Spelling::COMMAND, ..options.clone() })
}

fn read_spelled(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let source = Source::new(Cursor::new(bytes), bytes.len() as u64)?;
    finish(parse(source, role, options)?, role, options)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Table> {
    read_as(bytes.as_ref(), Role::Rows, &ReadOptions::default())
}

/// Files that NumPy wrote.
fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/arrays/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn array(file: &str, name: &str) -> Result<Table> {
    read_as(
        &fixture(file),
        Role::Rows,
        &ReadOptions { array: Some(name.into()), ..Default::default() },
    )
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn picture(format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image::RgbImage::from_fn(16, 8, |x, _| image::Rgb([if x < 8 { 0 } else { 255 }; 3]))
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, part: &str) {
    assert!(
        matches!(&outcome, Err(Error::Input(message)) if message.contains(part)),
        "{outcome:?} lacks {part:?}"
    );
}

#[test]
fn oversized_files_are_refused_before_they_are_read() {
    let source = Source::new(Cursor::new("1,0"), 1100 << 20).unwrap();
    assert_refused(parse(source, Role::Rows, &ReadOptions::default()), "1024 MiB");
    let mut jpeg = picture(image::ImageFormat::Jpeg);
    let frame = jpeg.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    jpeg[frame + 5..frame + 9].fill(0x10);
    assert_refused(
        read(jpeg),
        "4112 × 4112 pixels, and the limit is 4000000; shrink it with --resize",
    );
}

#[test]
fn a_first_column_of_times_or_ids_draws_a_warning() {
    let warnings = |text: &str| read(text).unwrap().remarks.of(RemarkKind::Warning).concat();
    assert!(warnings("time,a,b,c\n0,1,0,1\n0.1,0,0,1\n0.2,1,1,0").contains("--label-column first"));
    assert!(
        warnings("trial,a,b\n3,.1,.7\n4,.5,.2\n7,.3,.3\n9,.8,.1\n12,0,.4\n20,.6,.9")
            .contains("rises")
    );
    assert_eq!(warnings("0.1,0.5,0.2\n0.2,0.9,0.4\n0.3,0.1,0.8"), "");
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn damaged_files_cause_no_panic(
        sample in 0..16usize,
        edits in prop::collection::vec((any::<u16>(), any::<u8>(), 0..8u8), 1..5),
        role in prop::sample::select(&[Role::Rows, Role::Square, Role::Vector][..]),
    ) {
        let mut bytes = match sample {
            0 => fixture("plain.npy"),
            1 => fixture("signed.npz"),
            2 => IDX.into(),
            3 => gzipped(IDX),
            4 => picture(image::ImageFormat::Png),
            5 => picture(image::ImageFormat::Jpeg),
            9..13 => picture(PICTURES[sample - 7]),
            13 => fixture("every-class.mat"),
            14 => fixture("grids.xlsx"),
            15 => fixture("../inputs/workspace.mat"),
            6 => b"P2 2 2 9 1 2 3 4".into(),
            7 => b"t\n,0,1\n0,1,0\n1,\"0,5\",1\n".into(),
            _ => b"0 1\n10 11".into(),
        };
        for (place, byte, edit) in edits {
            let at = usize::from(place) % (bytes.len() + 1);
            match edit {
                0 => bytes.truncate(at),
                1 | 2 => bytes.insert(at, b",;\t\n\"[#-.9 "[usize::from(byte) % 11]),
                _ if at == bytes.len() => {}
                3 | 4 => drop(bytes.remove(at)),
                _ => bytes[at] = byte,
            }
        }
        let array = match sample {
            13 => Some(["cell", "sparse", "record"][bytes.len() % 3]),
            14 => Some("letters"),
            15 => None,
            _ => Some("i4"),
        };
        let options = ReadOptions { array: array.map(Into::into), ..Default::default() };
        match read_as(&bytes, role, &options) {
            Ok(table) => prop_assert!(
                !table.values.values().is_empty()
                    && table.values.values().iter().all(|value| value.is_finite())
            ),
            Err(error) => prop_assert!(matches!(error, Error::Input(_))),
        }
    }
}
