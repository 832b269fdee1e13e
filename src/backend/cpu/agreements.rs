//! The *agreements* of a state with each pattern, which are the numbers of units in which the two are
//! equal, and sums over the patterns that agree with it in one unit.
//!
//! A unit's *column* is its bits in all patterns. Spreading consecutive bits over the lanes of a vector
//! is slow without AVX-512. So a column is cut into *blocks* of 32 lanes of 16 bits, and bit j of
//! lane l belongs to the block's pattern 32j + l. Each shift of the lanes by one place then brings the
//! bits of 32 consecutive patterns to the bottom.

use super::flips::FlipLog;
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use fearless_simd::{i16x32, i32x16, prelude::*, u64x8};

const LANES: usize = 32;
const BITS_PER_LANE: usize = 16;
/// The patterns in a block.
pub const BLOCK: usize = LANES * BITS_PER_LANE;
/// The terms of this many blocks cannot overflow 32 bits.
const BLOCKS_PER_SUM: usize = 64;

/// Counts the agreements of `state` with every pattern.
pub fn count(patterns: &BitMatrix, state: &[u64], agreements: &mut [i32]) {
    let neurons = patterns.columns() as i32;
    let (state, _) = state.as_chunks::<8>();
    vectorised!(|simd| for (agreements, pattern) in agreements.iter_mut().zip(patterns.iter()) {
        let mut differing = u64x8::splat(simd, 0);
        for (ours, theirs) in state.iter().zip(pattern.as_chunks::<8>().0) {
            let differences = u64x8::from_slice(simd, ours) ^ u64x8::from_slice(simd, theirs);
            differing += differences.count_ones();
        }
        *agreements = neurons - differing.reduce_sum() as i32;
    });
}

/// The columns of all units.
pub struct BlockedColumns(BitMatrix);

impl BlockedColumns {
    pub fn new(patterns: &BitMatrix) -> Self {
        let mut reordered =
            BitMatrix::zeros(patterns.rows().next_multiple_of(BLOCK), patterns.columns());
        for (k, pattern) in patterns.iter().enumerate() {
            let place = k % LANES * BITS_PER_LANE + k % BLOCK / LANES;
            reordered.row_mut(k / BLOCK * BLOCK + place).copy_from_slice(pattern);
        }
        Self(reordered.transposed())
    }

    #[inline(always)]
    fn blocks(&self, unit: usize) -> &[[i16; LANES]] {
        bytemuck::cast_slice(self.0.row(unit))
    }

    /// A unit that turns on now agrees with the patterns that it is active in, and no longer with the
    /// others. One that turns off does the opposite.
    pub fn update(&self, agreements: &mut [i32], flips: &FlipLog) {
        vectorised!(|simd| for (units, inversion) in [(&flips.on, 0), (&flips.off, -1)] {
            for &unit in units {
                let blocks = self.blocks(unit as usize);
                for (block, agreements) in blocks.iter().zip(agreements.chunks_mut(BLOCK)) {
                    let mut agrees = i16x32::from_slice(simd, block) ^ inversion;
                    let (groups, rest) = agreements.as_chunks_mut::<LANES>();
                    for group in groups {
                        let changes = ((agrees & 1) << 1) - 1;
                        let (first, second) = changes.widen();
                        for (half, change) in group.chunks_exact_mut(16).zip([first, second]) {
                            (i32x16::from_slice(simd, half) + change).store_slice(half);
                        }
                        agrees >>= 1;
                    }
                    for (agreements, agrees) in rest.iter_mut().zip(agrees.to_array()) {
                        *agreements += 2 * i32::from(agrees & 1) - 1;
                    }
                }
            }
        });
    }

    /// The sum of the `terms` of the patterns that agree with `state` in `unit`. They are padded with
    /// zeros to whole blocks.
    pub fn sum_of_agreeing(&self, terms: &[i16], state: &[u64], unit: usize) -> i64 {
        // A silent unit agrees with the patterns in which its bit is clear.
        let inversion = if bits::get(state, unit) { 0 } else { -1 };
        let (terms, _) = terms.as_chunks::<BLOCK>();
        let parts = self.blocks(unit).chunks(BLOCKS_PER_SUM).zip(terms.chunks(BLOCKS_PER_SUM));
        let mut total = 0;
        vectorised!(|simd| for (blocks, terms) in parts {
            let mut sums = i32x16::splat(simd, 0);
            for (block, terms) in blocks.iter().zip(terms) {
                let agrees = i16x32::from_slice(simd, block) ^ inversion;
                for (bit, terms) in terms.chunks_exact(LANES).enumerate() {
                    let terms = i16x32::from_slice(simd, terms);
                    sums += ((agrees >> bit as u32) & 1).pairwise_dot_product(terms);
                }
            }
            total += i64::from(sums.reduce_sum());
        });
        total
    }
}
