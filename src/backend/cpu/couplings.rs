//! Binary units on a matrix of couplings. Its GPU twins are in `shaders/couplings/`.
//!
//! Finding all fields afresh takes N² operations, but few units change in a step. So a trial keeps
//! its fields, and adds a unit's row of couplings when it turns on or takes it away when it turns
//! off. This file starts a trial's fields, with the help of [`foresight`](super::foresight) if the
//! couplings are listed, and chooses how each step is made:
//!
//! | Update | Method |
//! |---|---|
//! | Winners-take-all | Rank all fields, in [`winners`] |
//! | Synchronous | Compare all fields with the threshold. If the rows give only an approximation, [`coarse`] or [`depression`] settles the doubtful units |
//! | Single units in index order, without noise | [`sequential`] |
//! | Consecutive blocks, without noise | Compare a block's fields with the threshold, then add the rows of its flips together |
//! | Single units otherwise | [`leads`] if the couplings are bytes, else add each flip's row at once |
//! | Other blocks, or synchronous with noise and no depression | Decide the units of a block, then add their rows together |
//!
//! The first two methods *begin* a step by bringing the fields up to date with the state. The others
//! change the fields as they flip units. A trial uses one method throughout. Only sparse networks have
//! depression, and their steps are always synchronous.
//!
//! Fields are linear in the state, so they can start from those of any known state. One such state is
//! *silence*, in which all units are off and each field is just the bias.

use super::depression;
use super::fields::{KnownFields, field, flipping_units, is_fixed_point, synchronous_flips};
use super::flips::{FlipLog, LogPosition};
use super::foresight::{Foreseen, ForeseenVisit, Foresight};
use super::leads::{self, ByteNetwork};
use super::matrix::{RowMatrix, RowSums};
use super::sequential::{self, LaggingFields};
use super::tiles::Tile;
use super::trial::{Trial, Updater};
use super::{coarse, common_factor, winners};
use crate::backend::integer::{CouplingMatrix, FixedThresholds, FlipThreshold};
use crate::model::Network;
use crate::model::schedule::Schedule;
use crate::model::shuffle::{shuffle, shuffle_bits};
use crate::random::StepNoise;
use crate::simd::vectorised;
use crate::state::bits;
use crate::watch::Watch;
use std::sync::Arc;

pub struct MatrixUpdater {
    network: Arc<Network>,
    matrix: RowMatrix,
    flip_threshold: FlipThreshold,
    /// Under winners-take-all, the number of units that are active after a step.
    winners: Option<usize>,
}

pub struct Scratch {
    /// The trial's fields. Methods that change them as they flip units let `current.state` go stale,
    /// and never read it.
    current: KnownFields,
    /// What `current` was before its last change. A trial that oscillates comes back near it.
    previous: KnownFields,
    /// The pattern that the cue was made from. Cues start near it, and recalled states end near it.
    target: KnownFields,
    /// Which pattern `target` holds. It is kept from one trial to the next.
    target_index: Option<u32>,
    foreseen: Foreseen,
    log: FlipLog,
    /// For [`sequential`]: how much of the log each tile of the fields includes.
    included: Vec<LogPosition>,
    /// The order in which single units update: ascending, unless the schedule shuffles it. Its
    /// length is a power of two, and entries from N up are passed over.
    order: Vec<u32>,
    leads: leads::Scratch,
    coarse: coarse::Scratch,
    depression: depression::Scratch,
}

