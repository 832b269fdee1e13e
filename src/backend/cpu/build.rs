//! Builds the matrix of couplings by popcount. The twin is `shaders/build.wgsl`.

use super::coarse::{self, HALF_STEP};
use super::rows::{Rows, Tiles};
use super::tiles::{TILE, Tile, TileBuffer};
use crate::backend::integer::synapses::{FULL_STRENGTH, Peers};
use crate::backend::integer::{Columns, Synapses};
use crate::simd::vectorised;
use rayon::prelude::*;

type Values = [i32; TILE];

/// Gives one tile of one row, for a matrix and for a second one that is built beside it.
#[derive(Clone, Copy)]
struct Source<'a> {
    tile: &'a (dyn Fn(usize, usize, &mut [Values; 2]) + Sync),
    /// Then tiles below the diagonal are copied from above it.
    is_symmetric: bool,
    has_second: bool,
}

/// A type that couplings are stored in.
pub trait Stored: bytemuck::Pod + Send + Sync + Default {
    /// Returns whether every value fitted.
    fn store(values: &Values, tile: &mut Tile<Self>) -> bool;
}

macro_rules! stored {
    ($($integer:ty),*) => {$(
        impl Stored for $integer {
            fn store(values: &Values, tile: &mut Tile<Self>) -> bool {
                vectorised!(|_| {
                    let (mut stored, mut lost) = ([0; TILE], 0);
                    for (stored, &value) in stored.iter_mut().zip(values) {
                        *stored = value as Self;
                        lost |= value ^ i32::from(*stored);
                    }
                    tile.0 = stored;
                    lost == 0
                })
            }
        }
    )*};
}
stored!(i8, i16, u16, i32);

/// Both matrices, and whether every value of the first fitted.
fn fill<T: Stored, U: Stored>(
    neurons: usize,
    source: Source,
) -> (TileBuffer<T>, TileBuffer<U>, bool) {
    const BAND: usize = 32;
    let per_row = neurons.div_ceil(TILE);
    let (mut first, mut second) = (
        TileBuffer::new(neurons * per_row),
        TileBuffer::new(usize::from(source.has_second) * neurons * per_row),
    );
    let second_bands =
        second.chunks_mut(BAND * per_row).chain(std::iter::repeat_with(Default::default));
    let bands = first
        .chunks_mut(BAND * per_row)
        .zip(second_bands)
        .collect::<Vec<_>>()
        .into_par_iter()
        .enumerate();
    let fitted = bands.map(|(band, (first, second))| {
        let (mut values, mut fits) = ([[0; TILE]; 2], true);
        // A band of rows takes one tile at a time, whose pattern bits then stay in the first cache.
        for tile in if source.is_symmetric { band * BAND / TILE } else { 0 }..per_row {
            for (row, at) in (band * BAND..).zip((tile..first.len()).step_by(per_row)) {
                (source.tile)(row, tile, &mut values);
                values[0][(neurons - tile * TILE).min(TILE)..].fill(0);
                fits &= T::store(&values[0], &mut first[at]);
                second.get_mut(at).map(|tile| U::store(&values[1], tile));
            }
        }
        fits
    });
    let fits = fitted.with_max_len(1).reduce(|| true, |a, b| a && b);
    if source.is_symmetric && fits {
        rayon::join(|| mirror(&mut first, per_row), || mirror(&mut second, per_row));
    }
    (first, second, fits)
}

/// Fills the tiles below the diagonal from those above it, in squares of 16 × 16.
fn mirror<T: Stored>(tiles: &mut [Tile<T>], per_row: usize) {
    let halves =
        tiles.chunks_mut(per_row).enumerate().map(|(row, tiles)| tiles.split_at_mut(row / TILE));
    let (mut lower, upper): (Vec<_>, Vec<_>) = halves.unzip();
    lower.par_chunks_mut(64).enumerate().for_each(|(band, rows)| {
        let (own_tile, first_lane) = (band * 64 / TILE, band * 64 % TILE);
        vectorised!(|_| for column in (0..own_tile * TILE).step_by(16) {
            for (lane, rows) in (first_lane..).step_by(16).zip(rows.chunks_mut(16)) {
                let mut square = [T::default(); 256];
                for (line, source) in square.chunks_exact_mut(16).zip(&upper[column..]) {
                    line.copy_from_slice(&source[own_tile - column / TILE].0[lane..][..16]);
                }
                // Four perfect shuffles rotate an index by four bits, which swaps row and column.
                for _ in 0..4 {
                    let old = square;
                    for at in 0..128 {
                        (square[2 * at], square[2 * at + 1]) = (old[at], old[128 + at]);
                    }
                }
                for (line, row) in square.chunks_exact(16).zip(rows) {
                    row[column / TILE].0[column % TILE..][..16].copy_from_slice(line);
                }
            }
        });
    });
}

