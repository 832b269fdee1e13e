use super::{SYNCHRONOUS, job, small_case, with_fallback};
use crate::backend::gpu::{Limits, settle_unchecked};
use crate::backend::{Backend, BackendKind};
use crate::error::{Error, GpuFault};
use crate::stimulus::Batch;
use crate::testing::*;
use crate::verify::Case;

#[test]
fn splitting_and_sharing_change_no_bit_of_real_valued_trials() {
    for gpu in private_devices(|limits| limits) {
        let tiny = Limits { binding: 40_000, workgroups: 3, ..gpu.limits };
        for model in [
            "kind = 'ndram', precision = 'f16'",
            "kind = 'product', max_steps = 4",
            "kind = 'softmax'",
        ] {
            let jobs = [(210, 45, 5), (100, 7, 70)]
                .map(|(n, p, trials)| job(p, &Case::new(model, n, p, trials).unwrap()));
            let together = settle_unchecked(&gpu, gpu.limits, jobs.to_vec()).unwrap();
            for (job, expected) in jobs.into_iter().rev().zip(together) {
                assert!(settle_unchecked(&gpu, tiny, vec![job]).unwrap() == [expected], "{model}");
            }
        }
    }
}

#[test]
fn low_memory_shrinks_the_load() {
    // The matrix takes 51,200 bytes, and each trial about 2,300.
    let jobs: Vec<_> = (0..3).map(|id| job(id, &small_case())).collect();
    let expected = small_case().settle(&Backend::cpu()).unwrap();
    for gpu in private_devices(|limits| Limits { memory: 200_000, ..limits }) {
        let all = settle_unchecked(&gpu, gpu.limits, jobs.clone()).unwrap();
        assert!(all.len() == 3 && all.iter().all(|settled| *settled == expected));
    }
}

#[test]
fn an_upload_without_room_for_its_staging_is_no_lost_device() {
    for gpu in private_devices(|limits| Limits { memory: 1_500_000, ..limits }) {
        let buffer = gpu.storage(1_000_000).unwrap();
        assert!(matches!(
            buffer.write(0, &vec![0u8; 1_000_000]),
            Err(Error::Gpu(GpuFault::OutOfMemory))
        ));
        drop(buffer);
        assert_eq!(small_case().against_cpu(&on_device(gpu)).unwrap(), None);
    }
}

#[test]
fn a_network_that_cannot_fit_is_a_typed_error_and_auto_goes_on() {
    let low_memory = private_devices(|limits| Limits { memory: 1_000_000, ..limits });
    let short_binding = private_devices(|limits| Limits { binding: 30_000, ..limits });
    let case = Case::new(SYNCHRONOUS, 1200, 20, 3).unwrap();
    for (gpus, cause) in [(low_memory, "out of memory"), (short_binding, "too large")] {
        for gpu in gpus {
            let error = case.settle(&on_device(gpu.clone())).unwrap_err();
            assert!(
                matches!(error, Error::Gpu(GpuFault::OutOfMemory | GpuFault::TooLarge(_))),
                "{error}"
            );
            let auto = with_fallback(&[gpu]);
            let done = auto.prepare(case.network().unwrap()).run(case.batch()).unwrap();
            assert_eq!(
                (done.settled, done.backend),
                (case.settle(&Backend::cpu()).unwrap(), BackendKind::Cpu)
            );
            assert!(done.warnings[0].contains(cause));
            assert_eq!(auto.kind(), BackendKind::Gpu, "smaller networks still use the device");
        }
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
