//! The checks of `hopsweep verify`: every kernel, at the sizes that people run and at each size where
//! the GPU path changes its method.

use super::{Case, MODELS};
use crate::backend::gpu::{self, Gpu, Limits};
use crate::backend::{Backend, Job, Settled};
use crate::error::{Error, GpuFault, Result};
use crate::learning::given::Given;
use crate::model::Model;
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::random::hash;
use crate::state::{Matrix, Partition, Units};
use crate::stimulus::cues::Cue;
use std::sync::Arc;

/// Cases that run together, and so share their dispatches where they can.
pub struct Check {
    pub name: String,
    cases: Box<dyn Fn() -> Result<Vec<Case>>>,
    limits: fn(Limits) -> Limits,
    /// Whether one step is also held to the f64 reference, which is slow.
    has_reference: bool,
}

/// N, P and the number of trials.
type Size = (usize, usize, u64);

impl Check {
    fn of(title: &str, model: &str, sizes: &[Size]) -> Self {
        let (keys, sizes) = (model.to_string(), sizes.to_vec());
        let neurons: Vec<String> = sizes.iter().map(|size| size.0.to_string()).collect();
        let name = format!(
            "{title}: {}; N = {}",
            model.replace('\'', "").replace("kind = ", ""),
            neurons.join(", ")
        );
        let cases = move || {
            sizes
                .iter()
                .map(|&(neurons, patterns, trials)| Case::new(&keys, neurons, patterns, trials))
                .collect()
        };
        Self { name, cases: Box::new(cases), limits: |limits| limits, has_reference: false }
    }

    fn made(name: &str, cases: impl Fn() -> Result<Vec<Case>> + 'static) -> Self {
        Self {
            name: name.into(),
            cases: Box::new(cases),
            limits: |limits| limits,
            has_reference: false,
        }
    }

    fn under(self, limits: fn(Limits) -> Limits) -> Self {
        Self { limits, ..self }
    }

    /// What went wrong, if anything did.
    pub fn run(&self, gpu: &Arc<Gpu>) -> Result<Option<String>> {
        match self.compare(gpu) {
            Err(Error::Gpu(
                fault @ (GpuFault::Driver(_) | GpuFault::Incomplete | GpuFault::Imprecise(_)),
            )) => Ok(Some(fault.cause())),
            other => other,
        }
    }

    fn compare(&self, gpu: &Arc<Gpu>) -> Result<Option<String>> {
        // A network can heal a wrong step, so the first step is also compared on its own.
        let (cases, mut jobs) = ((self.cases)()?, Vec::new());
        for case in cases {
            let (network, batch) = (case.network()?, case.batch());
            if network.max_steps > 1 {
                jobs.push(Job {
                    id: jobs.len(),
                    network: case.one_step().network()?,
                    batch: batch.clone(),
                });
            }
            jobs.push(Job { id: jobs.len(), network, batch });
        }
        let all = gpu::settle_unchecked(gpu, (self.limits)(gpu.limits), jobs.clone())?;
        for (Job { network, batch, .. }, ours) in jobs.into_iter().zip(all) {
            let (cpu, is_real) =
                (Backend::cpu().on_host(network.clone())?, network.units == Units::Real);
            let mut finding = match is_real {
                true => strays(&ours, &cpu.settle(&batch)),
                false => gpu::first_mismatch(&*cpu, &batch, &ours),
            };
            if finding.is_none() && network.max_steps == 1 && (self.has_reference || is_real) {
                finding = super::against_reference(&network, &batch, &ours.states)?;
            }
            if let Some(finding) = finding {
                return Ok(Some(format!("at N = {}: {finding}", network.neurons())));
            }
        }
        Ok(None)
    }
}

