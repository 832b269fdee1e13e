//! How a sweep is to be run, beside what its scenario says. None of this changes a result.

use super::progress::Cancel;
use super::records::Detail;
use crate::folder::IfOccupied;
use crate::scenario::batches::Shard;
use std::path::PathBuf;

#[derive(Debug, Default)]
pub struct Options {
    pub folder: Option<PathBuf>,
    /// `None` for the whole sweep.
    pub shard: Option<Shard>,
    pub if_occupied: IfOccupied,
    pub detail: Detail,
    pub cancel: Cancel,
}
