//! The edge of a curve, where it falls through a level. Along P that is the capacity, and along the
//! cue's noise it is the edge of the basin.
//!
//! A curve runs from its easiest point to its hardest. Recall *holds* at a point whose measure
//! attains the level, and *surely* holds or fails where the measure's whole interval agrees.

use super::overlap::attains;
use super::statistics::Estimate;

/// One point of a curve.
#[derive(Clone, Copy)]
pub struct Reading {
    /// The value of the swept key.
    pub key: f64,
    /// The mean overlap, or the share of trials that are recalled.
    pub measure: Estimate,
}

/// How the points of a curve were chosen.
#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Grid,
    Search,
}

pub fn holds(measure: Estimate, level: f64) -> bool {
    measure.value.is_some_and(|value| attains(value, level))
}

pub fn surely_holds(measure: Estimate, level: f64) -> bool {
    measure.low.is_some_and(|low| attains(low, level))
}

pub fn surely_fails(measure: Estimate, level: f64) -> bool {
    measure.high.is_some_and(|high| !attains(high, level))
}

/// The index of the first point at which recall holds while it fails at the next.
pub fn first_fall(measures: impl IntoIterator<Item = Estimate>, level: f64) -> Option<usize> {
    let mut held_before = false;
    for (index, measure) in measures.into_iter().enumerate() {
        let holds_here = holds(measure, level);
        if held_before && !holds_here {
            return Some(index - 1);
        }
        held_before = holds_here;
    }
    None
}

/// Whether recall surely fails at one point, and holds at a harder one that is surely higher.
pub fn recovers(curve: &[Reading], level: f64) -> bool {
    for (index, easier) in curve.iter().enumerate() {
        for harder in &curve[index + 1..] {
            if surely_fails(easier.measure, level)
                && holds(harder.measure, level)
                && harder.measure.low > easier.measure.high
            {
                return true;
            }
        }
    }
    false
}

/// The edge is the curve's first fall through `level`, by linear interpolation. Its interval reaches
/// from where the lower end of the curve's 95% band falls through `level` to where the upper end does.
pub fn find(curve: &[Reading], level: f64, sampling: Sampling) -> Estimate {
    let Some(fall) = first_fall(curve.iter().map(|point| point.measure), level) else {
        return Estimate::default();
    };
    let last = curve.len() - 1;
    let crossing = |line: BandLine, step: usize| line.crossing(curve[step], curve[step + 1], level);
    // Both lists begin at the fall and lead away from it.
    let mut easy_ends = (0..=fall).rev().filter_map(|step| crossing(BandLine::Lower, step));
    let mut hard_ends = (fall..last).filter_map(|step| crossing(BandLine::Upper, step));

    // A search looks at many places near the edge, one of which may seem sure by chance. So its
    // interval reaches to the outermost place that is in doubt.
    let takes_outermost = sampling == Sampling::Search && !recovers(curve, level);
    let easy_end = if takes_outermost { easy_ends.next_back() } else { easy_ends.next() };
    let hard_end = if takes_outermost { hard_ends.next_back() } else { hard_ends.next() };

    let value = crossing(BandLine::Mean, fall);
    if curve[0].key < curve[last].key {
        Estimate { value, low: easy_end, high: hard_end }
    } else {
        Estimate { value, low: hard_end, high: easy_end }
    }
}

/// The three lines of a curve with its 95% band.
#[derive(Clone, Copy)]
enum BandLine {
    Lower,
    Mean,
    Upper,
}

impl BandLine {
    fn height(self, point: Reading) -> Option<f64> {
        match self {
            BandLine::Lower => point.measure.low,
            BandLine::Mean => point.measure.value,
            BandLine::Upper => point.measure.high,
        }
    }

    /// The key's value at which this line falls through `level`, if it does between these points.
    ///
    /// The shape between two points is unknown, so the band is bent outwards there. A grid that is
    /// too coarse to show the fall thus gives the whole step as the interval.
    fn crossing(self, easy: Reading, hard: Reading, level: f64) -> Option<f64> {
        let above = self.height(easy)?;
        let below = self.height(hard)?;
        if !attains(above, level) || attains(below, level) {
            return None;
        }
        let share_of_step = match self {
            BandLine::Mean => (above - level) / (above - below),
            // An exponential decay crosses earlier than a straight line.
            BandLine::Lower => share_of_decay(above, below, level),
            // An exponentially growing shortfall from 1 crosses later.
            BandLine::Upper => 1.0 - share_of_decay(1.0 - below, 1.0 - above, 1.0 - level),
        };
        Some(easy.key + (hard.key - easy.key) * share_of_step.clamp(0.0, 1.0))
    }
}

/// The share of its time after which an exponential decay from `start` to `end` reaches `level`.
fn share_of_decay(start: f64, end: f64, level: f64) -> f64 {
    if end > 0.0 { libm::log(start / level) / libm::log(start / end) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    fn reading(key: f64, value: f64, margin: f64) -> Reading {
        Reading { key, measure: Estimate::around(value, Some(margin)) }
    }

    fn line(keys: [f64; 5], margin: f64) -> Vec<Reading> {
        let values = [1.0, 0.75, 0.5, 0.25, 0.0];
        keys.into_iter().zip(values).map(|(key, value)| reading(key, value, margin)).collect()
    }

    #[test]
    fn the_band_gives_the_interval_in_either_direction() {
        // The lower band falls from 0.75 to 0.5 in the first step, and the upper one in the third.
        let easy = (0.75f64 / 0.625).ln() / 1.5f64.ln();
        let hard = 2.0 + 1.5f64.log2();
        for (keys, expected) in [
            ([0.0, 1.0, 2.0, 3.0, 4.0], [1.5, easy, hard]),
            ([4.0, 3.0, 2.0, 1.0, 0.0], [2.5, 4.0 - hard, 4.0 - easy]),
        ] {
            let edge = find(&line(keys, 0.25), 0.625, Sampling::Grid);
            for (ours, expected) in [edge.value, edge.low, edge.high].into_iter().zip(expected) {
                assert_near(ours.unwrap(), expected, 1e-12);
            }
        }
    }

    #[test]
    fn a_fall_between_two_points_could_be_anywhere_between_them() {
        let cliff = [reading(20.0, 1.0, 0.0), reading(50.0, 0.0, 0.0)];
        assert_eq!(find(&cliff, 0.5, Sampling::Grid), Estimate::around(35.0, Some(15.0)));
    }

    #[test]
    fn what_lies_outside_the_range_is_left_empty() {
        let curve = line([0.0, 1.0, 2.0, 3.0, 4.0], 0.25);
        assert_eq!(find(&curve, 1.5, Sampling::Grid), Estimate::default());
        assert_eq!(
            find(&curve, 0.875, Sampling::Grid),
            Estimate { value: Some(0.5), low: None, high: Some(2.0) }
        );
    }
}
