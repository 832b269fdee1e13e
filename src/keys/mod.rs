//! Scenario keys: how a model or a rule declares its own, and reads their values.

mod key;
mod parameters;
mod value;

pub use key::{Accepts, Contents, Key, LARGE};
pub use parameters::{Entry, Parameters};
pub use value::Value;
