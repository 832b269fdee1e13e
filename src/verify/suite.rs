//! The checks of `hopsweep verify`: every kernel, at the sizes that people run and at each size where
//! the GPU path changes its method. Then come random cases, which cover every key.

use super::case::{Case, MODELS, Size, size};
use super::check::Check;
use super::special::{
    at_the_threshold, listed, rings, scattered_blocks, scenario, with_twin_patterns,
    with_twin_units,
};
use crate::backend::gpu::Limits;
use crate::model::dense::{Dense, Interaction};
use crate::model::schedule::Schedule;
use crate::model::{KINDS, Model};
use std::sync::Arc;

/// The seed of the random cases.
pub const SEED: u64 = 1;

const SYNCHRONOUS: &str = "kind = 'hopfield', update = 'synchronous', max_steps = 6";
const RANDOM: &str = "kind = 'hopfield', max_steps = 3";
const SIGMOID: &str =
    "kind = 'sparse', threshold = 0.26, sigmoid = { a = 25, b = 100 }, max_steps = 5";
const DEPRESSED: &str = "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }, \
                         depression = { tau = 20, delta = 0.3 }, max_steps = 4";

pub fn checks() -> Vec<Check> {
    let mut all = Vec::new();
    for model in MODELS {
        all.push(
            Check::of("small", model, &[size(33, 3, 9), size(130, 14, 5), size(301, 40, 70)])
                .with_reference(),
        );
    }
    all.extend(usual_sizes());
    all.extend(boundaries());
    all.extend(widths());
    all.extend(split_work());
    all.extend(factors());
    all.extend(streamed());
    all.extend(extremes());
    all.extend(stops());
    all.extend(KINDS.iter().map(|kind| Check::drawn(kind, SEED)));
    all
}

/// Numbers that uncorrelated patterns never give.
fn extremes() -> Vec<Check> {
    let saturating = Check::made("sums over patterns that pass 32 bits", || {
        // Each pattern adds up to 2²³, and these are so alike that their terms do not cancel.
        let keys = "neurons = 70; trials = 4; patterns = { count = 1500, correlation = 0.97 }; \
                    cue.flip = 0.2; model.kind = 'dense'; model.max_steps = 2";
        let in_order = |update| scenario(&format!("{keys}; model.update = '{update}'"));
        ["synchronous", "sequential"].into_iter().map(in_order).collect()
    });
    let tied = Check::made("dual patterns, with fields of zero", || {
        [Schedule::Synchronous, Schedule::Random].into_iter().map(with_twin_patterns).collect()
    });
    let marginal = Check::made("sparse fields at the threshold", || {
        let mut cases = Vec::new();
        for neurons in [700, 811, 930] {
            for keys in ["", ", sigmoid = { a = 25, b = 100 }"] {
                cases.push(at_the_threshold(keys, size(neurons, 1, 24))?);
            }
        }
        Ok(cases)
    });
    // Weak depression leaves a few of the many fields near this threshold in doubt.
    let few_doubtful = Check::made("sparse depression, with few doubtful units", || {
        let model = |delta: f64| {
            format!(
                "kind = 'sparse', threshold = 0.15, depression = {{ tau = 2, delta = {delta} }}, \
                 max_steps = 4"
            )
        };
        [0.0005, 0.003, 0.02].iter().map(|&delta| Case::new(&model(delta), 600, 250, 5)).collect()
    });
    vec![saturating, tied, marginal, few_doubtful]
}

/// The shader that builds couplings makes sixteen at once, in four vectors, and here only that of `unit`
/// overflows. Each is a check of its own, as one overflow widens the couplings of all its networks.
fn one_overflow(unit: usize) -> Check {
    Check::made(&format!("one sum that overflows a byte, at unit {unit}"), move || {
        Ok(vec![with_twin_units(Case::new(SYNCHRONOUS, 32, 400, 8)?, unit)])
    })
}

