//! The GPU path under limits and faults.

use super::Limits;
use super::kernels::Kernel;
use super::pace::{Job, Pacer};
use crate::backend::{Backend, BackendKind};
use crate::error::{Error, GpuFault};
use crate::state::Units;
use crate::stimulus::Batch;
use crate::testing::*;
use crate::verify::Case;

fn small_case() -> Case {
    Case::new("kind = 'hopfield', update = 'synchronous'", 200, 20, 300).unwrap()
}

#[test]
fn a_trial_runs_on_past_the_loop_cap() {
    // Some hundred flips a sweep, each several loop iterations, make far more than 65,535.
    let case = Case::new("kind = 'hopfield', temperature = 2, max_steps = 60", 300, 5, 1).unwrap();
    gpu_backends()
        .iter()
        .for_each(|gpu| assert_eq!(case.against_cpu(gpu).unwrap(), None, "{gpu:?}"));
}

#[test]
fn tiny_limits_split_the_work_and_change_nothing() {
    let models = [
        "kind = 'hopfield', update = 'synchronous'",
        "kind = 'hopfield', rule = 'storkey', max_steps = 2",
        "kind = 'threshold', block_size = 50",
        "kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 }, depression = { tau = 5, \
         delta = 0.2 }, max_steps = 4",
        "kind = 'dense', update = 'sequential', max_steps = 2",
        "kind = 'dense', update = 'random', max_steps = 1",
        "kind = 'ndram', precision = 'f16'",
        "kind = 'product', max_steps = 4",
        "kind = 'softmax'",
    ];
    for (tiny, whole) in
        private_devices(|limits| Limits { binding: 40_000, workgroups: 3, ..limits })
            .into_iter()
            .zip(gpu_backends())
    {
        let tiny = Backend::on_device(tiny);
        for model in models {
            let patterns = if model.contains("dense") { 1100 } else { 45 };
            let case = Case::new(model, 210, patterns, if patterns > 100 { 1 } else { 5 }).unwrap();
            let yardstick =
                if case.model.units() == Units::Real { &whole } else { &Backend::cpu() };
            assert!(
                case.settle(&tiny).unwrap() == case.settle(yardstick).unwrap(),
                "{model} on {tiny:?}"
            );
        }
    }
}

#[test]
fn low_memory_shrinks_the_batch() {
    // The matrix takes 80,000 bytes, and each trial about 1,100.
    for gpu in private_devices(|limits| Limits { memory: 100_000, ..limits }) {
        assert_eq!(small_case().against_cpu(&Backend::on_device(gpu)).unwrap(), None);
    }
}

#[test]
fn a_network_that_cannot_fit_is_a_typed_error_and_auto_goes_on() {
    let low_memory = private_devices(|limits| Limits { memory: 1_500_000, ..limits })
        .into_iter()
        .map(|gpu| (gpu, "out of memory"));
    let short_binding = private_devices(|limits| Limits { binding: 50_000, ..limits })
        .into_iter()
        .map(|gpu| (gpu, "too large"));
    for (gpu, cause) in low_memory.chain(short_binding) {
        let case = Case::new("kind = 'hopfield'", 1200, 20, 3).unwrap();
        let error = case.settle(&Backend::on_device(gpu.clone())).unwrap_err();
        assert!(
            matches!(error, Error::Gpu(GpuFault::OutOfMemory | GpuFault::TooLarge(_))),
            "{error}"
        );
        let auto = Backend::with_fallback(Ok(gpu));
        let prepared = auto.prepare(case.network().unwrap());
        assert_eq!(prepared.settle(&case.batch()).unwrap(), case.settle(&Backend::cpu()).unwrap());
        assert!(prepared.warnings()[0].contains(cause));
        assert_eq!(auto.kind(), BackendKind::Gpu, "smaller networks still use the device");
    }
}

#[test]
fn patterns_far_from_the_origin_are_recalled_or_refused_but_never_misjudged() {
    let around = |centre: f64| {
        matrix(&[
            [centre + 0.5, centre - 0.5, centre + 0.5],
            [centre - 0.5, centre + 0.5, centre + 0.5],
        ])
    };
    for gpu in gpu_backends() {
        let settled = settle(
            &gpu,
            &network("kind = 'product'", &around(1000.0)),
            &matrix(&[[1000.3, 999.8, 1000.1]]),
        );
        assert_eq!(settled.states.real().row(0), around(1000.0).row(0));
        let extremes = [
            ("kind = 'product'", around(1e7)),
            ("kind = 'product'", matrix(&[[1e-17], [-1e-17]])),
            ("kind = 'softmax', normalise = false, beta = 1e9", around(1e14)),
        ];
        for (keys, patterns) in extremes {
            let network = network(keys, &patterns);
            let outcome =
                gpu.prepare(network.clone()).settle(&Batch::of(network.patterns.select([0]), 1));
            assert!(matches!(outcome, Err(Error::Gpu(GpuFault::Imprecise(_)))), "{keys}");
        }
    }
}

#[test]
fn a_lost_device_is_a_typed_error_and_auto_goes_on() {
    let (case, batch) = (small_case(), small_case().batch().select(0..8));
    for gpu in private_devices(|limits| limits) {
        let (named, auto) =
            (Backend::on_device(gpu.clone()), Backend::with_fallback(Ok(gpu.clone())));
        let [strict, lenient] =
            [&named, &auto].map(|backend| backend.prepare(case.network().unwrap()));
        let expected = strict.settle(&batch).unwrap();
        assert_eq!(
            (lenient.settle(&batch).unwrap().ends, lenient.kind()),
            (expected.ends.clone(), BackendKind::Gpu)
        );

        gpu.destroy();
        assert!(matches!(strict.settle(&batch), Err(Error::Gpu(GpuFault::Lost(_)))));
        assert!(matches!(case.settle(&named), Err(Error::Gpu(GpuFault::Lost(_)))));
        assert_eq!((lenient.settle(&batch).unwrap(), auto.kind()), (expected, BackendKind::Cpu));
        assert!(auto.warnings()[0].contains("carrying on with the CPU"));

        let at_start = Backend::with_fallback(Ok(gpu));
        assert_eq!((at_start.kind(), at_start.warnings().len()), (BackendKind::Cpu, 1));
    }
}

#[test]
fn a_kernel_that_the_driver_cuts_short_is_noticed() {
    // Only llvmpipe has the cap. Listing 2²³ trials with 64 threads passes it twice over.
    for gpu in
        private_devices(|limits| limits).iter().filter(|gpu| gpu.description().contains("llvmpipe"))
    {
        let pacer = Pacer::new(gpu, Kernel::Roster, 1).unwrap();
        let (uniform, roster, trials) =
            (gpu.uniform([0u32; 32]).unwrap(), gpu.storage(64).unwrap(), gpu.storage(64).unwrap());
        let dispatch = [pacer
            .dispatch(Kernel::Roster, &uniform, &[&uniform, &roster, &trials], [1, 1])
            .unwrap()];
        assert!(pacer.run(Job { count: 1, ..Job::default() }, &dispatch, 1).is_ok());
        assert!(matches!(
            pacer.run(Job { count: 1 << 23, ..Job::default() }, &dispatch, 1),
            Err(Error::Gpu(GpuFault::Incomplete))
        ));
    }
}
