//! Estimates all depressed fields at once, from one byte a synapse and with a bound on the error.
//!
//! A raw weight w is kept as a *code* of one byte: its sign, and 127·√(|w| / largest |w|) rounded. The
//! root makes the codes finest for small weights, where the sigmoid g is steepest. All synapses of
//! one sender share its resource r, so one *table* gives g(w·r) for its whole row. A table fits in
//! registers, and byte shuffles look up many synapses at once ([`super::lookup`]).
//!
//! An entry of a table stands for a range of weights and a range of resources. As g rises with both,
//! the exact value lies between those at the two ends, which gives the entry's error.

use super::lookup::{self, CODES, Interval, Layout};
use super::senders::Senders;
use super::tiles::{TILE, Tile, TileBuffer, prefetch};
use crate::backend::integer::Synapses;
use crate::backend::integer::resources::FULL_STRENGTH;
use crate::simd::{Features, vectorised};
use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u8x64, u16x32};
use std::sync::OnceLock;

/// Strengths that differ only in this many low bits share a table.
const SHARED_BITS: u32 = 6;
/// The sign bit of a code.
const NEGATIVE: u8 = 128;
/// So many bytes can be summed in 16 bits, and counted in 8.
const TERMS_PER_SUM: usize = 255;

struct Table {
    /// |g(w·r)| for each code, in 255ths of the largest weight.
    magnitudes: lookup::Table,
    /// How far an entry can be from the exact value, in stored weights.
    error: f64,
}

pub struct FieldEstimator {
    /// Row j holds the codes of the weights that unit j sends.
    codes: TileBuffer<u8>,
    tiles_per_row: usize,
    largest_raw: f64,
    /// The stored weight that an entry of 1 in a table stands for.
    weight_per_entry: f64,
    layout: Layout,
    /// One for each range of strengths, made when it is first needed.
    tables: Vec<OnceLock<Table>>,
}

/// What one active unit adds to the fields.
#[derive(Clone, Copy)]
struct Term<'a> {
    /// Where its row starts among the tiles of codes.
    row_start: usize,
    table: &'a Table,
}

/// All that an estimate adds up. Its error is known before the work is done.
pub struct EstimateTerms<'a> {
    terms: Vec<Term<'a>>,
    /// How far an estimated field can be from the exact one.
    pub error: f64,
}

