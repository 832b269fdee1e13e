//! The GPU path: WGSL kernels that run whole batches of trials through wgpu.
//!
//! [`Devices`] opens the GPUs, and gives each a [worker] that takes jobs from the queue. A worker has a
//! [dispatcher], which runs the trials of many jobs side by side, and an [audit], which runs a sample of
//! them again on the CPU. Start with the dispatcher.
//!
//! On its way to a device a network is [described](describe), [packed] into words, and put in the
//! [store].
//!
//! | Term | Meaning |
//! |---|---|
//! | Kernel | A compiled shader |
//! | Workgroup | Threads that run a kernel together, and can wait for each other |
//! | Dispatch | One run of a kernel, by many workgroups at once. Until it is submitted, it is a [launch] |
//! | Submission | Dispatches that are handed to the device together, and run one after another |
//! | Binding | A buffer as a kernel sees it. A device limits its size |
//! | Slot | What tells a workgroup its trial: that trial's network, and its places in the arrays |
//! | Round | The dispatches between two looks of the host at some trials. Inside an asynchronous kernel, it is one pass of the loop over flips |
//! | Slab | Some rows of a matrix that is too large for one binding |

mod adapters;
mod arena;
mod audit;
mod binary;
mod buffers;
mod clock;
mod describe;
mod description;
mod device;
mod devices;
mod dispatcher;
pub mod export;
mod family;
mod kept;
mod kernels;
mod launch;
mod limits;
mod loaded;
mod pace;
mod packed;
mod pipeline;
mod pool;
mod real;
mod real_models;
mod reason;
mod resident;
mod round;
mod selection;
mod store;
mod streamed;
mod submission;
#[cfg(test)]
mod tests;
mod traffic;
mod visibility;
mod worker;

#[cfg(test)]
pub use adapters::Adapter;
pub use adapters::adapters;
pub use audit::compare::{Comparison, compare};
pub use describe::can_run;
pub use device::Gpu;
pub use devices::Devices;
pub use dispatcher::settle_unchecked;
pub use kept::Kept;
pub use limits::Limits;
pub use traffic::Traffic;
