//! Checks a backend against the CPU path and the reference.
//!
//! A *case* is a small seeded network with its cues, and a *check* runs some cases on a GPU. `suite`
//! lists the checks. Their cases come from a model's keys and a size, from `special`, or from `drawn`.

mod case;
#[cfg(feature = "gpu")]
mod check;
#[cfg(feature = "gpu")]
pub mod compare;
#[cfg(feature = "gpu")]
mod drawn;
#[cfg(test)]
mod mutants;
#[cfg(feature = "gpu")]
mod special;
#[cfg(feature = "gpu")]
pub mod suite;
#[cfg(test)]
mod tests;

pub use case::Case;
#[cfg(test)]
pub use case::{MODELS, Size, size};
#[cfg(feature = "gpu")]
pub use check::Check;
