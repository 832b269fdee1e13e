//! Every depressed field at once, from tables of one byte a synapse, and with an error bound.
//!
//! A raw weight w is kept as its sign and the code 127·√(|w|/largest), which is finest where the
//! sigmoid is steepest. For each strength r, a table gives g(w·r) by code, and a byte shuffle looks
//! up 64 synapses at once. As g rises with both w and r, a table's error is found from its edges.

use super::senders::Senders;
use super::tiles::{TILE, Tile, TileBuffer, prefetch};
use crate::backend::integer::Synapses;
use crate::backend::integer::synapses::FULL_STRENGTH;
use crate::simd::vectorised;
use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u8x64, u16x32};
use std::sync::OnceLock;

/// Strengths that differ only in this many low bits share a table.
const STRENGTH_BITS: u32 = 6;
const NEGATIVE: u8 = 128;

pub struct Table {
    /// In 255ths of the largest weight.
    magnitudes: [u8; 128],
    /// How far an entry can be from the exact stored weight.
    error: f64,
}

pub struct Estimator {
    codes: TileBuffer<u8>,
    tiles_per_row: usize,
    largest_raw: f64,
    /// Stored weights for each step of a table's entries.
    step: f64,
    tables: Vec<OnceLock<Table>>,
}

/// g(raw), in stored weights.
fn weight(synapses: &Synapses, raw: f64) -> f64 {
    match &synapses.curve {
        Some(curve) => curve.height * libm::tanh(curve.slope * raw),
        None => libm::ldexp(raw, -(synapses.shift as i32)),
    }
}

/// One tile of the raw weights that `unit` sends, with zero for itself and for the padding.
#[inline(always)]
fn raw_weights(
    synapses: &Synapses,
    counts: &Tile<u16>,
    [unit, tile, neurons]: [usize; 3],
) -> [i32; TILE] {
    let (usage, mut raw) = (&synapses.usage.as_chunks::<TILE>().0[tile], [0; TILE]);
    let own_usage = synapses.usage[unit];
    for lane in 0..TILE {
        raw[lane] = synapses.raw(counts.0[lane].into(), own_usage.wrapping_add(usage[lane]));
    }
    if let Some(dilution) = synapses.dilution {
        for (raw, &receiver) in raw.iter_mut().zip(&synapses.dither[tile * TILE..]) {
            *raw = if dilution.keeps(receiver, synapses.dither[unit]) { *raw } else { 0 };
        }
    }
    raw[(neurons - tile * TILE).min(TILE)..].fill(0);
    if unit / TILE == tile {
        raw[unit % TILE] = 0;
    }
    raw
}

impl Estimator {
    pub fn new(synapses: &Synapses, counts: &[Tile<u16>], neurons: usize) -> Self {
        let (tiles_per_row, mut largest) = (neurons.div_ceil(TILE), 1);
        let mut codes = TileBuffer::<u8>::new(counts.len());
        let place = |at: usize| [at / tiles_per_row, at % tiles_per_row, neurons];
        vectorised!(|_| {
            for (at, counts) in counts.iter().enumerate() {
                for raw in raw_weights(synapses, counts, place(at)) {
                    largest = largest.max(raw.unsigned_abs());
                }
            }
            let scale = 127.0 * 127.0 / largest as f32;
            for (at, (codes, counts)) in codes.iter_mut().zip(counts).enumerate() {
                for (code, raw) in codes.0.iter_mut().zip(raw_weights(synapses, counts, place(at)))
                {
                    // Adding 2²³ rounds to a whole number, and leaves it in the low bits.
                    let rounded = ((raw as f32).abs() * scale).sqrt() + 8_388_608.0;
                    *code = rounded.to_bits() as u8 | if raw < 0 { NEGATIVE } else { 0 };
                }
            }
        });
        let tables = (0..=FULL_STRENGTH >> STRENGTH_BITS).map(|_| OnceLock::new()).collect();
        let (largest_raw, step) = (largest.into(), weight(synapses, largest.into()) / 255.0);
        Self { codes, tiles_per_row, largest_raw, step, tables }
    }

