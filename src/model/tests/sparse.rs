//! Known answers of the sparse network.

use super::points;
use crate::backend::Backend;
use crate::model::ending::End;
use crate::random::NetworkSeed;
use crate::reproduce::lab::sweep;
use crate::reproduce::xia2016::tables::{MeasuredCell, measure_tables};
use crate::scenario::builtin;
use crate::state::{Matrix, Units, bits};
use crate::stimulus::patterns::Drawing;
use crate::testing::*;

#[test]
fn the_papers_tables_match_an_independent_numpy_run() {
    let cells = measure_tables(&Backend::cpu()).unwrap();
    assert_eq!(cells.len(), 90);
    for MeasuredCell { cell, ours } in cells {
        let mean = ours.total.mean_overlap();
        let allowed = 4.0 * ours.overlap_se.unwrap().hypot(cell.numpy_se) + 0.002;
        assert!(
            (mean - cell.numpy).abs() <= allowed,
            "{} at P = {}, threshold {}: {mean} against {}",
            cell.model,
            cell.patterns,
            cell.threshold,
            cell.numpy
        );
    }
}

#[test]
fn the_default_run_finds_the_measured_capacities() {
    let capacities = sweep(&Backend::cpu(), builtin::text("capacity").unwrap()).unwrap().capacities;
    assert_eq!(capacities.len(), 3);
    capacities.iter().for_each(|edge| {
        assert!(
            (665.0..710.0).contains(&edge.estimate.value.unwrap()),
            "{}",
            edge.coordinates.model
        )
    });
}

#[test]
fn the_printed_learning_rule_fires_every_unit() {
    let scenario = "neurons = 2000\nnetworks = 1\ntrials = 2\npatterns = { count = 300, coding = \
                    0.1 }\ncue.overlap = 0.85\nmodel = [{ kind = 'sparse', rule = 'hebb', \
                    threshold = 0.42 }, { kind = 'sparse', rule = 'hebb', threshold = 0.26, \
                    sigmoid = { a = 25, b = 100 } }]";
    for point in
        [Backend::reference(), Backend::cpu()].iter().flat_map(|backend| points(backend, scenario))
    {
        assert_eq!(
            (point.total.mean_overlap(), point.total.outcomes),
            (0.0, [0, 0, 0, 2, 0]),
            "spurious, not silent"
        );
    }
}

#[test]
fn a_field_that_equals_the_threshold_fires() {
    // Each of the seven active units gets 6/7 from the others, which no binary fraction holds.
    let mut pattern = [0.0; 21];
    pattern[..7].fill(1.0);
    for (threshold, active) in [(6.0 / 7.0, 1.0), (6.0 / 7.0 + 1e-6, 0.0)] {
        let network = network(
            &format!("kind = 'sparse', rule = 'willshaw', threshold = {threshold}"),
            &matrix(&[pattern]),
        );
        for backend in all_backends() {
            assert_eq!(
                settle(&backend, &network, &matrix(&[pattern])).states.values(0, Units::ZeroOne)[0],
                active,
                "{backend:?}"
            );
        }
    }
}

#[test]
fn very_sparse_patterns_take_the_references_steps_on_every_backend() {
    // 6 of 301 units are few enough for lists. The weights fit bytes, but for the last rule's.
    let patterns =
        Drawing::binary_with(Some(6)).draw(NetworkSeed::FIRST, 301, 0..900, Units::ZeroOne);
    let patterns = patterns.to_matrix(Units::ZeroOne);
    let cues = Matrix::from_rows(301, patterns.iter().take(20));
    for keys in [
        "rule = 'willshaw', threshold = 0.6",
        "rule = 'willshaw', threshold = 0.6, connectivity = 0.8, symmetric = false",
        "rule = 'willshaw', winners = true",
        "rule = 'hebb', threshold = 0.005",
        "rule = 'covariance', threshold = 0.5",
    ] {
        let network = network(&format!("kind = 'sparse', max_steps = 2, {keys}"), &patterns);
        let expected = settle(&Backend::reference(), &network, &cues).states;
        let active = bits::count(expected.bits().words());
        assert!(0 < active && active < 20 * 301, "{keys}");
        for backend in all_backends() {
            assert!(settle(&backend, &network, &cues).states == expected, "{keys}, {backend:?}");
        }
    }
}

#[test]
fn a_trial_is_not_fixed_while_its_resources_move() {
    // r moves by δ·(1 − 1/τ − δ)^(t−1) in step t: 0.1 × 0.4¹⁰ is the first move under 2⁻¹⁶.
    let pattern = matrix(&[[1.0, 1.0, 1.0, 0.0, 0.0, 0.0]]);
    let network = network(
        "kind = 'sparse', threshold = 0.1, depression = { tau = 2, delta = 0.1 }",
        &pattern,
    );
    for backend in all_backends() {
        assert_eq!(
            settle(&backend, &network, &pattern).ends,
            [End { steps: 11, period: 1 }],
            "{backend:?}"
        );
    }
}

#[test]
fn both_updates_of_a_step_read_the_old_state() {
    // The field is r/3: 0.333 in the first step, 0.233 in the second and 0.168 in the third.
    let pattern = matrix(&[[1.0, 1.0, 1.0, 0.0, 0.0, 0.0]]);
    for (steps, active) in [(2, 1.0), (3, 0.0)] {
        let keys = format!(
            "kind = 'sparse', threshold = 0.2, depression = {{ tau = 20, delta = 0.3 }}, \
             max_steps = {steps}"
        );
        for backend in all_backends() {
            assert_eq!(
                settle(&backend, &network(&keys, &pattern), &pattern)
                    .states
                    .values(0, Units::ZeroOne)[0],
                active,
                "{backend:?}"
            );
        }
    }
}
