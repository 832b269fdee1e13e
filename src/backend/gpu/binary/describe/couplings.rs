//! Networks whose kernels read a matrix of couplings.

use super::builder::{Builder, Needs};
use super::parameters::{Parameters, SynapseParameters};
use crate::backend::gpu::binary::class::BinaryClass;
use crate::backend::gpu::description::{DeviceMatrix, Fill};
use crate::backend::gpu::kernels::{Built, Fields, THREADS, Width};
use crate::backend::gpu::launch::NONE;
use crate::backend::integer::scale::gcd;
use crate::backend::integer::synapses::Activity;
use crate::backend::integer::{Columns, CouplingMatrix, Couplings, Synapses};
use crate::error::Result;
use rayon::prelude::*;
use std::ops::Range;

/// Halved Hebbian sums of this many patterns always fit a byte.
const SURE_IN_BYTES: usize = 254;
/// Up to this many random patterns, a sum that does not fit is over seven deviations out.
const LIKELY_IN_BYTES: usize = 1300;
/// The list of rows to add, and those of `shaders/depression/lists.wgsl`.
const DEPRESSION_LISTS: usize = 7;

/// How the couplings are kept. Either the device has them `built`, or the host gives them by `fill`.
struct Storage {
    built: Option<Built>,
    width: Width,
    fill: Option<Fill>,
}

impl Builder<'_> {
    fn synapses(&mut self, synapses: &Synapses) {
        let knots = synapses.curve.as_ref().map_or(&[][..], |curve| &curve.knots);
        self.parameters.synapses = SynapseParameters {
            count_ceiling: synapses.count_ceiling,
            count_scale: synapses.count_scale,
            offset: synapses.offset,
            usage_at: self.table(&synapses.usage),
            dither_at: self.table(&synapses.dither),
            knots_at: self.table(knots),
            knots: knots.len() as u32,
            segment_bits: synapses.curve.as_ref().map_or(0, |curve| curve.segment_bits),
            shift: synapses.shift,
            recovery: synapses.depletion.map_or(0, |depletion| depletion.recovery),
            cost: synapses.depletion.map_or(0, |depletion| depletion.cost),
            steepness: synapses.steepness as f32,
            amplitude: synapses.amplitude as f32,
            rounding_margin: synapses.rounding_margin() as f32,
            skew: synapses.dilution.map_or(0, |dilution| dilution.skew),
            dilution_key: synapses.dilution.map_or(0, |dilution| dilution.key),
            dilution_limit: synapses.dilution.map_or(0, |dilution| dilution.limit),
        };
    }

    fn columns(&mut self, columns: &Columns) -> Result<()> {
        self.parameters.columns_at = self.table(&[0u32; 0]);
        for line in columns.words.chunks(columns.stride) {
            // This is the layout of `column_vector` in `shaders/build.wgsl`.
            let (vectors, _) = line[..8 * self.parameters.plane as usize].as_chunks::<4>();
            for quarter in 0..4 {
                self.tables.extend(vectors[quarter..].iter().step_by(4).flatten());
            }
        }
        self.limits.check_loops(columns.patterns.div_ceil(32) + 8)
    }

    fn hebbian(
        &mut self,
        columns: &Columns,
        flip_size: i32,
        allows_bytes: bool,
    ) -> Result<Storage> {
        self.columns(columns)?;
        self.parameters.synapses.count_ceiling = u32::MAX;
        // The sums are stored halved, and all have the parity of P.
        self.parameters.gain = 2 * flip_size;
        self.parameters.offset = flip_size * (columns.patterns % 2) as i32;
        let most_in_bytes = if allows_bytes { LIKELY_IN_BYTES } else { SURE_IN_BYTES };
        let width = if columns.patterns <= most_in_bytes {
            Width::Byte
        } else {
            width_for(columns.patterns.div_ceil(2))
        };
        Ok(Storage { built: Some(Built::Hebbian), width, fill: None })
    }

    fn sparse(&mut self, synapses: &Synapses) -> Result<Storage> {
        match &synapses.activity {
            Activity::Columns(columns) => self.columns(columns)?,
            // The device counts by popcount, however sparse the patterns are.
            Activity::Lists(_) => {
                self.columns(&Columns::new(&self.network.patterns.bits().transposed()))?;
            }
        }
        self.synapses(synapses);
        let built = if synapses.depletion.is_some() { Built::Depressed } else { Built::Sparse };
        let width = if synapses.is_narrow() { Width::Half } else { Width::Word };
        Ok(Storage { built: Some(built), width, fill: None })
    }

    fn listed(&mut self, mut values: Vec<i32>, flip_size: i32) -> Storage {
        let neurons = self.network.neurons();
        // The kernels multiply each row by the gain anyway, so a common factor can go there.
        let factor = common_factor(&values, neurons);
        self.parameters.gain = flip_size.wrapping_mul(factor);
        if factor > 1 {
            values.par_iter_mut().for_each(|value| *value /= factor);
        }
        let largest = values.par_iter().map(|value| value.unsigned_abs()).max();
        let width = width_for(largest.unwrap_or(0) as usize);
        let fill = move |rows, words: &mut [u32]| pack_rows(&values, neurons, width, rows, words);
        Storage { built: None, width, fill: Some(Box::new(fill)) }
    }

    pub fn couplings(&mut self, matrix: CouplingMatrix, allows_bytes: bool) -> Result<Needs> {
        let CouplingMatrix { couplings, mut bias, flip_size, winners } = matrix;
        let neurons = self.network.neurons();
        // A plane is the groups of eight units, padded so that rows of any width start on a cache line.
        let plane = neurons.next_multiple_of(128) / 8;
        bias.resize(8 * plane, 0);
        self.parameters = Parameters {
            bias_at: self.table(&bias),
            plane: plane as u32,
            gain: flip_size,
            winners: winners.map_or(NONE, |count| count as u32),
            ..self.parameters
        };
        let Storage { built, width, fill } = match couplings {
            Couplings::Hebbian(columns) => self.hebbian(&columns, flip_size, allows_bytes)?,
            Couplings::Sparse(synapses) => self.sparse(&synapses)?,
            Couplings::Listed(values) => self.listed(values, flip_size),
        };
        let row_bytes = 8 * plane * width as usize;
        // With depression, each row is followed by its counts, of 16 bits each.
        let is_depressed = built == Some(Built::Depressed);
        let stored_bytes = row_bytes + if is_depressed { 16 * plane } else { 0 };
        self.parameters.counts_at = row_bytes as u32 / 16;
        self.parameters.row_stride = stored_bytes as u32 / 16;

        let on_chip = Fields::WORKGROUPS_ON_CHIP
            .into_iter()
            .find(|&threads| neurons <= 8 * threads && threads <= self.limits.threads);
        let fields =
            (!self.is_synchronous).then_some(on_chip.map_or(Fields::InMemory, Fields::OnChip));
        // A list is read four units at a time.
        self.limits.check_loops(neurons / 4)?;
        Ok(Needs {
            class: BinaryClass::Couplings { built, width, fields, has_winners: winners.is_some() },
            matrix: DeviceMatrix {
                rows: neurons,
                row_bytes: stored_bytes,
                most_rows: usize::MAX,
                fill,
            },
            words: if is_depressed { DEPRESSION_LISTS } else { 1 } * (8 * plane + 4),
            scratch: if is_depressed || fields.is_some() { 3 } else { 1 } * 8 * plane,
            row_bytes,
            round_cost: 2 * plane.div_ceil(THREADS),
        })
    }
}

