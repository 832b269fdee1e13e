//! The library, as a program would use it, and beside the command.

use super::{EXACT_SWEEP, Ran, Workspace, gpu_tests_are_on, in_repository};
use hopsweep::{Backend, Cancel, Error, Model, Network, Results, Scenario, Sweep};
use rayon::prelude::*;

fn fast_backends() -> Vec<Backend> {
    [Backend::cpu()]
        .into_iter()
        .chain(gpu_tests_are_on().then(|| Backend::gpu().unwrap()))
        .collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: hopsweep::Result<T>, part: &str) {
    assert!(
        matches!(&outcome, Err(Error::Input(message)) if message.contains(part)),
        "{outcome:?}"
    );
}

/// `count` rows of ±1, one after another.
fn signs(count: usize, neurons: usize) -> Vec<f64> {
    let hash = |at: usize| (at as u64 + 1).pow(3).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..count * neurons).map(|at| if hash(at) >> 63 == 1 { 1.0 } else { -1.0 }).collect()
}

#[test]
fn a_sweep_writes_the_commands_files_and_either_resumes_the_other() {
    let workspace = Workspace::with(&[("s.toml", EXACT_SWEEP)]);
    let path = workspace.path("s.toml");
    let scenario = Scenario::from_file(&path).unwrap().set("trials", 7).unwrap();
    let command =
        format!("run '{}' --set trials=7 --trials-csv --backend cpu --out", path.display());
    let printed = workspace.run(&format!("{command} command"), 0, &[]).out;

    let cancel = Cancel::new();
    let mut shares = Vec::new();
    let sweep = scenario.sweep().unwrap().folder(workspace.path("library")).trials_csv(true);
    let sweep = sweep.cancel_with(&cancel).on_progress(|progress| {
        shares.push(progress.share);
        if progress.finished_trials == 70 {
            cancel.cancel();
        }
    });
    assert!(matches!(sweep.run(&Backend::cpu()), Err(Error::Cancelled)));
    assert!(shares.len() == 11 && shares[0] == 0.0 && shares.is_sorted());
    assert_refused(Results::load(workspace.path("library")), "unfinished");
    workspace.run(&format!("{command} library"), 0, &["10 of 48"]);

    let sweep = scenario.sweep().unwrap().folder(workspace.path("whole")).trials_csv(true);
    let results = sweep.run(&Backend::cpu()).unwrap();
    for folder in ["library", "whole"] {
        workspace.assert_same(
            "command",
            folder,
            &["curve.csv", "capacity.csv", "trials.csv", "report.html"],
        );
    }
    assert!(printed.starts_with(&results.to_string()));
    assert_eq!(Results::load(workspace.path("command")).unwrap(), results);
    assert_eq!(scenario.run(&Backend::cpu()).unwrap(), results);
}

#[test]
fn a_folder_of_format_1_loads_with_every_column_of_its_curve() {
    let workspace = Workspace::with(&[]);
    let results = Results::load(in_repository("tests/data/format-1")).unwrap();
    workspace.copy_in("tests/data/format-1", "saved");
    for (row, point) in results.curve.iter().enumerate() {
        let columns = [
            ("load", point.load),
            ("overlap", point.overlap.value.unwrap()),
            ("overlap_se", point.overlap_se.unwrap()),
            ("recalled_low", point.recalled.low.unwrap()),
            ("degraded", point.degraded),
            ("other", point.other),
            ("spurious", point.spurious),
            ("silent", point.silent),
            ("fixed", point.fixed),
            ("cycled", point.cycled),
            ("unsettled", point.unsettled),
        ];
        for (name, value) in columns {
            let saved: f64 = workspace.column("saved/curve.csv", name)[row].parse().unwrap();
            assert!((saved - value).abs() < 1e-9, "{name} in row {row}");
        }
    }
    assert_eq!(results.curve.len(), 32);
    assert_refused(Results::load(workspace.path("")), "holds no sweep");
}

