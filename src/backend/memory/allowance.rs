//! How much memory this process may use: the least that the machine, its control groups and Slurm grant.

use super::control_groups::group_limit;
use crate::environment;
use std::path::Path;

pub struct Allowance {
    pub bytes: f64,
    /// Who grants it, as the words that come before the amount.
    pub grantor: &'static str,
}

impl Allowance {
    pub fn find() -> Self {
        let machine = machine_memory().unwrap_or(u64::MAX);
        let limits = [group_limit(Path::new("/")), slurm_limit(environment::text)];
        match limits.into_iter().flatten().min() {
            Some(limit) if limit < machine => Self {
                bytes: limit as f64,
                grantor: "the limit of this job or container (in Slurm, --mem) is",
            },
            _ => Self { bytes: machine as f64, grantor: "this machine has" },
        }
    }
}

fn machine_memory() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    Some(system.total_memory()).filter(|&bytes| bytes > 0)
}

/// The bytes that Slurm has given this job on this node, by the variables that sbatch(1) lists.
///
/// A cluster without `ConstrainRAMSpace` puts no such limit on the control group. It ends a job that it
/// finds to be using more, or lets it take the memory of other jobs.
fn slurm_limit(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.trim().parse::<u64>().ok();
    let for_all = |each, count: Option<u64>| number(each)?.checked_mul(count?);
    let cpus = number("SLURM_CPUS_ON_NODE").or(number("SLURM_CPUS_PER_TASK"));
    let requests = [
        number("SLURM_MEM_PER_NODE"),
        for_all("SLURM_MEM_PER_CPU", cpus),
        for_all("SLURM_MEM_PER_GPU", number("SLURM_GPUS_ON_NODE")),
    ];
    // A request for 0 is one for all of the node's memory.
    if requests.contains(&Some(0)) {
        return None;
    }
    // A job makes only one of these requests, but it inherits the variables of a job that submitted it.
    // Taking the largest never refuses work that fits.
    let mebibytes = requests.into_iter().flatten().max()?;
    mebibytes.checked_mul(1 << 20)
}

#[cfg(test)]
mod tests {
    /// `variables` are written as `NAME=VALUE`, without the `SLURM_` that begins each name.
    fn mebibytes(variables: &str) -> Option<u64> {
        let variable = |name: &str| {
            let start = format!("{}=", name.strip_prefix("SLURM_")?);
            variables.split(' ').find_map(|word| word.strip_prefix(&start)).map(String::from)
        };
        super::slurm_limit(variable).map(|bytes| bytes >> 20)
    }

    #[test]
    fn each_way_of_asking_slurm_for_memory_counts() {
        assert_eq!(mebibytes("MEM_PER_NODE=4096 CPUS_ON_NODE=8"), Some(4096));
        assert_eq!(mebibytes("MEM_PER_CPU=500 CPUS_ON_NODE=8 CPUS_PER_TASK=2"), Some(4000));
        assert_eq!(mebibytes("MEM_PER_CPU=500 CPUS_PER_TASK=2"), Some(1000));
        assert_eq!(mebibytes("MEM_PER_GPU=3000 GPUS_ON_NODE=2"), Some(6000));
        assert_eq!(mebibytes("MEM_PER_NODE=100 MEM_PER_CPU=500 CPUS_ON_NODE=2"), Some(1000));
        assert_eq!(mebibytes("MEM_PER_NODE=0"), None);
        assert_eq!(mebibytes("CPUS_ON_NODE=8"), None);
    }
}
