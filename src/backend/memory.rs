//! Refuses what cannot fit in the memory that this process may use, before any of it is built.

use super::job::BackendKind;
use crate::error::{Result, refuse};
use crate::model::{Model, Size};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const GIB: f64 = (1u64 << 30) as f64;

/// An estimate of a network's peak bytes.
pub fn needed(model: &Model, neurons: usize, patterns: usize, backend: BackendKind) -> f64 {
    let neurons = neurons as f64;
    let patterns = patterns as f64;
    let size = Size { neurons, patterns, max_steps: model.max_steps.into() };
    // Bit-packed patterns, by pattern and by unit, of this network and the next.
    let packed = 4.0 * (neurons + 512.0) * (patterns + 512.0) / 8.0;
    let has_f64_matrix = backend == BackendKind::Reference && model.equations.has_weights();
    let matrix = if has_f64_matrix { for_weights(neurons, patterns) } else { 0.0 };
    packed + model.equations.memory(size).max(matrix)
}

/// The peak bytes of making the weights in f64.
pub fn for_weights(neurons: f64, patterns: f64) -> f64 {
    32.0 * neurons * (neurons + patterns)
}

/// A mounted hierarchy of control groups that can limit memory. The formats of the files that describe
/// it are in the manual pages cgroups(7) and proc_pid_mountinfo(5).
struct Hierarchy<'a> {
    /// The group that appears at the mount point.
    top: &'a str,
    mount_point: &'a Path,
    /// Version 2 has one hierarchy for all controllers, and version 1 has one for each.
    is_version_2: bool,
}

fn controls_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

impl<'a> Hierarchy<'a> {
    /// From a line of `/proc/self/mountinfo`.
    fn of_mount(line: &'a str) -> Option<Self> {
        let fields: Vec<&str> = line.split(' ').collect();
        let [_, _, _, top, mount_point, .., file_system, _, options] = fields[..] else {
            return None;
        };
        let is_version_2 = file_system == "cgroup2";
        let limits_memory = is_version_2 || (file_system == "cgroup" && controls_memory(options));
        limits_memory.then_some(Self { top, mount_point: Path::new(mount_point), is_version_2 })
    }

    /// The files with the limits of a group and of those above it. `line` is from `/proc/self/cgroup`,
    /// and gives none if it is about another hierarchy.
    fn limit_files(&self, line: &str) -> Vec<PathBuf> {
        let fields: Vec<&str> = line.splitn(3, ':').collect();
        let [_, controllers, group] = fields[..] else { return Vec::new() };
        let is_ours =
            if self.is_version_2 { controllers.is_empty() } else { controls_memory(controllers) };
        if !is_ours {
            return Vec::new();
        }
        let file = if self.is_version_2 { "memory.max" } else { "memory.limit_in_bytes" };
        let below_top = Path::new(group).strip_prefix(self.top).unwrap_or(Path::new(""));
        below_top.ancestors().map(|level| self.mount_point.join(level).join(file)).collect()
    }
}

/// The lowest limit on this process's control group and those above it, under a file system's
/// `root`. Slurm and containers set these.
fn group_limit(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path.strip_prefix("/").ok()?)).ok();
    let groups = read(Path::new("/proc/self/cgroup"))?;
    let mounts = read(Path::new("/proc/self/mountinfo"))?;
    let mut files = Vec::new();
    for hierarchy in mounts.lines().filter_map(Hierarchy::of_mount) {
        for group in groups.lines() {
            files.extend(hierarchy.limit_files(group));
        }
    }
    // A group without a limit has the word "max" in its file.
    files.iter().filter_map(|file| read(file)?.trim().parse().ok()).min()
}

/// The memory that this process may use.
struct Allowance {
    bytes: f64,
    /// Who grants it, as the words that come before the amount.
    grantor: &'static str,
}

static ALLOWANCE: LazyLock<Allowance> = LazyLock::new(|| {
    let machine = sysinfo::System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.total_memory()
    });
    let machine = machine.filter(|&bytes| bytes > 0).unwrap_or(u64::MAX);
    match group_limit(Path::new("/")) {
        Some(limit) if limit < machine => Allowance {
            bytes: limit as f64,
            grantor: "the limit of this job or container (in Slurm, --mem) is",
        },
        _ => Allowance { bytes: machine as f64, grantor: "this machine has" },
    }
});

/// Finds out now how much memory may be used, which is otherwise done on first need.
pub fn find_allowance() {
    LazyLock::force(&ALLOWANCE);
}

/// Refuses `bytes` for `what`, with `remedy`, if they cannot be had.
pub fn check(bytes: f64, what: &str, remedy: &str) -> Result<()> {
    if bytes < GIB / 32.0 {
        return Ok(());
    }
    let needed = bytes / GIB;
    if bytes > ALLOWANCE.bytes {
        let allowed = ALLOWANCE.bytes / GIB;
        let grantor = ALLOWANCE.grantor;
        refuse!(
            "{what} need about {needed:.2} GiB of memory, and {grantor} {allowed:.2} GiB; {remedy}"
        );
    }
    // A limit on the address space shows only by asking. Pages that are never touched cost nothing.
    // Each thread's heap and stack take their share of it too, so the threads are started first.
    rayon::broadcast(|_| drop(std::hint::black_box(Box::new(0))));
    let mut trial = Vec::<u8>::new();
    if trial.try_reserve_exact((bytes + GIB / 4.0) as usize).is_err() {
        refuse!(
            "{what} need about {needed:.2} GiB of memory, which the system refuses to this process; \
             raise `ulimit -v`, or {remedy}"
        );
    }
    std::hint::black_box(&trial);
    Ok(())
}

pub fn check_network(bytes: f64, neurons: usize, patterns: usize, remedy: &str) -> Result<()> {
    check(bytes, &format!("{neurons} neurons and {patterns} patterns"), remedy)
}

#[cfg(test)]
mod tests {
    use super::group_limit;

    fn limit(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(path), text).unwrap();
        }
        group_limit(root.path())
    }

    #[test]
    fn the_lowest_limit_of_nested_groups_counts() {
        let unified = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            (
                "proc/self/mountinfo",
                "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
            ),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "1\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "2000\n"),
        ];
        assert_eq!([6, 5, 2].map(|files| limit(&unified[..files])), [Some(2000), Some(9000), None]);
        // A container sees its own group at the mount point.
        let first_version = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/abc/inner\n"),
            (
                "proc/self/mountinfo",
                "31 25 0:27 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
            ),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(limit(&first_version), Some(3000));
    }
}
