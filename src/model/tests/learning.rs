//! The rules that learn by iterating or inverting, against their definitions and known answers.

use super::{overlaps, patterns};
use crate::analysis::stability;
use crate::learning::unlearning::dream::Dream;
use crate::random::NetworkSeed;
use crate::state::Matrix;
use crate::state::matrix::{add_scaled, dot, largest_change};
use crate::testing::*;
use faer::linalg::solvers::DenseSolveCore;

/// Independent patterns, correlated ones, and a set with a duplicate and an inverse.
fn small_sets() -> [Matrix; 3] {
    let x = patterns(23, 5);
    let correlated = Matrix::from_fn(5, 23, |k, i| x[(if (i + k) % 2 == 0 { 0 } else { k }, i)]);
    let repeated = Matrix::from_fn(7, 23, |k, i| if k == 6 { -x[(1, i)] } else { x[(k % 5, i)] });
    [x, correlated, repeated]
}

fn learned(keys: &str, x: &Matrix) -> Matrix {
    network(&format!("kind = 'hopfield', {keys}"), x).weights().unwrap()
}

fn least_stabilities(keys: &str, x: &Matrix) -> Vec<f64> {
    let least =
        stability::weakest_units(&network(&format!("kind = 'hopfield', {keys}"), x)).unwrap();
    least.into_iter().map(|weakest| weakest.stability).collect()
}

/// Δ of unit `i` in pattern `x`, given its row of weights.
fn stability(row: &[f64], x: &[f64], i: usize) -> f64 {
    x[i] * dot(row, x) / dot(row, row).sqrt()
}

#[track_caller]
fn assert_same(ours: &Matrix, literal: &Matrix, tolerance: f64) {
    assert_near(largest_change(ours.values(), literal.values()), 0.0, tolerance);
}

#[test]
fn dreaming_matches_its_formula_and_leads_from_hebb_to_projection() {
    for x in small_sets().into_iter().chain([patterns(23, 30)]) {
        let gram = x.dots(&x);
        let sum = Matrix::from_fn(x.rows(), x.rows(), |k, l| {
            f64::from(k == l) + 3.0 * gram[(k, l)] / 23.0
        });
        let literal = x.view().transpose() * sum.view().partial_piv_lu().inverse() * x.view();
        let literal = Matrix::from_fn(23, 23, |i, j| 4.0 * literal[(i, j)] / 23.0);
        assert_same(
            &learned("rule = 'dreaming', sleep = 3, self_coupling = 'learned'", &x),
            &literal,
            1e-12,
        );
        assert_same(
            &learned("rule = 'dreaming', sleep = 0", &x),
            &learned("rule = 'hebb'", &x),
            1e-12,
        );
        assert_same(
            &learned("rule = 'dreaming', sleep = 1e6", &x),
            &learned("rule = 'projection'", &x),
            1e-4,
        );
    }
}

#[test]
fn longer_sleep_holds_more_patterns() {
    let run = |sleep: u32, loads: &str| {
        overlaps(&format!(
            "neurons = 500\npatterns.load = {loads}\ncue.flip = 0.02\nmodel = {{ kind = 'hopfield', rule = 'dreaming', sleep = {sleep} }}"
        ))
    };
    let short = run(1, "[0.3, 0.5]");
    assert_near(short[0], 0.998, 0.002);
    assert_near(short[1], 0.83, 0.08);
    assert_near(run(10, "0.7")[0], 1.0, 0.01);
}

#[test]
fn the_perceptron_matches_its_literal_epochs_to_the_bit() {
    for x in small_sets() {
        let mut sums = Matrix::zeros(23, 23);
        for pattern in x.iter().cycle().take(40 * x.rows()) {
            for (i, row) in sums.values_mut().chunks_mut(23).enumerate() {
                if dot(row, row) == 0.0 || stability(row, pattern, i) <= 1.3 {
                    add_scaled(row, pattern[i], pattern);
                    row[i] = 0.0;
                }
            }
        }
        sums.scale(1.0 / 23.0);
        assert_eq!(learned("rule = 'perceptron', margin = 1.3, epochs = 40", &x), sums);
    }
}

