//! Builds each kind of matrix of couplings. Its GPU twin is `shaders/build.wgsl`.
//!
//! Hebbian and sparse couplings are sums over the patterns, which [`super::counts`] finds.

use super::coarse::{self, HALF_STEP, Precision};
use super::counts::{Pairing, SharedPatterns, popcounts};
use super::fill::{BAND, Entry, Filled, TileSource, WideTile, fill};
use super::rows::{Rows, Tiles};
use super::tiles::{TILE, TileBuffer};
use crate::backend::integer::resources::FULL_STRENGTH;
use crate::backend::integer::synapses::{Activity, Peers};
use crate::backend::integer::{ActiveLists, Columns, Synapses};
use crate::simd::{Features, vectorised};
use fearless_simd::Simd;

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
        vectorised!(|simd| {
            let mut halved =
                popcounts(simd, Features::of(simd), columns, row, tile, Pairing::Differ);
            for value in &mut halved {
                *value = half_of_patterns - *value;
            }
            wide.couplings = halved;
        });
        clear_diagonal(&mut wide.couplings, row, tile);
    };
    let source = TileSource { write_tile: &write_tile, is_symmetric: true, has_companion: false };
    // A coupling is 2·entry + parity, and a flip moves a ±1 unit by 2.
    let parity = columns.patterns as i32 % 2;
    Rows { shift: 2, offset: 2 * parity, ..in_narrowest_type(neurons, source) }
}

/// Stores N × N given couplings. A flip moves a unit by `flip_size`, which is 1 or 2.
pub fn listed(couplings: &[i32], neurons: usize, flip_size: i32) -> Rows {
    let write_tile = |row: usize, tile: usize, wide: &mut WideTile| {
        let part = &couplings[row * neurons..][tile * TILE..neurons.min((tile + 1) * TILE)];
        wide.couplings[..part.len()].copy_from_slice(part);
    };
    let source = TileSource { write_tile: &write_tile, is_symmetric: false, has_companion: false };
    Rows { shift: flip_size.ilog2(), ..in_narrowest_type(neurons, source) }
}

