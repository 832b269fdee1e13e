//! MATLAB's files of versions 4 to 7, as its manual "MAT-File Format" describes them.
//!
//! The crates for this format panic or print on a damaged file and inflate without bound, and one
//! refuses the 8-bit doubles in which Octave saves ±1 patterns. So it is read here.

mod elements;
pub mod variables;
mod version4;
mod version5;

use super::options::ReadOptions;
use super::table::{Role, Table};
use crate::error::Result;

pub fn is_workspace(start: &[u8]) -> bool {
    version5::byte_order(start).is_some() || version4::byte_order(start).is_some()
}

pub fn read(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let workspace = match version5::byte_order(bytes) {
        Some(order) => version5::read(bytes, order, options)?,
        None => version4::read(bytes, options)?,
    };
    workspace.into_table(role)
}
