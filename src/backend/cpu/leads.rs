//! Updates single units in any order, with or without thermal noise, on couplings of one byte.
//!
//! In a random order any unit may be next, so each flip must reach all fields at once. That is the
//! whole cost of a step, and it halves if the fields have 16 bits in place of 32. They do not fit,
//! but all that matters about a field is on which side of a boundary it lies.
//!
//! A unit has one *turn* in each step, and until then its value and its flip threshold stay as they
//! are. So its *boundary* B is known from the start: the unit is active after its turn if its field
//! h is then above B. Its *lead* is how far the field is ahead of that, h − B − 1, which is negative
//! exactly if the unit would end up silent. A flip adds the same row to the leads as to the fields.
//!
//! Three things turn a lead into 16 bits whose sign says whether the unit flips:
//!
//! 1. Flips move fields only by multiples of 2^`shift`, so leads are counted in such multiples,
//!    rounded down. That keeps their signs.
//! 2. A lead is clamped to ±[`REACH`]. That keeps its sign too, until it has moved by as much. So a
//!    step is cut into *stretches* with too few flips for that. Each makes its leads from the fields,
//!    and at its end moves the fields as far as the leads have moved.
//! 3. The sign bit of an active unit's lead is inverted. Then any unit flips if its lead is not
//!    negative, and a turn need not look at the state.

use super::rows::{Rows, Tiles};
use super::tiles::{TILE, Tile};
use crate::backend::integer::FlipThreshold;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::bits;
use fearless_simd::{Simd, i8x64, i16x32, i32x16, mask32x16, prelude::*};

/// A lead starts within this of zero and moves by less than this, so it stays within 16 bits.
const REACH: i32 = 1 << 14;
/// Inverting this bit adds 2¹⁵ modulo 2¹⁶, so it may be done before rows are added or after.
const SIGN_BIT: i32 = 0x8000;

/// A network whose couplings are bytes.
pub struct ByteNetwork<'a> {
    rows: &'a [Tile<i8>],
    neurons: usize,
    flip_threshold: &'a FlipThreshold,
    /// A unit that turns on adds `gain`·row + `offset` to the leads.
    gain: i16,
    offset: i16,
    /// A lead of 1 stands for a field of 2^`shift`.
    shift: u32,
}

#[derive(Default)]
pub struct Scratch {
    /// Each unit's flip threshold in this step.
    thresholds: Vec<Tile<i32>>,
    /// One for each entry of the order. Those that belong to no unit are always negative.
    leads: Vec<Tile<i16>>,
    /// The leads at the start of the stretch.
    first_leads: Vec<Tile<i16>>,
}

impl<'a> ByteNetwork<'a> {
    /// `None` if the couplings are wider than a byte.
    pub fn new(rows: &'a Rows, neurons: usize, flip_threshold: &'a FlipThreshold) -> Option<Self> {
        let Tiles::Bytes(bytes) = &rows.tiles else { return None };
        // A flip adds (row << rows.shift) + rows.offset. Hebbian sums are stored halved, so that they fit
        // a byte, and the offset gives back their parity. Both terms are multiples of 2^shift.
        let shift = rows.shift.min(rows.offset.trailing_zeros());
        Some(Self {
            rows: bytes,
            neurons,
            flip_threshold,
            gain: 1 << (rows.shift - shift),
            offset: (rows.offset >> shift) as i16,
            shift,
        })
    }

    /// Gives each unit its turn, and keeps `fields` those of `state`. `order` is a permutation whose
    /// length is a power of two, and at least that of the padded `fields`. Its entries from N up are no
    /// units, and nothing happens at them.
    pub fn step(
        &self,
        scratch: &mut Scratch,
        state: &mut [u64],
        fields: &mut [Tile<i32>],
        order: &[u32],
        noise: StepNoise,
    ) {
        let tiles_per_row = fields.len();
        scratch.thresholds.resize(tiles_per_row, Tile([0; TILE]));
        scratch.leads.resize(order.len() / TILE, Tile([-1; TILE]));
        self.flip_threshold.of_all(state, noise, bytemuck::cast_slice_mut(&mut scratch.thresholds));

        // No byte is further than 128 from zero. Such rows have a gain of at most 2 and an offset of 0
        // or 1, so a stretch has dozens of flips.
        let largest_move = i32::from(128 * self.gain + self.offset);
        let flips_per_stretch = (REACH - 1) / largest_move;
        // Masking an entry of the order with this changes nothing, but spares a bounds check.
        let last_entry = order.len() - 1;
        let mut turns = order.iter();
        vectorised!(|simd| {
            while turns.len() > 0 {
                self.make_leads(simd, scratch, state, fields);
                let leads: &mut [i16] = bytemuck::cast_slice_mut(&mut scratch.leads);
                let leads = &mut leads[..=last_entry];
                for _ in 0..flips_per_stretch {
                    let next_to_flip = turns.find(|&&unit| leads[unit as usize & last_entry] >= 0);
                    let Some(&unit) = next_to_flip else { break };
                    let unit = unit as usize;
                    // The sign of this unit's lead no longer says whether it flips, but its turn is over.
                    // How far the lead moves still gives its field.
                    bits::toggle(state, unit);
                    let row = &self.rows[unit * tiles_per_row..][..tiles_per_row];
                    self.add_row(simd, leads, row, bits::get(state, unit));
                }
                self.move_fields(scratch, fields);
            }
        });
    }

