//! The launches that move a group of binary trials on.

use super::class::Class;
use crate::backend::gpu::description::Shape;
use crate::backend::gpu::kernels::{Built, Kernel, THREADS, Width};
use crate::backend::gpu::launch::{Bindings, Launch, TrialProgress};
use crate::backend::gpu::pace::{LONGEST_STRETCH, LOOP_CAP};
use crate::backend::gpu::round::Round;
use crate::error::Result;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// The units of a workgroup that gives each thread a group of eight.
const CHUNK: usize = 8 * THREADS;

struct Planner<'a> {
    round: &'a Round<'a>,
    /// With the slots of the live trials.
    live: Arc<Bindings>,
    neurons: usize,
    patterns: usize,
}

pub fn plan(class: Class, round: &Round) -> Result<Vec<Launch>> {
    let (neurons, patterns) = (
        round.resident.most(|shape| shape.network.neurons()),
        round.resident.most(|shape| shape.network.patterns.len()),
    );
    let planner = Planner { round, live: round.bind(&round.live)?, neurons, patterns };
    let mut launches = Vec::new();
    match class {
        Class::Couplings { built, width, fields, has_winners } => {
            if round.is_first {
                launches = planner.start_couplings(built, width)?;
            }
            match fields {
                None => launches.extend(round.repeat(planner.synchronous_step(
                    built,
                    width,
                    has_winners,
                ))),
                Some(fields) => {
                    if round.is_first {
                        launches.extend(planner.add_rows(
                            width,
                            &planner.live,
                            round.live.len(),
                            neurons / 2,
                        ));
                    }
                    launches.extend(planner.asynchronous(Kernel::Asynchronous(width, fields)));
                }
            }
        }
        Class::Overlaps { is_synchronous } => {
            if round.is_first {
                launches.push(planner.end_step(&planner.live, round.live.len()));
            }
            if is_synchronous {
                launches.extend(round.repeat(planner.step_on_patterns()?));
            } else {
                if round.is_first {
                    launches.extend(planner.start_overlaps());
                }
                launches.extend(planner.asynchronous(Kernel::AsynchronousOverlaps));
            }
        }
        Class::Factors { is_synchronous } => {
            if round.is_first {
                launches.push(planner.end_step(&planner.live, round.live.len()));
            }
            if is_synchronous {
                launches.extend(round.repeat(planner.step_on_factors()));
            } else {
                launches.extend(round.is_first.then(|| planner.count_factors()));
                launches.extend(planner.asynchronous(Kernel::AsynchronousFactors));
            }
        }
    }
    Ok(launches)
}

/// The barriers that a finished trial passed inside the loops of an asynchronous kernel.
pub fn barriers(class: Class, shape: &Shape, trial: &TrialProgress) -> u64 {
    let (per_round, per_step) = match class {
        Class::Couplings { fields: None, .. }
        | Class::Overlaps { is_synchronous: true }
        | Class::Factors { is_synchronous: true } => (0, 0),
        Class::Factors { is_synchronous: false } => {
            (5 + 2 * shape.network.patterns.len().div_ceil(256) as u64, 6)
        }
        Class::Couplings { fields: Some(_), .. } => (2, 8),
        Class::Overlaps { is_synchronous: false } => {
            (6 + 2 * shape.network.patterns.len().div_ceil(512) as u64, 6)
        }
    };
    per_round * u64::from(trial.rounds) + per_step * u64::from(trial.steps)
}

