//! `certify`, and the loops that `recall` writes for it.

use super::{Workspace, fast_backends};

fn workspace() -> Workspace {
    Workspace::with(&[
        ("w.csv", "0,-2,0\n-2,0,0\n0,0,1"),
        ("b.csv", "-1\n-1\n0"),
        ("blocks.txt", "2\n0 1\n"),
        ("c.csv", "0,0,1"),
    ])
}

#[test]
fn a_cycle_found_by_recall_goes_once_the_network_is_certified() {
    let workspace = workspace();
    let recall = "recall --model threshold --set model.weights=w.csv --set model.thresholds=b.csv \
                  --set model.blocks=blocks.txt --cues c.csv";
    for backend in fast_backends() {
        workspace.run(&format!("{recall} --backend {backend} --out out --force"), 0, &["1 cycled"]);
        assert_eq!(workspace.read("out/loop-0.csv"), "0,0,1\n0,0,1\n1,1,1\n1,1,1\n0,0,1\n");
        assert_eq!(workspace.read("out/recall.csv").lines().nth(1), Some("0,,,2,cycled,2,,"));
    }
    workspace.run(
        "certify --weights w.csv --loop out/loop-0.csv",
        1,
        &["  1  1  0\n", "is -4. It is negative"],
    );
    workspace.run("certify --weights w.csv", 0, &["proven"]);
    workspace.run(
        "certify --weights w.csv --blocks blocks.txt",
        1,
        &["Block 1 (units 0, 1)", "smallest self-coupling that passes is 2,"],
    );
    workspace.run("certify --weights w.csv --blocks blocks.txt --self-coupling 2", 0, &[]);
    workspace.run(
        "certify --weights w.csv --loop out/loop-0.csv --self-coupling 2",
        0,
        &["is 0. It is not negative"],
    );
    workspace.run(&format!("{recall} --set model.self_coupling=2 --out fixed"), 0, &["1 fixed"]);
}

#[test]
fn bad_files_are_named_with_their_cause() {
    let workspace = workspace();
    let cases = [
        ("--weights", "1,0,0\n0,1,0", "not square"),
        ("--weights w.csv --blocks", "0 1\n1 2", "line 2: blocks overlap"),
        ("--weights w.csv --blocks", "0 1", "unit 2 is missing"),
        ("--weights w.csv --blocks", "1 2 3", "no unit 3"),
        ("--weights w.csv --blocks", "0 1\n-2", "line 2: `-2` is not a unit"),
        ("--weights w.csv --loop", "001\n111\n011", "does not close"),
        ("--weights w.csv --loop", "01\n11\n01", "2 units"),
        ("--weights w.csv --loop", "001\n001", "never leaves"),
    ];
    for (flags, contents, cause) in cases {
        workspace.write("bad.txt", contents);
        workspace.run(&format!("certify {flags} bad.txt"), 2, &["bad.txt", cause]);
    }
}
