//! Which kernels run a binary network.

use crate::backend::gpu::kernels::{Built, Fields, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryClass {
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
