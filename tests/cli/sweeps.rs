//! `run` and `merge`: the same bytes however a sweep is run.

use super::{EXACT_SWEEP, Ran, Workspace, fast_backends, gpu_tests_are_on};
use std::process::Stdio;
use std::time::Duration;

const CSV_FILES: [&str; 3] = ["curve.csv", "capacity.csv", "trials.csv"];

fn after_a_plain_run() -> Workspace {
    let workspace = Workspace::with(&[("s.toml", EXACT_SWEEP)]);
    workspace.run("run s.toml --backend cpu --trials-csv --out plain", 0, &["Capacity"]);
    workspace
}

#[test]
fn backends_threads_and_instruction_sets_give_the_same_bytes() {
    let workspace = after_a_plain_run();
    let header = "model,neurons,patterns,load,trials,overlap,overlap_se,recalled,recalled_low,\
                  recalled_high,degraded,other,spurious,silent,steps,fixed,cycled,unsettled,\
                  activity,missed,false_active,mean_overlap,q,overlap_low,overlap_high\n";
    assert!(workspace.read("plain/curve.csv").starts_with(header));
    for backend in fast_backends() {
        workspace.run(
            &format!("run s.toml --backend {backend} --threads 3 --trials-csv --out {backend}"),
            0,
            &[&format!("running on {backend}")],
        );
        workspace.assert_same("plain", backend, &CSV_FILES);
    }
    // At the paper's size, where every CPU kernel is used.
    let strong =
        "capacity --set patterns.count=700 --set 'model.depression={tau=[1.2,20],delta=0.1}'";
    for scenario in [
        "s.toml",
        "capacity --set patterns.count=700",
        strong,
        "hopfield --set patterns.load=0.1505",
    ] {
        for level in ["best", "avx2", "baseline"] {
            let mut command = workspace.command(&format!(
                "run {scenario} --set networks=1 --set trials=20 --backend cpu --force --out \
                 {level}"
            ));
            Ran::from(command.env("HOPSWEEP_SIMD", level).output().unwrap()).expect(0, &[]);
            workspace.assert_same("best", level, &["curve.csv"]);
        }
    }
}

#[test]
fn the_thread_count_does_not_change_real_valued_results() {
    let scenario = "neurons = 600\nnetworks = 1\ntrials = 600\npatterns.count = 20\ncue.gaussian \
                    = 2\nmodel = [{ kind = 'ndram', max_steps = 3 }, { kind = 'softmax' }, { kind \
                    = 'product', max_steps = 3 }]";
    let workspace = Workspace::with(&[("s.toml", scenario)]);
    [1, 4].iter().for_each(|threads| {
        drop(workspace.run(
            &format!("run s.toml --backend cpu --trials-csv --threads {threads} --out {threads}"),
            0,
            &[],
        ))
    });
    workspace.assert_same("1", "4", &["curve.csv", "trials.csv"]);
}

#[test]
fn a_sweep_killed_twenty_times_gives_the_bytes_of_a_plain_run() {
    let workspace =
        Workspace::with(&[("s.toml", &EXACT_SWEEP.replace("networks = 3", "networks = 400"))]);
    workspace.run("run s.toml --backend cpu --trials-csv --out plain", 0, &[]);
    let journal_size =
        || workspace.path("killed/journal.txt").metadata().map_or(0, |file| file.len());
    for (kill, backend) in (1..=20u64).zip(fast_backends().iter().cycle()) {
        let size = journal_size();
        let arguments = format!("run s.toml --backend {backend} --trials-csv --out killed");
        let mut child = workspace
            .command(&arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // Most kills wait for some progress first, and the rest land during start-up.
        while kill % 5 != 1 && journal_size() == size && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(200));
        }
        std::thread::sleep(Duration::from_micros(kill * kill * 7919 % 8000));
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success(), "the sweep was over before kill {kill}");
    }
    workspace.run("run s.toml --backend cpu --trials-csv --out killed", 0, &["resuming"]);
    workspace.assert_same("plain", "killed", &CSV_FILES);
}

#[test]
fn torn_and_damaged_records_run_again() {
    let workspace = after_a_plain_run();
    let journal = workspace.read("plain/journal.txt").replacen("\"steps\":", "\"steps\":9", 1);
    workspace.write("torn/journal.txt", &journal[..journal.len() - 30]);
    workspace.run("run s.toml --trials-csv --out torn", 0, &["dropped 2 torn", "46 of 48"]);
    workspace.assert_same("plain", "torn", &CSV_FILES);
    workspace.run("run s.toml --trials-csv --out torn", 0, &["48 of 48"]);
}