/// The greatest common divisor of the couplings, or 1 if all are zero. Clipped synapses, for one, take
/// only the values ±g and 0. They need 32 bits as they stand, and a byte once g is taken out.
fn common_factor(couplings: &[i32], neurons: usize) -> i32 {
    // This gives up as soon as it finds that the divisor is 1, which is the usual case.
    let joined = |a: u64, b: u64| Some(gcd(b, a)).filter(|&divisor| divisor != 1);
    let of_row = |row: &[i32]| {
        row.iter().try_fold(0, |divisor, coupling| joined(divisor, coupling.unsigned_abs().into()))
    };
    let divisor = couplings.par_chunks(neurons).map(of_row).try_reduce(|| 0, joined);
    divisor.and_then(|divisor| i32::try_from(divisor).ok()).unwrap_or(1).max(1)
}

fn width_for(largest: usize) -> Width {
    match largest {
        0..=127 => Width::Byte,
        128..=32_767 => Width::Half,
        _ => Width::Word,
    }
}

/// Rows of listed couplings, in the layouts that `shaders/couplings/row.wgsl` reads.
fn pack_rows(values: &[i32], neurons: usize, width: Width, rows: Range<usize>, words: &mut [u32]) {
    let row_words = words.len() / rows.len();
    words.par_chunks_mut(row_words).zip(rows).with_min_len(64).for_each(|(packed, row)| {
        for (unit, &value) in values[row * neurons..][..neurons].iter().enumerate() {
            let four = unit / 4;
            let lane = unit % 4;
            match width {
                Width::Byte => {
                    packed[four / 4 * 4 + lane] |= u32::from(value as u8) << (8 * (four % 4))
                }
                Width::Half => {
                    packed[four / 2 * 4 + lane] |= u32::from(value as u16) << (16 * (four % 2))
                }
                Width::Word => {
                    packed[four % 2 * row_words / 2 + four / 2 * 4 + lane] = value as u32
                }
            }
        }
    });
}
