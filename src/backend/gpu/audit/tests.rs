//! The audit finds rare faults, and never blames a sound device.

use super::checker::Checker;
use super::compare::{Comparison, compare};
use super::{Audit, QUOTA, Review};
use crate::backend::assignment::Host;
use crate::backend::gpu::dispatcher::{Dispatcher, Handback, Unaudited};
use crate::backend::gpu::{Gpu, Limits};
use crate::backend::{Job, Settled};
use crate::error::Result;
use crate::model::ending::End;
use crate::state::States;
use crate::stimulus::Batch;
use crate::testing::*;
use crate::verify::Case;
use crate::watch::Watch;
use crate::{Backend, Error, GpuFault, Scenario};
use std::sync::{Arc, Mutex};

const HOPFIELD: &str = "kind = 'hopfield', update = 'synchronous', max_steps = 3";

fn one_device() -> Vec<Arc<Gpu>> {
    private_devices(|limits| limits).into_iter().take(1).collect()
}

fn host() -> Host {
    Arc::new(|network| Backend::cpu().on_host(network.clone()).map(Arc::from))
}

/// An audit for which no check takes too long, however busy the machine is.
fn audit(host: Host, expected_trials: u64) -> Audit {
    Audit::with_checker(Checker::new(host, &Watch::default(), f64::INFINITY), expected_trials)
}

fn job(id: usize, case: &Case) -> Job {
    Job { id, network: case.network().unwrap(), batch: case.batch() }
}

fn finish(dispatcher: &mut Dispatcher, job: Job) -> Unaudited {
    dispatcher.submit(job);
    loop {
        if let Some(Handback::Ran(finished)) = dispatcher.advance().unwrap().pop() {
            return finished;
        }
    }
}

/// Does as an idle worker would, and returns the ids of the jobs that may be kept.
fn flush(audit: &mut Audit, dispatcher: &mut Dispatcher) -> Result<Vec<usize>> {
    let mut kept = Vec::new();
    while !audit.is_empty() {
        let Review { good, probes } = audit.make_checks(true)?;
        kept.extend(good.iter().map(|ran| ran.job.id));
        for probe in probes {
            assert!(audit.hold(finish(dispatcher, probe)).is_empty());
        }
    }
    Ok(kept)
}

/// The audit's first probe. No job may be kept before it.
fn first_probe(audit: &mut Audit) -> Job {
    loop {
        let Review { good, mut probes } = audit.make_checks(true).unwrap();
        assert!(good.is_empty());
        if let Some(probe) = probes.pop() {
            return probe;
        }
    }
}

/// In how many of 20 sweeps the audit finds that this text of a kernel was replaced.
fn sweeps_that_fail(model: &str, kernel: &str, right: &str, wrong: &str) -> Option<usize> {
    let gpu = one_device().pop()?;
    let keys = "neurons = 32\nnetworks = 10\ntrials = 300\npatterns.count = 2\ncue.flip = 0.1";
    let scenario = Scenario::from_toml(&format!("{keys}\nmodel = {{ {model} }}")).unwrap();
    assert_eq!(scenario.run(&on_device(gpu.clone())).unwrap().curve[0].trials, 3000);
    gpu.plant(kernel, right, wrong);
    let fails = |seed: &i32| {
        let seeded = scenario.clone().set("seed", *seed).unwrap();
        let outcome = seeded.run(&on_device(gpu.clone()));
        outcome.is_err_and(|error| error.to_string().contains("in a check against the CPU"))
    };
    Some((1..=20).filter(fails).count())
}

#[test]
fn a_fault_in_one_binary_trial_of_a_hundred_is_found() {
    let right = "& group_mask(network, group))";
    let wrong = "& group_mask(network, group) * u32(slot.key % 100u != 0u))";
    let found = sweeps_that_fail(HOPFIELD, "synchronous", right, wrong);
    assert!(found.is_none_or(|found| found >= 18), "{found:?}");
}

#[test]
fn a_fault_in_one_real_valued_trial_of_a_hundred_is_found() {
    // The first step is right, and the trial ends at a true fixed point, but the wrong one.
    let right = "clamp(sums[at]";
    let wrong = "clamp(select(1.0, -1.0, slot.key % 100u == 0u && (*trial).steps == 1u) * sums[at]";
    let found =
        sweeps_that_fail("kind = 'ndram', max_steps = 3", "real-advance-ndram", right, wrong);
    assert!(found.is_none_or(|found| found >= 18), "{found:?}");
}

