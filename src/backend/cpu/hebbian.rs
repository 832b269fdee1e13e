//! Hebbian fields straight from the patterns, for a state that is far from any whose fields are known.
//!
//! With the overlaps Mₖ = xᵏ·s, the fields are N·hᵢ = Σₖ xᵢᵏ·Mₖ − P·sᵢ, where the last term removes the
//! unit's coupling to itself. That reads P rows of bits, in place of many rows of couplings. Writing
//! x = 2b − 1 with the stored bit b, the sum is −Σₖ Mₖ plus 2Mₖ for each pattern whose bit is set.
//!
//! AVX-512 adds each pattern under a mask of its bits. Most other processors use [`Octets`].

use super::octets::Octets;
use super::tiles::{TILE, Tile};
use crate::backend::integer::Columns;
use crate::simd::{Features, Shuffle, vectorised};
use crate::state::{BitMatrix, bits};
use fearless_simd::{Simd, i16x32, i32x16, mask16x32, prelude::*};

/// How the patterns are added to the fields.
pub enum PatternSums {
    UnderMasks,
    ByOctets(Octets),
}

impl PatternSums {
    pub fn new(columns: &Columns, features: Features) -> Self {
        // Without bit masks, making a mask for each pattern is slower than a shuffle for every four.
        if features.has_bit_masks || features.shuffle == Shuffle::None {
            Self::UnderMasks
        } else {
            Self::ByOctets(Octets::new(columns))
        }
    }

    /// About how many rows of the matrix take as long to add as [`Self::fields`] takes.
    pub fn cost_in_rows(&self, patterns: &BitMatrix) -> usize {
        match self {
            Self::UnderMasks => patterns.rows() / 3 + 2,
            Self::ByOctets(_) => patterns.rows() / 3 + 10,
        }
    }

    /// Makes `fields` what the matrix's rows would add up to for `state`.
    pub fn fields(&self, patterns: &BitMatrix, state: &[u64], fields: &mut [Tile<i32>]) {
        vectorised!(|simd| find_fields(simd, self, patterns, state, fields));
    }
}

#[inline(always)]
fn find_fields<S: Simd>(
    simd: S,
    method: &PatternSums,
    patterns: &BitMatrix,
    state: &[u64],
    fields: &mut [Tile<i32>],
) {
    let neurons = patterns.columns() as i32;
    // A network with a matrix is small enough that each overlap fits 16 bits.
    let mut overlaps = vec![0i16; patterns.rows()];
    for (overlap, pattern) in overlaps.iter_mut().zip(patterns.iter()) {
        *overlap = (neurons - 2 * bits::distance(pattern, state) as i32) as i16;
    }

    // The matrix keeps a diagonal of P mod 2, so only the rest of P is removed.
    let count = patterns.rows() as i32;
    let self_coupling = count - count % 2;
    let if_no_bit_is_set = -overlaps.iter().map(|&overlap| i32::from(overlap)).sum::<i32>();
    let state_words: &[u32] = bytemuck::cast_slice(state);
    let fields_by_word = fields.iter_mut().flat_map(|tile| tile.0.as_chunks_mut::<32>().0);
    for (fields, word) in fields_by_word.zip(state_words) {
        for (bit, field) in fields.iter_mut().enumerate() {
            let is_active = word & (1 << bit) != 0;
            *field = if_no_bit_is_set + if is_active { -self_coupling } else { self_coupling };
        }
    }

    if let PatternSums::ByOctets(octets) = method {
        return octets.add_patterns(simd, patterns.columns(), &overlaps, fields);
    }
    let mut first = 0;
    while first < overlaps.len() {
        let end = first + how_many_fit_16_bits(&overlaps[first..]);
        add_patterns(simd, patterns, first, &overlaps[first..end], fields);
        first = end;
    }
}

/// How many of the first overlaps can be summed in 16 bits, whichever of them are chosen.
#[inline(always)]
fn how_many_fit_16_bits(overlaps: &[i16]) -> usize {
    let mut largest_sum = 0;
    for (count, &overlap) in overlaps.iter().enumerate() {
        largest_sum += i32::from(overlap).abs();
        if largest_sum > i16::MAX.into() {
            return count;
        }
    }
    overlaps.len()
}

/// Adds 2Mₖ to the units that are active in pattern k. `overlaps` are those from pattern `first` on.
#[inline(always)]
fn add_patterns<S: Simd>(
    simd: S,
    patterns: &BitMatrix,
    first: usize,
    overlaps: &[i16],
    fields: &mut [Tile<i32>],
) {
    /// A part is the 32 units of one word of a pattern, and of one vector of sums.
    const PARTS: usize = TILE / 32;
    let words: &[u32] = bytemuck::cast_slice(patterns.words());
    let words_per_pattern = 2 * patterns.stride();
    for (tile, fields) in fields.iter_mut().enumerate() {
        let mut sums = [i16x32::splat(simd, 0); PARTS];
        for (k, &overlap) in (first..).zip(overlaps) {
            let words = &words[k * words_per_pattern + tile * PARTS..][..PARTS];
            for part in 0..PARTS {
                let is_active = mask16x32::from_bitmask(simd, words[part].into());
                sums[part] = is_active.select(sums[part] + overlap, sums[part]);
            }
        }
        for (part, sum) in sums.into_iter().enumerate() {
            let (low, high) = sum.widen();
            for (fields, sum) in fields.0[part * 32..][..32].chunks_exact_mut(16).zip([low, high]) {
                (i32x16::from_slice(simd, fields) + sum + sum).store_slice(fields);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;

    fn check_fields(patterns: &BitMatrix, state: &[u64]) {
        let neurons = patterns.columns();
        let spin = |row: &[u64], unit: usize| if bits::get(row, unit) { 1 } else { -1 };
        let self_coupling = (patterns.rows() / 2 * 2) as i32;
        let mut expected: Vec<i32> =
            (0..neurons).map(|unit| -self_coupling * spin(state, unit)).collect();
        for pattern in patterns.iter() {
            let overlap: i32 =
                (0..neurons).map(|unit| spin(pattern, unit) * spin(state, unit)).sum();
            for (unit, field) in expected.iter_mut().enumerate() {
                *field += spin(pattern, unit) * overlap;
            }
        }
        for features in Features::ALL {
            let mut fields = vec![Tile([7; TILE]); neurons.div_ceil(TILE)];
            let columns = Columns::new(&patterns.transposed());
            PatternSums::new(&columns, features).fields(patterns, state, &mut fields);
            let fields: &[i32] = bytemuck::cast_slice(&fields);
            assert_eq!(fields[..neurons], expected, "{features:?}");
        }
    }

    #[test]
    fn every_method_gives_the_hebbian_fields() {
        for neurons in [1, 70, 513, 1030] {
            for count in [1, 4, 7, 2063] {
                let active = |row: usize, unit: usize| hash(row as u32, unit as u32) & 1 == 1;
                let patterns = BitMatrix::from_fn(count, neurons, active);
                check_fields(&patterns, patterns.row(count / 2));
            }
        }
    }

    #[test]
    fn the_largest_overlaps_do_not_overflow() {
        // Every pattern is the first or its inverse, so every overlap is ±N.
        for neurons in [255, 32_766, 32_767] {
            let count = if neurons == 255 { 1100 } else { 9 };
            let active = |row: usize, unit: usize| unit.is_multiple_of(3) != (row % 7 == 5);
            let patterns = BitMatrix::from_fn(count, neurons, active);
            check_fields(&patterns, patterns.row(0));
        }
    }
}
