//! Binary networks on the device.
//!
//! A synchronous step is a few wide dispatches, so even one trial of a large network spreads over the
//! device. Any other schedule runs a whole trial in one workgroup.

mod class;
mod describe;
mod plan;
mod product;
pub mod without_matrix;

pub use class::BinaryClass;
pub use describe::{describe, describe_sequence};
pub use plan::{barriers, build, plan};
