//! The row kernel: adds rows of integer couplings to a trial's fields.
//!
//! Most of a binary trial's time is spent here. The kernel takes 256 bytes of every flipped unit's row
//! before it moves on to the next 256, with the sums in registers. So each coupling is read once, and
//! each field is written once for many flips.
//!
//! It depends on `tiles` alone, so that `benches/kernels.rs` can time it by itself.

use super::tiles::{Tile, TileBuffer};
use fearless_simd::{Simd, i8x64, i16x32, i32x16, prelude::*};

/// The units that turned on and off.
#[derive(Clone, Copy)]
pub struct Flips<'a> {
    pub on: &'a [u32],
    pub off: &'a [u32],
}

/// A square matrix, row after row, in the narrowest type that holds it: 8, 16 or 32 bits.
pub enum Tiles {
    Bytes(TileBuffer<i8>),
    Halves(TileBuffer<i16>),
    Words(TileBuffer<i32>),
}

/// Row j is what unit j sends to all units.
pub struct Rows {
    pub tiles: Tiles,
    pub tiles_per_row: usize,
    /// A unit that turns on adds (row << `shift`) + `offset` to the fields.
    pub shift: u32,
    pub offset: i32,
}

/// Runs `$body` for each flipped unit, with `$row` as its tile in `$column`, and `$add` as `+` if it
/// turned on and `-` if it turned off. `$column` is the matrix from that tile of the first row on.
macro_rules! for_each_row {
    ($rows:expr, $column:expr, $flips:expr, |$row:ident, $add:ident| $body:expr) => {
        for &unit in $flips.on {
            let $row = &$column[unit as usize * $rows.tiles_per_row].0;
            let $add = std::ops::Add::add;
            $body
        }
        for &unit in $flips.off {
            let $row = &$column[unit as usize * $rows.tiles_per_row].0;
            let $add = std::ops::Sub::sub;
            $body
        }
    };
}

impl Rows {
    /// Applies `flips` to `fields`, which are the tiles from `first_tile` on.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, fields: &mut [Tile<i32>], first_tile: usize, flips: Flips) {
        // A 16-bit sum holds this many bytes added and as many taken away.
        const GROUP: usize = 128;
        let mut on = flips.on.chunks(GROUP);
        let mut off = flips.off.chunks(GROUP);
        for _ in 0..flips.on.len().max(flips.off.len()).div_ceil(GROUP) {
            let flips = Flips { on: on.next().unwrap_or(&[]), off: off.next().unwrap_or(&[]) };
            for (tile, fields) in (first_tile..).zip(&mut *fields) {
                match &self.tiles {
                    Tiles::Bytes(all) => self.add_bytes(simd, fields, &all[tile..], flips),
                    Tiles::Halves(all) => self.add_halves(simd, fields, &all[tile..], flips),
                    Tiles::Words(all) => self.add_words(simd, fields, &all[tile..], flips),
                }
            }
        }
    }

    /// Applies one flip to one tile. It is for updates that must see each flip's effect before they
    /// can go on. It has no branch on the flip's direction, which could not be predicted.
    #[inline(always)]
    pub fn add_one<S: Simd>(
        &self,
        simd: S,
        fields: &mut Tile<i32>,
        tile: usize,
        unit: usize,
        turned_on: bool,
    ) {
        #[inline(always)]
        fn add<T: Copy + Into<i32>>(fields: &mut Tile<i32>, row: Tile<T>, gain: i32, offset: i32) {
            for (field, coupling) in fields.0.iter_mut().zip(row.0) {
                *field += coupling.into() * gain + offset;
            }
        }
        let at = unit * self.tiles_per_row + tile;
        let sign = 2 * i32::from(turned_on) - 1;
        let gain = sign << self.shift;
        let offset = sign * self.offset;
        match &self.tiles {
            Tiles::Bytes(all) => {
                for (fields, bytes) in fields.0.chunks_exact_mut(64).zip(all[at].0.chunks_exact(64))
                {
                    let (low, high) = i8x64::from_slice(simd, bytes).widen();
                    // Bytes are multiplied in 16 bits, which is cheaper than in 32.
                    let low = low * gain as i16 + offset as i16;
                    let high = high * gain as i16 + offset as i16;
                    let (first, second) = low.widen();
                    let (third, fourth) = high.widen();
                    let changes = [first, second, third, fourth];
                    for (fields, change) in fields.chunks_exact_mut(16).zip(changes) {
                        (i32x16::from_slice(simd, fields) + change).store_slice(fields);
                    }
                }
            }
            Tiles::Halves(all) => add(fields, all[at], gain, offset),
            Tiles::Words(all) => add(fields, all[at], gain, offset),
        }
    }

    /// Adds `sums` of stored entries to `fields`, with the shift and the offset of each flip.
    #[inline(always)]
    fn add_sums<S: Simd>(&self, simd: S, fields: &mut [i32], sums: &[i32x16<S>], flips: Flips) {
        let offset = self.offset * (flips.on.len() as i32 - flips.off.len() as i32);
        for (fields, &sum) in fields.chunks_exact_mut(16).zip(sums) {
            (i32x16::from_slice(simd, fields) + (sum << self.shift) + offset).store_slice(fields);
        }
    }

    /// The whole tile in one pass, with sums of 16 bits.
    #[inline(always)]
    fn add_bytes<S: Simd>(
        &self,
        simd: S,
        fields: &mut Tile<i32>,
        column: &[Tile<i8>],
        flips: Flips,
    ) {
        let mut sums = [i16x32::splat(simd, 0); 8];
        for_each_row!(self, column, flips, |row, add| for part in 0..4 {
            let (low, high) = i8x64::from_slice(simd, &row[part * 64..][..64]).widen();
            sums[2 * part] = add(sums[2 * part], low);
            sums[2 * part + 1] = add(sums[2 * part + 1], high);
        });
        for (part, sum) in sums.into_iter().enumerate() {
            let (low, high) = sum.widen();
            self.add_sums(simd, &mut fields.0[part * 32..][..32], &[low, high], flips);
        }
    }

    /// The tile in two passes of 128 units.
    #[inline(always)]
    fn add_halves<S: Simd>(
        &self,
        simd: S,
        fields: &mut Tile<i32>,
        column: &[Tile<i16>],
        flips: Flips,
    ) {
        for first in [0, 128] {
            let mut sums = [i32x16::splat(simd, 0); 8];
            for_each_row!(self, column, flips, |row, add| for part in 0..4 {
                let (low, high) = i16x32::from_slice(simd, &row[first + part * 32..][..32]).widen();
                sums[2 * part] = add(sums[2 * part], low);
                sums[2 * part + 1] = add(sums[2 * part + 1], high);
            });
            self.add_sums(simd, &mut fields.0[first..][..128], &sums, flips);
        }
    }

    /// The tile in four passes of 64 units.
    #[inline(always)]
    fn add_words<S: Simd>(
        &self,
        simd: S,
        fields: &mut Tile<i32>,
        column: &[Tile<i32>],
        flips: Flips,
    ) {
        for first in [0, 64, 128, 192] {
            let mut sums = [i32x16::splat(simd, 0); 4];
            for_each_row!(self, column, flips, |row, add| for (part, sum) in
                sums.iter_mut().enumerate()
            {
                *sum = add(*sum, i32x16::from_slice(simd, &row[first + part * 16..][..16]));
            });
            self.add_sums(simd, &mut fields.0[first..][..64], &sums, flips);
        }
    }
}
