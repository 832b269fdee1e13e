//! Shared login nodes, containers and Slurm.
#![cfg(target_os = "linux")]

use super::{EXACT_SWEEP, PROGRAM, Ran, Workspace, gpu_tests_are_on, in_repository};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const TINY_SWEEP: &str = "neurons = 64\nnetworks = 2\ntrials = 4\npatterns.count = 4\n\
                          model = { kind = 'hopfield', update = 'synchronous' }\n";

fn run_with(workspace: &Workspace, variables: &[(&str, &str)], arguments: &str) -> Ran {
    workspace.command(arguments).envs(variables.iter().copied()).output().unwrap().into()
}

/// Whether programs may be started through this wrapper, which needs root. With
/// `HOPSWEEP_TEST_MOUNTS=1` they must be.
fn may_use(wrapper: &str) -> bool {
    let ran = Workspace::with(&[]).shell(&format!("{wrapper} true"));
    if std::env::var("HOPSWEEP_TEST_MOUNTS").as_deref() == Ok("1") {
        assert_eq!(ran.status, Some(0), "{}", ran.err);
    }
    ran.status == Some(0)
}

#[test]
fn an_empty_variable_is_unset_and_a_misspelt_one_is_named() {
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    for (name, slip) in [
        ("HOPSWEEP_SIMD", "avx-2"),
        ("HOPSWEEP_SUBMISSION_SECONDS", "2s"),
        ("HOPSWEEP_SUBMISSION_SECONDS", "0"),
        ("RAYON_NUM_THREADS", "four"),
    ] {
        run_with(&workspace, &[(name, slip)], "run s.toml").expect(2, &[name, slip]);
        run_with(&workspace, &[(name, "")], "run s.toml").expect(0, &[]);
    }
    for slip in ["vulcan", "gl,vulcan", ","] {
        let misspelt = |arguments| run_with(&workspace, &[("WGPU_BACKEND", slip)], arguments);
        misspelt("run s.toml --backend gpu").expect(2, &["WGPU_BACKEND", slip]);
        misspelt("run s.toml --adapter hardware").expect(2, &["WGPU_BACKEND", slip]);
        misspelt("devices").expect(0, &["WGPU_BACKEND", slip, "auto takes cpu"]);
        misspelt("run s.toml --backend cpu").expect(0, &[]);
    }
    if gpu_tests_are_on() {
        let unset =
            Ran::from(workspace.command("devices").env_remove("WGPU_BACKEND").output().unwrap());
        let best_adapter = unset.out.lines().next().unwrap();
        run_with(&workspace, &[("WGPU_BACKEND", "")], "devices").expect(0, &["0: ", best_adapter]);
    }
}

/// A wrapper that allows a program this many threads. Root is exempt from that limit, so the program
/// runs as a user who has no other process, and who keeps root's access to files. Tests that run side
/// by side must give different numbers as `test`.
fn with_threads(limit: usize, test: u32) -> String {
    let user = 1_000_000 + 2 * std::process::id() + test;
    format!(
        "timeout 120 setpriv --reuid {user} --inh-caps +dac_override --ambient-caps +dac_override \
         prlimit --nproc={limit}"
    )
}

#[test]
fn a_login_node_that_allows_few_threads_gives_the_same_results() {
    if !may_use(&with_threads(1, 0)) {
        return;
    }
    let workspace = Workspace::with(&[("s.toml", EXACT_SWEEP), ("p.csv", "1,0,1,0\n1,1,0,0\n")]);
    workspace.run("run s.toml --out plain", 0, &[]);
    let limited = |limit, arguments: &str| {
        let wrapper = with_threads(limit, 0);
        workspace.shell(&format!("RAYON_NUM_THREADS=104 {wrapper} hopsweep {arguments}"))
    };
    for limit in [40, 3, 2] {
        let out = format!("limit-{limit}");
        limited(limit, &format!("run s.toml --out {out}")).expect(0, &["of 104 threads"]);
        workspace.assert_same("plain", &out, &["curve.csv"]);
        limited(limit, "recall --patterns p.csv").expect(0, &["2 cues"]);
    }
    limited(1, "run s.toml").expect(1, &["cannot start a thread", "ulimit -u"]);
}

#[test]
fn a_gpu_whose_driver_would_lack_threads_is_refused() {
    if !gpu_tests_are_on() || !may_use(&with_threads(1, 1)) {
        return;
    }
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    workspace.run("run s.toml --out plain", 0, &[]);
    let limited = |limit, arguments: &str| {
        workspace.shell(&format!("{} hopsweep {arguments} --threads 104", with_threads(limit, 1)))
    };
    for limit in [2, 8] {
        limited(limit, "run s.toml --backend gpu").expect(1, &["ulimit -u"]);
        limited(limit, "devices").expect(0, &["ulimit -u", "auto takes cpu"]);
    }
    limited(100, "run s.toml --backend gpu --out gpu").expect(0, &["of 104 threads"]);
    workspace.assert_same("plain", "gpu", &["curve.csv"]);
}

