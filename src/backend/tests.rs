//! The backends against each other.

use super::integer::FlipThreshold;
use super::integer::gains::Gain;
use super::integer::resources::{FULL_RESOURCE, strength};
use super::integer::synapses::Peers;
use super::integer::{Connections, CouplingMatrix, Couplings, IntegerNetwork, Sequence, Synapses};
use super::{Backend, KernelForm};
use crate::model::Network;
use crate::model::schedule::Schedule;
use crate::random::StepNoise;
use crate::spelling::Spelling;
use crate::state::matrix::largest_change;
use crate::state::{BitMatrix, States, Units, bits};
use crate::stimulus::cues::Cue;
use crate::testing::*;
use crate::verify::compare::{
    FIELD_TOLERANCE, HALF_STEP_TOLERANCE, STEP_TOLERANCE, against_reference,
};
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

/// At the paper's size and near its capacity, the CPU's screens decide most units and not all.
#[test]
fn screened_sparse_trials_equal_the_gpus() {
    for depression in [
        "",
        ", depression = { tau = 1.2, delta = 0.01 }",
        ", depression = { tau = 20, delta = 0.3 }",
    ] {
        let case = Case {
            cue: Cue::overlap(0.85),
            ..Case::new(
                &format!("{SIGMOID}, threshold = 0.26, max_steps = 10{depression}"),
                2000,
                750,
                6,
            )
            .unwrap()
        };
        gpu_backends().iter().for_each(|gpu| {
            assert_eq!(case.against_cpu(gpu).unwrap(), None, "{depression} on {gpu:?}")
        });
    }
}

/// A unit's opposing field in a network that runs on its patterns, summed pattern by pattern.
fn field_from_gains(gains: &[Gain], patterns: &BitMatrix, state: &[u64], unit: usize) -> i64 {
    let gains_of = |pattern| &gains[patterns.columns() - bits::distance(pattern, state)..][..2];
    let top = patterns.iter().flat_map(gains_of).map(|gain| gain.exponent).max().unwrap();
    let mut field = 0;
    for pattern in patterns.iter() {
        if bits::get(pattern, unit) == bits::get(state, unit) {
            field -= i64::from(gains_of(pattern)[0].aligned(top));
        } else {
            field += i64::from(gains_of(pattern)[1].aligned(top));
        }
    }
    field
}

/// A unit's opposing field in a network of listed couplings, summed sender by sender.
fn field_from_couplings(matrix: &CouplingMatrix, state: &[u64], unit: usize) -> i64 {
    let Couplings::Listed(couplings) = &matrix.couplings else { panic!() };
    let neurons = matrix.bias.len();
    let sent: i64 = bits::ones(state).map(|j| i64::from(couplings[j * neurons + unit])).sum();
    let field = i64::from(matrix.bias[unit]) + i64::from(matrix.flip_size) * sent;
    if bits::get(state, unit) { -field } else { field }
}

/// Holds the CPU's trials to steps in which every unit's field is summed afresh from the integers.
fn assert_follows_the_integers(keys: &str, size: Size) {
    assert_case_follows_the_integers(keys, &Case::sized(keys, size).unwrap());
}

fn assert_case_follows_the_integers(keys: &str, case: &Case) {
    let network = case.network().unwrap();
    let form = KernelForm::of(&network, 0, Spelling::default()).unwrap();
    let KernelForm::Integer(integers) = form else { panic!() };
    let opposing_field = |state: &[u64], unit: usize| match &integers.connections {
        Connections::Patterns { gains } => {
            field_from_gains(gains, network.patterns.bits(), state, unit)
        }
        Connections::Matrix(matrix) => field_from_couplings(matrix, state, unit),
        Connections::Factors(_) => panic!(),
    };
    let batch = case.batch();
    let settled = case.settle(&Backend::cpu()).unwrap();
    for trial in (0..batch.len()).step_by(1 + batch.len() / 12) {
        let mut state = batch.cues.bits().row(trial).to_vec();
        for step in 0..settled.ends[trial].steps {
            let noise = StepNoise::new(batch.keys[trial], step);
            network.schedule().for_each_block(network.neurons(), noise.order_key, |block| {
                let old = state.clone();
                for unit in block.iter().map(|&unit| unit as usize) {
                    let threshold = integers.flip_threshold.of(unit, bits::get(&old, unit), noise);
                    if opposing_field(&old, unit) > threshold.into() {
                        bits::toggle(&mut state, unit);
                    }
                }
            });
        }
        assert_eq!(settled.states.bits().row(trial), state, "{keys}, trial {trial}");
    }
}

