//! Hopsweep simulates attractor networks, such as the Hopfield network, on the CPU or on a GPU. Such a
//! network stores patterns, and recalls each of them from a noisy copy, which is called a *cue*.
//!
//! # Store and recall
//!
//! A [`Model`] chooses the kind of network and its parameters. Storing patterns in it gives a
//! [`Network`], and a [`Backend`] says where that network runs. This program stores two patterns, and
//! recalls the second from a cue with one wrong unit:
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
//! # Run a sweep
//!
//! A *sweep* runs many trials at each value of some parameters. A [`Scenario`] describes one, and gives
//! the same [`Results`] as the command `hopsweep run`. This program measures how many patterns a
//! Hopfield network of 400 units can hold:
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
//! # Where to go next
//!
//! - A [`Sweep`] writes its results to a folder, reports its progress, and can be cancelled and resumed.
//! - A [`Prepared`] network is quicker if you recall from it many times, as it is set up only once.
//! - [`Patterns`] reads patterns from files, such as tables, NumPy arrays and pictures.
//! - A [`Function`] adds a learning rule, a generator of patterns or a measure of your own.
//!
//! In the repository, `docs/reference/keys.md` lists the keys that models and scenarios take, and `examples/`
//! has whole programs. The library prints nothing, and returns its warnings with the results.
//!
//! # Features
//!
//! All three features are on by default.
//!
//! - `gpu` runs networks on a GPU, through wgpu.
//! - `images` reads pictures as patterns.
//! - `cli` builds the `hopsweep` command.

// Much of the crate serves only the command, or only the GPU path.
#![cfg_attr(not(all(feature = "cli", feature = "gpu")), allow(dead_code, unused_imports))]

// Each module uses only those above it, which `tests/layers` checks. The blank lines keep rustfmt
// from sorting them.
mod spelling;

mod error;

mod remarks;

mod environment;

mod address_space;

mod threads;

mod guard;

mod pages;

mod simd;

mod watch;

mod state;

mod digest;

mod random;

mod folder;

mod keys;

mod function;

mod learning;

mod model;

mod stimulus;

mod backend;

mod analysis;

mod report;

mod data;

mod conversion;

mod scenario;

mod sweep;

mod recall;

mod api;

#[cfg(any(feature = "cli", test))]
mod verify;

#[cfg(any(feature = "cli", test))]
mod reproduce;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod testing;

pub use analysis::outcome::RecallOutcome;
pub use analysis::statistics::Estimate;
#[doc(hidden)]
pub use api::binding;
pub use api::device::Device;
pub use api::model::Model;
pub use api::network::{Network, Recall};
pub use api::options::RecallOptions;
pub use api::patterns::Patterns;
pub use api::prepared::{Prepared, Recalls};
pub use api::scenario::Scenario;
pub use backend::Backend;
pub use error::{Error, GpuFault, Result};
pub use function::FunctionError as RuleError;
pub use function::{Call, Function, FunctionError, Output};
pub use model::ending::Ending;
pub use report::columns::Column;
pub use report::results::{Answer, CurvePoint, Results};
pub use sweep::{Cancel, Progress, Sweep};
