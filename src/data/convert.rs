//! Between the values in a user's file and the values of a model's units.

use crate::error::{Result, refuse};
use crate::state::matrix::value_range;
use crate::state::{Domain, Matrix, States, Units};

/// How a set of patterns was converted, so that cues and results can be treated alike.
#[derive(Clone, Debug)]
pub struct Conversion {
    units: Units,
    /// The file's values that stand for a silent (or −1) and for an active (or +1) unit.
    ends: [f64; 2],
    /// Values from here up become active.
    threshold: Option<f64>,
    is_grey: bool,
    is_chosen: bool,
}

impl Conversion {
    /// `binarise` is the user's threshold, if there is one.
    pub fn recognise(patterns: &Matrix, domain: Domain, binarise: Option<f64>) -> Result<Self> {
        let (units, ([low, high], has_between)) = (domain.units(), value_range(patterns));
        let own = [units.silent(), 1.0];
        let usual = [own, [0.0, 1.0], [-1.0, 1.0], [0.0, 255.0]];
        let usual_pair = usual
            .into_iter()
            .find(|pair| !has_between && pair.contains(&low) && pair.contains(&high));
        let is_grey = usual_pair.is_none() && (has_between || low == high || units == Units::Real);
        let scale = match usual_pair {
            Some(pair) => pair,
            None if !is_grey => [low, high],
            None if low >= 0.0 && high <= 1.0 => [0.0, 1.0],
            None if low >= -1.0 && high <= 1.0 => [-1.0, 1.0],
            None if low >= 0.0 && high <= 255.0 && (high > 128.0 || low == high) => [0.0, 255.0],
            None if low < 0.0 && high > 0.0 => [-high.max(-low), high.max(-low)],
            None => [low, high.max(low + 1.0)],
        };
        let middle =
            if scale == [0.0, 255.0] && is_grey { 128.0 } else { (scale[0] + scale[1]) / 2.0 };
        let threshold = binarise.or((units != Units::Real).then_some(middle));
        if let Some(threshold) =
            binarise.filter(|&threshold| !(threshold > low && threshold <= high))
        {
            refuse!(
                "binarising at {threshold} would make all units alike; choose a threshold above \
                 {low} and up to {high}"
            );
        }
        if let Some(threshold) = threshold.filter(|_| is_grey && binarise.is_none()) {
            let is_wiped = |row: &&[f64]| {
                row.iter().any(|value| *value != row[0])
                    && row.iter().all(|&value| (value >= threshold) == (row[0] >= threshold))
            };
            let wiped = patterns.iter().filter(is_wiped).count();
            if 2 * wiped > patterns.rows() {
                refuse!(
                    "binarising at {threshold}, the middle of the values' scale, would leave \
                     {wiped} of the {} patterns blank; look for a header or labels among the \
                     values, or choose a threshold with --binarise",
                    patterns.rows()
                );
            }
        }
        let keeps_values = domain == Domain::Any
            || (is_grey && (domain == Domain::Centred || threshold.is_some()));
        let ends = if keeps_values && (is_grey || threshold.is_none()) { own } else { scale };
        Ok(Self { units, ends, threshold, is_grey, is_chosen: binarise.is_some() })
    }

    /// One line that says what is done.
    pub fn description(&self) -> String {
        let (silent, [low, high]) = (self.units.silent(), self.ends);
        match self.threshold {
            Some(threshold) if self.is_grey => format!(
                "grey values are binarised: {threshold} and above become 1, the rest {silent}"
            ),
            _ if self.ends == [silent, 1.0] => "the values are used as they are".into(),
            _ if self.is_grey => format!(
                "grey values from {low} to {high} are scaled to -1 to 1, and results are scaled \
                 back"
            ),
            _ => format!(
                "the values {low}/{high} become {silent}/1, and results come back as {low}/{high}"
            ),
        }
    }

