//! What is found for many states at once, or by screening, against the plain formula for one.

use crate::analysis::nearest::{all_nearest, all_nearest_watched, nearest};
use crate::analysis::outcome::TargetOutcome;
use crate::analysis::overlap::attains;
use crate::analysis::trial::Judge;
use crate::backend::Backend;
use crate::error::Error;
use crate::model::binary::{combined, combined_at};
use crate::model::ending::End;
use crate::model::{Dynamics, Network, RealDynamics};
use crate::random::hash;
use crate::state::matrix::{dot, largest_change, squared_distance};
use crate::state::{Matrix, States, Units};
use crate::testing::*;
use crate::watch::Watch;

/// Seeded values in [−1, 1].
fn grey(rows: usize, neurons: usize, seed: usize) -> Matrix {
    Matrix::from_fn(rows, neurons, |row, unit| {
        f64::from(hash((row + 100_000 * seed) as u32, unit as u32) % 20_001) / 10_000.0 - 1.0
    })
}

/// Grey patterns of which the last are a copy, a near copy, an inverse and zero.
fn awkward_patterns(count: usize, neurons: usize, scale: f64) -> Matrix {
    let mut patterns = grey(count - 4, neurons, 0);
    for (source, factor) in [(0, 1.0), (1, 1.0 - 1e-7), (2, -1.0), (0, 0.0)] {
        let row: Vec<f64> = patterns.row(source).iter().map(|value| factor * value).collect();
        patterns.push(&row);
    }
    patterns.scale(scale);
    patterns
}

/// States from on a pattern or its inverse to far from all, and last of all zero.
fn states_around(patterns: &Matrix, count: usize, scale: f64) -> Matrix {
    let noise = grey(count, patterns.columns(), 1);
    let mut states = Matrix::from_fn(count - 1, patterns.columns(), |row, unit| {
        let sign = if row % 3 == 2 { -1.0 } else { 1.0 };
        let level = [0.0, 1e-8, 0.01, 0.15, 0.6, 2.0, 30.0][row % 7];
        sign * patterns[(row / 7 % patterns.rows(), unit)] + scale * level * noise[(row, unit)]
    });
    states.push(&vec![0.0; patterns.columns()]);
    states
}

/// Networks of every kind, each with states to ask about.
fn cases() -> Vec<(std::sync::Arc<Network>, States)> {
    let mut cases = Vec::new();
    let mut add = |keys: &str, patterns: &Matrix, scale: f64| {
        let network = network(keys, patterns);
        let states = States::from_values(states_around(patterns, 199, scale), network.units);
        cases.push((network, states));
    };
    for [count, neurons] in [[7, 3], [37, 131], [301, 67]] {
        for scale in [1e-90, 1.0, 1e9] {
            let patterns = awkward_patterns(count, neurons, scale);
            add("kind = 'product'", &patterns, scale);
            add("kind = 'product', exponent = 'coulomb'", &patterns, scale);
            add("kind = 'softmax'", &patterns, scale);
            add("kind = 'softmax', normalise = false, beta = 1", &patterns, scale);
        }
        let patterns = awkward_patterns(count, neurons, 1.0);
        add("kind = 'ndram', epochs = 2", &patterns, 1.0);
    }
    for [count, neurons] in [[7, 19], [45, 523]] {
        for keys in [
            "kind = 'hopfield', self_coupling = 0.3",
            "kind = 'hopfield', rule = 'projection'",
            "kind = 'hopfield', rule = 'storkey', threshold = 0.1",
            "kind = 'dense'",
            "kind = 'dense', interaction = 400",
            "kind = 'dense', interaction = 'exp'",
            "kind = 'sparse'",
        ] {
            add(keys, &awkward_patterns(count, neurons, 1.0), 1.0);
        }
    }
    cases
}

#[test]
fn screening_finds_the_nearest_of_all_patterns() {
    for (case, (network, states)) in cases().iter().enumerate() {
        for (row, found) in all_nearest(network, states).into_iter().enumerate() {
            assert_eq!(found, nearest(network, states, row), "case {case}, state {row}");
        }
    }
}

#[test]
fn screening_misses_no_other_pattern_that_a_trial_reached() {
    for (network, states) in cases().iter().filter(|(network, _)| network.units == Units::Real) {
        for success in [0.5, 0.99] {
            let judge = Judge::new(network, success);
            for row in (0..states.len()).step_by(4) {
                let outcome = judge.trial(states, row, 0, End::START, None).outcome;
                let reaches_any = attains(nearest(network, states, row).overlap.abs(), success);
                let is_reached = matches!(outcome, TargetOutcome::Recalled | TargetOutcome::Other);
                assert_eq!(is_reached, reaches_any);
            }
        }
    }
}

#[test]
fn energies_of_many_states_are_those_of_each() {
    for (case, (network, states)) in cases().iter().enumerate() {
        let all = network.energies(states, &Watch::default()).unwrap();
        let is_rounded_alike = network.has_weights || network.units != Units::Real;
        for row in 0..states.len() {
            let expected = network.energy(&states.values(row, network.units));
            let found = all.as_ref().map(|all| all[row]);
            match (found, expected) {
                (Some(found), Some(expected)) if expected.is_finite() && !is_rounded_alike => {
                    assert_near(found, expected, 1e-10 * expected.abs().max(1.0));
                }
                _ => {
                    assert_eq!(found.map(f64::to_bits), expected.map(f64::to_bits), "{case} {row}")
                }
            }
        }
    }
}

