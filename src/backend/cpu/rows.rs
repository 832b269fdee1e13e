//! The row kernel: adds rows of integer couplings to a trial's fields.
//!
//! Most of a binary trial's time is spent here. The kernel takes 256 bytes of every flipped unit's row
//! before it moves on to the next 256, with the sums in registers. So each coupling is read once, and
//! each field is written once for many flips.
//!
//! The sums of a tile take 512 bytes, which is every register of AVX2 or NEON. There, some of them
//! live in the cache, so rows are added in *batches* that read and write each sum once.
//!
//! It depends on `tiles` and `simd` alone, so that `benches/kernels.rs` can time it by itself.

use super::tiles::{Tile, TileBuffer, prefetch};
use crate::simd::Features;
use fearless_simd::{Simd, i8x64, i16x32, i32x16, prelude::*};

/// The rows in a batch.
const BATCH: usize = 4;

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
    /// Whether every entry is from −64 to 63, so that the sum of two fits a byte.
    pub fits_7_bits: bool,
}

/// The same tile of every row, with the flips that choose among them.
#[derive(Clone, Copy)]
struct TileColumn<'a, T> {
    /// The matrix from that tile of the first row on.
    tiles: &'a [Tile<T>],
    tiles_per_row: usize,
    flips: Flips<'a>,
    features: Features,
}

