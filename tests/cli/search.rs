//! Searches find the edge that a fine grid finds, however they are run.

use super::answers::sweep;
use super::{Workspace, fast_backends};
use hopsweep::{Estimate, Results};

const SEARCHES: &str = "neurons = [100, 160]\nnetworks = 3\ntrials = 12\ncue.overlap = 0.8\n\
    patterns = { count = 'search', coding = 0.4 }\n\
    model = [{ kind = 'hopfield' }, { kind = 'sparse', threshold = 0.1, sigmoid = { a = 25, b = 100 } }]";

/// In how many of 100 seeds the search's interval holds the edge of the grid.
fn coverage(keys: &str, key: &str, grid: &str, edge: fn(&Results) -> Estimate) -> usize {
    let keys = format!(
        "neurons = 200\ntrials = 40\nmodel = {{ kind = 'hopfield', update = 'sequential' }}\n{keys}"
    );
    let long_run =
        edge(&sweep(&format!("seed = 0\nnetworks = 400\n{keys}\n{key} = {grid}"))).value.unwrap();
    let mut covered = 0;
    let mut visits = 0;
    for seed in 1..=100 {
        let results = sweep(&format!("seed = {seed}\n{keys}\n{key} = 'search'"));
        assert!(results.curve.len() <= 20);
        visits += results.curve.len();
        let Estimate { low, high, .. } = edge(&results);
        covered +=
            usize::from(low.zip(high).is_some_and(|(low, high)| (low..=high).contains(&long_run)));
    }
    println!("{keys:?}: {covered} of 100 cover {long_run}, in {visits} visits");
    covered
}

#[test]
fn a_searched_interval_covers_the_edge_of_a_fine_grid() {
    for criterion in ["success = 0.95", "success = 0.9\ncriterion = 'recalled'"] {
        let keys = format!("{criterion}\ncue.flip = 0.1");
        let grid = "{ from = 24, to = 40, step = 1 }";
        assert!(
            coverage(&keys, "patterns.count", grid, |results| results.capacities[0].estimate) >= 90
        );
        let keys = format!("{criterion}\npatterns.count = 12");
        let grid = "{ from = 0.25, to = 0.42, step = 0.005 }";
        assert!(coverage(&keys, "cue.flip", grid, |results| results.basins[0].estimate) >= 90);
    }
}

#[test]
fn every_model_and_cue_can_be_searched() {
    for kind in ["hopfield", "sparse", "threshold", "dense", "ndram", "product", "softmax"] {
        let coding = if kind == "sparse" { "patterns.coding = 0.2" } else { "" };
        let keys = format!(
            "neurons = 40\ntrials = 8\nsuccess = 0.9\n{coding}\nmodel = {{ kind = '{kind}', max_steps = 30 }}"
        );
        let capacity = sweep(&format!("{keys}\ncue.overlap = 0.6\npatterns.load = 'search'"));
        assert!(capacity.capacities[0].estimate.value.is_some(), "{kind}: {:?}", capacity.warnings);
        let real_cue = ["ndram", "product", "softmax"].contains(&kind).then_some("gaussian");
        for cue in ["flip", "overlap", "erase"].into_iter().chain(real_cue) {
            let basin = sweep(&format!("{keys}\npatterns.count = 2\ncue.{cue} = 'search'"));
            assert!(
                basin.basins[0].estimate.value.is_some(),
                "{kind}, {cue}: {:?}",
                basin.warnings
            );
        }
    }
}

#[test]
fn a_search_gives_the_same_bytes_however_it_is_run() {
    let workspace = Workspace::with(&[("s.toml", SEARCHES)]);
    let files = ["curve.csv", "capacity.csv", "trials.csv"];
    workspace.run("run s.toml --backend cpu --trials-csv --out plain", 0, &["Capacity"]);
    for backend in fast_backends() {
        workspace.run(
            &format!("run s.toml --backend {backend} --threads 1 --trials-csv --out {backend}"),
            0,
            &[],
        );
        workspace.assert_same("plain", backend, &files);
    }
    for shard in 0..5 {
        workspace.run(&format!("run s.toml --shard {shard}/5 --trials-csv --out {shard}"), 0, &[]);
    }
    workspace.run("merge 0 1 2 3 4 --out merged", 0, &[]);
    workspace.assert_same("plain", "merged", &files);
    let journal = workspace.read("plain/journal.txt");
    for tenths in [3, 6, 9] {
        let folder = format!("cut-{tenths}");
        workspace.write(&format!("{folder}/journal.txt"), &journal[..journal.len() * tenths / 10]);
        workspace.run(&format!("merge {folder} --out no-{tenths}"), 2, &["unfinished"]);
        workspace.run(&format!("run s.toml --trials-csv --out {folder}"), 0, &["resuming"]);
        workspace.assert_same("plain", &folder, &files);
    }
}

#[test]
fn a_search_says_when_there_is_no_edge_or_the_curve_turns() {
    let warning =
        |keys: &str| sweep(&format!("neurons = 200\ntrials = 20\n{keys}")).warnings.join("\n");
    let easy = warning("patterns.count = { search = [1, 4] }\nmodel.kind = 'hopfield'");
    assert!(easy.contains("found no edge") && easy.contains("still holds"), "{easy}");
    assert!(easy.contains("searched range") && !easy.contains("swept"), "{easy}");
    let hard = warning("patterns.count = 150\ncue.flip = 'search'\nmodel.kind = 'hopfield'");
    assert!(hard.contains("found no edge") && hard.contains("already fails"), "{hard}");
    // This rule divides by P, so a fixed threshold is too low for a few patterns and right for more.
    let turning = warning(
        "patterns = { count = 'search', coding = 0.1 }\nmodel = { kind = 'sparse', rule = 'hebb', threshold = 1 }",
    );
    assert!(turning.contains("not monotonic") && !easy.contains("not monotonic"), "{turning}");
}

#[test]
fn a_search_that_has_no_meaning_is_refused() {
    let workspace = Workspace::with(&[("s.toml", SEARCHES)]);
    for (assignment, part) in [
        ("cue.flip=search", "cannot both be searched"),
        ("neurons=search", "neurons"),
        ("patterns.count={search=[5]}", "search"),
        ("patterns.count={search=[5,5]}", "twice"),
        ("resolution=0", "resolution"),
        ("neurons={from=10,to=100,factor=1}", "factor"),
    ] {
        workspace.run(&format!("run s.toml --set '{assignment}'"), 2, &[part]);
    }
    workspace.run("run hopfield --set resolution=0.1", 2, &["is for a search"]);
}