#[test]
fn estimates_and_bounds_change_no_bit_of_a_dense_trial() {
    for interaction in ["1", "2", "3", "4", "9", "'exp'"] {
        for schedule in SCHEDULES {
            let keys =
                format!("kind = 'dense', interaction = {interaction}, {schedule}, max_steps = 4");
            for size in [size(2, 1, 4), size(9, 70, 6), size(131, 13, 3), size(67, 1101, 3)] {
                assert_follows_the_integers(&keys, size);
            }
        }
    }
}

/// Near copies of a pattern have heavy squares. Two of them tie where they differ, which at N = 2001
/// only the table can decide, and twelve are too many to list.
#[test]
fn similar_patterns_change_no_bit_of_a_cubic_trial() {
    for schedule in SCHEDULES {
        let keys = format!("kind = 'dense', {schedule}, max_steps = 3");
        for [neurons, copies, others] in [[2001, 2, 0], [2001, 4, 9], [500, 12, 20], [401, 3, 600]]
        {
            let is_active = |k: usize, unit: usize| {
                let source = if k < copies { 0 } else { k };
                (crate::random::hash(source as u32, unit as u32) & 1 == 1) != (unit % 97 == k)
            };
            let patterns = BitMatrix::from_fn(copies + others, neurons, is_active);
            let case = Case::new(&keys, neurons, 1, 2).unwrap();
            let case = Case { patterns: Arc::new(States::Binary(patterns)), ..case };
            assert_case_follows_the_integers(&keys, &case);
        }
    }
}

#[test]
fn a_sequence_on_its_overlaps_gives_the_bits_of_its_matrix() {
    let variants = [
        "",
        ", self_coupling = 0.04",
        ", self_coupling = 'learned'",
        ", threshold = 0.013",
        ", temperature = 0.4",
    ];
    for variant in variants {
        let keys = format!("kind = 'hopfield', rule = 'sequence', max_steps = 5{variant}");
        // Small networks have many ties. At N = 200 the scale is no multiple of N.
        for size in
            [size(2, 1, 4), size(9, 4, 9), size(33, 7, 9), size(200, 2, 4), size(301, 90, 3)]
        {
            assert!(Sequence::of(&Case::sized(&keys, size).unwrap().network().unwrap()).is_some());
            assert_follows_the_integers(&keys, size);
        }
    }
    let diluted = "kind = 'hopfield', rule = 'sequence', max_steps = 5, connectivity = 0.5";
    assert_follows_the_integers(diluted, size(200, 20, 4));
}

#[test]
fn fields_that_are_found_ahead_change_no_bit_of_a_trial() {
    // With one thread the groups are large enough for a product, on any machine.
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for model in ["'hopfield', rule = 'projection'", "'hopfield', rule = 'clipped'", "'threshold'"]
    {
        for schedule in SCHEDULES {
            let keys = format!("kind = {model}, {schedule}, max_steps = 6");
            one_thread.install(|| assert_follows_the_integers(&keys, size(301, 131, 300)));
        }
    }
}

/// The synapses of a sparse network, and the level that a field must exceed.
fn integer_form(network: &Network) -> (Synapses, i32) {
    let KernelForm::Integer(IntegerNetwork {
        connections: Connections::Matrix(coupled),
        flip_threshold,
    }) = KernelForm::of(network, 0, Spelling::default()).unwrap()
    else {
        panic!()
    };
    let CouplingMatrix { couplings: Couplings::Sparse(synapses), .. } = *coupled else { panic!() };
    let FlipThreshold::Fixed(fixed) = flip_threshold else { panic!() };
    (synapses, fixed.to_turn_on)
}