/// Over this range, a step takes each route: a few heavy patterns, light ones too, and spread shares.
#[test]
fn a_screened_step_is_the_plain_one() {
    let patterns = awkward_patterns(601, 203, 1.0);
    let cues = states_around(&patterns, 211, 1.0);
    let softmax = [0.01, 0.2, 0.3, 0.4, 0.6, 1e4]
        .map(|beta| format!("kind = 'softmax', normalise = false, beta = {beta}"));
    let normalised = [5, 24, 100].map(|beta| format!("kind = 'softmax', beta = {beta}"));
    let product = [1, 4, 100, 10_000].map(|q| format!("kind = 'product', exponent = {q}"));
    for keys in softmax.iter().chain(&normalised).chain(&product) {
        let network = network(&format!("{keys}, max_steps = 1"), &patterns);
        let fast = settle(&Backend::cpu(), &network, &cues);
        let plain = settle(&Backend::reference(), &network, &cues);
        let error = largest_change(fast.states.real().values(), plain.states.real().values());
        // Light patterns may bring the softmax model an error of a tenth of the tolerance.
        let allowed = if keys.contains("softmax") { 1e-8 } else { 1e-10 };
        assert!(error < allowed, "{keys}: {error}");
        assert_eq!(fast.ends, plain.ends, "{keys}");
    }
}

/// In their last steps, these trials use the light patterns of an earlier one.
#[test]
fn earlier_light_sums_change_no_trial_of_the_softmax_model() {
    let patterns = grey(601, 203, 0);
    let cues = states_around(&patterns, 71, 1.0);
    for keys in ["beta = 16", "beta = 24", "normalise = false, beta = 0.25"] {
        let keys = format!("kind = 'softmax', {keys}, max_steps = 8");
        assert_ends_as_the_reference(&keys, &patterns, &cues, 1e-8);
    }
}

/// These trials keep their neighbourhoods for many steps, drop patterns from them, and leave them.
#[test]
fn neighbourhoods_change_no_trial_of_the_product_model() {
    for [neurons, exponent] in [[3, 20], [8, 30], [40, 100], [203, 100]] {
        let patterns = grey(601, neurons, 0);
        let cues = states_around(&patterns, 71, 1.0);
        for steps in [3, 40] {
            let keys = format!("kind = 'product', exponent = {exponent}, max_steps = {steps}");
            assert_ends_as_the_reference(&keys, &patterns, &cues, 1e-9);
        }
    }
}

#[test]
fn spacings_are_found_only_when_needed_and_are_the_least_distances() {
    let patterns = awkward_patterns(401, 99, 1.0);
    let network = network("kind = 'product', exponent = 'coulomb'", &patterns);
    let spacings = network.spacings().unwrap();
    let ceilings = spacings.at_most();
    let cues = matrix(&[patterns.row(10), patterns.row(20)]);
    all_nearest(&network, &settle(&Backend::cpu(), &network, &cues).states);
    let after = spacings.at_most();
    let found: Vec<usize> = (0..401).filter(|&k| after[k] != ceilings[k]).collect();
    assert_eq!(found, [10, 20]);

    for (k, spacing) in spacings.all(&patterns, &Watch::default()).unwrap().into_iter().enumerate()
    {
        let squares = patterns.iter().map(|other| squared_distance(patterns.row(k), other));
        let least = squares.filter(|&square| square > 0.0).fold(f64::INFINITY, f64::min).sqrt();
        assert_near(spacing, least, 1e-14 * least);
        assert!(spacing <= ceilings[k]);
    }
}

#[test]
fn the_default_beta_comes_from_the_closest_pair() {
    for count in [7, 192, 401] {
        let patterns = awkward_patterns(count, 53, 1.0);
        let mut largest = f64::NEG_INFINITY;
        for a in patterns.iter() {
            let cosines = patterns.iter().map(|b| dot(a, b) / (dot(a, a) * dot(b, b)).sqrt());
            largest = cosines.filter(|&cosine| cosine < 1.0 - 1e-9).fold(largest, f64::max);
        }
        let network = network("kind = 'softmax', normalise = false", &patterns);
        let Dynamics::Real(RealDynamics::Softmax(stored)) = &network.dynamics else { panic!() };
        assert_near(stored.beta, (1000.0 * count as f64).ln() / (1.0 - largest), 1e-11);
    }
}

#[test]
fn a_stopped_watch_ends_the_work() {
    let watch = Watch::default();
    watch.stop();
    for (network, states) in cases() {
        assert!(matches!(all_nearest_watched(&network, &states, &watch), Err(Error::Cancelled)));
        assert!(matches!(network.energies(&states, &watch), Err(Error::Cancelled) | Ok(None)));
        if let Some(spacings) = network.spacings() {
            assert!(matches!(spacings.all(network.patterns.real(), &watch), Err(Error::Cancelled)));
        }
    }
}

#[test]
fn sums_for_many_units_are_those_of_each() {
    let patterns = States::from_values(grey(37, 203, 0), Units::PlusMinus);
    let coefficients = grey(1, 37, 1).into_values();
    let units: Vec<usize> = (0..203).step_by(3).chain([64, 5]).collect();
    let of_unit = |&unit: &usize| combined(patterns.bits(), &coefficients, unit);
    let expected: Vec<f64> = units.iter().map(of_unit).collect();
    assert_eq!(combined_at(patterns.bits(), &coefficients, &units), expected);
}

/// The CPU's trials take the reference's steps, and end within `tolerance` of its states.
fn assert_ends_as_the_reference(keys: &str, patterns: &Matrix, cues: &Matrix, tolerance: f64) {
    let network = network(keys, patterns);
    let fast = settle(&Backend::cpu(), &network, cues);
    let plain = settle(&Backend::reference(), &network, cues);
    let error = largest_change(fast.states.real().values(), plain.states.real().values());
    assert!(error < tolerance, "{keys}: {error}");
    assert_eq!(fast.ends, plain.ends, "{keys}");
}
