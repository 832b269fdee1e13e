//! Scenarios: TOML in, checked sweep points out.

pub mod builtin;
mod files;
mod keys;
mod layout;
mod memory;
mod models;
mod parse;
mod plan;
mod settings;
#[cfg(test)]
mod tests;
mod value;

pub use files::Files;
pub use keys::{KINDS, MOST_NEURONS};
pub use layout::{Criterion, Label, Layout};
pub use memory::check_memory;
pub use plan::{Plan, Point};
pub use settings::Settings;
pub use value::Value;