#[test]
fn shards_merge() {
    let workspace = Workspace::with(&[]);
    let backend = Backend::cpu();
    let scenario = Scenario::from_toml(EXACT_SWEEP).unwrap();
    let folders = ["0", "1"].map(|name| workspace.path(name));
    let sweep = || scenario.sweep().unwrap();
    for (index, folder) in (0..).zip(&folders) {
        assert_eq!(sweep().shard(index, 2).folder(folder).run(&backend).unwrap().curve, []);
    }
    let merged = Sweep::merge(&folders).folder(workspace.path("whole")).run(&backend);
    assert_eq!(merged.unwrap(), scenario.run(&backend).unwrap());
    assert_refused(Results::load(&folders[1]), "only shard 1/2");
    assert_refused(sweep().shard(2, 2).folder(workspace.path("bad")).run(&backend), "no shard 2/2");
    assert_refused(sweep().shard(0, 2).run(&backend), "folder");
    assert_refused(
        Sweep::merge(&folders[..0]).folder(workspace.path("bad")).run(&backend),
        "nothing to merge",
    );
}

fn hebb(patterns: &[f64], neurons: usize, sign: f64) -> Vec<f64> {
    let sum = |at: usize| {
        patterns.chunks(neurons).map(|x| x[at / neurons] * x[at % neurons]).sum::<f64>()
    };
    (0..neurons * neurons).map(|at| sign * sum(at) / neurons as f64).collect()
}

#[test]
fn a_rule_of_ones_own_runs_like_a_built_in_one_and_an_edited_one_never_resumes() {
    let text = "neurons = 90\ntrials = 20\npatterns.count = [5, 20]\ncue.flip = 0.2\nmodel.kind = 'hopfield'";
    let built_in = Scenario::from_toml(text).unwrap();
    let mine = built_in.clone().set("model.rule", "mine").unwrap();
    let with_sign =
        |sign| mine.clone().with_rule("mine", move |x, n| Ok(hebb(x, n, sign))).unwrap();
    for backend in fast_backends() {
        assert_eq!(with_sign(1.0).run(&backend).unwrap(), built_in.run(&backend).unwrap());
    }
    let workspace = Workspace::with(&[]);
    let cpu = Backend::cpu();
    let into_folder =
        |sign| with_sign(sign).sweep().unwrap().folder(workspace.path("out")).run(&cpu);
    assert_eq!(into_folder(1.0).unwrap(), into_folder(1.0).unwrap());
    assert_refused(into_folder(-1.0), "now gives other weights");

    assert_refused(mine.run(&cpu), "one of hebb, storkey");
    assert_refused(with_sign(f64::NAN).run(&cpu), "NaN in row 0, column 0");
    assert_refused(
        mine.clone().with_rule("mine", |_, _| Ok(vec![0.0])).unwrap().run(&cpu),
        "90 × 90",
    );
    assert_refused(mine.clone().with_rule("hebb", |_, _| Ok(Vec::new())), "built-in");
    let failure = mine.with_rule("mine", |_, _| Err("no luck".into())).unwrap().run(&cpu);
    assert!(matches!(failure, Err(Error::Rule { source, .. }) if source.to_string() == "no luck"));
}

#[test]
fn given_weights_and_thresholds_need_no_file() {
    // Two units that inhibit each other cycle when they update together.
    let model = Model::new("threshold").unwrap().set("update", "synchronous").unwrap();
    let network =
        Network::from_weights(&model.with_thresholds(&[-1.0; 2]).unwrap(), &[0., -2., -2., 0.])
            .unwrap();
    for backend in fast_backends() {
        let recalls = network.prepare(&backend).unwrap().recall(&[0., 0., 1., 0.]).unwrap();
        assert_eq!(recalls.endings, [hopsweep::Ending::Cycled, hopsweep::Ending::Fixed]);
        assert_eq!((recalls.states, recalls.nearest), (vec![0., 0., 1., 0.], vec![]));
    }
    let hopfield = Model::new("hopfield").unwrap();
    let patterns = signs(3, 40);
    let weights =
        |model: &Model| Network::store_flat(model, &patterns, 40).unwrap().weights_flat().unwrap();
    let learned = weights(&hopfield).unwrap();
    assert_eq!(weights(&hopfield.clone().with_weights(&learned).unwrap()).unwrap(), learned);
    assert_eq!(
        weights(&hopfield.clone().with_rule("mine", |x, n| Ok(hebb(x, n, 1.0))).unwrap()).unwrap(),
        learned
    );

    assert_refused(Network::from_weights(&hopfield, &[0.0; 3]), "not a square");
    assert_refused(
        Network::from_weights(&hopfield, &[0., 0., f64::INFINITY, 0.]),
        "row 1 holds inf",
    );
    assert_refused(Network::from_weights(&Model::new("dense").unwrap(), &[0.0]), "not of dense");
    assert_refused(Network::store_flat(&hopfield, &patterns, 7), "pattern 17 has 1 units");
    assert_refused(Network::store_flat(&hopfield, &[], 7), "at least one pattern");
}

