//! Builds the matrix of couplings by popcount. The twin is `shaders/build.wgsl`.

use super::rows::{Rows, TILE, Tile, Tiles};
use crate::backend::exact::synapses::FULL_STRENGTH;
use crate::backend::exact::{Columns, Coupled, Couplings, Synapses};
use crate::simd::vectorised;
use rayon::prelude::*;

/// An integer type that couplings are stored in.
trait Stored: Copy + Send + Default + Into<i32> {
    fn truncated(value: i32) -> Self;
}

macro_rules! stored {
    ($($integer:ty),*) => {$(
        impl Stored for $integer {
            #[inline(always)]
            fn truncated(value: i32) -> Self {
                value as Self
            }
        }
    )*};
}
stored!(i8, i16, u16, i32);

/// Gives the values of a square matrix a tile at a time.
trait Source: Sync {
    fn tile(&self, row: usize, tile: usize) -> [i32; TILE];
}

/// The whole matrix, and whether every value fitted `T`.
fn fill<T: Stored>(neurons: usize, source: &impl Source) -> (Vec<Tile<T>>, bool) {
    const BAND: usize = 32;
    let tiles_per_row = neurons.div_ceil(TILE);
    let blank = Tile([T::default(); TILE]);
    let mut tiles: Vec<_> = rayon::iter::repeat_n(blank, neurons * tiles_per_row).collect();
    let bands = tiles.par_chunks_mut(BAND * tiles_per_row).enumerate();
    let lost_bits = bands.map(|(band, rows)| {
        let mut lost = 0;
        // A band of rows takes one tile at a time, whose pattern bits then stay in the first cache.
        vectorised!(_ => for tile in 0..tiles_per_row {
            for (row, stored) in (band * BAND..).zip(rows.chunks_exact_mut(tiles_per_row)) {
                let mut values = source.tile(row, tile);
                values[(neurons - tile * TILE).min(TILE)..].fill(0);
                for (stored, value) in stored[tile].0.iter_mut().zip(&values) {
                    *stored = T::truncated(*value);
                    lost |= value ^ (*stored).into();
                }
            }
        });
        lost
    });
    let fits = lost_bits.reduce(|| 0, |a, b| a | b) == 0;
    (tiles, fits)
}

/// For unit `row` and each unit of the tile, the set bits of `combine` over all patterns.
#[inline(always)]
fn popcounts(
    columns: &Columns,
    row: usize,
    tile: usize,
    combine: impl Fn(u32, u32) -> u32,
) -> [i32; TILE] {
    let mut counts = [0; TILE];
    for line in columns.words.chunks_exact(columns.stride) {
        let (own, others) = (line[row], &line.as_chunks::<TILE>().0[tile]);
        for (count, &other) in counts.iter_mut().zip(others) {
            *count += combine(own, other).count_ones() as i32;
        }
    }
    counts
}

#[inline(always)]
fn without_diagonal(mut values: [i32; TILE], row: usize, tile: usize) -> [i32; TILE] {
    if row / TILE == tile {
        values[row % TILE] = 0;
    }
    values
}

/// ⌊Σ xᵢxⱼ / 2⌋, which nearly always fits a byte.
struct HalvedHebbian<'a>(&'a Columns);

impl Source for HalvedHebbian<'_> {
    #[inline(always)]
    fn tile(&self, row: usize, tile: usize) -> [i32; TILE] {
        let mut values = popcounts(self.0, row, tile, |a, b| a ^ b);
        for value in &mut values {
            *value = (self.0.patterns / 2) as i32 - *value;
        }
        without_diagonal(values, row, tile)
    }
}

/// In how many patterns two units are active together.
struct Counts<'a>(&'a Synapses);

impl Source for Counts<'_> {
    #[inline(always)]
    fn tile(&self, row: usize, tile: usize) -> [i32; TILE] {
        let mut counts = popcounts(&self.0.columns, row, tile, |a, b| a & b);
        for count in &mut counts {
            *count = (*count as u32).min(self.0.count_ceiling) as i32;
        }
        counts
    }
}

impl Source for Synapses {
    #[inline(always)]
    fn tile(&self, row: usize, tile: usize) -> [i32; TILE] {
        let mut values = Counts(self).tile(row, tile);
        let (usage, dither) =
            (&self.usage[tile * TILE..][..TILE], &self.dither[tile * TILE..][..TILE]);
        let (own_usage, own_dither) = (self.usage[row], self.dither[row]);
        for lane in 0..TILE {
            let raw = self.raw(values[lane] as u32, own_usage.wrapping_add(usage[lane]));
            let fine = self.fine(raw, FULL_STRENGTH);
            values[lane] = self.rounded(fine, own_dither.wrapping_add(dither[lane]));
        }
        without_diagonal(values, row, tile)
    }
}

struct Listed<'a> {
    values: &'a [i32],
    neurons: usize,
}

impl Source for Listed<'_> {
    #[inline(always)]
    fn tile(&self, row: usize, tile: usize) -> [i32; TILE] {
        let rest = &self.values[row * self.neurons..][tile * TILE..self.neurons];
        std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0))
    }
}

/// Tries bytes first, and widens while a value does not fit.
fn narrowest(neurons: usize, source: &impl Source) -> Tiles {
    if let (tiles, true) = fill(neurons, source) {
        return Tiles::Bytes(tiles);
    }
    if let (tiles, true) = fill(neurons, source) {
        return Tiles::Halves(tiles);
    }
    Tiles::Words(fill(neurons, source).0)
}

pub fn rows(coupled: &Coupled) -> Rows {
    let (neurons, swing) = (coupled.bias.len(), coupled.swing);
    let (tiles, gain, offset) = match &coupled.couplings {
        Couplings::Hebbian(columns) => {
            let parity = columns.patterns as i32 % 2;
            (narrowest(neurons, &HalvedHebbian(columns)), 2 * swing, parity * swing)
        }
        Couplings::Listed(values) => (narrowest(neurons, &Listed { values, neurons }), swing, 0),
        Couplings::Sparse(synapses) if synapses.is_narrow() => {
            (Tiles::Halves(fill(neurons, synapses).0), swing, 0)
        }
        Couplings::Sparse(synapses) => (Tiles::Words(fill(neurons, synapses).0), swing, 0),
    };
    Rows { tiles, tiles_per_row: neurons.div_ceil(TILE), gain, offset }
}

/// The counts that depressed weights are made from.
pub fn counts(synapses: &Synapses, neurons: usize) -> Vec<Tile<u16>> {
    fill(neurons, &Counts(synapses)).0
}
