//! The rules that give their weights in one pass, against their formulas.

use super::patterns;
use crate::model::ndram::transmit;
use crate::state::Matrix;
use crate::state::matrix::largest_change;
use crate::testing::*;
use crate::verify::Case;
use faer::linalg::solvers::DenseSolveCore;

#[test]
fn storkey_weights_match_the_literal_formula() {
    for (n, count) in [(13, 5), (6, 11), (131, 70)] {
        let patterns = patterns(n, count);
        let mut w = Matrix::zeros(n, n);
        for x in patterns.iter() {
            let h = |i: usize, j: usize| {
                (0..n).filter(|&k| k != i && k != j).map(|k| w[(i, k)] * x[k]).sum::<f64>()
            };
            w = Matrix::from_fn(n, n, |i, j| {
                if i == j {
                    0.0
                } else {
                    w[(i, j)] + (x[i] * x[j] - x[i] * h(j, i) - h(i, j) * x[j]) / n as f64
                }
            });
        }
        assert_near(
            largest_change(
                network("kind = 'hopfield', rule = 'storkey'", &patterns)
                    .weights()
                    .unwrap()
                    .values(),
                w.values(),
            ),
            0.0,
            1e-12,
        );
    }
}

#[test]
fn projection_weights_match_the_literal_formula_and_ignore_dependent_patterns() {
    let projector = |x: &Matrix| {
        network("kind = 'hopfield', rule = 'projection', self_coupling = 'learned'", x)
            .weights()
            .unwrap()
    };
    let mut x = patterns(17, 6);
    let literal = x.view().transpose() * x.dots(&x).view().partial_piv_lu().inverse() * x.view();
    let literal = Matrix::from_fn(17, 17, |i, j| literal[(i, j)]);
    assert_near(largest_change(projector(&x).values(), literal.values()), 0.0, 1e-12);
    for sign in [1.0, -1.0].repeat(8) {
        x.push(&x.row(2).iter().map(|unit| sign * unit).collect::<Vec<_>>());
    }
    assert_near(largest_change(projector(&x).values(), literal.values()), 0.0, 1e-12);
}

#[test]
fn ndram_learning_matches_the_literal_formula() {
    // More patterns than one band of the blocked learner, with decay and a second iteration.
    let n = 11;
    let x = patterns(n, 37);
    let mut w = Matrix::zeros(n, n);
    for x0 in x.iter().cycle().take(3 * 37) {
        let image =
            |x: &[f64]| w.apply(x).into_iter().map(|u| transmit(0.3, u)).collect::<Vec<_>>();
        let xp = image(&image(x0));
        w = Matrix::from_fn(n, n, |i, j| 0.99 * w[(i, j)] + 0.02 * (x0[i] * x0[j] - xp[i] * xp[j]));
    }
    let ours = network(
        "kind = 'ndram', delta = 0.3, zeta = 0.99, eta = 0.02, iterations = 2, epochs = 3, \
         learning_tolerance = 0",
        &x,
    );
    assert_near(largest_change(ours.weights().unwrap().values(), w.values()), 0.0, 1e-12);
}

#[test]
fn sparse_weights_match_the_three_rules() {
    let x =
        matrix(&[[1.0, 1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0, 0.0]]);
    // f = 0.4. Units 0 and 1 are active together twice, and unit 1 is active once without unit 0.
    for (rule, expected) in
        [("covariance", (2.0 * 0.36 - 0.24) / 1.2), ("hebb", 2.0 / 3.0), ("willshaw", 0.5)]
    {
        let weights = network(&format!("kind = 'sparse', rule = '{rule}', threshold = 0.1"), &x)
            .weights()
            .unwrap();
        assert_near(weights[(0, 1)], expected, 1e-12);
        assert_eq!(weights[(1, 1)], 0.0);
    }
}

#[test]
fn clipped_weights_match_the_literal_formula_and_run_alike_everywhere() {
    let case = Case::new("kind = 'hopfield', rule = 'clipped'", 70, 4, 9).unwrap();
    let x = patterns(70, 4);
    let literal =
        Matrix::from_fn(70, 70, |i, j| match x.iter().map(|x| x[i] * x[j]).sum::<f64>() {
            sum if i == j || sum == 0.0 => 0.0,
            sum => sum.signum() * 2.0 / 70.0,
        });
    assert_eq!(case.network().unwrap().weights().unwrap(), literal);
    for backend in all_backends() {
        assert_eq!(case.against_cpu(&backend).unwrap(), None, "{backend:?}");
    }
}

#[test]
fn clipped_synapses_hold_a_load_of_about_a_tenth() {
    let overlaps = super::overlaps(
        "neurons = 2000\nnetworks = 2\ntrials = 60\npatterns.load = [0.08, 0.10, 0.14]\n\
         model = { kind = 'hopfield', rule = 'clipped' }",
    );
    // An independent NumPy run. Past the capacity, trials end far apart.
    for (ours, (expected, tolerance)) in
        overlaps.into_iter().zip([(0.995, 0.003), (0.978, 0.015), (0.40, 0.1)])
    {
        assert_near(ours, expected, tolerance);
    }
}
