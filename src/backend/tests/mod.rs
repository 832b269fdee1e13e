//! The backends against each other.

mod shortcuts;
mod sparse;

use crate::backend::Backend;
use crate::model::schedule::Schedule;
use crate::state::matrix::largest_change;
use crate::state::{States, Units, bits};
use crate::stimulus::cues::Cue;
use crate::testing::*;
use crate::verify::compare::{HALF_STEP_TOLERANCE, STEP_TOLERANCE, against_reference};
use crate::verify::{Case, MODELS, Size, size};
use proptest::prelude::*;
use std::sync::Arc;

const SIZES: [Size; 5] =
    [size(2, 1, 4), size(31, 3, 9), size(33, 8, 9), size(997, 61, 3), size(2000, 100, 2)];
const SCHEDULES: [&str; 4] =
    ["update = 'synchronous'", "update = 'sequential'", "update = 'random'", "block_size = 45"];
const SIGMOID: &str = "kind = 'sparse', sigmoid = { a = 25, b = 100 }";

/// `verify` covers the larger sizes.
#[test]
fn the_gpu_equals_the_cpu_bit_for_bit_on_the_smallest_networks() {
    for model in MODELS {
        for Size { neurons, patterns, trials } in &SIZES[..2] {
            let case = Case::new(model, *neurons, *patterns, *trials).unwrap();
            for gpu in gpu_backends() {
                assert_eq!(
                    case.against_cpu(&gpu).unwrap(),
                    None,
                    "{model} at N = {neurons} on {gpu:?}"
                );
            }
        }
    }
}

#[test]
fn every_schedule_gives_the_same_bits_with_and_without_a_matrix() {
    let kinds = [
        "'hopfield'",
        "'hopfield', temperature = 0.7, self_coupling = -0.03, max_steps = 3",
        "'threshold'",
        "'dense', interaction = 4",
    ];
    for (kind, schedule) in kinds.iter().flat_map(|kind| SCHEDULES.map(|schedule| (kind, schedule)))
    {
        let case = Case::new(&format!("kind = {kind}, {schedule}"), 301, 53, 12).unwrap();
        for mut backend in fast_backends() {
            assert_eq!(
                case.against_cpu(&backend).unwrap(),
                None,
                "{kind}, {schedule} on {backend:?}"
            );
            backend.largest_hebbian_matrix = 0;
            assert_eq!(
                case.against_cpu(&backend).unwrap(),
                None,
                "{kind}, {schedule} without a matrix on {backend:?}"
            );
        }
    }
}

#[test]
fn one_step_agrees_with_the_reference() {
    for (model, Size { neurons, patterns, trials }) in
        MODELS.iter().flat_map(|model| SIZES.map(|size| (model, size)))
    {
        let case = Case::new(model, neurons, patterns.min(30), trials).unwrap();
        // Binary models on the GPU are held to the CPU's bits above.
        let backends =
            if case.model.units() == Units::Real { fast_backends() } else { vec![Backend::cpu()] };
        for backend in backends {
            assert_eq!(
                case.against_reference(&backend).unwrap(),
                None,
                "{model} at N = {neurons} on {backend:?}"
            );
        }
    }
}

