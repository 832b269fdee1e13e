//! The patterns of a sweep's networks, with one file for each way to draw them.
//!
//! Pattern k depends only on the seed, the network's number, k, N and how patterns are drawn. So
//! P = 350 extends P = 300, and each network gives a whole curve.
//!
//! A network is *shown* patterns, from which it learns, and is *tested* on patterns, which give its
//! cues and its targets. They are the same unless [some are hidden](hidden).
//!
//! To add a way, write a file with a `DEFINITION` and an implementation of `Distribution`, and add
//! its name to the end of the list below. `sphere.rs` is a short one to copy.

mod cache;
mod correlation;
mod derivation;
mod distribution;
mod drawing;
mod examples;
pub(super) mod fair;
mod features;
mod generator;
pub mod hidden;
mod set;

pub use cache::{PatternCache, Stimuli};
pub use derivation::Count;
pub use drawing::Drawing;
pub use generator::Generator;
pub use set::{PatternSet, Source};

use crate::error::Result;
use crate::keys::{Key, Parameters};
use crate::state::Domain;
use distribution::Definition;

macro_rules! ways_to_draw {
    ($($module:ident,)*) => {
        $(pub(super) mod $module;)*

        /// Every way that a key can ask for, in the order of their keys in saved results.
        const WAYS: &[&Definition] = &[$(&$module::DEFINITION),*];
    };
}

ways_to_draw! {
    coding,
    grey,
    sphere,
}

/// The keys that say how patterns are drawn, each once.
pub fn keys() -> Vec<&'static Key> {
    let mut keys: Vec<&Key> = Vec::new();
    for way in WAYS {
        for key in [&way.key].into_iter().chain(way.other_keys) {
            if keys.iter().all(|known| known.name != key.name) {
                keys.push(key);
            }
        }
    }
    keys
}

/// The way of drawing that the parameters ask for. Without one, units are fair coin flips.
pub fn read(parameters: &Parameters, neurons: usize, domain: Domain) -> Result<Drawing> {
    let mut asked_for = Vec::new();
    for way in WAYS {
        if parameters.asks_for(way.key.name) {
            asked_for.push(way);
        }
    }
    let Some(way) = asked_for.pop() else {
        return fair::read(parameters);
    };
    let distribution = (way.read)(parameters, neurons, domain)?;
    if let Some(rival) = asked_for.pop() {
        let rival = parameters.spelling.key(rival.key.name);
        let complaint = format!("and {rival} are two ways to draw patterns; keep one");
        return Err(parameters.refusal(way.key.name, complaint));
    }
    Ok(Drawing::new(distribution))
}

impl Drawing {
    /// Uncorrelated binary patterns: with this many active units each, or else fair coin flips.
    pub fn binary_with(active: Option<usize>) -> Self {
        match active {
            Some(active) => Self::of(coding::Exact { active, correlation: 0.0 }),
            None => Self::of(fair::Fair { correlation: 0.0 }),
        }
    }
}