/// How the patterns that two units share are counted.
enum Counter<'a> {
    Lists { lists: &'a ActiveLists, neurons: usize },
    Bits(SharedPatterns<'a>),
}

pub fn sparse<U: Entry>(
    synapses: &Synapses,
    neurons: usize,
    precision: Precision,
) -> SparseMatrices<U> {
    let counter = match &synapses.activity {
        Activity::Lists(lists) => Counter::Lists { lists, neurons },
        Activity::Columns(columns) => {
            Counter::Bits(SharedPatterns::new(columns, Features::current()))
        }
    };
    let write_tile = |row: usize, tile: usize, wide: &mut WideTile| {
        vectorised!(|simd| write_sparse_tile(simd, synapses, &counter, precision, row, tile, wide))
    };
    let source = TileSource {
        write_tile: &write_tile,
        is_symmetric: synapses.is_symmetric(),
        has_companion: precision == Precision::HighBytes || synapses.depletion.is_some(),
    };
    let whole = |tiles| unscaled(tiles, neurons);
    // The synapses' amplitude bounds the weights, so they always fit these types.
    match precision {
        Precision::HighBytes => {
            let Filled { couplings, companion, .. } = fill(neurons, source);
            let bytes = whole(Tiles::Bytes(couplings));
            let rows = Rows { shift: coarse::SHIFT, offset: HALF_STEP, ..bytes };
            SparseMatrices { rows, companion }
        }
        Precision::Whole if synapses.amplitude <= f64::from(i8::MAX) => {
            let Filled { couplings, companion, bits } = fill(neurons, source);
            let rows = Rows { fits_7_bits: bits <= 7, ..whole(Tiles::Bytes(couplings)) };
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
fn write_sparse_tile<S: Simd>(
    simd: S,
    synapses: &Synapses,
    counter: &Counter,
    precision: Precision,
    row: usize,
    tile: usize,
    wide: &mut WideTile,
) {
    let mut counts = match counter {
        &Counter::Lists { lists, neurons } => {
            listed_counts(lists, neurons, row, tile, &mut wide.of_band)
        }
        Counter::Bits(shared) => shared.count(simd, Features::of(simd), row, tile),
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

/// The counts of unit `row` with each unit of the tile. Lists give whole rows of counts, so those of the
/// row's band are found when the first is needed, and kept in `of_band`.
fn listed_counts(
    lists: &ActiveLists,
    neurons: usize,
    row: usize,
    tile: usize,
    of_band: &mut Vec<i32>,
) -> [i32; TILE] {
    let stride = neurons.next_multiple_of(TILE);
    if of_band.is_empty() {
        of_band.resize(BAND * stride, 0);
        for (unit, counts) in (row - row % BAND..neurons).zip(of_band.chunks_mut(stride)) {
            lists.count_shared(unit, counts);
        }
    }
    of_band[row % BAND * stride..].as_chunks().0[tile]
}

/// Sets a unit's entry for itself to zero, if it lies in this tile.
#[inline(always)]
fn clear_diagonal(values: &mut [i32; TILE], row: usize, tile: usize) {
    if row / TILE == tile {
        values[row % TILE] = 0;
    }
}

/// Rows that are added to the fields just as they are stored.
fn unscaled(tiles: Tiles, neurons: usize) -> Rows {
    Rows { tiles, tiles_per_row: neurons.div_ceil(TILE), shift: 0, offset: 0, fits_7_bits: false }
}

/// Tries bytes first, and starts again with a wider type if a value does not fit.
fn in_narrowest_type(neurons: usize, source: TileSource) -> Rows {
    if let Filled { couplings, bits: bits @ ..=8, .. } = fill::<i8, i8>(neurons, source) {
        return Rows { fits_7_bits: bits <= 7, ..unscaled(Tiles::Bytes(couplings), neurons) };
    }
    if let Filled { couplings, bits: ..=16, .. } = fill::<i16, i8>(neurons, source) {
        return unscaled(Tiles::Halves(couplings), neurons);
    }
    unscaled(Tiles::Words(fill::<i32, i8>(neurons, source).couplings), neurons)
}

#[cfg(test)]
mod tests {
    use super::super::rows::Flips;
    use super::super::tiles::Tile;
    use super::*;
    use crate::random::hash;

    const NEURONS: usize = 301;

    fn check_sums(couplings: &[i32], rows: &Rows, flips: Flips) {
        let mut expected = vec![0; NEURONS];
        for (receiver, field) in expected.iter_mut().enumerate() {
            let sent = |&unit: &u32| 2 * couplings[unit as usize * NEURONS + receiver];
            *field =
                flips.on.iter().map(sent).sum::<i32>() - flips.off.iter().map(sent).sum::<i32>();
        }
        for features in Features::ALL {
            let mut fields = vec![Tile([0; TILE]); rows.tiles_per_row];
            vectorised!(|simd| rows.add_with(simd, features, &mut fields, 0, flips));
            let fields: &[i32] = bytemuck::cast_slice(&fields);
            assert_eq!(fields[..NEURONS], expected, "{features:?}");
        }
    }

    #[test]
    fn rows_of_every_width_add_up_to_the_couplings() {
        let units: Vec<u32> = (0..NEURONS as u32).collect();
        let ranges =
            [-64..=63, -65..=63, -64..=64, -128..=127, -128..=128, -32768..=32767, -32769..=9];
        for range in ranges {
            // The first units receive the extremes, in the order that makes their sums largest.
            let coupling = |index: usize| match index % NEURONS {
                0..4 if index / NEURONS < 150 => *range.start(),
                0..8 => *range.end(),
                _ => range.start() + (hash(1, index as u32) % range.clone().count() as u32) as i32,
            };
            let couplings: Vec<i32> = (0..NEURONS * NEURONS).map(coupling).collect();
            let rows = listed(&couplings, NEURONS, 2);
            assert_eq!(rows.fits_7_bits, range == (-64..=63));
            for on in [0, 1, 4, 7, 150] {
                for off in [0, 2, 5, 151] {
                    let flips = Flips { on: &units[..on], off: &units[NEURONS - off..] };
                    check_sums(&couplings, &rows, flips);
                }
            }
        }
    }
}
