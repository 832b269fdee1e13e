//! Storing a user's own patterns and settling their own cues.

mod inputs;
pub mod outputs;
mod picture;
mod stability;

pub use inputs::{Inputs, Job};
pub use stability::diagnose;