    /// Starts a stretch. It takes 32 units at a time, as two vectors of fields fill one of leads.
    #[inline(always)]
    fn make_leads<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch,
        state: &[u64],
        fields: &[Tile<i32>],
    ) {
        let fields: &[i32] = bytemuck::cast_slice(fields);
        let thresholds: &[i32] = bytemuck::cast_slice(&scratch.thresholds);
        let state_words: &[u32] = bytemuck::cast_slice(state);
        let leads: &mut [i16] = bytemuck::cast_slice_mut(&mut scratch.leads);
        let inputs = fields.chunks_exact(32).zip(thresholds.chunks_exact(32));
        for (((fields, thresholds), leads), &word) in
            inputs.zip(leads.chunks_exact_mut(32)).zip(state_words)
        {
            let mut halves = [i32x16::splat(simd, 0); 2];
            for (half, signed_lead) in halves.iter_mut().enumerate() {
                let is_active = mask32x16::from_bitmask(simd, (word >> (16 * half)).into());
                let threshold = i32x16::from_slice(simd, &thresholds[16 * half..][..16]);
                let field = i32x16::from_slice(simd, &fields[16 * half..][..16]);
                // With a flip threshold t, a silent unit turns on if h > t. An active one stays on
                // unless −h > t, which is if h > −t − 1. In two's complement, !t is −t − 1.
                let boundary = is_active.select(!threshold, threshold);
                // Likewise !(B − h) is h − B − 1, and ! may come before the shift or after it.
                // B − h can pass 32 bits, and saturating keeps its sign.
                let lead = !(boundary.saturating_sub(field) >> self.shift);
                let lead = lead.max(-REACH).min(REACH);
                *signed_lead = is_active.select(lead ^ SIGN_BIT, lead);
            }
            // Narrowing keeps the low 16 bits and does not saturate, so the inverted bit survives.
            halves[0].narrow(halves[1]).store_slice(leads);
        }
        // Rows move the padding of the last tile too, so it starts too low ever to flip.
        leads[self.neurons..fields.len()].fill(-REACH as i16);
        scratch.first_leads.clear();
        scratch.first_leads.extend_from_slice(&scratch.leads[..fields.len() / TILE]);
    }

    /// Adds the `row` of a unit that turned on, or takes away that of one that turned off.
    #[inline(always)]
    fn add_row<S: Simd>(&self, simd: S, leads: &mut [i16], row: &[Tile<i8>], turned_on: bool) {
        let sign = 2 * i16::from(turned_on) - 1;
        let gain = sign * self.gain;
        let offset = sign * self.offset;
        let (tiles_of_leads, _) = leads.as_chunks_mut::<TILE>();
        for (leads, tile) in tiles_of_leads.iter_mut().zip(row) {
            for (leads, bytes) in leads.chunks_exact_mut(64).zip(tile.0.chunks_exact(64)) {
                let (low, high) = i8x64::from_slice(simd, bytes).widen();
                for (leads, couplings) in leads.chunks_exact_mut(32).zip([low, high]) {
                    let moved = i16x32::from_slice(simd, leads) + couplings * gain + offset;
                    moved.store_slice(leads);
                }
            }
        }
    }

    /// Ends a stretch. The clamp and the sign bit cancel in the difference of two leads, so that is
    /// exactly what the flips have added to the field.
    #[inline(always)]
    fn move_fields(&self, scratch: &Scratch, fields: &mut [Tile<i32>]) {
        for ((fields, leads), first_leads) in
            fields.iter_mut().zip(&scratch.leads).zip(&scratch.first_leads)
        {
            // A copy cannot overlap the leads, which lets the loop vectorise.
            let mut moved = fields.0;
            for ((field, lead), first_lead) in moved.iter_mut().zip(leads.0).zip(first_leads.0) {
                *field += i32::from(lead.wrapping_sub(first_lead)) << self.shift;
            }
            fields.0 = moved;
        }
    }
}
