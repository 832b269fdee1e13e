//! The row kernel: adds rows of integer couplings to a trial's fields.
//!
//! It works a tile at a time, with the sums in registers, so each coupling is read once and each
//! field is written once however many units flipped. It depends on nothing else in the crate, so
//! that `benches/kernels.rs` can time it alone.

use fearless_simd::{Simd, i8x64, i16x32, i32x16, prelude::*};

/// The units in a tile.
pub const TILE: usize = 128;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Tile<T>(pub [T; TILE]);

/// The units that turned on and off.
#[derive(Clone, Copy)]
pub struct Flips<'a> {
    pub on: &'a [u32],
    pub off: &'a [u32],
}

/// A square matrix, row after row, in the narrowest type that holds it.
pub enum Tiles {
    Bytes(Vec<Tile<i8>>),
    Halves(Vec<Tile<i16>>),
    Words(Vec<Tile<i32>>),
}

pub struct Rows {
    pub tiles: Tiles,
    pub tiles_per_row: usize,
    /// A unit that turns on adds `gain`·row + `offset` to the fields.
    pub gain: i32,
    pub offset: i32,
}

type Sums<S> = [i32x16<S>; TILE / 16];

impl Rows {
    /// Applies `flips` to `fields`, which are the tiles from `first_tile` on.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, fields: &mut [Tile<i32>], first_tile: usize, flips: Flips) {
        let offset = self.offset * (flips.on.len() as i32 - flips.off.len() as i32);
        let stride = self.tiles_per_row;
        for (tile, fields) in (first_tile..).zip(fields) {
            let mut sums = [i32x16::splat(simd, 0); TILE / 16];
            for (units, negate) in [(flips.on, false), (flips.off, true)] {
                match &self.tiles {
                    Tiles::Bytes(all) => {
                        add_bytes(simd, &mut sums, &all[tile..], stride, units, negate)
                    }
                    Tiles::Halves(all) => {
                        add_halves(simd, &mut sums, &all[tile..], stride, units, negate)
                    }
                    Tiles::Words(all) => {
                        add_words(simd, &mut sums, &all[tile..], stride, units, negate)
                    }
                }
            }
            for (fields, sum) in fields.0.chunks_exact_mut(16).zip(sums) {
                (i32x16::from_slice(simd, fields) + sum * self.gain + offset).store_slice(fields);
            }
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd>(sum: &mut i32x16<S>, values: i32x16<S>, negate: bool) {
    *sum = if negate { *sum - values } else { *sum + values };
}

/// Up to 256 rows of bytes are summed in 16 bits before they are widened again.
#[inline(always)]
fn add_bytes<S: Simd>(
    simd: S,
    sums: &mut Sums<S>,
    column: &[Tile<i8>],
    stride: usize,
    units: &[u32],
    negate: bool,
) {
    for units in units.chunks(256) {
        let mut partial = [i16x32::splat(simd, 0); TILE / 32];
        for &unit in units {
            let row = &column[unit as usize * stride].0;
            for part in 0..TILE / 64 {
                let (low, high) = i8x64::from_slice(simd, &row[part * 64..][..64]).widen();
                partial[2 * part] += low;
                partial[2 * part + 1] += high;
            }
        }
        for part in 0..TILE / 32 {
            let (low, high) = partial[part].widen();
            accumulate(&mut sums[2 * part], low, negate);
            accumulate(&mut sums[2 * part + 1], high, negate);
        }
    }
}

#[inline(always)]
fn add_halves<S: Simd>(
    simd: S,
    sums: &mut Sums<S>,
    column: &[Tile<i16>],
    stride: usize,
    units: &[u32],
    negate: bool,
) {
    for &unit in units {
        let row = &column[unit as usize * stride].0;
        for part in 0..TILE / 32 {
            let (low, high) = i16x32::from_slice(simd, &row[part * 32..][..32]).widen();
            accumulate(&mut sums[2 * part], low, negate);
            accumulate(&mut sums[2 * part + 1], high, negate);
        }
    }
}

#[inline(always)]
fn add_words<S: Simd>(
    simd: S,
    sums: &mut Sums<S>,
    column: &[Tile<i32>],
    stride: usize,
    units: &[u32],
    negate: bool,
) {
    for &unit in units {
        let row = &column[unit as usize * stride].0;
        for (sum, values) in sums.iter_mut().zip(row.chunks_exact(16)) {
            accumulate(sum, i32x16::from_slice(simd, values), negate);
        }
    }
}

/// One bit for each field of the tile that exceeds `level`.
#[inline(always)]
pub fn above<S: Simd>(simd: S, fields: &Tile<i32>, level: i32) -> [u64; TILE / 64] {
    let mut words = [0; TILE / 64];
    for (part, fields) in fields.0.chunks_exact(16).enumerate() {
        let bits = i32x16::from_slice(simd, fields).simd_gt(level).to_bitmask();
        words[part / 4] |= bits << (part % 4 * 16);
    }
    words
}