    pub fn to_model(&self, values: &Matrix) -> States {
        let (mut converted, [low, high]) = (values.clone(), self.ends);
        for value in converted.values_mut() {
            *value = match self.threshold {
                Some(threshold) => {
                    if *value >= threshold {
                        1.0
                    } else {
                        -1.0
                    }
                }
                None if self.ends == [-1.0, 1.0] => *value,
                None => 2.0 * (*value - low) / (high - low) - 1.0,
            };
        }
        States::from_values(converted, self.units)
    }

    /// Like [`Self::to_model`], but refuses cues that are plainly on another scale than the
    /// patterns. The second result lists each cue's unknown units, which are left silent. It is
    /// empty if there are none.
    pub fn cues_to_model(
        &self,
        cues: &Matrix,
        patterns: &Matrix,
    ) -> Result<(States, Vec<Vec<usize>>)> {
        let ([low, high], [pattern_low, pattern_high]) =
            (value_range(cues).0, value_range(patterns).0);
        let is_other_scale = (0.0 <= low && low < high && high <= 1.0 && pattern_high > 128.0)
            || (pattern_high <= 1.0 && low >= 0.0 && high == 255.0);
        let is_one_sided = self.threshold.is_some_and(|threshold| {
            low < high && high < threshold && high <= 1.0 && pattern_high > 2.0
        });
        if is_other_scale || is_one_sided {
            refuse!(
                "the cues run from {low} to {high} but the patterns from {pattern_low} to \
                 {pattern_high}; save both on one scale"
            );
        }
        let Some(threshold) = self.threshold.filter(|_| !self.is_grey && !self.is_chosen) else {
            return Ok((self.to_model(cues), Vec::new()));
        };
        // Beside patterns of 0 and 1, cues may still be −1, 0 and 1.
        let is_signed =
            [low, high] == [-1.0, 1.0] && cues.values().iter().all(|value| value.fract() == 0.0);
        // A picture's bytes cannot hold 127.5.
        let is_only_grey =
            |grey: &f64| cues.values().iter().all(|value| [0.0, *grey, 255.0].contains(value));
        let midway = match threshold {
            0.5 if is_signed => 0.0,
            127.5 => [128.0, 127.0].into_iter().find(is_only_grey).unwrap_or(threshold),
            _ => threshold,
        };
        if !cues.values().contains(&midway) {
            return Ok((self.to_model(cues), Vec::new()));
        }
        if low >= midway {
            let [silent, active] = self.ends;
            refuse!(
                "the cues have the value {midway}, midway between the patterns' {silent} and {active}, \
                 and none below it, so it may mean silent or unknown; for silent, add --binarise {}",
                (midway + active) / 2.0
            );
        }
        let (mut known, mut unknown) = (cues.clone(), vec![Vec::new(); cues.rows()]);
        for (at, value) in known.values_mut().iter_mut().enumerate() {
            if *value == midway {
                unknown[at / cues.columns()].push(at % cues.columns());
                *value = f64::NEG_INFINITY;
            }
        }
        Ok((self.to_model(&known), unknown))
    }

    /// Gives binary results the two values of these cues, if they have two and perhaps unknown units.
    pub fn back_to(self, cues: &Matrix) -> Self {
        let ([low, high], _) = value_range(cues);
        let is_two_valued =
            cues.values().iter().all(|value| [low, high, (low + high) / 2.0].contains(value));
        let straddles = self.threshold.is_some_and(|threshold| low < threshold && threshold < high);
        Self { ends: if is_two_valued && straddles { [low, high] } else { self.ends }, ..self }
    }

    /// The states in the file's own values.
    pub fn to_file(&self, states: &States) -> Matrix {
        let (mut values, [low, high]) = (states.to_matrix(self.units), self.ends);
        let silent = self.units.silent();
        if self.ends != [silent, 1.0] {
            for value in values.values_mut() {
                let share = (*value - silent) / (1.0 - silent);
                *value = low * (1.0 - share) + high * share;
            }
        }
        values
    }
}
