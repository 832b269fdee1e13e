//! Which pattern each trial starts from.

use crate::error::Result;
use crate::keys::Parameters;
use serde::{Deserialize, Serialize};

/// Trials go through all patterns in turn as often as they can. This places those that are left over,
/// which is all of them when there are fewer trials than patterns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Targets {
    #[default]
    First,
    /// Each in the middle of an equal share of the patterns.
    Spread,
    Last,
}

impl Targets {
    /// The words that the key `targets` takes.
    pub const NAMES: [(&str, Targets); 3] =
        [("first", Self::First), ("spread", Self::Spread), ("last", Self::Last)];

    /// What the key `targets` says, if it is given.
    pub fn read(parameters: &Parameters) -> Result<Option<Self>> {
        if parameters.entry("targets").is_none() {
            return Ok(None);
        }
        parameters.choice("targets", Self::NAMES).map(Some)
    }

    /// The target of trial `trial` out of `trials`.
    pub fn of(self, trial: u64, trials: u64, patterns: usize) -> u32 {
        let patterns = patterns as u64;
        let turn = trial % patterns;
        let left_over = trials % patterns;
        if trial < trials - left_over {
            return turn as u32;
        }
        let target = match self {
            Self::First => turn,
            Self::Spread => (2 * turn + 1) * patterns / (2 * left_over),
            Self::Last => patterns - left_over + turn,
        };
        target as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn left_over_trials_are_placed_as_asked() {
        let all = |targets: Targets, trials, patterns| {
            (0..trials).map(|trial| targets.of(trial, trials, patterns)).collect::<Vec<_>>()
        };
        assert_eq!(all(Targets::First, 3, 12), [0, 1, 2]);
        assert_eq!(all(Targets::Spread, 3, 12), [2, 6, 10]);
        assert_eq!(all(Targets::Last, 3, 12), [9, 10, 11]);
        assert_eq!(all(Targets::Spread, 6, 4), [0, 1, 2, 3, 1, 3]);
        assert_eq!(all(Targets::Last, 4, 2), [0, 1, 0, 1]);
    }
}
