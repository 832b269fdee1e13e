//! Converts cues as the patterns were converted, and finds their unknown units.
//!
//! Among the two values of binary patterns, the value midway marks a unit of a cue as unknown: 0 among
//! ±1, or mid-grey in a black and white picture.

use super::levels::{Between, Ends, Levels};
use super::patterns::Conversion;
use crate::error::{Result, refuse};
use crate::remarks::Remarks;
use crate::spelling::{Client, Setting};
use crate::state::{BitMatrix, Matrix, States, Units};

/// Cues in the model's values.
#[derive(Clone, Debug)]
pub struct ConvertedCues {
    /// Unknown units are silent here.
    pub states: States,
    /// For each cue, its unknown units. It is empty if no cue has any.
    pub unknown: Vec<Vec<usize>>,
    /// Whether grey cues were binarised, where neither the patterns nor the user had asked for it.
    pub has_lost_shades: bool,
    pub remarks: Remarks,
}

impl ConvertedCues {
    /// Cues that were in the model's values from the start.
    pub fn plain(states: States) -> Self {
        Self { states, unknown: Vec::new(), has_lost_shades: false, remarks: Remarks::default() }
    }

    /// Makes units unknown. `is_unknown` is given the cue and the unit.
    pub fn hide(&mut self, is_unknown: impl Fn(usize, usize) -> bool) {
        let count = self.states.len();
        let neurons = self.states.neurons();
        self.unknown.resize(count, Vec::new());
        for (cue, unknown) in self.unknown.iter_mut().enumerate() {
            unknown.extend((0..neurons).filter(|&unit| is_unknown(cue, unit)));
        }
        let bits = self.states.bits();
        let stays_active =
            |cue, unit| crate::state::bits::get(bits.row(cue), unit) && !is_unknown(cue, unit);
        self.states = States::Binary(BitMatrix::from_fn(count, neurons, stays_active));
    }
}

impl Conversion {
    /// Converts cues, and refuses those that are plainly on another scale than the patterns.
    pub fn cues_to_model(&self, cues: &Matrix) -> Result<ConvertedCues> {
        let levels = Levels::of(cues);
        if self.is_earlier_result(levels) {
            return Ok(ConvertedCues::plain(Conversion::none(self.wanted).to_model(cues)));
        }
        self.check_same_scale(levels)?;

        let mut converted = ConvertedCues::plain(self.to_model(cues));
        let Some(threshold) = self.threshold_between_two_values() else { return Ok(converted) };
        let midway = midway_value(threshold, levels);
        let mut unknown_units = 0;
        if levels.may_have(midway) {
            unknown_units = cues.values().iter().filter(|&&value| value == midway).count();
        }
        if unknown_units > 0 {
            self.check_midway_is_unknown(midway, levels.range)?;
            converted.hide(|cue, unit| cues[(cue, unit)] == midway);
            converted.remarks.note(format!(
                "{unknown_units} units of the cues lie midway between the two values, and count \
                     as unknown"
            ));
        }
        if !self.is_binary_with_unknown(levels, threshold, midway) {
            converted.has_lost_shades = true;
            converted.remarks.guess(format!(
                "the cues have other values than the patterns' two, and are binarised at \
                     {threshold}; {} sets the threshold",
                self.wanted.spelling.name(Setting::Binarise)
            ));
        }
        Ok(converted)
    }

    /// The threshold, if it lies midway between the two values of binary patterns.
    fn threshold_between_two_values(&self) -> Option<f64> {
        self.threshold.filter(|_| !self.is_grey && self.wanted.binarise.is_none())
    }

    /// Whether the cues are results that come round again. Grey patterns give results in the model's
    /// two values, which may both lie under the threshold.
    fn is_earlier_result(&self, cues: Levels) -> bool {
        let is_above_both = self.threshold.is_some_and(|threshold| threshold > 1.0);
        self.is_grey
            && is_above_both
            && self.levels.range.high > 2.0
            && cues.is_within(self.wanted.own_ends())
    }

