//! The random order in which units update, which the CPU and the GPU find alike.

use crate::random::mix;
use crate::simd::vectorised;
use fearless_simd::{prelude::*, u8x64};

/// A shuffle permutes 2^bits slots, and slots that land beyond the last unit are passed over.
/// Under 8 bits, the halves of the Feistel network would be too short to mix well.
pub fn shuffle_bits(neurons: usize) -> u32 {
    neurons.next_power_of_two().ilog2().max(8)
}

/// Fills `slots`, whose length is 2^[`shuffle_bits`], with its own indices in random order.
///
/// This is a Feistel network. A slot's number is cut into a high and a low half, and in each of six
/// rounds one half is XORed with a hash of the other. Each round can be undone, so the result is a
/// permutation. It finds the unit of any slot on its own, so a GPU needs no sort. The twin is
/// `shuffled` in `shaders/schedule.wgsl`.
pub fn shuffle(slots: &mut [u32], key: u32) {
    let bits = slots.len().ilog2();
    let low_bits = bits / 2;
    let feistel = Feistel {
        key,
        low_bits,
        low_mask: (1 << low_bits) - 1,
        high_mask: (1 << (bits - low_bits)) - 1,
    };
    if bits > 12 { feistel.by_hashing(slots) } else { feistel.by_tables(slots) }
}

#[derive(Clone, Copy)]
struct Feistel {
    key: u32,
    low_bits: u32,
    low_mask: u32,
    high_mask: u32,
}

impl Feistel {
    /// What a round XORs into one half, given the other. Even rounds change the high half.
    #[inline(always)]
    fn hash(self, round: u32, other_half: u32) -> u32 {
        let mask = if round.is_multiple_of(2) { self.high_mask } else { self.low_mask };
        mix(self.key ^ (other_half << 3 | round)) & mask
    }

    fn by_hashing(self, slots: &mut [u32]) {
        vectorised!(|_| for (slot, unit) in (0u32..).zip(slots) {
            let mut high = slot >> self.low_bits;
            let mut low = slot & self.low_mask;
            for round in [0, 2, 4] {
                high ^= self.hash(round, low);
                low ^= self.hash(round + 1, high);
            }
            *unit = high << self.low_bits | low;
        })
    }

    /// With up to 12 bits a half has at most 64 values. A round's hashes then fit in one SIMD
    /// register, and one byte shuffle looks them up for 64 slots.
    fn by_tables(self, slots: &mut [u32]) {
        let low_bits = self.low_bits;
        vectorised!(|simd| {
            let mut tables = [[0u8; 64]; 6];
            for (round, table) in (0..).zip(&mut tables) {
                for (half, entry) in (0..).zip(table) {
                    *entry = self.hash(round, half) as u8;
                }
            }
            let lanes = u8x64::from_fn(simd, |lane| lane as u8);
            for (run, units) in slots.chunks_exact_mut(64).enumerate() {
                let mut high = (lanes >> low_bits) + ((64 * run) >> low_bits) as u8;
                let mut low = lanes & self.low_mask as u8;
                for [even, odd] in tables.as_chunks().0 {
                    high ^= u8x64::from_slice(simd, even).swizzle_dyn(low);
                    low ^= u8x64::from_slice(simd, odd).swizzle_dyn(high);
                }
                let halves = high.as_slice().iter().zip(low.as_slice());
                for (unit, (&high, &low)) in units.iter_mut().zip(halves) {
                    *unit = u32::from(high) << low_bits | u32::from(low);
                }
            }
        })
    }
}

/// The units in random order.
pub fn shuffled(neurons: usize, key: u32) -> Vec<u32> {
    let mut order = vec![0; 1 << shuffle_bits(neurons)];
    shuffle(&mut order, key);
    // This drops the numbers beyond the last unit. It does so without a branch, which the processor
    // could not predict.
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
