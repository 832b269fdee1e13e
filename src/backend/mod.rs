//! Backends settle cues on networks. They know nothing of files or scenarios.
//!
//! A [`Backend`] takes [`Job`]s and hands them back [settled](SettledJob). During a [`Shift`], the host
//! and the GPUs take them from one [`queue`]. On the host, each network gets an [`Engine`] that runs its
//! batches. On a GPU, many jobs run together.

mod assignment;
mod cache;
mod choice;
pub mod cpu;
mod engine;
mod form;
#[cfg_attr(not(feature = "gpu"), path = "no_gpu.rs")]
pub mod gpu;
pub mod integer;
mod job;
pub mod memory;
mod placement;
mod prepared;
mod queue;
pub mod reference;
mod shift;
pub mod streamed;
#[cfg(test)]
mod tests;

pub use cache::Cache;
pub use choice::Backend;
pub use engine::{Engine, Settled};
pub use form::KernelForm;
pub use job::{BackendKind, Job, SettledJob};
pub use placement::RealStep;
pub use prepared::Prepared;
pub use queue::{Claim, Shares};
pub use shift::Shift;
