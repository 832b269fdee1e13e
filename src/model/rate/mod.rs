//! Graded units (Hopfield 1984): r ← r + dt·(tanh(g·(Wr − θ)) − r), with the gain g.
//!
//! The weights W and the thresholds θ are those of a [Hopfield network](super::hopfield) with the same
//! keys, so every rule serves. Where a rule gives its weights as a product of two thin matrices, as
//! Hebb's does, they stay in that form. A step then takes 2NP multiplications, and not N².
//!
//! A new model of real-valued units needs the same parts, in this order:
//!
//! - `keys.rs` declares the keys, and reads them into a model.
//! - `equations.rs` says how that model stores patterns.
//! - `stored.rs` holds what it has stored, in the form that the backends read.
//! - `step.rs` has the update and the energy, in plain f64.
//! - `warnings.rs` tells when the results may mislead. A model can do without this.
//!
//! The same step runs in `backend/cpu/real/rate.rs` and in `shaders/real/rate.wgsl`.

mod equations;
mod keys;
mod step;
mod stored;
mod warnings;

pub use keys::KIND;
pub use stored::{Couplings, Factors, Stored};
