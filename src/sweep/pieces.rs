//! A sweep's work, cut into pieces that are journalled and dealt to shards one by one.
//!
//! The cuts depend on the scenario alone, so sums are formed in the same order however a sweep is
//! run. They are part of the format of a result folder.

use crate::scenario::{Plan, Point};
use crate::state::Units;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Each piece keeps about 200 bytes in memory.
pub const MOST_PIECES: u64 = 4_000_000;

/// Consecutive trials on one network at one point. Pieces sort as the rows of `trials.csv` do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Piece {
    pub point: usize,
    pub network: u32,
    pub first_trial: u64,
    pub trials: u64,
}

/// Share `index` of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl std::str::FromStr for Shard {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.split_once('/').and_then(|(index, count)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        });
        let valid = parsed.filter(|shard| shard.index < shard.count && shard.count <= 100_000);
        valid.ok_or_else(|| "write I/N with I from 0 to N-1 and N up to 100000, such as 0/4".into())
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

/// Enough trials to fill a GPU, but few enough that memory does not grow with `trials`.
fn piece_trials(point: &Point) -> u64 {
    let (neurons, patterns) = (point.patterns.neurons as u64, point.patterns.count as u64);
    match point.model.units() {
        Units::Real => ((1 << 21) / neurons.max(patterns)).clamp(16, 4096),
        _ => ((1 << 24) / neurons).clamp(16, 4096),
    }
}

pub fn per_network(point: &Point, trials: u64) -> u64 {
    trials.div_ceil(piece_trials(point))
}

/// The pieces of a shard, or all, in the order that they run: network by network, so that
/// neighbouring pieces share patterns.
pub fn of(plan: &Plan, shard: Option<Shard>) -> Vec<Piece> {
    let (mut pieces, trials) = (Vec::new(), plan.layout.trials);
    for network in 0..plan.layout.networks {
        for (point, size) in plan.points.iter().map(piece_trials).enumerate() {
            let piece = |first_trial| Piece {
                point,
                network,
                first_trial,
                trials: size.min(trials - first_trial),
            };
            pieces.extend((0..trials).step_by(size as usize).map(piece));
        }
    }
    let Some(shard) = shard else { return pieces };
    // The costliest piece goes to the shard with the least so far. Pieces of one point cost alike,
    // so they spread over the shards even where the estimate is poor.
    let mut by_cost = pieces.clone();
    by_cost.sort_by_key(|piece| (Reverse(cost(plan, piece)), *piece));
    let mut loads: BinaryHeap<_> = (0..shard.count).map(|index| Reverse((0u128, index))).collect();
    by_cost.retain(|piece| {
        let Reverse((load, index)) = loads.pop().unwrap_or_default();
        loads.push(Reverse((load + cost(plan, piece), index)));
        index == shard.index
    });
    by_cost.sort_by_key(|piece| (piece.network, *piece));
    by_cost
}

/// A rough measure of a piece's time.
pub fn cost(plan: &Plan, piece: &Piece) -> u128 {
    let set = &plan.points[piece.point].patterns;
    u128::from(piece.trials) * set.neurons as u128 * (set.neurons + set.count) as u128
}