impl Updater for MatrixUpdater {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        let silence = &self.matrix.silence;
        Scratch {
            current: silence.clone(),
            previous: silence.clone(),
            target: silence.clone(),
            target_index: None,
            foreseen: Foreseen::default(),
            log: FlipLog::default(),
            included: vec![LogPosition::default(); self.matrix.rows.tiles_per_row],
            order: (0..1 << shuffle_bits(self.network.neurons())).collect(),
            leads: leads::Scratch::default(),
            coarse: coarse::Scratch::default(),
            depression: depression::Scratch::default(),
        }
    }

    fn looks_ahead(&self) -> bool {
        matches!(self.matrix.sums, RowSums::Listed)
    }

    fn look_ahead(&self, scratch: &mut Scratch, trials: &[&Trial], watch: &Watch) {
        let RowMatrix { rows, silence, .. } = &self.matrix;
        let foresight = Foresight { rows, neurons: self.network.neurons(), silence, watch };
        let patterns = self.network.patterns.bits();
        let mut visits = Vec::new();
        let mut targets = Vec::new();
        let mut last_target = scratch.target_index;
        for trial in trials {
            let target = trial.target.map(|index| patterns.row(index as usize));
            visits.push(ForeseenVisit::new(trial.state.to_vec(), target, &silence.state));
            if let Some(pattern) = target
                && trial.target != last_target
            {
                targets.push(ForeseenVisit::new(pattern.to_vec(), None, &silence.state));
                last_target = trial.target;
            }
        }
        visits.append(&mut targets);
        scratch.foreseen.clear();
        foresight.find(&visits, &mut scratch.foreseen);
        if *self.network.schedule() == Schedule::Synchronous
            && let FlipThreshold::Fixed(thresholds) = self.flip_threshold
        {
            visits.truncate(trials.len());
            foresight.follow(visits, thresholds, self.network.max_steps, &mut scratch.foreseen);
        }
    }

    fn start(&self, scratch: &mut Scratch, cue: &[u64], target_index: Option<u32>) {
        let Scratch { current, target, foreseen, log, .. } = scratch;
        let patterns = self.network.patterns.bits();
        let silence = [&self.matrix.silence];
        if let Some(index) = target_index
            && target_index != scratch.target_index
            && self.gains_from_target_fields()
        {
            let pattern = patterns.row(index as usize);
            self.matrix.find_fields(patterns, pattern, target, &silence, foreseen, log);
            scratch.target_index = target_index;
        }
        // The last trial may have left `current` with fields that are not those of its state.
        current.copy_from(target);
        self.matrix.find_fields(patterns, cue, current, &silence, foreseen, log);
        scratch.log.clear();
        scratch.included.fill(LogPosition::default());
        if let RowSums::Static(depression) = &self.matrix.sums {
            depression.start(&mut scratch.depression);
        }
    }

    fn step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        use FlipThreshold::{Fixed, Thermal};
        if let Some(count) = self.winners {
            return self.winners_step(scratch, state, count);
        }
        match (self.network.schedule(), &self.flip_threshold) {
            (Schedule::Synchronous, Fixed(thresholds)) => {
                self.synchronous_step(scratch, state, *thresholds);
            }
            (Schedule::Synchronous, Thermal(_)) => {
                self.thermal_synchronous_step(scratch, state, noise);
            }
            (Schedule::Consecutive(1), Fixed(thresholds)) => {
                self.sequential_step(scratch, state, *thresholds);
            }
            (Schedule::Consecutive(1), Thermal(_)) => self.single_units_step(scratch, state, noise),
            // The last step of a trial flips nothing, in whatever order, and that is quick to see.
            (Schedule::Random, Fixed(thresholds))
                if is_fixed_point(
                    &scratch.current.fields,
                    self.network.neurons(),
                    *thresholds,
                    state,
                ) => {}
            (Schedule::Random, _) => {
                shuffle(&mut scratch.order, noise.order_key);
                self.single_units_step(scratch, state, noise);
            }
            (Schedule::Consecutive(size), Fixed(thresholds)) => {
                self.consecutive_blocks_step(scratch, state, *size, *thresholds);
            }
            (Schedule::Consecutive(_), Thermal(_)) | (Schedule::Listed(_), _) => {
                self.blocks_step(scratch, state, noise);
            }
        }
    }

    /// A state that repeats has ended its trial only if depressed resources have come to rest too.
    fn at_rest(&self, scratch: &Scratch, period: u32) -> bool {
        match self.matrix.sums {
            RowSums::Static(_) => scratch.depression.senders.at_rest(period),
            RowSums::Exact | RowSums::Listed | RowSums::Hebbian(_) | RowSums::Coarse(_) => true,
        }
    }
}

impl MatrixUpdater {
    pub fn new(
        mut matrix: CouplingMatrix,
        mut flip_threshold: FlipThreshold,
        network: Arc<Network>,
    ) -> Self {
        common_factor::divide(&mut matrix, &mut flip_threshold);
        let winners = matrix.winners;
        let matrix = RowMatrix::new(matrix, &flip_threshold, network.patterns.bits());
        Self { network, matrix, flip_threshold, winners }
    }

    /// Whether it pays to find the fields of a trial's target. A Hebbian cue gets its fields cheaply
    /// from the patterns, so there they help only a synchronous step that lands near the target.
    fn gains_from_target_fields(&self) -> bool {
        !matches!(self.matrix.sums, RowSums::Hebbian(_))
            || *self.network.schedule() == Schedule::Synchronous
    }

    /// Makes the current fields those of `state`.
    fn catch_up(&self, scratch: &mut Scratch, state: &[u64]) {
        let Scratch { current, previous, target, foreseen, log, .. } = scratch;
        if current.state == state {
            return;
        }
        // The new fields overwrite the older of the last two, and then the two change places.
        let others = [&*current, &*target, &self.matrix.silence];
        self.matrix.find_fields(
            self.network.patterns.bits(),
            state,
            previous,
            &others,
            foreseen,
            log,
        );
        std::mem::swap(current, previous);
    }

    /// The `count` units with the largest fields become the active ones.
    fn winners_step(&self, scratch: &mut Scratch, state: &mut [u64], count: usize) {
        if let RowSums::Static(depression) = &self.matrix.sums {
            let fields = depression.all_exact_fields(&mut scratch.depression, state);
            return winners::choose(&fields, count, state);
        }
        self.catch_up(scratch, state);
        let fields: &[i32] = bytemuck::cast_slice(&scratch.current.fields);
        winners::choose(&fields[..self.network.neurons()], count, state);
    }

