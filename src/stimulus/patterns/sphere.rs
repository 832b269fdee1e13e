//! Real patterns that are uniform on the sphere of radius √N: standard normal units, scaled to that
//! length.

use super::correlation::{CORRELATION, real_patterns};
use super::distribution::{Definition, Distribution, Sampler};
use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters};
use crate::random::{NetworkSeed, Stream};
use crate::state::Domain;
use std::sync::Arc;

pub const DEFINITION: Definition = Definition { key: SPHERE, other_keys: &[CORRELATION], read };

const SPHERE: Key = Key::swept("patterns.sphere", Accepts::Flag, "");

#[derive(Debug, PartialEq)]
struct Sphere {
    correlation: f64,
}

fn read(parameters: &Parameters, _neurons: usize, domain: Domain) -> Result<Arc<dyn Distribution>> {
    if !matches!(domain, Domain::Centred | Domain::Any) {
        let complaint =
            "needs a model that stores real values of any size, such as softmax; remove it";
        return Err(parameters.refusal(SPHERE.name, complaint));
    }
    Ok(Arc::new(Sphere { correlation: parameters.number(CORRELATION.name)? }))
}

impl Distribution for Sphere {
    fn sampler(&self, seed: NetworkSeed, neurons: usize) -> Sampler {
        let write_gaussians = real_patterns(self.correlation, seed, neurons, Stream::gaussian);
        Sampler::Real(Arc::new(move |number, row| {
            write_gaussians(number, row);
            let squared_length: f64 = row.iter().map(|value| value * value).sum();
            let scale = (neurons as f64 / squared_length).sqrt();
            for value in row {
                *value *= scale;
            }
        }))
    }
}