/// Real-valued trials with a coarse tolerance, so that the very step at which they stop is compared.
fn stops() -> Vec<Check> {
    let check = |title: &str, keys: &'static str| {
        Check::made(&format!("exact stops: {title}"), move || {
            Ok(vec![scenario(&format!("neurons = 70; trials = 20; {keys}"))?])
        })
    };
    vec![
        check(
            "softmax at a fixed point",
            "patterns.count = 9; cue.flip = 0.2; \
             model = { kind = 'softmax', normalise = false, beta = 0.04, tolerance = 0.003 }",
        ),
        check(
            "softmax with the best score alone",
            "patterns = { count = 150, grey = true }; cue.gaussian = 0.2; model = { kind = 'softmax', \
             similarity = 'manhattan', separation = 'max', tolerance = 0.003 }",
        ),
        check(
            "softmax with sparsemax",
            "patterns = { count = 150, grey = true }; cue.gaussian = 0.2; \
             model = { kind = 'softmax', beta = 1.1, separation = 'sparsemax', tolerance = 0.003 }",
        ),
        check(
            "ndram in a cycle",
            "patterns.count = 5; cue.flip = 0.1; \
             model = { kind = 'ndram', delta = 1.5, tolerance = 0.0001, max_steps = 40 }",
        ),
        check(
            "rate at a fixed point",
            "patterns.count = 4; cue.flip = 0.1; \
             model = { kind = 'rate', gain = 2, dt = 0.6, threshold = 0.05, tolerance = 0.001 }",
        ),
        check(
            "product on a pattern",
            "patterns = { count = 70, grey = true }; cue.gaussian = 0.1; \
             model = { kind = 'product', exponent = 4, rate = 0.7, tolerance = 0.0001 }",
        ),
        check(
            "product between the patterns",
            "patterns = { count = 70, grey = true }; cue.random = true; \
             model = { kind = 'product', rate = 0.3, tolerance = 0.001 }",
        ),
    ]
}

/// Each model comes with its number of patterns.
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
        .map(|&(model, patterns)| Check::of("usual", model, &[size(2000, patterns, 10)]))
        .collect();
    all.push(Check::of(
        "usual",
        "kind = 'ndram', epochs = 12, learning_tolerance = 0",
        &[size(1100, 20, 4)],
    ));
    all.push(Check::of("many trials", SYNCHRONOUS, &[size(64, 9, 3000), size(50, 8, 3000)]));
    all.push(Check::of("many trials", RANDOM, &[size(64, 9, 1500), size(50, 8, 1500)]));
    all
}

/// The sizes and numbers at which the GPU path changes its method.
fn boundaries() -> Vec<Check> {
    let no_matrix = |limits: Limits| Limits { largest_hebbian_matrix: 0, ..limits };
    vec![
        Check::of(
            "workgroup sizes",
            RANDOM,
            &[512, 513, 2048, 2049, 4096, 4097].map(|neurons| size(neurons, 21, 2)),
        ),
        Check::of(
            "workgroup sizes",
            SYNCHRONOUS,
            &[512, 513, 1024, 1025, 4097].map(|neurons| size(neurons, 63, 3)),
        ),
        Check::of("16 and 32 bits", SYNCHRONOUS, &[size(200, 1301, 4), size(40, 65_535, 2)]),
        Check::of(
            "without a matrix",
            "kind = 'hopfield', update = 'synchronous', max_steps = 2",
            &[size(16_385, 130, 9), size(100_000, 9, 2)],
        ),
        Check::of(
            "without a matrix",
            "kind = 'hopfield', update = 'synchronous', temperature = 0.6, max_steps = 3",
            &[size(700, 90, 9)],
        )
        .under(no_matrix),
        Check::of(
            "without a matrix",
            "kind = 'hopfield', temperature = 0.6, max_steps = 2",
            &[size(300, 30, 3)],
        )
        .under(no_matrix),
        // These fields are often exactly zero, so a sum that is off by one shows.
        Check::of("without a matrix", RANDOM, &[size(101, 24, 12)]).under(no_matrix),
        Check::of("without a matrix", SYNCHRONOUS, &[size(101, 24, 12)]).under(no_matrix),
        Check::of(
            "many patterns",
            "kind = 'dense', interaction = 2, update = 'synchronous', max_steps = 3",
            &[size(70, 33_001, 2)],
        ),
        Check::of(
            "many patterns",
            "kind = 'dense', interaction = 2, block_size = 70, max_steps = 2",
            &[size(150, 1301, 3)],
        ),
        Check::made("sums that overflow a byte", || {
            let case = Case::new(SYNCHRONOUS, 90, 2, 4)?;
            Ok(vec![Case {
                patterns: Arc::new(case.patterns.select((0..400).map(|k| k % 2))),
                ..case
            }])
        }),
        one_overflow(0),
        one_overflow(4),
        one_overflow(8),
        one_overflow(12),
        // The network is overloaded, so the first unit of a block often flips in the later steps too.
        Check::of(
            "restless blocks",
            "kind = 'dense', interaction = 2, block_size = 15, max_steps = 5",
            &[size(30, 16, 100)],
        ),
        Check::made("listed blocks", || {
            let dense = Dense {
                interaction: Interaction::Power(2),
                schedule: scattered_blocks(200)?,
                advance: 0,
            };
            let model = Model { equations: Arc::new(dense), max_steps: 3 };
            Ok(vec![
                listed(200, 9, scattered_blocks(200)?, 3)?,
                Case { model, ..Case::new(RANDOM, 200, 40, 3)? },
            ])
        }),
        Check::made("long cycles", || {
            [Schedule::Synchronous, Schedule::Consecutive(70)].into_iter().map(rings).collect()
        }),
    ]
}

