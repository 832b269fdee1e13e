//! Reports, `reproduce` and `bench`.

use super::{Workspace, gpu_tests_are_on};

#[test]
fn names_stay_text_in_every_format() {
    let scenario = "neurons = 100\ntrials = 10\npatterns.count = [5, 30]\ncue.flip = [0, \
                    0.2]\n[[model]]\nname = '<b>&\"=1+1'\nkind = 'hopfield'\n[[model]]\nname = \
                    '=1+1'\nkind = 'dense'";
    let workspace = Workspace::with(&[("it's.toml", scenario)]);
    workspace.run(r#"run "it's.toml" --set 'model.max_steps = 50' --out out"#, 0, &["<b>&\"=1+1"]);
    for file in ["report.html", "curve.svg", "map.svg"] {
        let text = workspace.read(&format!("out/{file}"));
        assert!(text.contains("&lt;b&gt;&amp;&quot;=1+1") && !text.contains("<b>"), "{file}");
        assert!(!text.contains("src=") && !text.contains("href="), "{file} must open offline");
    }
    let names = workspace.column("out/curve.csv", "model");
    assert_eq!([&names[0], &names[4]], ["<b>&\"=1+1", "'=1+1"]);
    let run: serde_json::Value = serde_json::from_str(&workspace.read("out/run.json")).unwrap();
    assert_eq!(
        shlex::split(run["command"].as_str().unwrap()).unwrap(),
        ["hopsweep", "run", "it's.toml", "--set", "model.max_steps = 50"]
    );
}

#[test]
fn an_edge_outside_the_range_is_left_empty_with_a_warning() {
    let workspace = Workspace::with(&[]);
    workspace.run(
        "run hopfield --set neurons=200 --set patterns.count=[1,2] --set model.update=random \
         --out out",
        0,
        &["warning: hopfield: the capacity is outside"],
    );
    assert_eq!(
        workspace.read("out/capacity.csv"),
        "model,neurons,patterns,load,load_low,load_high\nhopfield,200,,,,\n"
    );
}

#[test]
fn a_claim_that_does_not_reproduce_is_a_finding_and_no_failure() {
    let workspace = Workspace::with(&[]);
    workspace.run("reproduce li2015 --out out", 0, &["does not reproduce  Theorem 12"]);
    let verdicts = workspace.column("out/reproduce.csv", "verdict");
    assert_eq!(verdicts.iter().filter(|verdict| *verdict == "does not reproduce").count(), 3);
    assert!(workspace.read("out/li2015-example-3.svg").contains("Saddles"));
}

#[test]
fn bench_compares_the_backends_and_keeps_existing_files() {
    if gpu_tests_are_on() {
        let workspace = Workspace::with(&[]);
        workspace.run(
            "bench --neurons 100,200 --trials 20 --skip-verify --csv bench.csv",
            0,
            &["synapses_per_second"],
        );
        assert_eq!(workspace.column("bench.csv", "same_results"), ["", "yes"].repeat(6));
        workspace.run("bench --csv bench.csv", 2, &["--force"]);
    }
}
