//! What tasks hand on to each other.

use super::agenda::{Agenda, Sharing};
use super::learned::Shelf;
use super::training::Trainer;
use crate::scenario::{Plan, Settings, batches};
use crate::watch::Watch;

/// Runs the learning of a Storkey curve at two temperatures, and says what each task was handed.
fn inheritances(sharing: Sharing) -> Vec<&'static str> {
    let text = "neurons = 150\nnetworks = 1\npatterns.count = [140, 70]\n\
                model = { kind = 'hopfield', rule = 'storkey', temperature = [0, 0.1] }";
    let plan = Plan::new(&Settings::from_toml(text, "test", "the test").unwrap()).unwrap();
    let agenda = Agenda::new(&plan, &batches::of(&plan, None), sharing);
    let shelf = Shelf::default();
    let mut trainer = Trainer::new(&plan, &agenda, &shelf, &Watch::default());
    let mut handed = Vec::new();
    while let Some(ready) = agenda.take() {
        let inheritance = &ready.inheritance;
        handed.push(if inheritance.learned.is_some() {
            "weights"
        } else if inheritance.checkpoint.as_ref().is_some_and(|kept| kept.bytes() > 0) {
            "checkpoint"
        } else {
            "nothing"
        });
        trainer.network(ready).unwrap();
    }
    handed
}

#[test]
fn a_curve_continues_from_its_fewest_patterns_and_other_temperatures_take_its_weights() {
    assert_eq!(inheritances(Sharing::Weights), ["nothing", "weights", "checkpoint", "weights"]);
}

#[test]
fn without_the_memory_to_share_every_task_still_runs() {
    assert_eq!(inheritances(Sharing::Nothing), ["nothing"; 4]);
}
