//! Refuses pictures, in a build without the `images` feature.

use super::options::ReadOptions;
use super::table::{Role, Table};
use crate::error::{Result, refuse};

pub fn is_image(start: &[u8]) -> bool {
    matches!(
        start,
        [0x89, b'P', b'N', b'G', ..]
            | [0xff, 0xd8, 0xff, ..]
            | [b'P', b'1'..=b'6', b'\n' | b'\r', ..]
    )
}

pub fn read(_: &[u8], _: Role, _: &ReadOptions) -> Result<Table> {
    refuse!(
        "this build reads no pictures; turn on hopsweep's `images` feature, or save them as .npy"
    )
}
