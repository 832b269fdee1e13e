//! Updates single units in the order 0, 1, 2, …, without noise.
//!
//! A unit's field is not needed until its turn comes, and here the order of turns is known. So a flip
//! is added at once only to the tile of fields that the step is in, and is noted in a log. Every
//! other tile catches up with the log when the step reaches it, in this step or the next. That adds
//! many rows at a time, which is far cheaper than adding them one by one.
//!
//! The fields are therefore never all up to date at once, and the log lives from step to step.

use super::fields::flipping_units;
use super::flips::{FlipLog, LogPosition};
use super::rows::{Flips, Rows};
use super::tiles::{TILE, Tile};
use crate::backend::integer::FixedThresholds;
use crate::simd::vectorised;
use crate::state::bits;

const WORDS_PER_TILE: usize = TILE / 64;

/// A trial's fields, with the flips that some of their tiles still lack.
pub struct LaggingFields<'a> {
    pub fields: &'a mut [Tile<i32>],
    pub log: &'a mut FlipLog,
    /// How much of the log each tile includes. A trial starts with an empty log.
    pub included: &'a mut [LogPosition],
}

pub fn step(
    rows: &Rows,
    neurons: usize,
    thresholds: FixedThresholds,
    lagging: LaggingFields,
    state: &mut [u64],
) {
    let LaggingFields { fields, log, included } = lagging;
    // The first tile was visited longest ago, so every tile includes what it does. That part of the
    // log is dropped, and positions from the last step are too large by as much.
    let dropped = included[0];
    log.on.drain(..dropped.on);
    log.off.drain(..dropped.off);
    vectorised!(|simd| {
        for (tile, fields) in fields.chunks_exact_mut(1).enumerate() {
            let missed = Flips {
                on: &log.on[included[tile].on - dropped.on..],
                off: &log.off[included[tile].off - dropped.off..],
            };
            rows.add(simd, fields, tile, missed);

            let first_unit = tile * TILE;
            let words = &mut state[first_unit / 64..][..WORDS_PER_TILE];
            // The units whose turn is still to come. Padding never has one.
            let mut waiting = [u64::MAX; WORDS_PER_TILE];
            bits::clear_from(&mut waiting, TILE.min(neurons - first_unit));
            // Each flip would wait for its row to arrive. Most units that would flip now still do so at
            // their turn, so their rows are asked for together.
            let mut candidates = 0;
            for (word, (&units, waiting)) in words.iter().zip(waiting).enumerate() {
                let flipping = flipping_units(simd, fields, word, units, thresholds) & waiting;
                candidates |= flipping;
                for bit in bits::ones_of_word(flipping) {
                    rows.prefetch(tile, first_unit + 64 * word + bit);
                }
            }
            if candidates == 0 {
                included[tile] = log.end();
                continue;
            }
            for (word, (units, mut waiting)) in words.iter_mut().zip(waiting).enumerate() {
                // All 64 units are judged at once, but only the first that would flip does so. It
                // changes the fields, so those after it are judged again.
                loop {
                    let flipping = flipping_units(simd, fields, word, *units, thresholds) & waiting;
                    if flipping == 0 {
                        break;
                    }
                    // x & −x is the lowest set bit of x, and x ^ (x − 1) is all bits up to it.
                    let bit = flipping & flipping.wrapping_neg();
                    waiting &= !(flipping ^ (flipping - 1));
                    *units ^= bit;
                    let unit = first_unit + 64 * word + flipping.trailing_zeros() as usize;
                    let turned_on = *units & bit != 0;
                    rows.add_one(simd, &mut fields[0], tile, unit, turned_on);
                    log.note(unit, turned_on);
                }
            }
            included[tile] = log.end();
        }
    });
}
