//! Binary units on a matrix of couplings. The twins are in `shaders/couplings/`.
//!
//! A trial keeps its fields and adds only the rows of units that changed.

use super::coarse::{self, Remainders};
use super::depression::{self, Depression};
use super::fields::{FlipLog, Tracked, field, flipping_units};
use super::rows::{Flips, Rows, Tiles};
use super::tiles::{TILE, Tile};
use super::trial::Updater;
use super::{build, hebbian, leads, winners};
use crate::backend::integer::{CouplingMatrix, Couplings, FlipThreshold};
use crate::model::Network;
use crate::model::schedule::{Schedule, shuffle, shuffle_bits};
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use std::sync::Arc;

pub struct MatrixUpdater {
    network: Arc<Network>,
    rows: Rows,
    silence: Tracked,
    flip_threshold: FlipThreshold,
    fields: Fields,
    winners: Option<usize>,
}

/// What the rows add up to.
enum Fields {
    Exact,
    /// Exact too, and the patterns give them as well.
    Hebbian,
    Coarse(Remainders),
    /// Those at full resources.
    Static(Box<Depression>),
}

pub struct Scratch {
    current: Tracked,
    /// The state of the step before, from which a trial that oscillates differs least.
    previous: Tracked,
    /// The pattern that the cue was made from, and which one that is.
    target_fields: Tracked,
    target: Option<u32>,
    log: FlipLog,
    /// How much of the log each tile's fields include.
    applied: Vec<[usize; 2]>,
    /// The slots of a step of single units.
    order: Vec<u32>,
    leads: leads::Scratch,
    coarse: coarse::Scratch,
    depression: depression::Scratch,
}

impl MatrixUpdater {
    pub fn new(
        CouplingMatrix { couplings, bias, flip_size, winners }: CouplingMatrix,
        flip_threshold: FlipThreshold,
        network: Arc<Network>,
    ) -> Self {
        let neurons = network.neurons();
        let (rows, fields) = match couplings {
            Couplings::Hebbian(columns) => (build::hebbian(&columns, neurons), Fields::Hebbian),
            Couplings::Listed(values) => {
                (build::listed(&values, neurons, flip_size), Fields::Exact)
            }
            Couplings::Sparse(synapses) => {
                let senders = bits::count(network.patterns.bits().words()) as f64
                    / network.patterns.len() as f64;
                let is_plain = winners.is_none()
                    && synapses.is_symmetric()
                    && matches!(flip_threshold, FlipThreshold::Fixed(_));
                let is_coarse =
                    is_plain && coarse::pays(&synapses, senders, flip_threshold.levels()[0]);
                if let Some(depletion) = synapses.depletion {
                    let (rows, counts) = build::sparse(&synapses, neurons, is_coarse);
                    (
                        rows,
                        Fields::Static(Box::new(Depression::new(
                            synapses, depletion, counts, neurons, is_coarse,
                        ))),
                    )
                } else if is_coarse {
                    let (rows, tiles) = build::sparse(&synapses, neurons, true);
                    (rows, Fields::Coarse(Remainders { tiles, neurons }))
                } else {
                    (build::sparse::<i8>(&synapses, neurons, false).0, Fields::Exact)
                }
            }
        };
        let mut silence = Tracked {
            state: vec![0; BitMatrix::stride_for(neurons)],
            fields: vec![Tile([0; TILE]); rows.tiles_per_row],
        };
        for (tile, bias) in silence.fields.iter_mut().zip(bias.chunks(TILE)) {
            tile.0[..bias.len()].copy_from_slice(bias);
        }
        Self { network, rows, silence, flip_threshold, fields, winners }
    }

    /// Brings `tracked` to `state` in the cheapest way: from itself, from one of `others`, or
    /// afresh.
    fn add_rows(
        &self,
        tracked: &mut Tracked,
        others: &[&Tracked],
        state: &[u64],
        log: &mut FlipLog,
    ) {
        vectorised!(|simd| {
            let (mut fewest, mut nearest) = (bits::distance(&tracked.state, state), None);
            for &other in others {
                let rows = bits::distance(&other.state, state);
                if rows < fewest {
                    (fewest, nearest) = (rows, Some(other));
                }
            }
            let patterns = self.network.patterns.bits();
            if matches!(self.fields, Fields::Hebbian) && fewest > hebbian::cost_in_rows(patterns) {
                hebbian::fields(patterns, state, &mut tracked.fields);
            } else {
                nearest.inspect(|nearest| tracked.copy_from(nearest));
                log.set_to_difference(&tracked.state, state);
                self.rows.add(simd, &mut tracked.fields, 0, log.all());
            }
            tracked.state.copy_from_slice(state);
        });
    }