/// Given weights that need each width of coupling.
fn widths() -> Vec<Check> {
    let mut all = Vec::new();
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
        let together = Check::made(&format!("cues together, weights of {bits} bits"), move || {
            let Case { model, .. } = listed(262, largest, Schedule::Synchronous, 2)?;
            Ok(vec![Case { model, ..Case::new(SYNCHRONOUS, 262, 17, 17)? }])
        });
        all.push(together.under(|limits| Limits { binding: 70_000, ..limits }));
        let in_memory =
            Check::made(&format!("fields in memory, weights of {bits} bits"), move || {
                let schedules =
                    [Schedule::Random, Schedule::Consecutive(50), scattered_blocks(200)?];
                schedules.into_iter().map(|schedule| listed(200, largest, schedule, 2)).collect()
            });
        all.push(in_memory.under(|limits| Limits { threads: 0, ..limits }));
    }
    all
}

fn streamed() -> Vec<Check> {
    let cases = |sizes: &[Size]| {
        let mut cases = Vec::new();
        for model in [SYNCHRONOUS, "kind = 'sparse', max_steps = 3"] {
            for &size in sizes {
                cases.push(Case::sized(model, size)?.regenerated());
            }
        }
        Ok(cases)
    };
    vec![
        Check::made("regenerated patterns; N = 33, 160, 9000, 33000", move || {
            cases(&[size(33, 3, 9), size(160, 21, 4), size(9000, 600, 2), size(33_000, 20, 1)])
        }),
        Check::made("regenerated patterns, split", move || cases(&[size(300, 700, 9)]))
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
        cases(&schedules(), &[size(33, 3, 9), size(301, 42, 5)], 0.0)
    });
    let split = Check::made("dual patterns, split and with a temperature", move || {
        cases(&schedules(), &[size(260, 45, 2)], 0.3)
    });
    vec![
        small.with_reference(),
        Check::made("dual patterns; N = 1100, 5000", move || {
            cases(&schedules()[..2], &[size(1100, 261, 1), size(5000, 6, 1)], 0.0)
        }),
        split.under(|limits| Limits { binding: 200_000, workgroups: 2, ..limits }),
    ]
}

/// Limits so low that a matrix needs several slabs, or a trial several dispatches.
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
        let check = Check::of("split matrix", model, &[size(210, patterns, trials)]);
        all.push(check.under(|limits| Limits { binding: 36_000, workgroups: 8, ..limits }));
    }
    for model in [
        "kind = 'hopfield', temperature = 0.7, max_steps = 3",
        "kind = 'hopfield', block_size = 45, max_steps = 3",
        "kind = 'dense', interaction = 2, block_size = 100, max_steps = 3",
    ] {
        all.push(
            Check::of("resumed dispatches", model, &[size(300, 50, 3)])
                .under(|limits| Limits { budget: 20, ..limits }),
        );
    }
    all.push(Check::of(
        "resumed dispatches",
        "kind = 'hopfield', temperature = 2, max_steps = 200",
        &[size(300, 5, 1)],
    ));
    all
}
