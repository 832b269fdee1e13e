//! Hebbian fields straight from the patterns, for states that are far from any whose fields are
//! known.

use super::tiles::{TILE, Tile};
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use fearless_simd::{i16x32, i32x16, mask16x32, prelude::*};

/// About how many rows of the matrix take as long to add as [`fields`] takes.
pub fn cost_in_rows(patterns: &BitMatrix) -> usize {
    patterns.rows() / 3 + 2
}

/// N·hᵢ = Σₖ xᵢᵏ·Mₖ − P·sᵢ with Mₖ = xᵏ·s, plus the matrix's diagonal of P mod 2. A network with a
/// matrix is small enough that each Mₖ fits 16 bits.
pub fn fields(patterns: &BitMatrix, state: &[u64], fields: &mut [Tile<i32>]) {
    let (neurons, own_weight) = (patterns.columns() as i32, patterns.rows() as i32 & !1);
    let mut overlaps = vec![0; patterns.rows()];
    vectorised!(|simd| {
        for (overlap, pattern) in overlaps.iter_mut().zip(patterns.iter()) {
            *overlap = (neurons - 2 * bits::distance(pattern, state) as i32) as i16;
        }
        // Every unit starts as if silent in all patterns, and gains 2·Mₖ for each that it is active
        // in.
        let all_silent = -overlaps.iter().map(|&overlap| i32::from(overlap)).sum::<i32>();
        let state_words: &[u32] = bytemuck::cast_slice(state);
        for (fields, word) in
            fields.iter_mut().flat_map(|tile| tile.0.as_chunks_mut::<32>().0).zip(state_words)
        {
            for (bit, field) in fields.iter_mut().enumerate() {
                *field = all_silent + if word & (1 << bit) != 0 { -own_weight } else { own_weight };
            }
        }
        let (words, stride): (&[u32], _) =
            (bytemuck::cast_slice(patterns.words()), 2 * patterns.stride());
        let mut first = 0;
        while first < overlaps.len() {
            // As many patterns as a 16-bit sum is sure to hold.
            let (mut end, mut size) = (first, 0);
            while end < overlaps.len() && size + i32::from(overlaps[end]).abs() <= i16::MAX.into() {
                size += i32::from(overlaps[end]).abs();
                end += 1;
            }
            for (tile, fields) in fields.iter_mut().enumerate() {
                let mut sums = [i16x32::splat(simd, 0); TILE / 32];
                for (k, &overlap) in (first..).zip(&overlaps[first..end]) {
                    let words = &words[k * stride + tile * (TILE / 32)..][..TILE / 32];
                    for part in 0..TILE / 32 {
                        sums[part] = mask16x32::from_bitmask(simd, words[part].into())
                            .select(sums[part] + overlap, sums[part]);
                    }
                }
                for (part, sum) in sums.into_iter().enumerate() {
                    let (low, high) = sum.widen();
                    for (fields, sum) in
                        fields.0[part * 32..][..32].chunks_exact_mut(16).zip([low, high])
                    {
                        (i32x16::from_slice(simd, fields) + sum + sum).store_slice(fields);
                    }
                }
            }
            first = end;
        }
    });
}
