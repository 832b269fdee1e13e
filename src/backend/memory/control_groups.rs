//! The limit on memory that Linux's control groups set, as Slurm and containers use them.

use std::path::{Path, PathBuf};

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
        let below_top = Path::new(group).strip_prefix(self.top).unwrap_or(Path::new(""));
        let names: &[&str] = if self.is_version_2 {
            &["memory.max"]
        } else {
            &["memory.limit_in_bytes", "memory.stat"]
        };
        let mut files = Vec::new();
        for level in below_top.ancestors() {
            files.extend(names.iter().map(|name| self.mount_point.join(level).join(name)));
        }
        files
    }
}

/// The limit that a file states: a bare number, or the word "max" for none. In version 1, one line of
/// `memory.stat` also has the lowest limit of all groups above, even those that a container cannot see.
fn limit_in(text: &str) -> Option<u64> {
    let inherited = text.lines().find_map(|line| line.strip_prefix("hierarchical_memory_limit "));
    inherited.unwrap_or(text).trim().parse().ok()
}

/// The lowest limit on this process's control group and those above it, under a file system's
/// `root`.
pub fn group_limit(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path.strip_prefix("/").ok()?)).ok();
    let groups = read(Path::new("/proc/self/cgroup"))?;
    let mounts = read(Path::new("/proc/self/mountinfo"))?;
    let mut files = Vec::new();
    for hierarchy in mounts.lines().filter_map(Hierarchy::of_mount) {
        for group in groups.lines() {
            files.extend(hierarchy.limit_files(group));
        }
    }
    files.iter().filter_map(|file| limit_in(&read(file)?)).min()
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

    #[test]
    fn the_limit_of_a_parent_that_is_out_of_sight_counts() {
        let container = [
            ("proc/self/cgroup", "4:memory:/pod/abc\n"),
            (
                "proc/self/mountinfo",
                "31 25 0:27 /pod/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
            ),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            (
                "sys/fs/cgroup/memory/memory.stat",
                "cache 12\nhierarchical_memory_limit 5000\nhierarchical_memsw_limit 7000\n",
            ),
        ];
        assert_eq!(limit(&container), Some(5000));
    }
}
