//! Correlated patterns. A network has one hidden *parent* pattern, and each unit of each pattern
//! copies the parent's with probability √c. Two patterns both copy a unit with probability c, which
//! makes c their correlation.

use super::distribution::Sampler;
use crate::keys::{Accepts, Key};
use crate::random::{NetworkSeed, Purpose, Stream};
use crate::state::{BitMatrix, bits};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

pub const CORRELATION: Key = Key::swept("patterns.correlation", Accepts::Real(0.0, 1.0), "0")
    .labelled("Correlation of the patterns c");

/// Draws whether one unit copies the parent.
fn is_copied(correlation: f64, stream: &mut Stream) -> bool {
    stream.uniform() < correlation.sqrt()
}

/// Gives a function that writes real pattern k into a row. `draw` gives the value of one unit.
pub fn real_patterns(
    correlation: f64,
    seed: NetworkSeed,
    neurons: usize,
    draw: impl Fn(&mut Stream) -> f64,
) -> impl Fn(usize, &mut [f64]) {
    let parent_stream = &mut seed.stream(Purpose::Parent, 0);
    let parent: Vec<f64> = (0..neurons).map(|_| draw(parent_stream)).collect();
    move |number, row| {
        let stream = &mut seed.stream(Purpose::Pattern, number as u64);
        for (value, &inherited) in row.iter_mut().zip(&parent) {
            let own = draw(stream);
            *value = if is_copied(correlation, stream) { inherited } else { own };
        }
    }
}

/// A distribution of binary patterns that can be correlated through a parent.
pub trait Inheriting: Copy + Send + Sync + RefUnwindSafe + 'static {
    /// Writes a pattern that is independent of all others.
    fn draw_alone(self, row: &mut [u64], neurons: usize, stream: &mut Stream);

    /// Gives the `copied` units of such a pattern the values that they have in the parent.
    fn inherit(self, row: &mut [u64], parent: &[u64], copied: &[bool], _stream: &mut Stream) {
        for (unit, &is_copied) in copied.iter().enumerate() {
            if is_copied && bits::get(row, unit) != bits::get(parent, unit) {
                bits::toggle(row, unit);
            }
        }
    }

    fn correlated_sampler(self, correlation: f64, seed: NetworkSeed, neurons: usize) -> Sampler {
        let mut parent = vec![0; BitMatrix::stride_for(neurons)];
        self.draw_alone(&mut parent, neurons, &mut seed.stream(Purpose::Parent, 0));
        Sampler::Binary(Arc::new(move |number, row| {
            let stream = &mut seed.stream(Purpose::Pattern, number as u64);
            self.draw_alone(row, neurons, stream);
            if correlation > 0.0 {
                let copied: Vec<bool> =
                    (0..neurons).map(|_| is_copied(correlation, stream)).collect();
                self.inherit(row, &parent, &copied, stream);
            }
        }))
    }
}