/// The cues here are easy, so nearly every real-valued trial must end as the CPU's does.
fn strays(ours: &Settled, cpu: &Settled) -> Option<String> {
    let mut count = 0;
    for (row, (end, expected)) in ours.ends.iter().zip(&cpu.ends).enumerate() {
        let distance = crate::state::matrix::largest_change(
            ours.states.real().row(row),
            cpu.states.real().row(row),
        );
        let is_as_long = end.steps.abs_diff(expected.steps) <= 1 + expected.steps / 4;
        count += usize::from(
            distance > super::HALF_STEP_TOLERANCE || end.period != expected.period || !is_as_long,
        );
    }
    (10 * count > ours.ends.len())
        .then(|| format!("{count} of {} trials end otherwise than on the CPU", ours.ends.len()))
}

/// A Hopfield network of seeded whole-number weights up to `largest`, which are not symmetric.
fn listed(neurons: usize, largest: u32, schedule: Schedule, max_steps: u32) -> Result<Case> {
    // A few large weights a row set the width, and keep the sums of a large network in range.
    let weight = |i: usize, j: usize| {
        let reach = if (i + j).is_multiple_of(97) { largest } else { largest.min(100) };
        f64::from(hash(i as u32, j as u32) % (2 * reach + 1)) - f64::from(reach)
    };
    let rule = Arc::new(Given {
        weights: Arc::new(Matrix::from_fn(neurons, neurons, weight)),
        self_coupling: Some(0.0),
    });
    let equations = Arc::new(Hopfield::plain(rule, schedule));
    Ok(Case {
        model: Model { equations, max_steps },
        ..Case::new("kind = 'hopfield'", neurons, 1, 2)?
    })
}

/// Blocks of one to nine scattered units.
fn scattered_blocks(neurons: usize) -> Result<Schedule> {
    let (mut units, mut blocks) = (crate::model::schedule::shuffled(neurons, 1), Vec::new());
    while !units.is_empty() {
        blocks.push((0, units.split_off(units.len().saturating_sub(1 + blocks.len() % 9))));
    }
    Ok(Schedule::Listed(Arc::new(Partition::new(&blocks, neurons)?)))
}

const SYNCHRONOUS: &str = "kind = 'hopfield', update = 'synchronous', max_steps = 6";
const RANDOM: &str = "kind = 'hopfield', max_steps = 3";
const SIGMOID: &str =
    "kind = 'sparse', threshold = 0.26, sigmoid = { a = 25, b = 100 }, max_steps = 5";
const DEPRESSED: &str = "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }, depression = { tau = 20, delta = 0.3 }, max_steps = 4";

pub fn checks() -> Vec<Check> {
    let mut all = Vec::new();
    for model in MODELS {
        all.push(Check {
            has_reference: true,
            ..Check::of("small", model, &[(33, 3, 9), (130, 14, 5), (301, 40, 70)])
        });
    }
    all.extend(usual_sizes());
    all.extend(boundaries());
    all.extend(split_work());
    all.extend(factors());
    all.extend(streamed());
    all
}

fn usual_sizes() -> Vec<Check> {
    let weak = format!("{SIGMOID}, depression = {{ tau = 1.2, delta = 0.01 }}");
    let marginal = SIGMOID.replace("0.26", "0.05");
    let models = [
        (SYNCHRONOUS, 280),
        (RANDOM, 280),
        ("kind = 'hopfield', update = 'sequential', max_steps = 3", 261),
        ("kind = 'hopfield', temperature = 0.5, max_steps = 2", 100),
        ("kind = 'sparse', threshold = 0.42, max_steps = 5", 400),
        (SIGMOID, 400),
        // Hundreds of fields lie near this threshold.
        (&marginal, 700),
        (&weak, 400),
        ("kind = 'sparse', winners = true, connectivity = 0.5, max_steps = 3", 400),
        (DEPRESSED, 300),
        ("kind = 'dense', update = 'synchronous', max_steps = 3", 1100),
        ("kind = 'softmax'", 150),
        ("kind = 'product', exponent = 'coulomb'", 70),
    ];
    let mut all: Vec<Check> = models
        .iter()
        .map(|&(model, patterns)| Check::of("usual", model, &[(2000, patterns, 10)]))
        .collect();
    all.push(Check::of(
        "usual",
        "kind = 'ndram', epochs = 12, learning_tolerance = 0",
        &[(1100, 20, 4)],
    ));
    all.push(Check::of("many trials", SYNCHRONOUS, &[(64, 9, 3000), (50, 8, 3000)]));
    all.push(Check::of("many trials", RANDOM, &[(64, 9, 1500), (50, 8, 1500)]));
    all
}

