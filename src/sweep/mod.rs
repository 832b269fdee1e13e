//! A running sweep: its folder and journal, resuming, shards, progress and cancelling.
//!
//! A [`Sweep`] collects the user's `options`, and `run` carries them out. It lets `resume` find the
//! `journal` of an earlier run, and `compute` run the batches that are missing through the
//! `pipeline`. Each batch leaves a `record`. From those that are `finished`, `finish` writes the
//! result files. A `merge` takes its records from the journals of shards instead.

mod builder;
mod compute;
mod finish;
pub mod finished;
mod journal;
mod merge;
mod options;
pub mod pipeline;
mod progress;
pub mod records;
mod resume;
mod run;
mod store;
#[cfg(test)]
mod tests;

pub use builder::Sweep;
pub use progress::{Cancel, Progress};
