//! A sweep's answers claim no more than the trials show.

use super::Workspace;
use hopsweep::{Backend, Results, Scenario};

pub fn sweep(scenario: &str) -> Results {
    Scenario::from_toml(scenario).unwrap().run(&Backend::cpu()).unwrap()
}

fn has_warning(results: &Results, part: &str) -> bool {
    results.warnings.iter().any(|warning| warning.contains(part))
}

#[test]
fn sixty_trials_find_the_capacity_of_all_of_storkeys_patterns() {
    let capacity = |keys: &str| {
        let scenario = "neurons = 600\npatterns.count = { from = 190, to = 260, step = 10 }\n\
                        model = { kind = 'hopfield', rule = 'storkey' }";
        sweep(&format!("{keys}\n{scenario}")).capacities[0].estimate.value.unwrap()
    };
    let all = capacity("trials = 780");
    let spread = capacity("trials = 60");
    let oldest = capacity("trials = 60\ntargets = 'first'");
    println!("all {all}, spread {spread}, oldest {oldest}");
    assert!((spread / all - 1.0).abs() < 0.02 && oldest < 0.96 * all);
}

#[test]
fn trials_spread_over_a_file_and_start_from_the_first_of_drawn_patterns() {
    let workspace = Workspace::with(&[
        ("p.csv", &"1,0,1,0\n0,1,1,0\n".repeat(6)),
        ("file.toml", "trials = 3\npatterns.file = 'p.csv'\nmodel.kind = 'hopfield'"),
        (
            "drawn.toml",
            "neurons = 9\nnetworks = 1\ntrials = 3\npatterns.count = 12\nmodel.kind = 'hopfield'",
        ),
    ]);
    let cases = [
        ("file.toml", ["2", "6", "10"]),
        ("file.toml --set targets=last", ["9", "10", "11"]),
        ("drawn.toml", ["0", "1", "2"]),
    ];
    for (arguments, targets) in cases {
        workspace.run(&format!("run {arguments} --trials-csv --force --out out"), 0, &[]);
        assert_eq!(workspace.column("out/trials.csv", "target"), targets);
    }
    workspace.run("run drawn.toml --set targets=last --out out", 2, &["--force"]);
}

#[test]
fn repeats_of_a_deterministic_trial_are_no_evidence() {
    let point = |trials: u32, networks: u32, keys: &str| {
        let scenario = format!(
            "neurons = 80\nnetworks = {networks}\ntrials = {trials}\npatterns.count = 14\n\
             model = {{ kind = 'hopfield', {keys} }}"
        );
        let point = sweep(&scenario).curve.remove(0);
        [point.overlap_se, point.overlap.low, point.recalled.low].map(Option::unwrap)
    };
    for (networks, update) in [(1, "sequential"), (4, "sequential"), (1, "random")] {
        let keys = format!("update = '{update}'");
        let once = point(14, networks, &keys);
        let repeated = point(14_000, networks, &keys);
        assert!(
            once[0] > 0.0 && (0..3).all(|at| (once[at] - repeated[at]).abs() < 1e-9),
            "{update}"
        );
    }
    // Thermal noise makes every trial a new one.
    let warm = "temperature = 0.05, max_steps = 3";
    assert!(point(14_000, 1, warm)[2] > point(14, 1, warm)[2] + 0.05);
}

#[test]
fn an_interval_has_a_width_when_all_networks_agree() {
    let scenario = "neurons = 400\npatterns.count = 3\ncue.flip = 0.1\nmodel.kind = 'hopfield'";
    // No failure in 400 trials leaves room for a share of 1 − 0.025^(1/400).
    Workspace::with(&[("s.toml", scenario)]).run(
        "run s.toml",
        0,
        &["1.0000 (95%: 0.9908 to 1.0000)"],
    );
}

#[test]
fn a_capacity_out_of_step_with_n_has_an_exponent_and_no_limit() {
    let dense = sweep(
        "neurons = { from = 32, to = 128, factor = 2 }\ntrials = 30\npatterns.count = 'search'\n\
         model = { kind = 'dense', update = 'synchronous', max_steps = 2 }",
    );
    let exponent = dense.exponents[0].estimate.value.unwrap();
    assert!(
        (1.7..2.2).contains(&exponent) && dense.limits[0].estimate.value.is_none(),
        "{exponent}"
    );
    assert!(has_warning(&dense, "too few to test the form"));

    let perfect = sweep(
        "neurons = { from = 250, to = 2000, factor = 2 }\nnetworks = 8\nsuccess = 1\ncriterion = 'recalled'\n\
         patterns.count = 'search'\nmodel = { kind = 'hopfield', update = 'synchronous', max_steps = 1 }",
    );
    // P = N/(2 ln N) has the exponent 1 − 1/ln N, which is 0.85 here, and small sizes fall short.
    let exponent = perfect.exponents[0].estimate.value.unwrap();
    assert!(
        (0.7..0.9).contains(&exponent) && perfect.limits[0].estimate.value.is_none(),
        "{exponent}"
    );
    assert!(!has_warning(&perfect, "too few"));
}

