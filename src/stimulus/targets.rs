//! Which pattern each trial starts from.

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
    pub const NAMES: [(&str, Targets); 3] =
        [("first", Self::First), ("spread", Self::Spread), ("last", Self::Last)];

    /// The target of trial `trial` out of `trials`.
    pub fn of(self, trial: u64, trials: u64, patterns: usize) -> u32 {
        let patterns = patterns as u64;
        let (place, left_over) = (trial % patterns, trials % patterns);
        let target = match self {
            Self::Spread if trial >= trials - left_over => {
                (2 * place + 1) * patterns / (2 * left_over)
            }
            Self::Last if trial >= trials - left_over => patterns - left_over + place,
            Self::First | Self::Spread | Self::Last => place,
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
