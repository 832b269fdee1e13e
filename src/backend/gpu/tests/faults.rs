use super::{job, small_case, with_fallback};
use crate::backend::BackendKind;
use crate::backend::gpu::{Devices, Gpu, Limits, settle_unchecked};
use crate::testing::*;
use crate::verify::Case;
use crate::{Backend, Error, GpuFault, Scenario};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Short submissions, so that a small sweep takes many.
fn slow_devices() -> Vec<Arc<Gpu>> {
    private_devices(|limits| Limits { seconds: 0.02, ..limits }).into_iter().take(1).collect()
}

/// A sweep of 24 networks, which calls `harm` while it learns the sixteenth.
fn scenario(update: &str, harm: impl Fn() + Send + Sync + 'static) -> Scenario {
    let learned = AtomicUsize::new(0);
    let rule = move |patterns: &[f64], neurons: usize| {
        if learned.fetch_add(1, Ordering::Relaxed) == 16 {
            harm();
        }
        let sum =
            |at: usize| patterns.chunks(neurons).map(|x| x[at / neurons] * x[at % neurons]).sum();
        Ok((0..neurons * neurons).map(sum).collect())
    };
    let keys =
        "neurons = 100\nnetworks = 8\ntrials = 200\npatterns.count = [4, 6, 8]\ncue.flip = 0.2";
    let text =
        format!("{keys}\nmodel = {{ kind = 'hopfield', rule = 'mine', update = '{update}' }}");
    Scenario::from_toml(&text).unwrap().with_rule("mine", rule).unwrap()
}

const RIGHT: &str = "& group_mask(network, group))";
const WRONG: &str = "& 0x77u & group_mask(network, group))";

#[test]
fn a_device_that_is_wrong_from_the_start_leaves_no_wrong_number() {
    for gpu in slow_devices() {
        gpu.plant("synchronous", RIGHT, WRONG);
        let folder = tempfile::tempdir().unwrap();
        let run = |name: &str, backend: &Backend| {
            let sweep = scenario("synchronous", || ()).sweep()?;
            sweep.folder(folder.path().join(name)).trials_csv(true).run(backend)
        };
        run("cpu", &Backend::cpu()).unwrap();
        let auto = run("auto", &with_fallback(std::slice::from_ref(&gpu))).unwrap();
        assert!(auto.warnings[0].contains("in a check against the CPU"), "{:?}", auto.warnings);
        assert!(matches!(run("gpu", &on_device(gpu)), Err(Error::Gpu(GpuFault::Driver(_)))));
        // The failed run has kept nothing wrong.
        run("gpu", &Backend::cpu()).unwrap();
        let [cpu, auto, gpu] = ["cpu", "auto", "gpu"]
            .map(|name| std::fs::read(folder.path().join(name).join("trials.csv")).unwrap());
        assert!(auto == cpu && gpu == cpu);
    }
}

#[test]
fn a_fault_that_is_found_after_results_were_kept_ends_even_a_sweep_that_could_go_on() {
    // A search starts its second round only once the first has been kept.
    let keys = "neurons = 100\nnetworks = 2\ntrials = 400\npatterns.count = 4\ncue.flip = 'search'\n\
                model = { kind = 'hopfield', update = 'synchronous' }";
    for gpu in slow_devices() {
        let backend = with_fallback(std::slice::from_ref(&gpu));
        let sweep = Scenario::from_toml(keys).unwrap().sweep().unwrap().on_progress(|progress| {
            if progress.finished_trials == 800 {
                gpu.plant("synchronous", RIGHT, WRONG);
            }
        });
        let folder = tempfile::tempdir().unwrap();
        let error = sweep.folder(folder.path()).run(&backend).unwrap_err();
        assert!(matches!(error, Error::Gpu(GpuFault::FoundLate { .. })), "{error:?}");
        assert!(!folder.path().join("journal.txt").exists(), "the next run would resume");
        assert!(folder.path().join("previous-1/journal.txt").exists());
    }
}