#[test]
fn the_perceptron_finishes_within_gardners_bound_and_warns_beyond_it() {
    let store = |count, epochs: u32| {
        network(
            &format!("kind = 'hopfield', rule = 'perceptron', margin = 1, epochs = {epochs}"),
            &patterns(200, count),
        )
    };
    // About 20 epochs at a load of 0.3. The bound for this margin is 0.52.
    assert!(!store(60, 10).warnings.is_empty() && store(60, 40).warnings.is_empty());
    assert!(
        least_stabilities("rule = 'perceptron', margin = 1", &patterns(200, 60))
            .iter()
            .all(|&least| least > 1.0)
    );
    assert!(store(160, 100).warnings[0].contains("did not finish"));

    let overlaps = overlaps(
        "neurons = 200\nnetworks = 2\npatterns.load = 0.3\ncue.flip = [0, 0.1]\nmodel = { kind = 'hopfield', rule = 'perceptron', margin = [0, 1] }",
    );
    assert_eq!(overlaps.iter().filter(|&&overlap| overlap > 0.99).count(), 3, "{overlaps:?}");
    assert!(overlaps.iter().any(|&overlap| overlap < 0.9), "no margin, no basin: {overlaps:?}");
}

/// Any mean of the vectors yₖxᵏ is at least as long as the greatest least stability, and the paper's
/// iteration makes such means. So it bounds the optimum from above.
#[test]
fn no_row_is_more_stable_than_minovers() {
    for x in small_sets() {
        for (i, ours) in learned("rule = 'minover'", &x).iter().enumerate() {
            let mut sum = vec![0.0; 23];
            for _ in 0..5000 {
                let support = |pattern: &[f64]| pattern[i] * dot(&sum, pattern);
                let weakest = x.iter().min_by(|a, b| support(a).total_cmp(&support(b))).unwrap();
                add_scaled(&mut sum, weakest[i], weakest);
                sum[i] = 0.0;
            }
            let least =
                x.iter().map(|pattern| stability(ours, pattern, i)).fold(f64::MAX, f64::min);
            // The bound's own excess falls as N over the number of iterations.
            let excess = dot(&sum, &sum).sqrt() / 5000.0 - least;
            assert!((-1e-12..23.0 / 5000.0).contains(&excess), "{excess}");
            assert_near(dot(ours, ours), 1.0, 1e-12);
        }
    }
}

#[test]
fn minover_warns_of_a_unit_that_cannot_be_stable_and_finishes_the_others() {
    let mut x = patterns(101, 70);
    assert!(network("kind = 'hopfield', rule = 'minover'", &x).warnings.is_empty());
    let mut twin = x.row(0).to_vec();
    twin[60] = -twin[60];
    x.push(&twin);
    let network = network("kind = 'hopfield', rule = 'minover'", &x);
    assert!(network.warnings[0].contains("did not finish"));
    for (i, row) in network.weights().unwrap().iter().enumerate() {
        assert_eq!(x.iter().all(|pattern| stability(row, pattern, i) > 0.1), i != 60, "{i}");
    }
}

#[test]
fn minover_reaches_gardners_stabilities() {
    for (count, theory) in [(50, 1.736), (100, 1.034), (200, 0.471)] {
        let x = patterns(200, count);
        let mut sum = 0.0;
        for (i, row) in learned("rule = 'minover'", &x).iter().enumerate() {
            sum += x.iter().map(|pattern| stability(row, pattern, i)).fold(f64::MAX, f64::min);
        }
        assert_near(sum / 200.0, theory, 0.02);
    }
}

#[test]
fn probability_flow_is_at_the_minimum_of_its_objective() {
    for x in small_sets().into_iter().chain([patterns(23, 30)]) {
        let objective = |w: &Matrix| {
            let mut flow = 0.0;
            for pattern in x.iter() {
                flow +=
                    w.apply(pattern).iter().zip(pattern).map(|(h, x)| (-x * h).exp()).sum::<f64>();
            }
            flow / x.rows() as f64 + 0.05 * dot(w.values(), w.values())
        };
        let ours = learned("rule = 'probability-flow', ridge = 0.1", &x);
        assert_eq!(ours, ours.transposed());
        for (i, j) in (0..23).flat_map(|i| (0..i).map(move |j| (i, j))) {
            for change in [-1e-3, 1e-3] {
                let mut other = ours.clone();
                other[(i, j)] += change;
                other[(j, i)] += change;
                assert!(objective(&other) > objective(&ours), "{i}, {j}");
            }
        }
    }
}

