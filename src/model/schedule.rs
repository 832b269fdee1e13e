//! The order in which binary units update within a step.

use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, Parameters};
use crate::random::mix;
use crate::simd::vectorised;
use crate::state::{MOST_NEURONS, Partition};
use fearless_simd::{prelude::*, u8x64};
use std::sync::Arc;

pub const UPDATE: Key = Key::swept(
    "model.update",
    Accepts::Choice(&["random", "sequential", "synchronous", "blocks"]),
    "random",
);
pub const BLOCK_SIZE: Key =
    Key::swept("model.block_size", Accepts::Whole(1, MOST_NEURONS as i64), "");
pub const BLOCKS: Key = Key::single("model.blocks", Accepts::File(Contents::Blocks), "");

#[derive(Clone, Debug, PartialEq)]
pub enum Schedule {
    /// All units at once.
    Synchronous,
    /// Groups of this many consecutive units in turn, each group at once. 1 is `sequential`.
    Consecutive(usize),
    /// One unit at a time, in a fresh order each step.
    Random,
    Listed(Arc<Partition>),
}

impl Schedule {
    /// From the keys [`UPDATE`], [`BLOCK_SIZE`] and [`BLOCKS`].
    pub fn read(parameters: &Parameters) -> Result<Self> {
        let blocks = match (&parameters.blocks, parameters.optional(BLOCK_SIZE.name)) {
            (Some(partition), _) => Some((BLOCKS.name, Schedule::Listed(partition.clone()))),
            (None, size) => {
                size.map(|size| (BLOCK_SIZE.name, Schedule::Consecutive(size as usize)))
            }
        };
        if let Some((key, schedule)) = &blocks {
            let Some(update) = parameters.entry(UPDATE.name) else { return Ok(schedule.clone()) };
            if !update.values.iter().any(|value| value.text() == Some("blocks")) {
                let message =
                    format!("`{key}` needs update = \"blocks\"; set that, or remove the key");
                return Err(parameters.error(key, message));
            }
        }
        let schedules = [
            ("random", Some(Schedule::Random)),
            ("sequential", Some(Schedule::Consecutive(1))),
            ("synchronous", Some(Schedule::Synchronous)),
            ("blocks", blocks.map(|(_, schedule)| schedule)),
        ];
        parameters.choice(UPDATE.name, schedules)?.ok_or_else(|| {
            parameters.error(
                UPDATE.name,
                "update = \"blocks\" needs `model.block_size` or a file in `model.blocks`; add one",
            )
        })
    }

    /// Calls `update` with each group of units that update together, in turn.
    #[inline(always)]
    pub fn for_each_block(&self, neurons: usize, order_key: u32, mut update: impl FnMut(&[u32])) {
        let in_order = || (0..neurons as u32).collect();
        let (order, size): (Vec<u32>, usize) = match self {
            Schedule::Synchronous => (in_order(), neurons),
            Schedule::Consecutive(size) => (in_order(), *size),
            Schedule::Random => (shuffled(neurons, order_key), 1),
            Schedule::Listed(partition) => {
                for block in partition.blocks() {
                    update(block);
                }
                return;
            }
        };
        for block in order.chunks(size) {
            update(block);
        }
    }
}

/// A shuffle permutes 2^bits slots, and slots that land beyond the last unit are passed over.
/// Under 8 bits, the halves of the Feistel network would be too short to mix well.
pub fn shuffle_bits(neurons: usize) -> u32 {
    neurons.next_power_of_two().ilog2().max(8)
}

/// Fills `slots`, whose length is 2^[`shuffle_bits`], with its own indices in random order. A
/// six-round Feistel network finds the unit of any slot on its own, so a GPU needs no sort. The twin
/// is `shuffled` in `shaders/schedule.wgsl`.
pub fn shuffle(slots: &mut [u32], key: u32) {
    let bits = slots.len().ilog2();
    let low_bits = bits / 2;
    let (low_mask, high_mask) = ((1 << low_bits) - 1, (1 << (bits - low_bits)) - 1);
    if bits > 12 {
        return vectorised!(|_| for (slot, unit) in (0u32..).zip(slots) {
            let (mut high, mut low) = (slot >> low_bits, slot & low_mask);
            for round in [0, 2, 4] {
                high ^= mix(key ^ (low << 3 | round)) & high_mask;
                low ^= mix(key ^ (high << 3 | (round + 1))) & low_mask;
            }
            *unit = high << low_bits | low;
        });
    }
    // A half has at most 64 values here, so each round is one byte shuffle of a table.
    vectorised!(|simd| {
        let mut tables = [[0u8; 64]; 6];
        for (round, table) in (0..).zip(&mut tables) {
            let mask = if round % 2 == 0 { high_mask } else { low_mask };
            for (half, entry) in (0..).zip(table) {
                *entry = (mix(key ^ (half << 3 | round)) & mask) as u8;
            }
        }
        let lanes = u8x64::from_fn(simd, |lane| lane as u8);
        for (run, units) in slots.chunks_exact_mut(64).enumerate() {
            let (mut high, mut low) =
                ((lanes >> low_bits) + ((64 * run) >> low_bits) as u8, lanes & low_mask as u8);
            for [even, odd] in tables.as_chunks().0 {
                high ^= u8x64::from_slice(simd, even).swizzle_dyn(low);
                low ^= u8x64::from_slice(simd, odd).swizzle_dyn(high);
            }
            for ((unit, &high), &low) in units.iter_mut().zip(high.as_slice()).zip(low.as_slice()) {
                *unit = u32::from(high) << low_bits | u32::from(low);
            }
        }
    })
}

/// The units in random order.
pub fn shuffled(neurons: usize, key: u32) -> Vec<u32> {
    let mut order = vec![0; 1 << shuffle_bits(neurons)];
    shuffle(&mut order, key);
    let mut kept = 0;
    for slot in 0..order.len() {
        order[kept] = order[slot];
        kept += usize::from((order[slot] as usize) < neurons);
    }
    order.truncate(kept);
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;
    use std::collections::HashMap;

    #[test]
    fn a_shuffle_holds_every_unit_once() {
        for neurons in [1, 2, 255, 256, 257, 2000] {
            let mut order = shuffled(neurons, 7);
            order.sort();
            assert_eq!(order, (0..neurons as u32).collect::<Vec<_>>());
        }
    }

    #[test]
    fn all_orders_of_four_units_are_equally_likely() {
        let mut seen = HashMap::<_, f64>::new();
        (0..24_000).for_each(|trial| *seen.entry(shuffled(4, hash(1, trial))).or_default() += 1.0);
        let chi_squared: f64 = seen.values().map(|count| (count - 1e3).powi(2) / 1e3).sum();
        assert_eq!(seen.len(), 24);
        assert!(chi_squared < 49.7, "{chi_squared} is past the 99.9% point for 23 degrees");
    }
}
