//! Simulates attractor (associative-memory) networks on any GPU, or on a tuned CPU path.
//!
//! Store patterns in a [`Network`] and recall them from noisy cues:
//!
//! ```
//! use hopsweep::{Backend, Ending, Model, Network};
//!
//! let stripes = [1., -1., 1., -1., 1., -1., 1., -1.];
//! let halves = [1., 1., 1., 1., -1., -1., -1., -1.];
//! let model = Model::new("hopfield")?.set("update", "sequential")?;
//! let network = Network::store(&model, &[stripes, halves])?;
//!
//! let mut cue = halves;
//! cue[0] = -1.;
//! let recall = &network.recall(&Backend::cpu(), &[cue])?[0];
//! assert_eq!(recall.state, halves);
//! assert_eq!((recall.nearest, recall.ending), (1, Ending::Fixed));
//! # Ok::<(), hopsweep::Error>(())
//! ```
//!
//! Or run a whole sweep from a [`Scenario`], as `hopsweep run` does:
//!
//! ```
//! use hopsweep::{Backend, Scenario};
//!
//! let scenario = Scenario::builtin("hopfield")?.set("neurons", 400)?.set("trials", 50)?;
//! let results = scenario.run(&Backend::auto())?;
//! let load = results.capacities[0].estimate.value.unwrap() / 400.0;
//! assert!(load > 0.1 && load < 0.2);
//! # Ok::<(), hopsweep::Error>(())
//! ```
//!
//! Models and scenarios take the keys that `docs/scenarios.md` lists. `examples/capacity.rs` is a
//! whole program.

mod analysis;
mod api;
mod backend;
#[doc(hidden)]
pub mod cli;
mod data;
mod digest;
mod error;
mod folder;
mod model;
mod random;
mod recall;
mod report;
mod reproduce;
mod scenario;
mod simd;
mod state;
mod sweep;
#[cfg(test)]
mod testing;

pub use analysis::statistics::Estimate;
pub use api::network::{Model, Network, Recall};
pub use api::scenario::{Answer, CurvePoint, Results, Scenario};
pub use backend::Backend;
pub use error::{Error, GpuFault, Result};
pub use model::ending::Ending;
