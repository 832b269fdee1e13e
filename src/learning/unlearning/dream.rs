//! Dreams, and the copy of the weights on which they settle.
//!
//! Each flip reads a row of weights and each dream changes them all, so the time goes with their
//! bytes. Where the rate is a fraction, a multiple of the weights is whole, and fits 16 or 32 bits.
//!
//! Whole weights are rewritten only after a *round* of several dreams. What those dreams add to a unit's
//! row depends only on the unit's signs in them, which are its *history*. There are few histories, so the
//! change for each is kept in a table, and a flip adds that to the row that it reads.

use super::numbers::{Aligned, Number, PADDED_TO, Weight};
use crate::random::{NetworkSeed, Purpose, Stream};
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::dot;
use fearless_simd::Simd;
use rayon::prelude::*;

pub struct Dream {
    /// It starts as random signs.
    pub state: Vec<f64>,
    /// Draws the order of each sweep.
    pub stream: Stream,
}

impl Dream {
    pub fn new(seed: NetworkSeed, number: u64, neurons: usize) -> Self {
        let mut stream = seed.stream(Purpose::Dream, number);
        let state =
            (0..neurons).map(|_| if stream.bits() >> 63 == 1 { 1.0 } else { -1.0 }).collect();
        Self { state, stream }
    }
}

/// A dream of the round that is to come.
struct Waiting<W: Weight> {
    dream: Dream,
    /// The weights times its state.
    fields: Aligned<W::Field>,
}

/// A network that dreams one round after another.
pub struct Sleeper<W: Weight> {
    /// The length of a padded row.
    stride: usize,
    /// Symmetric, with a zero diagonal. They lack the dreams of the present round.
    weights: Aligned<W>,
    /// What a dream takes from a weight whose two units agree.
    rate: W,
    round: Vec<Waiting<W>>,
    /// For each unit. Bit d is set if it ended dream d of this round as +1.
    histories: Vec<usize>,
    /// For each history, what the round has added to the row of a unit that has it.
    changes: Aligned<W>,
}

impl<W: Weight> Sleeper<W> {
    /// Its weights are `scale` times the `sums`. Its first round has no dreams.
    pub fn new(sums: &Matrix, scale: f64, rate: W) -> Self {
        let neurons = sums.rows();
        let stride = neurons.next_multiple_of(PADDED_TO);
        let mut weights = Aligned::zeros(neurons, neurons);
        weights.par_chunks_mut(stride).zip(sums.par_iter()).for_each(|(row, sums)| {
            for (weight, sum) in row.iter_mut().zip(sums) {
                *weight = W::nearest(sum * scale);
            }
        });
        Self {
            stride,
            weights,
            rate,
            round: Vec::new(),
            histories: vec![0; neurons],
            changes: Aligned::zeros(1 << W::ROUND, neurons),
        }
    }

    /// The weights, a padded row for each unit.
    pub fn rows(&self) -> impl Iterator<Item = &[W]> {
        self.weights.chunks(self.stride)
    }

    /// Settles and unlearns the dreams of the present round, and returns their states. The `next`
    /// dreams take their place.
    pub fn dream(&mut self, next: Vec<Dream>) -> Vec<Vec<f64>> {
        let mut states: Vec<Vec<f64>> = Vec::new();
        for Waiting { mut dream, mut fields } in std::mem::take(&mut self.round) {
            vectorised!(|_| for earlier in &states {
                self.unlearn_in_fields(earlier, &dream.state, &mut fields);
            });
            vectorised!(|_| self.settle(&mut dream, &mut fields));
            vectorised!(|_| self.unlearn_in_table(&dream.state, states.len()));
            states.push(dream.state);
        }
        vectorised!(|simd| self.begin_round(simd, next));
        states
    }

