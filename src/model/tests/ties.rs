//! What a field of exactly zero does.

use crate::random::hash;
use crate::state::{Matrix, Units};
use crate::testing::*;
use crate::verify::Case;

const SCHEDULES: [&str; 4] =
    ["update = 'synchronous'", "update = 'sequential'", "update = 'random'", "block_size = 7"];

fn signs(rows: usize, neurons: usize, seed: u32) -> Matrix {
    let is_active = |row, unit| hash(seed, (row * neurons + unit) as u32).is_multiple_of(2);
    Matrix::from_fn(rows, neurons, |row, unit| if is_active(row, unit) { 1.0 } else { -1.0 })
}

#[test]
fn a_unit_with_no_field_stays_or_goes_up() {
    // The first unit agrees with each of the others in one pattern and not in the other, so all its
    // weights are zero.
    let patterns = matrix(&[[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]]);
    for backend in all_backends() {
        for rule in ["hebb", "clipped"] {
            for (ties, first_units) in [("keep", [1.0, -1.0]), ("up", [1.0, 1.0])] {
                let keys = format!("kind = 'hopfield', rule = '{rule}', ties = '{ties}'");
                let states = settle(&backend, &network(&keys, &patterns), &patterns).states;
                let expected = matrix(&first_units.map(|first| [first, 1.0, 1.0]));
                assert_eq!(states.to_matrix(Units::PlusMinus), expected, "{keys} on {backend:?}");
            }
        }
    }
}

#[test]
fn a_synchronous_step_is_the_courses_formula() {
    // With an even number of patterns, many fields are zero.
    let patterns = signs(4, 41, 1);
    let cues = signs(30, 41, 2);
    let mut sums = Matrix::product(patterns.view().transpose(), patterns.view());
    sums.set_diagonal(0.0);
    let fields = cues.dots(&sums);
    assert!(fields.values().iter().filter(|&&field| field == 0.0).count() > 30);
    let expected =
        Matrix::from_fn(30, 41, |cue, unit| if fields[(cue, unit)] >= 0.0 { 1.0 } else { -1.0 });

    let keys = "kind = 'hopfield', ties = 'up', update = 'synchronous', max_steps = 1";
    for mut backend in all_backends() {
        for largest_matrix in [41, 0] {
            backend.largest_hebbian_matrix = largest_matrix;
            let states = settle(&backend, &network(keys, &patterns), &cues).states;
            assert_eq!(states.to_matrix(Units::PlusMinus), expected, "{backend:?}");
        }
    }
}

#[test]
fn every_form_and_schedule_agrees_with_the_reference() {
    let forms = [
        "rule = 'hebb'",
        "self_coupling = 0.1",
        "self_coupling = -0.013",
        "threshold = 0.1",
        "rule = 'clipped'",
        "connectivity = 0.5",
    ];
    let cues = signs(12, 40, 3);
    for (form, schedule) in forms.iter().flat_map(|form| SCHEDULES.map(|schedule| (form, schedule)))
    {
        let keys = format!("kind = 'hopfield', ties = 'up', max_steps = 6, {form}, {schedule}");
        let network = network(&keys, &signs(4, 40, 4));
        let expected = settle(&crate::Backend::reference(), &network, &cues);
        for mut backend in fast_backends() {
            for largest_matrix in [40, 0] {
                backend.largest_hebbian_matrix = largest_matrix;
                assert_eq!(settle(&backend, &network, &cues), expected, "{keys} on {backend:?}");
            }
        }
    }
}

#[test]
fn a_streamed_network_breaks_ties_alike() {
    let case = |ties| {
        let keys = format!("kind = 'hopfield', update = 'synchronous', ties = '{ties}'");
        Case::new(&keys, 41, 12, 20).unwrap()
    };
    for backend in fast_backends() {
        let streamed = case("up").regenerated().settle(&backend).unwrap();
        assert_eq!(streamed, case("up").settle(&backend).unwrap());
        assert_ne!(streamed, case("keep").settle(&backend).unwrap());
    }
}
