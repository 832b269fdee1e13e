//! Files as people keep them. Those in `tests/data/inputs` hold three letters, 5 wide and 6 high.

use super::{Workspace, in_repository};

fn input(name: &str) -> String {
    shlex::try_quote(in_repository("tests/data/inputs").join(name).to_str().unwrap())
        .unwrap()
        .into()
}

fn active_units(workspace: &Workspace, folder: &str) -> Vec<bool> {
    workspace.array(&format!("{folder}/states.npy")).iter().map(|&value| value > 0.0).collect()
}

fn letters() -> Vec<bool> {
    let text = std::fs::read_to_string(in_repository("tests/data/inputs/clean.csv")).unwrap();
    text.trim().split([',', '\n']).map(|cell| cell.trim() == "1").collect()
}

#[test]
fn every_form_gives_the_three_letters() {
    let rows = "clean.csv named-rows.txt named-matrix.txt matlab-display.txt rows.json letter-labels.csv \
                pandas-names.csv r-subset.txt sparse.mtx workspace.mat book.xlsx \
                logical-sparse.mat version-4.mat octave-sparse.txt total-row.csv";
    let pictures = "grids.txt stars.txt size-line.txt file-per-pattern by-name.json bmp tiff white-icons \
         motion-photos palette-tiff float-tiff";
    let mut cases = Vec::from_iter(rows.split(' ').map(|file| (file, "", "\n")));
    cases.extend(pictures.split(' ').map(|file| (file, "", ", as 5 × 6 pictures")));
    for (file, flag) in [
        ("one-line.dat", "--shape 5x6"),
        ("clean.csv", "--shape 6x5"),
        ("mixed-sizes", "--resize 5x6"),
    ] {
        cases.push((file, flag, ", as 5 × 6 pictures"));
    }
    for (file, flag) in [
        ("struct.mat", "--array run.X"),
        ("network.npz", "--array patterns"),
        ("two-headers.tsv", "--transpose"),
        ("clean.csv", "--delimiter , --decimal ."),
    ] {
        cases.push((file, flag, "\n"));
    }
    for (file, flag, form) in cases {
        let workspace = Workspace::with(&[]);
        let said = format!("read 3 patterns of 30 units{form}");
        let ran = workspace.run(
            &format!("recall --patterns {} {flag} --out out", input(file)),
            0,
            &[&said],
        );
        assert!(!ran.err.contains("warning"), "{file}: {}", ran.err);
        assert_eq!(active_units(&workspace, "out"), letters(), "{file}");
    }
}

#[test]
fn doubtful_files_name_the_flag_that_settles_them() {
    let cases = [
        ("mixed-sizes", 2, "--resize 5x6", "read 3 patterns"),
        (
            "one-picture.npy",
            0,
            "--shape 10x12",
            "read 1 pattern of 120 units, as a 10 × 12 picture",
        ),
        ("label-last.csv", 0, "--label-column last", "read 6 patterns of 64 units"),
    ];
    for (file, status, flag, reading) in cases {
        let workspace = Workspace::with(&[]);
        let command = format!("recall --patterns {}", input(file));
        workspace.run(&format!("{command} --quiet"), status, &[flag]);
        assert!(
            !workspace.run(&format!("{command} {flag}"), 0, &[reading]).err.contains("warning")
        );
    }
    let workspace = Workspace::with(&[("odd.csv", "1,0,1,1\n0,0,0,0\n1,0,1,1\n")]);
    workspace.run(
        "recall --patterns odd.csv -q",
        0,
        &["1 (counted from 0) is blank", "2 (counted from 0) is identical"],
    );
    workspace.run(&format!("run {} -q", input("cp1251.toml")), 0, &["guessed", "save it as UTF-8"]);
}

#[test]
fn cues_may_leave_units_unknown_or_be_one_grid() {
    let workspace = Workspace::with(&[]);
    let cues = format!("--cues {} --force --out out", input("cues-unknown.csv"));
    for model in ["", "--set model.rule=storkey --set model.update=synchronous", "--model dense"] {
        for patterns in ["clean.csv", "stars.txt"] {
            workspace.run(
                &format!("recall --patterns {} {cues} {model}", input(patterns)),
                0,
                &["30 units of the cues"],
            );
            assert_eq!(active_units(&workspace, "out"), letters(), "{model}");
        }
    }
    workspace.write("bar.txt", "*\n*\n*\n*\n*\n****\n");
    for (patterns, cues, outcome) in [
        ("clean.csv", input("cues-inverse.csv"), "inverse"),
        ("letter-labels.csv", input("file-per-pattern/p1.txt"), "recalled"),
        ("bmp", "bar.txt".into(), "recalled"),
    ] {
        workspace.run(
            &format!("recall --patterns {} --cues {cues} --force --out out", input(patterns)),
            0,
            &[],
        );
        assert_eq!(
            ["nearest", "outcome"].map(|name| workspace.column("out/recall.csv", name)),
            [["1"], [outcome]]
        );
    }
}

#[test]
fn a_scenario_shapes_and_resizes_its_patterns() {
    let scenario =
        "patterns = { file = 'row.dat', shape = '5x6', resize = '10x12' }\nmodel.kind = 'hopfield'";
    let workspace = Workspace::with(&[("letters.toml", scenario)]);
    workspace
        .write("row.dat", std::fs::read(in_repository("tests/data/inputs/one-line.dat")).unwrap());
    workspace.run("run letters.toml", 0, &["read 3 patterns of 120 units, as 10 × 12 pictures"]);
}