#[test]
fn a_hundred_sweeps_across_the_edges_of_basins_raise_no_alarm() {
    let models = [
        "kind = 'ndram'",
        "kind = 'ndram', precision = 'f16'",
        "kind = 'rate', gain = 30, dt = 1",
        "kind = 'rate', connectivity = 0.5, symmetric = false",
        "kind = 'softmax', similarity = 'manhattan', separation = 'max'",
        "kind = 'ndram', delta = 1.5, tolerance = 1e-12",
        "kind = 'ndram', delta = 3",
        "kind = 'product'",
        "kind = 'product', exponent = 'coulomb', rate = 1",
        "kind = 'product', exponent = 3, tolerance = 0.01",
        "kind = 'softmax'",
        "kind = 'softmax', beta = 1e6",
        "kind = 'softmax', normalise = false, beta = 0.2",
    ];
    let cues = [
        "flip = [0.3, 0.4, 0.5]",
        "erase = [0.8, 0.9, 1]",
        "gaussian = [1, 3]",
        "mixture = 3",
        "random = true",
    ];
    for backend in gpu_backends().into_iter().take(1) {
        for seed in 0..100 {
            let keys = format!(
                "seed = {seed}\nneurons = {}\nnetworks = 1\ntrials = 4\npatterns.count = {}\ncue.{}\n\
                 model = {{ {}, max_steps = 36 }}",
                12 + seed % 7 * 4,
                3 + seed % 4,
                cues[seed % cues.len()],
                models[seed % models.len()]
            );
            let outcome = Scenario::from_toml(&keys).unwrap().run(&backend);
            assert!(outcome.is_ok(), "{keys}: {outcome:?}");
        }
    }
}

#[test]
fn the_other_attractor_is_a_fault_unless_the_cue_is_on_the_edge() {
    let patterns = matrix(&[[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]]);
    let network = network("kind = 'softmax', beta = 20", &patterns);
    let cpu = Backend::cpu().on_host(network.clone()).unwrap();
    for (lean, is_on_edge) in [(1e-7, true), (0.1, false)] {
        let cue = States::Real(matrix(&[[1.0, lean, -lean, -1.0]]));
        let job = Job { id: 0, network: network.clone(), batch: Batch::of(cue, 1) };
        let expected = cpu.settle(&job.batch);
        assert_near(expected.states.real()[(0, 1)], 1.0, 1e-6);
        let end = End { steps: expected.ends[0].steps, period: 1 };
        let ours = Settled::new(States::Real(matrix(&[patterns.row(1)])), vec![end]);
        match compare(&job, &*cpu, &expected, &ours) {
            Comparison::Sound { parted } => assert!(is_on_edge && parted == [0]),
            Comparison::Mismatch(_) => assert!(!is_on_edge),
        }
    }
}

#[test]
fn single_steps_show_a_fault_that_one_whole_trial_cannot_prove() {
    let case = Case::new("kind = 'ndram'", 20, 3, 1).unwrap();
    for gpu in one_device() {
        let mut dispatcher = Dispatcher::new(&gpu, gpu.limits, None);
        gpu.plant("real-advance-ndram", "move_unit(at, u +", "move_unit(at, 0.99 * u +");
        let mut audit = audit(host(), 1);
        assert!(audit.hold(finish(&mut dispatcher, job(0, &case))).is_empty());
        let probe = first_probe(&mut audit);
        assert_eq!(probe.network.max_steps, 1);
        assert!(audit.hold(finish(&mut dispatcher, probe)).is_empty());
        let outcome = flush(&mut audit, &mut dispatcher);
        assert!(matches!(outcome, Err(Error::Gpu(GpuFault::Driver(_)))), "{outcome:?}");
    }
}