impl<T> TileColumn<'_, T> {
    /// The rows of the units that turned on, less those of the units that turned off. Given some rows
    /// and the index of a part, `sum_part` sums that part of them into two vectors.
    #[inline(always)]
    fn sum<S: Simd, V: SimdBase<S>, const PARTS: usize>(
        &self,
        zero: V,
        sum_part: impl Fn(&[&Tile<T>], usize) -> [V; 2],
    ) -> [[V; 2]; PARTS] {
        let mut sums = [[zero; 2]; PARTS];
        self.include(&mut sums, self.flips.on, Sign::Plus, &sum_part);
        self.include(&mut sums, self.flips.off, Sign::Minus, &sum_part);
        sums
    }

    /// Adds the rows of `units` to `sums`, or takes them away.
    #[inline(always)]
    fn include<S: Simd, V: SimdBase<S>, const PARTS: usize>(
        &self,
        sums: &mut [[V; 2]; PARTS],
        mut units: &[u32],
        sign: Sign,
        sum_part: &impl Fn(&[&Tile<T>], usize) -> [V; 2],
    ) {
        let row_of = |unit: u32| &self.tiles[unit as usize * self.tiles_per_row];
        if 2 * PARTS >= self.features.registers {
            while let Some((batch, rest)) = units.split_first_chunk::<BATCH>() {
                let rows = [row_of(batch[0]), row_of(batch[1]), row_of(batch[2]), row_of(batch[3])];
                for (part, sums) in sums.iter_mut().enumerate() {
                    sign.apply(sums, sum_part(&rows, part));
                }
                units = rest;
            }
        }
        for &unit in units {
            let rows = [row_of(unit)];
            for (part, sums) in sums.iter_mut().enumerate() {
                sign.apply(sums, sum_part(&rows, part));
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Sign {
    Plus,
    Minus,
}

impl Sign {
    #[inline(always)]
    fn apply<S: Simd, V: SimdBase<S>>(self, sums: &mut [V; 2], changes: [V; 2]) {
        for (sum, change) in sums.iter_mut().zip(changes) {
            match self {
                Sign::Plus => *sum += change,
                Sign::Minus => *sum -= change,
            }
        }
    }
}

/// One flip moves each field by its entry in the row times `gain`, plus `offset`.
#[derive(Clone, Copy)]
struct WideChange<S: Simd> {
    gain: i32x16<S>,
    offset: i32x16<S>,
}

impl<S: Simd> WideChange<S> {
    #[inline(always)]
    fn add(self, simd: S, fields: &mut [i32], entries: i32x16<S>) {
        (i32x16::from_slice(simd, fields) + entries * self.gain + self.offset).store_slice(fields);
    }
}

impl Rows {
    /// Applies `flips` to `fields`, which are the tiles from `first_tile` on.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, fields: &mut [Tile<i32>], first_tile: usize, flips: Flips) {
        self.add_with(simd, Features::of(simd), fields, first_tile, flips);
    }

    /// The same, by the method that suits `features`.
    #[inline(always)]
    pub fn add_with<S: Simd>(
        &self,
        simd: S,
        features: Features,
        fields: &mut [Tile<i32>],
        first_tile: usize,
        flips: Flips,
    ) {
        // Pairs are taken from batches, which are used only where eight vectors fill the registers.
        let in_pairs = self.fits_7_bits && features.registers <= 8;
        let tiles_per_row = self.tiles_per_row;
        // A 16-bit sum holds this many bytes added and as many taken away.
        const GROUP: usize = 128;
        let mut on = flips.on.chunks(GROUP);
        let mut off = flips.off.chunks(GROUP);
        for _ in 0..flips.on.len().max(flips.off.len()).div_ceil(GROUP) {
            let flips = Flips { on: on.next().unwrap_or(&[]), off: off.next().unwrap_or(&[]) };
            for (tile, fields) in (first_tile..).zip(&mut *fields) {
                match &self.tiles {
                    Tiles::Bytes(all) => {
                        let column =
                            TileColumn { tiles: &all[tile..], tiles_per_row, flips, features };
                        if in_pairs {
                            self.add_pairs_of_bytes(simd, fields, column);
                        } else {
                            self.add_bytes(simd, fields, column);
                        }
                    }
                    Tiles::Halves(all) => {
                        let column =
                            TileColumn { tiles: &all[tile..], tiles_per_row, flips, features };
                        self.add_halves(simd, fields, column);
                    }
                    Tiles::Words(all) => {
                        let column =
                            TileColumn { tiles: &all[tile..], tiles_per_row, flips, features };
                        self.add_words(simd, fields, column);
                    }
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
        let at = unit * self.tiles_per_row + tile;
        let sign = 2 * i32::from(turned_on) - 1;
        let gain = sign << self.shift;
        let offset = sign * self.offset;
        let wide =
            WideChange { gain: i32x16::splat(simd, gain), offset: i32x16::splat(simd, offset) };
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
            Tiles::Halves(all) => {
                for (fields, halves) in
                    fields.0.chunks_exact_mut(32).zip(all[at].0.chunks_exact(32))
                {
                    let (low, high) = i16x32::from_slice(simd, halves).widen();
                    wide.add(simd, &mut fields[..16], low);
                    wide.add(simd, &mut fields[16..], high);
                }
            }
            Tiles::Words(all) => {
                for (fields, words) in fields.0.chunks_exact_mut(16).zip(all[at].0.chunks_exact(16))
                {
                    wide.add(simd, fields, i32x16::from_slice(simd, words));
                }
            }
        }
    }

    /// A hint that [`Rows::add_one`] will soon want this tile of this unit's row.
    #[inline(always)]
    pub fn prefetch(&self, tile: usize, unit: usize) {
        let at = unit * self.tiles_per_row + tile;
        match &self.tiles {
            Tiles::Bytes(all) => prefetch(&all[at..=at]),
            Tiles::Halves(all) => prefetch(&all[at..=at]),
            Tiles::Words(all) => prefetch(&all[at..=at]),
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

    /// The same for sums of 16 bits, which are those of 64 consecutive units.
    #[inline(always)]
    fn add_short_sums<S: Simd>(
        &self,
        simd: S,
        fields: &mut [i32],
        sums: [i16x32<S>; 2],
        flips: Flips,
    ) {
        let (first, second) = sums[0].widen();
        let (third, fourth) = sums[1].widen();
        self.add_sums(simd, fields, &[first, second, third, fourth], flips);
    }

    /// The whole tile in one pass, with sums of 16 bits.
    #[inline(always)]
    fn add_bytes<S: Simd>(&self, simd: S, fields: &mut Tile<i32>, column: TileColumn<i8>) {
        let zero = i16x32::splat(simd, 0);
        let sums: [_; 4] = column.sum(
            zero,
            #[inline(always)]
            |rows, part| {
                let mut sums = [zero; 2];
                for row in rows {
                    let (low, high) = i8x64::from_slice(simd, &row.0[part * 64..][..64]).widen();
                    sums[0] += low;
                    sums[1] += high;
                }
                sums
            },
        );
        for (part, sums) in sums.into_iter().enumerate() {
            self.add_short_sums(simd, &mut fields.0[part * 64..][..64], sums, column.flips);
        }
    }

    /// The same for entries of 7 bits. Two rows are added as bytes, which halves the work after it.
    ///
    /// Widening bytes that are in a register would move them between lanes, which is slow. So each
    /// 16-bit lane sums its two bytes together, and its upper byte alone. The lower is the difference.
    #[inline(always)]
    fn add_pairs_of_bytes<S: Simd>(&self, simd: S, fields: &mut Tile<i32>, column: TileColumn<i8>) {
        let zero = i16x32::splat(simd, 0);
        let sums: [_; 4] = column.sum(
            zero,
            #[inline(always)]
            |rows, part| {
                let mut both = zero;
                let mut upper = zero;
                for first in (0..rows.len()).step_by(2) {
                    let mut bytes = i8x64::from_slice(simd, &rows[first].0[part * 64..][..64]);
                    if let Some(second) = rows.get(first + 1) {
                        bytes += i8x64::from_slice(simd, &second.0[part * 64..][..64]);
                    }
                    both += bytes.pairwise_widening_add();
                    upper += bytes.bitcast::<i16x32<S>>() >> 8;
                }
                [both, upper]
            },
        );
        for (part, [both, upper]) in sums.into_iter().enumerate() {
            let in_order = (both - upper).interleave(upper).into();
            self.add_short_sums(simd, &mut fields.0[part * 64..][..64], in_order, column.flips);
        }
    }

    /// The tile in two passes of 128 units.
    #[inline(always)]
    fn add_halves<S: Simd>(&self, simd: S, fields: &mut Tile<i32>, column: TileColumn<i16>) {
        let zero = i32x16::splat(simd, 0);
        for first in [0, 128] {
            let sums: [_; 4] = column.sum(
                zero,
                #[inline(always)]
                |rows, part| {
                    let mut sums = [zero; 2];
                    for row in rows {
                        let halves = i16x32::from_slice(simd, &row.0[first + part * 32..][..32]);
                        let (low, high) = halves.widen();
                        sums[0] += low;
                        sums[1] += high;
                    }
                    sums
                },
            );
            self.add_sums(simd, &mut fields.0[first..][..128], sums.as_flattened(), column.flips);
        }
    }

    /// The tile in four passes of 64 units.
    #[inline(always)]
    fn add_words<S: Simd>(&self, simd: S, fields: &mut Tile<i32>, column: TileColumn<i32>) {
        let zero = i32x16::splat(simd, 0);
        for first in [0, 64, 128, 192] {
            let sums: [_; 2] = column.sum(
                zero,
                #[inline(always)]
                |rows, part| {
                    let mut sums = [zero; 2];
                    for row in rows {
                        let words = &row.0[first + part * 32..][..32];
                        sums[0] += i32x16::from_slice(simd, &words[..16]);
                        sums[1] += i32x16::from_slice(simd, &words[16..]);
                    }
                    sums
                },
            );
            self.add_sums(simd, &mut fields.0[first..][..64], sums.as_flattened(), column.flips);
        }
    }
}
