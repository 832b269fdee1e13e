use super::SYNCHRONOUS;
use crate::backend::gpu::{Limits, Traffic};
use crate::testing::*;
use crate::verify::Case;
use crate::{Backend, Scenario};

/// The counts of a sweep on a device that is too fast for its submissions to be cut short.
fn counts(scenario: &Scenario) -> Vec<Traffic> {
    let expected = scenario.run(&Backend::cpu()).unwrap();
    let mut all = Vec::new();
    for gpu in
        private_devices(|limits| Limits { seconds: f64::INFINITY, ..limits }).into_iter().take(1)
    {
        assert_eq!(scenario.run(&on_device(gpu.clone())).unwrap(), expected);
        all.push(gpu.take_traffic());
    }
    all
}

#[test]
fn many_small_networks_share_their_dispatches() {
    let sweep = "neurons = 64\nnetworks = 8\ntrials = 20\npatterns.count = { from = 1, to = 20, step = 1 }\ncue.flip = 0.1";
    for model in ["kind = 'hopfield'", SYNCHRONOUS, "kind = 'dense'"] {
        for traffic in
            counts(&Scenario::from_toml(&format!("{sweep}\nmodel = {{ {model} }}")).unwrap())
        {
            assert!(traffic.host_waits <= 8 && traffic.checked_trials > 0, "{model}: {traffic:?}");
            assert_eq!(
                (traffic.most_trials_in_flight, traffic.most_workgroups),
                (3200, 3200),
                "{model}"
            );
        }
    }
}

#[test]
fn the_phase_diagram_builds_each_matrix_once_and_fills_the_device() {
    let mut phase = Scenario::builtin("phase").unwrap();
    for (key, value) in [("neurons", 100), ("model.max_steps", 2), ("model.burn_in", 1)] {
        phase = phase.set(key, value).unwrap();
    }
    for traffic in counts(&phase) {
        // There are 15 loads on 4 networks, each at 19 temperatures.
        assert_eq!(traffic.matrices_built, 60);
        assert!(traffic.most_trials_in_flight >= 2000, "{traffic:?}");
        // A thermal table takes 180 kB, and is shared by the loads whose P has the same parity.
        assert!(traffic.bytes_uploaded < 2 * 19 * 180_224 + 2_000_000, "{traffic:?}");
    }
}

#[test]
#[ignore = "takes a minute on a software adapter; CI runs it"]
fn the_default_sweep_keeps_the_device_full() {
    for traffic in counts(&Scenario::builtin("capacity").unwrap()) {
        assert!(traffic.host_waits <= 20 && traffic.most_trials_in_flight >= 2000, "{traffic:?}");
    }
}

#[test]
fn a_few_trials_of_a_large_network_spread_over_the_device() {
    let case = Case::new(&format!("{SYNCHRONOUS}, max_steps = 2"), 100_000, 40, 8).unwrap();
    for gpu in private_devices(|limits| limits) {
        assert_eq!(case.against_cpu(&on_device(gpu.clone())).unwrap(), None);
        assert_eq!(gpu.take_traffic().most_workgroups, 100_000u64.div_ceil(128));
    }
}

#[test]
fn a_prepared_network_stays_on_the_device() {
    let case = Case::new("kind = 'hopfield', rule = 'storkey'", 300, 20, 2).unwrap();
    for gpu in private_devices(|limits| limits) {
        let prepared = on_device(gpu.clone()).prepare(case.network().unwrap());
        let [first, second] = [(); 2].map(|()| {
            prepared.settle(&case.batch()).map(|_| gpu.take_traffic().bytes_uploaded).unwrap()
        });
        assert!(first > 4 * 300 * 300 && second < 20_000, "{first} and {second}");
    }
}