#[test]
fn real_valued_trials_end_where_the_reference_ends() {
    for model in MODELS
        .iter()
        .filter(|model| ["ndram", "coulomb", "softmax"].iter().any(|kind| model.contains(kind)))
    {
        let case = Case { cue: Cue::flip(0.1), ..Case::new(model, 130, 21, 70).unwrap() };
        let expected = case.settle(&Backend::reference()).unwrap();
        for backend in fast_backends() {
            let ours = case.settle(&backend).unwrap();
            let tolerance =
                if model.contains("f16") { HALF_STEP_TOLERANCE } else { STEP_TOLERANCE };
            assert_near(
                largest_change(ours.states.real().values(), expected.states.real().values()),
                0.0,
                tolerance,
            );
            assert!(
                ours.ends
                    .iter()
                    .zip(&expected.ends)
                    .all(|(ours, expected)| ours.period == expected.period
                        && ours.steps.abs_diff(expected.steps) <= 2),
                "{model}"
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn whole_number_models_follow_the_reference_to_the_end(
        (neurons, patterns) in (1..600usize, 1..90usize),
        kind in prop::sample::select(vec![
            "'hopfield'",
            "'hopfield', self_coupling = 0.05",
            "'hopfield', self_coupling = -0.02",
            "'threshold'",
        ]),
        schedule in prop::sample::select(SCHEDULES.to_vec()),
    ) {
        let case =
            Case::new(&format!("kind = {kind}, {schedule}, max_steps = 20"), neurons, patterns, 6)
                .unwrap();
        prop_assert_eq!(case.against_cpu(&Backend::reference()).unwrap(), None);
    }
}

#[test]
fn the_factored_projection_rule_agrees_with_its_matrix_wherever_a_field_is_not_marginal() {
    // Among the patterns are a repeat, an inverse, and two that differ in one unit.
    let case = Case::factored(Schedule::Synchronous, 0.0, size(150, 12, 60)).unwrap().one_step();
    let mut values = case.patterns.to_matrix(Units::PlusMinus);
    let first = values.row(0).to_vec();
    let mut near = values.row(1).to_vec();
    near[7] *= -1.0;
    for pattern in [first.iter().map(|value| -value).collect(), first, near] {
        values.push(&pattern);
    }
    let case =
        Case { patterns: Arc::new(States::from_values(values.clone(), Units::PlusMinus)), ..case };
    let factored = case.network().unwrap();
    let whole = network("kind = 'hopfield', rule = 'projection'", &values);
    let weights = whole.weights().unwrap();
    let batch = case.batch();
    assert_near(largest_change(factored.weights().unwrap().values(), weights.values()), 0.0, 1e-10);
    assert_near(
        factored.energy(values.row(3)).unwrap(),
        whole.energy(values.row(3)).unwrap(),
        1e-8,
    );
    for backend in fast_backends() {
        let settled = case.settle(&backend).unwrap();
        for trial in 0..batch.len() {
            let cue = batch.cues.values(trial, Units::PlusMinus);
            for (unit, field) in weights.apply(&cue).into_iter().enumerate() {
                let sign = if field.abs() < 1e-9 { cue[unit] } else { field };
                assert_eq!(
                    bits::get(settled.states.bits().row(trial), unit),
                    sign > 0.0,
                    "{field}"
                );
            }
        }
        // Unit 7 has no field at all, so it must keep its value.
        assert_eq!(settle(&backend, &factored, &values).states, *case.patterns);
    }
}

#[test]
fn regenerated_patterns_give_the_stored_hebbian_bytes_and_the_sparse_reference() {
    let hebbian = ["", ", self_coupling = 0.02", ", temperature = 0.5, max_steps = 6, burn_in = 2"];
    for backend in fast_backends() {
        for (neurons, patterns, trials) in [(2, 1, 4), (70, 9, 9), (1001, 131, 6)] {
            for keys in hebbian {
                let model = format!("kind = 'hopfield', update = 'synchronous'{keys}");
                let case = Case::new(&model, neurons, patterns, trials).unwrap();
                let stored = case.settle(&Backend::cpu()).unwrap();
                assert!(case.regenerated().settle(&backend).unwrap() == stored, "{model}");
            }
        }
        let case = Case::new("kind = 'sparse', threshold = 0.2", 1000, 300, 9).unwrap();
        let streamed = case.clone().regenerated();
        assert!(streamed.settle(&backend).unwrap() == streamed.settle(&Backend::cpu()).unwrap());
        let first_step = streamed.one_step().settle(&backend).unwrap().states;
        let network = case.one_step().network().unwrap();
        assert_eq!(against_reference(&network, &case.batch(), &first_step).unwrap(), None);
    }
}