/// Every unit's field, summed synapse by synapse with no screen.
fn integer_fields(
    network: &Network,
    synapses: &Synapses,
    state: &[u64],
    resources: &[u32],
) -> Vec<i32> {
    let columns = network.patterns.bits().transposed();
    let weight = |i: usize, j: usize| {
        let count: u32 =
            columns.row(i).iter().zip(columns.row(j)).map(|(a, b)| (a & b).count_ones()).sum();
        let peer = Peers {
            usage: &[synapses.usage[j]],
            dither: &[synapses.dither[j]],
            strengths: &[strength(resources[j])],
            are_senders: true,
        };
        synapses.weights(i, &[count.min(synapses.count_ceiling) as i32], peer)[0]
    };
    (0..network.neurons())
        .map(|i| bits::ones(state).filter(|&j| j != i).map(|j| weight(i, j)).sum())
        .collect()
}

#[test]
fn integer_fields_stay_near_the_references() {
    let rules = ["", ", rule = 'hebb'", ", rule = 'willshaw'"];
    let sigmoids = ["", ", sigmoid = { a = 25, b = 100 }", ", sigmoid = { a = 1, b = 4 }"];
    for (rule, sigmoid) in rules.iter().flat_map(|rule| sigmoids.map(|sigmoid| (rule, sigmoid))) {
        // One pattern makes nearly all weights alike. N = 1999 makes f an awkward fraction.
        for (neurons, patterns, depression) in
            [(2000, 1, ""), (1999, 300, ""), (2000, 300, ", depression = { tau = 2, delta = 0.1 }")]
        {
            let keys = format!("kind = 'sparse', threshold = 0.2{rule}{sigmoid}{depression}");
            let case =
                Case { cue: Cue::flip(0.5), ..Case::new(&keys, neurons, patterns, 1).unwrap() };
            let network = case.network().unwrap();
            let cues = case.batch().cues;
            let resources: Vec<u32> = (0..neurons as u32)
                .map(|j| {
                    FULL_RESOURCE
                        - if depression.is_empty() { 0 } else { crate::random::hash(1, j) >> 3 }
                })
                .collect();
            let (synapses, _) = integer_form(&network);
            let stored = network.sparse().unwrap();
            let state = cues.values(0, Units::ZeroOne);
            let real_resources = resources
                .iter()
                .map(|&r| f64::from(r) / f64::from(FULL_RESOURCE))
                .collect::<Vec<_>>();
            let expected: Vec<f64> = network
                .weights()
                .unwrap()
                .iter()
                .map(|row| stored.inputs(row, &state, &real_resources).iter().sum())
                .collect();
            let ours: Vec<f64> =
                integer_fields(&network, &synapses, cues.bits().row(0), &resources)
                    .iter()
                    .map(|&field| f64::from(field) / synapses.scale)
                    .collect();
            let distance = largest_change(&ours, &expected);
            assert!(
                distance < FIELD_TOLERANCE,
                "{keys} at N = {neurons}, P = {patterns}: {distance}"
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn screens_change_no_bit_of_a_depressed_trial(
        (neurons, patterns) in (20..700usize, 1..200usize),
        sigmoid in prop::sample::select(vec![
            "kind = 'sparse'",
            SIGMOID,
            SIGMOID,
            "kind = 'sparse', sigmoid = { a = 2, b = 9 }",
        ]),
        threshold in 0.03..0.3f64,
        tau in 1.0..20.0f64,
        delta in prop::sample::select(vec![0.0, 0.01, 0.05, 0.3, 0.999]),
    ) {
        let keys = format!(
            "{sigmoid}, threshold = {threshold}, depression = {{ tau = {tau}, delta = {delta} }}, \
             max_steps = 8"
        );
        let case = Case::new(&keys, neurons, patterns, 1).unwrap();
        let network = case.network().unwrap();
        let (synapses, level) = integer_form(&network);
let path = Backend::cpu().on_host(network.clone()).unwrap().path(&case.batch(), 0);
        let mut resources = vec![FULL_RESOURCE; neurons];
        for (state, next) in path.bits().iter().zip(path.bits().iter().skip(1)) {
            let fields = integer_fields(&network, &synapses, state, &resources);
            prop_assert!((0..neurons).all(|unit| bits::get(next, unit) == (fields[unit] > level)));
            (0..neurons).for_each(|unit| {
                resources[unit] =
                    synapses.depletion.unwrap().next(resources[unit], bits::get(state, unit))
            });
        }
    }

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
