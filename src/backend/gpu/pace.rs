//! Sizes submissions by timing them.
//!
//! Windows resets a GPU that is busy for two seconds, while tiny submissions leave a fast one idle.

/// llvmpipe silently ends all loops of an invocation after 65,535 iterations in total.
pub const LOOP_CAP: usize = 60_000;

/// The most loop iterations of one trial in one submission. The measured rate is that of many
/// trials side by side, and a lone one is no faster than any of them.
pub const LONGEST_STRETCH: usize = 120_000;

pub struct Pace {
    /// Work a second.
    rate: f64,
    /// The work and seconds of the submission before. With two in the queue, the time of one can
    /// be put down to the other, so rates are taken over both.
    last: (f64, f64),
}

impl Pace {
    /// The first rate is one that the slowest adapter of its sort reaches.
    pub fn new(is_software: bool) -> Self {
        Self { rate: if is_software { 2e6 } else { 2e7 }, last: (0.0, 0.0) }
    }

    /// The work of a submission that takes `seconds`.
    pub fn allowance(&self, seconds: f64) -> f64 {
        self.rate * seconds
    }

    /// Learns from a submission that did `work` in `seconds`, where `target` was meant.
    pub fn record(&mut self, work: f64, seconds: f64, target: f64) {
        let measured = (work + self.last.0) / (seconds + self.last.1).max(1e-6);
        // A short submission is mostly overhead, so it can raise the rate but not lower it.
        if measured > self.rate || seconds > target {
            self.rate = measured.clamp(self.rate / 4.0, self.rate * 8.0).max(1e4);
        }
        self.last = (work, seconds);
    }
}