impl FieldEstimator {
    /// `counts` is the matrix of the numbers of patterns that two units share.
    pub fn new(synapses: &Synapses, counts: &[Tile<u16>], neurons: usize) -> Self {
        let tiles_per_row = neurons.div_ceil(TILE);
        let mut largest_raw = 1;
        let mut codes = TileBuffer::<u8>::new(counts.len());
        vectorised!(|_| {
            for (index, counts) in counts.iter().enumerate() {
                for raw in raw_weights(synapses, counts, index, neurons) {
                    largest_raw = largest_raw.max(raw.unsigned_abs());
                }
            }
            let scale = 127.0 * 127.0 / largest_raw as f32;
            for (index, (codes, counts)) in codes.iter_mut().zip(counts).enumerate() {
                let raws = raw_weights(synapses, counts, index, neurons);
                for (code, raw) in codes.0.iter_mut().zip(raws) {
                    // Adding 2²³ rounds an f32 to a whole number, and leaves that in its low bits.
                    let rounded = ((raw as f32).abs() * scale).sqrt() + 8_388_608.0;
                    *code = rounded.to_bits() as u8 | if raw < 0 { NEGATIVE } else { 0 };
                }
            }
        });
        let largest_raw = f64::from(largest_raw);
        Self {
            codes,
            tiles_per_row,
            largest_raw,
            weight_per_entry: unrounded_weight(synapses, largest_raw) / 255.0,
            layout: Layout::best_for(Features::current()),
            tables: (0..=FULL_STRENGTH >> SHARED_BITS).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The table for the strengths whose high bits are `range`.
    fn make_table(&self, synapses: &Synapses, range: u32) -> Table {
        let weight_at = |code: f64, range: u32| {
            let share_of_largest = (code / 127.0).clamp(0.0, 1.0).powi(2);
            let resource = f64::from(range << SHARED_BITS) / f64::from(FULL_STRENGTH);
            unrounded_weight(synapses, self.largest_raw * share_of_largest * resource.min(1.0))
        };
        let mut intervals = [Interval::default(); CODES];
        for (code, interval) in intervals.iter_mut().enumerate() {
            // A code is off by ½, and by a little more because it was found in single precision.
            interval.lowest = weight_at(code as f64 - 0.501, range) / self.weight_per_entry;
            interval.highest = weight_at(code as f64 + 0.501, range + 1) / self.weight_per_entry;
        }
        let magnitudes = self.layout.fit(&intervals);
        let error = self.layout.error(&magnitudes, &intervals) * self.weight_per_entry;
        Table { magnitudes, error: error + synapses.rounding_margin() }
    }

    /// Finds the row and the table of each active unit.
    pub fn terms<'a>(&'a self, synapses: &Synapses, senders: &Senders) -> EstimateTerms<'a> {
        let mut terms = Vec::with_capacity(256);
        // This much allows for cutting the scaled sum to a whole number.
        let mut error = 2.0;
        for group in &senders.groups {
            for (&unit, &strength) in group.units.iter().zip(&group.strengths) {
                if strength > 0 {
                    let range = strength >> SHARED_BITS;
                    let table = self.tables[range as usize]
                        .get_or_init(|| self.make_table(synapses, range));
                    terms.push(Term { row_start: unit as usize * self.tiles_per_row, table });
                    error += table.error;
                }
            }
        }
        // Sums are scaled in single precision, which is good to a millionth of the largest.
        error += 1e-6 * 255.0 * self.weight_per_entry * terms.len() as f64;
        EstimateTerms { terms, error }
    }

    /// Makes `fields` the estimates, in stored weights.
    pub fn fields(&self, terms: &EstimateTerms, fields: &mut Vec<Tile<i32>>) {
        fields.resize(self.tiles_per_row, Tile([0; TILE]));
        let codes = &self.codes[..];
        vectorised!(|simd| {
            for (tile, fields) in fields.iter_mut().enumerate() {
                fields.0.fill(0);
                for terms in terms.terms.chunks(TERMS_PER_SUM) {
                    add_entries(simd, self.layout, &codes[tile..], terms, fields);
                }
                for fields in fields.0.chunks_exact_mut(16) {
                    let sums = i32x16::from_slice(simd, fields);
                    let scaled = sums.to_float::<f32x16<_>>() * self.weight_per_entry as f32;
                    scaled.to_int_precise::<i32x16<_>>().store_slice(fields);
                }
            }
        });
    }
}

/// g(raw), in stored weights.
fn unrounded_weight(synapses: &Synapses, raw: f64) -> f64 {
    match &synapses.curve {
        Some(curve) => curve.height * libm::tanh(curve.slope * raw),
        None => libm::ldexp(raw, -(synapses.shift as i32)),
    }
}

/// The raw weights of tile `index` of the whole matrix, whose counts are `counts`. They are zero on
/// the diagonal, in the padding, and where dilution has removed the synapse.
#[inline(always)]
fn raw_weights(
    synapses: &Synapses,
    counts: &Tile<u16>,
    index: usize,
    neurons: usize,
) -> [i32; TILE] {
    let tiles_per_row = neurons.div_ceil(TILE);
    let sender = index / tiles_per_row;
    let tile = index % tiles_per_row;
    let (usage_by_tile, _) = synapses.usage.as_chunks::<TILE>();
    let usage = &usage_by_tile[tile];
    let own_usage = synapses.usage[sender];
    let mut raw = [0; TILE];
    for lane in 0..TILE {
        raw[lane] = synapses.raw(counts.0[lane].into(), own_usage.wrapping_add(usage[lane]));
    }
    if let Some(dilution) = synapses.dilution {
        for (raw, &receiver) in raw.iter_mut().zip(&synapses.dither[tile * TILE..]) {
            *raw = if dilution.keeps(receiver, synapses.dither[sender]) { *raw } else { 0 };
        }
    }
    raw[(neurons - tile * TILE).min(TILE)..].fill(0);
    if sender / TILE == tile {
        raw[sender % TILE] = 0;
    }
    raw
}