    /// Makes the current fields those of `state`.
    fn catch_up(&self, scratch: &mut Scratch, state: &[u64]) {
        let Scratch { current, previous, target_fields, log, .. } = scratch;
        if current.state != state {
            self.add_rows(previous, &[current, target_fields, &self.silence], state, log);
            std::mem::swap(current, previous);
        }
    }

    fn winners(&self, scratch: &mut Scratch, state: &mut [u64], count: usize) {
        if let Fields::Static(depression) = &self.fields {
            return winners::choose(
                &depression.all_fields(&mut scratch.depression, state),
                count,
                state,
            );
        }
        self.catch_up(scratch, state);
        winners::choose(
            &bytemuck::cast_slice(&scratch.current.fields)[..self.network.neurons()],
            count,
            state,
        );
    }

    /// Each unit's flip threshold is taken off its field, so that all fire above zero.
    fn thermal_depressed_step(
        &self,
        depression: &Depression,
        scratch: &mut Scratch,
        state: &mut [u64],
        noise: StepNoise,
    ) {
        self.catch_up(scratch, state);
        let (mut fields, mut shifts) =
            (scratch.current.fields.clone(), vec![0; self.network.neurons()]);
        self.flip_threshold.of_all(state, noise, &mut shifts);
        for (unit, (shift, own)) in
            shifts.iter_mut().zip(bytemuck::cast_slice_mut::<_, i32>(&mut fields)).enumerate()
        {
            let level = if bits::get(state, unit) { !*shift } else { *shift };
            (*own, *shift) = (*own - level, field(&self.silence.fields, unit) - level);
        }
        depression.step(&mut scratch.depression, (&fields, &shifts), state, 0);
    }

    fn synchronous(&self, scratch: &mut Scratch, state: &mut [u64], levels: [i32; 2]) {
        self.catch_up(scratch, state);
        let (fields, neurons) = (&scratch.current.fields, self.network.neurons());
        match &self.fields {
            Fields::Static(depression) => {
                depression.step(&mut scratch.depression, (fields, &[]), state, levels[0])
            }
            Fields::Coarse(remainders) => {
                remainders.step(&mut scratch.coarse, fields, state, levels[0])
            }
            Fields::Exact | Fields::Hebbian => {
                vectorised!(|simd| for (word, units) in
                    state.iter_mut().enumerate().take(neurons.div_ceil(64))
                {
                    *units ^= flipping_units(simd, fields, word, *units, levels);
                });
                bits::clear_from(state, neurons);
            }
        }
    }

    fn asynchronous(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        match (self.network.schedule(), &self.flip_threshold) {
            (Schedule::Consecutive(1), &FlipThreshold::Fixed(levels)) => {
                self.sequential_step(scratch, state, levels)
            }
            (Schedule::Random, _) => {
                shuffle(&mut scratch.order, noise.order_key);
                self.one_by_one_step(scratch, state, noise);
            }
            (Schedule::Consecutive(1), _) => self.one_by_one_step(scratch, state, noise),
            (Schedule::Synchronous | Schedule::Consecutive(_) | Schedule::Listed(_), _) => {
                self.step_by_blocks(scratch, state, noise)
            }
        }
    }

    /// One unit at a time, in order. A tile's fields catch up with the log only when the sweep
    /// reaches it, so most rows are added many at a time, and 64 units of which none flips are
    /// passed at once.
    fn sequential_step(&self, scratch: &mut Scratch, state: &mut [u64], levels: [i32; 2]) {
        let Scratch { current: Tracked { fields, .. }, log, applied, .. } = scratch;
        let neurons = self.network.neurons();
        // Every tile has seen what the first one had seen at its last visit.
        let seen = applied[0];
        log.on.drain(..seen[0]);
        log.off.drain(..seen[1]);
        vectorised!(|simd| for (tile, fields) in fields.chunks_exact_mut(1).enumerate() {
            let flips = Flips {
                on: &log.on[applied[tile][0] - seen[0]..],
                off: &log.off[applied[tile][1] - seen[1]..],
            };
            self.rows.add(simd, fields, tile, flips);
            let first = tile * TILE;
            let (words, count) = (&mut state[first / 64..][..TILE / 64], TILE.min(neurons - first));
            let mut unvisited = [u64::MAX; TILE / 64];
            bits::clear_from(&mut unvisited, count);
            for (word, (units, mut unvisited)) in words.iter_mut().zip(unvisited).enumerate() {
                while let flipping @ 1.. =
                    flipping_units(simd, fields, word, *units, levels) & unvisited
                {
                    let (bit, unit) = (
                        flipping & flipping.wrapping_neg(),
                        first + 64 * word + flipping.trailing_zeros() as usize,
                    );
                    *units ^= bit;
                    unvisited &= !(flipping ^ (flipping - 1));
                    self.rows.add_one(simd, &mut fields[0], tile, unit, *units & bit != 0);
                    log.note(unit, *units & bit != 0);
                }
            }
            applied[tile] = log.end();
        });
    }

