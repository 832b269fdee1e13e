//! Sparse networks that add only the high byte of each 16-bit weight.
//!
//! Adding rows is bound by memory, so half the bytes take half the time. A field made of high bytes
//! is within half a byte's step a sender of the true one. That decides nearly every unit, and the
//! few that it leaves in doubt get the low bytes too. The result is that of adding whole weights.

use super::fields::{field, screen};
use super::tiles::{TILE, Tile, TileBuffer};
use crate::backend::integer::Synapses;
use crate::simd::vectorised;
use crate::state::bits;
use fearless_simd::{i8x64, i16x32, mask8x64, prelude::*};

/// A weight is (high byte << `SHIFT`) + `HALF_STEP` + a remainder from −`HALF_STEP` to `HALF_STEP`
/// − 1.
pub const SHIFT: u32 = 8;
pub const HALF_STEP: i32 = 128;

/// Whether few units will be in doubt, with about `senders` active ones and a threshold of `level`.
pub fn pays(synapses: &Synapses, senders: f64, level: i32) -> bool {
    synapses.is_narrow() && f64::from(HALF_STEP) * senders <= 0.08 * f64::from(level)
}

/// The matrix of remainders. It is symmetric, so a unit's row holds what it receives.
pub struct Remainders {
    pub tiles: TileBuffer<i8>,
    pub neurons: usize,
}

#[derive(Default)]
pub struct Scratch {
    senders: Vec<u64>,
    doubtful: Vec<u64>,
}

impl Remainders {
    /// One synchronous step. `coarse_fields` are those of `state`, and a unit fires above `level`.
    pub fn step(
        &self,
        scratch: &mut Scratch,
        coarse_fields: &[Tile<i32>],
        state: &mut [u64],
        level: i32,
    ) {
        let Scratch { senders, doubtful } = scratch;
        senders.clear();
        senders.extend_from_slice(state);
        vectorised!(|simd| {
            let slack = f64::from(HALF_STEP) * bits::count(senders) as f64;
            screen(simd, coarse_fields, (level, slack), self.neurons, state, doubtful);
            for (word, &units) in doubtful.iter().enumerate() {
                for unit in bits::ones_of_word(units).map(|bit| 64 * word + bit) {
                    let row = &self.tiles[unit * coarse_fields.len()..][..coarse_fields.len()];
                    let mut exact = field(coarse_fields, unit);
                    // A 16-bit lane takes eight bytes from each tile.
                    for (tiles, senders) in row.chunks(16).zip(senders.chunks(16 * TILE / 64)) {
                        let mut sums = i16x32::splat(simd, 0);
                        for (tile, senders) in
                            tiles.iter().zip(senders.as_chunks::<{ TILE / 64 }>().0)
                        {
                            for (bytes, &senders) in tile.0.chunks_exact(64).zip(senders) {
                                let sent = mask8x64::from_bitmask(simd, senders)
                                    .select(i8x64::from_slice(simd, bytes), i8x64::splat(simd, 0));
                                sums += sent.pairwise_widening_add();
                            }
                        }
                        exact += sums.pairwise_widening_add().reduce_sum();
                    }
                    state[word] |= u64::from(exact > level) << (unit % 64);
                }
            }
        });
    }
}
