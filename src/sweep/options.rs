//! How a sweep is to be run, beside what its scenario says. None of this changes a result.

use super::progress::Cancel;
use super::records::Detail;
use crate::folder::IfOccupied;
use crate::scenario::batches::Shard;
use std::path::PathBuf;

/// The most threads that a user may ask for.
pub const MOST_THREADS: usize = 1024;

#[derive(Debug, Default)]
pub struct Options {
    pub folder: Option<PathBuf>,
    /// The folders of earlier sweeps, whose batches this one may take.
    pub reused_folders: Vec<PathBuf>,
    /// `None` for the whole sweep.
    pub shard: Option<Shard>,
    pub if_occupied: IfOccupied,
    pub trials: TrialsWanted,
    /// The user's label for the current state of their own functions.
    pub version: Option<String>,
    /// `None` for the threads of the caller's pool.
    pub threads: Option<usize>,
    pub cancel: Cancel,
}

/// Where the user wants a row for each trial.
#[derive(Clone, Copy, Debug, Default)]
pub struct TrialsWanted {
    pub in_file: bool,
    pub in_results: bool,
}

impl Options {
    pub fn detail(&self) -> Detail {
        if self.trials.in_file || self.trials.in_results { Detail::EachTrial } else { Detail::Sums }
    }
}
