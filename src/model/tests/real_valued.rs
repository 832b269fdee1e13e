//! Known answers of NDRAM, the product model and the softmax model.

use super::points;
use crate::analysis::nearest::nearest;
use crate::analysis::outcome::TargetOutcome;
use crate::analysis::trial::Judge;
use crate::backend::Backend;
use crate::model::ending::{Ending, real_period};
use crate::model::ndram::transmit;
use crate::model::product::{hessian, log_gradient, log_hessian};
use crate::random::NetworkSeed;
use crate::reproduce::li2015::stationary_point;
use crate::scenario::Settings;
use crate::state::Matrix;
use crate::state::matrix::largest_change;
use crate::stimulus::cues::Cue;
use crate::testing::*;
use crate::verify::Case;
use proptest::collection::vec;
use proptest::prelude::*;

const TETRAHEDRON: [[f64; 3]; 4] =
    [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];

#[test]
fn a_damped_oscillation_is_no_cycle() {
    assert_eq!(real_period(&[1e-5], &[-1e-5], Some(&[1.05e-5]), 1e-6), 0);
    assert_eq!(real_period(&[0.5], &[-0.5], Some(&[0.5]), 1e-6), 2);
    assert_eq!(real_period(&[0.5], &[0.500_000_1], None, 1e-6), 1);
}

#[test]
fn ndram_saturates_outside_the_unit_interval() {
    assert_eq!([2.0, -2.0, 1.0, 0.5].map(|field| transmit(0.4, field)), [1.0, -1.0, 1.0, 0.65]);
}

#[test]
fn ndram_reaches_the_measured_minima_downhill() {
    for (delta, minimum) in [(0.1, -0.047), (0.4, -0.188), (0.5, -0.210)] {
        let keys = format!(
            "kind = 'ndram', delta = {delta}, eta = 0.01, zeta = 0.9999, epochs = 1000, \
             learning_tolerance = 0, max_steps = 1000"
        );
        let network = network(&keys, &matrix(&[[1.0, 1.0], [-1.0, -1.0]]));
        let batch =
            Cue::random().batch(&network.patterns, network.units, NetworkSeed::FIRST, 0..100);
        for backend in all_backends() {
            let settled = backend.prepare(network.clone()).settle(&batch).unwrap();
            assert!(settled.ends.iter().all(|end| end.ending() == Ending::Fixed));
            settled
                .states
                .real()
                .iter()
                .for_each(|state| assert_near(network.energy(state).unwrap(), minimum, 5e-4));
        }
        let tracer = Backend::reference().on_host(network.clone()).unwrap();
        for trial in 0..100 {
            let energies: Vec<f64> = tracer
                .path(&batch, trial)
                .real()
                .iter()
                .filter_map(|state| network.energy(state))
                .collect();
            assert!(energies.windows(2).all(|pair| pair[1] <= pair[0] + 1e-14));
        }
    }
}

#[test]
fn ndram_recalls_at_half_load() {
    let scenario = "neurons = 200\nnetworks = 1\ntrials = 40\npatterns.count = 100\ncue.flip = \
                    0.1\nmodel = { kind = 'ndram', eta = 0.001, epochs = 50, precision = ['f32', \
                    'f16'] }";
    all_backends()
        .iter()
        .flat_map(|backend| points(backend, scenario))
        .for_each(|point| assert_eq!(point.recalled.value.unwrap(), 1.0));
}

#[test]
fn ndram_keeps_grey_levels() {
    let patterns = matrix(&[[0.5, -0.25, 0.75, 0.0, -1.0, 0.3], [-0.6, 0.1, 0.4, 0.9, 0.2, -0.8]]);
    // Learning stops once Σ x₀x₀ᵀ = Σ xₚxₚᵀ, which leaves room for a slight rotation between grey
    // patterns. An independent NumPy run ends 0.00415 from them.
    let network = network(
        "kind = 'ndram', epochs = 5000, learning_tolerance = 1e-5, max_steps = 1",
        &patterns,
    );
    for backend in all_backends() {
        assert_near(
            largest_change(
                settle(&backend, &network, &patterns).states.real().values(),
                patterns.values(),
            ),
            0.00415,
            1e-5,
        );
    }
}

#[test]
fn ndram_reports_doubtful_learning() {
    let warnings = |keys: &str| {
        Case::new(&format!("kind = 'ndram', {keys}"), 40, 10, 1)
            .unwrap()
            .network()
            .unwrap()
            .warnings
            .join("\n")
    };
    assert_eq!(warnings("delta = 0.4"), "");
    assert!(warnings("epochs = 2").contains("did not finish"));
    assert!(warnings("delta = 0.6").contains("stability is not proven"));
    assert!(warnings("eta = 0.0625").contains("not below 1/(2(1-2·delta)N)"));
    assert!(warnings("eta = 5, delta = 3").contains("diverged"));
    assert!(Settings::stored("kind = 'ndram'", &matrix(&[[2.0, 0.0]])).is_err());
}

