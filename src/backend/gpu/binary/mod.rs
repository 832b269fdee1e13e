//! Binary networks on the device.
//!
//! A synchronous step is a few wide dispatches, so even one trial of a large network spreads over the
//! device. Any other schedule runs a whole trial in one workgroup.

mod describe;
mod plan;

pub use describe::describe;
pub use plan::{barriers, plan};

use super::kernels::{Built, Fields, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Couplings {
        /// `None` if the host lists them.
        built: Option<Built>,
        width: Width,
        /// `None` for synchronous steps.
        fields: Option<Fields>,
        has_winners: bool,
    },
    Overlaps {
        is_synchronous: bool,
    },
    Factors {
        is_synchronous: bool,
    },
}
