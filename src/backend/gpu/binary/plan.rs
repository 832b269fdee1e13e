//! The launches that move a group of binary trials on.

use super::class::BinaryClass;
use super::product::multiply_cues;
use crate::backend::gpu::description::Shape;
use crate::backend::gpu::kernels::{Built, Kernel, THREADS, Width};
use crate::backend::gpu::launch::{Bindings, Launch, Slot, TrialProgress};
use crate::backend::gpu::pace::{LONGEST_STRETCH, LOOP_CAP};
use crate::backend::gpu::resident::Resident;
use crate::backend::gpu::round::Round;
use crate::error::Result;
use std::sync::Arc;

/// The units of a workgroup that gives each thread a group of eight.
const CHUNK: usize = 8 * THREADS;

/// Trials that a launch can run on.
struct Trials {
    /// With their slots.
    bindings: Arc<Bindings>,
    count: usize,
}

impl Trials {
    fn bind(round: &Round, slots: &[Slot]) -> Result<Self> {
        Ok(Self { bindings: round.bind(slots)?, count: slots.len() })
    }

    /// A launch with `across` workgroups for each trial.
    fn launch(&self, kernel: Kernel, across: usize) -> Launch {
        Launch::new(kernel, &self.bindings, across, self.count)
    }
}

struct Planner<'a> {
    round: &'a Round<'a>,
    live: Trials,
    /// The most of any network.
    neurons: usize,
    patterns: usize,
}

/// The launches of a round. Fresh trials are first brought to where the others are between steps, and
/// then all move on together.
pub fn plan(class: BinaryClass, round: &Round) -> Result<Vec<Launch>> {
    let planner = Planner {
        round,
        live: Trials::bind(round, &round.live)?,
        neurons: round.resident.most(|shape| shape.network.neurons()),
        patterns: round.resident.most(|shape| shape.network.patterns.len()),
    };
    let mut launches = if round.fresh.is_empty() { Vec::new() } else { planner.start(class)? };
    launches.extend(match class {
        BinaryClass::Couplings { built, width, fields: None, has_winners } => {
            round.repeat(planner.synchronous_step(built, width, has_winners))
        }
        BinaryClass::Couplings { width, fields: Some(fields), .. } => {
            planner.asynchronous(Kernel::Asynchronous(width, fields))
        }
        BinaryClass::Overlaps { is_synchronous: true } => round.repeat(planner.step_on_patterns()?),
        BinaryClass::Overlaps { is_synchronous: false } => {
            planner.asynchronous(Kernel::AsynchronousOverlaps)
        }
        BinaryClass::Factors { is_synchronous: true } => round.repeat(planner.step_on_factors()),
        BinaryClass::Factors { is_synchronous: false } => {
            planner.asynchronous(Kernel::AsynchronousFactors)
        }
    });
    Ok(launches)
}

/// The launches of `shaders/build.wgsl` that make the matrices of all these networks.
pub fn build(kernel: Kernel, resident: &Resident, bindings: &Arc<Bindings>) -> Vec<Launch> {
    let neurons = resident.most(|shape| shape.network.neurons());
    let patterns = resident.most(|shape| shape.network.patterns.len());
    let whole = Launch::new(kernel, bindings, neurons.div_ceil(2 * CHUNK), 0)
        .working(3 * patterns.div_ceil(32) + 32, 0);
    let mut launches = Vec::new();
    for slab in &resident.matrices[0] {
        let pairs_of_rows = slab.rows.start / 2..slab.rows.end.div_ceil(2);
        let deep = resident.shapes.len();
        launches.push(slab.of(Launch { down: pairs_of_rows, deep, ..whole.clone() }));
    }
    for shape in &resident.shapes {
        resident.gpu.traffic().coupling_bytes += (shape.network.neurons() * shape.row_bytes) as u64;
    }
    launches
}

/// The barriers that a finished trial passed inside the loops of an asynchronous kernel.
pub fn barriers(class: BinaryClass, shape: &Shape, trial: &TrialProgress) -> u64 {
    let rounds = u64::from(trial.rounds);
    let steps = u64::from(trial.steps);
    let patterns = shape.network.patterns.len() as u64;
    match class {
        BinaryClass::Couplings { fields: None, .. }
        | BinaryClass::Overlaps { is_synchronous: true }
        | BinaryClass::Factors { is_synchronous: true } => 0,
        BinaryClass::Couplings { fields: Some(_), .. } => 2 * rounds + 8 * steps,
        BinaryClass::Overlaps { is_synchronous: false } => {
            (6 + 2 * patterns.div_ceil(512)) * rounds + 6 * steps
        }
        BinaryClass::Factors { is_synchronous: false } => {
            (5 + 2 * patterns.div_ceil(256)) * rounds + 6 * steps
        }
    }
}