#[test]
fn the_product_energy_has_the_papers_curvatures_and_saddles() {
    let pair = |neurons| Matrix::from_fn(2, neurons, |k, _| k as f64 - 0.5);
    assert_near(
        largest_change(hessian(&pair(2), &[0.0; 2]).values(), &[0.0, -2.0, -2.0, 0.0]),
        0.0,
        1e-12,
    );
    assert_near(
        largest_change(&hessian(&pair(3), &[0.0; 3]).eigenvalues(), &[-3.0, 3.0, 3.0]),
        0.0,
        1e-12,
    );
    let triangle = matrix(&[[2.0, 0.0], [-1.0, 3f64.sqrt()], [-3f64.sqrt(), -1.0]]);
    for (start, saddle) in [([-1.05, 0.22], [-1.0613, 0.2076]), ([0.58, 0.31], [0.5733, 0.2804])] {
        let found = stationary_point(&triangle, start);
        assert_near(largest_change(&found, &saddle), 0.0, 5e-5);
        let curvatures = log_hessian(&triangle, &found).eigenvalues();
        assert!(curvatures[0] < 0.0 && curvatures[1] > 0.0);
    }
}

#[test]
fn a_cue_midway_between_two_patterns_ends_on_one_at_any_scale() {
    for (scale, backend) in [1e-4, 1.0, 1e4]
        .into_iter()
        .flat_map(|scale| all_backends().into_iter().map(move |backend| (scale, backend)))
    {
        let network = network("kind = 'product'", &matrix(&[[scale, scale], [-scale, -scale]]));
        let settled = settle(&backend, &network, &Matrix::zeros(12, 2));
        let found: Vec<_> =
            (0..12).map(|trial| nearest(&network, &settled.states, trial)).collect();
        assert!(
            found.iter().all(|nearest| nearest.overlap > 0.999_999),
            "{scale} {backend:?} {found:?}"
        );
        assert!(
            found.iter().any(|nearest| nearest.pattern != found[0].pattern),
            "the pushes are random"
        );
    }
}

#[test]
fn the_tetrahedron_has_a_spurious_minimum_that_the_coulomb_exponent_removes() {
    let patterns = matrix(&TETRAHEDRON);
    let expected = Matrix::from_fn(3, 3, |i, j| f64::from(i == j) * 8.0 / 9.0);
    assert_near(
        largest_change(log_hessian(&patterns, &[0.0; 3]).values(), expected.values()),
        0.0,
        1e-12,
    );
    let plain = network("kind = 'product'", &patterns);
    let repaired = network("kind = 'product', exponent = 'coulomb'", &patterns);
    for backend in all_backends() {
        let caught = settle(&backend, &plain, &matrix(&[[0.0; 3], [0.05, -0.02, 0.01]]));
        assert!(caught.ends.iter().all(|end| end.ending() == Ending::Fixed), "{backend:?}");
        assert_near(largest_change(caught.states.real().values(), &[0.0; 6]), 0.0, 1e-4);
        assert_eq!(
            Judge::new(&plain, 0.99).trial(&caught.states, 0, 0, caught.ends[0], None).outcome,
            TargetOutcome::Spurious
        );
        assert_near(
            nearest(&repaired, &settle(&backend, &repaired, &Matrix::zeros(1, 3)).states, 0)
                .overlap,
            1.0,
            1e-6,
        );
    }
}

#[test]
fn the_product_model_recalls_as_measured() {
    let scenario = "neurons = 100\nnetworks = 40\ntrials = 10\npatterns.count = [5, 10, \
                    100]\ncue.flip = 0.1\nmodel = { kind = 'product', exponent = [1, 50] }";
    let recalled: Vec<f64> = points(&Backend::cpu(), scenario)
        .iter()
        .map(|point| point.recalled.value.unwrap())
        .collect();
    assert_near(recalled[0], 0.9, 0.1);
    assert_eq!((recalled[2], recalled[5]), (0.0, 1.0));
}

#[test]
fn softmax_returns_each_exact_cue_unless_brightness_counts() {
    let shades =
        |k: usize, unit: usize| f64::from(crate::random::hash(k as u32, unit as u32) % 100) / 100.0;
    let photos = Matrix::from_fn(6, 300, |k, unit| 30.0 * k as f64 + 80.0 * shades(k, unit));
    for backend in all_backends() {
        for (normalise, expected) in [(true, [0, 1, 2, 3, 4, 5]), (false, [5; 6])] {
            let network = network(&format!("kind = 'softmax', normalise = {normalise}"), &photos);
            let states = settle(&backend, &network, &photos).states;
            expected.iter().enumerate().for_each(|(cue, &k)| {
                assert_near(largest_change(states.real().row(cue), photos.row(k)), 0.0, 0.2)
            });
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_gradient_and_hessian_match_finite_differences(
        values in vec(-2.0..2.0f64, 15),
        state in vec(-2.0..2.0f64, 3),
    ) {
        let patterns = Matrix::new(5, 3, values);
        prop_assume!(patterns.iter().all(|pattern| largest_change(pattern, &state) > 0.2));
        let network = network("kind = 'product'", &patterns);
        let gradient = log_gradient(&patterns, &state);
let curvature = log_hessian(&patterns, &state);
        for axis in 0..3 {
            let [below, above] = [-1e-5, 1e-5].map(|step| {
                (0..3).map(|i| state[i] + step * f64::from(i == axis)).collect::<Vec<_>>()
            });
            prop_assert!(
                ((network.energy(&above).unwrap() - network.energy(&below).unwrap()) / 2e-5
                    - gradient[axis])
                    .abs()
                    < 1e-6
            );
            let low = log_gradient(&patterns, &below);
let high = log_gradient(&patterns, &above);
            prop_assert!(
                (0..3).all(|i| ((high[i] - low[i]) / 2e-5 - curvature[(i, axis)]).abs() < 1e-5)
            );
        }
    }
}
