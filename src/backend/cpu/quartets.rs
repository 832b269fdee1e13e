//! Adds weighted patterns to the fields four at a time, where bits cannot mask an instruction.
//!
//! A *quartet* is four consecutive patterns. A unit's bits in them form a number from 0 to 15, so the
//! quartet can add only 16 different amounts to a field. These are put in a table, and one byte
//! shuffle looks up the amounts of many units.
//!
//! A shuffle gives bytes, so the amounts are written in base 256, with a table for each digit. Most
//! overlaps are of the order of √N, so most quartets need only the lowest digit.

use super::tiles::{TILE, Tile, transpose};
use crate::state::BitMatrix;
use fearless_simd::{Simd, prelude::*, u8x16, u8x32, u16x16};

/// Four overlaps of 16 bits add up to no more than this many digits.
const DIGITS: usize = 3;
/// So many bytes can be summed in 16 bits.
const TERMS_PER_SUM: usize = 256;

/// The bits of one pattern in one tile.
type TileBits = [u8; TILE / 8];

/// One digit of what one quartet adds.
struct Term {
    /// Where each pattern's row starts, counted in [`TileBits`].
    row_starts: [usize; 4],
    table: [u8; 16],
}

/// Adds 2Mₖ to the units that are active in pattern k, where M is `overlaps`.
#[inline(always)]
pub fn add_patterns<S: Simd>(
    simd: S,
    patterns: &BitMatrix,
    overlaps: &[i16],
    fields: &mut [Tile<i32>],
) {
    let bits: &[TileBits] = bytemuck::cast_slice(patterns.words());
    let tiles_per_row = patterns.stride() * 64 / TILE;
    // Overlaps have the parity of N. Even ones are halved, so that more amounts fit one digit.
    let halvings = u32::from(patterns.columns().is_multiple_of(2));

    let mut terms_by_digit: [Vec<Term>; DIGITS] = Default::default();
    terms_by_digit[0].reserve(overlaps.len().div_ceil(4));
    let mut sum_of_lowest = 0;
    for first in (0..overlaps.len()).step_by(4) {
        // A short last quartet repeats its first pattern, with a weight of zero.
        let mut row_starts = [first * tiles_per_row; 4];
        let mut weights = [0; 4];
        for member in 0..4 {
            if let Some(&overlap) = overlaps.get(first + member) {
                row_starts[member] += member * tiles_per_row;
                weights[member] = i32::from(overlap) >> halvings;
            }
        }
        // A table holds how far each amount is above the lowest, so that no entry is negative.
        let lowest: i32 = weights.iter().map(|&weight| weight.min(0)).sum();
        let range: i32 = weights.iter().map(|weight| weight.abs()).sum();
        sum_of_lowest += lowest;
        let amounts = sums_of_subsets(weights);
        for (digit, terms) in terms_by_digit.iter_mut().enumerate() {
            if range >> (8 * digit) == 0 {
                break;
            }
            let mut table = [0; 16];
            for (entry, amount) in table.iter_mut().zip(amounts) {
                *entry = ((amount - lowest) >> (8 * digit)) as u8;
            }
            terms.push(Term { row_starts, table });
        }
    }

    for (tile, fields) in fields.iter_mut().enumerate() {
        let mut total = [sum_of_lowest; TILE];
        for (digit, terms) in terms_by_digit.iter().enumerate() {
            for terms in terms.chunks(TERMS_PER_SUM) {
                let sums = sum_terms(simd, &bits[tile..], terms);
                for (total, sum) in total.iter_mut().zip(sums) {
                    *total += i32::from(sum) << (8 * digit);
                }
            }
        }
        for (field, total) in fields.0.iter_mut().zip(total) {
            *field += (2 * total) << halvings;
        }
    }
}

/// Entry n is the sum of the weights whose bits are set in n.
#[inline(always)]
fn sums_of_subsets(weights: [i32; 4]) -> [i32; 16] {
    let mut sums = [0; 16];
    for (member, weight) in weights.into_iter().enumerate() {
        for (subset, sum) in sums.iter_mut().enumerate() {
            *sum += if subset >> member & 1 == 1 { weight } else { 0 };
        }
    }
    sums
}

/// The sum of the table entries of each unit in one tile. `bits` starts at that tile of the first
/// pattern.
#[inline(always)]
fn sum_terms<S: Simd>(simd: S, bits: &[TileBits], terms: &[Term]) -> [u16; TILE] {
    // Lane j of a vector of bits holds units 16j to 16j + 15. Row b of this square gets the sums of
    // bit b of every lane, so its transpose has the units in order.
    let mut square = [0; TILE];
    // The even and the odd units take a pass each, so that the sums fit in registers.
    sum_alternate_units::<S, 0>(simd, bits, terms, &mut square);
    sum_alternate_units::<S, 1>(simd, bits, terms, &mut square);
    transpose(&mut square);
    square
}

/// Writes rows `FIRST`, `FIRST` + 2, … of the square.
///
/// In place of being widened, two neighbouring entries are added as one 16-bit number,
/// lower + 256·upper, and the upper one is also added alone. The lower sum follows by subtraction.
#[inline(always)]
fn sum_alternate_units<S: Simd, const FIRST: u32>(
    simd: S,
    bits: &[TileBits],
    terms: &[Term],
    square: &mut [u16; TILE],
) {
    let zero = u16x16::splat(simd, 0);
    let mut pairs = [zero; 4];
    let mut uppers = [zero; 4];
    for term in terms {
        let mut members = [zero; 4];
        for (member, start) in members.iter_mut().zip(term.row_starts) {
            *member = u8x32::from_slice(simd, &bits[start]).bitcast();
        }
        let table = u8x32::block_splat(u8x16::from_slice(simd, &term.table));
        for (index, subsets) in subsets_of_units::<S, FIRST>(members).into_iter().enumerate() {
            let entries: u16x16<S> = table.swizzle_dyn_within_blocks(subsets.to_bytes()).bitcast();
            pairs[index] += entries;
            uppers[index] += entries >> 8;
        }
    }
    let (rows, _) = square.as_chunks_mut::<16>();
    for index in 0..4 {
        let bit = FIRST as usize + 2 * index;
        (pairs[index] - (uppers[index] << 8)).store_slice(&mut rows[bit]);
        uppers[index].store_slice(&mut rows[bit + 8]);
    }
}

/// Gathers each unit's bits in the four patterns into a number from 0 to 15. A byte of vector n of
/// the result belongs to the unit at bit `FIRST` + 2n of that byte in the patterns.
#[inline(always)]
fn subsets_of_units<S: Simd, const FIRST: u32>(members: [u16x16<S>; 4]) -> [u16x16<S>; 4] {
    // Each unit gets two bits side by side, in place of its own and its neighbour's.
    let front = (members[0] >> FIRST) & 0x5555 | (members[1] << (1 - FIRST)) & 0xaaaa;
    let back = (members[2] >> FIRST) & 0x5555 | (members[3] << (1 - FIRST)) & 0xaaaa;
    // Swapping every second pair of `front` with the pair before it in `back` gives each unit four.
    let differing = ((front >> 2) ^ back) & 0x3333;
    let units_0_and_2 = front ^ (differing << 2);
    let units_1_and_3 = back ^ differing;
    [
        units_0_and_2 & 0x0f0f,
        units_1_and_3 & 0x0f0f,
        (units_0_and_2 >> 4) & 0x0f0f,
        (units_1_and_3 >> 4) & 0x0f0f,
    ]
}
