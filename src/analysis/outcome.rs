//! What became of a cue, in one word.
//!
//! A sweep makes each cue from a known pattern, its target, and a [`TargetOutcome`] says whether
//! that very pattern came back. A user's own cue has no target, so its [`RecallOutcome`] counts any
//! stored pattern as recalled.

use super::overlap::attains;
use crate::model::Network;
use crate::state::{States, Units, bits};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A state that is not recalled counts as degraded from this overlap up.
pub(super) const DEGRADED: f64 = 0.8;

/// What became of a cue that was made from a target. The journal counts these in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TargetOutcome {
    /// It reached its target.
    Recalled,
    /// It fell short of its target, with an overlap of at least 0.8.
    Degraded,
    /// It reached another pattern, or an inverse.
    Other,
    /// It ended anywhere else.
    Spurious,
    /// It ended with none of its 0/1 units active.
    Silent,
}

impl TargetOutcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Recalled => "recalled",
            Self::Degraded => "degraded",
            Self::Other => "other",
            Self::Spurious => "spurious",
            Self::Silent => "silent",
        }
    }
}

/// What became of a cue that has no target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecallOutcome {
    /// It reached a stored pattern.
    Recalled,
    /// It reached the inverse of one.
    Inverse,
    /// It fell short of a stored pattern, with an overlap of at least 0.8.
    Degraded,
    /// It ended anywhere else.
    Spurious,
    /// It ended with none of its 0/1 units active.
    Silent,
}

impl RecallOutcome {
    /// Judges the state in this `row`, whose `overlap` with its nearest pattern is known.
    pub(crate) fn of(
        network: &Network,
        states: &States,
        row: usize,
        overlap: f64,
        success: f64,
    ) -> Self {
        let is_near_a_pattern = attains(overlap.abs(), success) && !attains(overlap.abs(), 1.0);
        if is_near_a_pattern && is_blank(network, states, row) {
            Self::Spurious
        } else if attains(overlap, success) {
            Self::Recalled
        } else if is_silent(network, states, row) {
            Self::Silent
        } else if attains(-overlap, success) {
            Self::Inverse
        } else if attains(overlap, DEGRADED) {
            Self::Degraded
        } else {
            Self::Spurious
        }
    }
}

impl fmt::Display for RecallOutcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Recalled => "recalled",
            Self::Inverse => "inverse",
            Self::Degraded => "degraded",
            Self::Spurious => "spurious",
            Self::Silent => "silent",
        })
    }
}

/// Whether the state in this `row` has 0/1 units, and none of them is active.
pub(super) fn is_silent(network: &Network, states: &States, row: usize) -> bool {
    network.units == Units::ZeroOne && states.bits().row(row).iter().all(|&word| word == 0)
}

/// Whether the state in this `row` has ±1 units that are all alike. It holds nothing of any pattern,
/// but it has a high overlap with every very sparse one.
fn is_blank(network: &Network, states: &States, row: usize) -> bool {
    network.units == Units::PlusMinus
        && [0, network.neurons()].contains(&bits::count(states.bits().row(row)))
}
