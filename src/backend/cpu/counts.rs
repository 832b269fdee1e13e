//! Counts the patterns in which two units differ, or are both active, for a tile of units at a time.
//!
//! With each unit's bits packed into [`Columns`], one popcount adds up 32 patterns. Where that takes
//! many instructions and the patterns are sparse, it is faster to add up just the patterns in which
//! one of the two units is active.

use super::tiles::{TILE, transpose};
use crate::backend::integer::Columns;
use crate::simd::Features;
use crate::state::{BitMatrix, bits};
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
    /// The patterns as rows, if adding them up is faster than popcounts.
    rows: Option<BitMatrix>,
}

impl<'a> SharedPatterns<'a> {
    pub fn new(columns: &'a Columns, features: Features) -> Self {
        /// Adding up patterns pays while no more than one bit in this many is set.
        const BITS_PER_ONE: usize = 5;
        let is_sparse = || {
            let ones: usize = columns.words.iter().map(|word| word.count_ones() as usize).sum();
            ones * BITS_PER_ONE <= 32 * columns.words.len()
        };
        if features.has_word_popcount || !is_sparse() {
            return Self { columns, rows: None };
        }
        let mut rows = BitMatrix::zeros(columns.patterns, columns.stride);
        for (word, line) in columns.words.chunks_exact(columns.stride).enumerate() {
            for (unit, &patterns) in line.iter().enumerate() {
                for bit in bits::ones_of_word(patterns.into()) {
                    bits::set(rows.row_mut(32 * word + bit), unit);
                }
            }
        }
        Self { columns, rows: Some(rows) }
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
        match &self.rows {
            Some(patterns) => self.add_up_patterns(simd, patterns, row, tile),
            None => popcounts(simd, features, self.columns, row, tile, Pairing::BothActive),
        }
    }

    /// Adds up one tile of the patterns in which unit `row` is active.
    #[inline(always)]
    fn add_up_patterns<S: Simd>(
        &self,
        simd: S,
        patterns: &BitMatrix,
        row: usize,
        tile: usize,
    ) -> [i32; TILE] {
        let lanes: &[u16] = bytemuck::cast_slice(patterns.words());
        let lanes_per_pattern = 4 * patterns.stride();
        let mut all = [0; TILE];
        // Each byte of vector b counts bit b of the same byte of the patterns.
        let mut counts = [u16x16::splat(simd, 0); 8];
        let mut counted = 0;
        for (word, line) in self.columns.words.chunks_exact(self.columns.stride).enumerate() {
            if counted + line[row].count_ones() > u8::MAX.into() {
                add_byte_counts(counts, &mut all);
                counts = [u16x16::splat(simd, 0); 8];
                counted = 0;
            }
            counted += line[row].count_ones();
            for bit in bits::ones_of_word(line[row].into()) {
                let start = (32 * word + bit) * lanes_per_pattern + 16 * tile;
                let units = u16x16::from_slice(simd, &lanes[start..][..16]);
                for (place, counts) in (0..8).zip(&mut counts) {
                    *counts += (units >> place) & 0x0101;
                }
            }
        }
        add_byte_counts(counts, &mut all);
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
