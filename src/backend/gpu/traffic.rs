//! The counts that decide a GPU's speed.

use std::collections::BTreeMap;

/// What has passed between host and device, and what the device has done.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Traffic {
    pub submissions: u64,
    pub host_waits: u64,
    pub bytes_uploaded: u64,
    pub bytes_read_back: u64,
    /// The matrices that the device built, or that were uploaded to it.
    pub matrices_built: u64,
    /// The device's own time, from its timestamps. Without any, the time that the host saw it busy.
    pub device_seconds: f64,
    pub longest_submission_seconds: f64,
    /// Time spent compiling shaders, which happens once.
    pub compile_seconds: f64,
    /// The trials that the CPU ran again, and the time that it took.
    pub checked_trials: u64,
    pub check_seconds: f64,
    /// Time that the device's host thread spent on tables, commands and results.
    pub host_seconds: f64,
    /// The part of that in which all cores described networks. The rest is serial.
    pub describing_seconds: f64,
    /// Time spent waiting for the device, or in the calls that hand it work. A software adapter does
    /// the work there.
    #[serde(skip)]
    pub blocked_seconds: f64,
    pub dispatches: u64,
    pub workgroups: u64,
    /// The largest dispatch of a kernel that settles trials.
    pub most_workgroups: u64,
    pub most_trials_in_flight: u64,
    /// Barriers passed by the kernels of binary models, over all workgroups.
    pub barriers: u64,
    /// Bytes of couplings written by the builder, and read as whole rows.
    pub coupling_bytes: u64,
    /// Device time by kernel, if it is being measured and the adapter has timestamps.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub kernel_seconds: BTreeMap<String, f64>,
}

impl Traffic {
    /// The time that is not the host's own work.
    pub(super) fn driver_seconds(&self) -> f64 {
        self.compile_seconds + self.blocked_seconds
    }

    /// Joins the counts of two devices that worked side by side.
    pub fn add(&mut self, other: Traffic) {
        self.submissions += other.submissions;
        self.host_waits += other.host_waits;
        self.bytes_uploaded += other.bytes_uploaded;
        self.bytes_read_back += other.bytes_read_back;
        self.matrices_built += other.matrices_built;
        self.device_seconds += other.device_seconds;
        self.longest_submission_seconds =
            self.longest_submission_seconds.max(other.longest_submission_seconds);
        self.compile_seconds += other.compile_seconds;
        self.checked_trials += other.checked_trials;
        self.check_seconds += other.check_seconds;
        self.host_seconds += other.host_seconds;
        self.describing_seconds += other.describing_seconds;
        self.blocked_seconds += other.blocked_seconds;
        self.dispatches += other.dispatches;
        self.workgroups += other.workgroups;
        self.most_workgroups = self.most_workgroups.max(other.most_workgroups);
        self.most_trials_in_flight += other.most_trials_in_flight;
        self.barriers += other.barriers;
        self.coupling_bytes += other.coupling_bytes;
        for (kernel, seconds) in other.kernel_seconds {
            *self.kernel_seconds.entry(kernel).or_default() += seconds;
        }
    }
}