#[test]
fn more_cues_than_the_address_space_holds_are_refused() {
    let workspace = Workspace::with(&[("p.csv", "1,0,1,0,1,0,1,0\n1,1,0,0,1,1,0,0\n")]);
    let recall = |arguments: &str| {
        let command = "hopsweep recall --threads 2 --patterns p.csv";
        workspace.shell(&format!("ulimit -v 2000000; {command} {arguments}"))
    };
    for flags in ["", "--trace", "--model softmax", "--backend reference"] {
        recall(&format!("--set trials=10000000 {flags}")).expect(2, &["10000000 cues", "GiB"]);
    }
    recall("--set trials=2000000").expect(2, &["2000000 cues", "ulimit -v"]);
    recall("--set trials=40000").expect(0, &["40000 cues"]);
}

#[test]
fn many_threads_leave_address_space_for_the_work() {
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    let sweep = "run s.toml --set neurons=1100 --set model.rule=storkey --backend cpu";
    workspace.run(&format!("{sweep} --out plain"), 0, &[]);
    for kibibytes in ["800000", "1000000", "4000000"] {
        workspace
            .shell(&format!(
                "ulimit -v {kibibytes}; hopsweep {sweep} --threads 104 --out {kibibytes}"
            ))
            .expect(0, &[]);
        workspace.assert_same("plain", kibibytes, &["curve.csv"]);
    }
}

#[test]
fn the_memory_that_was_asked_of_slurm_is_a_limit() {
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    let large = "run s.toml --set neurons=1100 --backend reference";
    let refusal = ["--mem) is 0.02 GiB"];
    run_with(&workspace, &[("SLURM_MEM_PER_NODE", "20")], large).expect(2, &refusal);
    run_with(&workspace, &[("SLURM_MEM_PER_CPU", "5"), ("SLURM_CPUS_ON_NODE", "4")], large)
        .expect(2, &refusal);
    run_with(&workspace, &[("SLURM_MEM_PER_NODE", "0")], large).expect(0, &[]);
}

/// A sweep that would take hours.
struct Endless<'a> {
    workspace: &'a Workspace,
    /// The sweep itself, or the wrapper that started it.
    child: Child,
}

impl<'a> Endless<'a> {
    /// Returns once it has recorded another batch.
    fn start(workspace: &'a Workspace, wrapper: &str) -> Self {
        let sweep = "run s.toml --set networks=100000 --backend cpu --threads 1 --out out";
        let errors = std::fs::File::create(workspace.path("errors.txt")).unwrap();
        let mut command = Command::new("env");
        command.args(wrapper.split_whitespace()).arg(PROGRAM).args(sweep.split(' '));
        command.current_dir(workspace.path("")).stdout(Stdio::null()).stderr(errors);
        let mut endless = Self { workspace, child: command.spawn().unwrap() };
        assert!(endless.goes_on(), "{}", workspace.read("errors.txt"));
        endless
    }

    fn journal_lines(&self) -> usize {
        let journal = std::fs::read(self.workspace.path("out/journal.txt")).unwrap_or_default();
        journal.iter().filter(|&&byte| byte == b'\n').count()
    }

