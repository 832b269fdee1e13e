//! `--reuse`, and what the folders of earlier and later releases allow.

use super::*;

const SAME_FILES: [&str; 3] = ["curve.csv", "capacity.csv", "trials.csv"];

fn reused_trials(workspace: &Workspace, folder: &str) -> u64 {
    let run: serde_json::Value =
        serde_json::from_str(&workspace.read(&format!("{folder}/run.json"))).unwrap();
    run["reused_trials"].as_u64().unwrap()
}

#[test]
fn a_refused_folder_offers_its_batches_to_the_larger_sweep_and_to_its_shards() {
    let workspace = Workspace::with(&[("sweep.toml", EXACT_SWEEP)]);
    workspace.run("run sweep.toml --trials-csv --out 'my first'", 0, &[]);
    let journal = workspace.read("my first/journal.txt");
    let larger = "run sweep.toml --trials-csv --set networks=4";
    workspace.run(&format!("{larger} --out 'my first'"), 2, &["--reuse 'my first'", "--force"]);

    workspace.run(&format!("{larger} --out fresh"), 0, &[]);
    let reusing = format!("{larger} --reuse 'my first'");
    for backend in fast_backends() {
        let command = format!("{reusing} --backend {backend} --out {backend}");
        workspace.run(&command, 0, &["reused 576 trials"]);
        workspace.run(&command, 0, &["64 of 64 batches"]);
    }
    for shard in 0..2 {
        workspace.run(&format!("{reusing} --shard {shard}/2 --out part-{shard}"), 0, &[]);
    }
    workspace.run("merge part-0 part-1 --out merged", 0, &[]);
    workspace.run(&format!("{larger} --reuse part-0 --reuse part-1 --out again"), 0, &[]);
    for (folder, expected) in [("fresh", 0), ("cpu", 576), ("merged", 576), ("again", 768)] {
        workspace.assert_same("fresh", folder, &SAME_FILES);
        assert_eq!(reused_trials(&workspace, folder), expected);
    }

    workspace.run(&format!("{reusing} --out './my first' --force"), 2, &["both --out and --reuse"]);
    workspace.run(&format!("{reusing} --set seed=2 --out other"), 0, &["found no batch"]);
    workspace.run(&format!("{larger} --reuse typo --out none"), 2, &["typo holds no sweep"]);
    assert!(!workspace.path("none").exists());
    assert_eq!(workspace.read("my first/journal.txt"), journal);
}

#[test]
fn a_saved_folder_is_reused_only_where_it_has_the_bytes_of_a_fresh_run() {
    // Each row has the trials that are taken, and what is said of the others.
    for (fixture, expected, remark) in [
        ("format-1", 0, "an earlier release ran them"),
        ("format-1-oldest", 0, "--reuse found no batch"),
        // Of its three models, only Hebb's rule is exact.
        ("format-2-mixed", 16, "32 trials were not reused: an earlier release"),
        // Its saved scenario lacks the temperature at which its trials ran.
        ("format-2-lost-key", 0, "an earlier release ran them"),
    ] {
        let workspace = Workspace::with(&[]);
        workspace.copy_in(&format!("tests/data/{fixture}"), "saved");
        let run = "run saved/scenario.toml --trials-csv";
        workspace.run(&format!("{run} --out fresh"), 0, &[]);
        workspace.run(&format!("{run} --reuse saved --out reusing"), 0, &[remark]);
        workspace.assert_same("fresh", "reusing", &["curve.csv", "trials.csv"]);
        assert_eq!(reused_trials(&workspace, "reusing"), expected, "{fixture}");
    }
}

/// The journal with this field added to each line, and with the digests made right again.
fn with_field(journal: &str, field: &str) -> String {
    use sha2::{Digest, Sha256};
    let mut changed = String::new();
    for line in journal.lines() {
        let json = format!("{{{field},{}", line.split_once(" {").unwrap().1);
        let digest = Sha256::digest([&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat());
        let hex: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        changed += &format!("{hex} {json}\n");
    }
    changed
}

#[test]
fn a_later_release_may_add_fields_and_say_which_features_a_reader_needs() {
    let workspace = Workspace::with(&[("sweep.toml", EXACT_SWEEP)]);
    workspace.run("run sweep.toml --trials-csv --out ours", 0, &[]);
    let journal = workspace.read("ours/journal.txt");
    workspace.write("more/journal.txt", with_field(&journal, r#""remarks":{"new":[1.5]}"#));
    workspace.run("run sweep.toml --trials-csv --out more", 0, &["48 of 48 batches"]);
    workspace.assert_same("ours", "more", &SAME_FILES);

    workspace.write("later/journal.txt", with_field(&journal, r#""needs":["measures"]"#));
    for command in ["run sweep.toml --out", "run sweep.toml --reuse", "merge --out merged"] {
        workspace.run(&format!("{command} later"), 2, &["uses measures", "update hopsweep"]);
    }
}

#[test]
fn resuming_runs_again_what_an_earlier_release_may_have_got_wrong() {
    let workspace = Workspace::with(&[]);
    workspace.copy_in("tests/data/format-2-corrected", "saved");
    let run = "run saved/scenario.toml --trials-csv";
    workspace.run(&format!("{run} --out fresh"), 0, &[]);
    workspace.run(&format!("{run} --reuse saved --out reusing"), 0, &["8 trials were not reused"]);
    workspace.run("merge saved --out as-it-was", 0, &[]);
    assert_ne!(workspace.read("as-it-was/curve.csv"), workspace.read("fresh/curve.csv"));

    workspace.run(&format!("{run} --out saved"), 0, &["2 batches of an earlier", "2 of 4 batches"]);
    workspace.run(&format!("{run} --out saved"), 0, &["4 of 4 batches"]);
    for folder in ["reusing", "saved"] {
        workspace.assert_same("fresh", folder, &["curve.csv", "trials.csv"]);
    }
}

/// This pins the recipes. It also fails when `REVISION` is raised, and must then expect no reuse.
#[test]
fn the_exact_batches_of_a_saved_folder_of_format_3_are_reused_on_any_machine() {
    let workspace = Workspace::with(&[]);
    workspace.copy_in("tests/data/format-3", "saved");
    workspace.run("run saved/scenario.toml --trials-csv --reuse saved --out reusing", 0, &[]);
    let trials = workspace.column("saved/trials.csv", "trial").len() as u64;
    assert_eq!(reused_trials(&workspace, "reusing"), trials);
}
