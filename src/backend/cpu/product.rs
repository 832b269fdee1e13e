//! The fields of many states together, as one product with the matrix of couplings.
//!
//! Adding rows for one state at a time is bound by memory, as each state reads half of the matrix. Here
//! the matrix is read once for all states. The rows of four senders are summed in all 16 ways, and each
//! state adds the sum that its four bits pick. That is the "method of four Russians" (Arlazarov, Dinic,
//! Kronrod and Faradzev 1970). Sums of integers are the same in any order, so the fields are exact.

use super::rows::{Rows, Tiles};
use super::tiles::{TILE, Tile};
use crate::simd::vectorised;
use crate::watch::Watch;
use fearless_simd::{Simd, i32x16, prelude::*};

/// The tables of this many senders and receivers take 16 KB, so they stay in the L1 cache.
const SENDERS: usize = 32;
const RECEIVERS: usize = 32;

/// One value for each of [`RECEIVERS`] consecutive units.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct ReceiverValues([i32; RECEIVERS]);

/// For each four senders, the sum of their rows for each value of their four bits.
type Tables = [[ReceiverValues; 16]; SENDERS / 4];

/// About how many rows take as long to add as the product takes for each of so many `states`.
pub fn cost_in_rows(rows: &Rows, neurons: usize, states: usize) -> usize {
    /// Making the tables takes as long as using them for this many states.
    const TABLES_IN_STATES: usize = 48;
    /// Keeping the fields of a state, and fetching them, takes as long as adding this many rows.
    const KEEPING_IN_ROWS: usize = 48;
    // The product always adds 32 bits, so it gains less on narrower rows.
    let senders_per_row = match rows.tiles {
        Tiles::Bytes(_) => 3,
        Tiles::Halves(_) => 6,
        Tiles::Words(_) => 12,
    };
    KEEPING_IN_ROWS + neurons * (states + TABLES_IN_STATES) / (senders_per_row * states.max(1))
}

/// The fields of each of `states`, given the `bias`. They mean nothing once `watch` is stopped.
pub fn fields(
    rows: &Rows,
    neurons: usize,
    bias: &[Tile<i32>],
    states: &[&[u64]],
    watch: &Watch,
) -> Vec<Vec<Tile<i32>>> {
    // The bits of the first senders in every state, then those of the next.
    let mut sender_bits = Vec::with_capacity(neurons.div_ceil(SENDERS) * states.len());
    for group in 0..neurons.div_ceil(SENDERS) {
        sender_bits.extend(states.iter().map(|state| bytemuck::cast_slice::<_, u32>(state)[group]));
    }
    let mut fields = vec![bias.to_vec(); states.len()];
    let mut sent = vec![Tile([0; TILE]); SENDERS];
    let mut tables: Box<Tables> = Box::new([[ReceiverValues([0; RECEIVERS]); 16]; SENDERS / 4]);
    // Within one tile, the sums of the first receivers for every state, then those of the next.
    let mut sums = vec![ReceiverValues([0; RECEIVERS]); TILE / RECEIVERS * states.len()];
    for tile in 0..bias.len() {
        if watch.is_stopped() {
            break;
        }
        sums.fill(ReceiverValues([0; RECEIVERS]));
        vectorised!(|simd| {
            for (group, bits) in sender_bits.chunks(states.len()).enumerate() {
                // Beyond the last unit all bits are clear, so what is left in `sent` is never picked.
                for (sent, sender) in sent.iter_mut().zip(group * SENDERS..neurons) {
                    *sent = Tile([0; TILE]);
                    rows.add_one(simd, sent, tile, sender, true);
                }
                for (part, sums) in sums.chunks_mut(states.len()).enumerate() {
                    make_tables(simd, &sent, part * RECEIVERS, &mut tables);
                    for (sums, &bits) in sums.iter_mut().zip(bits) {
                        add_picked(simd, &tables, bits, sums);
                    }
                }
            }
            for (part, sums) in sums.chunks(states.len()).enumerate() {
                for (fields, sums) in fields.iter_mut().zip(sums) {
                    for (field, sum) in fields[tile].0[part * RECEIVERS..].iter_mut().zip(sums.0) {
                        *field = field.wrapping_add(sum);
                    }
                }
            }
        });
    }
    fields
}

/// Tables what the senders have `sent` to the receivers from `first` on.
#[inline(always)]
fn make_tables<S: Simd>(simd: S, sent: &[Tile<i32>], first: usize, tables: &mut Tables) {
    for (table, sent) in tables.iter_mut().zip(sent.as_chunks::<4>().0) {
        for lane in [0, 16] {
            let row =
                |sender: usize| i32x16::from_slice(simd, &sent[sender].0[first + lane..][..16]);
            let zero = i32x16::splat(simd, 0);
            let of_first_two = [zero, row(0), row(1), row(0) + row(1)];
            let of_last_two = [zero, row(2), row(3), row(2) + row(3)];
            for (bits, line) in table.iter_mut().enumerate() {
                (of_first_two[bits % 4] + of_last_two[bits / 4])
                    .store_slice(&mut line.0[lane..][..16]);
            }
        }
    }
}

/// Adds what the senders whose `bits` are set send.
#[inline(always)]
fn add_picked<S: Simd>(simd: S, tables: &Tables, bits: u32, sums: &mut ReceiverValues) {
    for lane in [0, 16] {
        let sums = &mut sums.0[lane..][..16];
        let mut sum = i32x16::from_slice(simd, sums);
        for (index, table) in tables.iter().enumerate() {
            let line = &table[(bits >> (4 * index)) as usize % 16];
            sum += i32x16::from_slice(simd, &line.0[lane..][..16]);
        }
        sum.store_slice(sums);
    }
}