impl Planner<'_> {
    fn on_each_slab(&self, launch: &Launch) -> Vec<Launch> {
        self.round.resident.matrices[0].iter().map(|slab| slab.of(launch.clone())).collect()
    }

    fn per_trial(&self, kernel: Kernel, across: usize) -> Launch {
        self.live.launch(kernel, across)
    }

    fn end_step(&self, trials: &Trials) -> Launch {
        trials.launch(Kernel::EndStep, 1).working(8 + self.neurons / 256, 0)
    }

    /// Each of the trials is expected to add about `rows` rows.
    fn add_rows(&self, width: Width, trials: &Trials, rows: usize) -> Vec<Launch> {
        let launch = trials.launch(Kernel::AddRows(width), self.neurons.div_ceil(CHUNK));
        self.on_each_slab(&launch.working(0, rows))
    }

    /// Records the cues of the fresh trials. Where units update in turn, it also finds the fields or
    /// the overlaps that their flips will keep up to date.
    fn start(&self, class: BinaryClass) -> Result<Vec<Launch>> {
        let mut slots = self.round.fresh.clone();
        let mut launches = Vec::new();
        if let BinaryClass::Couplings { width, .. } = class {
            launches = multiply_cues(self.round, width, &mut slots)?;
        }
        let fresh = Trials::bind(self.round, &slots)?;
        launches.push(self.end_step(&fresh));
        match class {
            BinaryClass::Couplings { width, fields, .. } => {
                if !self.round.targets.is_empty() {
                    let targets = Trials::bind(self.round, &self.round.targets)?;
                    launches.push(self.end_step(&targets));
                    launches.extend(self.add_rows(width, &targets, self.neurons / 2));
                }
                if fields.is_some() {
                    launches.extend(self.add_rows(width, &fresh, self.neurons / 2));
                }
            }
            BinaryClass::Overlaps { is_synchronous: false } => {
                launches.extend(self.start_overlaps(&fresh));
            }
            BinaryClass::Factors { is_synchronous: false } => {
                launches.push(self.count_factors(&fresh))
            }
            BinaryClass::Overlaps { is_synchronous: true }
            | BinaryClass::Factors { is_synchronous: true } => {}
        }
        Ok(launches)
    }

    fn synchronous_step(
        &self,
        built: Option<Built>,
        width: Width,
        has_winners: bool,
    ) -> Vec<Launch> {
        // Later steps seldom add many more rows than those that are listed.
        let all_rows = 2 * self.round.rows_listed + self.round.fresh.len() * self.neurons / 4;
        let rows = all_rows / self.live.count + self.neurons / 32;
        let mut step = self.add_rows(width, &self.live, rows);
        if built == Some(Built::Depressed) {
            step.push(self.per_trial(Kernel::Screen, 1).working(self.neurons / 32, 0));
            let sums = self.per_trial(Kernel::SumDepressed, self.neurons.div_ceil(THREADS));
            step.extend(self.on_each_slab(&sums.working(0, self.neurons / 8)));
        } else if !has_winners {
            step.push(self.per_trial(Kernel::Synchronous, self.neurons.div_ceil(CHUNK)));
        }
        step.extend(
            has_winners
                .then(|| self.per_trial(Kernel::Winners, 1).working(self.neurons / 4 + 1000, 0)),
        );
        step.push(self.end_step(&self.live));
        step
    }

    fn step_on_patterns(&self) -> Result<Vec<Launch>> {
        let tiles = self.round.bind_tiles(8)?;
        let slabs = &self.round.resident.matrices[0];
        let vectors = self.neurons.div_ceil(128);
        let mut step = Vec::new();
        for slab in slabs {
            let count = Launch::new(
                Kernel::CountAgreements,
                &tiles.bindings,
                slab.rows.len().div_ceil(8),
                tiles.count,
            );
            step.push(slab.of(count.working(vectors, 0)));
        }
        step.push(self.per_trial(Kernel::WeighPatterns, 1).working(self.patterns / 16, 0));
        for slab in slabs {
            step.push(
                slab.of(Launch::new(Kernel::SumPatterns, &tiles.bindings, vectors, tiles.count)
                    .working(32, slab.rows.len())),
            );
        }
        step.push(self.end_step(&self.live));
        Ok(step)
    }

    fn count_factors(&self, trials: &Trials) -> Launch {
        trials
            .launch(Kernel::CountFactors, self.patterns.div_ceil(4))
            .working(self.neurons / 2048, 0)
    }

    fn step_on_factors(&self) -> Vec<Launch> {
        let mut step = vec![self.count_factors(&self.live)];
        for slab in &self.round.resident.matrices[0] {
            let decide =
                self.per_trial(Kernel::SynchronousFactors, slab.rows.len().div_ceil(THREADS));
            step.push(slab.of(decide.working(self.patterns, 0)));
        }
        step.push(self.end_step(&self.live));
        step
    }

    fn start_overlaps(&self, trials: &Trials) -> Vec<Launch> {
        const MOST_UNITS: usize = 1 << 15;
        let mut launches = Vec::new();
        for whole in self.on_each_slab(
            &trials.launch(Kernel::StartOverlaps, self.patterns.div_ceil(4 * THREADS)),
        ) {
            for first in whole.rows.clone().step_by(MOST_UNITS) {
                let rows = first..whole.rows.end.min(first + MOST_UNITS);
                launches
                    .push(Launch { rows: rows.clone(), ..whole.clone().working(rows.len(), 0) });
            }
        }
        launches
    }

    /// Passes over the slabs, in each of which a trial runs until its budget is spent.
    fn asynchronous(&self, kernel: Kernel) -> Vec<Launch> {
        let round = self.round;
        // Work is counted for 64 threads at a time.
        let waves = kernel.threads() / 64;
        let slabs = round.resident.matrices[0].len();
        let round_cost = round.resident.most(|shape| shape.round_cost);
        // Under a few hundred iterations, pausing would cost as much as the flips.
        let stretch = ((round.allowance / (round.live.len() * waves) as f64) as usize)
            .clamp(512, LONGEST_STRETCH);
        // A dispatch stops after the round that passes its budget, which must still be under the cap.
        let longest = LOOP_CAP.saturating_sub(2 * round_cost).max(1).min(round.limits.budget);
        // With several slabs a trial mostly stops for want of the next, and so needs many passes.
        let passes = if slabs > 1 { 32 } else { stretch.div_ceil(longest).min(8) };
        let budget = (stretch / (passes * slabs)).clamp(1, longest);
        let pass = self.on_each_slab(&Launch {
            budget,
            ..self.per_trial(kernel, 1).working(0, (budget + round_cost) * waves)
        });
        std::iter::repeat_n(pass, passes).flatten().collect()
    }
}