/// For unit `row` and each unit of the tile, the set bits of `combine` over all patterns.
#[inline(always)]
fn popcounts(
    columns: &Columns,
    row: usize,
    tile: usize,
    combine: impl Fn(u32, u32) -> u32,
) -> Values {
    let mut all = [0; TILE];
    for (half, all) in all.as_chunks_mut::<128>().0.iter_mut().enumerate() {
        let mut counts = [0; 128];
        for line in columns.words.chunks_exact(columns.stride) {
            let (own, others) = (line[row], &line.as_chunks::<128>().0[2 * tile + half]);
            for (count, &other) in counts.iter_mut().zip(others) {
                *count += combine(own, other).count_ones() as i32;
            }
        }
        *all = counts;
    }
    all
}

/// Tries bytes first, and widens while a value does not fit.
fn narrowest(neurons: usize, source: Source, shift: u32, offset: i32) -> Rows {
    let tiles = if let (tiles, _, true) = fill::<i8, i8>(neurons, source) {
        Tiles::Bytes(tiles)
    } else if let (tiles, _, true) = fill::<i16, i8>(neurons, source) {
        Tiles::Halves(tiles)
    } else {
        Tiles::Words(fill::<i32, i8>(neurons, source).0)
    };
    Rows { tiles, tiles_per_row: neurons.div_ceil(TILE), shift, offset }
}

/// Stores ⌊Σ xᵢxⱼ / 2⌋, which nearly always fits a byte. A flip moves a ±1 unit by 2.
pub fn hebbian(columns: &Columns, neurons: usize) -> Rows {
    let half = (columns.patterns / 2) as i32;
    let source = |row: usize, tile: usize, [values, _]: &mut [Values; 2]| {
        vectorised!(|_| {
            let mut halved = popcounts(columns, row, tile, |a, b| a ^ b);
            halved.iter_mut().for_each(|value| *value = half - *value);
            *values = halved;
        });
        if row / TILE == tile {
            values[row % TILE] = 0;
        }
    };
    narrowest(
        neurons,
        Source { tile: &source, is_symmetric: true, has_second: false },
        2,
        2 * (columns.patterns as i32 % 2),
    )
}

pub fn listed(listed: &[i32], neurons: usize, flip_size: i32) -> Rows {
    let source = |row: usize, tile: usize, [values, _]: &mut [Values; 2]| {
        let part = &listed[row * neurons..][tile * TILE..neurons.min((tile + 1) * TILE)];
        values[..part.len()].copy_from_slice(part);
    };
    narrowest(
        neurons,
        Source { tile: &source, is_symmetric: false, has_second: false },
        flip_size.ilog2(),
        0,
    )
}

/// The weights at full resources, or their high bytes if `is_coarse`. The second matrix holds the
/// counts for depression, else the remainders of coarse weights.
pub fn sparse<U: Stored>(
    synapses: &Synapses,
    neurons: usize,
    is_coarse: bool,
) -> (Rows, TileBuffer<U>) {
    let source = |row: usize, tile: usize, [first, second]: &mut [Values; 2]| {
        vectorised!(|_| {
            let mut counts = popcounts(&synapses.columns, row, tile, |a, b| a & b);
            let ceiling = synapses.count_ceiling;
            counts.iter_mut().for_each(|count| *count = (*count as u32).min(ceiling) as i32);
            let (usage, dither) =
                (&synapses.usage.as_chunks().0[tile], &synapses.dither.as_chunks().0[tile]);
            let mut weights = synapses.weights(
                row,
                &counts,
                Peers { usage, dither, strengths: &[FULL_STRENGTH; TILE], are_senders: false },
            );
            if row / TILE == tile {
                weights[row % TILE] = 0;
            }
            if synapses.depletion.is_none() {
                counts
                    .iter_mut()
                    .zip(&weights)
                    .for_each(|(remainder, weight)| *remainder = (weight & 0xff) - HALF_STEP);
            }
            if is_coarse {
                weights.iter_mut().for_each(|weight| *weight >>= coarse::SHIFT);
            }
            (*first, *second) = (weights, counts);
        })
    };
    let source = Source {
        tile: &source,
        is_symmetric: synapses.is_symmetric(),
        has_second: is_coarse || synapses.depletion.is_some(),
    };
    let (tiles, second) = if is_coarse {
        let (tiles, second, _) = fill(neurons, source);
        (Tiles::Bytes(tiles), second)
    } else if synapses.is_narrow() {
        let (tiles, second, _) = fill(neurons, source);
        (Tiles::Halves(tiles), second)
    } else {
        let (tiles, second, _) = fill(neurons, source);
        (Tiles::Words(tiles), second)
    };
    let (shift, offset) = if is_coarse { (coarse::SHIFT, HALF_STEP) } else { (0, 0) };
    (Rows { tiles, tiles_per_row: neurons.div_ceil(TILE), shift, offset }, second)
}