/// Adds the signed table entries of up to [`TERMS_PER_SUM`] terms to one tile of `fields`. `codes`
/// starts at that tile of the first row.
#[inline(always)]
fn add_entries<S: Simd>(
    simd: S,
    layout: Layout,
    codes: &[Tile<u8>],
    terms: &[Term],
    fields: &mut Tile<i32>,
) {
    /// The lines of so many rows stay in the L1 cache together, even if they share its sets.
    const BATCH: usize = 8;
    let mut sums = [EstimateSums::zero(simd); TILE / 64];
    match layout {
        Layout::Whole => {
            for &Term { row_start, table } in terms {
                // The next tile of fields will need the next tile of this row.
                prefetch(codes.get(row_start + 1..row_start + 2).unwrap_or_default());
                for (part, sums) in sums.iter_mut().enumerate() {
                    sums.add(simd, Layout::Whole, table, &codes[row_start].0[64 * part..][..64]);
                }
            }
        }
        // Processors that need segments have registers for the sums of only 64 units.
        Layout::Segments => {
            for (index, batch) in terms.chunks(BATCH).enumerate() {
                for next in terms.iter().skip(BATCH * (index + 1)).take(BATCH) {
                    prefetch(&codes[next.row_start..][..1]);
                }
                for (part, sums) in sums.iter_mut().enumerate() {
                    let mut in_registers = *sums;
                    for &Term { row_start, table } in batch {
                        let codes = &codes[row_start].0[64 * part..][..64];
                        in_registers.add(simd, Layout::Segments, table, codes);
                    }
                    *sums = in_registers;
                }
            }
        }
    }
    for (sums, fields) in sums.into_iter().zip(fields.0.chunks_exact_mut(64)) {
        sums.add_to(fields);
    }
}

/// The sums of the signed table entries of 64 units. Two tricks keep each addition short:
///
/// - A negative entry −m is added as the byte 255 − m, which is m with its bits inverted. Such
///   entries are counted, and 255 for each is taken off at the end.
/// - Widening bytes would compete with the look-ups for the processor's shuffle units. So two
///   neighbouring bytes are added as one 16-bit number, lower + 256·upper, and the upper ones are
///   also added alone. The sum of the lower ones follows by subtraction, modulo 2¹⁶.
#[derive(Clone, Copy)]
struct EstimateSums<S: Simd> {
    pairs: u16x32<S>,
    uppers: u16x32<S>,
    negatives: u8x64<S>,
}

impl<S: Simd> EstimateSums<S> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        let zero = u16x32::splat(simd, 0);
        Self { pairs: zero, uppers: zero, negatives: u8x64::splat(simd, 0) }
    }

    #[inline(always)]
    fn add(&mut self, simd: S, layout: Layout, table: &Table, codes: &[u8]) {
        let codes = u8x64::from_slice(simd, codes);
        let inversion =
            codes.simd_ge(NEGATIVE).select(u8x64::splat(simd, 255), u8x64::splat(simd, 0));
        let magnitudes = layout.entries(simd, &table.magnitudes, codes);
        let entries: u16x32<S> = (magnitudes ^ inversion).bitcast();
        self.pairs += entries;
        self.uppers += entries >> 8;
        // Taking 255 from a byte adds 1.
        self.negatives -= inversion;
    }

    #[inline(always)]
    fn add_to(self, fields: &mut [i32]) {
        let lowers = self.pairs - (self.uppers << 8);
        let (first_half, second_half) = lowers.interleave(self.uppers);
        let mut sums = [0; 64];
        sums[..32].copy_from_slice(first_half.as_slice());
        sums[32..].copy_from_slice(second_half.as_slice());
        for ((field, sum), &negatives) in fields.iter_mut().zip(sums).zip(self.negatives.as_slice())
        {
            *field += i32::from(sum) - 255 * i32::from(negatives);
        }
    }
}