    fn check_same_scale(&self, levels: Levels) -> Result<()> {
        let cues = levels.range;
        let patterns = self.levels.range;
        let has_contrast = cues.low < cues.high;
        let are_shares_beside_bytes =
            has_contrast && Ends::BITS.covers(cues) && patterns.high > 128.0;
        // A threshold under 1 would make all but the blackest pixels of a grey picture active.
        let are_binarised_greys = self.threshold.is_some() && levels.binary_ends().is_none();
        let are_bytes =
            cues.low >= 0.0 && (cues.high == 255.0 || (are_binarised_greys && cues.high > 16.0));
        let are_bytes_beside_shares = are_bytes && patterns.high <= 1.0;
        let are_all_silent = self.threshold.is_some_and(|threshold| cues.high < threshold);
        let are_far_too_small = has_contrast && cues.high <= 1.0 && patterns.high > 2.0;
        if are_shares_beside_bytes
            || are_bytes_beside_shares
            || (are_all_silent && are_far_too_small)
        {
            refuse!(
                "the cues run from {} to {} but the patterns from {} to {}; put both on one scale",
                cues.low,
                cues.high,
                patterns.low,
                patterns.high
            );
        }
        Ok(())
    }

    /// Refuses cues whose lowest value is the midway one, such as 0/1 cues for ±1 patterns.
    fn check_midway_is_unknown(&self, midway: f64, cues: Ends) -> Result<()> {
        if cues.low >= midway {
            let Ends { low: silent, high: active } = self.ends;
            let threshold = self.wanted.spelling.with(Setting::Binarise, (midway + active) / 2.0);
            let remedy = match self.wanted.spelling.client {
                Client::Command => format!("add {threshold}"),
                Client::Rust | Client::Python => format!("make the network with {threshold}"),
            };
            refuse!(
                "the cues have the value {midway}, midway between the patterns' {silent} and \
                 {active}, and none below it, so it may mean silent or unknown; for silent, {remedy}"
            );
        }
        Ok(())
    }

    /// Whether the cues have at most one value on each side of the threshold, besides the midway one.
    fn is_binary_with_unknown(&self, cues: Levels, threshold: f64, midway: f64) -> bool {
        let Ends { low, high } = cues.range;
        if cues.is_uniform() {
            return self.ends.has(low) || Ends::SIGNS.has(low) || low == 0.0;
        }
        let has_one_value_a_side = low < threshold && (high >= threshold || high == midway);
        has_one_value_a_side && [Between::Nothing, Between::One(midway)].contains(&cues.between)
    }

    /// The conversion that gives binary results the two values of these cues, if they have two.
    pub fn back_to(self, cues: &Matrix) -> Self {
        let levels = Levels::of(cues);
        let Ends { low, high } = levels.range;
        let is_straddled =
            self.threshold.is_some_and(|threshold| low < threshold && threshold < high);
        let has_two_values =
            [Between::Nothing, Between::One(levels.range.middle())].contains(&levels.between);
        if is_straddled && has_two_values {
            return Self { ends: levels.range, ..self };
        }
        self
    }

    /// Whether units are binary, so that some can be unknown.
    pub fn has_binary_units(&self) -> bool {
        self.wanted.units() != Units::Real
    }
}

/// The value that marks unknown units in these cues.
fn midway_value(threshold: f64, cues: Levels) -> f64 {
    // Beside patterns of 0 and 1, cues may still be −1, 0 and 1.
    if threshold == 0.5 && cues.is_signed() && cues.range == Ends::SIGNS {
        return 0.0;
    }
    if threshold == Ends::BYTES.middle() {
        let with_black_and_white = cues.with(0.0).with(255.0);
        if let Between::One(grey) = with_black_and_white.between
            && with_black_and_white.binary_ends() == Some(Ends::BYTES)
        {
            return grey;
        }
    }
    threshold
}
