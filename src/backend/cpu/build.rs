//! Builds each kind of matrix of couplings. Its GPU twin is `shaders/build.wgsl`.
//!
//! Hebbian and sparse couplings are sums over the patterns. With each unit's bits packed into
//! [`Columns`], one popcount adds up 32 patterns.

use super::coarse::{self, HALF_STEP, Precision};
use super::fill::{Entry, Filled, Source, WideTile, fill};
use super::pair_counts::PairCounts;
use super::rows::{Rows, Tiles};
use super::tiles::{TILE, TileBuffer};
use crate::backend::integer::resources::FULL_STRENGTH;
use crate::backend::integer::synapses::Peers;
use crate::backend::integer::{Columns, Synapses};
use crate::simd::vectorised;

/// The matrices of a sparse network.
pub struct SparseMatrices<U> {
    /// The weights at full resources, or their high bytes.
    pub rows: Rows,
    /// With depression, the number of patterns that each two units share. Otherwise the remainders
    /// that go with high bytes, or nothing.
    pub companion: TileBuffer<U>,
}

/// Stores ⌊Σ xᵢxⱼ / 2⌋ = ⌊P/2⌋ − popcount(xᵢ xor xⱼ), which nearly always fits a byte. Every sum has
/// the parity of P, so halving loses nothing.
pub fn hebbian(columns: &Columns, neurons: usize) -> Rows {
    let half_of_patterns = (columns.patterns / 2) as i32;
    let write_tile = |row: usize, tile: usize, wide: &mut WideTile| {
        vectorised!(|_| {
            let mut halved = popcounts(columns, row, tile, |a, b| a ^ b);
            for value in &mut halved {
                *value = half_of_patterns - *value;
            }
            wide.couplings = halved;
        });
        clear_diagonal(&mut wide.couplings, row, tile);
    };
    let source = Source { write_tile: &write_tile, is_symmetric: true, has_companion: false };
    // A coupling is 2·entry + parity, and a flip moves a ±1 unit by 2.
    let parity = columns.patterns as i32 % 2;
    Rows {
        tiles: in_narrowest_type(neurons, source),
        tiles_per_row: neurons.div_ceil(TILE),
        shift: 2,
        offset: 2 * parity,
    }
}

/// Stores N × N given couplings. A flip moves a unit by `flip_size`, which is 1 or 2.
pub fn listed(couplings: &[i32], neurons: usize, flip_size: i32) -> Rows {
    let write_tile = |row: usize, tile: usize, wide: &mut WideTile| {
        let part = &couplings[row * neurons..][tile * TILE..neurons.min((tile + 1) * TILE)];
        wide.couplings[..part.len()].copy_from_slice(part);
    };
    let source = Source { write_tile: &write_tile, is_symmetric: false, has_companion: false };
    Rows {
        tiles: in_narrowest_type(neurons, source),
        tiles_per_row: neurons.div_ceil(TILE),
        shift: flip_size.ilog2(),
        offset: 0,
    }
}

pub fn sparse<U: Entry>(
    synapses: &Synapses,
    neurons: usize,
    precision: Precision,
) -> SparseMatrices<U> {
    let lists = PairCounts::if_sparse(&synapses.columns, neurons);
    let write_tile = |row: usize, tile: usize, wide: &mut WideTile| {
        vectorised!(|_| write_sparse_tile(synapses, lists.as_ref(), precision, row, tile, wide))
    };
    let source = Source {
        write_tile: &write_tile,
        is_symmetric: synapses.is_symmetric(),
        has_companion: precision == Precision::HighBytes || synapses.depletion.is_some(),
    };
    let whole = |tiles| Rows { tiles, tiles_per_row: neurons.div_ceil(TILE), shift: 0, offset: 0 };
    // The synapses' amplitude bounds the weights, so they always fit these types.
    match precision {
        Precision::HighBytes => {
            let Filled { couplings, companion, .. } = fill(neurons, source);
            let bytes = whole(Tiles::Bytes(couplings));
            let rows = Rows { shift: coarse::SHIFT, offset: HALF_STEP, ..bytes };
            SparseMatrices { rows, companion }
        }
        Precision::Whole if synapses.is_narrow() => {
            let Filled { couplings, companion, .. } = fill(neurons, source);
            SparseMatrices { rows: whole(Tiles::Halves(couplings)), companion }
        }
        Precision::Whole => {
            let Filled { couplings, companion, .. } = fill(neurons, source);
            SparseMatrices { rows: whole(Tiles::Words(couplings)), companion }
        }
    }
}

#[inline(always)]
fn write_sparse_tile(
    synapses: &Synapses,
    lists: Option<&PairCounts>,
    precision: Precision,
    row: usize,
    tile: usize,
    wide: &mut WideTile,
) {
    let mut counts = match lists {
        Some(lists) => lists.of_tile(row, tile),
        None => popcounts(&synapses.columns, row, tile, |a, b| a & b),
    };
    let ceiling = synapses.count_ceiling;
    for count in &mut counts {
        *count = (*count as u32).min(ceiling) as i32;
    }
    let receivers = Peers {
        usage: &synapses.usage.as_chunks().0[tile],
        dither: &synapses.dither.as_chunks().0[tile],
        strengths: &[FULL_STRENGTH; TILE],
        are_senders: false,
    };
    let mut weights = synapses.weights(row, &counts, receivers);
    clear_diagonal(&mut weights, row, tile);
    if synapses.depletion.is_some() {
        wide.companion = counts;
    } else if precision == Precision::HighBytes {
        for (remainder, weight) in wide.companion.iter_mut().zip(&weights) {
            *remainder = (weight & 0xff) - HALF_STEP;
        }
    }
    if precision == Precision::HighBytes {
        for weight in &mut weights {
            *weight >>= coarse::SHIFT;
        }
    }
    wide.couplings = weights;
}

/// Sets a unit's entry for itself to zero, if it lies in this tile.
#[inline(always)]
fn clear_diagonal(values: &mut [i32; TILE], row: usize, tile: usize) {
    if row / TILE == tile {
        values[row % TILE] = 0;
    }
}

/// For unit `row` and each unit of the tile, the set bits of `combine` of their two columns.
#[inline(always)]
fn popcounts(
    columns: &Columns,
    row: usize,
    tile: usize,
    combine: impl Fn(u32, u32) -> u32,
) -> [i32; TILE] {
    /// Half a tile is counted at a time, so that the counts can stay in registers.
    const HALF: usize = TILE / 2;
    let mut all = [0; TILE];
    for (half, all) in all.as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
        let mut counts = [0; HALF];
        for line in columns.words.chunks_exact(columns.stride) {
            let own = line[row];
            let others = &line.as_chunks::<HALF>().0[2 * tile + half];
            for (count, &other) in counts.iter_mut().zip(others) {
                *count += combine(own, other).count_ones() as i32;
            }
        }
        *all = counts;
    }
    all
}

/// Tries bytes first, and starts again with a wider type if a value does not fit.
fn in_narrowest_type(neurons: usize, source: Source) -> Tiles {
    if let Filled { couplings, fits: true, .. } = fill::<i8, i8>(neurons, source) {
        return Tiles::Bytes(couplings);
    }
    if let Filled { couplings, fits: true, .. } = fill::<i16, i8>(neurons, source) {
        return Tiles::Halves(couplings);
    }
    Tiles::Words(fill::<i32, i8>(neurons, source).couplings)
}
