//! Storing can be stopped, and its messages are in the client's words.

use super::patterns;
use crate::error::{Error, Result};
use crate::learning::{Checkpoint, RULES, TrainingSet};
use crate::model::{KINDS, Model, StoreOptions};
use crate::random::{NetworkSeed, hash};
use crate::scenario::Settings;
use crate::spelling::Spelling;
use crate::state::{Matrix, States, Units};
use crate::watch::Watch;
use std::sync::Arc;

fn model(keys: &str) -> Model {
    Settings::model(keys, 20).unwrap()
}

fn states_for(model: &Model) -> Arc<States> {
    Arc::new(States::from_values(patterns(20, 5), model.units()))
}

fn stopped() -> Watch {
    let watch = Watch::default();
    watch.stop();
    watch
}

pub fn with_training<T>(
    patterns: &States,
    watch: &Watch,
    work: impl FnOnce(TrainingSet) -> Result<T>,
) -> Result<T> {
    work(TrainingSet {
        learned: None,
        learned_thresholds: &mut Vec::new(),
        mask: None,
        units: Units::PlusMinus,
        checkpoint: None,
        patterns,
        active: None,
        seed: NetworkSeed::FIRST,
        spelling: Spelling::default(),
        watch,
        warnings: &mut Vec::new(),
    })
}

#[test]
fn a_stopped_watch_cancels_every_model_and_every_rule() {
    let kinds = KINDS.iter().map(|kind| format!("kind = '{}'", kind.name));
    let rules = RULES.iter().map(|rule| format!("kind = 'hopfield', rule = '{}'", rule.name));
    let diluted = "kind = 'hopfield', connectivity = 0.5".to_string();
    // These keep the patterns as they are, so they have no work of their own to stop.
    let instant = [
        "kind = 'hopfield'",
        "kind = 'hopfield', rule = 'hebb'",
        "kind = 'dense'",
        "kind = 'product'",
        "kind = 'rate'",
    ];
    for keys in kinds.chain(rules).chain([diluted]) {
        let model = model(&keys);
        let states = states_for(&model);
        let options = StoreOptions { watch: stopped(), ..StoreOptions::default() };
        assert!(
            matches!(model.store_with(states.clone(), &options), Err(Error::Cancelled)),
            "{keys}"
        );
        if !instant.contains(&keys.as_str()) {
            // `store_with` looks at the watch itself, so the model is also asked directly.
            let stored =
                with_training(&states, &stopped(), |training| model.equations.store(training));
            assert!(matches!(stored, Err(Error::Cancelled)), "{keys}");
        }
    }
}

#[test]
fn a_stopped_watch_does_not_start_a_users_rule() {
    let model = crate::Model::new("hopfield").unwrap();
    let model = model.with_rule("mine", |_, _| panic!("the rule was started")).unwrap();
    let cancel = crate::Cancel::new();
    cancel.cancel();
    let stored = crate::Network::store(&model.cancel_with(&cancel), &[[1.0, -1.0]]);
    assert!(matches!(stored, Err(Error::Cancelled)));
}

#[test]
fn a_product_that_can_be_stopped_has_the_bits_of_a_plain_one() {
    let value = |row: usize, column: usize| f64::from(hash(row as u32, column as u32)).sqrt();
    let left = Matrix::from_fn(1031, 37, value);
    let right = Matrix::from_fn(601, 37, |row, column| -value(column, row));
    let states = States::Real(left.clone());
    let ours = with_training(&states, &Watch::default(), |training| training.dots(&left, &right));
    assert!(ours.unwrap() == left.dots(&right));
}

#[test]
fn warnings_name_keys_as_the_client_does() {
    let unfinished = [
        "kind = 'ndram', epochs = 2",
        "kind = 'hopfield', rule = 'perceptron', margin = 9, epochs = 2",
    ];
    for keys in unfinished {
        let model = model(keys);
        let warning = |spelling| {
            let options = StoreOptions { spelling, ..StoreOptions::default() };
            model.store_with(states_for(&model), &options).unwrap().warnings.concat()
        };
        assert!(warning(Spelling::COMMAND).contains("raise `model.epochs`"), "{keys}");
        assert!(warning(Spelling::PYTHON).contains("raise `epochs`"), "{keys}");
        assert!(!warning(Spelling::PYTHON).contains("model."), "{keys}");
    }
}

#[test]
fn no_rule_advises_its_user_to_change_to_that_same_rule() {
    for rule in RULES {
        let model = model(&format!("kind = 'hopfield', rule = '{}'", rule.name));
        let advice = model.equations.advice("it is full", &states_for(&model), Spelling::COMMAND);
        for words in ["use the", "try the", "with the"] {
            assert!(!advice.contains(&format!("{words} {} rule", rule.name)), "{advice}");
        }
    }
}

#[test]
fn storkeys_rule_gives_the_same_bits_from_a_checkpoint() {
    let model = model("kind = 'hopfield', rule = 'storkey'");
    let options = StoreOptions::default();
    let all = States::from_values(patterns(150, 300), Units::PlusMinus);
    let mut checkpoint = Checkpoint::default();
    // The last two are not continuations: one has fewer patterns, and one has others.
    for rows in [0..10, 0..64, 0..70, 0..100, 0..257, 0..130, 1..200] {
        let states = Arc::new(all.select(rows.clone()));
        let continued = model.store_from(&mut checkpoint, states.clone(), &options).unwrap();
        let afresh = model.store_with(states, &options).unwrap();
        assert!(continued.weights() == afresh.weights(), "{rows:?}");
        assert_eq!(checkpoint.bytes() > 8 * 150 * 150, rows.len() >= 64, "{rows:?}");
    }
}

#[test]
fn storkeys_rule_does_not_learn_the_patterns_of_its_checkpoint_again() {
    let model = model("kind = 'hopfield', rule = 'storkey'");
    let states = Arc::new(States::from_values(patterns(150, 128), Units::PlusMinus));
    let mut checkpoint = Checkpoint::default();
    for share_at_last_band in [0.5, 0.0] {
        let options = StoreOptions::default();
        model.store_from(&mut checkpoint, states.clone(), &options).unwrap();
        assert_eq!(options.watch.share(), share_at_last_band);
    }
}

#[test]
fn the_number_of_threads_changes_no_bit_of_any_rules_weights() {
    let rules = RULES.iter().map(|rule| format!("kind = 'hopfield', rule = '{}'", rule.name));
    for keys in rules.chain(["kind = 'ndram', epochs = 3".to_string()]) {
        let model = model(&keys.replace("'unlearning'", "'unlearning', dreams = 70"));
        let states = Arc::new(States::from_values(patterns(261, 101), model.units()));
        let weights = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| model.store(states.clone(), None).unwrap().weights())
        };
        assert!(weights(1) == weights(3), "{keys}");
    }
}
