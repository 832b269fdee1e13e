//! The *agreements* of a state with each pattern, which are the numbers of units in which the two are
//! equal, and sums over the patterns that agree with it in one unit.
//!
//! A unit's *column* is its bits in all patterns. Spreading consecutive bits over the lanes of a vector
//! is slow without AVX-512. So a column is cut into *blocks* of 32 lanes of 16 bits, and bit j of
//! lane l belongs to the block's pattern 32j + l. Each shift of the lanes by one place then brings the
//! bits of 32 consecutive patterns to the bottom.

use super::flips::FlipLog;
use super::tiles::prefetch_line;
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use fearless_simd::{Simd, i16x32, i32x16, prelude::*, u64x8};

/// The patterns in a *group*, which are those of one bit of the lanes.
pub const LANES: usize = 32;
const BITS_PER_LANE: usize = 16;
/// The patterns in a block.
pub const BLOCK: usize = LANES * BITS_PER_LANE;
/// The terms of this many blocks cannot overflow 32 bits.
const BLOCKS_PER_SUM: usize = 64;
/// A column seldom is in the cache, so it is asked for this many blocks ahead.
const BLOCKS_AHEAD: usize = 24;
/// Four bits can count this many flips.
const FLIPS_PER_COUNT: usize = 15;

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
pub struct BlockedColumns {
    columns: BitMatrix,
    patterns: usize,
    /// For each unit, the number of patterns that it is active in.
    active: Vec<usize>,
}

impl BlockedColumns {
    pub fn new(patterns: &BitMatrix) -> Self {
        let mut reordered =
            BitMatrix::zeros(patterns.rows().next_multiple_of(BLOCK), patterns.columns());
        for (k, pattern) in patterns.iter().enumerate() {
            let place = k % LANES * BITS_PER_LANE + k % BLOCK / LANES;
            reordered.row_mut(k / BLOCK * BLOCK + place).copy_from_slice(pattern);
        }
        let columns = reordered.transposed();
        let mut active = Vec::with_capacity(columns.rows());
        vectorised!(|_| for column in columns.iter() {
            active.push(bits::count(column));
        });
        Self { columns, patterns: patterns.rows(), active }
    }

    #[inline(always)]
    fn blocks(&self, unit: usize) -> &[[i16; LANES]] {
        bytemuck::cast_slice(self.columns.row(unit))
    }

    /// Brings the `agreements` up to date with these `flips`.
    pub fn update(&self, agreements: &mut [i32], flips: &FlipLog) {
        vectorised!(|simd| for (block, agreements) in agreements.chunks_mut(BLOCK).enumerate() {
            let (groups, rest) = agreements.as_chunks_mut::<LANES>();
            self.for_each_change(
                simd,
                block,
                flips,
                #[inline(always)]
                |group, change| {
                    if let Some(agreements) = groups.get_mut(group) {
                        let (first, second) = change.widen();
                        for (half, change) in agreements.chunks_exact_mut(16).zip([first, second]) {
                            (i32x16::from_slice(simd, half) + change).store_slice(half);
                        }
                    } else if group == groups.len() {
                        for (agreements, change) in rest.iter_mut().zip(change.to_array()) {
                            *agreements += i32::from(change);
                        }
                    }
                },
            );
        });
    }

    /// Hands `add` the number of each group of one `block`, and what the `flips` add to its agreements.
    /// Many flips come in several parts.
    ///
    /// A unit that turns on now agrees with the patterns that it is active in, and no longer with the
    /// others. One that turns off does the opposite.
    #[inline(always)]
    pub fn for_each_change<S: Simd>(
        &self,
        simd: S,
        block: usize,
        flips: &FlipLog,
        mut add: impl FnMut(usize, i16x32<S>),
    ) {
        for (units, inversion) in [(&flips.on, 0), (&flips.off, -1)] {
            for units in units.chunks(FLIPS_PER_COUNT) {
                // A lane has room for four counts of four bits, so four vectors count all its 16 bits.
                let mut counts = [i16x32::splat(simd, 0); 4];
                for &unit in units {
                    let blocks = self.blocks(unit as usize);
                    prefetch_line(&blocks[blocks.len().min(block + 3)..]);
                    let agrees = i16x32::from_slice(simd, &blocks[block]) ^ inversion;
                    for (bit, counts) in counts.iter_mut().enumerate() {
                        *counts += (agrees >> bit as u32) & 0x1111;
                    }
                }
                for nibble in 0..4 {
                    for (bit, counts) in counts.iter_mut().enumerate() {
                        let agreeing = *counts & 15;
                        add(4 * nibble + bit, agreeing + agreeing - units.len() as i16);
                        *counts >>= 4;
                    }
                }
            }
        }
    }

    /// The number of patterns that agree with `state` in `unit`.
    #[inline(always)]
    pub fn count_agreeing(&self, state: &[u64], unit: usize) -> usize {
        if bits::get(state, unit) { self.active[unit] } else { self.patterns - self.active[unit] }
    }

    /// The sum of the `terms` of the patterns that agree with `state` in `unit`. They are padded with
    /// zeros to whole blocks.
    pub fn sum_of_agreeing(&self, terms: &[i16], state: &[u64], unit: usize) -> i64 {
        // A silent unit agrees with the patterns in which its bit is clear.
        let inversion = if bits::get(state, unit) { 0 } else { -1 };
        let (terms, _) = terms.as_chunks::<BLOCK>();
        let blocks = self.blocks(unit);
        for block in blocks.iter().take(BLOCKS_AHEAD) {
            prefetch_line(block);
        }
        let mut total = 0;
        vectorised!(|simd| for (part, terms) in terms.chunks(BLOCKS_PER_SUM).enumerate() {
            total +=
                i64::from(sum_where_set(simd, &blocks[part * BLOCKS_PER_SUM..], inversion, terms));
        });
        total
    }
}

/// The sum of the `terms` whose bits in the first of these `blocks` are set, after the `inversion`.
#[inline(always)]
fn sum_where_set<S: Simd>(
    simd: S,
    blocks: &[[i16; LANES]],
    inversion: i16,
    terms: &[[i16; BLOCK]],
) -> i32 {
    // These vectors are one register wide, so that the sums stay in registers.
    let width = S::i16s::LEN;
    // To save shifts, four bits are masked where they stand. So sum b is 2ᵇ times too large.
    let mut sums = [S::i32s::splat(simd, 0); 4];
    for (number, (block, terms)) in blocks.iter().zip(terms).enumerate() {
        prefetch_line(&blocks[blocks.len().min(number + BLOCKS_AHEAD)..]);
        for first in (0..LANES / width).map(|part| part * width) {
            let mut bits = S::i16s::from_slice(simd, &block[first..][..width]) ^ inversion;
            for terms in terms.as_chunks::<{ 4 * LANES }>().0 {
                for (bit, sums) in sums.iter_mut().enumerate() {
                    let terms = S::i16s::from_slice(simd, &terms[bit * LANES + first..][..width]);
                    *sums += (bits & (1 << bit)).pairwise_dot_product(terms);
                }
                bits >>= 4;
            }
        }
    }
    (sums[0] + (sums[1] >> 1) + (sums[2] >> 2) + (sums[3] >> 3)).reduce_sum()
}
