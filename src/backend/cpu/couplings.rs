//! Binary units on a matrix of couplings. The twin is `shaders/couplings.wgsl`.
//!
//! A trial keeps its fields and adds only the rows of units that changed.

use super::build;
use super::depression::{Depression, Resources};
use super::rows::{Flips, Rows, TILE, Tile, above};
use super::sweep::Machine;
use crate::backend::exact::{Barrier, Coupled, Couplings};
use crate::model::Network;
use crate::model::schedule::Schedule;
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use fearless_simd::Simd;
use std::sync::Arc;

pub struct CoupledMachine {
    network: Arc<Network>,
    rows: Rows,
    silence: Tracked,
    barrier: Barrier,
    depression: Option<Depression>,
}

/// A state together with its fields.
#[derive(Clone)]
struct Tracked {
    state: Vec<u64>,
    fields: Vec<Tile<i32>>,
}

impl Tracked {
    fn copy_from(&mut self, other: &Tracked) {
        self.state.copy_from_slice(&other.state);
        self.fields.copy_from_slice(&other.fields);
    }
}

#[derive(Default)]
pub struct FlipLog {
    pub on: Vec<u32>,
    pub off: Vec<u32>,
}

impl FlipLog {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.on.clear();
        self.off.clear();
    }

    /// Flips `unit` in `state` and notes it.
    #[inline(always)]
    pub fn flip(&mut self, state: &mut [u64], unit: usize) {
        if bits::get(state, unit) { &mut self.off } else { &mut self.on }.push(unit as u32);
        bits::toggle(state, unit);
    }

    #[inline(always)]
    pub fn end(&self) -> [usize; 2] {
        [self.on.len(), self.off.len()]
    }

    #[inline(always)]
    fn since(&self, [on, off]: [usize; 2]) -> Flips<'_> {
        Flips { on: &self.on[on..], off: &self.off[off..] }
    }
}

pub struct Scratch {
    current: Tracked,
    /// The state of the step before, from which a trial that oscillates differs least.
    previous: Tracked,
    /// The pattern that the cue was made from, and which one that is.
    anchor: Tracked,
    anchored: Option<u32>,
    log: FlipLog,
    /// How much of the log each tile's fields include.
    applied: Vec<[usize; 2]>,
    resources: Resources,
}

impl CoupledMachine {
    pub fn new(coupled: Coupled, barrier: Barrier, network: Arc<Network>) -> Self {
        let (rows, neurons) = (build::rows(&coupled), network.neurons());
        let mut fields = vec![Tile([0; TILE]); rows.tiles_per_row];
        for (tile, bias) in fields.iter_mut().zip(coupled.bias.chunks(TILE)) {
            tile.0[..bias.len()].copy_from_slice(bias);
        }
        let silence = Tracked { state: vec![0; BitMatrix::stride_for(neurons)], fields };
        let depression = match coupled.couplings {
            Couplings::Sparse(synapses) => Depression::new(synapses, neurons),
            _ => None,
        };
        Self { network, rows, silence, barrier, depression }
    }

    /// Brings `tracked` to `state`, from wherever takes the fewest rows: itself or one of `others`.
    fn track(&self, tracked: &mut Tracked, others: &[&Tracked], state: &[u64], log: &mut FlipLog) {
        vectorised!(simd => {
            let (mut fewest, mut nearest) = (bits::distance(&tracked.state, state), None);
            for &other in others {
                let rows = bits::distance(&other.state, state);
                if rows < fewest {
                    (fewest, nearest) = (rows, Some(other));
                }
            }
            if let Some(nearest) = nearest {
                tracked.copy_from(nearest);
            }
            if fewest > 0 {
                log.clear();
                for (first, (&old, &new)) in (0..).step_by(64).zip(tracked.state.iter().zip(state)) {
                    log.on.extend(bits::ones_of_word(new & !old).map(|bit| first + bit as u32));
                    log.off.extend(bits::ones_of_word(old & !new).map(|bit| first + bit as u32));
                }
                self.rows.add(simd, &mut tracked.fields, 0, log.since([0, 0]));
                tracked.state.copy_from_slice(state);
            }
        });
    }

    /// Brings the current fields to `state`, and keeps the old ones as the previous.
    fn advance(&self, scratch: &mut Scratch, state: &[u64]) {
        let Scratch { current, previous, anchor, log, .. } = scratch;
        if current.state != state {
            self.track(previous, &[current, anchor, &self.silence], state, log);
            std::mem::swap(current, previous);
        }
    }

    fn synchronous_step(&self, scratch: &mut Scratch, state: &mut [u64], levels: [i32; 2]) {
        self.advance(scratch, state);
        let fields = &scratch.current.fields;
        if let Some(depression) = &self.depression {
            return depression.step(&mut scratch.resources, fields, state, levels[0]);
        }
        vectorised!(simd => for (fields, words) in fields.iter().zip(state.as_chunks_mut().0) {
            let flips = pushed_over(simd, fields, *words, levels);
            *words = [words[0] ^ flips[0], words[1] ^ flips[1]];
        });
        bits::clear_from(state, self.network.neurons());
    }

