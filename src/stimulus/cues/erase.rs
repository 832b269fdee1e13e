//! A cue in which exactly a given share of the units is erased. An erased 0/1 or real unit is set
//! to 0. A ±1 unit has no such value, so it is drawn anew by a fair coin.

use super::counting::ways_to_choose_share;
use super::definition::{Axis, BinaryCue, Definition, Harder, Layer, Overshoot, RealCue, Scale};
use crate::keys::{Accepts, Key};
use crate::random::share_of;
use crate::state::{Units, bits};

pub const DEFINITION: Definition = Definition {
    key: Key::swept("cue.erase", Accepts::Real(0.0, 1.0), "")
        .labelled("Share of units erased in the cue"),
    check: |_, _, _| Ok(()),
    fewest_patterns: |_| 1,
    corrupt_binary,
    corrupt_real,
    distinct_cues,
    changed_units: |share, layer| Some(share_of(share, layer.neurons)),
    overlap: |share| Some(1.0 - share),
    is_unrelated: |_| false,
    axis: Some(Axis { harder: Harder::AsItRises, intact: 0.0, is_random: true, scale }),
};

fn corrupt_binary(share: f64, mut cue: BinaryCue) {
    cue.choose_units(share);
    for (word, erased) in cue.state.iter_mut().zip(&*cue.scratch) {
        if cue.units == Units::ZeroOne {
            *word &= !erased;
        } else {
            *word ^= erased & cue.stream.bits();
        }
    }
}

fn corrupt_real(share: f64, mut cue: RealCue) {
    for unit in bits::ones(&cue.choose_units(share)) {
        cue.state[unit] = 0.0;
    }
}

fn distinct_cues(share: f64, layer: Layer) -> Option<u64> {
    let choices = ways_to_choose_share(share, layer.neurons)?;
    if layer.units != Units::PlusMinus {
        return Some(choices);
    }
    let coin_outcomes = 1u64.checked_shl(share_of(share, layer.neurons) as u32)?;
    choices.checked_mul(coin_outcomes)
}

/// A place is a number of erased units.
fn scale(layer: Layer, _patterns: usize) -> Scale {
    let neurons = layer.neurons as u64;
    Scale {
        step: 1.0 / neurons as f64,
        hardest: neurons,
        first_guess: neurons / 3,
        overshoot: Overshoot::CutAt(neurons),
    }
}
