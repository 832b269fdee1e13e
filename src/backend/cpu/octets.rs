//! Adds weighted patterns to the fields eight at a time, where bits cannot mask an instruction.
//!
//! An *octet* is eight consecutive patterns, and a unit's bits in them fill one byte. Each half of
//! that byte is a number from 0 to 15, so its four patterns can add only 16 different amounts to a
//! field. These are put in a table, and one byte shuffle looks up the amounts of many units.
//!
//! Most overlaps are of the order of √N, so the amounts of both halves mostly fit one byte together.
//! Larger ones are written in base 128, with a pair of tables for each digit.

use super::tiles::{TILE, Tile};
use crate::backend::integer::Columns;
use fearless_simd::{Simd, prelude::*, u8x16, u8x32, u16x16};

/// Two digits of this many bits can be added in a byte.
const DIGIT_BITS: usize = 7;
/// Four overlaps of 16 bits add up to no more than this many digits.
const DIGITS: usize = 3;
/// So many bytes can be summed in 16 bits.
const TERMS_PER_SUM: usize = 256;
/// The sums of this many units fill half of the registers of AVX2 or NEON.
const UNITS_PER_PASS: usize = 128;

/// Each unit's byte in each octet.
pub struct Octets {
    /// All octets of the first tile of units, then those of the next.
    bytes: Vec<Tile<u8>>,
    count: usize,
}

/// One digit of what one octet adds.
struct Term {
    octet: usize,
    /// For its first four patterns, and for its last four.
    tables: [[u8; 16]; 2],
}

impl Octets {
    pub fn new(columns: &Columns) -> Self {
        let count = columns.patterns.div_ceil(8);
        let mut bytes = Vec::with_capacity(count * columns.stride / TILE);
        for first_unit in (0..columns.stride).step_by(TILE) {
            for octet in 0..count {
                // A word of a column holds four octets.
                let words = &columns.words[octet / 4 * columns.stride + first_unit..][..TILE];
                let mut tile = Tile([0; TILE]);
                for (byte, word) in tile.0.iter_mut().zip(words) {
                    *byte = (word >> (octet % 4 * 8)) as u8;
                }
                bytes.push(tile);
            }
        }
        Self { bytes, count }
    }

    /// Adds 2Mₖ to the units that are active in pattern k, where M is `overlaps`.
    #[inline(always)]
    pub fn add_patterns<S: Simd>(
        &self,
        simd: S,
        neurons: usize,
        overlaps: &[i16],
        fields: &mut [Tile<i32>],
    ) {
        // Overlaps have the parity of N. Even ones are halved, so that more amounts fit a byte.
        let halvings = u32::from(neurons.is_multiple_of(2));
        let mut terms_by_digit: [Vec<Term>; DIGITS] = Default::default();
        terms_by_digit[0].reserve(self.count);
        let mut sum_of_lowest = 0;
        for (octet, overlaps) in overlaps.chunks(8).enumerate() {
            let mut weights = [0; 8];
            for (weight, &overlap) in weights.iter_mut().zip(overlaps) {
                *weight = i32::from(overlap) >> halvings;
                sum_of_lowest += (*weight).min(0);
            }
            add_terms(octet, weights, &mut terms_by_digit);
        }

        for (fields, bytes) in fields.iter_mut().zip(self.bytes.chunks(self.count.max(1))) {
            let mut total = [sum_of_lowest; TILE];
            for (digit, terms) in terms_by_digit.iter().enumerate() {
                for terms in terms.chunks(TERMS_PER_SUM) {
                    for (total, sum) in total.iter_mut().zip(sum_terms(simd, bytes, terms)) {
                        *total += i32::from(sum) << (DIGIT_BITS * digit);
                    }
                }
            }
            for (field, total) in fields.0.iter_mut().zip(total) {
                *field += (2 * total) << halvings;
            }
        }
    }
}

/// Tables the amounts of an octet whose patterns have these `weights`.
#[inline(always)]
fn add_terms(octet: usize, weights: [i32; 8], terms_by_digit: &mut [Vec<Term>; DIGITS]) {
    let amounts = [amounts_above_lowest(&weights[..4]), amounts_above_lowest(&weights[4..])];
    let largest_sum: i32 = weights.iter().map(|weight| weight.abs()).sum();
    let fits_a_byte = largest_sum <= u8::MAX.into();
    let digit_mask = if fits_a_byte { u8::MAX } else { (1 << DIGIT_BITS) - 1 };
    for (digit, terms) in terms_by_digit.iter_mut().enumerate() {
        let mut tables = [[0; 16]; 2];
        for (entry, amount) in tables.as_flattened_mut().iter_mut().zip(amounts.as_flattened()) {
            *entry = (amount >> (DIGIT_BITS * digit)) as u8 & digit_mask;
        }
        terms.push(Term { octet, tables });
        if fits_a_byte || largest_sum >> (DIGIT_BITS * (digit + 1)) == 0 {
            break;
        }
    }
}

/// Entry n is the sum of the four `weights` whose bits are set in n, less the lowest of all those
/// sums. So no entry is negative.
#[inline(always)]
fn amounts_above_lowest(weights: &[i32]) -> [i32; 16] {
    let mut amounts = [0; 16];
    for (member, &weight) in weights.iter().enumerate() {
        for (subset, amount) in amounts.iter_mut().enumerate() {
            let is_chosen = subset >> member & 1 == 1;
            *amount += if is_chosen { weight } else { 0 } - weight.min(0);
        }
    }
    amounts
}

/// The sum of the table entries of each unit in one tile, which has these `bytes` in the octets.
///
/// In place of being widened, two neighbouring entries are added as one 16-bit number,
/// lower + 256·upper, and the upper one is also added alone. The lower sum follows by subtraction.
#[inline(always)]
fn sum_terms<S: Simd>(simd: S, bytes: &[Tile<u8>], terms: &[Term]) -> [u16; TILE] {
    const PARTS: usize = UNITS_PER_PASS / 32;
    let mut sums = [0; TILE];
    for first in (0..TILE).step_by(UNITS_PER_PASS) {
        let mut pairs = [u16x16::splat(simd, 0); PARTS];
        let mut uppers = pairs;
        for term in terms {
            let of_first_four = u8x32::block_splat(u8x16::from_slice(simd, &term.tables[0]));
            let of_last_four = u8x32::block_splat(u8x16::from_slice(simd, &term.tables[1]));
            let bytes = &bytes[term.octet].0[first..][..UNITS_PER_PASS];
            for part in 0..PARTS {
                let bytes = u8x32::from_slice(simd, &bytes[32 * part..][..32]);
                let entries = of_first_four.swizzle_dyn_within_blocks(bytes & 15)
                    + of_last_four.swizzle_dyn_within_blocks(bytes >> 4);
                let entries: u16x16<S> = entries.bitcast();
                pairs[part] += entries;
                uppers[part] += entries >> 8;
            }
        }
        for part in 0..PARTS {
            let lowers = pairs[part] - (uppers[part] << 8);
            let (front, back) = lowers.interleave(uppers[part]);
            front.store_slice(&mut sums[first + 32 * part..][..16]);
            back.store_slice(&mut sums[first + 32 * part + 16..][..16]);
        }
    }
    sums
}