    /// Blocks of consecutive units. A tile's fields catch up with the log only when the sweep reaches
    /// it, so most rows are added many at a time, and a tile where nothing flips is passed at once.
    fn consecutive_step(
        &self,
        scratch: &mut Scratch,
        state: &mut [u64],
        levels: [i32; 2],
        size: usize,
    ) {
        let Scratch { current: Tracked { fields, .. }, log, applied, .. } = scratch;
        let neurons = self.network.neurons();
        // Every tile has seen what the first one had seen at its last visit.
        let seen = applied[0];
        log.on.drain(..seen[0]);
        log.off.drain(..seen[1]);
        applied.iter_mut().for_each(|end| *end = [end[0] - seen[0], end[1] - seen[1]]);

        // `open` is the end of a block in which a unit has flipped, and the log's end before that.
        let (mut next, mut open): (usize, Option<(usize, [usize; 2])>) = (0, None);
        vectorised!(simd => while next < neurons {
            let (tile, tile_end) = (next / TILE, neurons.min((next / TILE + 1) * TILE));
            let visible = open.map_or(log.end(), |(_, before)| before);
            if applied[tile] != visible {
                let [on, off] = applied[tile];
                let flips = Flips { on: &log.on[on..visible[0]], off: &log.off[off..visible[1]] };
                self.rows.add(simd, &mut fields[tile..=tile], tile, flips);
                applied[tile] = visible;
            }
            let words = pushed_over(simd, &fields[tile], state.as_chunks().0[tile], levels);
            let mut pushed = (u128::from(words[1]) << 64 | u128::from(words[0])) >> (next % TILE);
            let mut stop = open.map_or(tile_end, |(end, _)| end.min(tile_end));
            while pushed != 0 && next + (pushed.trailing_zeros() as usize) < stop {
                let unit = next + pushed.trailing_zeros() as usize;
                if open.is_none() {
                    let end = if size == 1 { unit + 1 } else { (unit / size + 1) * size };
                    (open, stop) = (Some((end, visible)), stop.min(end));
                }
                log.flip(state, unit);
                pushed &= pushed - 1;
            }
            next = stop;
            open = open.filter(|(end, _)| next < *end);
        });
    }

    /// Any schedule, with or without thermal noise: each block's rows go to all fields at once.
    fn general_step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let Scratch { current, log, .. } = scratch;
        let fields = &mut current.fields;
        self.network.schedule().for_each_block(self.network.neurons(), noise.order_key, |block| {
            log.clear();
            for unit in block.iter().map(|&unit| unit as usize) {
                let (field, active) = (fields[unit / TILE].0[unit % TILE], bits::get(state, unit));
                let push = if active { -field } else { field };
                if push > self.barrier.of(unit, active, noise) {
                    log.flip(state, unit);
                }
            }
            if log.end() != [0, 0] {
                vectorised!(simd => self.rows.add(simd, fields, 0, log.since([0, 0])));
            }
        });
    }
}

/// The units of a tile whose push exceeds the barrier.
#[inline(always)]
fn pushed_over<S: Simd>(
    simd: S,
    fields: &Tile<i32>,
    state: [u64; 2],
    levels: [i32; 2],
) -> [u64; 2] {
    let (turn_on, stay_on) = (above(simd, fields, levels[0]), above(simd, fields, -levels[1] - 1));
    [0, 1].map(|word| (turn_on[word] & !state[word]) | (!stay_on[word] & state[word]))
}

impl Machine for CoupledMachine {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch {
            current: self.silence.clone(),
            previous: self.silence.clone(),
            anchor: self.silence.clone(),
            anchored: None,
            log: FlipLog::default(),
            applied: vec![[0, 0]; self.rows.tiles_per_row],
            resources: Resources::default(),
        }
    }

    fn start(&self, scratch: &mut Scratch, cue: &[u64], target: Option<u32>) {
        if let Some(pattern) = target.filter(|_| target != scratch.anchored) {
            let pattern = self.network.patterns.bits().row(pattern as usize);
            self.track(&mut scratch.anchor, &[&self.silence], pattern, &mut scratch.log);
            scratch.anchored = target;
        }
        // One-at-a-time sweeps leave the current fields out of step with the tracked state.
        scratch.current.copy_from(&scratch.anchor);
        self.track(&mut scratch.current, &[&self.silence], cue, &mut scratch.log);
        scratch.log.clear();
        scratch.applied.fill([0, 0]);
        if self.depression.is_some() {
            scratch.resources.refill(self.rows.tiles_per_row * TILE);
        }
    }

    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        match (self.network.schedule(), &self.barrier) {
            (Schedule::Synchronous, &Barrier::Fixed(levels)) => {
                self.synchronous_step(scratch, state, levels);
            }
            (&Schedule::Consecutive(size), &Barrier::Fixed(levels)) => {
                self.consecutive_step(scratch, state, levels, size);
            }
            _ => self.general_step(scratch, state, noise),
        }
    }

    fn at_rest(&self, scratch: &Scratch, period: u32) -> bool {
        self.depression.is_none() || scratch.resources.at_rest(period)
    }
}
