//! A limit for infinite N, and a value of theory, are given only where they hold.

use super::Workspace;
use super::answers::sweep;
use hopsweep::Results;

const SEARCH: &str =
    "neurons = [100, 200, 400, 800]\ncriterion = 'recalled'\npatterns.count = 'search'";

fn hebb(keys: &str) -> Results {
    sweep(&format!("{SEARCH}\nmodel.kind = 'hopfield'\n{keys}"))
}

#[test]
fn hebbs_rule_has_a_limit_in_every_seed_unless_its_patterns_are_correlated() {
    for seed in 1..=3 {
        let keys = format!("seed = {seed}\nsuccess = 0.9\ntrials = 40");
        let plain = hebb(&keys);
        let limit = plain.limits[0].estimate;
        assert!((limit.value.unwrap() - 0.14).abs() < 0.03, "{limit:?}");
        assert!(plain.to_string().contains("replica theory gives 0.1379"));

        let correlated = hebb(&format!("{keys}\npatterns.correlation = 0.002"));
        assert_eq!(correlated.limits[0].estimate.value, None);
        assert!(correlated.exponents[0].estimate.value.is_some());
        assert!(correlated.to_string().contains("none is shown, as the load of correlated"));
    }
}

#[test]
fn theory_follows_the_criterion_and_needs_a_near_cue() {
    for (keys, part) in [
        ("success = 0.99", "replica theory gives 0.126"),
        ("success = 0.9\ncue.flip = 0.3", "no prediction, as the cue starts far"),
        ("success = 0.9\nmodel.max_steps = 1", "no prediction, as the trials are too short"),
        ("success = 0.9\nmodel.rule = 'clipped'", "no prediction, as this is not the plain"),
        ("success = 0.999", "none is shown, as no unit may be wrong"),
        (
            "success = 0.9\npatterns.coding = 0.45",
            "none is shown, as the load of patterns that are not",
        ),
        ("success = 0.9\ncue.mixture = 3", "none is shown, as the cue is no noisy copy"),
    ] {
        let text = hebb(&format!("trials = 10\n{keys}")).to_string();
        assert!(text.contains(part) && !text.contains("0.1379"), "{keys}: {text}");
    }
}

#[test]
fn the_projection_rule_has_a_limit_even_for_perfect_recall_of_correlated_patterns() {
    let results = sweep(
        "neurons = [40, 80, 160]\ntrials = 10\nsuccess = 1\ncriterion = 'recalled'\ncue.flip = 0.1\n\
         patterns = { count = 'search', correlation = 0.1 }\nmodel = { kind = 'hopfield', rule = 'projection' }",
    );
    assert!(results.limits[0].estimate.value > Some(0.2), "{results}");
}

#[test]
fn a_mixture_gets_no_temperature_of_the_pure_state() {
    let scenario = "neurons = 300\ntrials = 3\nsuccess = 0.4\npatterns.count = 3\ncue.mixture = [1, 3]\n\
                    model = { kind = 'hopfield', temperature = [0.1, 0.7, 1.3], max_steps = 20, burn_in = 10 }";
    let workspace = Workspace::with(&[("s.toml", scenario)]);
    workspace.run(
        "run s.toml --out out",
        0,
        &["theory gives", "no prediction, as the cue starts far"],
    );
    let theory = workspace.column("out/temperature.csv", "theory");
    assert!(!theory[0].is_empty() && theory[1].is_empty(), "{theory:?}");
}

#[test]
fn an_old_folder_is_judged_by_its_saved_scenario() {
    let results = Results::load(super::in_repository("tests/data/format-1")).unwrap().to_string();
    let limit_of = |curve: &str| results.lines().rfind(|line| line.contains(curve)).unwrap();
    assert!(limit_of("hopfield, cue.overlap = 0.9").contains("not half active"), "{results}");
    assert!(limit_of("sparse, cue.overlap = 0.9").contains("sigmoid"), "{results}");
}
