//! Counts the patterns in which two units differ, or are both active, for a tile of units at a time.
//!
//! With each unit's bits packed into [`Columns`], one popcount adds up 32 patterns. Where that takes
//! many instructions and the patterns are sparse, it is faster to add up just the patterns in which
//! one of the two units is active.

use super::tiles::{TILE, transpose};
use crate::backend::integer::Columns;
use crate::simd::Features;
use crate::state::bits;
use fearless_simd::{Simd, i32x16, prelude::*, u16x16, u32x16};

/// What two units must do in a pattern for it to count.
#[derive(Clone, Copy)]
pub enum Pairing {
    Differ,
    BothActive,
}

/// For unit `row` and each unit of the tile, the number of patterns with this `pairing`.
#[inline(always)]
pub fn popcounts<S: Simd>(
    simd: S,
    features: Features,
    columns: &Columns,
    row: usize,
    tile: usize,
    pairing: Pairing,
) -> [i32; TILE] {
    /// A word adds at most 8 to the count of each of its bytes, so this many cannot overflow one.
    const WORDS_PER_BYTE_COUNT: usize = 31;
    // The counts of a pass stay in registers, and leave as many free.
    let parts = (features.registers / 2).min(8);
    let mut all = [0; TILE];
    for first in (0..TILE).step_by(16 * parts) {
        for lines in columns.words.chunks(WORDS_PER_BYTE_COUNT * columns.stride) {
            let mut counts = [u32x16::splat(simd, 0); 8];
            for line in lines.chunks_exact(columns.stride) {
                let own = line[row];
                let others = &line[tile * TILE + first..][..16 * parts];
                for part in 0..parts {
                    let others = u32x16::from_slice(simd, &others[16 * part..][..16]);
                    let paired = match pairing {
                        Pairing::Differ => others ^ own,
                        Pairing::BothActive => others & own,
                    };
                    counts[part] += if features.has_word_popcount {
                        paired.count_ones()
                    } else {
                        paired.to_bytes().count_ones().bitcast()
                    };
                }
            }
            for part in 0..parts {
                let counts = if features.has_word_popcount {
                    counts[part]
                } else {
                    counts[part].to_bytes().pairwise_widening_add().pairwise_widening_add()
                };
                let all = &mut all[first + 16 * part..][..16];
                (counts.cast_signed() + i32x16::from_slice(simd, all)).store_slice(all);
            }
        }
    }
    all
}

/// Counts the patterns in which two units are both active.
pub struct SharedPatterns<'a> {
    columns: &'a Columns,
    /// `None` unless adding up patterns is faster than popcounts.
    sparse: Option<SparsePatterns>,
}

struct SparsePatterns {
    /// For each tile, the bits of every pattern in it.
    tiles: Vec<Vec<[u16; TILE / 16]>>,
    /// For each unit, the patterns in which it is active.
    of_unit: Vec<Vec<u32>>,
}

impl<'a> SharedPatterns<'a> {
    pub fn new(columns: &'a Columns, features: Features) -> Self {
        /// Adding up patterns pays while no more than one bit in this many is set.
        const BITS_PER_ONE: usize = 5;
        let is_sparse = || {
            let ones: usize = columns.words.iter().map(|word| word.count_ones() as usize).sum();
            // The lists may take as much memory as a matrix of bytes.
            let do_lists_fit = ones * size_of::<u32>() <= columns.stride.pow(2);
            ones * BITS_PER_ONE <= 32 * columns.words.len() && do_lists_fit
        };
        let pays = !features.has_word_popcount && is_sparse();
        Self { columns, sparse: pays.then(|| SparsePatterns::new(columns)) }
    }

    /// The counts of unit `row` with each unit of the tile.
    #[inline(always)]
    pub fn count<S: Simd>(
        &self,
        simd: S,
        features: Features,
        row: usize,
        tile: usize,
    ) -> [i32; TILE] {
        match &self.sparse {
            Some(patterns) => patterns.add_up(simd, row, tile),
            None => popcounts(simd, features, self.columns, row, tile, Pairing::BothActive),
        }
    }
}

