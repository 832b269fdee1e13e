//! Chooses where along a curve to look next, so that its edge is found without a grid.
//!
//! A search first widens until it sees recall fall. Then it narrows the gap in which the fall lies,
//! looks once far to each side, and sharpens the ends of the edge's interval.
//!
//! The choice depends only on the results so far. So a search takes the same path on every backend,
//! and a journal needs no record of it: resuming replays it. That makes this file part of the format
//! of a result folder.

use super::edge::{first_fall, holds, surely_fails, surely_holds};
use super::statistics::Estimate;
use crate::stimulus::cues;
use serde::{Deserialize, Serialize};

pub const MOST_VISITS: usize = 20;
/// What a search usually takes, for estimates of time.
pub const USUAL_VISITS: usize = 14;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    /// `patterns`, or the key of a cue.
    pub axis: String,
    /// A gap of this share of the edge is narrow enough.
    pub resolution: f64,
}

/// Where a search may look. The *places* of a searched axis are whole numbers that grow with the
/// difficulty, such as patterns or flipped units.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Range {
    /// The key's value is `origin` + `unit` · place.
    pub origin: f64,
    pub unit: f64,
    pub easiest: u64,
    pub hardest: u64,
    /// The first guess. `None` if the user gave the ends, which are then visited first.
    pub guess: Option<u64>,
    /// The format of the result folder in which this curve's search began. A journal replays its
    /// searches, so each must keep the path of its format. Formats 1 and 2 have the same path.
    #[serde(default = "last_format_that_did_not_say")]
    pub format_version: u32,
}

fn last_format_that_did_not_say() -> u32 {
    2
}

impl Range {
    /// The key's value at a place, to nine decimals.
    pub fn value(&self, place: u64) -> f64 {
        let exact = self.origin + self.unit * place as f64;
        // Adding zero turns −0 into 0.
        (exact * 1e9).round() / 1e9 + 0.0
    }

    /// The place that is nearest to a value of the key.
    pub fn place(&self, value: f64) -> u64 {
        ((value - self.origin) / self.unit).round() as u64
    }
}

/// A place that was visited, and what was measured there.
#[derive(Clone, Copy)]
pub struct Visit {
    pub place: u64,
    pub measure: Estimate,
}

impl Search {
    /// The place to visit after these `visits`, which are sorted by place. `None` when the search is
    /// over.
    pub fn next(&self, range: &Range, visits: &[Visit], level: f64) -> Option<u64> {
        let is_along_patterns = cues::axis(&self.axis).is_none();
        let stays_near = is_along_patterns && range.format_version >= 3;
        let curve = KnownCurve { visits, range, level, resolution: self.resolution, stays_near };
        if let Some(place) = curve.opening_place() {
            return Some(place);
        }
        if visits.len() >= MOST_VISITS {
            return None;
        }
        let Some(fall) = first_fall(visits.iter().map(|visit| visit.measure), level) else {
            return curve.widen();
        };
        curve
            .narrow(fall)
            .or_else(|| curve.look_outside(fall))
            .or_else(|| curve.sharpen_interval(fall))
    }
}

/// What is known of a curve so far. *Gap* k lies between the visits k and k + 1, and `fall` is the
/// gap in which recall first falls. Each step returns a new place, or `None` if it has no more to ask.
struct KnownCurve<'a> {
    visits: &'a [Visit],
    range: &'a Range,
    level: f64,
    resolution: f64,
    /// Whether to keep within twice the edge. Learning far more patterns than a network holds can
    /// cost a hundred times the rest of the search, whereas a harder cue costs no more.
    stays_near: bool,
}

