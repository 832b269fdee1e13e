//! Each client is told of a mistake in its own words.

use super::assert_refused;
use crate::error::Result;
use crate::function::Function;
use crate::scenario::{Files, Plan, Settings};
use crate::spelling::Spelling;

fn message<T>(outcome: Result<T>) -> String {
    outcome.err().expect("it was accepted").to_string()
}

/// Sets up one model of ten units, as a library does.
fn model(kind: &str, key: &str, value: &str, spelling: Spelling) -> Result<()> {
    let mut settings = Settings::of_kind(kind, spelling)?;
    settings.set(&format!("model.{key}"), value, "the override")?;
    settings.model_of(&settings.single()?, 10, &mut Files::default()).map(drop)
}

fn python_sweep(text: &str) -> Result<Plan> {
    Plan::new(&Settings::from_program(text, Spelling::PYTHON)?)
}

#[test]
fn a_library_names_the_keys_of_one_model_without_a_table_or_a_place() {
    let cases = [
        ("hopfeld", "rule", "hebb", "`kind` cannot be \"hopfeld\""),
        (
            "hopfield",
            "temprature",
            "1",
            "unknown key `temprature`; the nearest valid key is `temperature`",
        ),
        ("hopfield", "winners", "true", "`winners` is a key of sparse models"),
        ("hopfield", "temperature", "[1, 2]", "`temperature` takes one value here"),
        ("hopfield", "rule", "search", "`rule` cannot be \"search\""),
        ("hopfield", "temperature", "search", "`temperature` takes one value here"),
        ("hopfield", "temperature", "nan", "`temperature` cannot be nan"),
        ("hopfield", "trials", "5", "unknown key `trials`; the nearest valid key is `ties`"),
        (
            "sparse",
            "sigmoid",
            "1",
            "`sigmoid` is a table, not a value; set its keys, such as `sigmoid.a`, `sigmoid.b`",
        ),
        ("sparse", "sigmoid.a", "1", "`sigmoid.a` needs `sigmoid.b` beside it"),
    ];
    for spelling in [Spelling::RUST, Spelling::PYTHON] {
        for (kind, key, value, start) in cases {
            let message = message(model(kind, key, value, spelling));
            assert!(message.starts_with(start), "{message}");
            assert!(!message.contains("model.") && !message.contains("[table]"), "{message}");
        }
    }
}

#[test]
fn the_command_names_the_override_and_the_whole_key() {
    let outcome = model("hopfield", "temprature", "1", Spelling::COMMAND);
    assert_refused(outcome, &["the override: unknown key `model.temprature`"]);
}

#[test]
fn a_python_dict_has_no_lines_and_gets_remedies_in_python() {
    let model = "model.kind = 'hopfield'\n";
    let whole = format!("neurons = 50\npatterns.count = 2\n{model}");
    let cases = [
        (
            "neurons = 50".into(),
            r#"there is no model; add one, as with set={"model.kind": "hopfield"}"#,
        ),
        (model.into(), r#"`neurons` is missing; add it, as with set={"neurons": 2000}"#),
        (format!("{model}neurons = 9"), "add `patterns.count`, `patterns.load` or `patterns.file`"),
        (format!("{whole}cue.trials = 1"), "`trials`, which goes at the top level"),
        (format!("{whole}cue.flip = {{ from = 0 }}"), r#"write {"from": 1, "to": 9, "step": 2}"#),
        (format!("{whole}cue.flip = {{ search = 1 }}"), r#"write {"search": [100, 900]}"#),
        (format!("{whole}cue.random = 1"), "it must be True or False"),
        (format!("{whole}cue = {{ flip = 0, erase = 0 }}"), "`cue.erase` and `cue.flip` are two"),
        (format!("{whole}models = [{{ kind = 'dense' }}]"), r#"write "model": [{…}]"#),
        (format!("{whole}neurons = 9"), "duplicate key"),
    ];
    for (text, part) in cases {
        let message = message(python_sweep(&text));
        assert!(message.contains(part), "{message}");
        assert!(!message.contains("line") && !message.contains("scenario"), "{message}");
    }
}

#[test]
fn an_override_is_told_from_the_scenarios_own_key_whatever_the_file_is_called() {
    let mut settings = Settings::from_toml(super::BASE, "test", "cue").unwrap();
    settings.set("cue.erase", "0.1", "cue.erase = 0.1").unwrap();
    settings.set("cue.overlap", "0.5", "cue.overlap = 0.5").unwrap();
    assert_refused(Plan::new(&settings), &["two kinds of cue"]);
}

#[test]
fn a_sweep_is_told_how_it_can_take_one_array_of_several() {
    let several = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/arrays/signed.npz");
    for key in ["model.weights", "model.thresholds", "model.blocks"] {
        let outcome = super::plan(super::BASE, &[&format!("{key}={several}")]);
        let remedy = format!("; give `{key}` a file of one array: save the matrix alone");
        assert_refused(outcome, &["holds the arrays", &remedy]);
    }
}

#[test]
fn a_parameter_outside_its_table_is_told_where_it_belongs() {
    let cases = [
        ("model.decay", "the rule `fading`, and no key here; give it as `model.parameters.decay`"),
        ("decay", "give it as `model.parameters.decay`"),
        ("cue.decay", "give it as `model.parameters.decay`"),
        // This is also a key of another kind of model.
        ("model.beta", "give it as `model.parameters.beta`"),
        ("patterns.beta", "the measure `size`, and no key here; give it as `patterns.parameters"),
    ];
    for (key, remedy) in cases {
        let mut settings = Settings::from_toml(super::BASE, "test", "test").unwrap();
        let unused = |_| Err("it is never called".into());
        settings.add_function(Function::rule("fading", &["decay", "beta"], unused)).unwrap();
        settings.add_function(Function::measure("size", &["beta"], unused)).unwrap();
        settings.set("model.rule", "fading", "the rule").unwrap();
        settings.set(key, "0.5", "the override").unwrap();
        assert_refused(Plan::new(&settings), &[remedy]);
    }
}

#[test]
fn numbers_for_a_file_and_cues_of_ones_own_get_their_remedies() {
    for (assignment, remedy) in [
        (
            "model.blocks=[[0, 1], [2, 3]]",
            "one block a line; write one, or give `model.block_size`",
        ),
        ("model.thresholds=[0.5, 1]", "`model.thresholds` names a file; write these numbers"),
        ("model.weights=['a.csv', 'b.csv']", "`model.weights` cannot be swept"),
        ("cue.generator=mine", "pass yours to `Network::recall`"),
    ] {
        assert_refused(super::plan(super::BASE, &[assignment]), &[remedy]);
    }
}
