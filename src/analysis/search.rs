//! Chooses where along a curve to look next, so that its edge is found without a grid.
//!
//! The choice depends only on the results so far. So a search takes the same path on every backend,
//! and a journal needs no record of it: resuming replays it. That makes this file part of the format
//! of a result folder.

use super::edge::{first_fall, holds, surely_fails, surely_holds};
use super::statistics::Estimate;
use serde::{Deserialize, Serialize};

pub const MOST_VISITS: usize = 20;
/// What a search usually takes, for estimates of time.
pub const USUAL_VISITS: usize = 14;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    /// `patterns`, or the key of a cue.
    pub axis: String,
    /// A bracket of this share of the edge is narrow enough.
    pub resolution: f64,
}

/// The places of a searched axis are whole numbers that grow with the difficulty, such as patterns
/// or flipped units.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Range {
    /// The key's value is `origin` + `unit` · place.
    pub origin: f64,
    pub unit: f64,
    pub easiest: u64,
    pub hardest: u64,
    /// The first guess. `None` if the user gave the ends, which are then visited first.
    pub guess: Option<u64>,
}

impl Range {
    pub fn value(&self, place: u64) -> f64 {
        ((self.origin + self.unit * place as f64) * 1e9).round() / 1e9 + 0.0
    }

    /// The nearest place.
    pub fn place(&self, value: f64) -> u64 {
        ((value - self.origin) / self.unit).round() as u64
    }
}

/// The places that were visited, easiest first, with the measure there.
pub type Visits = [(u64, Estimate)];

struct Curve<'a> {
    visits: &'a Visits,
    range: &'a Range,
    level: f64,
    resolution: f64,
}

impl Search {
    /// `None` when the search is over.
    pub fn next(&self, range: &Range, visits: &Visits, level: f64) -> Option<u64> {
        let curve = Curve { visits, range, level, resolution: self.resolution };
        let openings = range.guess.map_or([range.easiest, range.hardest], |guess| [guess; 2]);
        if let Some(place) = openings.into_iter().find_map(|place| curve.if_new(place)) {
            return Some(place);
        }
        let next = match first_fall(visits, level) {
            None => curve.widen(),
            Some(fall) => curve
                .narrow(fall)
                .or_else(|| curve.look_outside(fall))
                .or_else(|| curve.sharpen_interval(fall)),
        };
        next.filter(|_| visits.len() < MOST_VISITS)
    }
}

