//! Scenarios from their text to their plan.

mod clients;
mod documented;
mod mutations;
mod sizes;
mod slips;

use super::catalogue::{ORDER, kind_names};
use super::{Plan, Settings, builtin};
use crate::backend::BackendKind;
use crate::error::{Error, Result};
use crate::keys::Value;
use crate::testing::seeded;
use proptest::prelude::*;

const BASE: &str =
    "neurons = 100\n[patterns]\ncount = 5\n[cue]\nflip = 0.1\n[[model]]\nkind = \"hopfield\"\n";

fn plan(text: &str, overrides: &[&str]) -> Result<Plan> {
    let mut settings = Settings::from_toml(text, "test", "test.toml")?;
    overrides.iter().try_for_each(|assignment| settings.set_from_flag(assignment))?;
    let plan = Plan::new(&settings)?;
    plan.check_memory(BackendKind::Cpu).map(|()| plan)
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T>, parts: &[&str]) {
    let Err(Error::Input(message)) = outcome else {
        panic!("accepted, where {parts:?} was expected")
    };
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn bad_scenarios_get_the_key_the_line_and_the_remedy() {
    let cases: &[(&str, &str, &[&str])] = &[
        (
            "neurons",
            "nuerons",
            &["test.toml, line 1", "`nuerons`", "nearest valid key is `neurons`"],
        ),
        (
            "count = 5",
            "count = 5\ntrials = 9",
            &["line 4", "`patterns.trials`", "`trials`, which goes above"],
        ),
        ("flip = 0.1", "flip = 1.5", &["line 5", "`cue.flip` cannot be 1.5", "from 0 to 1"]),
        ("flip = 0.1", "flip = nan", &["line 5", "`cue.flip`", "finite"]),
        ("flip = 0.1", "flip = \"0.1\"", &["line 5", "must be a number"]),
        ("flip = 0.1", "flip = 0,1", &["line 5", "flip = 0,1"]),
        ("flip = 0.1", "flip = []", &["line 5", "empty list"]),
        ("flip = 0.1", "flip = [0.1, 0.1]", &["line 5", "twice"]),
        ("flip = 0.1", "flip = 0.1\noverlap = 0.5", &["line 6", "line 5", "two kinds of cue"]),
        ("flip = 0.1", "gaussian = 0.1", &["line 5", "real-valued"]),
        ("flip = 0.1", "mixture = 2", &["line 5", "odd"]),
        ("flip = 0.1", "mixture = 7", &["line 5", "5 patterns are stored"]),
        (
            "count = 5",
            "count = { from = 9, to = 1, step = 1 }",
            &["line 3", "`patterns.count` is an empty range"],
        ),
        ("count = 5", "count = { from = 1, to = 9, step = 0 }", &["line 3", "empty range"]),
        ("count = 5", "count = { from = 1, to = 9 }", &["line 3", "without `step`"]),
        ("count = 5", "count = { from = 1, to = 1e15, step = 1 }", &["line 3", "larger `step`"]),
        ("count = 5", "count = 2.5", &["line 3", "whole number"]),
        ("count = 5", "load = 0.001", &["line 3", "0 patterns"]),
        ("count = 5", "count = 5\ncoding = 0.001", &["line 4", "0 of 100 units"]),
        ("count = 5", "", &["add `count`, `load` or `file`"]),
        (
            "\"hopfield\"",
            "\"hopfield\"\nupdate = \"asynch\"",
            &["line 8", "one of random, sequential, synchronous, blocks"],
        ),
        ("\"hopfield\"", "\"hopfield\"\nupdate = \"blocks\"", &["line 8", "`model.block_size`"]),
        ("\"hopfield\"", "\"hopfield\"\nwinners = true", &["line 8", "key of sparse models"]),
        ("\"hopfield\"", "\"hopfeld\"", &["line 7", "one of sparse, hopfield"]),
        ("\"hopfield\"", "\"sparse\"\nrule = \"willshaw\"", &["line 6", "`model.threshold`"]),
        ("\"hopfield\"", "\"sparse\"\nsigmoid = { a = 25 }", &["line 8", "`model.sigmoid.b`"]),
        (
            "\"hopfield\"",
            "\"sparse\"\nsigmoid = true",
            &["line 8", "model.sigmoid.a, model.sigmoid.b"],
        ),
        (
            "\"hopfield\"",
            "\"sparse\"\ndepression = { tau = 0.5, delta = 0 }",
            &["line 8", "from 1 to"],
        ),
    ];
    cases
        .iter()
        .for_each(|(old, new, parts)| assert_refused(plan(&BASE.replace(old, new), &[]), parts));
}

#[test]
fn sweeps_too_large_are_refused_before_they_start() {
    assert_refused(
        plan(&BASE.replace("100", "3000000"), &["model.rule=storkey"]),
        &["line 1", "GiB of memory", "lower `neurons`"],
    );
    assert_refused(
        plan(
            BASE,
            &["patterns.count={from=1,to=9000,step=1}", "cue.flip={from=0,to=1,step=0.001}"],
        ),
        &["points", "`patterns.count`"],
    );
    assert_refused(
        plan(BASE, &["trials=1000000000", "networks=1000"]),
        &["--set trials", "lower `trials`"],
    );
}

#[test]
fn ranges_include_their_end_and_give_the_numbers_of_a_list() {
    let values = |range: &str| {
        plan(BASE, &[&format!("cue.flip={range}")])
            .unwrap()
            .grid
            .points
            .into_iter()
            .flat_map(|label| label.values)
            .flatten()
            .collect::<Vec<_>>()
    };
    assert_eq!(values("{from=0.1,to=0.3,step=0.1}"), [0.1, 0.2, 0.3].map(Value::Real));
    assert_eq!(
        values("{from=1,to=0,step=-0.4}"),
        [Value::Whole(1), Value::Real(0.6), Value::Real(0.2)]
    );
}

#[test]
fn overrides_reach_every_model_that_has_the_key() {
    let two = format!("{BASE}[[model]]\nkind = \"sparse\"\n[[model]]\nkind = \"hopfield\"");
    let plan =
        plan(&two, &["model.update=[sequential, random]", "model.max_steps=7", "cue.overlap=0.5"])
            .unwrap();
    let names: Vec<&str> = plan.grid.points.iter().map(|label| label.model.as_str()).collect();
    assert_eq!(names, ["hopfield", "hopfield", "sparse", "hopfield-2", "hopfield-2"]);
    assert!(plan.points.iter().all(|point| point.model.max_steps == 7));
    assert_eq!(plan.notes(), ["--set cue.overlap=0.5 replaces `cue.flip`"]);
}

#[test]
fn bad_overrides_are_named() {
    assert_refused(plan(BASE, &["trials"]), &["KEY=VALUE"]);
    assert_refused(
        plan(BASE, &["model.temprature=1"]),
        &["--set model.temprature=1", "`model.temperature`"],
    );
    assert_refused(plan(BASE, &["cue.erase=0.1", "cue.overlap=0.5"]), &["two kinds of cue"]);
}

#[test]
fn the_fingerprint_ignores_spelling_but_not_values() {
    let fingerprint = |overrides: &[&str]| plan(BASE, overrides).unwrap().fingerprint();
    assert_eq!(
        fingerprint(&[]),
        fingerprint(&["neurons=100.0", "model.update=random", "seed=1", "networks=4"])
    );
    assert_ne!(fingerprint(&[]), fingerprint(&["seed=2"]));
}

#[test]
fn a_quoted_key_means_what_the_unquoted_key_means() {
    let fingerprint = |text: &str| plan(text, &[]).unwrap().fingerprint();
    let unquoted = fingerprint(&format!("{BASE}temperature = 0.5"));
    assert_ne!(unquoted, fingerprint(BASE));
    assert_eq!(unquoted, fingerprint(&format!("'model.temperature' = 0.5\n{BASE}")));
    let all_quoted = "neurons = 100\n'patterns.count' = 5\n'cue.flip' = 0.1\n\
                      'model.temperature' = 0.5\n'model.kind' = 'hopfield'";
    assert_eq!(unquoted, fingerprint(all_quoted));

    let twice = format!("'model.temperature' = 0.5\n{BASE}temperature = 0.2");
    assert_refused(plan(&twice, &[]), &["line 1", "`model.temperature` is given twice"]);
    assert_refused(plan(&format!("'cue.flip' = 0.2\n{BASE}"), &[]), &["`cue.flip` is given twice"]);
    assert_refused(plan(&format!("'model.beta' = 2\n{BASE}"), &[]), &["line 1", "beta"]);
}

#[test]
fn a_resolved_scenario_is_the_same_sweep() {
    for builtin::Builtin { name, text } in builtin::ALL {
        let original = plan(text, &[]).unwrap();
        assert_eq!(
            plan(&original.resolved().to_string(), &[]).unwrap().fingerprint(),
            original.fingerprint(),
            "{name}"
        );
    }
}

/// Fingerprints and columns of format 1 depend on this order.
#[test]
fn the_first_keys_keep_their_order() {
    let first = "name kind max_steps rule threshold sigmoid.a sigmoid.b depression.tau depression.delta \
                 temperature weights self_coupling thresholds update block_size blocks interaction delta \
                 zeta eta iterations epochs learning_tolerance precision exponent rate beta normalise \
                 tolerance";
    let first: Vec<&str> = first.split(' ').collect();
    let now = ORDER.iter().filter_map(|key| key.strip_prefix("model."));
    assert_eq!(now.filter(|key| first.contains(key)).collect::<Vec<_>>(), first);
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Whatever is accepted must also run.
    #[test]
    fn no_override_causes_a_panic(
        kind in prop::sample::select(kind_names()),
        overrides in prop::collection::vec(
            (
                0..ORDER.len(),
                prop::sample::select(vec![
                    "0", "1", "2", "3", "-1", "0.5", "0.999999", "1e-6", "1e-300", "1e300", "inf",
                    "true", "false", "exp", "coulomb", "blocks", "hebb", "[1, 2]", "{}", "''",
                ]),
            ),
            1..3,
        ),
    ) {
        let overrides: Vec<String> =
            overrides.iter().map(|(key, value)| format!("{}={value}", ORDER[*key])).collect();
        let text = format!(
            "trials = 2\nnetworks = 1\n{}",
            BASE.replace("hopfield", kind).replace("100", "20")
        );
        if let Ok(plan) = plan(&text, &overrides.iter().map(String::as_str).collect::<Vec<_>>())
            && let Ok(results) = crate::Sweep::new(plan).run(&crate::Backend::cpu())
        {
            let summary = results.summary().unwrap();
            prop_assert!(
                summary.points.iter().all(|point| point.total.mean_overlap().abs() <= 1.0)
            );
            prop_assert!(
                crate::report::charts::all(summary).iter().all(|plot| !plot.svg().contains("NaN"))
            );
        }
    }
}