fn boundaries() -> Vec<Check> {
    let mut all = vec![
        Check::of(
            "workgroup sizes",
            RANDOM,
            &[512, 513, 2048, 2049, 4096, 4097].map(|neurons| (neurons, 21, 2)),
        ),
        Check::of(
            "workgroup sizes",
            SYNCHRONOUS,
            &[512, 513, 1024, 1025, 4097].map(|neurons| (neurons, 63, 3)),
        ),
        Check::of("16 and 32 bits", SYNCHRONOUS, &[(200, 1301, 4), (40, 65_535, 2)]),
        Check::of(
            "without a matrix",
            "kind = 'hopfield', update = 'synchronous', max_steps = 2",
            &[(16_385, 130, 9), (100_000, 9, 2)],
        ),
        Check::of(
            "without a matrix",
            "kind = 'hopfield', update = 'synchronous', temperature = 0.6, max_steps = 3",
            &[(700, 90, 9)],
        )
        .under(|limits| Limits { largest_hebbian_matrix: 0, ..limits }),
        Check::of(
            "without a matrix",
            "kind = 'hopfield', temperature = 0.6, max_steps = 2",
            &[(300, 30, 3)],
        )
        .under(|limits| Limits { largest_hebbian_matrix: 0, ..limits }),
        Check::of(
            "many patterns",
            "kind = 'dense', interaction = 2, update = 'synchronous', max_steps = 3",
            &[(70, 33_001, 2)],
        ),
        Check::of(
            "many patterns",
            "kind = 'dense', interaction = 2, block_size = 70, max_steps = 2",
            &[(150, 1301, 3)],
        ),
        Check::made("sums that overflow a byte", || {
            let case = Case::new(SYNCHRONOUS, 90, 2, 4)?;
            Ok(vec![Case {
                patterns: Arc::new(case.patterns.select((0..400).map(|k| k % 2))),
                ..case
            }])
        }),
        Check::made("listed blocks", || {
            let dense = crate::model::dense::Dense {
                interaction: crate::model::dense::Interaction::Power(2),
                schedule: scattered_blocks(200)?,
            };
            let model = Model { equations: Arc::new(dense), max_steps: 3 };
            Ok(vec![
                listed(200, 9, scattered_blocks(200)?, 3)?,
                Case { model, ..Case::new(RANDOM, 200, 40, 3)? },
            ])
        }),
        Check::made("long cycles", || {
            // Each unit copies the one before it, round ten rings of seventy.
            let weights = Some(Arc::new(Matrix::from_fn(700, 700, |i, j| {
                f64::from(i == j / 70 * 70 + (j + 1) % 70)
            })));
            let mut cases = Vec::new();
            for schedule in [Schedule::Synchronous, Schedule::Consecutive(70)] {
                let ring = crate::model::threshold::Threshold {
                    weights: weights.clone(),
                    thresholds: Some(vec![0.5; 700]),
                    self_coupling: 0.0,
                    schedule,
                };
                let model = Model { equations: Arc::new(ring), max_steps: 100 };
                cases.push(Case {
                    model,
                    cue: Cue::flip(0.3),
                    ..Case::new("kind = 'threshold'", 700, 1, 1)?
                });
            }
            Ok(cases)
        }),
    ];
    for (bits, largest) in [(8, 127), (16, 32_767), (32, 40_000)] {
        all.push(Check::made(
            &format!("listed weights of {bits} bits; N = 300, 600, 2050"),
            move || {
                let asynchronous = [300, 600, 2050]
                    .map(|neurons| listed(neurons, largest, Schedule::Consecutive(1), 1));
                asynchronous
                    .into_iter()
                    .chain([listed(600, largest, Schedule::Synchronous, 3)])
                    .collect()
            },
        ));
        let in_memory =
            Check::made(&format!("fields in memory, weights of {bits} bits"), move || {
                Ok(vec![listed(200, largest, Schedule::Random, 2)?])
            });
        all.push(in_memory.under(|limits| Limits { threads: 0, ..limits }));
    }
    all
}

