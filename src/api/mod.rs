//! The public face of the library. Everything here is promised to keep working, so it stays small.

pub mod network;
pub mod scenario;