    /// Whether the opposing field of a unit exceeds its flip threshold.
    #[inline(always)]
    fn flips(&self, fields: &[Tile<i32>], unit: usize, active: bool, noise: StepNoise) -> bool {
        field(fields, unit) * (1 - 2 * i32::from(active))
            > self.flip_threshold.of(unit, active, noise)
    }

    /// One unit at a time in the scratch's order, with or without thermal noise.
    fn one_by_one_step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let (fields, neurons) = (&mut scratch.current.fields[..], self.network.neurons());
        if let Tiles::Bytes(rows) = &self.rows.tiles {
            let shift = self.rows.shift.min(self.rows.offset.trailing_zeros());
            let (gain, offset) =
                (1 << (self.rows.shift - shift), (self.rows.offset >> shift) as i16);
            let sweep = leads::Sweep { rows, neurons, gain, offset, shift };
            return sweep.step(
                &mut scratch.leads,
                (state, fields),
                &scratch.order,
                (&self.flip_threshold, noise),
            );
        }
        let units = scratch.order.iter().map(|&unit| unit as usize).filter(|&unit| unit < neurons);
        vectorised!(|simd| for unit in units {
            let active = bits::get(state, unit);
            if self.flips(fields, unit, active, noise) {
                bits::toggle(state, unit);
                for (tile, fields) in fields.iter_mut().enumerate() {
                    self.rows.add_one(simd, fields, tile, unit, !active);
                }
            }
        });
    }

    /// Any schedule, with or without thermal noise: each block's rows go to all fields at once.
    fn step_by_blocks(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let Scratch { current: Tracked { fields, .. }, log, .. } = scratch;
        self.network.schedule().for_each_block(self.network.neurons(), noise.order_key, |block| {
            log.clear();
            for unit in block.iter().map(|&unit| unit as usize) {
                if self.flips(fields, unit, bits::get(state, unit), noise) {
                    log.flip(state, unit);
                }
            }
            if log.end() != [0, 0] {
                vectorised!(|simd| self.rows.add(simd, fields, 0, log.all()));
            }
        });
    }
}

impl Updater for MatrixUpdater {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch {
            current: self.silence.clone(),
            previous: self.silence.clone(),
            target_fields: self.silence.clone(),
            target: None,
            log: FlipLog::default(),
            applied: vec![[0, 0]; self.rows.tiles_per_row],
            order: (0..1 << shuffle_bits(self.network.neurons())).collect(),
            leads: leads::Scratch::default(),
            coarse: coarse::Scratch::default(),
            depression: depression::Scratch::default(),
        }
    }

    fn start(&self, scratch: &mut Scratch, cue: &[u64], target: Option<u32>) {
        // Hebbian fields come from the patterns anyway, so only a synchronous step back gains from
        // those of the target.
        let pays = !matches!(self.fields, Fields::Hebbian)
            || *self.network.schedule() == Schedule::Synchronous;
        if let Some(pattern) = target.filter(|_| pays && target != scratch.target) {
            let pattern = self.network.patterns.bits().row(pattern as usize);
            self.add_rows(&mut scratch.target_fields, &[&self.silence], pattern, &mut scratch.log);
            scratch.target = target;
        }
        // One-at-a-time sweeps leave the current fields out of step with the tracked state.
        scratch.current.copy_from(&scratch.target_fields);
        self.add_rows(&mut scratch.current, &[&self.silence], cue, &mut scratch.log);
        scratch.log.clear();
        scratch.applied.fill([0, 0]);
        if let Fields::Static(depression) = &self.fields {
            depression.start(&mut scratch.depression);
        }
    }

    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        if let Some(count) = self.winners {
            return self.winners(scratch, state, count);
        }
        match (self.network.schedule(), &self.flip_threshold) {
            (Schedule::Synchronous, &FlipThreshold::Fixed(levels)) => {
                self.synchronous(scratch, state, levels)
            }
            (Schedule::Synchronous, FlipThreshold::Thermal(_)) => match &self.fields {
                Fields::Static(depression) => {
                    self.thermal_depressed_step(depression, scratch, state, noise)
                }
                Fields::Exact | Fields::Hebbian | Fields::Coarse(_) => {
                    self.step_by_blocks(scratch, state, noise)
                }
            },
            (Schedule::Consecutive(_) | Schedule::Random | Schedule::Listed(_), _) => {
                self.asynchronous(scratch, state, noise)
            }
        }
    }

    fn at_rest(&self, scratch: &Scratch, period: u32) -> bool {
        !matches!(self.fields, Fields::Static(_)) || scratch.depression.senders.at_rest(period)
    }
}
