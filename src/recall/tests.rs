use super::tables;
use crate::testing::seeded;
use crate::{Backend, Cancel, Error, Model, Network, RecallOptions};
use proptest::prelude::*;

fn signs(count: usize, neurons: usize) -> Vec<f64> {
    let is_active = |at: usize| crate::random::hash(7, at as u32).is_multiple_of(2);
    (0..count * neurons).map(|at| if is_active(at) { 1.0 } else { -1.0 }).collect()
}

fn hopfield(keys: &[(&str, &str)]) -> Model {
    let mut model = Model::new("hopfield").unwrap();
    for (key, value) in keys {
        model = model.set(key, value).unwrap();
    }
    model
}

#[test]
fn the_docs_list_the_declared_columns() {
    let page = include_str!("../../docs/reference/results.md");
    let files = tables::RowFiles { patterns: vec!["a.png".into()], cues: vec!["b.png".into()] };
    for table in [
        tables::recall(&files).documentation(),
        tables::stability().documentation(),
        tables::trace().documentation(),
    ] {
        assert!(page.contains(&table), "docs/reference/results.md must hold:\n{table}");
    }
}

#[test]
fn stepping_above_the_critical_temperature_forgets_the_pattern() {
    let pattern = signs(1, 1000);
    let network =
        Network::store_flat(&hopfield(&[("temperature", "1.5")]), &pattern, 1000).unwrap();
    let prepared = network.prepare(&Backend::cpu()).unwrap();
    let mut state = pattern.clone();
    let mut sum = 0.0;
    for step in 0..400 {
        state = prepared.recall_with(&state, &RecallOptions::new().max_steps(1)).unwrap().states;
        if step >= 100 {
            sum += crate::state::matrix::dot(&state, &pattern) / 1000.0;
        }
    }
    assert!((sum / 300.0).abs() < 0.05, "{sum}");
}

#[test]
fn the_options_of_a_call_are_checked() {
    let pattern = signs(1, 10);
    let network = Network::store_flat(&hopfield(&[]), &pattern, 10).unwrap();
    let prepared = network.prepare(&Backend::cpu()).unwrap();
    for options in [RecallOptions::new().max_steps(0), RecallOptions::new().unknown(vec![true])] {
        assert!(matches!(prepared.recall_with(&pattern, &options), Err(Error::Input(_))));
    }
    let cancel = Cancel::new();
    cancel.cancel();
    let cancelled = prepared.recall_with(&pattern, &RecallOptions::new().cancel_with(&cancel));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}

fn saved_network() -> Network {
    let model = hopfield(&[("rule", "storkey"), ("update", "sequential")]).converting(None);
    let bits: Vec<f64> = signs(2, 12).iter().map(|sign| sign.max(0.0)).collect();
    Network::store_flat(&model, &bits, 12).unwrap()
}

#[test]
fn a_network_of_the_first_saved_format_still_opens() {
    let old = Network::from_bytes(include_bytes!("../../tests/data/network-1.bin")).unwrap();
    let new = saved_network();
    assert_eq!(old.patterns(), new.patterns());
    for (old, new) in old.weights().unwrap().concat().iter().zip(new.weights().unwrap().concat()) {
        assert!((old - new).abs() < 1e-12);
    }
    let recalls = old.prepare(&Backend::cpu()).unwrap().recall(&new.patterns()).unwrap();
    assert_eq!(recalls.states, new.patterns());
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn damaged_bytes_are_refused(place in any::<usize>(), change in 1..=255u8, is_cut in any::<bool>()) {
        let mut bytes = saved_network().to_bytes();
        let place = place % bytes.len();
        if is_cut {
            bytes.truncate(place);
        } else {
            bytes[place] ^= change;
        }
        prop_assert!(matches!(Network::from_bytes(&bytes), Err(Error::Input(_))));
    }
}