impl KnownCurve<'_> {
    fn easiest_visit(&self) -> Visit {
        self.visits[0]
    }

    fn hardest_visit(&self) -> Visit {
        self.visits[self.visits.len() - 1]
    }

    /// The nearest place in range, unless it has been visited.
    fn if_new(&self, place: u64) -> Option<u64> {
        let place = place.clamp(self.range.easiest, self.range.hardest);
        let is_visited = self.visits.iter().any(|visit| visit.place == place);
        if is_visited { None } else { Some(place) }
    }

    /// A search begins at its guess, or at the two ends that the user gave.
    fn opening_place(&self) -> Option<u64> {
        match self.range.guess {
            Some(guess) => self.if_new(guess),
            None => self.if_new(self.range.easiest).or_else(|| self.if_new(self.range.hardest)),
        }
    }

    /// Looks further out, while no fall has been seen.
    fn widen(&self) -> Option<u64> {
        let factor_after = |doublings: usize| if self.visits.len() <= doublings { 2 } else { 4 };
        let hardest = self.hardest_visit();
        if holds(hardest.measure, self.level) {
            // Nine doublings lead from N/8 to 64N. Only models that learn no weights go further, and
            // larger steps then leave enough visits to narrow the gap.
            let factor = factor_after(if self.stays_near { 9 } else { 2 });
            return self.if_new((hardest.place * factor).max(1));
        }
        let factor = factor_after(2);
        let easier = if self.visits.len() < 7 { self.easiest_visit().place / factor } else { 0 };
        // Recall may fail at every easy place and still hold further on, or between a user's ends.
        let last_resort = match self.range.guess {
            Some(guess) => 3 * guess,
            None => self.range.easiest.midpoint(self.range.hardest),
        };
        self.if_new(easier).or_else(|| self.if_new(last_resort))
    }

    /// The width of a gap, as a share of the key's value there.
    fn relative_width(&self, gap: usize) -> f64 {
        let easy = self.range.value(self.visits[gap].place);
        let hard = self.range.value(self.visits[gap + 1].place);
        (hard - easy).abs() / easy.abs().max(hard.abs())
    }

    /// The middle of a gap. That is the geometric mean if its ends are far apart.
    fn middle(&self, gap: usize) -> Option<u64> {
        let easy = self.visits[gap].place;
        let hard = self.visits[gap + 1].place;
        if hard > 4 * easy.max(1) {
            self.if_new((easy.max(1) * hard).isqrt())
        } else {
            self.if_new(easy.midpoint(hard))
        }
    }

    /// Halves the gap of the fall, until it is finer than the resolution or lost in the noise.
    fn narrow(&self, fall: usize) -> Option<u64> {
        let are_both_in_doubt = !surely_holds(self.visits[fall].measure, self.level)
            && !surely_fails(self.visits[fall + 1].measure, self.level);
        // Two networks leave nearly every place in doubt, so a gap over 5% is halved in any case.
        let enough = if are_both_in_doubt { self.resolution.max(0.05) } else { self.resolution };
        if self.relative_width(fall) > enough { self.middle(fall) } else { None }
    }

    /// Bisection cannot see that a curve turns, so one place far to each side is visited.
    fn look_outside(&self, fall: usize) -> Option<u64> {
        let edge = self.visits[fall].place;
        let easiest = self.easiest_visit().place;
        let hardest = self.hardest_visit().place;
        let lacks_easy_side = 3 * easiest > edge && easiest > self.range.easiest;
        let lacks_hard_side = 2 * hardest < 3 * edge && hardest < self.range.hardest;
        if lacks_easy_side && let Some(place) = self.if_new(edge / 4) {
            return Some(place);
        }
        if lacks_hard_side { self.if_new(2 * edge + 1) } else { None }
    }

    /// Each end of the edge's interval lies in the gap between the outermost visit that is in doubt
    /// and the sure one beyond it. This halves the wider of those two gaps.
    fn sharpen_interval(&self, fall: usize) -> Option<u64> {
        let visits = self.visits;
        // Without an interval no place is ever sure.
        visits[fall].measure.low?;
        let last = visits.len() - 1;
        let first_in_doubt = (0..=fall)
            .find(|&index| !surely_holds(visits[index].measure, self.level))
            .unwrap_or(fall + 1);
        let last_in_doubt = (fall + 1..=last)
            .rfind(|&index| !surely_fails(visits[index].measure, self.level))
            .unwrap_or(fall);

        // If even the hardest visit is in doubt, the search goes further. It must stop somewhere,
        // since few networks may never be sure.
        let edge = visits[fall].place;
        let far_enough = if self.stays_near { 2 * edge } else { 4 * edge };
        let further = if self.stays_near { 2 * edge + 1 } else { 2 * visits[last].place };
        if last_in_doubt == last
            && visits[last].place < far_enough
            && let Some(further) = self.if_new(further)
        {
            return Some(further);
        }

        let mut gaps = Vec::new();
        if first_in_doubt > 0 {
            gaps.push(first_in_doubt - 1);
        }
        if last_in_doubt < last {
            gaps.push(last_in_doubt);
        }
        gaps.retain(|&gap| self.is_worth_halving(gap, edge));
        // Of two gaps that are equally wide, this takes the harder.
        let widest = gaps.into_iter().max_by_key(|&gap| self.width(gap))?;
        self.middle(widest)
    }

    fn width(&self, gap: usize) -> u64 {
        self.visits[gap + 1].place - self.visits[gap].place
    }

    /// An end of the interval is known well enough to within half of its distance from the `edge`.
    fn is_worth_halving(&self, gap: usize, edge: u64) -> bool {
        let distance = |index: usize| self.visits[index].place.abs_diff(edge);
        2 * self.width(gap) > distance(gap).min(distance(gap + 1))
            && self.relative_width(gap) > self.resolution
            && self.middle(gap).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The places that a search visits, on a curve whose band is 0.02 wide.
    fn visits(format_version: u32, guess: Option<u64>, curve: impl Fn(f64) -> f64) -> Vec<u64> {
        let range =
            Range { origin: 0.0, unit: 1.0, easiest: 1, hardest: 1_000_000, guess, format_version };
        let search = Search { axis: "patterns".into(), resolution: 0.01 };
        let mut visits = Vec::new();
        while let Some(place) = search.next(&range, &visits, 0.5) {
            let value = curve(place as f64);
            visits.push(Visit { place, measure: Estimate::around(value, Some(0.01)) });
            visits.sort_by_key(|visit| visit.place);
        }
        visits.into_iter().map(|visit| visit.place).collect()
    }

    #[test]
    fn an_edge_anywhere_is_bracketed_to_the_resolution_within_twenty_visits() {
        for edge in [1.5, 7.5, 99.5, 301.5, 4_321.5, 200_000.5] {
            let visits = visits(3, Some(100), |place| f64::from(place < edge));
            let hard = visits.partition_point(|&place| (place as f64) < edge);
            assert!(
                (visits[hard] - visits[hard - 1]) as f64 <= (0.0101 * edge).max(1.0),
                "{edge}: {visits:?}"
            );
            assert!(visits.len() <= MOST_VISITS);
        }
    }

    #[test]
    fn a_search_goes_on_while_its_hardest_place_is_in_doubt() {
        let fall_at = |end: f64| {
            move |place: f64| {
                if place < 110.0 {
                    1.0
                } else if place < end {
                    0.495
                } else {
                    0.0
                }
            }
        };
        assert!(visits(2, Some(100), fall_at(300.0)).last() >= Some(&300));
        assert!(visits(2, Some(100), fall_at(1e9)).last() < Some(&880));
        assert!(visits(3, Some(100), fall_at(210.0)).last() >= Some(&210));
        assert!(visits(3, Some(100), fall_at(1e9)).last() <= Some(&221));
    }

    #[test]
    fn a_search_for_a_capacity_stays_within_twice_the_edge() {
        for edge in (63..32_000).step_by(37) {
            let visits = visits(3, Some(125), |place| f64::from(place <= edge as f64));
            assert!(visits.last() <= Some(&(2 * edge + 1)), "{edge}: {visits:?}");
        }
    }

    #[test]
    fn a_search_that_began_in_format_2_keeps_its_path() {
        let path = [125, 250, 500, 511, 517, 520, 523, 546, 593, 687, 875, 1250, 2000];
        assert_eq!(visits(2, Some(125), |place| f64::from(place < 521.0)), path);
    }

    #[test]
    fn a_curve_without_an_edge_is_followed_to_the_ends() {
        assert_eq!(visits(3, Some(100), |_| 1.0).last(), Some(&1_000_000));
        assert_eq!(visits(3, Some(100), |_| 0.0), [1, 6, 25, 50, 100, 300]);
        assert_eq!(visits(3, None, |_| 1.0), [1, 1_000_000]);
    }
}
