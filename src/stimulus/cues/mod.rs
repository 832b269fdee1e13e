//! Noisy cues, one file a kind. A cue depends on its pattern and its trial's number, never on the
//! model, so models meet the same cues.
//!
//! To add a kind, write a file with a `DEFINITION`, and add its name to the end of the list below.
//! `erase.rs` is a short one to copy.

mod counting;
mod cue;
mod definition;

pub use cue::Cue;
pub use definition::{Axis, Definition, Harder, Layer, Overshoot, Stored};

use crate::error::Result;
use crate::keys::{Parameters, Value};

macro_rules! cues {
    ($($module:ident,)*) => {
        $(mod $module;)*

        /// Every kind of cue, in the order of their keys in saved results.
        pub const CUES: &[&Definition] = &[$(&$module::DEFINITION),*];
    };
}

cues! {
    flip,
    overlap,
    erase,
    gaussian,
    mixture,
    random,
}

/// Whether the key is in a scenario's table of cues.
pub fn is_cue_key(key: &str) -> bool {
    key.starts_with("cue.")
}

/// The kind of cue that this key asks for.
pub fn definition(key: &str) -> Option<&'static Definition> {
    CUES.iter().copied().find(|definition| definition.key.name == key)
}

/// The axis along which this key varies a cue's amount, if it does.
pub fn axis(key: &str) -> Option<&'static Axis> {
    definition(key)?.axis.as_ref()
}

/// Whether the key is a cue's, and the cue gets harder as its value falls.
pub fn gets_harder_as_it_falls(key: &str) -> bool {
    axis(key).is_some_and(|axis| axis.harder == Harder::AsItFalls)
}

/// Whether this value of a cue's key gives cues that have nothing to do with their pattern.
pub fn gives_unrelated_cues(key: &str, value: &Value) -> bool {
    definition(key).is_some_and(|definition| (definition.is_unrelated)(value))
}

/// The cue that the parameters ask for. Without one, trials start on the pattern itself.
pub fn asked_for(parameters: &Parameters) -> Cue {
    let cue = CUES.iter().find_map(|definition| Cue::read(definition, parameters));
    cue.unwrap_or(Cue::flip(0.0))
}

/// The same, unless it makes no sense for the `stored` patterns.
pub fn read(parameters: &Parameters, stored: Stored) -> Result<Cue> {
    let cue = asked_for(parameters);
    cue.check(stored, parameters)?;
    Ok(cue)
}
