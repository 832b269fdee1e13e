//! The linear algebra of learning.
//!
//! Everything here works in pieces that take a fraction of a second, on all cores, and looks at the
//! watch between them. The shapes alone decide the pieces, so the thread count changes no bit.

pub mod basis;
pub mod cholesky;
pub mod products;
pub mod signs;
pub mod symmetric;
