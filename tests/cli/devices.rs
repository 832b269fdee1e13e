//! Choosing adapters, and reporting on them.

use super::{EXACT_SWEEP, Ran, Workspace, gpu_tests_are_on, in_repository};

#[test]
fn shaders_are_written_without_an_adapter_and_over_nothing_else() {
    let workspace = Workspace::with(&[]);
    let mut command = workspace.command("devices --shaders kernels");
    Ran::from(command.env("WGPU_BACKEND", "webgpu").output().unwrap())
        .expect(0, &["kernels are in"]);
    assert!(workspace.read("kernels/end-step.hlsl").contains("[numthreads(64, 1, 1)]"));
    assert!(workspace.read("kernels/end-step.metal").contains("kernel void"));
    workspace.run("devices --shaders kernels", 0, &[]);
    workspace.write("kernels/end-step.wgsl", "edited");
    workspace.run("devices --shaders kernels", 2, &["end-step.wgsl exists"]);
}

#[test]
fn a_gpu_run_records_its_checks_and_hardware_is_never_software() {
    if !gpu_tests_are_on() {
        return;
    }
    let workspace = Workspace::with(&[("s.toml", EXACT_SWEEP)]);
    workspace.run("run s.toml --backend gpu --out out", 0, &[]);
    let run: serde_json::Value = serde_json::from_str(&workspace.read("out/run.json")).unwrap();
    assert!(run["gpu"]["checked_trials"].as_u64() >= Some(4), "one for each kind of model");
    assert!(run["gpu"]["most_workgroups"].as_u64() > Some(12), "networks share a dispatch");

    if workspace.run("devices", 0, &[]).out.lines().next().unwrap().contains("software adapter") {
        for word in ["hardware", "all"] {
            workspace.run(&format!("run s.toml --adapter {word}"), 1, &["only software adapters"]);
        }
    }
    workspace.run("run s.toml --adapter 0,99", 2, &["no adapter matches"]);
}

#[test]
fn verify_runs_only_the_checks_that_are_named() {
    let workspace = Workspace::with(&[]);
    workspace.run("verify --only sofmax", 2, &["no check has that in its name", "random keys"]);
    if gpu_tests_are_on() {
        let ran =
            workspace.run("verify --only Listed", 0, &["ok       listed blocks", "All 4 checks"]);
        assert!(!ran.out.contains("small"), "{}", ran.out);
    }
}

#[test]
fn both_backends_give_the_files_of_the_cpu_for_every_kind_of_model() {
    if !gpu_tests_are_on() {
        return;
    }
    let scenario = "neurons = 60\nnetworks = 3\ntrials = 20\npatterns.count = [4, 12]\n\
                    model = [{ kind = 'hopfield', rule = 'storkey' }, { kind = 'softmax' }]";
    let workspace = Workspace::with(&[("s.toml", scenario), ("p.csv", "1,0,1,0\n1,1,0,0\n")]);
    workspace.run("run s.toml --backend cpu --trials-csv --out cpu", 0, &[]);
    workspace.run(
        "run s.toml --backend both --adapter 0 --trials-csv --out both",
        0,
        &["and gpu: "],
    );
    workspace.assert_same("cpu", "both", &["curve.csv", "trials.csv"]);
    workspace.run("recall --patterns p.csv --backend both", 0, &["2 cues"]);
}

#[test]
fn bench_writes_a_report_beside_earlier_ones() {
    if !gpu_tests_are_on() {
        return;
    }
    let workspace = Workspace::with(&[("hopsweep-bench.txt", "mine")]);
    workspace.run("bench --neurons 100 --trials 20 --skip-verify", 0, &["hopsweep-bench-2.txt"]);
    let report = workspace.read("hopsweep-bench-2.txt");
    for part in ["gpu: ", "driver: ", "verify: not run", "Device time by kernel", "sigmoid: the "] {
        assert!(report.contains(part), "{part} is missing from {report}");
    }
    workspace.run("bench --report hopsweep-bench.txt", 2, &["--force"]);
    assert_eq!(workspace.read("hopsweep-bench.txt"), "mine");
}

#[test]
fn bench_points_to_a_template_that_exists_and_its_report_names_no_folder() {
    let workspace = Workspace::with(&[]);
    let mut command = workspace.command("bench --neurons 50 --trials 4 --report");
    // No machine has this interface, so only the CPU is timed.
    command.arg(workspace.path("report.txt")).env("WGPU_BACKEND", "webgpu");
    let printed = Ran::from(command.output().unwrap()).expect(0, &[]).out;
    let pointer = printed.lines().last().unwrap();
    let name = pointer.split('"').nth(1).unwrap();
    let path = pointer.split(['(', ')']).nth(1).unwrap();
    let template = std::fs::read_to_string(in_repository(path)).unwrap();
    assert!(template.contains(&format!("\nname: {name}\n")), "{pointer}");
    workspace.run("bench --help", 0, &[path]);

    let report = workspace.read("report.txt");
    assert_eq!(report.lines().last(), Some(pointer));
    assert!(!report.replace(pointer, "").contains(['/', '\\']), "{report}");
}
