//! Diluted connections: each synapse is kept with probability c, and divided by c. The twin is `diluted`
//! in `shaders/synapses.wgsl`.

use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters};
use crate::random::NetworkSeed;
use crate::random::{Purpose, hash, mix};
use crate::state::Matrix;
use rayon::prelude::*;

pub const CONNECTIVITY: Key = Key::swept("model.connectivity", Accepts::Real(1e-6, 1.0), "");
pub const SYMMETRIC: Key = Key::swept("model.symmetric", Accepts::Flag, "");

#[derive(Clone, Copy, Debug)]
pub struct Dilution {
    pub connectivity: f64,
    /// A synapse is kept if its hash is at most this.
    pub limit: u32,
    /// What the sender's tag is multiplied by: 1 if ij and ji are kept together, else 3.
    pub skew: u32,
    pub key: u32,
}

/// A random number of each unit's own.
pub fn tag(unit: usize) -> u32 {
    hash(0, unit as u32)
}

impl Dilution {
    /// `None` if every synapse is kept.
    pub fn read(parameters: &Parameters) -> Result<Option<Self>> {
        let Some(connectivity) = parameters.optional(CONNECTIVITY.name) else {
            return match parameters.entry(SYMMETRIC.name) {
                Some(entry) => Err(entry.error("`model.symmetric` says how synapses are left out; add `model.connectivity`, or remove it")),
                None => Ok(None),
            };
        };
        let is_symmetric =
            parameters.entry(SYMMETRIC.name).is_none() || parameters.flag(SYMMETRIC.name);
        let (limit, skew) =
            ((connectivity * 2f64.powi(32)) as u32, if is_symmetric { 1 } else { 3 });
        Ok((connectivity < 1.0).then_some(Self { connectivity, limit, skew, key: 0 }))
    }

    /// The synapses of one network.
    pub fn seeded(self, seed: NetworkSeed) -> Self {
        Self { key: seed.stream(Purpose::Dilution, 0).bits() as u32, ..self }
    }

    /// Whether the synapse between the units with these [tags](tag) is kept.
    #[inline(always)]
    pub fn keeps(self, receiver: u32, sender: u32) -> bool {
        mix(self.key ^ receiver.wrapping_add(sender.wrapping_mul(self.skew))) <= self.limit
    }

    /// Dilutes all but the diagonal.
    pub fn apply(self, weights: &mut Matrix) {
        let tags: Vec<u32> = (0..weights.rows()).map(tag).collect();
        weights.par_iter_mut().enumerate().for_each(|(i, row)| {
            for (j, weight) in row.iter_mut().enumerate().filter(|(j, _)| *j != i) {
                *weight =
                    if self.keeps(tags[i], tags[j]) { *weight / self.connectivity } else { 0.0 };
            }
        });
    }
}
