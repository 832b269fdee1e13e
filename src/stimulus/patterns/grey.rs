//! Real patterns whose units are uniform in [−1, 1].

use super::coding::CODING;
use super::correlation::{CORRELATION, real_patterns};
use super::distribution::{Definition, Distribution, Sampler};
use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters, name_within_table};
use crate::random::{NetworkSeed, Stream};
use crate::state::{Domain, Units};
use std::sync::Arc;

pub const DEFINITION: Definition = Definition { key: GREY, other_keys: &[CORRELATION], read };

const GREY: Key = Key::swept("patterns.grey", Accepts::Flag, "false");

#[derive(Debug, PartialEq)]
struct Grey {
    correlation: f64,
}

fn read(parameters: &Parameters, _neurons: usize, domain: Domain) -> Result<Arc<dyn Distribution>> {
    if domain.units() != Units::Real || parameters.entry(CODING.name).is_some() {
        let coding = name_within_table(CODING.name, parameters.spelling);
        let complaint = format!("needs real-valued units and no {coding}; remove it");
        return Err(parameters.refusal(GREY.name, complaint));
    }
    Ok(Arc::new(Grey { correlation: parameters.number(CORRELATION.name)? }))
}

fn grey_value(stream: &mut Stream) -> f64 {
    2.0 * stream.uniform() - 1.0
}

impl Distribution for Grey {
    fn sampler(&self, seed: NetworkSeed, neurons: usize) -> Sampler {
        Sampler::Real(Arc::new(real_patterns(self.correlation, seed, neurons, grey_value)))
    }
}