fn streamed() -> Vec<Check> {
    let cases = |sizes: &[Size]| {
        let mut cases = Vec::new();
        for model in [SYNCHRONOUS, "kind = 'sparse', max_steps = 3"] {
            for &(neurons, patterns, trials) in sizes {
                cases.push(Case::new(model, neurons, patterns, trials)?.regenerated());
            }
        }
        Ok(cases)
    };
    vec![
        Check::made("regenerated patterns; N = 33, 9000", move || {
            cases(&[(33, 3, 9), (9000, 600, 2)])
        }),
        Check::made("regenerated patterns, split", move || cases(&[(300, 700, 9)]))
            .under(|limits| Limits { binding: 20_000, ..limits }),
    ]
}

fn factors() -> Vec<Check> {
    let cases = |schedules: &[Schedule], sizes: &[Size], temperature: f64| {
        let mut cases = Vec::new();
        for schedule in schedules {
            for &size in sizes {
                cases.push(Case::factored(schedule.clone(), temperature, size)?);
            }
        }
        Ok(cases)
    };
    let schedules = || [Schedule::Synchronous, Schedule::Random, Schedule::Consecutive(70)];
    let small = Check::made("dual patterns; N = 33, 301", move || {
        cases(&schedules(), &[(33, 3, 9), (301, 42, 5)], 0.0)
    });
    let split = Check::made("dual patterns, split and with a temperature", move || {
        cases(&schedules(), &[(260, 45, 2)], 0.3)
    });
    vec![
        Check { has_reference: true, ..small },
        Check::made("dual patterns; N = 1100, 5000", move || {
            cases(&schedules()[..2], &[(1100, 261, 1), (5000, 6, 1)], 0.0)
        }),
        split.under(|limits| Limits { binding: 200_000, workgroups: 2, ..limits }),
    ]
}

fn split_work() -> Vec<Check> {
    let models = [
        (SYNCHRONOUS, 45),
        (RANDOM, 45),
        ("kind = 'threshold', block_size = 50, max_steps = 3", 45),
        (DEPRESSED, 45),
        ("kind = 'dense', interaction = 2, update = 'synchronous', max_steps = 3", 1500),
        ("kind = 'dense', interaction = 2, update = 'sequential', max_steps = 2", 1500),
        ("kind = 'dense', interaction = 2, max_steps = 1", 1500),
        ("kind = 'ndram', precision = 'f16'", 20),
        ("kind = 'product', exponent = 'coulomb'", 70),
        ("kind = 'softmax'", 70),
    ];
    let mut all = Vec::new();
    for (model, patterns) in models {
        let trials = if patterns > 100 { 2 } else { 11 };
        let check = Check::of("split matrix", model, &[(210, patterns, trials)]);
        all.push(check.under(|limits| Limits { binding: 36_000, workgroups: 8, ..limits }));
    }
    for model in [
        "kind = 'hopfield', temperature = 0.7, max_steps = 3",
        "kind = 'hopfield', block_size = 45, max_steps = 3",
        "kind = 'dense', interaction = 2, block_size = 100, max_steps = 3",
    ] {
        all.push(
            Check::of("resumed dispatches", model, &[(300, 50, 3)])
                .under(|limits| Limits { budget: 20, ..limits }),
        );
    }
    all.push(Check::of(
        "resumed dispatches",
        "kind = 'hopfield', temperature = 2, max_steps = 200",
        &[(300, 5, 1)],
    ));
    all
}