#[cfg(target_os = "linux")]
#[test]
fn six_photos_are_restored_in_a_gibibyte() {
    let workspace = Workspace::with(&[("photos/README", "Waves under one sky")]);
    for k in 1..=6 {
        let light = |x: u32, y: u32| {
            let wave = (f64::from(x * k) / 40.0 + f64::from(y * (7 - k)) / 30.0).sin();
            if y < 100 { 230 } else { (128.0 + 100.0 * wave) as u8 }
        };
        let photo = image::GrayImage::from_fn(400, 300, |x, y| image::Luma([light(x, y)]));
        photo.save(workspace.path(&format!("photos/{k}.jpg"))).unwrap();
    }
    let recall =
        "hopsweep recall --patterns photos --set cue.flip=0.2 --threads 2 --backend cpu --out out";
    workspace
        .shell(&format!("ulimit -v 1048576; {recall}"))
        .expect(0, &["as 400 × 300 pictures", "Restored 6 of 6"]);
    assert_eq!(workspace.column("out/recall.csv", "overlap"), ["1.0"; 6]);
    workspace
        .shell(&format!("{recall} --save-weights"))
        .expect(2, &["GiB", "leave out --save-weights"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_the_address_space_is_met_with_advice() {
    let sweep =
        "hopsweep run hopfield --threads 2 --set patterns.count=10 --set model.rule=storkey";
    for (kibibytes, neurons) in [(2_000_000, 12_000), (400_000, 3000)] {
        let script = format!("ulimit -v {kibibytes}; {sweep} --set neurons={neurons}");
        Workspace::with(&[]).shell(&script).expect(2, &["ulimit -v", "lower `neurons`"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_too_large_for_the_memory_is_refused_by_name() {
    let row = "1,0,".repeat(5000) + "\n";
    let sparse = "%%MatrixMarket matrix coordinate real general\n9000 9000 1\n1 1 1\n";
    let workspace = Workspace::with(&[("table.csv", &row.repeat(3000)), ("sparse.mtx", sparse)]);
    // The header of an IDX file of 1000 × 250 × 250 bytes, and those.
    let mut idx = vec![0, 0, 8, 3, 0, 0, 3, 232, 0, 0, 0, 250, 0, 0, 0, 250];
    idx.resize(idx.len() + 1000 * 250 * 250, 1);
    std::fs::write(workspace.path("pictures.idx"), idx).unwrap();
    for file in ["table.csv", "sparse.mtx", "pictures.idx"] {
        let script = format!("ulimit -v 500000; hopsweep recall --threads 2 --patterns {file}");
        workspace.shell(&script).expect(2, &[file, "ulimit -v", "save a smaller part"]);
    }
}

#[test]
fn results_among_the_patterns_are_not_read_as_patterns() {
    let workspace = Workspace::with(&[]);
    std::fs::create_dir(workspace.path("art")).unwrap();
    workspace.write("art/a.txt", "X..X\n.XX.\nX..X\n");
    workspace.write("art/b.txt", "XXXX\n....\n.XX.\n");
    for _ in 0..2 {
        workspace.run("recall --patterns art --out art", 0, &["read 2 patterns of 12 units"]);
    }
}

#[test]
fn an_edited_run_json_is_set_aside_and_an_unedited_one_is_replaced() {
    let workspace = Workspace::with(&[]);
    let command = format!("recall --patterns {} --out out", input("clean.csv"));
    workspace.run(&command, 0, &[]);
    assert!(!workspace.run(&command, 0, &[]).err.contains("previous"));
    let edited = workspace.read("out/run.json").replacen('{', "{\"remark\": \"for the talk\",", 1);
    workspace.write("out/run.json", &edited);
    workspace.run(&command, 0, &["previous-1"]);
    assert_eq!(workspace.read("out/previous-1/run.json"), edited);
}

#[cfg(unix)]
#[test]
fn odd_names_stay_text_in_tables_and_in_the_recorded_command() {
    let scenario =
        "neurons = 40\npatterns.count = 2\nmodel = { kind = 'hopfield', name = 'a;=1+1' }";
    let workspace = Workspace::with(&[("-x.toml", scenario)]);
    workspace.run("run --out out -- -x.toml", 0, &[]);
    assert!(workspace.read("out/curve.csv").contains("\n\"a;=1+1\",40,"));
    let run: serde_json::Value = serde_json::from_str(&workspace.read("out/run.json")).unwrap();
    workspace.shell(&format!("{} --out again", run["command"].as_str().unwrap())).expect(0, &[]);
    workspace.assert_same("out", "again", &["curve.csv"]);
}

#[test]
fn a_merge_refuses_another_sweep_than_it_expects() {
    let workspace = Workspace::with(&[]);
    let sweep = "run hopfield --set neurons=60";
    workspace.run(&format!("{sweep} --shard 0/1 --out shard"), 0, &[]);
    for (change, status) in [("--set seed=2", 2), ("", 0)] {
        let fingerprint = workspace.run(&format!("{sweep} {change} --fingerprint"), 0, &[]).out;
        workspace.run(&format!("merge shard --out all --expect {fingerprint}"), status, &[]);
    }
}
