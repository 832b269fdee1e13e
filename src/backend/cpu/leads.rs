//! Single units in any order, with or without thermal noise, on couplings of one byte.
//!
//! A unit keeps its value and its flip threshold until its turn comes. So each is given a *lead* of 16
//! bits: its field, less the field at which it flips, arranged to be negative while it would stay. A
//! turn is then one test of a sign, and a flip adds its row to half as many bytes as the fields have.

use super::tiles::{TILE, Tile};
use crate::backend::integer::FlipThreshold;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::bits;
use fearless_simd::{Simd, i8x64, i16x32, i32x16, mask32x16, prelude::*};

/// A lead starts within this of zero, and moves by less, so it keeps its sign in 16 bits.
const REACH: i32 = 1 << 14;

/// A matrix of bytes, in the units that leads count in.
pub struct Sweep<'a> {
    pub rows: &'a [Tile<i8>],
    pub neurons: usize,
    /// A unit that turns on adds (`gain`·row + `offset`) << `shift` to the fields.
    pub gain: i16,
    pub offset: i16,
    pub shift: u32,
}

#[derive(Default)]
pub struct Scratch {
    levels: Vec<Tile<i32>>,
    /// With room for every slot of the order.
    leads: Vec<Tile<i16>>,
    first_leads: Vec<Tile<i16>>,
}

impl Sweep<'_> {
    /// One step. The length of `order` is a power of two, and its slots from N up are passed over.
    pub fn step(
        &self,
        scratch: &mut Scratch,
        (state, fields): (&mut [u64], &mut [Tile<i32>]),
        order: &[u32],
        (flip_threshold, noise): (&FlipThreshold, StepNoise),
    ) {
        scratch.levels.resize(fields.len(), Tile([0; TILE]));
        scratch.leads.resize(order.len() / TILE, Tile([-1; TILE]));
        flip_threshold.of_all(state, noise, bytemuck::cast_slice_mut(&mut scratch.levels));
        let most_flips = (REACH - 1) / i32::from(128 * self.gain + self.offset);
        let (mut turns, last_slot) = (order.iter(), order.len() - 1);
        vectorised!(|simd| while turns.len() > 0 {
            self.start(simd, scratch, state, fields);
            let leads: &mut [i16] = &mut bytemuck::cast_slice_mut(&mut scratch.leads)[..=last_slot];
            for _ in 0..most_flips {
                let Some(&unit) = turns.find(|&&unit| leads[unit as usize & last_slot] >= 0) else {
                    break;
                };
                bits::toggle(state, unit as usize);
                let row = &self.rows[unit as usize * fields.len()..][..fields.len()];
                self.add_row(simd, leads, row, bits::get(state, unit as usize));
            }
            self.finish(scratch, fields);
        });
    }

    /// A silent unit flips once its field is above its level L, and an active one once it is not
    /// above −L − 1. For that one, the sign of the lead is inverted.
    #[inline(always)]
    fn start<S: Simd>(&self, simd: S, scratch: &mut Scratch, state: &[u64], fields: &[Tile<i32>]) {
        let (fields, levels): (&[i32], &[i32]) =
            (bytemuck::cast_slice(fields), bytemuck::cast_slice(&scratch.levels));
        let leads: &mut [i16] = bytemuck::cast_slice_mut(&mut scratch.leads);
        let units =
            fields.chunks_exact(32).zip(levels.chunks_exact(32)).zip(leads.chunks_exact_mut(32));
        for (((fields, levels), leads), &word) in units.zip(bytemuck::cast_slice::<_, u32>(state)) {
            let mut halves = [i32x16::splat(simd, 0); 2];
            for (half, lead) in halves.iter_mut().enumerate() {
                let is_active = mask32x16::from_bitmask(simd, (word >> (16 * half)).into());
                let level = i32x16::from_slice(simd, &levels[16 * half..][..16]);
                let field = i32x16::from_slice(simd, &fields[16 * half..][..16]);
                let gap = is_active.select(!level, level).saturating_sub(field) >> self.shift;
                let own = (!gap).max(-REACH).min(REACH);
                *lead = is_active.select(own ^ 0x8000, own);
            }
            halves[0].narrow(halves[1]).store_slice(leads);
        }
        leads[self.neurons..fields.len()].fill(-REACH as i16);
        scratch.first_leads.clear();
        scratch.first_leads.extend_from_slice(&scratch.leads[..fields.len() / TILE]);
    }

    #[inline(always)]
    fn add_row<S: Simd>(&self, simd: S, leads: &mut [i16], row: &[Tile<i8>], turned_on: bool) {
        let sign = 2 * i16::from(turned_on) - 1;
        let (gain, offset) = (sign * self.gain, sign * self.offset);
        for (leads, tile) in leads.as_chunks_mut::<TILE>().0.iter_mut().zip(row) {
            for (leads, bytes) in leads.chunks_exact_mut(64).zip(tile.0.chunks_exact(64)) {
                let (low, high) = i8x64::from_slice(simd, bytes).widen();
                for (leads, couplings) in leads.chunks_exact_mut(32).zip([low, high]) {
                    (i16x32::from_slice(simd, leads) + couplings * gain + offset)
                        .store_slice(leads);
                }
            }
        }
    }

    /// Moves the fields as far as the leads have moved.
    #[inline(always)]
    fn finish(&self, scratch: &Scratch, fields: &mut [Tile<i32>]) {
        for ((fields, now), first) in
            fields.iter_mut().zip(&scratch.leads).zip(&scratch.first_leads)
        {
            let mut moved = fields.0;
            for ((field, now), first) in moved.iter_mut().zip(now.0).zip(first.0) {
                *field += i32::from(now.wrapping_sub(first)) << self.shift;
            }
            fields.0 = moved;
        }
    }
}
