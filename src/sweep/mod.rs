//! The orchestrator: patterns and cues, batches, the journal and shards.

pub mod cues;
pub mod journal;
pub mod patterns;
pub mod pieces;
pub mod runner;
#[cfg(test)]
mod tests;