#[test]
fn seven_shards_on_both_backends_merge_to_the_bytes_of_a_plain_run() {
    let workspace = after_a_plain_run();
    for (index, backend) in (0..7).zip(fast_backends().iter().cycle()) {
        workspace.run(
            &format!("run s.toml --backend {backend} --trials-csv --shard {index}/7 --out {index}"),
            0,
            &["hopsweep merge"],
        );
    }
    let merged = workspace.run("merge 6 5 4 3 2 1 0 --out merged", 0, &["Capacity"]);
    assert!(!merged.err.contains("mix"), "{}", merged.err);
    workspace.assert_same("plain", "merged", &CSV_FILES);
    workspace.run("run s.toml --out merged", 0, &["48 of 48"]);

    workspace.run("merge 0 1 2 4 6 --out bad", 2, &["missing shard(s) 3/7, 5/7"]);
    workspace.write("copy/journal.txt", workspace.read("2/journal.txt"));
    workspace.run(
        "merge 0 1 2 3 4 5 6 copy --out bad",
        2,
        &["shard 2/7 is duplicated, in 2 and copy"],
    );
    workspace.run("run s.toml --set seed=2 --shard 0/7 --out other", 0, &[]);
    workspace.run("merge other 1 2 3 4 5 6 --out bad", 2, &["other (shard 0/7) is foreign"]);
    workspace.write(
        "copy/journal.txt",
        workspace.read("2/journal.txt").split_inclusive('\n').take(3).collect::<String>(),
    );
    workspace.run("merge 0 1 copy 3 4 5 6 --out bad", 2, &["shard 2/7 in copy is unfinished"]);
    workspace.run("merge 0 1 2 3 4 5 6 --out 3 --force", 2, &["--out is the shard"]);
    assert!(!workspace.path("bad").exists());
}

#[test]
fn mixing_backends_that_differ_draws_a_warning() {
    let workspace = Workspace::with(&[(
        "s.toml",
        "neurons = 20\ntrials = 4\npatterns.count = 3\nmodel.kind = 'softmax'",
    )]);
    workspace.run("run s.toml --backend cpu --shard 0/2 --out 0", 0, &[]);
    workspace.run(
        &format!(
            "run s.toml --backend {} --shard 1/2 --out 1",
            if gpu_tests_are_on() { "gpu" } else { "reference" }
        ),
        0,
        &[],
    );
    workspace.run("merge 0 1 --out merged", 0, &["warning: these results mix"]);
}

#[test]
fn other_results_are_refused_and_never_lost() {
    let workspace = after_a_plain_run();
    let curve = workspace.read("plain/curve.csv");
    workspace.write("plain/notes.txt", "mine");
    workspace.run("run s.toml --set seed=2 --out plain", 2, &["different scenario", "--force"]);
    workspace.run("run s.toml --backend reference --out plain", 2, &["the cpu backend finished"]);
    workspace.run("run s.toml --shard 0/2 --out plain", 2, &["the whole of this sweep"]);
    workspace.run("run s.toml --set seed=2 --out plain --force", 0, &["previous-1"]);
    assert_eq!(
        (workspace.read("plain/previous-1/curve.csv"), workspace.read("plain/notes.txt")),
        (curve, "mine".into())
    );
    assert!(!workspace.path("plain/trials.csv").exists());
    workspace.run("run s.toml --set seed=2 --out plain", 0, &[]);
    assert!(!workspace.path("plain/previous-2").exists(), "the same bytes need no copy");
    workspace.write("plain/curve.csv", "edited");
    workspace.run("run s.toml --set seed=2 --out plain", 0, &["previous-2"]);
    assert_eq!(workspace.read("plain/previous-2/curve.csv"), "edited");
    workspace.write("theirs/curve.csv", "from another program");
    workspace.run("run s.toml --out theirs", 2, &["curve.csv"]);
}

#[test]
fn each_command_refuses_or_moves_aside_the_results_of_another() {
    let workspace = after_a_plain_run();
    workspace.write("p.csv", "1,0,1,1\n0,1,1,0\n");
    workspace.write("plain/loop.csv", "mine");
    let recall = "recall --patterns p.csv --cues p.csv --trace --out plain";
    workspace.run(recall, 2, &["other results (capacity.csv)"]);
    workspace.run(&format!("{recall} --force"), 0, &["previous-1"]);
    workspace.run("run s.toml --out plain", 2, &["other results (recall.csv)"]);
    workspace.run("run s.toml --out plain --force", 0, &["previous-2"]);
    for moved in ["1/curve.svg", "1/journal.txt", "2/trace.csv", "2/states.npy", "2/run.json"] {
        assert!(workspace.path(&format!("plain/previous-{moved}")).exists(), "{moved}");
    }
    assert_eq!(workspace.read("plain/loop.csv"), "mine");
}

