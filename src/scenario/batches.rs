//! A sweep's work, cut into batches that are journalled and dealt to shards one by one.
//!
//! The cuts depend on the scenario alone, so sums are formed in the same order however a sweep is
//! run. They are part of the format of a result folder.

use super::{Plan, Point};
use crate::analysis::search::MOST_VISITS;
use crate::state::Units;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Each batch keeps about 200 bytes in memory.
pub const MOST_BATCHES: u64 = 4_000_000;

/// Names a batch: consecutive trials on one network at one point. Batches sort as the rows of `trials.csv` do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BatchId {
    pub point: usize,
    /// In a search, where along that point's curve. Else 0.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub place: u64,
    pub network: u32,
    pub first_trial: u64,
    pub trials: u64,
}

fn is_zero(place: &u64) -> bool {
    *place == 0
}

/// Share `index` of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// A search needs all networks' results for its next step, so shards take whole curves in turn.
    pub fn has_curve(shard: Option<Shard>, curve: usize) -> bool {
        shard.is_none_or(|shard| curve % shard.count as usize == shard.index as usize)
    }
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
fn batch_trials(point: &Point) -> u64 {
    let (neurons, patterns) = (point.patterns.neurons as u64, point.patterns.count as u64);
    match point.model.units() {
        Units::Real => ((1 << 21) / neurons.max(patterns)).clamp(16, 4096),
        Units::ZeroOne | Units::PlusMinus => ((1 << 24) / neurons).clamp(16, 4096),
    }
}

pub fn count(plan: &Plan) -> u64 {
    let per_network =
        plan.points.iter().map(|point| plan.grid.trials.div_ceil(batch_trials(point)));
    let visits = if plan.grid.search.is_some() { MOST_VISITS as u64 } else { 1 };
    per_network.sum::<u64>().saturating_mul(visits * u64::from(plan.grid.networks))
}

/// The batches of these points and places, in the order that they run: network by network, so that
/// neighbouring batches share patterns.
pub fn at(plan: &Plan, points: &[(usize, u64)]) -> Vec<BatchId> {
    let (mut batches, trials) = (Vec::new(), plan.grid.trials);
    let sizes: Vec<u64> =
        points.iter().map(|&(point, place)| batch_trials(&plan.point(point, place))).collect();
    for network in 0..plan.grid.networks {
        for (&(point, place), &size) in points.iter().zip(&sizes) {
            for first_trial in (0..trials).step_by(size as usize) {
                batches.push(BatchId {
                    point,
                    place,
                    network,
                    first_trial,
                    trials: size.min(trials - first_trial),
                });
            }
        }
    }
    batches
}

/// The batches of a shard, or all. Of a search, those of one visit to each curve.
pub fn of(plan: &Plan, shard: Option<Shard>) -> Vec<BatchId> {
    let mut points: Vec<_> =
        (0..plan.points.len()).map(|point| (point, plan.first_place(point))).collect();
    points.retain(|(point, _)| plan.grid.search.is_none() || Shard::has_curve(shard, *point));
    let mut batches = at(plan, &points);
    let Some(shard) = shard.filter(|_| plan.grid.search.is_none()) else { return batches };
    // The costliest batch goes to the shard with the least so far. Batches of one point cost alike,
    // so they spread over the shards even where the estimate is poor.
    batches.sort_by_cached_key(|batch| (Reverse(cost(plan, batch)), *batch));
    let mut loads: BinaryHeap<_> = (0..shard.count).map(|index| Reverse((0u128, index))).collect();
    let mut ours = Vec::new();
    for batch in batches {
        let Reverse((load, index)) = loads.pop().unwrap_or_default();
        loads.push(Reverse((load + cost(plan, &batch), index)));
        if index == shard.index {
            ours.push(batch);
        }
    }
    ours.sort_by_key(|batch| (batch.network, *batch));
    ours
}

/// A rough measure of a batch's time.
pub fn cost(plan: &Plan, batch: &BatchId) -> u128 {
    let set = plan.point(batch.point, batch.place).patterns;
    u128::from(batch.trials) * set.neurons as u128 * (set.neurons + set.count) as u128
}
