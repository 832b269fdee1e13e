//! Scenarios: TOML in, a checked plan of points and batches out.

pub mod batches;
pub mod builtin;
pub mod catalogue;
mod check;
mod files;
mod parse;
mod plan;
pub mod point;
mod resolve;
mod search;
mod settings;
#[cfg(test)]
mod tests;

pub use files::Files;
pub use plan::Plan;
pub use point::Point;
pub use settings::Settings;