#[test]
fn energies_are_found_for_every_cue_unless_they_are_declined() {
    // Three cues end in two attractors, each with E = −½·(w₀₁ + w₁₀)·s₀·s₁ + 0.5·(s₀ + s₁).
    let model = Model::new("hopfield").unwrap().set("threshold", 0.5).unwrap();
    let network = Network::from_weights(&model, &[0., 2., 2., 0.]).unwrap();
    let prepared = network.prepare(&Backend::cpu()).unwrap();
    let cues = [1., 1., -1., -1., 1., 1.];
    assert_eq!(prepared.recall(&cues).unwrap().energies, [-1., -3., -1.]);
    let declined = prepared.recall_with(&cues, &hopsweep::RecallOptions::new().energies(false));
    let declined = declined.unwrap();
    assert_eq!((declined.states, declined.energies), (cues.into(), vec![]));
}

#[test]
fn a_rule_whose_small_weights_would_be_lost_is_refused() {
    // Units 2 and 3 are coupled only to each other, and 10¹² times as weakly as units 0 and 1.
    let mut weights = vec![0.0; 16];
    for (at, weight) in [(1, 1.0), (4, 1.0), (11, 1e-12), (14, 1e-12)] {
        weights[at] = std::f64::consts::PI * weight;
    }
    let model = Model::new("hopfield").unwrap().set("update", "sequential").unwrap();
    let model = model.with_rule("uneven", move |_, _| Ok(weights.clone())).unwrap();
    let network = Network::store(&model, &[[1.0; 4]]).unwrap();
    assert_refused(network.prepare(&Backend::cpu()), "differ too much in size");
    let recalls = network.recall(&Backend::reference(), &[[1., 1., -1., 1.]]).unwrap();
    assert_eq!(recalls[0].state, [1.0; 4]);
}

#[test]
fn threads_share_a_prepared_network() {
    let model = Model::new("hopfield").unwrap().set("update", "sequential").unwrap();
    let cues = signs(24, 150);
    let network = Network::store_flat(&model, &cues[..8 * 150], 150).unwrap();
    let expected = network.prepare(&Backend::reference()).unwrap().recall(&cues).unwrap();
    assert_eq!(expected.nearest[..8], [0, 1, 2, 3, 4, 5, 6, 7]);
    for backend in fast_backends() {
        let prepared = network.prepare(&backend).unwrap();
        let states: Vec<f64> =
            cues.par_chunks(150).flat_map(|cue| prepared.recall(cue).unwrap().states).collect();
        assert_eq!(states, expected.states);
        assert_refused(prepared.recall(&cues[1..]), "cue 23 has 149 units");
    }
}

#[test]
fn sweeps_run_from_every_thread_of_rayon_at_once() {
    let scenario = Scenario::builtin("rules")
        .unwrap()
        .set("neurons", 140)
        .unwrap()
        .set("networks", 1)
        .unwrap();
    let all = rayon::broadcast(|_| scenario.run(&Backend::cpu()).unwrap());
    assert!(all.iter().all(|results| *results == all[0]));
}

#[test]
fn a_matrix_that_cannot_fit_is_an_error() {
    let network =
        Network::store_flat(&Model::new("hopfield").unwrap(), &signs(1, 1_000_000), 1_000_000)
            .unwrap();
    assert_refused(network.weights_flat(), "GiB of memory");
    assert_refused(network.prepare(&Backend::reference()), "use the CPU backend");
    assert_eq!(network.weights(), None);
}

/// The command sets no variable and no hook, so it shows what any program would.
#[test]
fn opening_a_gpu_prints_nothing_without_a_desktop() {
    let workspace = Workspace::with(&[]);
    let mut command = workspace.command("devices");
    for name in ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "EGL_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"]
    {
        command.env_remove(name);
    }
    assert_eq!(Ran::from(command.output().unwrap()).expect(0, &["auto takes"]).err, "");
}