impl Curve<'_> {
    /// The nearest place in range, unless it has been visited.
    fn if_new(&self, place: u64) -> Option<u64> {
        let place = place.clamp(self.range.easiest, self.range.hardest);
        self.visits.iter().all(|(known, _)| *known != place).then_some(place)
    }

    /// No fall has been seen yet.
    fn widen(&self) -> Option<u64> {
        let ((easiest, _), (hardest, last)) = (self.visits[0], self.visits[self.visits.len() - 1]);
        let factor = if self.visits.len() < 3 { 2 } else { 4 };
        if holds(last, self.level) {
            return self.if_new((hardest * factor).max(1));
        }
        // Recall may fail at every easy place and still hold further on, or between a user's ends.
        let beyond = self
            .range
            .guess
            .map_or(self.range.easiest.midpoint(self.range.hardest), |guess| 3 * guess);
        let easier = if self.visits.len() < 7 { easiest / factor } else { 0 };
        self.if_new(easier).or_else(|| self.if_new(beyond))
    }

    /// The width of the gap after visit `at`, as a share of the key's value there.
    fn gap(&self, at: usize) -> f64 {
        let [easy, hard] = [at, at + 1].map(|at| self.range.value(self.visits[at].0));
        (hard - easy).abs() / easy.abs().max(hard.abs())
    }

    fn middle(&self, at: usize) -> Option<u64> {
        let (easy, hard) = (self.visits[at].0, self.visits[at + 1].0);
        self.if_new(if hard > 4 * easy.max(1) {
            (easy.max(1) * hard).isqrt()
        } else {
            easy.midpoint(hard)
        })
    }

    /// Halves the bracket of the fall, until it is finer than the resolution or than the spread.
    fn narrow(&self, fall: usize) -> Option<u64> {
        let (above, below) = (self.visits[fall].1, self.visits[fall + 1].1);
        let is_within_spread = !surely_holds(above, self.level) && !surely_fails(below, self.level);
        // Two networks leave nearly every place in doubt, so a wide bracket is halved in any case.
        let enough = if is_within_spread { self.resolution.max(0.05) } else { self.resolution };
        self.middle(fall).filter(|_| self.gap(fall) > enough)
    }

    /// Bisection cannot see that a curve turns, so one place far to each side is visited.
    fn look_outside(&self, fall: usize) -> Option<u64> {
        let (edge, easiest, hardest) =
            (self.visits[fall].0, self.visits[0].0, self.visits[self.visits.len() - 1].0);
        let easier =
            self.if_new(edge / 4).filter(|_| 3 * easiest > edge && easiest > self.range.easiest);
        easier.or_else(|| {
            self.if_new(2 * edge + 1)
                .filter(|_| 2 * hardest < 3 * edge && hardest < self.range.hardest)
        })
    }

    /// Each end of the interval lies between the outermost place in doubt and the sure one beyond it.
    fn sharpen_interval(&self, fall: usize) -> Option<u64> {
        let (visits, last) = (self.visits, self.visits.len() - 1);
        let first_doubt =
            (0..=fall).find(|&at| !surely_holds(visits[at].1, self.level)).unwrap_or(fall + 1);
        let last_doubt =
            (fall + 1..=last).rfind(|&at| !surely_fails(visits[at].1, self.level)).unwrap_or(fall);
        // Without a spread no place is ever sure.
        visits[fall].1.low?;
        let (edge, mut widest) = (visits[fall].0, None);
        // With few networks it may never be sure either, and far places cost ever more.
        let is_open = last_doubt == last && visits[last].0 < 4 * edge;
        if let Some(further) = self.if_new(2 * visits[last].0).filter(|_| is_open) {
            return Some(further);
        }
        for at in
            first_doubt.checked_sub(1).into_iter().chain((last_doubt < last).then_some(last_doubt))
        {
            // An end is known well enough to within half of its distance from the edge.
            let (width, nearer) = (
                visits[at + 1].0 - visits[at].0,
                visits[at].0.abs_diff(edge).min(visits[at + 1].0.abs_diff(edge)),
            );
            if 2 * width > nearer
                && self.gap(at) > self.resolution
                && let Some(middle) = self.middle(at)
            {
                widest = widest.max(Some((width, middle)));
            }
        }
        widest.map(|(_, middle)| middle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The places that a search visits, on a curve whose band is 0.02 wide.
    fn visits(guess: Option<u64>, curve: impl Fn(f64) -> f64) -> Vec<u64> {
        let range = Range { origin: 0.0, unit: 1.0, easiest: 1, hardest: 1_000_000, guess };
        let (search, mut visits) = (Search { axis: String::new(), resolution: 0.01 }, Vec::new());
        while let Some(place) = search.next(&range, &visits, 0.5) {
            let value = curve(place as f64);
            visits.push((place, Estimate::new(value, [value - 0.01, value + 0.01])));
            visits.sort_by_key(|(place, _)| *place);
        }
        visits.into_iter().map(|(place, _)| place).collect()
    }

    #[test]
    fn an_edge_anywhere_is_bracketed_to_the_resolution_within_twenty_visits() {
        for edge in [1.5, 7.5, 99.5, 301.5, 4_321.5, 200_000.5] {
            let visits = visits(Some(100), |place| f64::from(place < edge));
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
        assert!(visits(Some(100), fall_at(300.0)).last() >= Some(&300));
        assert!(visits(Some(100), fall_at(1e9)).last() < Some(&880));
    }

    #[test]
    fn a_curve_without_an_edge_is_followed_to_the_ends() {
        assert_eq!(visits(Some(100), |_| 1.0).last(), Some(&1_000_000));
        assert_eq!(visits(Some(100), |_| 0.0), [1, 6, 25, 50, 100, 300]);
        assert_eq!(visits(None, |_| 1.0), [1, 1_000_000]);
    }
}
