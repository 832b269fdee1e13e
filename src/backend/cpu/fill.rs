//! Fills a matrix tile by tile on all cores, in the integer type that the caller asks for.
//!
//! Some kernels need a second number for each synapse, which is found on the way to its coupling.
//! Those go into a *companion* matrix of the same shape, in the same pass.

use super::tiles::{TILE, Tile, TileBuffer, transpose};
use crate::simd::vectorised;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering};

/// One tile of one row, before it is narrowed.
pub struct WideTile {
    pub couplings: [i32; TILE],
    pub companion: [i32; TILE],
    /// A source may keep here what it finds for all tiles of the row's [`BAND`] at once. It is empty
    /// when a band begins.
    pub of_band: Vec<i32>,
}

/// What to fill a matrix with.
#[derive(Clone, Copy)]
pub struct TileSource<'a> {
    /// Given a row and the index of a tile within it, this writes that tile.
    pub write_tile: &'a (dyn Fn(usize, usize, &mut WideTile) + Sync),
    /// Then tiles below the diagonal are copied from above it.
    pub is_symmetric: bool,
    pub has_companion: bool,
}

pub struct Filled<T, U> {
    pub couplings: TileBuffer<T>,
    /// Empty if the source has none.
    pub companion: TileBuffer<U>,
    /// The bits that the couplings need, with the sign. Filling stops once that is more than their
    /// type has, and both matrices are then of no use.
    pub bits: u32,
}

/// An integer type that a matrix can be kept in.
pub trait Entry: bytemuck::Pod + Send + Sync + Default {
    /// Narrows `values` into `tile`, and returns the bits that they need, with the sign.
    fn store(values: &[i32; TILE], tile: &mut Tile<Self>) -> u32;
}

macro_rules! implement_entry {
    ($($integer:ty),*) => {$(
        impl Entry for $integer {
            fn store(values: &[i32; TILE], tile: &mut Tile<Self>) -> u32 {
                vectorised!(|_| {
                    let mut stored = [0; TILE];
                    let mut changes = 0;
                    for (stored, &value) in stored.iter_mut().zip(values) {
                        *stored = value as Self;
                        // The highest bit that differs from the one below it is the sign.
                        changes |= value ^ (value << 1);
                    }
                    tile.0 = stored;
                    (changes as u32 | 1).ilog2() + 1
                })
            }
        }
    )*};
}
implement_entry!(i8, i16, u16, i32);

/// The rows that one task fills.
pub const BAND: usize = 32;

struct Band<'a, T, U> {
    first_row: usize,
    couplings: &'a mut [Tile<T>],
    companion: &'a mut [Tile<U>],
}

pub fn fill<T: Entry, U: Entry>(neurons: usize, source: TileSource) -> Filled<T, U> {
    let tiles_per_row = neurons.div_ceil(TILE);
    let tiles = neurons * tiles_per_row;
    let mut couplings = TileBuffer::new(tiles);
    let mut companion = TileBuffer::new(if source.has_companion { tiles } else { 0 });

    let mut bands = Vec::new();
    let mut companion_bands = companion.chunks_mut(BAND * tiles_per_row);
    for (index, couplings) in couplings.chunks_mut(BAND * tiles_per_row).enumerate() {
        let companion = companion_bands.next().unwrap_or_default();
        bands.push(Band { first_row: index * BAND, couplings, companion });
    }
    let bits = AtomicU32::new(1);
    let fits = bands.into_par_iter().with_max_len(1).all(|band| {
        let needed = fill_band(band, neurons, source);
        bits.fetch_max(needed, Ordering::Relaxed);
        needed as usize <= 8 * size_of::<T>()
    });
    if source.is_symmetric && fits {
        rayon::join(
            || mirror(&mut couplings, tiles_per_row),
            || mirror(&mut companion, tiles_per_row),
        );
    }
    Filled { couplings, companion, bits: bits.into_inner() }
}

/// Returns the bits that the band's couplings need.
fn fill_band<T: Entry, U: Entry>(band: Band<T, U>, neurons: usize, source: TileSource) -> u32 {
    let tiles_per_row = neurons.div_ceil(TILE);
    let rows = band.couplings.len() / tiles_per_row;
    let first_tile = if source.is_symmetric { band.first_row / TILE } else { 0 };
    let mut wide = WideTile { couplings: [0; TILE], companion: [0; TILE], of_band: Vec::new() };
    let mut bits = 1;
    // All rows take the same tile in turn, so its units' pattern bits stay in the L1 cache.
    for tile in first_tile..tiles_per_row {
        let units_in_tile = (neurons - tile * TILE).min(TILE);
        for row in 0..rows {
            (source.write_tile)(band.first_row + row, tile, &mut wide);
            wide.couplings[units_in_tile..].fill(0);
            let index = row * tiles_per_row + tile;
            bits = bits.max(T::store(&wide.couplings, &mut band.couplings[index]));
            if let Some(companion) = band.companion.get_mut(index) {
                U::store(&wide.companion, companion);
            }
        }
    }
    bits
}

/// Fills the tiles below the diagonal from those on and above it, in squares of 16 × 16.
fn mirror<T: Entry>(tiles: &mut [Tile<T>], tiles_per_row: usize) {
    const ROWS_PER_TASK: usize = 64;
    // Each row is split before its diagonal tile, so tasks can write left parts and read right ones.
    let rows = tiles.chunks_mut(tiles_per_row).enumerate();
    let (mut left, right): (Vec<_>, Vec<_>) =
        rows.map(|(row, tiles)| tiles.split_at_mut(row / TILE)).unzip();
    left.par_chunks_mut(ROWS_PER_TASK).enumerate().for_each(|(task, rows)| {
        // Read as columns, the task's rows lie in this tile, from this lane on.
        let own_tile = task * ROWS_PER_TASK / TILE;
        let first_lane = task * ROWS_PER_TASK % TILE;
        vectorised!(|_| {
            for column in (0..own_tile * TILE).step_by(16) {
                for (lane, rows) in (first_lane..).step_by(16).zip(rows.chunks_mut(16)) {
                    let mut square = [T::default(); 256];
                    for (line, source) in square.chunks_exact_mut(16).zip(&right[column..]) {
                        line.copy_from_slice(&source[own_tile - column / TILE].0[lane..][..16]);
                    }
                    transpose(&mut square);
                    for (line, row) in square.chunks_exact(16).zip(rows) {
                        row[column / TILE].0[column % TILE..][..16].copy_from_slice(line);
                    }
                }
            }
        });
    });
}
