//! Scenarios: TOML in, a checked plan of points and batches out.
//!
//! A scenario passes through three stages:
//!
//! 1. [`Settings`] hold its keys as the user wrote them. `open` and `parse` read them, `overrides`
//!    changes them, and `check` refuses a bad name or value.
//! 2. `expansion` makes a [`Plan`] of all the `combinations` of their values. `network` turns each
//!    combination into a model and its patterns, which make a [`Point`](point::Point) together with
//!    a cue and the user's own `functions`. `learning_problem` tells which points learn the same
//!    weights. `grid` records each point for the results, `premises` says what its analysis may
//!    assume, and `cautions` finds what to warn of.
//! 3. `batches` cuts the trials of each point into the pieces of work that a sweep runs. `recipe`
//!    tells which of them two sweeps share.

pub mod batches;
pub mod builtin;
pub mod catalogue;
mod cautions;
mod check;
mod combinations;
mod corrections;
mod cuts;
mod expansion;
mod files;
mod fingerprint;
pub mod functions;
mod grid;
pub mod learning_problem;
mod letter_case;
mod limits;
mod model_names;
mod model_table;
mod network;
mod old_grids;
mod open;
mod overrides;
mod parse;
mod plan;
pub mod point;
mod premises;
mod ranges;
mod recipe;
mod remedies;
mod resolve;
mod resources;
mod search;
mod settings;
mod slips;
#[cfg(test)]
mod tests;
mod unknown_keys;

pub use cautions::blank_state_warning;
pub use files::Files;
pub use old_grids::complete_old_grid;
pub use plan::Plan;
pub use settings::Settings;