    fn table(&self, synapses: &Synapses, strength: u32) -> &Table {
        let level = strength >> STRENGTH_BITS;
        self.tables[level as usize].get_or_init(|| {
            let edge = |code: f64, level: u32| {
                let share = (code / 127.0).clamp(0.0, 1.0).powi(2);
                let strength = f64::from(level << STRENGTH_BITS) / f64::from(FULL_STRENGTH);
                weight(synapses, self.largest_raw * share * strength.min(1.0))
            };
            let (mut magnitudes, mut error) = ([0; 128], 0f64);
            for (code, magnitude) in (0..).map(f64::from).zip(&mut magnitudes) {
                // The codes were rounded in single precision.
                let (low, high) = (edge(code - 0.501, level), edge(code + 0.501, level + 1));
                *magnitude = ((low + high) / 2.0 / self.step).round() as u8;
                let entry = f64::from(*magnitude) * self.step;
                error = error.max(high - entry).max(entry - low);
            }
            Table { magnitudes, error: error + synapses.rounding_margin() }
        })
    }

    /// Lists each active unit's first tile with its table. Returns how far a field made from them
    /// can be from the exact one.
    pub fn terms<'a>(
        &'a self,
        synapses: &Synapses,
        senders: &Senders,
    ) -> (Vec<(usize, &'a Table)>, f64) {
        let (mut terms, mut slack) = (Vec::with_capacity(256), 2.0);
        for group in &senders.groups {
            for (&unit, &strength) in group.units.iter().zip(&group.strengths) {
                if strength > 0 {
                    let table = self.table(synapses, strength);
                    terms.push((unit as usize * self.tiles_per_row, table));
                    slack += table.error;
                }
            }
        }
        let float_error = 1e-6 * 255.0 * self.step * terms.len() as f64;
        (terms, slack + float_error)
    }

    pub fn fields(&self, terms: &[(usize, &Table)], fields: &mut Vec<Tile<i32>>) {
        fields.resize(self.tiles_per_row, Tile([0; TILE]));
        let codes = &self.codes[..];
        vectorised!(|simd| for (tile, fields) in fields.iter_mut().enumerate() {
            fields.0.fill(0);
            for terms in terms.chunks(255) {
                add_tile(simd, &codes[tile..], terms, fields);
            }
            for fields in fields.0.chunks_exact_mut(16) {
                let sums = i32x16::from_slice(simd, fields);
                let scaled = sums.to_float::<f32x16<_>>() * self.step as f32;
                scaled.to_int_precise::<i32x16<_>>().store_slice(fields);
            }
        });
    }
}

/// Adds up to 255 senders' entries. A negative one is added as 255 − its magnitude, and counted.
#[inline(always)]
fn add_tile<S: Simd>(
    simd: S,
    column: &[Tile<u8>],
    terms: &[(usize, &Table)],
    fields: &mut Tile<i32>,
) {
    // Widening would compete with the look-ups for the shuffle units. So neighbouring entries are
    // added as one 16-bit pair, the upper ones are added alone too, and the lower ones follow.
    let [mut pairs, mut uppers] = [[u16x32::splat(simd, 0); 4]; 2];
    let mut negatives = [u8x64::splat(simd, 0); 4];
    for &(row, table) in terms {
        // The same row of the next tile.
        prefetch(column.get(row + 1..row + 2).unwrap_or_default());
        let (low, high) = table.magnitudes.split_at(64);
        let (low, high, row) =
            (u8x64::from_slice(simd, low), u8x64::from_slice(simd, high), &column[row].0);
        for part in 0..4 {
            let codes = u8x64::from_slice(simd, &row[64 * part..][..64]);
            let inversion =
                codes.simd_ge(NEGATIVE).select(u8x64::splat(simd, 255), u8x64::splat(simd, 0));
            let entries: u16x32<S> =
                (low.concat_swizzle_dyn(high, codes & !NEGATIVE) ^ inversion).bitcast();
            pairs[part] += entries;
            uppers[part] += entries >> 8;
            negatives[part] -= inversion;
        }
    }
    for (part, fields) in fields.0.chunks_exact_mut(64).enumerate() {
        let (first, second) = (pairs[part] - (uppers[part] << 8)).interleave(uppers[part]);
        let mut all = [0; 64];
        all[..32].copy_from_slice(first.as_slice());
        all[32..].copy_from_slice(second.as_slice());
        for ((field, sum), &negatives) in fields.iter_mut().zip(all).zip(negatives[part].as_slice())
        {
            *field += i32::from(sum) - 255 * i32::from(negatives);
        }
    }
}