#[test]
fn false_activity_is_shown_and_warned_of_once() {
    let scenario = "neurons = 2000\ntrials = 20\nsuccess = 0.95\npatterns = { count = [300, 310, 320, 330, 340, 350], coding = 0.1 }\n\
                    model = { kind = 'sparse', threshold = 0.18, max_steps = 1 }";
    let results = sweep(scenario);
    for point in &results.curve {
        let [activity, missed, false_active] =
            [point.activity, point.missed, point.false_active].map(Option::unwrap);
        assert!((1.0 - missed - false_active - point.overlap.value.unwrap()).abs() < 1e-9);
        assert!((0.1 * (1.0 - missed) + 0.9 * false_active - activity).abs() < 1e-9);
        assert!(point.recalled.value > Some(0.9) && activity > 0.105, "{point:?}");
    }
    let warnings: Vec<_> =
        results.warnings.iter().filter(|line| line.contains("more active units")).collect();
    assert!(
        matches!(&warnings[..], [line] if line.contains("6 in all") && line.contains("P = 350")),
        "{warnings:?}"
    );
    assert!(!has_warning(&sweep(&scenario.replace("0.18", "0.4")), "more active units"));
}

#[test]
fn recall_and_trials_name_the_pattern_that_was_inverted() {
    let workspace = Workspace::with(&[
        ("p.csv", "1,1,1,1,0,0,0,0\n1,0,1,0,1,0,1,0\n1,1,0,0,1,1,0,0\n"),
        ("c.csv", "0,1,0,1,0,1,0,1\n1,1,0,0,1,1,0,0\n"),
        ("s.toml", "trials = 3\npatterns.file = 'p.csv'\ncue.flip = 1\nmodel.kind = 'hopfield'"),
    ]);
    workspace.run("recall --patterns p.csv --cues c.csv --out r", 0, &["1 ended on the inverse"]);
    let columns =
        ["nearest", "overlap", "outcome"].map(|name| workspace.column("r/recall.csv", name));
    assert_eq!(columns, [["1", "2"], ["-1.0", "1.0"], ["inverse", "recalled"]]);
    workspace.run("run s.toml --trials-csv --out s", 0, &[]);
    let columns = ["nearest", "nearest_overlap"].map(|name| workspace.column("s/trials.csv", name));
    assert_eq!(columns, [["0", "1", "2"], ["-1.0"; 3]]);
}

#[test]
fn time_averages_agree_with_replica_theory() {
    for (load, temperature, overlap, q) in [(0.05, 0.4, 0.966, 0.937), (0.02, 0.5, 0.945, 0.895)] {
        let point = &sweep(&format!(
            "neurons = 4000\ntrials = 4\npatterns.load = {load}\n\
             model = {{ kind = 'hopfield', temperature = {temperature}, max_steps = 250, burn_in = 50 }}"
        ))
        .curve[0];
        println!("{load} {temperature}: {:?} {:?}", point.mean_overlap, point.q);
        assert!(
            (point.mean_overlap.unwrap() - overlap).abs() < 0.01
                && (point.q.unwrap() - q).abs() < 0.01
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_run_fits_one_screen_and_keeps_its_table_for_pipes() {
    let workspace = Workspace::with(&[]);
    let on_terminal = |flag: &str| {
        workspace
            .shell(&format!("script -qec 'hopsweep run --backend cpu {flag}' /dev/null </dev/null"))
            .expect(0, &["THNN: ", "Capacity"])
            .out
    };
    let screen = on_terminal("--quiet");
    assert!(
        screen.lines().count() <= 24 && screen.lines().all(|line| line.chars().count() <= 100),
        "{screen}"
    );
    assert!(
        screen.contains("weaken") && !screen.contains("overlap_se") && !screen.contains("warning")
    );
    assert!(on_terminal("--table").contains("overlap_se"));
    let piped = workspace.run("run --backend cpu", 0, &["overlap_se"]).out;
    let errors = piped
        .lines()
        .filter(|line| line.contains("THNN "))
        .map(|line| line.split_whitespace().nth(4));
    assert!(
        errors.clone().count() >= 11 && errors.flatten().all(|error| error != "0.0000"),
        "{piped}"
    );
}

#[test]
fn diluted_networks_of_one_pattern_file_differ_and_their_intervals_know_it() {
    let mut bits = 1u64;
    let mut coin = || {
        bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        if bits >> 63 == 1 { "1" } else { "0" }
    };
    let rows: Vec<String> = (0..8).map(|_| [(); 100].map(|()| coin()).join(",")).collect();
    let workspace = Workspace::with(&[("p.csv", &rows.join("\n"))]);
    let point = |seed: u32, networks: u32, connectivity: f64| {
        let file = workspace.path("p.csv");
        let scenario = format!(
            "seed = {seed}\nnetworks = {networks}\ntrials = 8\npatterns.file = {file:?}\n\
             model = {{ kind = 'hopfield', update = 'sequential', connectivity = {connectivity} }}"
        );
        sweep(&scenario).curve.remove(0)
    };
    let long_run = point(0, 1200, 0.3);
    let truth = long_run.overlap.value.unwrap();
    let mut covered = 0;
    for seed in 1..=100 {
        let point = point(seed, 12, 0.3);
        // Student's t for 11 degrees of freedom.
        let margin = 2.201 * point.overlap_se.unwrap();
        covered += usize::from((point.overlap.value.unwrap() - truth).abs() <= margin);
    }
    assert!(covered >= 90, "{covered}");
    assert!(long_run.overlap_se < point(1, 12, 0.3).overlap_se.map(|error| error / 4.0));
    // Without dilution they are copies of one network, and add no evidence.
    assert_eq!(point(1, 1, 1.0).recalled, point(1, 12, 1.0).recalled);
}