impl Planner<'_> {
    fn on_each_slab(&self, launch: &Launch) -> Vec<Launch> {
        self.round.resident.matrices[0].iter().map(|slab| slab.of(launch.clone())).collect()
    }

    fn per_trial(&self, kernel: Kernel, across: usize) -> Launch {
        Launch::new(kernel, &self.live, across, self.round.live.len())
    }

    fn end_step(&self, bindings: &Arc<Bindings>, trials: usize) -> Launch {
        Launch::new(Kernel::EndStep, bindings, 1, trials).working(8 + self.neurons / 256, 0)
    }

    fn add_rows(
        &self,
        width: Width,
        bindings: &Arc<Bindings>,
        trials: usize,
        rows: usize,
    ) -> Vec<Launch> {
        self.on_each_slab(
            &Launch::new(Kernel::AddRows(width), bindings, self.neurons.div_ceil(CHUNK), trials)
                .working(0, rows),
        )
    }

    /// Builds the couplings, makes the fields of the targets, and lists the rows of the cues.
    fn start_couplings(&self, built: Option<Built>, width: Width) -> Result<Vec<Launch>> {
        let (resident, targets, mut launches) =
            (self.round.resident, self.round.targets, Vec::new());
        if let Some(built) = built.filter(|_| !resident.is_built.swap(true, Ordering::Relaxed)) {
            let build = Launch::new(
                Kernel::Build(built, width),
                &self.live,
                self.neurons.div_ceil(2 * CHUNK),
                0,
            );
            let build = Launch {
                deep: resident.shapes.len(),
                ..build.working(3 * self.patterns.div_ceil(32) + 32, 0)
            };
            for launch in self.on_each_slab(&build) {
                launches.push(Launch {
                    down: launch.rows.start / 2..launch.rows.end.div_ceil(2),
                    ..launch
                });
            }
            let bytes: usize =
                resident.shapes.iter().map(|shape| shape.network.neurons() * shape.row_bytes).sum();
            resident.gpu.traffic().coupling_bytes += bytes as u64;
        }
        if !targets.is_empty() {
            let bindings = self.round.bind(targets)?;
            launches.push(self.end_step(&bindings, targets.len()));
            launches.extend(self.add_rows(width, &bindings, targets.len(), self.neurons / 2));
        }
        launches.push(self.end_step(&self.live, self.round.live.len()));
        Ok(launches)
    }

    fn synchronous_step(
        &self,
        built: Option<Built>,
        width: Width,
        has_winners: bool,
    ) -> Vec<Launch> {
        let trials = self.round.live.len();
        // Later steps seldom add many more rows than the one that is listed.
        let rows = if self.round.is_first {
            self.neurons / 4
        } else {
            2 * self.round.mean_listed + self.neurons / 32
        };
        let mut step = self.add_rows(width, &self.live, trials, rows);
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
        step.push(self.end_step(&self.live, trials));
        step
    }

    fn step_on_patterns(&self) -> Result<Vec<Launch>> {
        let (tiled, tiles) = self.round.bind_tiles(8)?;
        let (slabs, vectors, mut step) =
            (&self.round.resident.matrices[0], self.neurons.div_ceil(128), Vec::new());
        for slab in slabs {
            let count =
                Launch::new(Kernel::CountAgreements, &tiled, slab.rows.len().div_ceil(8), tiles);
            step.push(slab.of(count.working(vectors, 0)));
        }
        step.push(self.per_trial(Kernel::WeighPatterns, 1).working(self.patterns / 16, 0));
        for slab in slabs {
            step.push(
                slab.of(Launch::new(Kernel::SumPatterns, &tiled, vectors, tiles)
                    .working(32, slab.rows.len())),
            );
        }
        step.push(self.end_step(&self.live, self.round.live.len()));
        Ok(step)
    }

    fn count_factors(&self) -> Launch {
        self.per_trial(Kernel::CountFactors, self.patterns.div_ceil(4))
            .working(self.neurons / 2048, 0)
    }

    fn step_on_factors(&self) -> Vec<Launch> {
        let mut step = vec![self.count_factors()];
        for slab in &self.round.resident.matrices[0] {
            let decide =
                self.per_trial(Kernel::SynchronousFactors, slab.rows.len().div_ceil(THREADS));
            step.push(slab.of(decide.working(self.patterns, 0)));
        }
        step.push(self.end_step(&self.live, self.round.live.len()));
        step
    }

    fn start_overlaps(&self) -> Vec<Launch> {
        const MOST_UNITS: usize = 1 << 15;
        let mut launches = Vec::new();
        for whole in self.on_each_slab(
            &self.per_trial(Kernel::StartOverlaps, self.patterns.div_ceil(4 * THREADS)),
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
        let (round, waves) = (self.round, kernel.threads() / 64);
        let (slabs, round_cost) =
            (round.resident.matrices[0].len(), round.resident.most(|shape| shape.round_cost));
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