#[test]
fn a_changed_pattern_file_is_noticed_and_a_resaved_one_is_not() {
    let scenario = "\u{feff}[patterns]\r\nfile = 'p.csv'\r\ncount = [1, 2]\r\n[[model]]\r\nkind = \
                    'hopfield'\r\n";
    let workspace = Workspace::with(&[("in/s.toml", scenario), ("in/p.csv", "1,0,1,1\n0,1,1,0\n")]);
    workspace.run("run in/s.toml --out out", 0, &["0/1 become -1/1"]);
    workspace.write("in/p.csv", "a;b;c;d\r\n1;0;1;1\r\n0;1;1;0\r\n");
    workspace.run("run in/s.toml --out out", 0, &["2 of 2"]);
    workspace.write("in/p.csv", "1,0,1,1\n0,1,1,1\n");
    workspace.run("run in/s.toml --out out", 2, &["different input files"]);
}

#[test]
fn default_folders_tell_backends_and_shards_apart() {
    let workspace = Workspace::with(&[("s.toml", EXACT_SWEEP)]);
    let folder = format!("results{}s-", std::path::MAIN_SEPARATOR);
    for flags in ["", "--backend cpu", "--shard 0/2", "--shard 1/2"] {
        workspace.run(&format!("run s.toml {flags}"), 0, &[&folder]);
    }
    workspace.run("run s.toml", 0, &["resuming"]);
    assert_eq!(workspace.path("results").read_dir().unwrap().count(), 4);
}

/// Each line of the saved files starts with the values of the same line in `folder`, as new columns
/// follow the old. Earlier releases wrote 1.0 as 1.
#[track_caller]
fn assert_extends_saved(workspace: &Workspace, folder: &str, files: &[&str]) {
    for file in files {
        let [old, new] =
            ["saved", folder].map(|folder| workspace.read(&format!("{folder}/{file}")));
        assert_eq!(old.lines().count(), new.lines().count(), "{folder}/{file}");
        let cells = |line: &str| format!("{line},").replace(".0,", ",");
        for (old, new) in old.lines().zip(new.lines()) {
            assert!(cells(new).starts_with(&cells(old)), "{folder}/{file}:\n{old}\n{new}");
        }
    }
}

/// The fixtures also pin every seeded stream, and the path of a search.
#[test]
fn a_saved_result_folder_opens_whole_and_is_computed_again_to_the_byte() {
    let with_basin = ["curve.csv", "capacity.csv", "basin.csv", "trials.csv"];
    for (fixture, files) in
        [("format-1", &with_basin[..]), ("format-2", &CSV_FILES), ("format-3", &CSV_FILES)]
    {
        let workspace = Workspace::with(&[]);
        ["saved", "reopened"]
            .iter()
            .for_each(|to| workspace.copy_in(&format!("tests/data/{fixture}"), to));
        files.iter().for_each(|file| workspace.write(&format!("reopened/{file}"), ""));
        workspace.run("run saved/scenario.toml --trials-csv --out reopened", 0, &["resuming"]);
        workspace.run("merge saved --out merged", 0, &[]);
        workspace.run("run saved/scenario.toml --trials-csv --out fresh", 0, &[]);
        for folder in ["reopened", "merged", "fresh"] {
            assert_extends_saved(&workspace, folder, files);
        }
    }
}

#[test]
fn a_sweep_begun_in_format_1_ends_on_the_targets_that_it_began_with() {
    let workspace = Workspace::with(&[]);
    workspace.copy_in("tests/data/format-1-oldest", "saved");
    let journal = workspace.read("saved/journal.txt");
    workspace.write("half/journal.txt", journal.split_inclusive('\n').take(4).collect::<String>());
    workspace.run(
        "run saved/scenario.toml --trials-csv --out half",
        0,
        &["3 of 6", "from the first patterns"],
    );
    workspace.run("merge half --out merged", 0, &[]);
    ["half", "merged"]
        .iter()
        .for_each(|folder| assert_extends_saved(&workspace, folder, &CSV_FILES));
    workspace.run("run saved/scenario.toml --trials-csv --out fresh", 0, &[]);
    assert_eq!(workspace.column("fresh/trials.csv", "target")[..4], ["1", "3", "6", "8"]);
}