    /// Adds to the `fields` of `state` what unlearning an `earlier` dream has changed. Only whole weights
    /// have several dreams in a round, so this is exact.
    #[inline(always)]
    fn unlearn_in_fields(&self, earlier: &[f64], state: &[f64], fields: &mut [W::Field]) {
        let rate: f64 = self.rate.into();
        let overlap = dot(earlier, state);
        for ((field, earlier), own) in fields.iter_mut().zip(earlier).zip(state) {
            // A unit has no weight to itself, so its own part of the overlap is left out.
            *field = *field + Number::nearest(-rate * (earlier * overlap - own));
        }
    }

    /// Sweeps until no unit flips. Each flip lowers the energy of symmetric weights, so this ends.
    #[inline(always)]
    fn settle(&self, dream: &mut Dream, fields: &mut [W::Field]) {
        let mut signs = Aligned::<W::Field>::row_of(&dream.state);
        let signs = &mut signs[..fields.len()];
        let mut order: Vec<u32> = (0..dream.state.len() as u32).collect();
        // A copy of the stream can stay in registers.
        let mut stream = dream.stream.clone();
        let mut has_moved = true;
        while has_moved {
            has_moved = false;
            stream.shuffle(&mut order);
            let mut turns = order.iter().map(|&unit| unit as usize);
            while let Some(unit) = turns.find(|&unit| fields[unit].opposes(signs[unit])) {
                signs[unit] = -signs[unit];
                dream.state[unit] = -dream.state[unit];
                self.add_flip(fields, unit, dream.state[unit]);
                has_moved = true;
            }
        }
    }

    /// Adds 2·`sign` times the unit's latest weights to the fields.
    #[inline(always)]
    fn add_flip(&self, fields: &mut [W::Field], unit: usize, sign: f64) {
        let row = &self.weights[unit * self.stride..][..self.stride];
        let changes = &self.changes[self.histories[unit] * self.stride..][..self.stride];
        let doubled = row.iter().zip(changes).map(|(&weight, &change)| {
            let latest = W::Field::from(weight + change);
            latest + latest
        });
        // The table would give the unit a weight to itself.
        let own_field = fields[unit];
        if sign > 0.0 {
            fields.iter_mut().zip(doubled).for_each(|(field, double)| *field = *field + double);
        } else {
            fields.iter_mut().zip(doubled).for_each(|(field, double)| *field = *field + -double);
        }
        fields[unit] = own_field;
    }

    /// Enters dream `number` of the round. Each history branches in two, as its unit ends as −1 or +1.
    #[inline(always)]
    fn unlearn_in_table(&mut self, settled: &[f64], number: usize) {
        for (history, &sign) in self.histories.iter_mut().zip(settled) {
            *history |= usize::from(sign > 0.0) << number;
        }
        let signs = Aligned::<W>::row_of(settled);
        let rate = self.rate;
        let (of_minus, of_plus) = self.changes.split_at_mut(self.stride << number);
        for (minus, plus) in of_minus.chunks_mut(self.stride).zip(of_plus.chunks_mut(self.stride)) {
            for ((minus, plus), &sign) in minus.iter_mut().zip(plus).zip(signs.iter()) {
                *plus = *minus + -rate * sign;
                *minus = *minus + rate * sign;
            }
        }
    }

    /// One pass over the matrix writes the last round to it, and gathers the fields of the next.
    #[inline(always)]
    fn begin_round<S: Simd>(&mut self, simd: S, dreams: Vec<Dream>) {
        let stride = self.stride;
        let mut starts = Vec::new();
        for dream in dreams {
            starts.push(Aligned::<W>::row_of(&dream.state));
            self.round.push(Waiting { dream, fields: Aligned::zeros(1, stride) });
        }
        for (unit, row) in self.weights.chunks_mut(stride).enumerate() {
            let changes = &self.changes[self.histories[unit] * stride..][..stride];
            for (weight, &change) in row.iter_mut().zip(changes) {
                *weight = *weight + change;
            }
            row[unit] = W::zeroed();
            for (waiting, start) in self.round.iter_mut().zip(&starts) {
                waiting.fields[unit] = W::field(simd, row, start);
            }
        }
        self.histories.fill(0);
        self.changes[..stride].fill(W::zeroed());
    }
}