#[test]
fn the_quota_is_met_before_anything_is_kept_and_more_checks_are_spread_over_the_rest() {
    let case = Case::new(HOPFIELD, 32, 2, 100).unwrap();
    for gpu in one_device() {
        let mut dispatcher = Dispatcher::new(&gpu, gpu.limits, None);
        // The device may get all of the trials that were expected, or only a few.
        for (jobs, expected_trials) in [(1, 100), (2, 1 << 30), (7, 1 << 30), (30, 3000)] {
            let checked = Arc::new(Mutex::new(Vec::new()));
            let log = checked.clone();
            let logging: Host = Arc::new(move |network| {
                log.lock().unwrap().push(network.clone());
                host()(network)
            });
            let mut audit = audit(logging, expected_trials);
            let jobs: Vec<Job> = (0..jobs).map(|id| job(id, &case)).collect();
            let mut kept = Vec::new();
            for job in &jobs {
                assert!(audit.hold(finish(&mut dispatcher, job.clone())).is_empty());
                kept.extend(audit.make_checks(false).unwrap().good.iter().map(|ran| ran.job.id));
                assert!(kept.is_empty() || audit.trials >= QUOTA as u64);
            }
            kept.extend(flush(&mut audit, &mut dispatcher).unwrap());
            kept.sort();
            assert!(kept.into_iter().eq(0..jobs.len()));
            assert!(audit.trials as usize >= QUOTA.min(100 * jobs.len()), "{}", audit.trials);
            assert!(audit.trials <= 800 && audit.warning.is_none(), "{}", audit.trials);
            for job in &jobs {
                let checked = checked.lock().unwrap();
                assert!(checked.iter().any(|network| Arc::ptr_eq(network, &job.network)));
            }
        }
    }
}

#[test]
fn without_time_for_the_quota_it_says_how_few_it_checked() {
    let case = Case::new(HOPFIELD, 32, 2, 50).unwrap();
    for gpu in one_device() {
        let mut dispatcher = Dispatcher::new(&gpu, gpu.limits, None);
        let finished = finish(&mut dispatcher, job(0, &case));
        // The first check uses up more than the audit's share of the time.
        let slow: Host = Arc::new(|network| {
            std::thread::sleep(std::time::Duration::from_millis(500));
            host()(network)
        });
        let mut audit = Audit::with_checker(Checker::new(slow, &Watch::default(), 0.0), 50);
        assert!(audit.hold(finished).is_empty());
        assert_eq!(flush(&mut audit, &mut dispatcher).unwrap(), [0]);
        let warning = audit.warning.clone().unwrap();
        assert!(warning.contains("checked only 1 of the GPU's first 50 trials"), "{warning}");
    }
}

#[test]
fn streamed_jobs_are_checked_even_by_a_pool_of_one_thread() {
    let job = job(0, &Case::new(HOPFIELD, 64, 3, 40).unwrap().regenerated());
    crate::threads::pool(1, None).unwrap().install(|| {
        for is_wrong in [false, true] {
            let mut settled = host()(&job.network).unwrap().settle(&job.batch);
            settled.ends[17].steps += u32::from(is_wrong);
            let mut audit = audit(host(), 40);
            audit.hold_streamed(super::Ran { job: job.clone(), settled, seconds: 0.0 });
            let kept = audit.make_checks(true).map(|review| review.good.len());
            assert_eq!(kept.ok(), if is_wrong { None } else { Some(1) });
        }
    });
}

#[test]
fn a_device_that_goes_wrong_within_the_last_job_is_caught_by_a_probe() {
    let case = Case::new(HOPFIELD, 60, 4, 8).unwrap();
    for gpu in one_device() {
        // The job takes several submissions, so its own sample does not vouch for the last.
        let mut dispatcher = Dispatcher::new(&gpu, Limits { seconds: 1e-9, ..gpu.limits }, None);
        let mut audit = audit(host(), 8);
        assert!(audit.hold(finish(&mut dispatcher, job(0, &case))).is_empty());
        let probe = first_probe(&mut audit);
        gpu.plant("synchronous", "& group_mask(network, group))", "& 0u)");
        assert!(audit.hold(finish(&mut dispatcher, probe)).is_empty());
        let outcome = flush(&mut audit, &mut dispatcher);
        assert!(matches!(outcome, Err(Error::Gpu(GpuFault::Driver(_)))), "{outcome:?}");
    }
}

#[test]
fn jobs_whose_probe_comes_back_through_other_kernels_run_again() {
    let plain = Case::new("kind = 'hopfield', update = 'synchronous'", 60, 300, 4).unwrap();
    let overflowing = Case { patterns: Arc::new(plain.patterns.select([0; 300])), ..plain.clone() };
    for gpu in one_device() {
        let mut dispatcher = Dispatcher::new(&gpu, Limits { seconds: 1e-9, ..gpu.limits }, None);
        let mut audit = audit(host(), 8);
        assert!(audit.hold(finish(&mut dispatcher, job(0, &plain))).is_empty());
        let probe = first_probe(&mut audit);
        finish(&mut dispatcher, job(1, &overflowing));
        assert_eq!(audit.hold(finish(&mut dispatcher, probe))[0].id, 0);
        assert!(audit.is_empty());
    }
}
