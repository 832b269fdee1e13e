//! Recall of a user's own cues from a user's own patterns. The command, the Rust library and Python
//! all take this one path:
//!
//! 1. A [`Setup`] checks the model, and converts the [`Given`] patterns to its values.
//! 2. [`Setup::learn`] stores them, which gives a [`Trained`] network.
//! 3. A [`Recaller`] builds its couplings on a backend.
//! 4. [`Recaller::settle`] lets [`Cues`] settle, and judges each. That gives what was [`Recalled`].
//!
//! `diagnosis.rs` says why patterns are not held. The command also reads its input from files
//! (`sources.rs`), and writes its results to a folder (`outputs.rs`).

mod cues;
pub mod diagnosis;
mod given;
mod noise;
#[cfg(feature = "cli")]
pub mod outputs;
#[cfg(all(feature = "cli", feature = "images"))]
mod picture;
mod recalled;
mod recaller;
pub mod saved;
mod scale;
mod settling;
mod setup;
#[cfg(feature = "cli")]
pub mod sources;
#[cfg(feature = "cli")]
mod tables;
#[cfg(test)]
mod tests;

pub use cues::Cues;
pub use given::Given;
pub use noise::Noise;
pub use recalled::{FinalStates, Recalled};
pub use recaller::Recaller;
pub use scale::Values;
pub use settling::Settling;
pub use setup::{Request, Setup, Trained};
