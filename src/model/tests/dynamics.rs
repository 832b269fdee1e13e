//! Dilution, the learned diagonal, thresholds, winners-take-all and sparse networks at a temperature.

use super::{overlaps, patterns};
use crate::state::matrix::dot;
use crate::state::{Matrix, Units};
use crate::testing::*;

#[test]
fn dilution_keeps_its_share_of_the_synapses_and_scales_them() {
    let x = patterns(200, 5);
    let whole = network("kind = 'hopfield'", &x).weights().unwrap();
    for (symmetric, both_ways) in [(true, 0.25), (false, 0.0625)] {
        let keys = format!("kind = 'hopfield', connectivity = 0.25, symmetric = {symmetric}");
        let w = network(&keys, &x).weights().unwrap();
        let mut shares = [0.0; 2];
        for (i, j) in (0..200).flat_map(|i| (0..200).map(move |j| (i, j))) {
            if w[(i, j)] != 0.0 {
                assert_near(w[(i, j)], 4.0 * whole[(i, j)], 1e-12);
                shares[0] += 1.0 / 39_800.0;
                shares[1] += f64::from(w[(j, i)] != 0.0) / 39_800.0;
            }
        }
        assert_near(shares[0], 0.25, 0.01);
        assert_near(shares[1], both_ways, 0.01);
    }
}

#[test]
fn a_very_dilute_network_follows_derridas_recursion() {
    let ours = overlaps(
        "neurons = 4000\nnetworks = 1\ntrials = 20\npatterns.count = 20\nmodel = { kind = 'hopfield', update = 'synchronous', \
         connectivity = 0.025, symmetric = false, max_steps = 10 }",
    );
    let theory = (0..10).fold(1.0, |m: f64, _| libm::erf(m / (2.0 * 19.0 / 100.0_f64).sqrt()));
    assert_near(ours[0], theory, 0.006);
}

#[test]
fn the_learned_diagonal_steadies_the_patterns() {
    let ours = overlaps(
        "neurons = 60\nnetworks = 60\ntrials = 60\npatterns.count = [10, 30, 60]\nmodel = { kind = 'hopfield', \
         update = 'synchronous', self_coupling = 'learned', max_steps = 1 }",
    );
    for (ours, expected) in ours.into_iter().zip([0.9976, 0.9704, 0.9580]) {
        assert_near(ours, expected, 0.004);
    }
}

#[test]
fn without_weights_every_unit_ends_against_its_threshold() {
    // The two patterns' terms cancel, so W = 0.
    let x = matrix(&[[1.0, 1.0], [1.0, -1.0]]);
    for (threshold, sign) in [(0.3, -1.0), (-1e-3, 1.0)] {
        let network = network(&format!("kind = 'hopfield', threshold = {threshold}"), &x);
        for backend in all_backends() {
            let states = settle(&backend, &network, &x).states.to_matrix(Units::PlusMinus);
            assert_eq!(states.values(), [sign; 4], "{backend:?}");
        }
    }
}

#[test]
fn winners_take_all_holds_what_numpy_finds() {
    let ours = overlaps(
        "neurons = 2000\nnetworks = 2\ntrials = 60\npatterns = { count = [400, 700, 1000], coding = 0.1 }\ncue.overlap = 0.85\n\
         model = { kind = 'sparse', winners = true, max_steps = 10 }",
    );
    for (ours, (expected, tolerance)) in
        ours.into_iter().zip([(0.9999, 0.001), (0.988, 0.005), (0.926, 0.02)])
    {
        assert_near(ours, expected, tolerance);
    }
}

#[test]
fn on_a_tie_the_lower_index_wins() {
    let network = network(
        "kind = 'sparse', winners = true, max_steps = 1",
        &matrix(&[[0.0, 0.0, 0.0, 1.0, 1.0]]),
    );
    for backend in all_backends() {
        let states = settle(&backend, &network, &Matrix::zeros(1, 5)).states;
        assert_eq!(
            states.to_matrix(Units::ZeroOne).values(),
            [1.0, 1.0, 0.0, 0.0, 0.0],
            "{backend:?}"
        );
    }
}

#[test]
fn sparse_units_fire_with_the_logistic_probability() {
    let x = matrix(&[[1.0, 1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0, 0.0]]);
    for depression in ["", ", depression = { tau = 2, delta = 0.3 }"] {
        let network = network(
            &format!(
                "kind = 'sparse', threshold = 0.1, temperature = 0.5, max_steps = 1{depression}"
            ),
            &x,
        );
        let w = network.weights().unwrap();
        let cues = matrix(&vec![x.row(0); 4000]);
        for backend in all_backends() {
            let states = settle(&backend, &network, &cues).states.to_matrix(Units::ZeroOne);
            for unit in 0..5 {
                let expected =
                    1.0 / (1.0 + (-2.0 * (dot(w.row(unit), x.row(0)) - 0.1) / 0.5).exp());
                // Four standard errors.
                assert_near(
                    states.iter().map(|state| state[unit]).sum::<f64>() / 4000.0,
                    expected,
                    0.032,
                );
            }
        }
    }
}

#[test]
fn winners_with_rounded_weights_still_give_a_tie_to_the_lower_index() {
    let x = matrix(&[[0., 0., 0., 0., 0., 1., 0., 1.], [0., 1., 1., 0., 0., 0., 0., 0.]]);
    let cue = matrix(&[[1., 0., 0., 0., 0., 0., 0., 0.]]);
    let sigmoid = "sigmoid = { a = 5, b = 20 }";
    for keys in [sigmoid, &format!("{sigmoid}, depression = {{ tau = 3, delta = 0.1 }}")] {
        let network =
            network(&format!("kind = 'sparse', winners = true, max_steps = 1, {keys}"), &x);
        for backend in all_backends() {
            // Units 3, 4 and 6 are in no pattern, and so get the same field.
            let state = settle(&backend, &network, &cue).states.values(0, Units::ZeroOne);
            assert_eq!(state, [0., 0., 0., 1., 1., 0., 0., 0.], "{keys} on {backend:?}");
        }
    }
}