    /// All units at once, without noise.
    fn synchronous_step(
        &self,
        scratch: &mut Scratch,
        state: &mut [u64],
        thresholds: FixedThresholds,
    ) {
        self.catch_up(scratch, state);
        let fields = &scratch.current.fields;
        let neurons = self.network.neurons();
        // Only sparse networks have approximate fields. Their units are active next if the field
        // exceeds `to_turn_on`, whatever they are now.
        match &self.matrix.sums {
            RowSums::Static(depression) => {
                depression.step(&mut scratch.depression, fields, thresholds.to_turn_on, state);
            }
            RowSums::Coarse(remainders) => {
                remainders.step(&mut scratch.coarse, fields, thresholds.to_turn_on, state);
            }
            RowSums::Exact | RowSums::Listed | RowSums::Hebbian(_) => {
                synchronous_flips(fields, neurons, thresholds, state);
            }
        }
    }

    /// All units at once, with noise.
    fn thermal_synchronous_step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let RowSums::Static(depression) = &self.matrix.sums else {
            // Rows are never coarse under noise, so the fields are exact. All units are one block.
            return self.blocks_step(scratch, state, noise);
        };
        self.catch_up(scratch, state);
        let mut thresholds = vec![0; self.network.neurons()];
        self.flip_threshold.of_all(state, noise, &mut thresholds);
        let static_fields = &scratch.current.fields;
        let bias = &self.matrix.silence.fields;
        depression.thermal_step(&mut scratch.depression, static_fields, bias, thresholds, state);
    }

    /// One unit at a time in index order, without noise.
    fn sequential_step(
        &self,
        scratch: &mut Scratch,
        state: &mut [u64],
        thresholds: FixedThresholds,
    ) {
        let lagging = LaggingFields {
            fields: &mut scratch.current.fields,
            log: &mut scratch.log,
            included: &mut scratch.included,
        };
        sequential::step(&self.matrix.rows, self.network.neurons(), thresholds, lagging, state);
    }

    /// One unit at a time in the scratch's order, with or without noise.
    fn single_units_step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let fields = &mut scratch.current.fields[..];
        let rows = &self.matrix.rows;
        let neurons = self.network.neurons();
        if let Some(bytes) = ByteNetwork::new(rows, neurons, &self.flip_threshold) {
            return bytes.step(&mut scratch.leads, state, fields, &scratch.order, noise);
        }
        let units = scratch.order.iter().map(|&unit| unit as usize).filter(|&unit| unit < neurons);
        vectorised!(|simd| {
            for unit in units {
                let was_active = bits::get(state, unit);
                if self.flips(fields, unit, was_active, noise) {
                    bits::toggle(state, unit);
                    for (tile, fields) in fields.iter_mut().enumerate() {
                        rows.add_one(simd, fields, tile, unit, !was_active);
                    }
                }
            }
        });
    }

    /// Blocks of `size` consecutive units, without noise. They are judged a word at a time.
    fn consecutive_blocks_step(
        &self,
        scratch: &mut Scratch,
        state: &mut [u64],
        size: usize,
        thresholds: FixedThresholds,
    ) {
        let fields = &mut scratch.current.fields;
        let log = &mut scratch.log;
        let neurons = self.network.neurons();
        vectorised!(|simd| for first in (0..neurons).step_by(size) {
            let block = first..neurons.min(first + size);
            log.clear();
            for word in first / 64..block.end.div_ceil(64) {
                let flipping = flipping_units(simd, fields, word, state[word], thresholds);
                for bit in bits::ones_of_word(flipping) {
                    let unit = 64 * word + bit;
                    if block.contains(&unit) {
                        log.flip(state, unit);
                    }
                }
            }
            self.matrix.rows.add(simd, fields, 0, log.all());
        });
    }

    /// Block after block, with or without noise. The units of a block all see the same fields.
    fn blocks_step(&self, scratch: &mut Scratch, state: &mut [u64], noise: StepNoise) {
        let fields = &mut scratch.current.fields;
        let log = &mut scratch.log;
        self.network.schedule().for_each_block(self.network.neurons(), noise.order_key, |block| {
            log.clear();
            for &unit in block {
                let unit = unit as usize;
                if self.flips(fields, unit, bits::get(state, unit), noise) {
                    log.flip(state, unit);
                }
            }
            if !log.is_empty() {
                vectorised!(|simd| self.matrix.rows.add(simd, fields, 0, log.all()));
            }
        });
    }

    /// Whether the opposing field of a unit exceeds its flip threshold.
    #[inline(always)]
    fn flips(&self, fields: &[Tile<i32>], unit: usize, is_active: bool, noise: StepNoise) -> bool {
        let opposing_field = field(fields, unit) * (1 - 2 * i32::from(is_active));
        opposing_field > self.flip_threshold.of(unit, is_active, noise)
    }
}
