//! Between a user's values, such as 0/255 or grey levels, and the values of a model's units.
//!
//! The patterns decide the conversion. Cues are then converted in the same way, and results are
//! converted back.

mod cues;
pub mod doubts;
mod levels;
mod patterns;
mod provenance;
#[cfg(test)]
mod tests;

pub use cues::ConvertedCues;
pub use levels::Levels;
pub use patterns::{Conversion, Wanted};
pub use provenance::Provenance;
