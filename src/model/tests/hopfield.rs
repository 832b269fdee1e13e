//! Known answers and properties of the Hopfield network and of dense memory.

use super::{overlaps, points};
use crate::analysis::overlap::overlap;
use crate::backend::Backend;
use crate::learning::given::GivenWeights;
use crate::model::Model;
use crate::model::ending::{End, Ending};
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::state::{Matrix, States, Units};
use crate::stimulus::cues::Cue;
use crate::testing::*;
use crate::verify::Case;
use proptest::prelude::*;
use std::sync::Arc;

#[test]
fn two_synchronous_units_cycle_at_constant_energy() {
    let network = network("kind = 'hopfield', update = 'synchronous'", &matrix(&[[1.0, -1.0]]));
    assert_eq!(network.energy(&[1.0, 1.0]), network.energy(&[-1.0, -1.0]));
    for backend in all_backends() {
        assert_eq!(
            settle(&backend, &network, &matrix(&[[1.0, 1.0]])).ends,
            [End { steps: 2, period: 2 }],
            "{backend:?}"
        );
    }
}

#[test]
fn a_unit_with_no_field_keeps_its_value() {
    let patterns = matrix(&[[1.0, 1.0, 1.0], [1.0, -1.0, -1.0]]);
    let cues = Matrix::from_fn(8, 3, |cue, unit| if cue >> unit & 1 == 1 { 1.0 } else { -1.0 });
    let kinds = [
        "kind = 'hopfield'",
        "kind = 'hopfield', rule = 'projection'",
        "kind = 'dense', interaction = 2",
    ];
    for (kind, update) in kinds
        .iter()
        .flat_map(|kind| ["random", "sequential", "synchronous"].map(|update| (kind, update)))
    {
        let network = network(&format!("{kind}, update = '{update}'"), &patterns);
        for backend in all_backends() {
            let states = settle(&backend, &network, &cues).states.to_matrix(Units::PlusMinus);
            assert!(
                (0..8).all(|cue| states[(cue, 0)] == cues[(cue, 0)]),
                "{kind} {update} {backend:?}"
            );
        }
    }
}

#[test]
fn a_pattern_stored_very_often_overflows_no_weight() {
    let pattern = [1.0, -1.0, -1.0, 1.0, 1.0, 1.0, -1.0, 1.0];
    // These need 16 bits on the CPU, then 32 on the GPU, then 32 on both.
    for copies in [300, 40_001, 70_000] {
        let network = network("kind = 'hopfield'", &matrix(&vec![pattern; copies]));
        assert_eq!(network.weights().unwrap()[(0, 3)], copies as f64 / 8.0);
        for backend in all_backends() {
            let settled = settle(
                &backend,
                &network,
                &matrix(&[[-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, -1.0, 1.0]]),
            );
            assert_eq!(settled.states.values(0, Units::PlusMinus), pattern, "{copies} {backend:?}");
        }
    }
}

#[test]
fn antisymmetric_weights_oscillate_for_ever() {
    let start = matrix(&[[1.0, 1.0]]);
    // In turn the two units repeat after two sweeps; at once they take four, which is no 2-cycle.
    for (schedule, ending) in
        [(Schedule::Consecutive(1), Ending::Cycled), (Schedule::Synchronous, Ending::Unsettled)]
    {
        let rule = Arc::new(GivenWeights {
            weights: Arc::new(matrix(&[[0.0, 0.7], [-0.7, 0.0]])),
            self_coupling: Some(0.0),
        });
        let equations = Arc::new(Hopfield::plain(rule, schedule));
        let network = Model { equations, max_steps: 20 }
            .store(Arc::new(States::from_values(start.clone(), Units::PlusMinus)), None);
        let network = Arc::new(network.unwrap());
        all_backends().iter().for_each(|backend| {
            assert_eq!(settle(backend, &network, &start).ends[0].ending(), ending)
        });
    }
}

#[test]
fn self_coupling_holds_a_unit_up_to_the_tie() {
    // The first unit's field from the others is 3/4 against it.
    let patterns = matrix(&[[1.0; 4]]);
    let cue = matrix(&[[-1.0, 1.0, 1.0, 1.0]]);
    for (self_coupling, expected) in [(0.74, 1.0), (0.75, -1.0)] {
        let network =
            network(&format!("kind = 'hopfield', self_coupling = {self_coupling}"), &patterns);
        all_backends().iter().for_each(|backend| {
            assert_eq!(
                settle(backend, &network, &cue).states.values(0, Units::PlusMinus)[0],
                expected
            )
        });
    }
}

#[test]
fn recall_holds_at_load_one_tenth_and_fails_at_one_fifth() {
    let ours = overlaps(
        "neurons = 2000\npatterns.count = [200, 400]\ncue.flip = 0.1\nmodel = { kind = \
         'hopfield', update = 'synchronous' }",
    );
    assert_near(ours[0], 0.998, 0.001);
    assert_near(ours[1], 0.30, 0.02);
}

#[test]
fn one_step_from_a_pattern_flips_the_predicted_share() {
    let ours = overlaps(
        "neurons = 2000\npatterns.load = 0.25\nmodel = { kind = 'hopfield', update = \
         'synchronous', max_steps = 1 }",
    );
    assert_near((1.0 - ours[0]) / 2.0, 0.5 * libm::erfc(1.0 / 0.5f64.sqrt()), 0.001);
}

