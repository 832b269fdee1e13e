//! The rules that give their weights in one pass, against their formulas.

use super::patterns;
use crate::learning::algebra::basis::Basis;
use crate::learning::projection::Projection;
use crate::learning::{Rule, Weights};
use crate::model::ndram::transmit;
use crate::state::matrix::largest_change;
use crate::state::{Matrix, States, Units};
use crate::testing::*;
use crate::verify::Case;
use crate::watch::Watch;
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

/// The projector onto the span of the rows, and their rank, from a singular value decomposition.
fn literal_projector(x: &Matrix) -> (Matrix, usize) {
    let svd = x.view().thin_svd().unwrap();
    let rank = svd.S().column_vector().iter().filter(|&&value| value > 1e-10).count();
    let basis = svd.V().subcols(0, rank);
    (Matrix::product(basis, basis.transpose()), rank)
}

/// Sets of 131 units with more patterns than one panel of the factorisation.
fn awkward_sets() -> Vec<Matrix> {
    let x = patterns(131, 400);
    let first = |count: usize| Matrix::from_fn(count, 131, |k, i| x[(k, i)]);
    let repeats = Matrix::from_fn(110, 131, |k, i| x[(k % 70, i)]);
    // Each differs from the one before it in a single unit.
    let chain = Matrix::from_fn(120, 131, |k, i| if i < k { -x[(0, i)] } else { x[(0, i)] });
    // As in pictures, some units are always alike.
    let bordered = Matrix::from_fn(400, 131, |k, i| if i < 30 { -1.0 } else { x[(k, i)] });
    vec![first(60), first(130), first(131), first(400), repeats, chain, bordered]
}

#[test]
fn projection_weights_are_the_projector_of_dependent_and_nearly_dependent_patterns() {
    for (set, x) in awkward_sets().iter().enumerate() {
        let (literal, rank) = literal_projector(x);
        let ours = network("kind = 'hopfield', rule = 'projection', self_coupling = 'learned'", x);
        assert_near(largest_change(ours.weights().unwrap().values(), literal.values()), 0.0, 2e-12);
        assert_eq!(ours.warnings.concat().contains("span every direction"), rank == 131, "{set}");
    }
}

#[test]
fn a_basis_keeps_a_direction_that_dot_products_cannot_see() {
    let signs = patterns(75, 60);
    let mut x = Matrix::from_fn(58, 75, |k, i| signs[(k % 55, i)]);
    for i in 0..75 {
        x[(56, i)] += signs[(58, i)] / 65_536.0;
        x[(57, i)] += signs[(59, i)] / 268_435_456.0;
    }
    let basis = Basis::new(x.clone(), x.dots(&x), &Watch::default()).unwrap().rows;
    assert_eq!(basis.rows(), 57);
    let identity = Matrix::from_fn(57, 57, |k, l| f64::from(k == l));
    assert_near(largest_change(basis.dots(&basis).values(), identity.values()), 0.0, 1e-14);
    let projected = Matrix::product(x.dots(&basis).view(), basis.view());
    assert_near(largest_change(projected.values(), x.values()), 0.0, 1e-13);
}

#[test]
fn dual_patterns_give_the_projector() {
    let signs = patterns(523, 100);
    let x = Matrix::from_fn(125, 523, |k, i| signs[(k % 100, i)]);
    let states = States::from_values(x.clone(), Units::PlusMinus);
    let duals = super::storing::with_training(&states, &Watch::default(), |mut training| {
        Projection { largest_matrix: 0 }.learn(&mut training)
    });
    let duals = duals.unwrap();
    assert!(matches!(duals, Weights::Duals(_)));
    let (literal, _) = literal_projector(&x);
    assert_near(largest_change(duals.into_matrix(&states).values(), literal.values()), 0.0, 1e-13);
}

/// One epoch of NDRAM's learning with δ = 0.3. It returns the most that a step then moves any unit.
fn literal_ndram_epoch(w: &mut Matrix, x: &Matrix, zeta: f64, eta: f64, iterations: u32) -> f64 {
    let step = |w: &Matrix, state: &[f64]| -> Vec<f64> {
        w.apply(state).into_iter().map(|field| transmit(0.3, field)).collect()
    };
    for x0 in x.iter() {
        let mut xp = x0.to_vec();
        for _ in 0..iterations {
            xp = step(w, &xp);
        }
        for i in 0..x0.len() {
            for j in 0..x0.len() {
                w[(i, j)] = zeta * w[(i, j)] + eta * (x0[i] * x0[j] - xp[i] * xp[j]);
            }
        }
    }
    x.iter().map(|x0| largest_change(&step(w, x0), x0)).fold(0.0, f64::max)
}

#[test]
fn ndram_learning_matches_the_literal_formula() {
    // With decay: a second iteration, more patterns than one band, few enough to keep their fields, and
    // enough of those for tables of signs and for two passes over the weights.
    for (n, count, iterations, eta) in [
        (11, 37, 2, 0.02),
        (131, 70, 2, 0.005),
        (31, 70, 1, 0.02),
        (131, 37, 1, 0.005),
        (181, 133, 1, 0.005),
    ] {
        let signs = patterns(n, count);
        let grey = Matrix::from_fn(count, n, |k, i| signs[(k, i)] * ((k + i) % 5) as f64 / 4.0);
        for x in [signs, grey] {
            let mut w = Matrix::zeros(n, n);
            for _ in 0..3 {
                literal_ndram_epoch(&mut w, &x, 0.99, eta, iterations);
            }
            let keys = format!(
                "kind = 'ndram', delta = 0.3, zeta = 0.99, eta = {eta}, iterations = {iterations}, \
                 epochs = 3, learning_tolerance = 0"
            );
            let ours = network(&keys, &x).weights().unwrap();
            assert_near(largest_change(ours.values(), w.values()), 0.0, 1e-12);
            assert!(ours == ours.transposed());
        }
    }
}

#[test]
fn ndram_learning_stops_in_the_epoch_in_which_the_literal_one_does() {
    for count in [45, 70] {
        let x = patterns(75, count);
        let mut w = Matrix::zeros(75, 75);
        while literal_ndram_epoch(&mut w, &x, 1.0, 0.01, 1) >= 0.001 {}
        let ours = network("kind = 'ndram', delta = 0.3, eta = 0.01", &x).weights().unwrap();
        assert_near(largest_change(ours.values(), w.values()), 0.0, 1e-12);
    }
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