#[test]
fn a_real_valued_cycle_may_stop_on_either_of_its_states() {
    let keys = "neurons = 48\nnetworks = 1\ntrials = 20\npatterns.count = 12\ncue.flip = 0.2\n\
                model = { kind = 'ndram', delta = 1.5, max_steps = 1000, tolerance = 1e-12 }";
    for (seed, gpu) in (1..=6).zip(gpu_backends().into_iter().cycle()) {
        let results =
            Scenario::from_toml(keys).unwrap().set("seed", seed).unwrap().run(&gpu).unwrap();
        assert_eq!(results.curve[0].trials, 20);
    }
}

#[test]
fn two_devices_share_a_sweep_and_one_finishes_for_the_other() {
    let sound = scenario("synchronous", || ());
    let cpu = Backend::cpu();
    for pair in slow_devices().into_iter().zip(slow_devices()).map(<[_; 2]>::from) {
        let backend = Backend::on_devices(Devices::of(pair.clone()));
        let first = pair[0].clone();
        assert_eq!(sound.run(&backend).unwrap(), sound.run(&cpu).unwrap());
        assert!(pair.iter().all(|gpu| gpu.take_traffic().checked_trials > 0));

        let results = scenario("synchronous", move || first.destroy()).run(&backend).unwrap();
        assert_eq!(results.curve, sound.run(&cpu).unwrap().curve);
        pair[1].destroy();
        let error = sound.run(&backend).unwrap_err();
        assert!(matches!(error, Error::Gpu(GpuFault::Lost(_))), "{error:?}");
    }
}

#[test]
fn a_sweep_that_fits_one_device_is_still_shared() {
    let keys =
        "neurons = 64\nnetworks = 6\ntrials = 4\npatterns.count = 3\nmodel.kind = 'hopfield'";
    let short = Scenario::from_toml(keys).unwrap();
    for pair in slow_devices().into_iter().zip(slow_devices()).map(<[_; 2]>::from) {
        let backend = Backend::on_devices(Devices::of(pair.clone()));
        for _ in 0..20 {
            short.run(&backend).unwrap();
            assert!(pair.iter().all(|gpu| gpu.take_traffic().submissions > 0));
        }
    }
}

#[test]
fn a_loss_that_first_shows_in_a_large_upload_is_a_loss() {
    for gpu in private_devices(|limits| limits) {
        let buffer = gpu.storage(1 << 22).unwrap();
        gpu.destroy();
        let error = buffer.write(0, &vec![0u8; 1 << 22]).unwrap_err();
        assert!(matches!(error, Error::Gpu(GpuFault::Lost(_))), "{error:?}");
    }
}

#[test]
fn a_lost_device_is_a_typed_error_and_recall_says_that_auto_went_on() {
    let model = crate::Model::new("hopfield").unwrap();
    let pattern = [1.0, -1.0, 1.0, 1.0];
    let network = crate::Network::store(&model, &[pattern]).unwrap();
    for gpu in private_devices(|limits| limits) {
        let named = on_device(gpu.clone());
        let auto = with_fallback(std::slice::from_ref(&gpu));
        let prepared = network.prepare(&auto).unwrap();
        assert!(
            prepared.recall(&pattern).unwrap().warnings.is_empty()
                && auto.kind() == BackendKind::Gpu
        );

        gpu.destroy();
        assert!(matches!(small_case().settle(&named), Err(Error::Gpu(GpuFault::Lost(_)))));
        let recalls = prepared.recall(&pattern).unwrap();
        assert_eq!((recalls.states, auto.kind()), (pattern.to_vec(), BackendKind::Cpu));
        assert!(recalls.warnings[0].contains("was lost"));
        assert_eq!(network.recall(&auto, &[pattern]).unwrap()[0].warnings, recalls.warnings);
    }
}

#[test]
fn a_kernel_that_the_driver_cuts_short_is_noticed() {
    // Only llvmpipe has the cap. These rounds add up to twice as many iterations.
    let case = Case::new("kind = 'hopfield', temperature = 2, max_steps = 900", 300, 5, 1).unwrap();
    for gpu in
        private_devices(|limits| limits).iter().filter(|gpu| gpu.description().contains("llvmpipe"))
    {
        gpu.plant("asynchronous-byte-on-chip-64", "spent < dispatch.budget", "true");
        let outcome = settle_unchecked(gpu, gpu.limits, vec![job(0, &case)]);
        assert!(matches!(outcome, Err(Error::Gpu(GpuFault::Incomplete))));
    }
}
