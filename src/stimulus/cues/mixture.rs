//! A cue that mixes k patterns: the target and the k − 1 after it. Each unit takes their majority
//! vote, or for real units their median. The amount is k, which must be odd so that no vote ties.

use super::definition::{
    Axis, BinaryCue, Definition, Harder, Layer, Overshoot, RealCue, Scale, Stored,
};
use crate::error::Result;
use crate::keys::{Accepts, Key, Parameters};
use crate::state::bits;

pub const DEFINITION: Definition = Definition {
    key: KEY,
    check,
    fewest_patterns: |voters| voters as usize,
    corrupt_binary,
    corrupt_real,
    distinct_cues: |_, _| Some(1),
    changed_units: |_, _| None,
    overlap: |voters| (voters == 1.0).then_some(1.0),
    is_unrelated: |_| false,
    axis: Some(Axis { harder: Harder::AsItRises, intact: 1.0, is_random: false, scale }),
};

const KEY: Key = Key::swept("cue.mixture", Accepts::Whole(1, 1_000_001), "")
    .labelled("Patterns mixed in the cue");

fn check(voters: f64, stored: Stored, parameters: &Parameters) -> Result<()> {
    let voters = voters as usize;
    let patterns = stored.patterns;
    let complaint = if voters.is_multiple_of(2) {
        format!("is {voters}, and an even number can tie; give an odd one")
    } else if voters > patterns {
        format!("is {voters}, but {patterns} patterns are stored; mix fewer or store more")
    } else {
        return Ok(());
    };
    Err(parameters.refusal(KEY.name, complaint))
}

fn corrupt_binary(voters: f64, cue: BinaryCue) {
    let voters = voters as usize;
    let mut votes = vec![0; cue.neurons()];
    for voter in cue.target..cue.target + voters {
        for unit in bits::ones(&cue.patterns.row(voter % cue.patterns.len())) {
            votes[unit] += 1;
        }
    }
    cue.state.fill(0);
    for (unit, votes_for_active) in votes.into_iter().enumerate() {
        if 2 * votes_for_active > voters {
            bits::set(cue.state, unit);
        }
    }
}

fn corrupt_real(voters: f64, cue: RealCue) {
    let voters = voters as usize;
    let mut votes = Vec::with_capacity(voters);
    for (unit, value) in cue.state.iter_mut().enumerate() {
        votes.clear();
        for voter in cue.target..cue.target + voters {
            votes.push(cue.patterns[(voter % cue.patterns.rows(), unit)]);
        }
        let (_lower, median, _higher) = votes.select_nth_unstable_by(voters / 2, f64::total_cmp);
        *value = *median;
    }
}

/// Place k mixes 2k + 1 patterns, which may not be more than are stored.
fn scale(_layer: Layer, patterns: usize) -> Scale {
    Scale {
        step: 2.0,
        hardest: (patterns as u64 - 1) / 2,
        first_guess: 1,
        overshoot: Overshoot::Refused,
    }
}