impl SparsePatterns {
    fn new(columns: &Columns) -> Self {
        let mut tiles = vec![vec![[0; TILE / 16]; columns.patterns]; columns.stride / TILE];
        let mut of_unit = Vec::with_capacity(columns.stride);
        let mut patterns = Vec::new();
        for unit in 0..columns.stride {
            patterns.clear();
            // Two words at a time halve the branches, which the processor cannot predict.
            for (pair, lines) in columns.words.chunks(2 * columns.stride).enumerate() {
                let second = lines.get(columns.stride + unit).copied().unwrap_or(0);
                let both = u64::from(lines[unit]) | u64::from(second) << 32;
                patterns.extend(bits::ones_of_word(both).map(|bit| (64 * pair + bit) as u32));
            }
            let tile = &mut tiles[unit / TILE];
            for &pattern in &patterns {
                tile[pattern as usize][unit % TILE / 16] |= 1 << (unit % 16);
            }
            of_unit.push(patterns.clone());
        }
        Self { tiles, of_unit }
    }

    /// Adds up one tile of the patterns in which unit `row` is active.
    ///
    /// The counts are first kept in four bits each, which is enough for 15 patterns. Seventeen of
    /// those counts then fit a byte.
    #[inline(always)]
    fn add_up<S: Simd>(&self, simd: S, row: usize, tile: usize) -> [i32; TILE] {
        let bits = &self.tiles[tile];
        let zero = u16x16::splat(simd, 0);
        let mut all = [0; TILE];
        for patterns in self.of_unit[row].chunks(15 * 17) {
            // Each byte of vector b counts bit b of the same byte of the patterns.
            let mut counts = [zero; 8];
            for patterns in patterns.chunks(15) {
                // The halves of a byte of vector b count the bits b and b + 4.
                let mut short_counts = [zero; 4];
                for &pattern in patterns {
                    let units = u16x16::from_slice(simd, &bits[pattern as usize]);
                    for (place, counts) in (0..4).zip(&mut short_counts) {
                        *counts += (units >> place) & 0x1111;
                    }
                }
                for (place, short_counts) in short_counts.into_iter().enumerate() {
                    counts[place] += short_counts & 0x0f0f;
                    counts[place + 4] += (short_counts >> 4) & 0x0f0f;
                }
            }
            add_byte_counts(counts, &mut all);
        }
        all
    }
}

/// Adds `counts` to `all`. In lane j of vector b, the lower byte is that of unit 16j + b, and the upper
/// byte that of unit 16j + 8 + b.
#[inline(always)]
fn add_byte_counts<S: Simd>(counts: [u16x16<S>; 8], all: &mut [i32; TILE]) {
    let mut square = [0; TILE];
    let (rows, _) = square.as_chunks_mut::<16>();
    for (place, counts) in counts.into_iter().enumerate() {
        (counts & 0xff).store_slice(&mut rows[place]);
        (counts >> 8).store_slice(&mut rows[place + 8]);
    }
    transpose(&mut square);
    for (total, count) in all.iter_mut().zip(square) {
        *total += i32::from(count);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;
    use crate::simd::vectorised;

    const NEURONS: usize = 3 * TILE;

    /// Units 0 and 1 are always active, so their count passes what a byte holds.
    fn is_active(pattern: usize, unit: usize, one_in: u32) -> bool {
        unit < 2 || hash(pattern as u32, unit as u32).is_multiple_of(one_in)
    }

    fn columns(patterns: usize, one_in: u32) -> Columns {
        let mut words = vec![0; NEURONS * patterns.div_ceil(32)];
        for pattern in 0..patterns {
            for unit in (0..NEURONS).filter(|&unit| is_active(pattern, unit, one_in)) {
                words[pattern / 32 * NEURONS + unit] |= 1 << (pattern % 32);
            }
        }
        Columns { words, stride: NEURONS, patterns }
    }

    fn check_counts(patterns: usize, one_in: u32, features: Features) {
        let columns = columns(patterns, one_in);
        let shared = SharedPatterns::new(&columns, features);
        for row in [0, 77, NEURONS - 1] {
            for tile in 0..NEURONS / TILE {
                let mut differing = [0; TILE];
                let mut both_active = [0; TILE];
                for pattern in 0..patterns {
                    let own = is_active(pattern, row, one_in);
                    for lane in 0..TILE {
                        let other = is_active(pattern, tile * TILE + lane, one_in);
                        differing[lane] += i32::from(own != other);
                        both_active[lane] += i32::from(own && other);
                    }
                }
                vectorised!(|simd| {
                    let found = popcounts(simd, features, &columns, row, tile, Pairing::Differ);
                    assert_eq!(found, differing, "{features:?}");
                    assert_eq!(
                        shared.count(simd, features, row, tile),
                        both_active,
                        "{features:?}"
                    );
                });
            }
        }
    }

    #[test]
    fn every_method_counts_the_patterns() {
        for features in Features::ALL {
            for patterns in [1, 33, 1101] {
                check_counts(patterns, 2, features);
                check_counts(patterns, 11, features);
            }
        }
    }
}