#[test]
fn thermal_overlaps_follow_the_mean_field_equation() {
    let scenario = "neurons = 4000\ntrials = 8\npatterns.count = 1\nmodel = { kind = 'hopfield', \
                    temperature = [0.5, 0.8, 1.3], max_steps = 40 }";
    for (point, (expected, tolerance)) in
        points(&Backend::cpu(), scenario).iter().zip([(0.958, 0.004), (0.710, 0.015), (0.0, 0.02)])
    {
        assert_near(point.total.mean_overlap(), expected, tolerance);
        assert_eq!((point.total.steps, point.total.endings), (32 * 40, [0, 0, 32]));
    }
}

#[test]
fn a_lone_warm_unit_is_up_with_the_logistic_chance() {
    // With only a self-coupling of 0.3, a unit at +1 has h = 0.3.
    let network = network(
        "kind = 'hopfield', self_coupling = 0.3, temperature = 0.5, max_steps = 1",
        &matrix(&[[1.0]]),
    );
    for backend in [Backend::reference(), Backend::cpu()] {
        let states = settle(&backend, &network, &matrix(&vec![[1.0]; 40_000])).states;
        assert_near(
            crate::state::bits::count(states.bits().words()) as f64 / 4e4,
            1.0 / (1.0 + (-1.2f64).exp()),
            0.007,
        );
    }
}

#[test]
fn a_mixture_of_three_is_a_spurious_state_that_melts() {
    let mixed = |keys: &str| {
        let case = Case {
            cue: Cue::of_key("cue.mixture", 3.0),
            ..Case::new(&format!("kind = 'hopfield', max_steps = 60, {keys}"), 200_000, 3, 1)
                .unwrap()
        };
        let network = case.network().unwrap();
        let settled = case.settle(&Backend::cpu()).unwrap();
        (settled.ends[0], [0, 1, 2].map(|k| overlap(&network, &settled.states, 0, k)))
    };
    let (end, cold) = mixed("temperature = 0");
    assert_eq!(end, End { steps: 1, period: 1 });
    cold.iter().for_each(|&overlap| assert_near(overlap, 0.5, 0.01));
    assert!(mixed("temperature = 0.4").1.iter().all(|&overlap| overlap > 0.4));
    assert!(mixed("temperature = 0.52").1.iter().any(|&overlap| overlap > 0.9));
}

#[test]
fn correlated_patterns_lower_the_capacity() {
    let ours = overlaps(
        "neurons = 500\npatterns = { count = 30, correlation = [0, 0.1] }\ncue.flip = \
         0.1\nmodel.kind = 'hopfield'",
    );
    assert!(ours[0] > 0.99 && ours[1] < 0.6, "{ours:?}");
}

#[test]
fn dense_memory_of_degree_two_is_the_hebbian_network() {
    for update in ["update = 'random'", "update = 'synchronous'", "block_size = 5"] {
        let [dense, hebbian] = ["kind = 'dense', interaction = 2", "kind = 'hopfield'"]
            .map(|kind| Case::new(&format!("{kind}, {update}"), 64, 14, 40).unwrap());
        let expected = hebbian.settle(&Backend::cpu()).unwrap();
        all_backends().iter().for_each(|backend| {
            assert_eq!(dense.settle(backend).unwrap(), expected, "{update} {backend:?}")
        });
    }
}

#[test]
fn steep_dense_memories_recall_without_overflow() {
    for interaction in ["30", "1000", "'exp'"] {
        let case = Case {
            cue: Cue::flip(0.1),
            ..Case::new(
                &format!("kind = 'dense', interaction = {interaction}, update = 'synchronous'"),
                2000,
                200,
                2,
            )
            .unwrap()
        };
        all_backends().iter().for_each(|backend| {
            assert_eq!(
                case.settle(backend).unwrap().states,
                case.patterns.select(0..2),
                "{interaction} {backend:?}"
            )
        });
        assert!(
            case.network()
                .unwrap()
                .energy(&case.patterns.values(0, Units::PlusMinus))
                .unwrap()
                .is_finite()
        );
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn energy_never_rises_under_one_at_a_time_updates(
        neurons in 2..300usize,
        patterns in 1..40usize,
        kind in prop::sample::select(vec![
            "'hopfield'",
            "'hopfield', rule = 'storkey'",
            "'hopfield', rule = 'projection'",
            "'dense'",
            "'dense', interaction = 'exp'",
        ]),
        update in prop::sample::select(vec!["random", "sequential"]),
    ) {
        let case = Case {
            cue: Cue::random(),
            ..Case::new(
                &format!("kind = {kind}, update = '{update}', max_steps = 1000"),
                neurons,
                patterns,
                3,
            )
            .unwrap()
        };
        let network = case.network().unwrap();
        let path = Backend::cpu()
            .on_host(network.clone())
            .unwrap()
            .path(&case.batch(), 2)
            .to_matrix(Units::PlusMinus);
        let energies: Vec<f64> = path.iter().filter_map(|state| network.energy(state)).collect();
        prop_assert!(
            energies.windows(2).all(|pair| pair[1] <= pair[0] + 1e-9 * pair[0].abs()),
            "{energies:?}"
        );
        prop_assert!(energies.len() < 1000);
    }

    #[test]
    fn synchronous_updates_end_fixed_or_in_a_two_cycle(
        neurons in 2..200usize,
        patterns in 1..60usize,
    ) {
        let case = Case {
            cue: Cue::random(),
            ..Case::new(
                "kind = 'hopfield', update = 'synchronous', max_steps = 10000",
                neurons,
                patterns,
                20,
            )
            .unwrap()
        };
        prop_assert!(case.settle(&Backend::cpu()).unwrap().ends.iter().all(|end| end.period > 0));
    }
}
