//! Scenarios that a runaway script wrote.

use super::{BASE, assert_refused, plan};
use crate::scenario::Settings;

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

#[test]
fn thousands_of_models_run_but_need_names() {
    let unnamed = |count| repeated(count, |_| "[[model]]\nkind = 'hopfield'".into());
    assert_refused(plan(&format!("{BASE}{}", unnamed(5000)), &[]), &["4000 models", "`name`"]);
    let numbered = plan(&format!("{BASE}{}", unnamed(2999)), &[]).unwrap();
    assert_eq!(numbered.grid.points[2999].model, "hopfield-3000");

    let named = repeated(5000, |number| format!("[[model]]\nkind = 'dense'\nname = '{number}'"));
    let named = format!("{BASE}{named}");
    assert_eq!(plan(&named, &[]).unwrap().points.len(), 5001);
    let long_range = "model.max_steps={ from = 1, to = 90000, step = 1 }";
    assert_refused(plan(&named, &[long_range]), &["for each of 5001 models"]);
}

#[test]
fn an_unnamed_model_takes_the_lowest_number_that_all_its_kinds_have_free() {
    let tables = [
        "kind = ['dense', 'hopfield']",
        "kind = 'dense'",
        "kind = 'dense', name = 'dense-3'",
        "kind = 'dense'",
    ];
    let tables = tables.map(|keys| format!("{{ {keys} }}")).join(", ");
    let text =
        format!("neurons = 9\npatterns.count = 1\nmodel = [{{ kind = 'hopfield' }}, {tables}]");
    let grid = plan(&text, &[]).unwrap().grid;
    let names: Vec<&str> = grid.points.iter().map(|point| point.model.as_str()).collect();
    assert_eq!(names, ["hopfield", "dense-2", "hopfield-2", "dense", "dense-3", "dense-4"]);
}

#[test]
fn endless_keys_and_ranges_are_refused_before_they_are_worked_through() {
    let keys = repeated(100_000, |number| format!("key{number} = 1"));
    assert_refused(plan(&keys, &[]), &["line 1001", "remove the unknown ones"]);
    assert_refused(plan(&format!("{} = 1", "k".repeat(100_000)), &[]), &["no key is so long"]);

    let range = "[[model]]\nkind = 'dense'\nmax_steps = { from = 1, to = 90000, step = 1 }";
    let ranges = repeated(2000, |_| range.into());
    assert_refused(plan(&ranges, &[]), &["line 36", "fewer or shorter ranges"]);

    let mut settings = Settings::from_toml(BASE, "test", "test").unwrap();
    let outcome =
        (0..100_000).try_for_each(|number| settings.set_from_flag(&format!("key{number}=1")));
    assert_refused(outcome, &["remove the unknown ones"]);
}

#[test]
fn long_lists_of_kinds_and_rules_are_not_multiplied_out() {
    let list = |word: &str| format!("[{}]", repeated(20_000, |_| format!("'{word}',")));
    let text = format!("[[model]]\nkind = {}\nrule = {}", list("hopfield"), list("hebb"));
    assert_refused(plan(&text, &["model.temperature=1"]), &["twice"]);
}
