//! What a network is shown: the patterns that it stores, and the cues that it starts from.

mod batch;
pub mod cues;
pub mod patterns;
pub mod targets;
#[cfg(test)]
mod tests;

pub use batch::Batch;
