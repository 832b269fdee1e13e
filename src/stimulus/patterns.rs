//! The patterns of a sweep's networks.
//!
//! Pattern k depends only on the seed, the network's number, k, N and how patterns are drawn. So
//! P = 350 extends P = 300, and each network gives a whole curve.

use crate::random::NetworkSeed;
use crate::random::{Purpose, Stream};
use crate::state::{BitMatrix, Matrix, Regenerated, States, Units, bits};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    /// Fair coin flips.
    Fair,
    /// This many active units in each pattern.
    Exactly(usize),
    /// Each unit is active with this chance, which makes about `active` of them.
    Independent { chance: f64, active: usize },
    /// Real values, uniform in [−1, 1].
    Grey,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drawing {
    pub activity: Activity,
    /// Each unit copies a common parent with probability √`correlation`.
    pub correlation: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Drawn(Drawing),
    File(Arc<States>),
}

#[derive(Clone, Debug)]
pub struct PatternSet {
    pub neurons: usize,
    pub count: usize,
    pub source: Source,
    /// Whether drawn patterns are drawn again whenever they are needed, and never kept.
    pub is_regenerated: bool,
}

impl PatternSet {
    /// The K of the coding level f = K/N, if the patterns are drawn with one.
    pub fn active(&self) -> Option<usize> {
        match self.source {
            Source::Drawn(Drawing {
                activity: Activity::Exactly(active) | Activity::Independent { active, .. },
                ..
            }) => Some(active),
            _ => None,
        }
    }
}

impl Drawing {
    /// Uncorrelated binary patterns: with this many active units each, or else fair coin flips.
    pub fn binary_with(active: Option<usize>) -> Self {
        Self { activity: active.map_or(Activity::Fair, Activity::Exactly), correlation: 0.0 }
    }

    fn independent(self, row: &mut [u64], neurons: usize, stream: &mut Stream) {
        match self.activity {
            Activity::Exactly(active) => stream.choose(row, neurons, active),
            Activity::Independent { chance, .. } => {
                row.fill(0);
                for unit in 0..neurons {
                    if stream.uniform() < chance {
                        bits::set(row, unit);
                    }
                }
            }
            Activity::Fair | Activity::Grey => stream.coin_flips(row, neurons),
        }
    }

    fn copy_from_parent(
        self,
        row: &mut [u64],
        parent: &[u64],
        neurons: usize,
        stream: &mut Stream,
    ) {
        let copied: Vec<bool> =
            (0..neurons).map(|_| stream.uniform() < self.correlation.sqrt()).collect();
        if let Activity::Exactly(active) = self.activity {
            // The parent's active units that were not copied land anywhere among the units not
            // copied.
            let own: Vec<usize> = (0..neurons).filter(|&unit| !copied[unit]).collect();
            let mut placed = vec![0; row.len()];
            row.fill(0);
            bits::ones(parent).filter(|&unit| copied[unit]).for_each(|unit| bits::set(row, unit));
            stream.choose(&mut placed, own.len(), active - bits::count(row));
            bits::ones(&placed).for_each(|place| bits::set(row, own[place]));
        } else {
            for (unit, is_copied) in copied.into_iter().enumerate() {
                if is_copied && bits::get(row, unit) != bits::get(parent, unit) {
                    bits::toggle(row, unit);
                }
            }
        }
    }

    /// What writes a network's binary pattern k.
    fn binary(
        self,
        seed: NetworkSeed,
        neurons: usize,
    ) -> impl Fn(usize, &mut [u64]) + Send + Sync + std::panic::RefUnwindSafe {
        let mut parent = vec![0; BitMatrix::stride_for(neurons)];
        self.independent(&mut parent, neurons, &mut seed.stream(Purpose::Parent, 0));
        move |k, row| {
            let mut stream = seed.stream(Purpose::Pattern, k as u64);
            self.independent(row, neurons, &mut stream);
            if self.correlation > 0.0 {
                self.copy_from_parent(row, &parent, neurons, &mut stream);
            }
        }
    }

    /// The first `rows` binary patterns of a network, none of which is kept.
    pub fn regenerated(self, seed: NetworkSeed, neurons: usize, rows: usize) -> States {
        States::Regenerated(Regenerated {
            rows,
            neurons,
            draw: Arc::new(self.binary(seed, neurons)),
        })
    }

    /// Patterns `numbers` of a network.
    pub fn draw(
        self,
        seed: NetworkSeed,
        neurons: usize,
        numbers: Range<usize>,
        units: Units,
    ) -> States {
        if self.activity == Activity::Grey {
            let stream = |k: usize| seed.stream(Purpose::Pattern, k as u64);
            let mut parent_stream = seed.stream(Purpose::Parent, 0);
            let parent: Vec<f64> =
                (0..neurons).map(|_| 2.0 * parent_stream.uniform() - 1.0).collect();
            let mut values = Vec::with_capacity(numbers.len() * neurons);
            for mut stream in numbers.clone().map(stream) {
                for &inherited in &parent {
                    let own = 2.0 * stream.uniform() - 1.0;
                    let is_copied = stream.uniform() < self.correlation.sqrt();
                    values.push(if is_copied { inherited } else { own });
                }
            }
            return States::Real(Matrix::new(numbers.len(), neurons, values));
        }
        let draw = self.binary(seed, neurons);
        let mut patterns = BitMatrix::zeros(numbers.len(), neurons);
        // Small sets stay on this thread, where they need not queue behind the running batch.
        let rows = patterns.par_iter_mut().zip(numbers).with_min_len((1 << 22) / neurons + 1);
        rows.for_each(|(row, k)| draw(k, row));
        let patterns = States::Binary(patterns);
        if units == Units::Real { States::Real(patterns.to_matrix(units)) } else { patterns }
    }
}

/// Keeps the latest drawn patterns, which the next point of a curve mostly shares.
#[derive(Default)]
pub struct PatternCache(Option<(CacheKey, Arc<States>)>);

/// The drawing, the network, N, and whether the units are real.
type CacheKey = (Drawing, u32, usize, bool);

impl PatternCache {
    pub fn get(&mut self, set: &PatternSet, seed: NetworkSeed, units: Units) -> Arc<States> {
        let all = match &set.source {
            Source::File(all) => all,
            Source::Drawn(drawing) if set.is_regenerated => {
                self.0 = None;
                return Arc::new(drawing.regenerated(seed, set.neurons, set.count));
            }
            Source::Drawn(drawing) => {
                let key = (*drawing, seed.network, set.neurons, units == Units::Real);
                let draw = |from| drawing.draw(seed, set.neurons, from..set.count, units);
                self.0.take_if(|(known, _)| *known != key);
                let (_, all) = self.0.get_or_insert_with(|| (key, Arc::new(draw(0))));
                if all.len() < set.count {
                    let more = draw(all.len());
                    Arc::make_mut(all).append(&more);
                }
                &*all
            }
        };
        if all.len() == set.count { all.clone() } else { Arc::new(all.select(0..set.count)) }
    }
}
