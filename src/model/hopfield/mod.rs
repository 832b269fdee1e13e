//! The Hopfield network: ±1 units that take the sign of their field.
//!
//! - `keys.rs` declares the keys, and reads them into a [`Hopfield`] model.
//! - `equations.rs` lets the model's rule learn the patterns, which gives a [`Stored`] network.
//! - `stored.rs` has the update and the energy of that network.

mod equations;
pub(super) mod keys;
mod stored;

pub use equations::Hopfield;
pub use keys::KIND;
pub use stored::{Stored, Ties};
