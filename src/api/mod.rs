//! The public face of the library. Everything here but `binding` is promised to keep working, so it
//! stays small.

pub mod binding;
pub mod device;
pub mod model;
pub mod network;
pub mod options;
pub mod patterns;
pub mod prepared;
pub mod scenario;