#[test]
fn probability_flow_holds_more_patterns_than_units() {
    for count in [100, 120] {
        let least = least_stabilities("rule = 'probability-flow'", &patterns(100, count));
        assert!(least.iter().all(|&least| least > 0.0), "{least:?}");
    }
}

/// The weights after each dream has been settled and subtracted on its own.
fn literal_unlearning(x: &Matrix, rate: f64, dreams: u64) -> Matrix {
    let neurons = x.columns();
    let mut sums = x.transposed().dots(&x.transposed());
    sums.set_diagonal(0.0);
    for number in 0..dreams {
        let Dream { mut state, mut stream } = Dream::new(NetworkSeed::FIRST, number, neurons);
        let mut order: Vec<usize> = (0..neurons).collect();
        let mut before = Vec::new();
        while state != before {
            before = state.clone();
            stream.shuffle(&mut order);
            for &i in &order {
                if state[i] * dot(sums.row(i), &state) < -1e-8 {
                    state[i] = -state[i];
                }
            }
        }
        sums = Matrix::from_fn(neurons, neurons, |i, j| sums[(i, j)] - rate * state[i] * state[j]);
        sums.set_diagonal(0.0);
    }
    sums.scale(1.0 / neurons as f64);
    sums
}

#[test]
fn unlearning_matches_its_literal_dreams_to_the_bit() {
    for x in small_sets().into_iter().chain([patterns(71, 15)]) {
        // These settle in 16 bits, in 32 bits, and in double precision.
        for (rate, dreams) in [(0.05, 30), (0.01, 1100), (0.00007, 70), (0.0123456789, 30)] {
            let ours =
                learned(&format!("rule = 'unlearning', rate = {rate}, dreams = {dreams}"), &x);
            assert!(ours == literal_unlearning(&x, rate, dreams), "{rate}");
        }
    }
}

#[test]
fn unlearning_makes_every_pattern_stable_and_then_none() {
    for count in [60, 100] {
        let held = |keys: &str| {
            let least =
                least_stabilities(&format!("rule = 'unlearning'{keys}"), &patterns(200, count));
            least.iter().filter(|&&least| least > 0.0).count()
        };
        assert_eq!([held(""), held(&format!(", dreams = {}", 120 * count))], [count, 0]);
    }
}

#[test]
fn a_sequence_matches_its_formula_and_holds_a_load_of_a_quarter() {
    for x in small_sets() {
        let term = |k: usize, i, j| {
            if i == j { 0.0 } else { x[((k + 1) % x.rows(), i)] * x[(k, j)] / 23.0 }
        };
        let literal = Matrix::from_fn(23, 23, |i, j| (0..x.rows()).map(|k| term(k, i, j)).sum());
        assert_same(&learned("rule = 'sequence'", &x), &literal, 1e-12);
    }
    let overlaps = overlaps(
        "neurons = 2000\nnetworks = 1\ntrials = 16\npatterns.load = [0.2, 0.25, 0.3]\nmodel = { kind = 'hopfield', rule = 'sequence' }",
    );
    for (ours, (expected, tolerance)) in
        overlaps.into_iter().zip([(0.965, 0.01), (0.92, 0.03), (0.0, 0.05)])
    {
        assert_near(ours, expected, tolerance);
    }
}

#[test]
fn least_stabilities_match_their_definition() {
    for x in small_sets() {
        for keys in ["rule = 'hebb'", "rule = 'hebb', self_coupling = 0.2", "rule = 'storkey'"] {
            let w = learned(keys, &x);
            for (ours, pattern) in least_stabilities(keys, &x).into_iter().zip(x.iter()) {
                let literal =
                    (0..23).map(|i| stability(w.row(i), pattern, i)).fold(f64::MAX, f64::min);
                assert_near(ours, literal, 1e-12);
            }
        }
    }
}
