//! Lists and named fields, as JSON, array literals and MATLAB files nest them.
//!
//! The readers of those formats build a tree of [`Node`]s, and [`into_table`] finds the data in it.

mod choose;
mod node;
mod strings;

pub use choose::into_table;
pub use node::{Field, List, Node};
