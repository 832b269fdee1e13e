//! A running sweep: its folder and journal, resuming, shards, progress and cancelling.
//!
//! A [`Sweep`] collects the user's `options`, and `run` carries them out. It lets `resume` find the
//! `journal` of an earlier run, and `compute` run the batches that are missing through the
//! `pipeline`. Each batch leaves one of the `records`. The `conclusion` follows from those that are
//! `finished`. `finish` writes it to the result files, and `load` draws it again from a folder. A
//! `merge` takes its records from the journals of shards instead.
//!
//! A record's `lineage` says what its result follows from. By that, `reuse` finds batches in the folders
//! of other sweeps. A user's generator or rule is known by the `imprint` of what it gives, which
//! `own_functions` checks when a sweep resumes. Both of them ask `inspect` what a finished batch
//! would give today.

mod builder;
mod compute;
mod conclusion;
mod finish;
pub mod finished;
mod imprint;
mod inspect;
mod journal;
mod lineage;
mod load;
mod merge;
pub mod options;
mod own_functions;
pub mod pipeline;
mod progress;
pub mod records;
mod resume;
pub mod reuse;
mod run;
mod store;
#[cfg(test)]
mod tests;

pub use builder::Sweep;
pub use progress::{Cancel, Progress};
