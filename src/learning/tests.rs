//! A rule that exists only in tests, to show that a rule's own keys reach it and no other.

use super::{Definition, Rule, TrainingSet, Weights, float_memory};
use crate::error::Result;
use crate::keys::{Accepts, Key};
use crate::scenario::{Plan, Settings};
use crate::testing::{matrix, network};
use std::sync::Arc;

pub const DEFINITION: Definition = Definition {
    name: "scaled",
    // NDRAM has a key of this name too, with another range and default.
    keys: &[Key::swept("model.zeta", Accepts::Real(0.0, 10.0), "2")],
    read: |parameters| Ok(Arc::new(Scaled(parameters.number("model.zeta")?))),
};

#[derive(Debug)]
struct Scaled(f64);

impl Rule for Scaled {
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let mut sums = training.hebbian_sums()?;
        sums.scale(self.0);
        Ok(Weights::Matrix(sums))
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn memory(&self, neurons: f64, patterns: f64) -> f64 {
        float_memory(neurons, patterns)
    }
}

fn plan(keys: &str) -> Result<Plan> {
    let text = format!("neurons = 9\npatterns.count = 2\nmodel = {{ kind = 'hopfield', {keys} }}");
    Plan::new(&Settings::from_toml(&text, "test", "test.toml")?)
}

#[test]
fn a_rule_reads_its_own_keys() {
    for (keys, weight) in [("", -2.0), (", zeta = 7", -7.0)] {
        let network =
            network(&format!("kind = 'hopfield', rule = 'scaled'{keys}"), &matrix(&[[1.0, -1.0]]));
        assert_eq!(network.weights().unwrap()[(0, 1)], weight);
    }
}

#[test]
fn its_keys_apply_to_no_other_rule() {
    let refusal = plan("rule = 'storkey', zeta = 1").err().unwrap().to_string();
    assert!(
        refusal.contains("the scaled rule, not of hopfield with the storkey rule"),
        "{refusal}"
    );
    assert!(plan("rule = 'scaled', zeta = 11").err().unwrap().to_string().contains("from 0 to 10"));

    let has_default = |keys| plan(keys).unwrap().resolved().to_string().contains("zeta = 2");
    assert!(has_default("rule = 'scaled'") && !has_default("rule = 'hebb'"));
    let points = plan("rule = ['hebb', 'scaled'], zeta = [3]").unwrap().grid.points;
    assert_eq!([&points[0], &points[1]].map(|point| point.values[1].is_some()), [false, true]);
}
