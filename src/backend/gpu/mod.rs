//! The GPU path: WGSL kernels that run whole batches of trials through wgpu.
//!
//! [`Devices`] shares jobs among GPUs. Each has an [`Engine`](engine::Engine), which packs the jobs into groups that
//! share their dispatches, and an audit, which runs a sample of them again on the CPU.

mod adapters;
mod audit;
mod binary;
mod buffers;
mod description;
mod device;
mod devices;
mod engine;
pub mod export;
mod group;
mod kernels;
mod launch;
mod pace;
mod real;
mod resident;
mod streamed;
mod submission;
#[cfg(test)]
mod tests;
mod timing;
mod traffic;
mod visibility;
mod worker;

#[cfg(test)]
pub use adapters::Adapter;
pub use adapters::adapters;
pub use audit::first_mismatch;
pub use device::{Gpu, Limits};
pub use devices::{Devices, Kept};
pub use engine::settle_unchecked;
pub use traffic::Traffic;