    /// Waits until it has either recorded many more batches or ended, and says which.
    fn goes_on(&mut self) -> bool {
        let before = self.journal_lines();
        while self.journal_lines() < before + 200 {
            if self.child.try_wait().unwrap().is_some() {
                return false;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        true
    }

    /// Signals the sweep, which is the wrapper's child if that has one.
    fn send(&self, signal: i32) {
        let id = self.child.id();
        let children = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap();
        let sweep = children.trim().parse().unwrap_or(id);
        self.workspace.shell(&format!("kill -{signal} {sweep}")).expect(0, &[]);
    }
}

impl Drop for Endless<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

const IN_CONTAINER: &str = "unshare --pid --fork --kill-child";

#[test]
fn signals_stop_the_first_process_of_a_container_and_it_resumes() {
    if !may_use(IN_CONTAINER) {
        return;
    }
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    for signal in [libc::SIGTERM, libc::SIGINT, libc::SIGHUP] {
        let mut sweep = Endless::start(&workspace, &format!("{IN_CONTAINER} env --default-signal"));
        sweep.send(signal);
        assert!(!sweep.goes_on());
        assert_eq!(sweep.child.wait().unwrap().code(), Some(128 + signal));
    }
    assert!(workspace.read("errors.txt").contains("resuming"));

    let mut sweep = Endless::start(&workspace, &format!("{IN_CONTAINER} env --ignore-signal=INT"));
    sweep.send(libc::SIGINT);
    assert!(sweep.goes_on());
}

#[test]
fn any_other_process_dies_of_a_signal_unless_it_ignores_it() {
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    for signal in [libc::SIGTERM, libc::SIGINT] {
        let mut sweep = Endless::start(&workspace, "--default-signal");
        sweep.send(signal);
        assert!(!sweep.goes_on());
        assert_eq!(sweep.child.wait().unwrap().signal(), Some(signal));
    }
    let mut sweep = Endless::start(&workspace, "--ignore-signal=INT");
    sweep.send(libc::SIGINT);
    assert!(sweep.goes_on());
}

/// Stands in for `sbatch`. It writes down the options and variables of each kind of job, and runs the
/// job at once unless `HELD` is set.
const SBATCH: &str = r#"#!/usr/bin/env bash
set -e
kind=merge last_task=0 options=()
while [[ $1 != /dev/stdin ]]; do
  [[ $1 != --array=* ]] || kind=array last_task=${1##*-}
  options+=("$1") && shift
done
shift
{ echo "${options[@]}"; env | grep -E '^(SBATCH|SLURM)_' || true; } >"$kind.txt"
job=$(cat)
echo 7
[[ -z ${HELD:-} ]] || exit 0
for task in $(seq 0 $last_task); do
  SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 sh -c "$job" job "$@" >&2
done
"#;

/// Runs `slurm-sweep` against the stand-in, with these variables.
fn submit(workspace: &Workspace, variables: &str, arguments: &str) -> Ran {
    workspace.write("bin/sbatch", SBATCH);
    workspace.write("bin/scontrol", "#!/bin/sh\n");
    workspace.write("array.txt", "");
    let script = in_repository("scripts/slurm-sweep");
    let script = shlex::try_quote(script.to_str().unwrap()).unwrap();
    workspace
        .shell(&format!("chmod +x bin/*; PATH=$PWD/bin:$PATH {variables} {script} {arguments}"))
}

#[test]
fn another_number_of_shards_is_refused_before_anything_is_queued() {
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    let assert_refused = |arguments, words| {
        submit(&workspace, "", arguments).expect(2, &[words, "--force"]);
        assert_eq!(workspace.read("array.txt"), "");
    };
    workspace.run("run s.toml --out plain", 0, &[]);
    submit(&workspace, "", "3 out s.toml").expect(0, &[]);
    assert_refused("2 out s.toml", "in 3 shards, not 2");
    assert_refused("3 out s.toml --set seed=2", "different scenario");
    submit(&workspace, "", "2 out s.toml --force").expect(0, &[]);
    // The third shard of the first submission is still there, and is in nobody's way.
    submit(&workspace, "", "2 out s.toml").expect(0, &[]);
    workspace.assert_same("plain", "out", &["curve.csv"]);

    submit(&workspace, "HELD=1", "4 queued s.toml").expect(0, &[]);
    assert_refused("2 queued s.toml", "in 4 shards, not 2");

    workspace.run("run s.toml --shard 1/3 --out by-hand/shards/1", 0, &[]);
    assert_refused("2 by-hand s.toml", "in 3 shards, not 2");
    assert_refused("3 by-hand s.toml --set seed=2", "different scenario");
}

#[test]
fn the_merge_asks_for_no_gpu() {
    let workspace = Workspace::with(&[("s.toml", TINY_SWEEP)]);
    let about_gpus = [
        "SBATCH_TRES_PER_TASK=gres/gpu:1",
        "SBATCH_TRES_BIND=gres/gpu:closest",
        "SBATCH_GRES=gpu:1",
        "SBATCH_GPUS_PER_NODE=1",
        "SBATCH_CPUS_PER_GPU=2",
        "SBATCH_MEM_PER_GPU=1G",
    ];
    let variables = format!("HELD=1 SBATCH_ACCOUNT=lab {}", about_gpus.join(" "));
    let arguments = "--gpu --sbatch --tres-per-task=gres/gpu:1 --sbatch --time=5 2 out s.toml";
    submit(&workspace, &variables, arguments).expect(0, &[]);
    let array = workspace.read("array.txt");
    let merge = workspace.read("merge.txt").replace(workspace.path("").to_str().unwrap(), "");
    for variable in about_gpus {
        assert!(array.contains(variable), "{array}");
    }
    assert!(!merge.to_lowercase().contains("gpu"), "{merge}");
    assert!(merge.contains("SBATCH_ACCOUNT=lab") && merge.contains("--time=5"), "{merge}");
}

#[test]
fn the_memory_of_a_submitting_job_does_not_limit_the_tasks() {
    let workspace = Workspace::with(&[]);
    submit(&workspace, "HELD=1 SLURM_MEM_PER_NODE=1", "2 out hopfield").expect(0, &["Submitted"]);
    assert!(!workspace.read("array.txt").contains("SLURM_MEM"));
}
